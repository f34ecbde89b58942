"""Each paper's whole recipe, once: from a session to a decoder that can be kept and streamed."""

from .auto import Auto, Ensemble
from .base import Fit, Method
from .channels import screen
from .chao import Chao
from .design import Design
from .flint import FlintTargets, FlintTrajectory
from .ince import Ince
from .storage import load
from .stream import Stream

__all__ = [
    "Auto", "Chao", "Design", "Ensemble",
    "Fit", "FlintTargets", "FlintTrajectory", "Ince", "Method", "Stream", "load",
    "screen",
]  # fmt: skip

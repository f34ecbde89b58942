"""Each paper's whole recipe, once: from a session to a decoder that can be kept and streamed."""

from .base import Fit, Method
from .channels import screen
from .chao import Chao
from .design import Design
from .flint import FlintTargets, FlintTrajectory
from .ince import Ince
from .storage import load
from .stream import Stream

__all__ = [
    "Chao", "Design", "Fit", "FlintTargets", "FlintTrajectory", "Ince", "Method", "Stream", "load",
    "screen",
]  # fmt: skip

"""Each paper's whole recipe, once: from a session to a decoder that can be kept and streamed."""

from .auto import Auto, Ensemble
from .base import Fit, Method
from .channels import screen
from .chao import Chao
from .design import Design
from .flint import FlintTargets, FlintTrajectory
from .ince import Ince
from .names import NAMES, named
from .storage import load
from .stream import Stream
from .wrappers import Classifier, Regressor

__all__ = [
    "NAMES", "Auto", "Chao", "Classifier", "Design", "Ensemble", "Fit", "FlintTargets",
    "FlintTrajectory", "Ince", "Method", "Regressor", "Stream", "load", "named", "screen",
]  # fmt: skip

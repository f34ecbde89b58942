"""Look first: what each recording holds, and what screening finds in it. No label is read."""

from dataclasses import dataclass

from ...datasets import REGISTRY
from ...simulate import center_out
from ..study import PROFILES, Study
from .summaries import contents, first_recording

__all__ = ["STUDY", "contents", "first_recording"]


@dataclass(frozen=True)
class Settings:
    """``seconds`` is the length of the excerpt that is drawn, and never stored."""

    seconds: float = 10.0


STUDY = Study(
    name="look",
    analyses=(contents, first_recording),
    settings=dict.fromkeys(PROFILES, Settings()),
    simulations={"simulated": lambda _, seed: [center_out(32, n_m1=8, n_pmd=0, seed=seed)]},
    datasets=tuple(REGISTRY),
)

"""Look first: what a recording holds that is not brain or not movement. No rule reads a label."""

from .bursts import BURST_DB, burst_level, find_bursts
from .hand import mask_hand
from .rules import RATE_FLOOR, quiet_units, screened, screened_on_use

__all__ = [
    "BURST_DB", "RATE_FLOOR", "burst_level", "find_bursts", "mask_hand", "quiet_units", "screened",
    "screened_on_use",
]  # fmt: skip

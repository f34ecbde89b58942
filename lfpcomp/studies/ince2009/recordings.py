"""Which recordings, channels and trials are analysed."""

from collections.abc import Sequence

import pandas as pd

from ...session import AnySession
from ..ince_shared.animals import animals, describe
from .settings import SLOW


def data(sessions: Sequence[AnySession]) -> pd.DataFrame:
    """Return a row per animal, with the days, channels, directions and trials analysed."""
    return describe(animals(sessions, [SLOW]))

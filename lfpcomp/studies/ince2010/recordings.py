"""Which recordings, channels and trials are analysed."""

from collections.abc import Sequence

import pandas as pd

from ...features.fir import Band
from ...features.subbands import BANDS_2010
from ...session import AnySession
from ..ince_shared.animals import animals, describe


def data(sessions: Sequence[AnySession], *, bands: Sequence[Band] = BANDS_2010) -> pd.DataFrame:
    """Return a row per animal, with the days, channels, directions and trials analysed."""
    return describe(animals(sessions, bands))

"""Broadband, spikes and reaches of monkey Indy over seven months, from Zenodo.

Of the 30 recordings with broadband, six are fetched: from each of six periods, the one whose
broadband file Zenodo lists as the smallest. The periods lie over a week apart, as Flint's pairs of
files did, and span the archive. The rule was fixed before any of the files had been seen.
"""

from collections.abc import Sequence
from pathlib import Path

from ..session import AnySession
from .dataset import Dataset
from .download import Remote

#: First and last date of each period. The first period is the recording of ``--quick``.
PERIODS = (
    ("20161005", "20161005"),
    ("20160622", "20160630"),
    ("20160915", "20160927"),
    ("20161013", "20161027"),
    ("20161206", "20161220"),
    ("20170123", "20170131"),
)
_PAGE = "https://zenodo.org/records/3854034"


def read(folder: Path) -> Sequence[AnySession]:
    """Return a lazy session for each recording in the folder that can be used."""
    from ..io.odoherty import odoherty_sessions

    return odoherty_sessions(folder)


DATASETS = [
    Dataset(
        name="odoherty2017",
        title="96 M1 channels of LFP and spikes of monkey Indy, reaching to targets on a grid, "
        "on six days over seven months",
        signal="LFP, spikes",
        credit="O'Doherty, Cardoso, Makin and Sabes 2017; Zenodo.",
        terms="CC BY 4.0: any use, with credit.",
        settles="Flint's claims about trajectories from LFP and spikes, on independent recordings; "
        "those about trends and about LFP without spikes need several days.",
        read=read,
        files=tuple(
            Remote(
                f"indy_{first}-{last}",
                _PAGE,
                size=1_110_817_908 if first == last else 1_500_000_000,
            )
            for first, last in PERIODS
        ),
        patterns=("indy_*.nwb",),
    )
]

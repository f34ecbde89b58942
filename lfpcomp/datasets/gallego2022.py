"""M1 and PMd of two monkeys in an eight-target task with an instructed delay, from Dryad."""

from collections.abc import Sequence
from pathlib import Path

from ..session import AnySession
from .dataset import Dataset
from .download import Remote

_PAGE = "https://datadryad.org/dataset/doi:10.5061/dryad.xd2547dkt"
#: The twelve of Dryad's 24 files that hold both areas.
_NAMES = (
    *(f"Mihili_CO_2014{day}" for day in ("0217", "0218", "0303", "0304", "0306", "0307")),
    *(f"Chewie_CO_2016{day}" for day in ("0929", "1005", "1006", "1007", "1014", "1021")),
)


def read(folder: Path) -> Sequence[AnySession]:
    """Return a lazy session for each recording in the folder that can be used."""
    from ..io import read_sessions

    return read_sessions(folder)


DATASETS = [
    Dataset(
        name="gallego2022",
        title="The local motor potential and spikes of M1 and PMd in two monkeys, eight targets "
        "with an instructed delay, six days each",
        signal="LFP, spikes",
        credit="Gallego-Carracedo, Perich, Chowdhury, Miller and Gallego 2022; Dryad.",
        terms=f"We have seen no licence statement. Read the terms at {_PAGE}, and give credit.",
        settles="Ince's claims about the slow band, the delay, the areas, the days and LFP against "
        "units, on independent recordings. It holds no gamma waveform.",
        read=read,
        by_hand=f"Download {', '.join(f'{name}.mat' for name in _NAMES)} from {_PAGE}.",
        patterns=tuple(f"{name}*.mat" for name in _NAMES),
        effort="twelve files by hand, in a browser",
        wanted=tuple(Remote(f"{name}.mat", _PAGE, size=500_000_000) for name in _NAMES),
    )
]

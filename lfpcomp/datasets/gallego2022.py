"""M1 and PMd of two monkeys in an eight-target task with an instructed delay, from Dryad."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from ..session import AnySession, Session
from . import lazy, vetting
from .dataset import Dataset
from .remote import Remote

_PAGE = "https://datadryad.org/dataset/doi:10.5061/dryad.xd2547dkt"
#: The twelve of Dryad's 24 files that hold both areas.
_NAMES = (
    *(f"Mihili_CO_2014{day}" for day in ("0217", "0218", "0303", "0304", "0306", "0307")),
    *(f"Chewie_CO_2016{day}" for day in ("0929", "1005", "1006", "1007", "1014", "1021")),
)
#: Others report this file's trials, and that its spike counts are not whole numbers.
_ODD, _ODD_TRIALS = "Mihili_CO_20140306", 217
_FEWEST_TRIALS = 15  # in a direction, on any other day


class _Dryad(Dataset):
    def _has(self, file: Remote) -> bool:
        return bool(_copies(self.folder, file.name.removesuffix(".mat")))


def _copies(folder: Path, name: str) -> list[Path]:
    """Return a recording's files, at any depth and under any name that a browser gave them."""
    return sorted(folder.glob(f"**/{name}*.mat"), key=lambda path: len(path.name))


def _self_check(session: Session) -> list[str]:
    """Compare a recording with what others report of these files."""
    per_direction = session.need("trials")["direction"].round().value_counts()
    areas = {session.areas[name] for name in session.channels}
    expected = {
        "the local motor potential": session.kind == "field",
        "channels in both M1 and PMd": areas >= {"M1", "PMd"},
        "eight directions": len(per_direction) == 8,
    }
    if session.name == _ODD:
        expected[f"{_ODD_TRIALS} trials"] = 0.9 <= per_direction.sum() / _ODD_TRIALS <= 1
        expected["spike counts that are not whole numbers"] = session.spikes is None
    else:
        enough = per_direction.min() >= _FEWEST_TRIALS
        expected[f"{_FEWEST_TRIALS} trials or more in each direction"] = enough
        expected["whole spike counts"] = session.spikes is not None
    return [
        f"It fails a self-check: others report {what}, and we do not find that."
        for what, holds in expected.items()
        if not holds
    ]


def recordings(folder: Path) -> Iterator[vetting.Recording]:
    """Yield each of the twelve recordings that is in the folder, with what the checks found."""
    present = [
        lazy.Named(name, name.partition("_")[0], date.fromisoformat(name[-8:]), (paths[0],))
        for name in _NAMES
        if (paths := _copies(folder, name))
    ]
    for _, session in lazy.sessions(folder, present, "center-out"):
        session.provenance["lmp"] = True
        yield vetting.vet(folder, session, keep_copy=True, self_check=_self_check)


def read(folder: Path) -> Sequence[AnySession]:
    """Return a lazy session for each recording in the folder that can be used."""
    return vetting.usable(folder, recordings(folder))


DATASETS = [
    _Dryad(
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
        patterns=tuple(f"**/{name}*.mat" for name in _NAMES),
        effort="twelve files by hand, in a browser",
        wanted=tuple(Remote(f"{name}.mat", _PAGE, size=500_000_000) for name in _NAMES),
        vet=recordings,
    )
]

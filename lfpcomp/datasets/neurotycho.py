"""NeuroTycho's food-tracking recordings: Chao's monkeys A and K1, and Shimoda's B and C."""

from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from ..errors import MissingData
from ..session import LazySession, Session
from .dataset import Dataset
from .download import Remote

_ARCHIVE = "neurotycho.brain.riken.jp/download"
_K1 = "20090525S1_Food-Tracking_K1_Zenas+Chao_mat_ECoG64-Motion8.zip"
_B = "20100802S1_Epidural-ECoG+Food-Tracking_B_Kentaro+Shimoda_mat_ECoG64-Motion6.zip"
_COPY = (
    "https://raw.githubusercontent.com/amari0730/HandTracking/"
    "79512048524434797b00c3bce849c59feb70c3b8/data/"
)
_SUMS = Path(__file__).with_name("neurotycho_b_ecog.sha256").read_text().splitlines()
_ECOG_FILES = tuple(Remote(name, _COPY + name, digest) for digest, name in map(str.split, _SUMS))
_TERMS = "No licence was found. Credit the authors and NeuroTycho, and do not redistribute."
_CHAO = "Chao, Nagasaka and Fujii 2010; NeuroTycho."
_SHIMODA = "Shimoda, Nagasaka, Chao and Fujii 2012; NeuroTycho."


def _open(path: Path, **fields: object) -> Session:
    from ..io.neurotycho import read_neurotycho  # late, so that the registry imports quickly

    return replace(read_neurotycho(path), **fields)  # type: ignore[arg-type]


def _lazy(path: Path, name: str, monkey: str, day: float, provenance: dict) -> LazySession:
    provenance |= {"mains": 50.0}
    if monkey in ("A", "K1"):
        # The paper gives monkey A's first amplifier three months, and no dates.
        first = "A-DL" if name < "200903" else "A-DF"
        provenance["amplifier"] = first if monkey == "A" else "K-C"
    signal = "EFP" if monkey in ("B", "C") else "ECoG"
    load = partial(
        _open, path, name=name, subject=monkey, day=day, signal=signal, provenance=provenance
    )
    return LazySession(load, name, monkey, day, signal, "food-reaching", provenance)


def _read_ecog(folder: Path) -> list[LazySession]:
    checksums = {file.name: file.sha256 for file in _ECOG_FILES}
    provenance = {"dataset": "neurotycho_b_ecog", "checksums": checksums}
    return [_lazy(folder, "20100802S1_B", "B", 0.0, provenance)]


def _read_monkey(folder: Path, monkey: str) -> list[LazySession]:
    """Return a session for each zip archive or folder, in order of date."""
    from ..io.neurotycho import _checksums, _identify, is_neurotycho

    found: dict[str, Path] = {}
    # Folders come last: one unpacked beside its archive, perhaps to mend the readme, stands.
    for path in sorted(folder.glob("[!.]*"), key=lambda path: (path.is_dir(), path.name)):
        if path.suffix.lower() != ".zip" and not (path.is_dir() and is_neurotycho(path)):
            continue
        identity = _identify(path)
        if identity.monkey != monkey:
            what = f"is of monkey {identity.monkey}" if identity.monkey else "names no monkey"
            raise ValueError(
                f"{path.name} {what}, and {folder.name} takes only monkey {monkey}, under the "
                f"archive's own file names. Move it out of {folder}, or run on its path."
            )
        found[identity.recording] = path
    if not found:
        raise MissingData(f"{folder} holds no recording. Put each there as a zip or a folder.")
    dates = {recording: date.fromisoformat(recording[:8]) for recording in found}
    return [
        _lazy(
            path,
            f"{recording}_{monkey}",
            monkey,
            float((dates[recording] - min(dates.values())).days),
            {"dataset": folder.name, "checksums": _checksums(path)},
        )
        for recording, path in sorted(found.items())
    ]


def _monkey(monkey: str, title: str, *files: Remote) -> Dataset:
    original = monkey in ("A", "K1")
    return Dataset(
        name=f"neurotycho_{monkey.lower()}",
        title=f"Monkey {monkey} reaching for food: {title}, with arm markers",
        signal="ECoG" if original else "EFP",
        credit=_CHAO if original else _SHIMODA,
        terms=_TERMS,
        settles=f"Chao's claims, on {'the original' if original else 'independent'} recordings; "
        "those about stability need several days.",
        read=partial(_read_monkey, monkey=monkey),
        files=files,
        by_hand=f"Download monkey {monkey}'s recordings from "
        "http://neurotycho.org/food-tracking-task.",
        patterns=("[!.]*.zip", "*/**/ECoG_time.mat", "*/**/ECoG.csv"),
    )


DATASETS = [
    _monkey("A", "32 subdural electrodes"),
    _monkey("K1", "64 subdural electrodes", Remote(_K1, f"http://{_ARCHIVE}/base/{_K1}")),
    _monkey("B", "64 epidural electrodes", Remote(_B, f"https://{_ARCHIVE}/2012/{_B}")),
    _monkey("C", "64 epidural electrodes"),
    Dataset(
        name="neurotycho_b_ecog",
        title="17 minutes of monkey B's epidural ECoG, 64 electrodes, without the arm markers",
        signal="EFP",
        credit=f"{_SHIMODA} Copy from the repository amari0730/HandTracking.",
        terms=_TERMS,
        settles="That the reader opens the archive's files, and that a planted signal is found "
        "in real ECoG. It tests no claim.",
        read=_read_ecog,
        files=_ECOG_FILES,
    ),
]

"""Broadband, spikes and reaches of monkey Indy over seven months, from Zenodo.

Of the 30 recordings with broadband, six are fetched: from each of six periods, the one whose
broadband file Zenodo lists as the smallest. The periods lie over a week apart, as Flint's pairs of
files did, and span the archive. The rule was fixed before any of the files had been seen.
"""

import re
import urllib.error
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from ..session import AnySession, Session
from . import lazy, vetting, zenodo
from .dataset import Dataset
from .download import download
from .remote import DownloadError, Remote
from .web import FAILURES, Client, cause

#: First and last date of each period. The first period is the recording of ``--quick``.
PERIODS = (
    ("20161005", "20161005"),
    ("20160622", "20160630"),
    ("20160915", "20160927"),
    ("20161013", "20161027"),
    ("20161206", "20161220"),
    ("20170123", "20170131"),
)
#: Every recording's spikes and movement are in one record. Its broadband has a record of its own.
BEHAVIOUR_RECORD = 3854034
BROADBAND_RECORDS = (
    1488440, 1486147, 1484824, 1473703, 1467953, 1467050, 1451793, 1433942, 1432818, 1421880,
    1421310, 1419774, 1419172, 1413592, 1412635, 1412094, 1411978, 1411882, 1411474, 1410423,
    1321264, 1321256, 1303720, 1302866, 1302832, 1301045, 1167965, 1163026, 1161225, 854733,
)  # fmt: skip
_PAGE = f"https://zenodo.org/records/{BEHAVIOUR_RECORD}"
_NAME = re.compile(r"indy_(\d{8})_\d\d\.nwb")

#: The one pair whose records and contents others have reported.
_KNOWN = "indy_20161005_06"
_KNOWN_FILES = {
    1419774: zenodo.file(
        1419774, f"{_KNOWN}.nwb", 1_026_860_510, "a1a7d31e22f406aaa042bf91b3817a5f"
    ),
    583331: zenodo.file(583331, f"{_KNOWN}.mat", 83_957_398, "5ea300952642e0fc54245144499db9bb"),
}
_USUAL_BYTES = 1_400_000_000  # of a pair; six that another project chose come to 7.8 GB


class _Indy(Dataset):
    """Each of ``files`` stands for a period, and is named ``indy_FIRST-LAST``."""

    def _has(self, file: Remote) -> bool:
        return any(path.with_suffix(".mat").is_file() for path in self._broadband(file))

    def _broadband(self, period: Remote) -> list[Path]:
        return [path for path in sorted(self.folder.glob("*.nwb")) if _in(period, path.name)]

    def _download(self, file: Remote, client: Client) -> None:
        if brought := self._broadband(file):
            stem, due = brought[0].stem, []
        else:
            smallest = _smallest(file, client)
            stem, due = smallest.name.removesuffix(".nwb"), [smallest]
        # The small file first: without it the large one is of no use.
        if not (self.folder / f"{stem}.mat").is_file():
            download(_behaviour(stem, client), self.folder, client)
        for remote in due:
            download(remote, self.folder, client)


def _in(period: Remote, name: str) -> bool:
    first, last = period.name.removeprefix("indy_").split("-")
    named = _NAME.fullmatch(name)
    return named is not None and first <= named[1] <= last


def _listed(record: int, client: Client) -> list[Remote]:
    """Return a record's files. One that has been withdrawn has none."""
    try:
        return zenodo.listing(record, client)
    except FAILURES as error:
        if record in _KNOWN_FILES:
            return [_KNOWN_FILES[record]]
        if isinstance(error, urllib.error.HTTPError) and error.code in (404, 410):
            return []
        raise DownloadError(
            f"Could not list the files of Zenodo's record {record} ({cause(error)}). Fetch again "
            f"later, or download pairs of files by hand, starting from {_PAGE}."
        ) from error


def _smallest(period: Remote, client: Client) -> Remote:
    """Apply the rule. A list that cannot be had stops it, since it might then choose another."""
    records = [1419774] if _in(period, f"{_KNOWN}.nwb") else BROADBAND_RECORDS
    offers = [f for record in records for f in _listed(record, client) if _in(period, f.name)]
    if not offers:
        raise DownloadError(f"Zenodo lists no broadband file for {period.name}. See {_PAGE}.")
    return min(offers, key=lambda offer: (offer.size, offer.name))


def _behaviour(stem: str, client: Client) -> Remote:
    record = 583331 if stem == _KNOWN else BEHAVIOUR_RECORD
    for offer in _listed(record, client):
        if offer.name == f"{stem}.mat":
            return offer
    raise DownloadError(f"Zenodo's record {record} lists no {stem}.mat. See {_PAGE}.")


def _self_check(path: Path, session: Session) -> list[str]:
    """Compare the known pair with what others read in it."""
    if path.stat().st_size != _KNOWN_FILES[1419774].size:
        return []
    checks = [
        ("channels", len(session.need("raw").ch_names), 96, 0),
        ("seconds of signal", session.duration, 394, 0.5),
        ("seconds before the movement", session.need("kinematics")["time"].iloc[0], 10, 1),
    ]
    return [
        f"It fails a self-check: we read {ours:g} {what}, and others {theirs}."
        for what, ours, theirs, slack in checks
        if abs(ours - theirs) > slack
    ]


def recordings(folder: Path) -> Iterator[vetting.Recording]:
    """Yield every pair in the folder, with what the checks found. Its LFP is made once and kept."""
    pairs = []
    for path in sorted(folder.glob("indy_*.nwb")):
        behaviour, named = path.with_suffix(".mat"), _NAME.fullmatch(path.name)
        if named and behaviour.is_file():
            when = date.fromisoformat(named[1])
            pairs.append(lazy.Named(path.stem, "Indy", when, (path, behaviour)))
        elif named:
            fault = f"{path.name} has no {behaviour.name} beside it. Download that from {_PAGE}."
            yield vetting.Recording(path.stem, fault=fault)
        else:
            yield vetting.Recording(path.stem, fault=f"Give {path.name} its name on Zenodo again.")
    for pair, session in lazy.sessions(folder, pairs, "random-target", channels=["M1 *"]):
        self_check = partial(_self_check, pair.files[0])
        yield vetting.vet(folder, session, keep_copy=True, self_check=self_check)


def read(folder: Path) -> Sequence[AnySession]:
    """Return a lazy session for each recording in the folder that can be used."""
    return vetting.usable(folder, recordings(folder))


DATASETS = [
    _Indy(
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
                size=sum(f.size for f in _KNOWN_FILES.values()) if first == last else _USUAL_BYTES,
            )
            for first, last in PERIODS
        ),
        by_hand=f"Download a day's .mat file from {_PAGE}, and the .nwb file of the same name "
        "from its own record on Zenodo.",
        patterns=("indy_*.nwb",),
        vet=recordings,
    )
]

"""NeuroTycho's food-tracking recordings: Chao's monkeys A and K1, and Shimoda's B and C."""

import json
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ..session import AnySession
from . import vetting
from .dataset import Dataset, data_home
from .download import download
from .remote import DownloadError, Remote, verify
from .web import FAILURES, Client, cause

_CATALOGUE = "https://neurotycho.org/data/detail.json"
_LISTING = "http://neurotycho.org/food-tracking-task"
_ARCHIVE = "neurotycho.brain.riken.jp/download"
_K1 = "20090525S1_Food-Tracking_K1_Zenas+Chao_mat_ECoG64-Motion8.zip"
_B = "20100802S1_Epidural-ECoG+Food-Tracking_B_Kentaro+Shimoda_mat_ECoG64-Motion6.zip"
#: Bytes for an electrode's recording, as in the copy of monkey B. The zips' sizes are not known.
_PER_CHANNEL = 1_600_000

_COPY = (
    "https://raw.githubusercontent.com/amari0730/HandTracking/"
    "79512048524434797b00c3bce849c59feb70c3b8/data/"
)
_SUMS = Path(__file__).with_name("neurotycho_b_ecog.sha256").read_text().splitlines()
_ECOG_FILES = tuple(
    Remote(name, _COPY + name, digest, _PER_CHANNEL if "_ch" in name else 0)
    for digest, name in map(str.split, _SUMS)
)
_MOTION = Remote(
    "Motion.mat", _COPY + "Motion.mat", blob="26e5e9485cb27a93be5d317a30e7c624353c4147"
)
_TERMS = "No licence was found. Credit the authors and NeuroTycho, and do not redistribute."
_CHAO = "Chao, Nagasaka and Fujii 2010; Nagasaka et al. 2011 (NeuroTycho)."
_SHIMODA = "Shimoda, Nagasaka, Chao and Fujii 2012; Nagasaka et al. 2011 (NeuroTycho)."
_EFFORT = {
    "A": "one command, but its list may need a registration",
    "K1": "one command; two of its three days may need a registration",
    "B": "one command, no account",
    "C": "by hand, perhaps after a registration",
}


class _Monkey(Dataset):
    """One monkey's recordings. A Remote's name begins with its recording's, such as 20090525S1."""

    def _has(self, file: Remote) -> bool:
        from ..io.neurotycho import identify  # late, so that the registry imports quickly

        for path in _candidates(self.folder):
            try:
                if identify(path).recording == _recording(file):
                    return True
            except ValueError:  # a cut zip or a saved error page is as good as absent
                continue
        return False

    def _download(self, file: Remote, client: Client) -> None:
        """Try each source in turn, the surest first."""
        sources: list[Callable[[], None]] = []
        if file.name == _B:
            sources.append(partial(_from_copy, self.folder, client))
        if file.source != _CATALOGUE:
            sources.append(partial(download, file, self.folder, client, ""))
        sources.append(partial(_from_catalogue, file, self.folder, client))
        failures = []
        for source in sources:
            try:
                source()
            except DownloadError as error:
                failures.append(str(error))
            else:
                return _add_marker_names(file, self.folder, client)
        raise DownloadError(
            f"{' '.join(dict.fromkeys(failures))} By hand: download {_recording(file)} from "
            f"{_LISTING} and put the zip in {self.folder}."
        )


def _recording(file: Remote) -> str:
    return file.name.partition("_")[0]


def _from_copy(folder: Path, client: Client) -> None:
    """Assemble monkey B's recording from the copy on GitHub, whose every file can be verified."""
    part, shared = folder / ".20100802S1_B.part", data_home() / "neurotycho_b_ecog"
    if not (part / _MOTION.name).is_file():
        download(_MOTION, part, client, "")  # first, since the rest is of no use without it
    for file in _ECOG_FILES:
        if (shared / file.name).is_file():
            verify(shared / file.name, file, f"Delete it from {shared} and fetch it again.")
        else:
            download(file, shared, client, "")
        (part / file.name).unlink(missing_ok=True)
        try:
            os.link(shared / file.name, part / file.name)
        except OSError:  # a file system without links
            shutil.copyfile(shared / file.name, part / file.name)
    part.rename(folder / "20100802S1_B")


def _from_catalogue(file: Remote, folder: Path, client: Client) -> None:
    offers = _offers(file, folder, client)
    offer = min(offers, key=lambda offer: "_mat_" not in offer.name)  # the CSV edition is larger
    if unquote(offer.source.partition("://")[2]) == file.source.partition("://")[2]:
        raise DownloadError("The catalogue gives the same address.")
    download(offer, folder, client, "")


def _add_marker_names(file: Remote, folder: Path, client: Client) -> None:
    """If nothing names a new recording's markers, get its CSV edition, whose header does."""
    from ..io.neurotycho import names_its_markers

    # If this fails, the recording's check says how to name them by hand.
    with suppress(DownloadError, ValueError):
        if not all(map(names_its_markers, folder.glob(f"{_recording(file)}_*.zip"))):
            for offer in [o for o in _offers(file, folder, client) if "csv" in o.name][:1]:
                download(offer, folder, client, "")


def _offers(file: Remote, folder: Path, client: Client) -> list[Remote]:
    """Return each edition of a recording that the catalogue lists."""
    recording, monkey = _recording(file), folder.name.rpartition("_")[2].upper()
    pattern = re.compile(rf"{recording}_(.*_)?{monkey}_.*\.zip", re.I)
    names = {url: re.split(r"[/\\]", unquote(urlsplit(url).path))[-1] for url in _catalogue(client)}
    offers = [Remote(n, url, size=file.size) for url, n in names.items() if pattern.fullmatch(n)]
    if not offers:
        raise DownloadError(f"The catalogue lists no zip of monkey {monkey}'s {recording}.")
    return offers


def _catalogue(client: Client) -> list[str]:
    """Return every address in the catalogue."""
    try:
        entries = json.loads(client.page(_CATALOGUE))["expdata"]
        offers = [offer for entry in entries for offer in entry.get("Download") or ()]
        if addresses := [str(offer.get("filename", "")).strip() for offer in offers]:
            return addresses
        why = "it lists no download"
    except FAILURES as error:
        why = cause(error)
        if getattr(error, "code", None) not in (401, 403):
            raise DownloadError(f"Could not get the catalogue at {_CATALOGUE} ({why}).") from error
    except (ValueError, LookupError, TypeError, AttributeError):
        why = "it is not the JSON that we expect"
    raise DownloadError(
        f"Could not use the catalogue at {_CATALOGUE} ({why}). NeuroTycho may show its list of "
        "downloads only after a registration on its site."
    )


def _candidates(folder: Path) -> list[Path]:
    from ..io.neurotycho import is_neurotycho

    # The last of a recording stands: the .mat edition, and a folder unpacked to mend its readme.
    paths = sorted(folder.glob("[!.]*"), key=lambda p: ("csv" not in p.name, p.is_dir(), p.name))
    return [p for p in paths if p.suffix.lower() == ".zip" or (p.is_dir() and is_neurotycho(p))]


def recordings(folder: Path) -> Iterator[vetting.Recording]:
    """Yield every recording in a monkey's folder, in order of date, with what the checks found."""
    from ..io.neurotycho import identify, neurotycho_sessions

    monkey, found = folder.name.rpartition("_")[2].upper(), {}
    for path in _candidates(folder):
        try:
            identity = identify(path)
            if identity.monkey != monkey:
                what = f"is of monkey {identity.monkey}" if identity.monkey else "names no monkey"
                raise ValueError(
                    f"{path.name} {what}, and {folder.name} takes only monkey {monkey}, under the "
                    f"archive's own file names. Move it out of {folder}, or run on its path."
                )
            found[identity.recording] = path
        except ValueError as error:
            yield vetting.Recording(path.name, fault=str(error))
    paths = [found[recording] for recording in sorted(found)]
    for session in neurotycho_sessions(paths, checksum=partial(vetting.checksum, folder)):
        session.provenance["dataset"] = folder.name
        yield vetting.vet(folder, session)


def _read_monkey(folder: Path) -> Sequence[AnySession]:
    return vetting.usable(folder, recordings(folder))


def _read_ecog(folder: Path) -> Sequence[AnySession]:
    from ..io.neurotycho import Identity, lazy_session

    checksums = {file.name: file.sha256 for file in _ECOG_FILES}
    provenance = {"dataset": "neurotycho_b_ecog", "checksums": checksums}
    return [lazy_session(folder, Identity("20100802S1", "B"), 0.0, provenance)]


def _monkey(monkey: str, channels: int, *known: Remote, listed: str = "") -> Dataset:
    original = monkey in ("A", "K1")
    files = [*known, *(Remote(f"{name}_{monkey}", _CATALOGUE) for name in listed.split())]
    return _Monkey(
        name=f"neurotycho_{monkey.lower()}",
        title=f"Monkey {monkey} reaching for food: {channels} "
        f"{'subdural' if original else 'epidural'} electrodes, with arm markers",
        signal="ECoG" if original else "EFP",
        credit=_CHAO if original else _SHIMODA,
        terms=_TERMS,
        settles=f"Chao's claims, on {'the original' if original else 'independent'} recordings; "
        "those about stability need several days.",
        read=_read_monkey,
        files=tuple(replace(file, size=channels * _PER_CHANNEL) for file in files),
        by_hand=f"Download monkey {monkey}'s recordings from {_LISTING}.",
        patterns=("[!.]*.zip", "[!.]*/**/ECoG_time.mat", "[!.]*/**/ECoG.csv"),
        effort=_EFFORT[monkey],
        vet=recordings,
    )


DATASETS = [
    _monkey("A", 32, listed="20081127S1 20081224S1 20090116S1 20090121S1 20090611S1"),
    _monkey("K1", 64, Remote(_K1, f"http://{_ARCHIVE}/base/{_K1}"), listed="20090527S1 20090602S1"),
    _monkey("B", 64, Remote(_B, f"https://{_ARCHIVE}/2012/{_B}")),
    _monkey("C", 64),
    Dataset(
        name="neurotycho_b_ecog",
        title="17 minutes of monkey B's epidural ECoG, 64 electrodes, without the arm markers",
        signal="EFP",
        credit=f"{_SHIMODA} Copy from the repository amari0730/HandTracking.",
        terms=_TERMS,
        settles="Flint's claims about epidural signals that need no movement, and that a "
        "planted signal is found in real ECoG.",
        read=_read_ecog,
        files=_ECOG_FILES,
    ),
]

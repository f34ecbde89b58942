"""LFP and spikes of Flint's monkey C in the center-out task, from the CRCNS DREAM database."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..session import AnySession
from . import crcns, vetting
from .dataset import Dataset
from .download import download
from .remote import DownloadError, Remote
from .web import Client

_TERMS_PAGE = "https://crcns.org/data-sets/movements/dream/downloading-dream"
_FILES_PAGE = f"{crcns.DOWNLOADS}/dream"
_SIZES = (365_440_251, 580_620_783, 1_095_873_686, 881_613_651, 563_731_035)  # as of 2016


class _Dream(Dataset):
    @property
    def obstacle(self) -> str:
        if crcns.has_account():
            return ""
        return (
            "DREAM needs a CRCNS account of your own. Ask for one at https://crcns.org, set "
            "CRCNS_USERNAME and CRCNS_PASSWORD, and run this again. Or download the files from "
            f"{_FILES_PAGE} and put them in {self.folder}."
        )

    def _has(self, file: Remote) -> bool:
        # Also under a longer name, and not a login page that a browser saved in its place.
        copies = self.folder.glob(file.name.replace(".mat", "*.mat"))
        return any(_is_matlab(copy) for copy in copies)

    def _download(self, file: Remote, client: Client) -> None:
        by_hand = f"By hand: log in at {_FILES_PAGE} and put the files in {self.folder}."
        try:
            listed = crcns.look_up("dream", file.name, client)
        except DownloadError as error:
            raise DownloadError(f"{error} {by_hand}") from None
        download(listed, self.folder, client, by_hand)


def _is_matlab(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(6) == b"MATLAB"


def read(folder: Path) -> Sequence[AnySession]:
    """Return a lazy session for each recording in the folder that can be used."""
    return vetting.usable(folder, recordings(folder))


def recordings(folder: Path) -> Iterator[vetting.Recording]:
    """Yield every recording in the folder, with what the checks found."""
    from ..io import dream  # listing the data sets should not load the readers

    for file in dream.dream_files(folder):
        try:
            checksum = vetting.checksum(folder, file)
            sessions = dream.read_dream(file, checksum=checksum)
        except ValueError as error:
            yield vetting.Recording(file.name, fault=str(error))
            continue
        openers = dream.read_dream(file, checksum=checksum, hold=True)
        for session, opener in zip(sessions, openers, strict=True):
            session.provenance["dataset"] = "dream_flint2012"
            yield vetting.vet(folder, session, first=opener.open, keep_copy=True)


DATASETS = [
    _Dream(
        name="dream_flint2012",
        title="95 LFP channels and spikes of Flint's monkey C, 12 center-out files on five days",
        signal="LFP, spikes",
        credit="Flint et al. 2012; Walker and Kording 2013 (CRCNS DREAM).",
        terms="CRCNS terms: scientific use only, with credit, no redistribution and no needless "
        f"downloads. They are in full at {_TERMS_PAGE}.",
        settles="Flint's target decoding from LFP, and both Ince studies on real LFP.",
        read=read,
        files=tuple(
            Remote(f"Flint_2012_e{number}.mat", _FILES_PAGE, size=size)
            for number, size in enumerate(_SIZES, 1)
        ),
        restricted=True,
        effort="a CRCNS account, which may be approved by hand",
        by_hand=f"Read the terms at {_TERMS_PAGE}, log in with your CRCNS account, and download "
        f"any of Flint_2012_e1.mat to Flint_2012_e5.mat from {_FILES_PAGE}.",
        patterns=("Flint_2012_e*.mat",),
        vet=recordings,
    )
]

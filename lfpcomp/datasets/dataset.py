"""What the registry knows about one real data set."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from ..errors import DataWarning, MissingData
from ..session import AnySession
from .download import STAND_IN_MARK, download
from .remote import DownloadError, Remote, verify
from .vetting import Recording
from .web import Client


def data_home() -> Path:
    """Return the folder that holds data sets: ``LFPCOMP_DATA``, else the user's cache folder."""
    return Path(
        os.environ.get("LFPCOMP_DATA") or platformdirs.user_cache_dir("lfpcomp")
    ).expanduser()


@dataclass(frozen=True)
class Dataset:
    """A real data set. Its files lie, as downloaded, in ``data_home() / name``.

    Attributes
    ----------
    name, title, credit, terms : str
    signal : str
        What was recorded, in a word or two.
    settles : str
        What the data set can show, in a sentence.
    read : callable
        From the folder to its sessions. Each has ``provenance["dataset"]`` and ``["checksums"]``.
    files : tuple of Remote
        What ``fetch`` downloads; empty if the files must be brought by hand.
    restricted : bool
        Whether the terms must be accepted before fetching.
    by_hand : str
        How to get the files that ``fetch`` cannot.
    patterns : tuple of str
        Globs; the data set counts as on disk if any matches, and each of its files is of use
        without the others. By default every file must be there.
    effort : str
        What getting it asks of the reader, in a few words.
    wanted : tuple of Remote
        The files to bring by hand, where their names are known. ``source`` is their web page.
    vet : callable, optional
        From the folder to every recording in it, with what the checks found.
    """

    name: str
    title: str
    signal: str
    credit: str
    terms: str
    settles: str
    read: Callable[[Path], Sequence[AnySession]]
    files: tuple[Remote, ...] = ()
    restricted: bool = False
    by_hand: str = ""
    patterns: tuple[str, ...] = ()
    effort: str = "one command, no account"
    wanted: tuple[Remote, ...] = ()
    vet: Callable[[Path], Iterable[Recording]] | None = None

    @property
    def size(self) -> int:
        """The whole download in bytes, roughly; 0 if unknown."""
        return sum(file.size for file in (*self.files, *self.wanted))

    @property
    def folder(self) -> Path:
        """Where the files belong."""
        return data_home() / self.name

    @property
    def on_disk(self) -> bool:
        """Whether the files are there. They are verified when loaded.

        If ``LFPCOMP_ONLY`` is set, to names joined by commas, no other data set counts as there.
        """
        return not self._hidden and self._present

    @property
    def missing(self) -> list[Remote]:
        """The files that ``fetch`` would download."""
        return [file for file in self.files if not self._has(file)]

    @property
    def still_wanted(self) -> list[Remote]:
        """The files that have yet to be brought by hand."""
        return [file for file in self.wanted if not self._has(file)]

    @property
    def obstacle(self) -> str:
        """What the reader must do before ``fetch`` can work, besides accepting terms, if any."""
        return ""

    @property
    def how_to_get(self) -> str:
        """One sentence, with the command if there is one."""
        if not self.files:
            return f"{self.by_hand} Put the files in the data home, under {self.name}/."
        return f"Run `lfpcomp fetch {self.name}{' --accept-terms' if self.restricted else ''}`."

    def fetch(self, *, accept_terms: bool = False) -> Path:
        """Download the files that are missing, verify all, and return the folder.

        If some recordings could not be fetched and others are there, each failure is a warning.
        """
        if not self.files and not self._present:
            raise MissingData(f"{self.name} has no direct download. {self.how_to_get}")
        try:
            failures: Sequence[OSError] = self.bring(accept_terms=accept_terms)
        except PermissionError as refusal:
            if not self._present:
                raise
            failures = [refusal]
        if failures and not self._present:
            raise DownloadError("\n".join(map(str, failures))) from failures[0]
        for failure in failures:
            warnings.warn(str(failure), DataWarning, stacklevel=2)
        self._verify()
        return self.folder

    def bring(
        self, *, accept_terms: bool = False, client: Client | None = None
    ) -> list[DownloadError]:
        """Download the files that are missing, and return the failures in place of raising."""
        missing = self.missing
        failures: list[DownloadError] = []
        if missing and self.restricted and not accept_terms:
            raise PermissionError(
                f"{self.name} has terms: {self.terms} To agree, add --accept-terms "
                "(in Python, accept_terms=True)."
            )
        if missing and self.obstacle:
            raise PermissionError(self.obstacle)
        client = client or Client()
        for file in missing:
            try:
                self._download(file, client)
            except DownloadError as error:
                if str(error) not in map(str, failures):
                    failures.append(error)
                if not self.patterns:  # the rest would be of no use
                    break
        return failures

    def load(self) -> list[AnySession]:
        """Verify the files and return their sessions. Never downloads.

        A recording that cannot be read is left out, with a warning that names it.
        """
        if self._hidden:
            raise MissingData(f"LFPCOMP_ONLY leaves out {self.name}. Unset it, or add that name.")
        if not self.on_disk:
            other = f" Or by hand: {self.by_hand}" if self.files and self.by_hand else ""
            raise MissingData(f"{self.name} is not in {data_home()}. {self.how_to_get}{other}")
        self._verify()
        sessions = list(self.read(self.folder))
        if (self.folder / STAND_IN_MARK).exists():
            for session in sessions:  # a lazy session shares this with the one that it opens
                session.provenance["stand_in"] = True
        return sessions

    @property
    def _hidden(self) -> bool:
        only = os.environ.get("LFPCOMP_ONLY", "").replace(",", " ").split()
        return bool(only) and self.name not in only

    @property
    def _present(self) -> bool:
        if self.patterns:
            return any(any(self.folder.glob(pattern)) for pattern in self.patterns)
        return not self.missing

    def _has(self, file: Remote) -> bool:
        return (self.folder / file.name).is_file()

    def _download(self, file: Remote, client: Client) -> None:
        download(file, self.folder, client)

    def _verify(self) -> None:
        for file in self.files:
            # Where files stand alone, a bad one with no checksum is left to the reader to name.
            if (path := self.folder / file.name).is_file() and (file.sha256 or not self.patterns):
                verify(path, file, f"Delete it from {self.folder} and fetch it again.")

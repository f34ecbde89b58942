"""What the registry knows about one real data set."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from ..errors import MissingData
from ..session import AnySession
from .download import Remote, download, verify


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
        Globs; the data set counts as on disk if any matches. By default every file must be there.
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

    @property
    def folder(self) -> Path:
        """Where the files belong."""
        return data_home() / self.name

    @property
    def on_disk(self) -> bool:
        """Whether the files are there. They are verified when loaded.

        If ``LFPCOMP_ONLY`` is set, to names joined by commas, no other data set counts as there.
        """
        if self._hidden:
            return False
        if self.patterns:
            return any(any(self.folder.glob(pattern)) for pattern in self.patterns)
        return all((self.folder / file.name).is_file() for file in self.files)

    @property
    def _hidden(self) -> bool:
        only = os.environ.get("LFPCOMP_ONLY", "").replace(",", " ").split()
        return bool(only) and self.name not in only

    @property
    def how_to_get(self) -> str:
        """One sentence, with the command if there is one."""
        if not self.files:
            return f"{self.by_hand} Put the files in the data home, under {self.name}/."
        return f"Run `lfpcomp fetch {self.name}{' --accept-terms' if self.restricted else ''}`."

    def fetch(self, *, accept_terms: bool = False) -> Path:
        """Download the files that are missing, verify all, and return the folder."""
        if not self.files and not self.on_disk:
            raise MissingData(f"{self.name} has no direct download. {self.how_to_get}")
        missing = [file for file in self.files if not (self.folder / file.name).is_file()]
        if missing and self.restricted and not accept_terms:
            raise PermissionError(
                f"{self.name} has terms: {self.terms} To agree, add --accept-terms "
                "(in Python, accept_terms=True)."
            )
        for file in missing:
            download(file, self.folder)
        self._verify()
        return self.folder

    def load(self) -> list[AnySession]:
        """Verify the files and return their sessions. Never downloads."""
        if self._hidden:
            raise MissingData(f"LFPCOMP_ONLY leaves out {self.name}. Unset it, or add that name.")
        if not self.on_disk:
            raise MissingData(f"{self.name} is not in {data_home()}. {self.how_to_get}")
        self._verify()
        return list(self.read(self.folder))

    def _verify(self) -> None:
        for file in self.files:
            if (path := self.folder / file.name).is_file():
                verify(path, file, f"Delete it from {self.folder} and fetch it again.")

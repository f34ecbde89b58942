"""The registry of real data sets: credits, terms, checksums, fetching and loading."""

from pathlib import Path

import pandas as pd

from ..session import AnySession
from . import (
    bci4_meg,
    description,
    dream_flint2012,
    farshchian2019,
    gallego2022,
    gripforce,
    neurotycho,
    odoherty2017,
    stevenson2011,
)
from .dataset import Dataset, data_home
from .description import recordings
from .download import megabytes, require_space
from .remote import DownloadError, Remote
from .web import Client, stand_in

__all__ = [
    "REGISTRY", "Client", "Dataset", "DownloadError", "Remote", "data_home", "describe", "fetch",
    "get", "load", "megabytes", "overview", "recordings", "require_space", "stand_in",
]  # fmt: skip

#: The exit status of a command that did what it could, with some of its data missing.
INCOMPLETE = 3

_MODULES = (
    bci4_meg, gripforce, stevenson2011, farshchian2019, odoherty2017, gallego2022, dream_flint2012,
    neurotycho,
)  # fmt: skip
REGISTRY: dict[str, Dataset] = {
    dataset.name: dataset for module in _MODULES for dataset in module.DATASETS
}


def get(name: str) -> Dataset:
    """Return the registered data set of that name."""
    if name not in REGISTRY:
        raise ValueError(f"No data set is called {name!r}. Choose from {', '.join(REGISTRY)}.")
    return REGISTRY[name]


def fetch(name: str, *, accept_terms: bool = False) -> Path:
    """Download a data set into the data home, verify it, and return its folder."""
    return get(name).fetch(accept_terms=accept_terms)


def load(name: str) -> list[AnySession]:
    """Return the sessions of a data set that is on disk. Call ``.open()`` on each to use it."""
    return get(name).load()


def describe(name: str) -> str:
    """Return the structure of a data set's files and what was assumed of them, with no samples."""
    return description.describe(get(name))


def overview() -> pd.DataFrame:
    """Return a row per data set: what it is, its credit and terms, and whether it is on disk."""
    columns = ["name", "signal", "on_disk", "title", "credit", "terms", "how_to_get", "settles"]
    return pd.DataFrame([{c: getattr(d, c) for c in columns} for d in REGISTRY.values()])

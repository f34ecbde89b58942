"""Say what will be downloaded, download it, and check each recording."""

import textwrap

from .. import datasets
from ..datasets import Dataset, DownloadError, megabytes

#: The papers' own data, and an epidural recording from Chao's laboratory.
ARCHIVES = ("neurotycho_a", "neurotycho_k1", "neurotycho_b", "dream_flint2012")
#: Every build of the book uses these.
_SMALL = ("bci4_meg", "gripforce")
_BY_HAND = ("neurotycho_c",)
#: Bytes of quick copies for each byte of DREAM's compressed files.
_COPIES = 1.6


def say(text: str = "", indent: int = 0) -> None:
    """Print a paragraph now, so that a log keeps its order with the studies' messages."""
    lines = textwrap.wrap(
        text, 100, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2),
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip
    print("\n".join(lines), flush=True)


def plan(accept_terms: bool) -> list[Dataset]:
    """Print what will be downloaded, its size and its terms; return those data sets."""
    say(f"Data home: {datasets.data_home()}")
    if server := datasets.stand_in():
        say(f"This is a rehearsal: {server} stands in for every archive.")
    due, total, copies = [], 0, 0.0
    for dataset in map(datasets.get, (*_SMALL, *ARCHIVES)):
        missing = dataset.missing
        size = sum(file.size for file in missing)
        amount = f"{len(missing)} of {len(dataset.files)} file(s), about {megabytes(size)}"
        say()
        say(f"{dataset.name}: {dataset.title}.")
        if not missing:
            say("On disk already.", 2)
        elif dataset.restricted and not accept_terms:
            say(
                f"Not downloaded ({amount}) unless you accept its terms, with --accept-terms or "
                "`make replicate ACCEPT_TERMS=1`.",
                2,
            )
        else:
            say(f"To download: {amount}.", 2)
            due.append(dataset)
            total += size
            copies += _COPIES * size * (dataset.name == "dream_flint2012")
        say(f"Terms: {dataset.terms}", 2)
        say(f"Credit: {dataset.credit}", 2)
    say()
    say(f"In all, about {megabytes(total)} to download." if due else "Nothing to download.")
    if copies:
        say(f"If there is room, copies of DREAM that open quickly take {megabytes(copies)} more.")
    try:
        datasets.require_space(datasets.data_home(), total)
    except DownloadError as error:  # the sizes are estimates, and each download checks its own
        say(f"Not all of it may fit: {error}.")
    return due


def fetch(due: list[Dataset], accept_terms: bool) -> list[str]:
    """Download each data set, whatever becomes of the others; return what failed."""
    client, problems = datasets.Client(), []
    for dataset in due:
        say(f"Fetching {dataset.name}...")
        for failure in dataset.bring(accept_terms=accept_terms, client=client):
            say(str(failure), 2)
            problems.append(f"Not fetched, for {dataset.name}: {failure}")
    return problems


def check() -> tuple[dict[str, int], list[str]]:
    """Open and check every recording on disk.

    Returns
    -------
    dict of str to int
        For each data set that can be used, the bytes that its largest signal takes in memory.
    list of str
        The recordings that are left out or in doubt, and why.
    """
    sizes: dict[str, int] = {}
    problems = []
    for dataset in map(datasets.get, (*ARCHIVES, *_BY_HAND)):
        if not dataset.on_disk:
            continue
        say(f"Checking {dataset.name}...")
        for one in datasets.recordings(dataset):
            if one.fault:
                found = [f"Left out of {dataset.name}: {one.fault}"]
            else:
                say(one.facts[0].removeprefix("<Session ").removesuffix(">"), 2)
                sizes[dataset.name] = max(sizes.get(dataset.name, 0), one.size)
                found = [f"Kept, with a doubt: {one.name}: {doubt}" for doubt in one.doubts]
            for problem in found:
                say(problem, 2)
            problems += found
    return sizes, problems

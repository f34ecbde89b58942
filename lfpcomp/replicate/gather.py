"""Say what will be downloaded, download it, and check each recording."""

import textwrap
from dataclasses import dataclass, field, replace

from .. import datasets
from ..datasets import Dataset, DownloadError, megabytes

#: The surest first: the open archive, the papers' own data, and those that come only by hand.
ARCHIVES = (
    "odoherty2017", "neurotycho_a", "neurotycho_k1", "neurotycho_b", "dream_flint2012",
    "gallego2022", "neurotycho_c",
)  # fmt: skip
#: Every build of the book uses these.
SMALL = ("bci4_meg", "gripforce")
#: Bytes of copies that open quickly, for each byte that is downloaded.
_COPIES = {"dream_flint2012": 1.6, "odoherty2017": 0.15}


@dataclass
class Outcome:
    """What the last lines will say.

    Attributes
    ----------
    failures : list of str
        Steps that failed.
    missing : list of str
        Data that were asked for or are on disk, but could not be used.
    doubts : list of str
        Recordings that were used despite a doubt.
    further : list of str
        Data that were not asked for, and how to get them.
    """

    failures: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    further: list[str] = field(default_factory=list)

    @property
    def status(self) -> int:
        """The command's exit status."""
        return 1 if self.failures else datasets.INCOMPLETE if self.missing else 0

    def report(self) -> None:
        """Print everything, the worst last."""
        for heading, lines in (
            ("More data could decide more:", self.further),
            ("Kept, with a doubt:", self.doubts),
            (
                "Missing (`lfpcomp inspect DATASET` shows more; running again resumes):",
                self.missing,
            ),
            ("Failed:", self.failures),
        ):
            if lines:
                say()
                say(heading)
                for line in lines:
                    say(f"- {line}")


def chosen(quick: bool) -> list[Dataset]:
    """Return the archives' data sets; if ``quick``, only the first recording of the open one."""
    archives = [datasets.get(name) for name in ARCHIVES]
    return [replace(archives[0], files=archives[0].files[:1])] if quick else archives


def say(text: str = "", indent: int = 0) -> None:
    """Print a paragraph now, so that a log keeps its order with the studies' messages."""
    lines = textwrap.wrap(
        text, 100, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2),
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip
    print("\n".join(lines), flush=True)


def plan(wanted: list[Dataset], accept_terms: bool, outcome: Outcome) -> list[Dataset]:
    """Print what will be downloaded, its size and its terms; return those data sets."""
    say(f"Data home: {datasets.data_home()}")
    if server := datasets.stand_in():
        say(f"This is a rehearsal: {server} stands in for every archive.")
    due = []
    for dataset in wanted:
        if not (dataset.files or dataset.wanted or dataset.on_disk):
            continue
        say()
        say(f"{dataset.name}: {dataset.title}.")
        if dataset.still_wanted:
            _ask_for_files(dataset, outcome)
        elif not dataset.missing:
            say("On disk already.", 2)
        elif _may_fetch(dataset, accept_terms, outcome):
            due.append(dataset)
        say(f"Terms: {dataset.terms}", 2)
        say(f"Credit: {dataset.credit}", 2)
    total = sum(map(_bytes_missing, due))
    copies = sum(_COPIES.get(dataset.name, 0) * _bytes_missing(dataset) for dataset in due)
    say()
    say(f"In all, about {megabytes(total)} to download." if due else "Nothing to download.")
    if copies:
        say(f"If there is room, copies that open quickly take about {megabytes(copies)} more.")
    try:
        datasets.require_space(datasets.data_home(), total)
    except DownloadError as error:  # the sizes are estimates, and each download checks its own
        say(f"Not all of it may fit: {error}.")
    return due


def _bytes_missing(dataset: Dataset) -> int:
    return sum(file.size for file in dataset.missing)


def _ask_for_files(dataset: Dataset, outcome: Outcome) -> None:
    files = dataset.still_wanted
    amount = f"{len(files)} file(s), about {megabytes(sum(file.size for file in files))}"
    say(f"By hand, in a browser: {amount}. From {files[0].source}, download", 2)
    for file in files:
        say(file.name, 4)
    say(f"and put them in {dataset.folder}.", 2)
    outcome.further.append(
        f"{dataset.name}: {amount}, by hand. `lfpcomp replicate --plan` lists them."
    )


def _may_fetch(dataset: Dataset, accept_terms: bool, outcome: Outcome) -> bool:
    """Say whether a data set's missing files will be fetched, and if not, what that takes."""
    parts = f"{len(dataset.missing)} of {len(dataset.files)} download(s)"
    amount = f"{parts}, about {megabytes(_bytes_missing(dataset))}"
    if dataset.restricted and not accept_terms:
        remedy = (
            f"Not downloaded ({amount}) unless you accept its terms, with --accept-terms or "
            f"`make replicate ACCEPT_TERMS=1`. {dataset.obstacle}"
        )
        outcome.further.append(f"{dataset.name}: {remedy}")
    elif dataset.obstacle:
        remedy = f"Not downloaded ({amount}). {dataset.obstacle}"
        outcome.missing.append(f"{dataset.name}: {remedy}")
    else:
        remedy = ""
    say(remedy or f"To download: {amount}.", 2)
    return not remedy


def fetch(due: list[Dataset], accept_terms: bool, outcome: Outcome) -> None:
    """Download each data set, whatever becomes of the others."""
    client = datasets.Client()
    for dataset in due:
        say(f"Fetching {dataset.name}...")
        for failure in dataset.bring(accept_terms=accept_terms, client=client):
            say(str(failure), 2)
            outcome.missing.append(f"Not fetched, for {dataset.name}: {failure}")


def check(archives: list[Dataset], outcome: Outcome) -> dict[str, int]:
    """Check every recording on disk; return the bytes of each usable data set's largest signal."""
    sizes: dict[str, int] = {}
    for dataset in archives:
        if not dataset.on_disk:
            continue
        say(f"Checking {dataset.name}...")
        for one in datasets.recordings(dataset):
            if one.fault:
                outcome.missing.append(f"Left out of {dataset.name}: {one.fault}")
                say(outcome.missing[-1], 2)
                continue
            say(one.facts[0].removeprefix("<Session ").removesuffix(">"), 2)
            sizes[dataset.name] = max(sizes.get(dataset.name, 0), one.size)
            for doubt in one.doubts:
                say(doubt, 4)
                outcome.doubts.append(f"{one.name}: {doubt}")
    return sizes

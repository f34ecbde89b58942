"""The dress rehearsal: `lfpcomp replicate` as a reader runs it, against stand-ins on loopback.

    python -m tests.rehearsal.rehearse small|full [FOLDER] [--quick]

First comes `--quick`, with a busy server and a cut download. The next run meets a login page, a
recording with no readme and a broken one. The reader then does what its messages ask, and a last
run goes on to the book. FOLDER is kept, so that its pages can be read, and its stand-ins are used
again.
"""

import argparse
import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psutil

from lfpcomp import datasets
from lfpcomp.book.build import write_sources
from lfpcomp.datasets.download import STAND_IN_MARK
from lfpcomp.ledger import headlines, ledger, read_results
from lfpcomp.ledger.recorded import record
from lfpcomp.studies.published import PAPERS
from tests.rehearsal import stand_ins
from tests.rehearsal.server import ACCOUNT, serving

BROKEN, UNNAMED, BEHIND_LOGIN = "20090116S1", "20090527S1", "Flint_2012_e4.mat"
#: Budgets at full size, in minutes and GB: for --quick, and for the four archives together.
QUICK_BUDGET, BUDGET = (10, 4), (180, 8)


def make_stand_ins(folder, size, quick):
    """Write the archives' files, and an intact copy of the broken one."""
    made = (folder / "whole").read_text() if (folder / "whole").exists() else ""
    if repr(size) in made and (quick or "spikes" in made):
        return
    for name in stand_ins.INDY[:1] if quick else [*stand_ins.indy_names(size), stand_ins.TOO_LONG]:
        stand_ins.indy_pair(folder, name, size)
    if quick:
        (folder / "whole").write_text(repr(size))
        return
    (folder / "dryad").mkdir(exist_ok=True)
    for name in stand_ins.dryad_names(size):
        stand_ins.dryad_file(folder / "dryad" / name, size)
    (folder / "intact").mkdir(parents=True, exist_ok=True)
    ecog = stand_ins.real_ecog()
    for recording in stand_ins.RECORDINGS:
        path = folder / stand_ins.zip_name(recording)
        stand_ins.neurotycho_zip(path, recording, size, ecog, broken=recording == BROKEN)
    stand_ins.neurotycho_zip(folder / "intact" / stand_ins.zip_name(BROKEN), BROKEN, size, ecog)
    spikes = stand_ins.reaching_spikes(size)
    for number in size.dream_trials:
        stand_ins.dream_file(folder / f"Flint_2012_e{number}.mat", number, size, spikes)
    (folder / "whole").write_text(f"real ECoG: {ecog is not None}; spikes: {spikes.name}; {size}")


def stock(server, folder):
    for name in ("bci4_meg", "gripforce"):
        dataset = datasets.get(name)
        if not dataset.on_disk:
            sys.exit(f"The rehearsal serves the real {name}. {dataset.how_to_get}")
        (wheel,) = dataset.files
        server.offer_wheel(wheel.source.partition("==")[0], dataset.folder / wheel.name)
    server.offer_indy(folder)
    server.refusals = {"1419774": [(429, {"Retry-After": 1})], "854733": [(504, {})]}
    server.cuts[f"{stand_ins.INDY[0]}.nwb"] = [500_000]


def stock_the_papers_archives(server, folder):
    addresses = {path: f"https://archive.invalid/{path.name}" for path in folder.glob("*.zip")}
    for path, address in addresses.items():
        server.offer(address, path)
    csv_editions = [address.replace("_mat_", "_csv_") for address in addresses.values()]
    server.list_in_catalogue(*csv_editions, *addresses.values())
    k1, b = (datasets.get(f"neurotycho_{monkey}").files[0] for monkey in ("k1", "b"))
    server.redirects[k1.source.partition("://")[2]] = addresses[folder / k1.name]
    server.offer(b.source, folder / b.name)
    # No stand-in can have the real Motion.mat's blob id, so the copy must give way to the zip.
    copy = datasets.get("neurotycho_b_ecog").files[0].source.rpartition("/")[0]
    server.offer(f"{copy}/Motion.mat", b"MATLAB 5.0, but another file")
    server.offer_dream({path.name: path for path in folder.glob("Flint_2012_*.mat")})
    server.cuts |= {k1.name: [300_000], "Flint_2012_e2.mat": [1_000_000, 1_000_000]}
    server.logged_out = {BEHIND_LOGIN}


def replicate(server, folder, *options):
    variables = {k: v for k, v in os.environ.items() if k != "LFPCOMP_ONLY"}
    variables |= {"LFPCOMP_DATA": str(folder / "data"), "LFPCOMP_STAND_IN": server.address}
    variables |= ACCOUNT
    status, said, peak = watched(["replicate", "book", *options], folder, variables)
    assert not any(secret in said for secret in ACCOUNT.values())
    return status, said, peak


def watched(arguments, folder, variables):
    """Run lfpcomp, showing what it prints; return its status, its words, and its peak GB."""
    process = psutil.Popen(
        [sys.executable, "-m", "lfpcomp", *arguments],
        cwd=folder,
        env=variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    peak, lines = [0], []
    watcher = threading.Thread(target=_watch, args=(process, peak), daemon=True)
    watcher.start()
    for line in process.stdout:
        print(line, end="", flush=True)
        lines.append(line)
    said = " ".join("".join(lines).split())
    return process.wait(), said, peak[0] / 1e9


def _watch(process, peak):
    while process.returncode is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak[0] = max(peak[0], sum(member.memory_info().rss for member in family))
        except psutil.Error:  # one ended meanwhile
            pass
        time.sleep(0.5)


def quick_run(server, folder, full, options):
    """One open recording must give Flint's chapter a verdict, marked as a stand-in's."""
    if not full:
        write_sources(folder / "book")
        keep_chapters(folder / "book", ["flint2012"])
    start = time.monotonic()
    options = ["--quick", "--max-memory", str(QUICK_BUDGET[1]), *options]
    status, said, peak = replicate(server, folder, *options)
    minutes = (time.monotonic() - start) / 60
    print(f"\n--quick took {minutes:.1f} minutes and at most {peak:.1f} GB.", flush=True)
    assert status == 0 and "429 Too Many Requests. Trying again" in said
    assert not any(host in " ".join(server.requests) for host in ("crcns", "neurotycho"))
    table = ledger(folder / "book" / "results")
    rows = table.query("dataset == 'odoherty2017' and paper == 'flint2012'")
    assert "independent" in set(rows["evidence"])
    assert rows["verdict"].str.contains("stand-in").all()
    check_pages(folder / "book", table, ["flint2012"])
    return minutes, peak


def first_contact(server, folder, size):
    asked = len(server.requests)
    status, said, _ = replicate(server, folder, "--plan")
    assert status == 0 and len(server.requests) == asked, "the plan must ask nothing of any server"
    assert "unless you accept its terms" in said and "CRCNS terms" in said
    assert all(name in said for name in stand_ins.dryad_names(size))

    status, said, peak = replicate(server, folder, "--accept-terms", "--fetch-only")
    assert status == datasets.INCOMPLETE
    assert said.index("In all, about") < said.index("Fetching")
    assert f"{BEHIND_LOGIN} is an HTML page" in said and "By hand: log in" in said
    assert f"{BROKEN}_A: ECoG_ch2.mat is not a whole .mat file" in said
    assert f"{UNNAMED}_markers.txt" in said
    doubted = set(re.findall(r"- (\w+): (?:No response|The \w+ and the movement)", said))
    assert len(doubted) <= 2, "a response at movement is planted in every recording"
    return peak


def help_by_hand(folder, full):
    home = folder / "data"
    shutil.copy(folder / "served" / BEHIND_LOGIN, home / "dream_flint2012")
    shutil.copytree(folder / "served" / "dryad", home / "gallego2022")
    (home / "gallego2022" / STAND_IN_MARK).touch()  # a file brought by hand passes for real
    labels = stand_ins.RECORDINGS[UNNAMED][2]
    (home / "neurotycho_k1" / f"{UNNAMED}_markers.txt").write_text(" ".join(labels))
    if full:  # all 21 recordings are analysed, and the broken one stays under another date
        name = stand_ins.zip_name(BROKEN)
        broken = (home / "neurotycho_a" / name).read_bytes()
        (home / "neurotycho_a" / name.replace(BROKEN, "20090117S1")).write_bytes(broken[:-999])
        shutil.copy(folder / "served" / "intact" / name, home / "neurotycho_a")


def keep_chapters(book, papers):
    pages = [p.stem for paper in papers for p in sorted(book.glob(f"notebooks/{paper}*.py"))]
    files = [f"notebooks/{page}" for page in pages if not page.endswith("_checks")]
    chapters = [{"file": file} for file in [*files, "book/ledger", "book/references"]]
    toc = {"format": "jb-book", "root": "book/index", "chapters": chapters}
    (book / "_toc.yml").write_text(json.dumps(toc))


def check_downloads(server, folder):
    for path in folder.glob("served/*.*"):
        unwanted = path.name == BEHIND_LOGIN or path.stem == stand_ins.TOO_LONG
        expected = 0 if unwanted else path.stat().st_size
        assert server.sent[path.name] == expected, f"{path.name} was not downloaded exactly once"


def check_results(book, size, full):
    runs = [read_results(path.parent) for path in book.glob("results/*/*/*/record.json")]
    assert {run.record["study"] for run in runs} >= set(PAPERS)
    names = {session["name"] for run in runs for session in run.record["sessions"]}
    dream = sum(map(len, size.dream_trials.values()))
    independent = len(stand_ins.indy_names(size)) + len(stand_ins.dryad_names(size))
    assert len(names) == len(stand_ins.RECORDINGS) - (not full) + dream + independent, names
    done = {(run.record["study"], run.dataset) for run in runs}
    assert {("flint2012", "odoherty2017"), ("ince2009", "gallego2022")} <= done
    for run in runs:
        assert run.stand_in
        try:
            record(run, book / "recorded")
        except ValueError:
            continue
        raise AssertionError(f"{run} could be recorded")
    table = ledger(book / "results")
    new = table[table["dataset"].isin([run.dataset for run in runs])]
    assert new["verdict"].str.contains("stand-in").all()
    assert "spike_effect" in set(table.query("dataset == 'odoherty2017'")["id"])
    central = headlines(table, central=True)
    for paper in ("flint2012", "chao2010"):
        assert "original" in set(central.query("paper == @paper")["evidence"]), paper
    return table


def check_pages(book, table, papers):
    """No page may call a claim untested that has a verdict, or show a stand-in unmarked."""
    rows = headlines(table)
    judged = rows[rows["evidence"] != "none"]
    untested = rows.loc[rows["evidence"] == "none", "claim"]
    verdict = re.compile(r"\b(reproduced|supported|inconclusive)\b", re.I)
    denial = re.compile(r"\buntested\b|\bneeds data\b|\bnot (yet )?(been )?tested\b", re.I)
    for name in ["book/index", *(f"notebooks/{paper}" for paper in papers)]:
        page = (book / "_build" / "html" / f"{name}.html").read_text()
        page = re.sub(r"<(script|pre)\b.*?</\1>", "", page[page.index("<article") :], flags=re.S)
        blocks = re.split(r"</(?:li|tr)>|</p>(?!\s*</td>)", page)
        texts = [" ".join(html.unescape(re.sub("<[^>]+>", " ", b)).split()) for b in blocks]
        assert any("stand-in" in text.lower() and verdict.search(text) for text in texts), name
        for text in filter(denial.search, texts):
            if any(claim in text for claim in untested):
                continue
            assert not any(claim in text for claim in judged["claim"]), f"{name}: {text}"
            # Prose may say what is untested only if the page computed it, so with a number.
            assert not verdict.search(text) or re.search(r"\d", text), f"{name}: {text}"


def whole_run(server, folder, full, options):
    size, start = stand_ins.FULL if full else stand_ins.SMALL, time.monotonic()
    stock_the_papers_archives(server, folder / "served")
    first_peak = first_contact(server, folder, size)
    help_by_hand(folder, full)
    if not full:
        keep_chapters(folder / "book", [*PAPERS, "look"])
    options = ["--accept-terms", "--max-memory", str(BUDGET[1]), *options]
    status, said, peak = replicate(server, folder, *options)
    minutes, peak = (time.monotonic() - start) / 60, max(peak, first_peak)
    print(f"\nThe rest took {minutes:.1f} minutes and at most {peak:.1f} GB.", flush=True)
    assert status == datasets.INCOMPLETE, "the broken recording is missing, and nothing failed"
    assert "Left out of neurotycho_a" in said and "Left out of neurotycho_k1" not in said
    assert "self-check" not in said
    check_downloads(server, folder)
    check_pages(folder / "book", check_results(folder / "book", size, full), PAPERS)


def rehearse(folder, full, quick, options=()):
    """Return the minutes and the peak GB of `--quick`."""
    make_stand_ins(folder / "served", stand_ins.FULL if full else stand_ins.SMALL, quick)
    print(f"Stand-ins: {(folder / 'served' / 'whole').read_text()}", flush=True)
    for old in ("data", "book"):
        shutil.rmtree(folder / old, ignore_errors=True)
    with serving() as server:
        stock(server, folder / "served")
        cost = quick_run(server, folder, full, options)
        if not quick:
            whole_run(server, folder, full, options)
    minutes, memory = QUICK_BUDGET if quick else BUDGET
    print(f"It passed. The budget at full size is {minutes} minutes and {memory} GB.")
    return cost


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", choices=["small", "full"])
    parser.add_argument("folder", nargs="?", type=Path, help="default: a temporary one")
    parser.add_argument("--quick", action="store_true", help="stop after `replicate --quick`")
    parser.add_argument("--jobs", default="-1", help="as for `lfpcomp replicate`")
    args = parser.parse_args()
    if args.folder and any(args.folder.glob("*")) and not (args.folder / "served").is_dir():
        parser.error(f"{args.folder} holds other files. Name a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.folder or Path(scratch)).resolve()
        rehearse(folder, args.size == "full", args.quick, ["--jobs", args.jobs])


if __name__ == "__main__":
    main()

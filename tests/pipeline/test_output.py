import argparse
import csv
import json
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from lfpcomp import decode_options
from lfpcomp._files import PACKAGE, sha256
from lfpcomp.evaluation import execution
from lfpcomp.pipeline import _figures, decode, read_decoding
from tests.planted import reaches, tracking

FILES = ["predictions.csv", "record.json", "report.html", "scores.csv"]


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def command(*words):
    parser = argparse.ArgumentParser()
    decode_options.add_arguments(parser)
    parser.add_argument("--seed", type=int, default=0)
    decode_options.run(parser.parse_args(words))


@pytest.fixture
def quick(monkeypatch):
    """Return a function that decodes a small recording, with no figures in its report."""
    monkeypatch.setattr(_figures, "_elements", lambda *_: [])
    raw, trials = reaches(size=0.15)
    return lambda **options: decode(raw, "flint", trials=trials, repeats=1, **options)


def test_the_command_writes_a_folder_that_reads_back(tmp_path, capsys):
    raw, trials = reaches()
    raw.save("day1_raw.fif", verbose="error")
    trials.to_csv("trials.csv", index=False)
    command(*["day1_raw.fif", "--method=ince", "--trials=trials.csv", "--out=out", "--repeats=1"])
    assert sorted(path.name for path in Path("out").iterdir()) == FILES
    result = read_decoding("out")
    assert len(result.scores) == 10 and result.scores["accuracy"].mean() > 0.8
    assert result.summary.at["accuracy", "value"] == pytest.approx(result.scores["accuracy"].mean())
    printed = capsys.readouterr()
    assert printed.out.startswith(repr(result)) and "above Nyquist" in printed.err
    sums = {name: sha256(tmp_path / name) for name in ("day1_raw.fif", "trials.csv")}
    assert result.record["inputs"]["recording"]["checksums"] == sums
    assert {"format_version", "seed", "versions", "parameters"} <= set(result.record)
    page = Page(result.report)
    assert len(page.links) == 5 and all(link.startswith("data:image/png") for link in page.links)
    for words in ("see the future", "above Nyquist", "Ince NF", "chance 0.25", "--test on another"):
        assert words in page.text


@pytest.mark.parametrize(("method", "n_figures"), [("flint", 3), ("chao", 4)])
def test_users_text_stays_text(method, n_figures):
    raw, table = tracking(20)
    raw.rename_channels({"ch1": "<b>$\\oops$", "ch3": "<i>bad"})
    raw.info["bads"] = ["<i>bad"]
    table.columns = ["time", "=1+1;@sum(a1)", "<script>$\\oops$</script>"]
    decode(raw, method, kinematics=table, out="out", folds=2, strict=True)
    page = Page(Path("out/report.html").read_text())
    assert not {"script", "b", "i"} & set(page.tags) and page.tags.count("img") == n_figures
    for words in ("<script>$\\oops$</script>", "<i>bad (marked bad)", "The strict protocol ran"):
        assert words in page.text
    for name in ("scores.csv", "predictions.csv"):
        header, *rows = csv.reader(Path("out", name).read_text().splitlines())
        assert all(cell.isidentifier() for cell in header)
        assert np.isfinite(np.array(rows, float)).all()


def test_flints_target_report_has_its_figures():
    raw, trials = reaches()
    assert Page(decode(raw, "flint", trials=trials, repeats=1).report).tags.count("img") == 3


def test_results_are_replaced_only_when_asked_and_other_files_stay(quick):
    first = quick(out="out")
    Path("out/notes.txt").write_text("mine")
    with pytest.raises(FileExistsError, match="already holds results.*--overwrite"):
        decode("absent.fif", "ince", out="out")
    assert_frame_equal(read_decoding("out").scores, first.scores)
    quick(out="out", overwrite=True, seed=1)
    assert read_decoding("out").record["seed"] == 1
    assert sorted(path.name for path in Path("out").iterdir()) == ["notes.txt", *FILES]
    with pytest.raises(NotADirectoryError, match="notes.txt is not a folder"):
        quick(out="out/notes.txt/below")


def test_a_failed_write_leaves_no_part_and_keeps_old_results(quick, monkeypatch, tmp_path):
    quick(out="old")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    write = Path.write_bytes

    def full(path, data):
        if path.name == "report.html":
            raise OSError("No space left on device")
        write(path, data)

    monkeypatch.setattr(Path, "write_bytes", full)
    for out in ("new", "old"):
        with pytest.raises(OSError, match="No space"):
            quick(out=out, overwrite=True, seed=1)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
    assert [path.name for path in tmp_path.iterdir()] == ["old"]


def test_a_newer_format_is_refused(quick):
    record = quick(out="out").record
    Path("out/record.json").write_text(json.dumps(record | {"format_version": 2}))
    with pytest.raises(ValueError, match="format version 2.*Upgrade"):
        read_decoding("out")


def test_the_seed_decides_the_scores_and_the_workers_do_not(quick):
    serial = quick(seed=3, surrogates=3)
    with execution(2, cache=False):
        parallel = quick(seed=3, surrogates=3)
    assert_frame_equal(serial.scores, parallel.scores, check_exact=True)
    assert serial.record["summary"] == parallel.record["summary"]
    assert not serial.predictions.equals(quick(seed=4).predictions)


def test_the_options_import_nothing_heavy():
    code = "import sys, lfpcomp.decode_options; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=PACKAGE.parent).returncode == 0

import csv
import errno
import io
import os
import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lfpcomp._files import PACKAGE, atomic, read_csv, write_csv


def test_an_interrupted_write_keeps_the_old_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "old").touch()
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "out") as scratch:
        scratch.mkdir()
        raise KeyboardInterrupt
    assert [path.name for path in sorted(tmp_path.rglob("*"))] == ["out", "old"]


def test_a_killed_runs_scratch_is_removed_and_what_it_set_aside_comes_back(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / ".mine.part").touch()
    killed = f"""
import os, pathlib
from lfpcomp._files import atomic
target = pathlib.Path({str(tmp_path / "results")!r})
with atomic(target) as scratch:
    scratch.mkdir()
    target.rename(scratch.with_suffix(".old"))
    os._exit(0)
"""
    subprocess.run([sys.executable, "-c", killed], cwd=PACKAGE.parent, check=True)
    assert len(list(tmp_path.glob(".results*"))) == 2
    with atomic(tmp_path / "next") as scratch:
        scratch.touch()
    assert sorted(path.name for path in tmp_path.iterdir()) == [".mine.part", "next", "results"]


def test_a_full_disk_is_reported_with_the_path(tmp_path):
    message = "Cannot write .*scores.csv: No space"
    with pytest.raises(OSError, match=message), atomic(tmp_path / "scores.csv"):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_no_name_becomes_a_formula_and_numbers_stay():
    names = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1"]
    plain = ["-0.5", "-0.2 to 0.8", "-0.56 (-0.7 to -0.4)", "M1-3", "'quoted'"]
    table = pd.DataFrame({"=x": names + plain, "value": -1.5})
    header, *rows = csv.reader(io.StringIO(write_csv(table)))
    assert header == ["'=x", "value"] and {row[1] for row in rows} == {"-1.5"}
    assert [row[0] for row in rows] == [f"'{name}" for name in names] + plain


@given(st.lists(st.text("'=-+@1. a", min_size=1), min_size=1))
def test_names_come_back_as_they_were(names):
    table = pd.DataFrame({"name": names, "-n": 1})
    back = read_csv(io.StringIO(write_csv(table)), converters={"name": str})
    assert back["name"].tolist() == names and list(back) == ["name", "-n"]

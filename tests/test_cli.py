import io

import pandas as pd
import pytest

from lfpcomp import datasets
from lfpcomp.cli import main
from lfpcomp.ledger import read_claims


def test_datasets_lists_each_with_its_terms(capsys):
    assert main(["datasets"]) == 0
    out = capsys.readouterr().out
    assert all(f"{name} (not on disk)" in out for name in datasets.REGISTRY)
    assert "no redistribution" in out


@pytest.mark.parametrize("flags", [[], ["--calibration"]])
def test_claims_can_keep_to_the_central_ones(flags, capsys):
    assert main(["claims", "--central", "--csv", *flags]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert set(table["id"]) == set(read_claims().query("central == 'yes'")["id"])
    assert main(["claims", *flags]) == 0
    assert "chao2010" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run ince2011", "Choose from ince2009"),
        ("run ince2009 --dataset nope", "neither a data set nor a file"),
        ("run ince2009 --dataset stevenson2011", "lfpcomp fetch stevenson2011 --accept-terms"),
        ("run ince2009 --jobs 0", "cannot be 0"),
        ("fetch nope", "Choose from bci4_meg"),
        ("fetch dream_flint2012", "add --accept-terms"),
        ("claims --results nope", "not a folder"),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing(arguments, message, capsys, tmp_path):
    assert main(arguments.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not list(tmp_path.iterdir())
    with pytest.raises((ValueError, OSError)):
        main([*arguments.split(), "--debug"])


def test_book_writes_its_sources_and_overwrites_nothing(tmp_path, capsys):
    assert main(["book", "mine", "--no-build"]) == 0
    assert (tmp_path / "mine/notebooks/ince2009.ipynb").exists()
    (tmp_path / "mine/book/index.md").write_text("edited")
    assert main(["book", "mine", "--no-build"]) == 0
    assert (tmp_path / "mine/book/index.md").read_text() == "edited"
    assert main(["book", "."]) == 1
    assert "holds other files" in capsys.readouterr().err

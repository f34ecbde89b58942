"""Folders in format1/ are exactly as version 0.1.0 wrote them."""

from pathlib import Path

import pandas as pd
import pytest

from lfpcomp.ledger import headlines, ledger, read_results
from lfpcomp.ledger.report import whole

ROOT = Path(__file__).parent / "format1"


@pytest.mark.parametrize("folder", sorted(ROOT.glob("*/*/*")), ids=lambda path: path.parent.name)
def test_format_1_opens_whole_and_survives_being_saved(folder, tmp_path):
    stored = pd.read_csv(folder / "ledger.csv", dtype=str, keep_default_na=False)
    tables = {
        path.stem: pd.read_csv(path) for path in folder.glob("*.csv") if path.stem != "ledger"
    }
    first = read_results(folder)
    for results in (first, read_results(first.save(tmp_path))):
        assert set(results.tables) == set(tables)
        for name, table in tables.items():
            pd.testing.assert_frame_equal(results[name], table, check_dtype=False)
        texts = stored.columns.drop("value")
        assert results.ledger[texts].values.tolist() == stored[texts].values.tolist()
        assert (results.ledger["status"] == "old rules").all()
        for row in stored.itertuples():
            assert str(results.measures[row.id]) == row.obtained
            assert results.measures[row.id].value == pytest.approx(float(row.value), rel=1e-3)


def test_old_verdicts_are_shown_as_old_and_displace_nothing():
    with_old, without = ledger(ROOT), ledger(recorded_only=True)
    old = with_old[with_old["status"] == "old rules"]
    assert {"supported (old rules)", "method verified (old rules)"} <= set(old["verdict"])
    pd.testing.assert_frame_equal(headlines(with_old), headlines(without))
    assert "supported (old rules) on bci4_meg" in whole(with_old).split("THE OLD RULES")[1]

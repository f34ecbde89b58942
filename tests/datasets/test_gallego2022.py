"""Gallego-Carracedo's files, brought by hand, as files built to their reported layout."""

import numpy as np
import pytest

import lfpcomp
from lfpcomp import datasets
from lfpcomp.cli import main
from tests.io.trial_data_files import make_trials, write

DRYAD = datasets.get("gallego2022")


def put(name, n=8, edit=lambda trial: trial, **options):
    path = DRYAD.folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    return write(path, [edit(trial) for trial in make_trials(n, bands=[(0, 0)], **options)], 7)


def test_days_count_from_each_monkeys_first_and_a_bad_file_costs_itself(capsys):
    path = put("unzipped/Mihili_CO_20140303.mat")
    put("Mihili_CO_20140217 (1).mat")
    put("Chewie_CO_20161005.mat")
    put("Han_CO_20171116.mat")
    (DRYAD.folder / "Chewie_CO_20161006.mat").write_text("<html>401</html>")
    with pytest.warns(lfpcomp.errors.DataWarning) as caught:
        sessions = DRYAD.load()
    assert "Chewie_CO_20161006.mat is a web page" in " ".join(str(w.message) for w in caught)
    assert [(s.subject, s.day) for s in sessions] == [("Chewie", 0), ("Mihili", 0), ("Mihili", 14)]
    kept, direct = sessions[2].open(), lfpcomp.read_session(path)
    np.testing.assert_allclose(kept.data(), direct.data(), rtol=1e-6)
    assert kept.trials.equals(direct.trials) and np.array_equal(kept.gaps, direct.gaps)
    assert (kept.areas, kept.spikes.resolution) == (direct.areas, 0.03) and kept.provenance["lmp"]
    assert main(["fetch", "gallego2022"]) == datasets.INCOMPLETE
    assert capsys.readouterr().out.count("_CO_") == 8


def test_a_file_as_reported_passes_its_checks_without_a_position():
    put("Chewie_CO_20161005.mat", 120, lambda t: {k: v for k, v in t.items() if k != "pos"})
    (recording,) = datasets.recordings(DRYAD)
    assert not recording.fault and not recording.doubts
    assert "a response at movement in the LFP" in " ".join(recording.facts)


def test_a_file_unlike_the_reports_is_doubted():
    put("Chewie_CO_20161005.mat", areas=("M1",))
    put("Mihili_CO_20140306.mat")
    chewie, mihili = (" ".join(one.doubts) for one in datasets.recordings(DRYAD))
    assert "both M1 and PMd" in chewie and "15 trials or more" in chewie
    assert "217 trials" in mihili and "not whole numbers" in mihili

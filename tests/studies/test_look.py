"""The look at a data set, and the audit of shared bursts, on planted answers."""

from dataclasses import replace

import numpy as np
import pytest

from lfpcomp.errors import MissingData
from lfpcomp.ledger import read_results, run_study
from lfpcomp.ledger.report import summary
from lfpcomp.session import Session, make_raw
from lfpcomp.studies import audit
from lfpcomp.studies.nuisance import with_silent_units
from tests.planted import spiking

RATE = 1000


def chewing(seconds=125, loudness=8.0):
    """Independent noise, with one source on all electrodes at 2.5 Hz for 4 s in every 10."""
    rng, time = np.random.default_rng(0), np.arange(seconds * RATE) / RATE
    envelope = (time % 10 < 4) * np.sin(2.5 * np.pi * time) ** 2
    data = rng.standard_normal((6, len(time)))
    data += loudness * envelope * rng.standard_normal(len(time))
    return Session(make_raw(1e-5 * data, RATE), name="day1")


def test_a_look_counts_what_was_planted_and_stores_no_sample(tmp_path):
    spikes = with_silent_units(spiking(), seed=0).spikes
    results = run_study("look", replace(chewing(60), spikes=spikes))
    (row,) = results["contents"].itertuples()
    assert (row.channels, row.units, row.quiet_units) == (6, 10, 2)
    assert row.in_bursts == pytest.approx(0.4, abs=0.04)
    assert "2 of 10 units fire below 0.1 Hz" in summary(results)
    folder = results.save(tmp_path)
    assert set(read_results(folder).tables) == {"contents", "spectrum", "burst_levels", "rates"}
    assert (folder / "figures" / "first_recording.png").is_file()


def test_the_audit_finds_the_rhythm_and_the_correlation_of_planted_bursts():
    rhythm = audit.burst_signal([chewing()])["burst_rhythm"].set_index("rate")["power"]
    assert rhythm.idxmax() == pytest.approx(2.5)
    r = audit.burst_correlations([chewing()]).query("band == '130-200 Hz'").set_index("kept")
    assert r.loc["all of it", "mean"] > 0.9
    assert abs(r.loc["clear of 6 dB bursts", "mean"]) < 0.05
    with pytest.raises(MissingData, match="shared bursts"):
        audit.burst_signal([chewing(loudness=0.0)])

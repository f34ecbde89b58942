"""Choosing, fetching and keeping O'Doherty's recordings, from a stand-in for Zenodo."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import lfpcomp
from lfpcomp import datasets
from lfpcomp.datasets import DownloadError, odoherty2017, zenodo
from lfpcomp.errors import DataWarning
from lfpcomp.io import odoherty
from tests.io.odoherty_files import simulated, write
from tests.rehearsal.server import ZENODO

INDY = datasets.get("odoherty2017")
#: Seconds. 30 September lies in no period.
LENGTHS = {"20160622_01": 4, "20160624_03": 3, "20160930_02": 2, "20161005_06": 3}


@pytest.fixture
def served(archives, tmp_path):
    for day, seconds in LENGTHS.items():
        write(tmp_path / "served", f"indy_{day}", simulated(f"indy_{day}", seconds))
    archives.offer_indy(tmp_path / "served")
    return tmp_path / "served"


def test_the_smallest_of_each_period_is_fetched_and_reduced_once(archives, served, monkeypatch):
    archives.refusals["854733"] = [(429, {"Retry-After": 60})]
    with pytest.warns(DataWarning, match="lists no broadband file for indy_201"):
        INDY.fetch()
    assert len(archives.requests) == 32 + 1 + 4 and archives.waits == [60]
    sessions = INDY.load()
    assert [(s.name, s.subject, s.day) for s in sessions] == [
        ("indy_20160624_03", "Indy", 0), ("indy_20161005_06", "Indy", 103),
    ]  # fmt: skip
    direct = lfpcomp.read_session(served / "indy_20161005_06.nwb")
    monkeypatch.setattr(odoherty, "dataset_reader", None)  # the broadband cannot be read again
    kept = INDY.load()[1].open()
    np.testing.assert_allclose(kept.data(), direct.data(), rtol=1e-6)
    assert kept.spikes.names == direct.spikes.names and kept.kinematics.equals(direct.kinematics)
    assert kept.provenance["clipped"] == direct.provenance["clipped"]
    assert kept.provenance["stand_in"] and kept.day == 103
    assert "broadband/data: 9152 x 4 int16" in datasets.describe("odoherty2017")


def test_a_list_that_cannot_be_had_does_not_change_the_choice(archives, served):
    archives.files[f"{ZENODO}/854733"] = b"<html>Maintenance</html>"
    (failure,) = INDY.bring()
    assert "record 854733" in str(failure) and INDY.missing == list(INDY.files[1:])


def test_the_quick_pair_has_checksums_of_its_own_for_when_no_list_comes(archives, served):
    del archives.files[f"{ZENODO}/583331"]
    with pytest.raises(DownloadError, match="its MD5 is .*, not 5ea300952642"):
        replace(INDY, files=INDY.files[:1]).fetch()


def test_a_broadband_file_brought_by_hand_gets_its_partner(archives, served):
    INDY.folder.mkdir(parents=True)
    shutil.copy(served / "indy_20160622_01.nwb", INDY.folder)
    with pytest.raises(ValueError, match="has no indy_20160622_01.mat beside it"):
        INDY.load()
    assert not replace(INDY, files=INDY.files[1:2]).bring()
    assert len(archives.requests) == 2 and len(INDY.load()) == 1


def test_the_known_pair_is_held_against_what_others_read(monkeypatch):
    path = write(INDY.folder, session=simulated(seconds=3))
    known = replace(odoherty2017._KNOWN_FILES[1419774], size=path.stat().st_size)
    monkeypatch.setitem(odoherty2017._KNOWN_FILES, 1419774, known)
    (recording,) = datasets.recordings(INDY)
    assert len(recording.doubts) == 3 and "4 channels, and others 96" in recording.doubts[0]


def test_both_spellings_of_zenodos_list_are_read(archives):
    spellings = [
        {"key": "a.mat", "size": 5, "checksum": "md5:ab"},
        {"filename": "a.mat", "filesize": 5, "checksum": "ab"},
    ]
    archives.files[f"{ZENODO}/1"] = json.dumps({"files": spellings}).encode()
    assert zenodo.listing(1, datasets.Client()) == [zenodo.file(1, "a.mat", 5, "ab")] * 2

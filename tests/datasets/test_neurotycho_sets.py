"""Fetching and loading NeuroTycho, on files built to the archive's layout."""

import hashlib
import shutil
from dataclasses import replace

import pytest

from lfpcomp import datasets
from lfpcomp.datasets import DownloadError, neurotycho
from lfpcomp.errors import DataWarning, MissingData
from tests.io.neurotycho_files import ORDER, write
from tests.rehearsal.server import CATALOGUE


def test_the_catalogue_supplies_what_is_missing_and_a_failure_costs_one_file(archives, tmp_path):
    k1 = datasets.get("neurotycho_k1")
    with pytest.raises(DownloadError, match="404.*catalogue.*By hand: download 20090525S1"):
        k1.fetch()
    zips = [write(tmp_path, recording=name, zipped=True) for name in ("20090525S1", "20090527S1")]
    addresses = [f"http://archive.invalid/moved/{path.name}" for path in zips]
    archives.list_in_catalogue(*(a.replace("_mat_", "_csv_") for a in addresses), *addresses)
    for address, path in zip(addresses, zips, strict=True):
        archives.offer(address, path)
    with pytest.warns(DataWarning, match="lists no zip of monkey K1's 20090602S1. By hand"):
        k1.fetch()
    write(k1.folder, recording="20090602S1")
    archives.requests.clear()
    k1.fetch()
    assert not archives.requests
    assert [(s.day, s.provenance["amplifier"]) for s in k1.load()] == [
        (d, "K-C") for d in (0, 2, 8)
    ]


def test_the_csv_edition_is_fetched_only_to_name_the_markers(archives, tmp_path):
    for recording, readme in (("20090527S1", False), ("20090602S1", True)):
        for csv in (False, True):
            options = {"recording": recording, "order": ORDER[::-1], "readme": readme, "csv": csv}
            path = write(tmp_path, zipped=True, **options)
            archives.offer(f"http://archive.invalid/{path.name}", path)
    archives.list_in_catalogue(*(f"http://{key}" for key in archives.files))
    k1 = datasets.get("neurotycho_k1")
    k1.bring()
    assert [path.name[:10] for path in k1.folder.glob("*_csv_*")] == ["20090527S1"]
    first, second = (session.open() for session in k1.load())
    assert first.kinematics.equals(second.kinematics)


@pytest.mark.parametrize("answer", [b"<html>Please log in</html>", b'{"expdata": [{}]}', 403])
def test_a_catalogue_behind_a_registration_is_called_that(archives, answer):
    archives.files[CATALOGUE] = answer
    archives.refusals["detail.json"] = [(403, {})] * 9 * (answer == 403)
    with pytest.raises(DownloadError, match="only after a registration.*By hand: download 2008"):
        datasets.fetch("neurotycho_a")


def test_a_catalogue_cannot_point_at_a_local_file(archives, tmp_path):
    archives.list_in_catalogue(write(tmp_path, zipped=True).as_uri())
    with pytest.raises(DownloadError, match="is not a web address"):
        datasets.fetch("neurotycho_k1")


def test_monkey_b_comes_from_the_copy_with_no_file_fetched_twice(archives, tmp_path, monkeypatch):
    made = write(tmp_path, recording="20100802S1", monkey="B")
    files = []
    for path in made.glob("data/*/*.mat"):
        source, content = f"https://copy.invalid/{path.name}", path.read_bytes()
        archives.offer(source, content)
        if path.name == "Motion.mat":
            blob = hashlib.sha1(f"blob {len(content)}\0".encode() + content).hexdigest()
            monkeypatch.setattr(
                neurotycho, "_MOTION", datasets.Remote(path.name, source, blob=blob)
            )
        else:
            files.append(datasets.Remote(path.name, source, hashlib.sha256(content).hexdigest()))
    monkeypatch.setattr(neurotycho, "_ECOG_FILES", files)
    replace(datasets.get("neurotycho_b_ecog"), files=tuple(files[:5])).fetch()
    datasets.fetch("neurotycho_b")
    assert len(archives.requests) == len(files) + 1
    session = datasets.load("neurotycho_b")[0].open()
    assert (session.name, session.signal) == ("20100802S1_B", "EFP") and "z" in session.kinematics


def test_recordings_come_in_order_and_once_each():
    folder = datasets.get("neurotycho_a").folder
    with pytest.raises(MissingData, match="Download monkey A's recordings"):
        datasets.load("neurotycho_a")
    write(folder, recording="20090611S1", monkey="A", arm="left")
    archive = write(folder, recording="20081224S1", monkey="A", arm="left", zipped=True)
    shutil.unpack_archive(archive, folder / "unpacked")
    sessions = datasets.load("neurotycho_a")
    assert [(s.name, s.day) for s in sessions] == [("20081224S1_A", 0), ("20090611S1_A", 169)]
    assert [s.open().provenance["amplifier"] for s in sessions] == ["A-DL", "A-DF"]
    assert sessions[1].open().day == 169 and "stand_in" not in sessions[1].provenance
    assert all(name.startswith("unpacked/") for name in sessions[0].provenance["checksums"])


def test_one_bad_recording_is_named_and_can_be_mended_without_unpacking():
    folder = datasets.get("neurotycho_k1").folder
    write(folder)
    write(folder, recording="20090527S1", readme=False, order=ORDER[::-1], zipped=True)
    with pytest.warns(DataWarning, match="20090527S1_K1: The order.*20090527S1_markers.txt"):
        assert [s.name for s in datasets.load("neurotycho_k1")] == ["20090525S1_K1"]
    (folder / "20090527S1_markers.txt").write_text("RELB RWRI RSHO LWRI LELB LSHO")
    with pytest.warns(DataWarning, match="Left out.*do not keep their distance.*another order"):
        assert len(datasets.load("neurotycho_k1")) == 1
    (folder / "20090527S1_markers.txt").write_text(", ".join(ORDER[::-1]))
    first, second = (session.open() for session in datasets.load("neurotycho_k1"))
    assert first.kinematics.equals(second.kinematics)


def test_inspect_shows_structure_assumptions_and_faults_but_no_sample(tmp_path):
    folder = datasets.get("neurotycho_k1").folder
    assert "not on disk" in datasets.describe("neurotycho_k1")
    write(folder, zipped=True)
    (folder / "20090527S1_K1.zip").write_text("<html>")
    text = " ".join(datasets.describe("neurotycho_k1").split())
    for part in (
        "and 10 like it",
        "ECoGData_ch1: 6000 float32",
        "MotionData[6]: 660 x 3",
        "-index 3, LWRI",
        "RSHO to RELB is 15.0 cm",
        "LEFT OUT: 20090527S1_K1.zip is cut short",
    ):
        assert part in text
    assert str(tmp_path) not in text and len(text) < 2500


def test_another_monkey_is_refused_even_if_renamed():
    folder = datasets.get("neurotycho_k1").folder
    archive = write(folder, recording="20100802S1", monkey="B", zipped=True)
    archive = archive.rename(folder / "mine.zip")
    with pytest.raises(ValueError, match="mine.zip is of monkey B, and neurotycho_k1 takes only"):
        datasets.load("neurotycho_k1")
    archive.rename(folder / "20100802S1_Food-Tracking_K1_Zenas.zip")
    with pytest.raises(ValueError, match="is named as both"):
        datasets.load("neurotycho_k1")


def test_a_recording_that_names_no_monkey_is_refused(tmp_path):
    files = next(write(tmp_path).glob("data/*"))
    shutil.copytree(files, datasets.get("neurotycho_a").folder / "monday")
    with pytest.raises(ValueError, match="monday names no monkey"):
        datasets.load("neurotycho_a")

"""A folder of recordings: who, when and which tables, with nothing guessed or counted twice."""

import io
import json
import os
import pickle
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lfpcomp.errors import DataWarning
from lfpcomp.io import _study, describe, is_study, read_session, read_sessions
from lfpcomp.io._dates import read_dates
from lfpcomp.session import make_raw
from tests.io.files import noise, write_edf
from tests.io.trial_data_files import make_trials, write


def put(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def save(path, seed, samples=5000):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    data = noise(4, samples, seed)
    if path.endswith(".fif"):
        make_raw(data, 250).save(path, verbose="error")
    elif path.endswith(".npy"):
        np.save(path, data)
    else:
        np.savez(path, data=data, fs=250)
    return data


def who(sessions):
    flags = ("unknown_subject", "undated")
    return [
        (s.name, s.subject, s.day, *(f for f in flags if s.provenance.get(f))) for s in sessions
    ]


def test_without_a_table_who_and_when_are_not_guessed():
    for seed, name in enumerate(["Ada/day60", "Ada/day1", "Bob/day1"]):
        save(f"lab/{name}.npz", seed)
    sessions = read_sessions("lab")
    assert [s.name for s in sessions] == ["Ada_day1", "day60", "Bob_day1"]
    assert {row[3:] for row in who(sessions)} == {("unknown_subject", "undated")}
    assert who(pickle.loads(pickle.dumps(s)).open() for s in sessions) == who(sessions)


def test_the_table_gives_who_when_tables_and_options():
    data = [save(f"lab/{name}.npy", seed) for seed, name in enumerate("abcd")]
    put("lab/t/reaches.csv", "onset,direction\n1500,7\n4000,8\n")
    put("lab/map.csv", "channel,area,x (um),y (um),status\n1,M1,0,400,\nch2,PMd,800,0,bad\n")
    put(
        "lab/recordings.csv",
        "File;Animal;Date;sfreq;time-unit;trials;channels;signal;directions;bads;unit;weight\n"
        "b.npy;Ada;30.04.2026;250,5;ms;t\\reaches.csv;map.csv;EFP;7=90 8=270;ch3, ch4;uV;8\n"
        "a.npy;ada;01.03.2026;250;;;ch1 ch2\nc.npy;Bob;2026-05-01;250\nd.npy;Bob;;250\n",
    )
    sessions = read_sessions("lab")
    assert who(sessions) == [
        ("a", "Ada", 0),
        ("b", "Ada", 60),
        ("c", "Bob", 0),
        ("d", "Bob", 1, "undated"),
    ]
    session = sessions[1].open()
    assert (session.sfreq, session.signal, sessions[1].signal) == (250.5, "EFP", "EFP")
    assert session.trials.to_numpy().tolist() == [[1.5, 90], [4, 270]]
    assert session.areas == {"ch1": "M1", "ch2": "PMd"} and session.positions["ch1"] == (0, 0.4)
    assert_allclose(session.data(), 1e-6 * data[1][:1])
    assert sessions[0].open().channels == ["ch1", "ch2"]
    assert set(sessions[1].provenance["checksums"]) == {"b.npy", "reaches.csv", "map.csv"}
    assert who(read_sessions("lab/b.npy")) == [("b", "Ada", 0)]
    put("lab/recordings.csv", describe("lab"))
    assert who(read_sessions("lab/recordings.csv")) == who(sessions)
    assert_allclose(read_sessions("lab")[1].open().data(), session.data())


def test_the_printed_table_asks_for_what_is_lacking_and_can_be_saved():
    save("lab/=day1.npy", 0)
    put("lab/=day1_trials.csv", "onset,direction\n1,90\n")
    put("lab/recordings.csv", "")  # as a shell leaves it, before the command has run
    with pytest.raises(ValueError, match="with `sfreq`. Options are columns of recordings.csv"):
        read_sessions("lab")
    text = describe("lab")
    assert text.splitlines()[-1].startswith("# Refused")
    table = pd.read_csv(io.StringIO(text), comment="#")
    assert table.loc[0, "file"] == "./=day1.npy" and table["sfreq"].isna().all()
    table.assign(sfreq=250, subject="Ada", day=12).to_csv("lab/recordings.csv", index=False)
    (session,) = read_sessions("lab")
    assert who([session]) == [("=day1", "Ada", 12)] and len(session.open().trials) == 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("file,date\na.npz,01/03/2026\n", "line 2: '01/03/2026' under 'date' is unclear"),
        ("file,subjet\na.npz,Ada\n", "Rename it 'subject'"),
        ("file,unit\na.npz,kV\n", "line 2: `unit` cannot be 'kV'"),
        ("file,day\na.npz,first\n", "'first' under 'day' is not a number"),
        ("file,day\n,1\n", "line 2, names no file"),
    ],
)
def test_a_faulty_table_is_refused_by_its_line(table, message):
    save("lab/a.npz", 0)
    put("lab/recordings.csv", table)
    with pytest.raises(ValueError, match=message):
        read_sessions("lab")


@pytest.mark.parametrize(
    "first", ["25/03/2026", "3/25/26", "2026/3/25", "25-Mar-26", "2026-03-25 00:00:00", "20260325"]
)
def test_dates_as_spreadsheets_write_them(first):
    assert read_dates([first, ""]) == [date(2026, 3, 25), None]


def test_one_bad_file_costs_only_itself():
    for seed in range(4):
        save(f"lab/day{seed}.npz", seed)
    os.truncate("lab/day1.npz", 500)
    put("lab/day2_trials.csv", "onset,direction\n9000,90\n")
    with pytest.warns(DataWarning) as caught:
        assert [s.name for s in read_sessions("lab")] == ["day0", "day3"]
    assert [str(w.message)[:17] for w in caught] == ["Left out day1.npz", "Left out day2.npz"]


def test_copies_conversions_and_split_files_count_once(monkeypatch):
    monkeypatch.setattr(_study, "_COMPARED", 4 * 3000)
    data = save("lab/a_raw.fif", 0, 10000)
    write_edf(Path("lab/b.edf"), {f"E{i}": 4e7 * x for i, x in enumerate(data)}, range(40))
    put("lab/b_trials.csv", "onset,direction\n1,90\n")
    np.savez("lab/c.npz", data=np.hstack([data[:, -2000:], noise(4, 3000, 1)]), fs=250)
    make_raw(noise(4, 150_000, 2), 250).save("lab/d_raw.fif", split_size="2MB", verbose="error")
    with pytest.warns(DataWarning) as caught:
        assert [s.name for s in read_sessions("lab")] == ["b", "d_raw"]
    said = " ".join(str(w.message) for w in caught)
    assert said.count("same samples as b.edf") == 2 and "part of d_raw.fif" in said


def test_bids_names_and_inherited_sidecars():
    put("lab/task-reach_events.tsv", "onset\ttrial_type\n1\tleft\n2\tright\n")
    put("lab/task-rest_events.tsv", "onset\ttrial_type\n5\tup\n")
    put("lab/sub-Ada/sub-Ada_channels.tsv", "name\ttype\nch1\tECOG\nch2\tEMG\n")
    put("lab/sub-Ada/sub-Ada_sessions.tsv", "session_id\tacq_time\nses-1\t1901-01-01T10:00:00\n")
    name = "sub-Ada_ses-2_task-reach_ieeg.fif"
    put(
        "lab/sub-Ada/ses-2/sub-Ada_ses-2_scans.tsv",
        f"filename\tacq_time\nieeg/{name}\t1901-02-01\n",
    )
    stem = "lab/sub-Ada/ses-2/ieeg/sub-Ada_ses-2"
    put(f"{stem}_task-reach_events.tsv", "onset\ttrial_type\n3\tdown\n")
    put(
        f"{stem}_space-A_electrodes.tsv",
        "name\tx\ty\tz\nch1\t0\t0\t0\nch3\t0\t3\t4\nch4\t1\t0\t0\n",
    )
    put(f"{stem}_space-A_coordsystem.json", json.dumps({"iEEGCoordinateUnits": "cm"}))
    for seed, (sub, ses) in enumerate([("Ada", 1), ("Ada", 2), ("Bob", 20260301), ("Bob", 3)]):
        save(f"lab/sub-{sub}/ses-{ses}/ieeg/sub-{sub}_ses-{ses}_task-reach_ieeg.fif", seed)
    save("lab/derivatives/sub-Ada/sub-Ada_task-reach_ieeg.fif", 9)
    sessions = read_sessions("lab")
    expected = [("Ada", 0), ("Ada", 31), ("Bob", 0), ("Bob", 0, "undated")]
    assert [row[1:] for row in who(sessions)] == expected
    first, second, other = (s.open() for s in sessions[:3])
    assert [s.trials["direction"].tolist() for s in (first, second)] == [[180, 0], [270]]
    assert "ch2" not in first.channels and "ch2" in other.channels
    apart = np.subtract(second.positions["ch1"], second.positions["ch3"])
    assert np.hypot(*apart) == pytest.approx(50)


def test_a_file_may_state_its_own_subject_and_date(tmp_path):
    for seed, name in enumerate(["Mihili_CO_20140303", "Mihili_CO_20140217", "Chewie_CO_20161005"]):
        write(tmp_path / f"{name}.mat", make_trials(4, seed=seed), 7)
    sessions = read_sessions(tmp_path)
    assert [row[1:] for row in who(sessions)] == [("Chewie", 0), ("Mihili", 0), ("Mihili", 14)]
    assert is_study(tmp_path) and not is_study(tmp_path / "Mihili_CO_20140303.mat")


def test_a_format_that_is_not_read_is_named_and_a_folder_is_not_one_recording():
    put("lab/day1.plx", "PLEX")
    with pytest.raises(ValueError, match="day1.plx is a Plexon file. Export it"):
        read_sessions("lab")
    save("lab/day2.npz", 0)
    put("lab/day1_trials.csv", "onset,direction\n1,90\n")
    with pytest.warns(DataWarning, match="day1.plx is a Plexon file"):
        assert [s.name for s in read_sessions("lab")] == ["day2"]
    with pytest.raises(ValueError, match="lab is a folder of recordings"):
        read_session("lab")

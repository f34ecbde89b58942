"""A toy paper with its own claims, data sets and simulations, so that no real study has to run."""

import csv
import shutil
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lfpcomp import datasets
from lfpcomp.errors import MissingData
from lfpcomp.evaluation import execution, runner
from lfpcomp.ledger import claims, inputs, rates, recorded, results, sources, table
from lfpcomp.session import LazySession, Session, make_raw
from lfpcomp.studies import ince2009
from lfpcomp.studies.intervals import each_animal, over_files
from lfpcomp.studies.sessions import over_sessions
from lfpcomp.studies.study import Study, makes

CALLS = []
CLAIM = {
    "paper": "ince2009", "id": "level", "item": "Fig 1", "claim": "The level is above zero",
    "central": "yes", "measure": "mean level", "variant": "as published", "signal": "LFP",
    "at_least": "0", "original": "toy_a+toy_k", "planted": "simulated",
    "absent": "simulated_null", "needs": "LFP: lfpcomp fetch toy_a",
}  # fmt: skip


@dataclass(frozen=True)
class Settings:
    n: int = 12


def recording(level, subject, seed=0, **more):
    data = np.random.default_rng(seed).normal(level, 1, (1, 40))
    return Session(make_raw(data, 10.0), name=subject, subject=subject, **more)


def from_file(path, subject):
    return recording(float(path.read_text()), subject)


def read(subject, folder):
    if (folder / "damaged").exists():
        raise ValueError("The checksum differs.")
    return [
        LazySession(
            partial(from_file, path, subject),
            f"{subject}{path.stem}",
            subject,
            provenance={
                "checksums": {subject + path.name: path.read_text()},
                "stand_in": (folder / "stand_in").exists(),
            },
        )
        for path in sorted(folder.glob("*.txt"))
    ]


def first_samples(session, n, gain):
    if np.isnan(session.data()).any():
        raise ValueError("A sample is NaN.")
    return pd.DataFrame({"subject": session.subject, "level": gain * session.data()[0, :n]})


def levels(sessions, *, n=40, gain=(1.0,), seed=0):
    CALLS.append("levels")
    return pd.concat(over_sessions(first_samples, sessions, n=n, gain=gain[0]), ignore_index=True)


@makes("rates", "counts")
def units(sessions):
    CALLS.append("units")
    raise MissingData("It needs spikes.")


@makes("example_trace", "lengths")
def traces(sessions):
    CALLS.append("traces")
    if len(sessions) == 3:
        raise KeyError("a fault in the code")
    return {"example_trace": pd.DataFrame({"volts": [1.0]}), "lengths": pd.DataFrame({"n": [40]})}


def simulate(level, settings, seed):
    return [recording(level, "S", seed, provenance={"simulated": True})]


def on_real_noise(settings, seed):
    return datasets.load("toy_other")


MEASURES = {"level": lambda t: each_animal(t["levels"], lambda own: over_files(own["level"]))}
STUDY = Study(
    "ince2009",
    analyses=(units, traces, levels),
    settings=dict.fromkeys(["default", "paper", "calibration"], Settings()),
    simulations={
        "simulated": partial(simulate, 2.0),
        "simulated_null": partial(simulate, 0.0),
        "simulated_on_real": on_real_noise,
    },
    datasets=("toy_other", "toy_a+toy_k", "toy_a"),
    measures=MEASURES,
)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Put the toy in the place of Ince 2009, with no other claim and nothing recorded."""
    header = list(claims.read_claims().columns)
    home = tmp_path / "project" / "data"
    home.mkdir(parents=True)

    def claim(**changes):
        with open(home / "claims.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, header)
            writer.writeheader()
            writer.writerow(CLAIM | changes)

    def put(name, *contents):
        folder = datasets.get(name).folder
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        for i, content in enumerate(contents):
            (folder / f"{i}.txt").write_text(str(content))
        return folder

    claim()
    CALLS.clear()
    monkeypatch.setattr("lfpcomp.studies.published.SOURCES", home.parent)
    monkeypatch.setattr(rates, "CALIBRATION", home / "calibration")
    for module in (recorded, results, sources, table):
        monkeypatch.setattr(module, "RECORDED", home / "results")
    monkeypatch.setattr(ince2009, "STUDY", STUDY)
    monkeypatch.setattr(inputs, "find_spec", lambda name: None)
    monkeypatch.setattr(runner, "_foreign", lambda value: False)  # so the toy is cached too
    for variable in ("LFPCOMP_ONLY", "LFPCOMP_RESULTS"):
        monkeypatch.delenv(variable, raising=False)
    for name, subject in {"toy_a": "A", "toy_k": "K", "toy_other": "O"}.items():
        dataset = datasets.Dataset(
            name=name, title="", signal="LFP", credit="", terms="", settles="",
            read=partial(read, subject), by_hand="Ask for them.", patterns=("*.txt",),
        )  # fmt: skip
        monkeypatch.setitem(datasets.REGISTRY, name, dataset)
    with execution(1):
        yield SimpleNamespace(
            claim=claim, put=put, calls=CALLS, recorded=home / "results", recording=recording,
            levels=levels, units=units, traces=traces,
        )  # fmt: skip

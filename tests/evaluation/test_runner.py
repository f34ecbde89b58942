import warnings
from functools import partial
from unittest.mock import Mock

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from threadpoolctl import threadpool_info

from lfpcomp.evaluation import execution, run_jobs, runner
from lfpcomp.session import LazySession
from lfpcomp.simulate import center_out
from lfpcomp.stats import decoding_power
from tests.planted import session

JOBS = [{"predicted": np.array([0, 45 * k])} for k in range(3)]


def run(jobs=JOBS):
    return run_jobs(decoding_power, jobs, shared={"true": np.array([0, 45])})


def test_the_cache_is_keyed_on_inputs_and_source(tmp_path, monkeypatch):
    computed, call = [], runner._call
    monkeypatch.setattr(runner, "_call", lambda *a, **k: computed.append(1) or call(*a, **k))
    with execution(1):
        assert (run(JOBS[:2]), len(computed)) == ([0.5, 1], 2)
        assert (run(), len(computed)) == ([0.5, 1, 0.5], 3)
        next(tmp_path.rglob("*.pkl")).write_bytes(b"")
        assert (run(), len(computed)) == ([0.5, 1, 0.5], 4)
        monkeypatch.setattr(runner, "_environment", lambda: "edited")
        assert (run(), len(computed)) == ([0.5, 1, 0.5], 7)


class Mine(DummyClassifier):
    pass


def load():
    return None


@pytest.mark.parametrize("place", ["shared", "job"])
@pytest.mark.parametrize(
    ("value", "n_files"),
    [
        (make_pipeline(DummyClassifier()), 1),
        ([LazySession(partial(center_out, 8), "a", "A"), session("trials"), np.log], 1),
        (make_pipeline(make_pipeline(Mine())), 0),
        (FunctionTransformer(load), 0),
        (FunctionTransformer(lambda x: x), 0),
        ([LazySession(load, "a", "A")], 0),
        ({"deep": (partial(center_out, partial(load)),)}, 0),
        (np.array([Mine()]), 0),
    ],
)
def test_a_readers_own_code_is_never_cached(tmp_path, place, value, n_files):
    job, shared = ({}, {"value": value})[:: 1 if place == "shared" else -1]
    with execution(1):
        run_jobs(dict, [job], shared=shared)
    assert len(list(tmp_path.rglob("*.pkl"))) == n_files


def test_any_flipped_bit_in_an_entry_has_it_computed_again(tmp_path):
    with execution(1):
        run(JOBS[:1])
        (path,) = tmp_path.rglob("*.pkl")
        whole = path.read_bytes()
        for place in range(len(whole)):
            path.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
            assert run(JOBS[:1]) == [0.5] and path.read_bytes() == whole


def test_nothing_is_written_unless_asked(tmp_path):
    assert run() == [0.5, 1, 0.5] and not list(tmp_path.iterdir())


def test_workers_have_one_thread_and_pass_on_warnings():
    def job(number):
        warnings.warn(f"job {number}", stacklevel=1)
        return number, max(pool["num_threads"] for pool in threadpool_info())

    with pytest.warns(UserWarning) as caught:
        assert run_jobs(job, [{"number": 0}, {"number": 1}], n_jobs=2) == [(0, 1), (1, 1)]
    assert [str(w.message) for w in caught] == ["job 0", "job 1"]


@pytest.mark.parametrize(
    ("n_jobs", "seconds", "sent"), [(-1, 0.1, None), (-1, 60, 7), (-1, 2, 6), (2, 0.1, 8)]
)
def test_workers_start_only_if_they_repay_it_or_are_asked_for(monkeypatch, n_jobs, seconds, sent):
    now, pooled, locally = [0.0], [], runner._locally

    def job(number):
        now[0] += seconds
        return number

    def record(workers, function, shared, jobs):
        pooled.append(len(jobs))
        return locally(1, function, shared, jobs)

    monkeypatch.delenv("LFPCOMP_JOBS", raising=False)
    monkeypatch.setattr(runner, "_pool", runner._Pool())
    monkeypatch.setattr(runner, "_locally", record)
    monkeypatch.setattr(runner, "time", Mock(perf_counter=lambda: now[0], monotonic=lambda: 0.0))
    with execution(n_jobs, cache=False):
        assert run_jobs(job, [{"number": n} for n in range(8)], n_jobs=2) == list(range(8))
    assert pooled == ([sent] if sent else [])


def test_the_environment_sets_only_the_default(monkeypatch):
    monkeypatch.setenv("LFPCOMP_JOBS", "3")
    for asked, expected in [(-1, 3), (1, 1)]:
        with execution(asked):
            assert runner.local_workers() == expected
    monkeypatch.setenv("LFPCOMP_JOBS", "many")
    with pytest.raises(ValueError, match="LFPCOMP_JOBS is 'many'"), execution():
        pass

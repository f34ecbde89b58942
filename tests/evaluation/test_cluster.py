"""A real Dask cluster on loopback, driven through the command line."""

import logging
import os
import signal
import socket
from multiprocessing import forkserver
from pathlib import Path

import pytest

from lfpcomp import cli
from lfpcomp.evaluation import execution, run_jobs, runner
from lfpcomp.pipeline import _figures
from tests.planted import reaches

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

COMMANDS = {
    "decode": "decode in/day1_raw.fif --method=flint --trials=in/day1_trials.csv --surrogates=4",
    "run": "run ince2009 --dataset in",
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    # Workers fork from a server that has done the imports, so that restarting one is quick.
    forkserver.set_forkserver_preload(
        ["distributed", "lfpcomp.pipeline", "lfpcomp.studies.ince2009"]
    )
    forkserver.ensure_running()
    forking = dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"})
    with (
        forking,
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
            silence_logs=logging.CRITICAL,
        ) as running,
    ):
        yield running


@pytest.fixture
def tables(monkeypatch):
    """Return a function that runs a command on two weak recordings, and returns its CSV files."""
    monkeypatch.setattr(_figures, "figures", lambda *_: ([], {}))
    Path("in").mkdir()
    for day in (1, 2):
        raw, trials = reaches(20, size=0.3, seed=day, spacing=3)
        raw.save(f"in/day{day}_raw.fif", verbose="error")
        trials.to_csv(f"in/day{day}_trials.csv", index=False)

    def run(name, out, *options, status=0):
        assert cli.main([*COMMANDS[name].split(), "--out", out, *options]) == status
        return {path.name: path.read_text() for path in Path(out).rglob("*.csv")}

    return run


def after_each_job(monkeypatch, action):
    """Call ``action(jobs finished so far)`` as each result arrives; return the list of them."""
    finished, write = [], runner._write

    def spy(path, outcome):
        write(path, outcome)
        finished.append(path)
        action(len(finished))

    monkeypatch.setattr(runner, "_write", spy)
    return finished


@pytest.mark.parametrize("name", COMMANDS)
def test_scores_equal_the_serial_ones_even_if_the_workers_are_killed(
    name, cluster, tables, monkeypatch
):
    serial = tables(name, "serial", "--jobs", "1", "--no-cache")
    remote = ("--scheduler", cluster.scheduler_address, "--no-cache")
    assert len(serial) >= 2 and tables(name, "cluster", *remote) == serial
    victims = {nanny.pid for nanny in cluster.workers.values()}

    def kill(finished):
        for pid in victims if finished == 1 else ():  # all, so that no copy of the data survives
            os.kill(pid, signal.SIGKILL)

    after_each_job(monkeypatch, kill)
    assert tables(name, "killed", *remote) == serial
    assert not victims & {nanny.pid for nanny in cluster.workers.values()}


@pytest.mark.parametrize("name", COMMANDS)
def test_an_interrupted_run_resumes_from_the_cache(name, cluster, tables, monkeypatch):
    stop_at = None

    def interrupt(finished):
        if finished == stop_at:
            raise KeyboardInterrupt

    finished = after_each_job(monkeypatch, interrupt)
    serial = tables(name, "serial", "--jobs", "1", "--no-cache")
    n_jobs = len(finished)
    remote, stop_at = ("--scheduler", cluster.scheduler_address), n_jobs + 3
    assert tables(name, "resumed", *remote, status=130) == {}
    assert tables(name, "resumed", *remote) == serial
    written = finished[n_jobs:]
    assert len(set(written)) == len(written) > 3  # the three were not computed again


def test_jobs_run_on_the_workers_and_their_errors_come_back(cluster, monkeypatch):
    with execution(scheduler=cluster.scheduler_address, cache=False):
        assert os.getpid() not in run_jobs(os.getpid, [{}, {}])
        with pytest.raises(ZeroDivisionError):
            run_jobs(lambda x: 1 / x, [{"x": 0}])
        monkeypatch.setattr(runner, "SOURCE_DIGEST", "edited")
        with pytest.raises(RuntimeError, match="A worker has another lfpcomp"):
            run_jobs(os.getpid, [{}])


def test_a_scheduler_that_does_not_answer(monkeypatch):
    client = distributed.Client
    monkeypatch.setattr(distributed, "Client", lambda a, **o: client(a, **o | {"timeout": 0.2}))
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"No Dask scheduler answers at {address}"):
            execution(scheduler=address).__enter__()

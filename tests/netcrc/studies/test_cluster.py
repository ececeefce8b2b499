"""Studies on a Dask cluster. Every cluster here is started by its test, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

import netcrc

distributed = pytest.importorskip("distributed")

COUNTS = """
replicates = 20
population = {counts = "poisson", mean = [1, 2], size = 200}
estimator = {method = "chao", interval = "none"}
"""
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

pytestmark = pytest.mark.end_to_end


def files(folder):
    return [(folder / name).read_bytes() for name in ("summary.csv", "subsets.csv", "results.csv.gz")]


@contextmanager
def dask_process(program, *arguments, first_on_path):
    """Modules in the folder `first_on_path` stand in for those that are installed."""
    command = [sys.executable, "-m", f"distributed.cli.{program}", *ON_LOOPBACK, *map(str, arguments)]
    with subprocess.Popen(command, cwd=first_on_path, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def without_netcrc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("without")
    for package in ("netcrc", "popsize"):
        (folder / f"{package}.py").write_text(f"raise ModuleNotFoundError(name={package!r})")
    return folder


@pytest.fixture(scope="module")
def scheduler(without_netcrc):
    """The address of a scheduler that has no netcrc."""
    file = without_netcrc / "scheduler.json"
    with dask_process("dask_scheduler", "--port", 0, "--scheduler-file", file, first_on_path=without_netcrc) as process:
        while not (file.exists() and file.read_text().endswith("}")):
            assert process.poll() is None
            time.sleep(0.05)
        yield json.loads(file.read_text())["address"]


@pytest.fixture
def study(run, write, tmp_path, scheduler):
    file = write(COUNTS, "study.toml")
    return lambda: run("study", file, "--out", tmp_path / "out", "--seed", 1, "--scheduler", scheduler)


def test_a_cluster_without_workers(study, scheduler, monkeypatch):
    monkeypatch.setattr("netcrc.studies.workers._SECONDS_WITHOUT_WORKERS", 0.3)
    done = study()
    assert done.status == 2
    assert f"has had no worker for 0.3 seconds.\nStart one with: dask worker {scheduler}" in done.err


def test_a_worker_needs_this_netcrc_and_the_scheduler_none(study, scheduler, without_netcrc, tmp_path):
    def install(version):
        sys.path[:] = [folder for folder in sys.path if folder not in ("", str(without_netcrc))]
        sys.path.insert(0, checkout)
        import popsize.version

        popsize.version.__version__ = version

    checkout = os.path.dirname(netcrc.__path__[0])  # noqa: PTH120 (a worker's sys.path holds text)
    options = [scheduler, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
    with (
        dask_process("dask_worker", *options, first_on_path=without_netcrc),
        distributed.Client(scheduler, set_as_default=False) as client,
    ):
        client.wait_for_workers(1, timeout=60)
        done = study()
        assert (done.status, "A Dask worker has no netcrc" in done.err) == (2, True)

        client.run(install, "0.0.1")
        done = study()
        assert (done.status, "A Dask worker has netcrc 0.0.1" in done.err) == (2, True)
        assert f"Install netcrc {netcrc.__version__} on every worker" in done.err

        client.run(install, netcrc.__version__)
        assert study().status == 0

        too_small = {
            "population": {"kind": "ring", "size": 20},
            "design": {"kind": "srs", "participants": 5},
            "estimator": {"method": "chao"},
        }
        with pytest.raises(netcrc.InputError, match="needs 30 people"):
            netcrc.run_study(too_small, scheduler=scheduler)
    netcrc.run_study(tmp_path / "study.toml", tmp_path / "here", jobs=1, rng=1)
    assert files(tmp_path / "out") == files(tmp_path / "here")


def test_a_cluster_that_loses_a_worker_changes_nothing(tmp_path):
    mark = tmp_path / "lost"

    def fatal_once(table, rng):
        if not mark.exists():
            mark.write_text(str(os.getpid()))
            os._exit(1)
        return table.observed + rng % 7

    study = {"population": {"counts": "poisson", "mean": [1, 2], "size": 50}, "estimator": {"function": fatal_once}}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster:
        netcrc.run_study(study, tmp_path / "cluster", replicates=600, scheduler=cluster.scheduler_address, rng=1)
    assert int(mark.read_text()) != os.getpid()
    netcrc.run_study(study, tmp_path / "here", replicates=600, jobs=1, rng=1)
    assert files(tmp_path / "cluster") == files(tmp_path / "here")


def test_a_scheduler_that_does_not_answer(run, write, tmp_path, monkeypatch):
    monkeypatch.setattr("netcrc.studies.workers._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = run("study", write(COUNTS, "study.toml"), "--out", tmp_path / "out", "--scheduler", address)
    assert done.status == 2
    assert f"No Dask scheduler answers at {address}" in done.err

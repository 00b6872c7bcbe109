"""Islands and bench on real Dask processes. Everything listens on loopback only."""

import csv
import json
import socket
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from distributed import Client

import gpu_lrp
from cases import QUICK, scattered
from gpu_lrp import solve
from gpu_lrp.formats import prodhon

pytestmark = pytest.mark.cluster
INSTANCE = gpu_lrp.generate(60, 8, seed=1)
OPTIONS = QUICK | {
    "islands": 3,
    "generations": 20,
    "params": {"horizon": 2000, "elite": 4, "brood": 2, "child_sweeps": 1},
}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def dask(*arguments, cwd):
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    process = subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local], cwd=cwd, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def worker(address, folder, total):
    with dask("worker", address, "--no-nanny", "--nthreads", "1", cwd=folder) as process:
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(total, timeout=120)
        yield process


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address of a scheduler with one worker, which shares no folder with the tests."""
    port, folder = free_port(), tmp_path_factory.mktemp("dask")
    with dask("scheduler", "--port", str(port), cwd=folder), worker(address := f"tcp://127.0.0.1:{port}", folder, 1):
        yield address


@pytest.fixture(scope="module")
def on_one_worker(cluster):
    return solve(INSTANCE, scheduler=cluster, **OPTIONS)


def test_the_result_does_not_depend_on_the_workers(on_one_worker):
    local = solve(INSTANCE, **OPTIONS)
    assert (local.best, local.evaluations) == (on_one_worker.best, on_one_worker.evaluations)


def test_a_killed_worker_changes_nothing(cluster, on_one_worker, tmp_path):
    with worker(cluster, tmp_path, 2) as doomed:
        result = solve(
            INSTANCE, scheduler=cluster, progress=lambda now: now.generation >= 8 and doomed.kill(), **OPTIONS
        )
        assert doomed.wait(5) == -9
    assert result.best == on_one_worker.best
    assert gpu_lrp.check(INSTANCE, result.best)


def test_islands_resume_exactly(cluster, on_one_worker, tmp_path):
    options = OPTIONS | {"scheduler": cluster, "checkpoint": tmp_path / "run.ckpt"}
    assert solve(INSTANCE, **options, progress=lambda now: now.generation >= 8).interrupted
    resumed = solve(INSTANCE, **options, resume=True)
    assert (resumed.best, resumed.evaluations) == (on_one_worker.best, on_one_worker.evaluations)


def test_islands_exchange_their_best_plans(cluster, tmp_path):
    """A method that only constructs cannot reach a plan twice by chance, so a shared best has migrated."""
    solve(
        scattered(0, 60), method="br-ih", generations=9, pop=1, islands=2, scheduler=cluster, checkpoint=tmp_path / "c"
    )
    header = json.loads(np.load(tmp_path / "c")["header"].tobytes())
    first, second = ({point[-1] for point in island["history"]} for island in header["stages"][0])
    assert first != second
    assert first & second


def test_a_timed_run_with_alternatives(cluster):
    result = solve(INSTANCE, time=3, islands=2, scheduler=cluster, alternatives=1)
    assert gpu_lrp.check(INSTANCE, result.best)
    assert result.alternatives[0].open_depots != result.best.open_depots


def test_a_methods_refusal_comes_back_from_the_worker(cluster):
    with pytest.raises(gpu_lrp.InputError, match="opens one depot"):
        solve(INSTANCE, method="br-ih", generations=1, scheduler=cluster)


def test_an_unreachable_scheduler_is_a_clear_error(gpulrp):
    done = gpulrp("run", "--scheduler", f"tcp://127.0.0.1:{free_port()}", timeout=60)
    assert done.returncode == 2
    assert "no Dask scheduler could be reached" in done.stderr


def test_bench_spreads_its_runs(cluster, gpulrp, tmp_path):
    (tmp_path / "a.dat").write_text(prodhon.dumps(INSTANCE))
    common = "bench", "a.dat", "--seeds", 3, "--generations", 1, "--pop", 8, "--out"
    assert gpulrp(*common, "there.csv", "--scheduler", cluster).returncode == 0
    gpulrp(*common, "here.csv")
    here, there = (
        {row["seed"]: row["cost"] for row in csv.DictReader((tmp_path / name).read_text().splitlines())}
        for name in ("here.csv", "there.csv")
    )
    assert here == there
    assert len(set(here.values())) == 3

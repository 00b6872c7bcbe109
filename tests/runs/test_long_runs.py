"""Signals, checkpoints and failing hardware."""

import json
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest

import gpu_lrp
from cases import BRISK, QUICK, scattered
from gpu_lrp import InputError, solve
from gpu_lrp.methods import METHODS

SAMPLES = Path(__file__).parents[1] / "samples" / "checkpoints-1"


def start(tmp_path, *arguments):
    command = [sys.executable, "-m", "gpu_lrp_cli", "run", *map(str, arguments)]
    return subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def wait_for(path):
    deadline = time.monotonic() + 200
    while not path.exists():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("number", "options"),
    [
        (signal.SIGINT, ()),
        (signal.SIGTERM, ("--method", "sa")),
        pytest.param(signal.SIGTERM, ("--islands", 2), marks=pytest.mark.cluster),
    ],
)
def test_a_signal_ends_the_run_with_its_best_plan(tmp_path, number, options):
    process = start(tmp_path, "--time", 3000, "--out", "plan.json", "--checkpoint", "run.ckpt", *options)
    wait_for(tmp_path / "run.ckpt")
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    assert gpu_lrp.check(gpu_lrp.generate(), gpu_lrp.read_solution(tmp_path / "plan.json"))


def test_resuming_after_kill_9_gives_the_routes_of_an_unbroken_run(tmp_path, gpulrp):
    options = "--generations", 26, "--pop", 100, "--param", "horizon=200000", "--json"
    process = start(tmp_path, *options, "--checkpoint", "run.ckpt")
    wait_for(tmp_path / "run.ckpt")
    process.kill()
    process.communicate()
    resumed, unbroken = gpulrp("run", *options, "--checkpoint", "run.ckpt", "--resume"), gpulrp("run", *options)
    assert "Resuming from run.ckpt" in resumed.stderr
    assert json.loads(resumed.stdout)["routes"] == json.loads(unbroken.stdout)["routes"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("stop_after", [1, 4])
def test_every_method_resumes_exactly(tmp_path, method, stop_after):
    instance = scattered(1, customers=40, depots=5)
    today = solve(instance, method="br-ih", generations=1, pop=1).best
    options = {
        "method": method,
        "generations": 7,
        "pop": 6,
        "params": BRISK[method],
        "warm_start": today,
        "alternatives": 1,
    }
    unbroken = solve(instance, **options, checkpoint=tmp_path / "a")
    assert solve(
        instance, **options, checkpoint=tmp_path / "b", progress=lambda now: now.generation == stop_after
    ).interrupted
    resumed = solve(instance, **options, checkpoint=tmp_path / "b", resume=True, threads=1)
    assert (resumed.best, resumed.alternatives, resumed.evaluations) == (
        unbroken.best,
        unbroken.alternatives,
        unbroken.evaluations,
    )
    with np.load(tmp_path / "a", allow_pickle=False) as a, np.load(tmp_path / "b", allow_pickle=False) as b:
        assert all(
            np.array_equal(a[name], b[name]) for name in a if not name.endswith(("header", "model_due"))
        )  # these hold times


def test_a_timed_run_resumes_with_the_time_it_has_used(tmp_path):
    first = solve(scattered(1), time=0.5, checkpoint=tmp_path / "c")
    second = solve(scattered(1), time=0.8, checkpoint=tmp_path / "c", resume=True)
    assert second.history[: len(first.history)] == first.history
    assert second.generations > first.generations


@pytest.mark.parametrize("method", METHODS)
def test_checkpoints_of_version_1_still_open(tmp_path, method):
    """The samples were made by this call with generations=3. Never make them again: migrate instead."""
    shutil.copy(SAMPLES / f"{method}.ckpt", tmp_path / "old")
    instance = gpu_lrp.read(SAMPLES / "instance.dat")
    result = solve(instance, method=method, generations=5, pop=4, checkpoint=tmp_path / "old", resume=True)
    assert "after generation 3" in result.notes[0]
    assert result.generations == 5
    assert gpu_lrp.check(instance, result.best)


def rewrite_header(path, **changes):
    with np.load(path) as saved:
        arrays = dict(saved)
    arrays["header"] = np.frombuffer(json.dumps(json.loads(arrays["header"].tobytes()) | changes).encode(), np.uint8)
    with path.open("wb") as file:
        np.savez(file, **arrays)


def add_pickle(path):
    with zipfile.ZipFile(path, "a") as archive, archive.open("extra.npy", "w") as member:
        np.save(member, np.array([{}]), allow_pickle=True)


@pytest.mark.parametrize(
    ("damage", "changes", "words"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-30]), {}, "truncated"),
        (lambda path: path.write_bytes(path.read_bytes()[:90] + b"?" + path.read_bytes()[91:]), {}, "damaged"),
        (lambda path: path.write_bytes(b""), {}, "truncated"),
        (add_pickle, {}, "not a whole gpulrp checkpoint"),
        (lambda path: rewrite_header(path, format="gpulrp-checkpoint/2"), {}, "newer gpulrp"),
        (Path.touch, {"instance": scattered(2)}, "for another instance"),
        (Path.touch, {"instance": scattered(1, max_depots=2)}, "another --max-depots"),
        (Path.touch, {"seed": 1}, r"another --seed \(0\)"),
        (Path.touch, {"params": {}}, "another --param"),
        (Path.touch, {"resume": False}, "Add --resume"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused_and_left_alone(tmp_path, damage, changes, words):
    options = QUICK | {"instance": scattered(1), "generations": 2, "checkpoint": (path := tmp_path / "run.ckpt")}
    solve(**options)
    damage(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        solve(**options | {"resume": True} | changes)
    assert path.read_bytes() == before


def test_a_full_disk_leaves_the_previous_checkpoint(tmp_path, gpulrp):
    resource = pytest.importorskip("resource")
    options = "run", "--pop", 64, "--param", "horizon=1000", "--checkpoint", "run.ckpt", "--resume", "--generations"
    gpulrp(*options, 4)
    before = (tmp_path / "run.ckpt").read_bytes()
    done = gpulrp(*options, 5, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)))
    assert done.returncode == 0
    assert "earlier checkpoint is intact" in done.stderr
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("run.ckpt", before)]

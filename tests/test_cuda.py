"""The CUDA back end against the CPU's: on the emulator everywhere, and on a GPU where there is one."""

import importlib
import os
import pkgutil
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib import metadata

import numpy as np
import pytest

import gpu_lrp
import gpu_lrp_kernels
from cases import demanding, rectangle, search_on
from gpu_lrp.annealing import StepParams, chains_from, cool
from gpu_lrp.backends import cuda
from gpu_lrp.backends.base import map_fields
from gpu_lrp.backends.cpu import CpuBackend
from gpu_lrp.backends.device import Device
from gpu_lrp.methods import METHODS
from gpu_lrp.methods.auto import race, refleeting
from gpu_lrp.population import Population, bias, construct
from gpu_lrp_kernels.team import Kernel

if not os.environ.get("CI"):
    pytest.importorskip("cupy", reason="the dev extra has no CUDA packages for this platform")

import emulator

ARCHITECTURES = [(7, 5), (8, 0), (9, 0), (12, 0)]
# Runs so short that 32 emulated lanes get through them, yet every kernel of the method is launched.
BRIEF = dict.fromkeys(METHODS, (2, {})) | {
    "auto": (4, {"horizon": 60, "elite": 2, "brood": 3, "child_sweeps": 0.2}),
    "sa": (3, {"iterations": 4}),
    "two-phase": (2, {"selected": 3, "string_moves": 50, "route_moves": 200, "start_moves": 4}),
    "br-vns": (2, {"iterations": 100}),
}


def real_device():
    try:
        return Device()
    except gpu_lrp.BackendError as error:
        pytest.skip(str(error))


@pytest.fixture(
    params=[pytest.param("emulated", marks=pytest.mark.emulated), pytest.param("gpu", marks=pytest.mark.gpu)]
)
def device(request):
    return emulator.EmulatedDevice("shuffled") if request.param == "emulated" else real_device()


def recorded_search(instance, backend, **options):
    """A search whose back end keeps a copy of what every launch leaves behind."""
    launch, backend.record = backend.launch, []

    def launch_and_record(kernel, problem, settings, members):
        seconds = launch(kernel, problem, settings, members)
        backend.record.append((kernel.name, map_fields(lambda array: backend.to_host(array).tolist(), members)))
        return seconds

    backend.launch = launch_and_record
    search = search_on(instance, backend, **options)
    search.batch_size = lambda *arguments: 10**6  # the same launches on any hardware
    return search


def method_record(backend, method):
    generations, params = BRIEF[method]
    instance = demanding(14, 4)
    if method in ("tlbrh", "br-ih", "br-tsch", "br-tsph", "br-tscph"):
        instance = instance.replace(depot_capacity=999, max_depots=None, max_vehicles=9, max_route_length=400)
    search = recorded_search(instance, backend, pop=5, generations=generations)
    METHODS[method].run(search, METHODS[method].params.parse(method, params))
    return backend.record


def annealing_record(backend):
    search = recorded_search(demanding(), backend)
    strings = construct(search, np.ones((2, 4), bool), bias(search.problem, 0.3, 0.9)).string
    cool(search, StepParams(reach=35, removals=5, depot_moves=0.3), chains_from(search, strings), 12, hot=2)
    return backend.record


@pytest.mark.parametrize("method", METHODS)
def test_every_launch_matches_the_cpu_bit_for_bit(device, method):
    assert method_record(cuda.CudaBackend(device=device), method) == method_record(CpuBackend(), method)


@pytest.mark.emulated
@pytest.mark.parametrize("order", ["forward", "reverse", "shuffled"])
def test_the_order_of_lanes_does_not_matter(order):
    assert annealing_record(cuda.CudaBackend(device=emulator.EmulatedDevice(order))) == annealing_record(CpuBackend())


def test_a_race_held_to_its_depots_matches_the_cpu(device, monkeypatch):
    monkeypatch.setattr(race, "HELD_FROM", 0)
    assert method_record(cuda.CudaBackend(device=device), "auto") == method_record(CpuBackend(), "auto")


def test_refleeting_matches_the_cpu(device, monkeypatch):
    monkeypatch.setattr(refleeting, "MAX_STEPS", 3)

    def record(backend):
        search = recorded_search(demanding(), backend)
        built = construct(search, np.ones((2, 4), bool), bias(search.problem, 0.3, 0.9))
        assert refleeting.refleet(search, METHODS["auto"].params(), Population(built.string, built.score))
        return backend.record

    assert record(cuda.CudaBackend(device=device)) == record(CpuBackend())


def test_teams_share_scratch_when_memory_is_short(device, monkeypatch):
    monkeypatch.setattr(device, "free_memory", lambda: 1000)
    assert annealing_record(cuda.CudaBackend(device=device)) == annealing_record(CpuBackend())


@pytest.mark.emulated
def test_a_missing_sync_is_caught(monkeypatch):
    """Take out the barrier between lane 0's insertion and the next scan. Reverse order must show it."""

    def without_it(entry_point, signature):
        kernel = emulator.compiled(entry_point, signature)
        modules = list(kernel.library.llvm_strs)
        for k, text in enumerate(modules):
            calls = list(re.finditer(r'call i32 @"_ZN15gpu_lrp_kernels4cuda5_sync[^\n]*\)', text))
            if re.search(r"define [^\n]*gpu_lrp_kernels8recreate8recreate", text):
                modules[k] = text[: calls[1].start()] + "add i32 0, 0" + text[calls[1].end() :]
        return emulator.lanes.HostKernel(modules, kernel.entry_name)

    expected = annealing_record(CpuBackend())
    monkeypatch.setattr(emulator.device, "_on_host", cache(without_it))
    try:
        broken = annealing_record(cuda.CudaBackend(device=emulator.EmulatedDevice("reverse")))
    except emulator.lanes.Divergence:
        broken = None
    assert broken != expected


def test_solve_returns_the_cpus_routes(device, monkeypatch):
    monkeypatch.setattr(cuda, "Device", lambda: device)
    monkeypatch.setattr("gpu_lrp.methods.auto.recombining.PERIOD", 3)
    options = {"generations": 5, "pop": 40, "seed": 1, "params": BRIEF["auto"][1] | {"sets": 6}}
    instance = gpu_lrp.generate(12, 11)
    on_gpu, on_cpu = gpu_lrp.solve(instance, **options), gpu_lrp.solve(instance, backend="cpu", **options)
    assert on_gpu.backend == "cuda"
    assert on_gpu.best.routes == on_cpu.best.routes


def test_a_run_moves_between_back_ends_through_its_checkpoint(device, monkeypatch, tmp_path):
    monkeypatch.setattr(cuda, "Device", lambda: device)
    monkeypatch.setattr("gpu_lrp.hardware.self_test", lambda backend: None)
    instance, options = gpu_lrp.generate(12, 4), {"pop": 8, "params": BRIEF["auto"][1]}
    for generations, backend in ((2, "cuda"), (4, "cpu"), (5, "cuda")):
        resumed = gpu_lrp.solve(
            instance, generations=generations, backend=backend, checkpoint=tmp_path / "c", resume=True, **options
        )
    unbroken = gpu_lrp.solve(instance, generations=5, backend="cpu", **options)
    assert (resumed.best, resumed.evaluations) == (unbroken.best, unbroken.evaluations)


@pytest.mark.emulated
@pytest.mark.parametrize(("kind", "words"), [("memory", "ran out of memory"), ("driver", "failed (fell off the bus)")])
def test_a_failing_gpu_keeps_the_best_plan_so_far(monkeypatch, kind, words):
    import cupy

    device = emulator.EmulatedDevice()
    monkeypatch.setattr(cuda, "Device", lambda: device)
    monkeypatch.setattr("gpu_lrp.hardware.self_test", lambda backend: None)

    def fail(*arguments):
        raise cupy.cuda.memory.OutOfMemoryError(1, 1) if kind == "memory" else device.errors[0]("fell off the bus")

    def break_it(now):
        if now.best_cost:
            device.launch = device.xp.asnumpy = device.xp.asarray = fail

    result = gpu_lrp.solve(rectangle(), generations=9, pop=8, progress=break_it)
    assert result.interrupted
    assert words in result.notes[-1]
    assert gpu_lrp.check(rectangle(), result.best)
    with pytest.raises(gpu_lrp.BackendError, match=re.escape(words)):
        gpu_lrp.solve(rectangle(), generations=9, pop=8)


def test_a_timed_run_sizes_itself_to_the_device(device, monkeypatch):
    monkeypatch.setattr(cuda, "RESIDENT_THREADS", 64)
    search = search_on(rectangle(), cuda.CudaBackend(device=device), pop=8, generations=None, seconds=3)
    search._progress = lambda now: now.stage == "breeding" and now.generation > 3
    with pytest.raises(gpu_lrp.search.Finished):
        METHODS["auto"].run(search, METHODS["auto"].params(brood=2, child_sweeps=0.1))
    assert search.best.cost == 56


def test_evaluate_takes_device_arrays(device, monkeypatch):
    monkeypatch.setattr(cuda, "Device", lambda: device)
    priced = gpu_lrp.evaluate(rectangle(), device.xp.asarray(np.array([[5, 1, 2, 6, 3, 4, 0], [5, 1, 0, 2, 6, 3, 4]])))
    assert device.xp.asnumpy(priced.cost) == pytest.approx([56, 61])


@pytest.mark.emulated
def test_auto_falls_back_from_a_gpu_that_fails_its_self_test(monkeypatch):
    broken = emulator.EmulatedDevice()
    broken.launch = lambda *arguments: 1 / 0
    monkeypatch.setattr(cuda, "Device", lambda: broken)
    result = gpu_lrp.solve(rectangle(), generations=2)
    assert result.backend == "cpu"
    assert "self-test failed" in result.notes[0]


@pytest.mark.emulated
def test_the_seam_calls_cupy_as_it_is_installed(monkeypatch):
    """Only the calls that reach the driver are replaced, each by a mock with the real signature."""
    from unittest import mock

    import cupy

    assert hasattr(cupy.cuda.Device, "mem_info")
    assert hasattr(cupy.cuda.Device, "synchronize")
    gpu = mock.Mock(spec=cupy.cuda.Device, id=0, mem_info=(700, 900))
    monkeypatch.setattr("ctypes.CDLL", lambda name: None)
    monkeypatch.setattr(cupy.cuda, "Device", lambda: gpu)
    monkeypatch.setattr(cupy.cuda.runtime, "getDeviceProperties", lambda _: {"name": b"X", "multiProcessorCount": 3})
    monkeypatch.setattr(cupy, "get_default_memory_pool", lambda: mock.Mock(cupy.cuda.MemoryPool, free_bytes=lambda: 20))
    device = Device()
    assert (device.name, device.multiprocessors, device.free_memory()) == ("X", 3, 720)


def all_kernels():
    modules = pkgutil.walk_packages(gpu_lrp_kernels.__path__, "gpu_lrp_kernels.")
    found = (value for module in modules for value in vars(importlib.import_module(module.name)).values())
    return sorted({value for value in found if isinstance(value, Kernel)}, key=lambda kernel: kernel.name)


@cache
def launch_everything():
    for method in METHODS:
        method_record(cuda.CudaBackend(device=emulator.EmulatedDevice()), method)


@pytest.mark.emulated
@pytest.mark.parametrize("kernel", all_kernels(), ids=lambda kernel: kernel.name)
def test_kernels_assemble_within_their_budgets(kernel, tmp_path):
    from gpu_lrp_kernels.cuda import MAX_REGISTERS, entry_point

    launch_everything()
    signatures = [signature for entry, signature in emulator.launched if entry is entry_point(kernel)]
    assert signatures, "no method launches this kernel"
    (ptxas,) = (file.locate() for file in metadata.files("nvidia-cuda-nvcc") if file.stem == "ptxas")

    def assemble(library, cc):
        ptx, arch = library.get_asm_str(cc=cc), "sm_{}{}".format(*cc)
        (tmp_path / f"{arch}.ptx").write_text(ptx)
        command = [ptxas, "-v", f"-arch={arch}", f"-maxrregcount={MAX_REGISTERS}", f"{arch}.ptx", "-o", f"{arch}.cubin"]
        report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
        registers = int(re.search(r"Used (\d+) registers", report)[1])
        spilled = max(map(int, re.findall(r"(\d+) bytes spill stores", report)))
        print(f"{kernel.name} {arch}: {registers} registers, {spilled} bytes spilled")
        assert registers <= 128
        assert spilled <= 512
        assert not re.search(r"\.f(32|64)\b", ptx)

    for signature in signatures:
        library = emulator.compiled(entry_point(kernel), signature).library
        with ThreadPoolExecutor() as pool:
            list(pool.map(assemble, [library] * 4, ARCHITECTURES))

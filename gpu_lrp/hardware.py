"""Choose a back end, and test that a GPU computes what it should."""

import time
from collections.abc import Callable

import numpy as np

from .backends.base import Backend
from .backends.cpu import CpuBackend
from .backends.cuda import CudaBackend
from .checking import check
from .errors import BackendError, InputError
from .generating import generate
from .methods import METHODS
from .packing import pack
from .search import Budget, Search

BACKENDS = ("auto", "cpu", "cuda")
# Small enough to take a moment, yet every kernel of the default search runs.
_TRIAL = {"horizon": 100, "elite": 2, "brood": 2, "child_sweeps": 1, "first_sweeps": 1}


def require_backend_name(name: str) -> None:
    if name not in BACKENDS:
        raise InputError(f'--backend: there is no back end "{name}". Choose from {", ".join(BACKENDS)}.')


def open_backend(name: str, threads: int | None, on_compile: Callable[[str], None] = lambda name: None) -> Backend:
    """The back end asked for. "auto" takes a GPU that passes the self-test; "cuda" insists on one."""
    require_backend_name(name)
    reason, began = "as requested", time.perf_counter()
    if name != "cpu":
        gpu = None
        try:
            gpu = CudaBackend(threads)
            gpu.on_compile = on_compile
            self_test(gpu)
        except BackendError as error:
            if name == "cuda":
                raise BackendError(f"--backend cuda: {error}. See `gpulrp doctor`.") from error
            reason = str(error).split(";")[0]
        else:
            gpu.reason = "it passed the self-test"
            gpu.paces.clear()  # those of a tiny instance
            if gpu.compile_seconds:  # CuPy has been compiling its own kernels too
                gpu.compile_seconds = time.perf_counter() - began
            return gpu
    cpu = CpuBackend(threads)
    cpu.reason, cpu.on_compile = reason, on_compile
    cpu.compile_seconds = gpu.compile_seconds if name != "cpu" and gpu else 0
    return cpu


def self_test(backend: Backend) -> np.ndarray:
    """Solve a tiny instance, and see that the checker agrees. Returns the best string, for comparison."""
    instance, method = generate(customers=8, depots=3, seed=0), METHODS["auto"]
    packed = pack(instance)
    budget = Budget(None, 5, time.perf_counter())
    try:
        search = Search(packed, backend, budget, 8, 0, lambda s: check(instance, packed.routes(instance, s)).solution)
        method.run(search, method.params.parse("auto", _TRIAL))
    except Exception as error:  # whatever a broken driver or compiler raises, the CPU must remain an option
        raise BackendError(f"the self-test failed ({type(error).__name__}: {str(error).strip()[:300]})") from error
    verdict = search.best and check(instance, search.best)
    if not verdict or abs(verdict.cost / (search.best_score * packed.unit) - 1) > 1e-5:
        raise BackendError("the self-test gave a wrong result")
    return search.best_string

"""The CUDA back end: CuPy owns the memory, numba-cuda runs the kernels."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from gpu_lrp_kernels.problem import Problem
from gpu_lrp_kernels.team import BLOCK, Kernel

from .base import Array, Backend, map_fields, scratch_bytes
from .cpu import usable_cores
from .device import Device

RESIDENT_THREADS = 512  # on each multiprocessor, at 128 registers each
SCRATCH_SHARE = 4  # one kernel's scratch takes at most this fraction of the free memory


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, threads: int | None = None, device: Device | None = None) -> None:
        self.device = device or Device()
        self.xp = self.device.xp
        self.failures = (MemoryError, *self.device.errors)
        self.threads = threads or usable_cores()
        self.paces = {}
        self._pool = ThreadPoolExecutor(1, "gpulrp")
        self._scratch: dict[Any, tuple[int, Any]] = {}
        self._slot_limits: dict[Kernel, int] = {}
        self._loaded: set[tuple[Kernel, bool]] = set()

    @property
    def description(self) -> str:
        return f"cuda, {self.device.name}"

    def parallelism(self, kernel: Kernel) -> int:
        resident = self.device.multiprocessors * RESIDENT_THREADS // kernel.lanes
        return min(resident, self._slot_limits.get(kernel, resident))

    def free_memory(self) -> int:
        return self.device.free_memory()

    def to_host(self, array: Array) -> np.ndarray:
        on_host: np.ndarray = self.xp.asnumpy(array)
        return on_host

    def interleave(self, rows: Array) -> Array:
        return self.xp.asfortranarray(rows)

    def launch(self, kernel: Kernel, problem: Problem, settings: Any, members: Any) -> float:
        from gpu_lrp_kernels.cuda import entry_point, watch_compiler

        count = len(members[0])
        slots, scratch = self._scratch_for(kernel, problem, count)
        arguments = slots, problem, settings, scratch, members
        variant = kernel, members[0].flags.c_contiguous
        if variant not in self._loaded:  # an empty launch, so that compiling is not taken for running
            with self.compiling(kernel, watch_compiler):
                self.device.launch(entry_point(kernel), 1, (0, *arguments))
            self._loaded.add(variant)
        began = time.perf_counter()
        self.device.launch(entry_point(kernel), -(-slots * kernel.lanes // BLOCK), (count, *arguments))
        return time.perf_counter() - began

    def background(self, task: Callable[[], Any]) -> Future[Any]:
        return self._pool.submit(task)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._scratch.clear()

    def _scratch_for(self, kernel: Kernel, problem: Problem, count: int) -> tuple[int, Any]:
        """How many teams to launch, and a row of scratch for each."""
        sizes = kernel.scratch(problem)
        if (kernel, sizes) not in self._scratch:
            self._slot_limits[kernel] = max(1, self.free_memory() // SCRATCH_SHARE // scratch_bytes(kernel, problem))
        slots = min(count, self.parallelism(kernel))
        if self._scratch.get((kernel, sizes), (0,))[0] < slots:
            self._scratch.pop((kernel, sizes), None)  # freed before the larger one is taken
            # A single row would be typed as row-major, and compiled again.
            rows, order = max(2, slots), "F" if kernel.interleaved else "C"
            scratch = map_fields(lambda spec: self.xp.zeros((rows, max(2, spec[0])), spec[1], order=order), sizes)
            self._scratch[kernel, sizes] = rows, scratch
        return slots, self._scratch[kernel, sizes][1]

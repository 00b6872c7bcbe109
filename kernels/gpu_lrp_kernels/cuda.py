"""Compile kernels for CUDA. The only module that imports numba-cuda."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from numba import cuda, int64
from numba.cuda.core import event
from numba.cuda.cudadrv import error
from numba.cuda.extending import intrinsic, overload

from . import team, views, watch
from .team import BLOCK, WARP

MAX_REGISTERS = 128  # 16 warps on each multiprocessor, to hide the wait for memory
DRIVER_ERRORS = (error.CudaDriverError, error.CudaRuntimeError, error.CudaSupportError)
_ALL_LANES = 0xFFFFFFFF
_view = intrinsic(views.view)
watch_compiler = partial(watch.compiler_passes, event, "numba-cuda:run_pass")
_registered: set[Callable[..., Any]] = set()


def _lane() -> int:
    return int64(cuda.threadIdx.x & (WARP - 1))


def _width() -> int:
    return int64(WARP)


def _team_min(value: int) -> int:
    least = int64(value)
    for bit in range(5):
        least = min(least, cuda.shfl_xor_sync(_ALL_LANES, least, 1 << bit))
    return least


def _sync() -> None:
    cuda.syncwarp(_ALL_LANES)


_ON_A_WARP: tuple[Callable[..., Any], ...] = (_lane, _width, _team_min, _sync)


def _register(function: Callable[..., Any], body: Callable[..., Any]) -> None:
    if function not in _registered:
        overload(function, strict=False, jit_options={"forceinline": True})(lambda *args: body)
        _registered.add(function)


@cache
def entry_point(kernel: team.Kernel) -> Any:
    """The CUDA kernel: each of `slots` teams takes every `slots`-th individual."""
    for primitive, on_a_warp in zip(team.PRIMITIVES, _ON_A_WARP):
        _register(primitive, on_a_warp)
    for function in team.DEVICE_FUNCTIONS:
        _register(function, function)
    body, lanes = kernel.body, kernel.lanes

    def work(count: int, slots: int, problem: Any, settings: Any, scratch: Any, members: Any) -> None:
        slot = (int64(cuda.blockIdx.x) * BLOCK + cuda.threadIdx.x) // lanes
        index = slot if slot < slots else count
        while index < count:
            body(_view(problem, 0), _view(settings, 0), _view(scratch, slot), _view(members, index))
            index += slots
            if lanes > 1:
                cuda.syncwarp(_ALL_LANES)  # the scratch passes to the next individual

    work.__qualname__ = kernel.cache_name
    return cuda.jit(work, max_registers=MAX_REGISTERS, cache=True)

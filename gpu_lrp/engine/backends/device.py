"""A GPU, reached through CuPy: whether there is one, launches on it, and its failures."""

import ctypes
import sys
from functools import cache
from traceback import walk_tb
from typing import Any

import numpy as np

from gpu_lrp_kernels.team import BLOCK

from ...model.errors import BackendError

INSTALL = 'install the "cuda13" extra (driver 580 or newer) or the "cuda12" extra'
_LIBRARIES = ("cupy", "cuda", "numba.cuda", "numba_cuda")


def is_from_cuda(error: BaseException) -> bool:
    """Whether the driver, a compiler or one of their libraries gave up. Their errors share no base class."""
    frames = [frame for frame, _ in walk_tb(error.__traceback__)]
    modules = [type(error).__module__, *(frame.f_globals.get("__name__", "") for frame in frames[-1:])]
    return any(module.startswith(_LIBRARIES) for module in modules)


@cache
def hush_destructors() -> None:
    """Once a GPU is lost, freeing anything on it fails too, and Python would print a traceback for each."""
    unraisable, uncaught = sys.unraisablehook, sys.excepthook

    def in_a_destructor(error: BaseException | None) -> bool:
        trace = error.__traceback__ if error else None
        return trace is not None and trace.tb_frame.f_globals.get("__name__", "").startswith(_LIBRARIES)

    sys.unraisablehook = lambda case: None if in_a_destructor(case.exc_value) else unraisable(case)
    sys.excepthook = lambda *case: None if in_a_destructor(case[1]) else uncaught(*case)  # Cython calls both


def count_gpus() -> int:
    try:
        return int(Device().xp.cuda.runtime.getDeviceCount())
    except BackendError:
        return 0


class Arguments:
    """As the driver takes them: a list of their addresses."""

    def __init__(self, words: list[int]) -> None:
        self._words = np.array(words, np.int64)
        self._addresses = self._words.ctypes.data + 8 * np.arange(len(words), dtype=np.int64)
        self.address: int = self._addresses.ctypes.data


class Device:
    """The first visible GPU; CUDA_VISIBLE_DEVICES chooses it."""

    def __init__(self) -> None:
        try:  # far quicker than importing CuPy to find the same
            ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        except OSError as error:
            raise BackendError(f"no NVIDIA driver was found; on a machine with one, {INSTALL}") from error
        try:
            import cupy
        except ImportError as error:
            missing = isinstance(error, ModuleNotFoundError)
            raise BackendError(f"CuPy {'is not installed' if missing else 'does not load'}; {INSTALL}") from error
        try:
            self._gpu = cupy.cuda.Device()
            properties = cupy.cuda.runtime.getDeviceProperties(self._gpu.id)
            driver = cupy.cuda.runtime.driverGetVersion()
        except RuntimeError as error:
            raise BackendError(
                f"no usable NVIDIA GPU was found ({error}); see that nvidia-smi lists one, and that its driver "
                "is as new as the extra needs: 580 for cuda13, 525 for cuda12"
            ) from error
        try:
            from gpu_lrp_kernels import cuda
        except (ImportError, AttributeError) as error:
            raise BackendError(f"numba-cuda does not load ({error}); {INSTALL}") from error
        self.xp, self.compiler = cupy, cuda
        self.name: str = properties["name"].decode()
        self.multiprocessors: int = properties["multiProcessorCount"]
        self.specification = (
            f"{self.name}, compute capability {properties['major']}.{properties['minor']}, "
            f"{self.multiprocessors} multiprocessors, {properties['totalGlobalMem'] / 2**30:.1f} GiB, "
            f"driver for CUDA {driver // 1000}.{driver % 1000 // 10}"
        )
        self._answer = ctypes.c_int64()

    def free_memory(self) -> int:
        return int(self._gpu.mem_info[0] + self.xp.get_default_memory_pool().free_bytes())

    def launch(self, handle: int, blocks: int, arguments: Arguments) -> None:
        """Straight to the driver: numba-cuda would take milliseconds to inspect the arguments again."""
        stream = self.xp.cuda.get_current_stream().ptr
        self.xp.cuda.driver.launchKernel(handle, blocks, 1, 1, BLOCK, 1, 1, 0, stream, arguments.address, 0)

    def first_word(self, array: Any) -> int:
        """Wait for the launches so far, and read `array[0]`."""
        self.xp.cuda.get_current_stream().synchronize()
        array.data.copy_to_host(ctypes.addressof(self._answer), 8)
        return self._answer.value

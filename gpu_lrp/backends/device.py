"""The seam between the CUDA back end and a real GPU. Tests put an emulator in its place."""

import ctypes
import sys
import warnings
from typing import Any

from gpu_lrp_kernels.team import BLOCK

from ..errors import BackendError

INSTALL = 'install the "cuda13" extra (driver 580 or newer) or the "cuda12" extra'


def count_gpus() -> int:
    try:
        return int(Device().xp.cuda.runtime.getDeviceCount())
    except BackendError:
        return 0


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
        except RuntimeError as error:
            raise BackendError(
                f"no usable NVIDIA GPU was found ({error}); see that nvidia-smi lists one, and that its driver "
                "is as new as the extra needs: 580 for cuda13, 525 for cuda12"
            ) from error
        try:
            from gpu_lrp_kernels.cuda import DRIVER_ERRORS
        except (ImportError, AttributeError) as error:
            raise BackendError(f"numba-cuda does not load ({error}); {INSTALL}") from error
        self.xp = cupy
        self.name: str = properties["name"].decode()
        self.multiprocessors: int = properties["multiProcessorCount"]
        self.errors = (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError, *DRIVER_ERRORS)

    def free_memory(self) -> int:
        return int(self._gpu.mem_info[0] + self.xp.get_default_memory_pool().free_bytes())

    def launch(self, entry_point: Any, blocks: int, arguments: tuple[Any, ...]) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "(?s).*Grid size")  # some launches are narrow on purpose
            entry_point[blocks, BLOCK](*arguments)
        self._gpu.synchronize()

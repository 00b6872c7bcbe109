"""The emulator behind the CUDA back end's seam."""

from functools import cache
from types import SimpleNamespace
from unittest import mock

from numba.cuda import dispatcher
from numba.cuda.cudadrv import devices
from numba.cuda.typing.typeof import Purpose, typeof

from .arrays import ArrayModule
from .lanes import HostKernel

launched = {}  # (entry point, argument types), in the order first seen


@cache
def compiled(entry_point, signature):
    """The kernel as numba-cuda builds it for a launch, short of loading it on a device."""
    gpu = SimpleNamespace(compute_capability=(8, 0))
    with (
        mock.patch.object(dispatcher, "get_current_device", return_value=gpu),
        mock.patch.object(devices, "get_context", return_value=SimpleNamespace(device=gpu)),
    ):
        return dispatcher._Kernel(entry_point.py_func, signature, **entry_point.targetoptions)


@cache
def _on_host(entry_point, signature):
    kernel = compiled(entry_point, signature)
    return HostKernel(kernel.library.llvm_strs, kernel.entry_name)


class DeviceLost(RuntimeError):
    pass


class EmulatedDevice:
    name = "emulator"
    multiprocessors = 1
    errors = (DeviceLost,)

    def __init__(self, order="forward", memory=1 << 30):
        self.xp, self.order, self.memory = ArrayModule(), order, memory

    def free_memory(self):
        return self.memory

    def launch(self, entry_point, blocks, arguments):
        signature = tuple(typeof(argument, Purpose.argument) for argument in arguments)
        launched[entry_point, signature] = True
        _on_host(entry_point, signature).launch(blocks, arguments, self.order)

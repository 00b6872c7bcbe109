"""Stand-ins for CuPy's arrays and module, at least as strict as the real ones.

Nothing converts to NumPy silently, host arrays do not mix in, and every function and method that
is called must exist in the installed CuPy and accept the same arguments there.
"""

import inspect
import operator
from contextlib import suppress

import cupy
import numpy as np


def _unwrap(value):
    if isinstance(value, DeviceArray):
        return value.memory
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was mixed with device arrays")
    if isinstance(value, tuple | list):
        return type(value)(map(_unwrap, value)) if not hasattr(value, "_fields") else tuple(map(_unwrap, value))
    return value


def _wrap(value):
    return DeviceArray(np.asarray(value)) if isinstance(value, np.ndarray | np.generic) else value


def _checked(real, stand_in, *bound):
    def call(*args, **kwargs):
        with suppress(ValueError):  # ufuncs publish no signature
            inspect.signature(real).bind(*bound, *args, **kwargs)
        return _wrap(stand_in(*_unwrap(args), **{key: _unwrap(value) for key, value in kwargs.items()}))

    return call


class DeviceArray:
    __array_ufunc__ = None

    def __init__(self, memory):
        self.memory = memory

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was converted to NumPy implicitly")

    def __dlpack__(self, **kwargs):  # numba-cuda types CuPy's arrays by this protocol
        return self.memory.__dlpack__(**kwargs | {"stream": None})

    def __dlpack_device__(self):
        return self.memory.__dlpack_device__()

    @property
    def __cuda_array_interface__(self):
        return self.memory.__array_interface__

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        real, own = getattr(cupy.ndarray, name), getattr(self.memory, name)
        return _checked(real, own, self) if callable(own) else _wrap(own)

    def __getitem__(self, index):
        return _wrap(self.memory[_unwrap(index)])

    def __setitem__(self, index, value):
        self.memory[_unwrap(index)] = _unwrap(value)

    def __len__(self):
        return len(self.memory)

    def __iter__(self):
        raise TypeError("a device array was read element by element")

    def __bool__(self):
        return bool(self.memory)

    def __int__(self):
        return int(self.memory)

    def get(self):
        return self.memory.copy()


for _name in ("add", "sub", "mul", "floordiv", "and", "or", "lt", "le", "eq", "ne", "gt", "ge"):
    _apply = getattr(operator, f"__{_name}__")
    setattr(DeviceArray, f"__{_name}__", lambda self, other, apply=_apply: _wrap(apply(self.memory, _unwrap(other))))


class ArrayModule:
    def asarray(self, array):
        return array if isinstance(array, DeviceArray) else DeviceArray(np.array(array, order="K"))

    def asnumpy(self, array):
        return array.get()

    def __getattr__(self, name):
        return _checked(getattr(cupy, name), getattr(np, name))

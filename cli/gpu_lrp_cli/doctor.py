import platform
from contextlib import closing
from functools import cache
from importlib import metadata

import numpy as np
import typer

import gpu_lrp

from .terminal import say, warn

_PACKAGES = ("numpy", "numba", "highspy", "cupy-cuda12x", "cupy-cuda13x", "numba-cuda", "distributed")


def doctor() -> None:
    """Say which back ends work and how to mend the others; compare the GPU's results with the CPU's."""
    from gpu_lrp.backends.cpu import CpuBackend
    from gpu_lrp.backends.cuda import CudaBackend
    from gpu_lrp.hardware import self_test
    from gpu_lrp.runners import compile_note

    installed = {package.name: package.version for package in metadata.distributions()}
    say(f"gpulrp {gpu_lrp.__version__}, Python {platform.python_version()}, {platform.system()} {platform.machine()}")
    say(", ".join(f"{name} {installed[name]}" for name in _PACKAGES if name in installed))
    if "cupy-cuda12x" in installed and "cupy-cuda13x" in installed:
        say("Two builds of CuPy are installed, and they clash. Uninstall both, then install one extra.")
    strings = {}
    for kind in (CpuBackend, CudaBackend):
        try:
            with closing(kind()) as backend:
                backend.on_compile = cache(lambda kernel: warn(compile_note(kernel)))
                strings[kind.name] = self_test(backend)
                say(f"{kind.name}: works ({backend.description}).")
        except gpu_lrp.BackendError as error:
            say(f"{kind.name}: not usable: {error}.")
    agree = len(strings) < 2 or np.array_equal(strings["cpu"], strings["cuda"])
    if len(strings) == 2:
        say(
            "The GPU and the CPU give the same routes." if agree else "The GPU and the CPU DISAGREE. Use --backend cpu."
        )
    raise typer.Exit(0 if "cpu" in strings and agree else 1)

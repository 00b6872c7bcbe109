"""What a kernel is written with, whichever target it is compiled for.

A kernel is a plain function `(problem, settings, scratch, member)` that works on one individual.
Its arguments are named tuples. Inside it every array has become a bare row (see `view`): all of
it for `problem` and `settings`, the team's own row of `scratch`, the individual's row of `member`.

The bodies below are the CPU's: a team of one lane. `cuda.py` replaces them with a warp's.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

Ints: TypeAlias = Any  # an integer array on the host or the device; a bare row inside a kernel
Function = TypeVar("Function", bound=Callable[..., Any])

WARP = 32
BLOCK = 64  # GPU threads
DEVICE_FUNCTIONS: list[Callable[..., Any]] = []
OUTLINED: set[Callable[..., Any]] = set()


def device(function: Function) -> Function:
    """Make `function` callable from kernels on both targets, inlined into its callers."""
    DEVICE_FUNCTIONS.append(function)
    return function


def outlined(function: Function) -> Function:
    """Like `device`, but the CPU keeps one copy: for long functions with many callers."""
    OUTLINED.add(function)
    return device(function)


@dataclass(frozen=True)
class Kernel:
    body: Callable[[Any, Any, Any, Any], None]
    lanes: int  # GPU threads per individual
    scratch: Callable[[Any], Any]  # problem -> a named tuple of (length, dtype) pairs
    interleaved: bool  # on a GPU, neighbouring threads have neighbouring words of scratch

    @property
    def name(self) -> str:
        return self.body.__name__

    @property
    def cache_name(self) -> str:
        """A name that changes with the source: numba's cache misses edits to callees in other files."""
        sources = sorted(Path(__file__).parent.rglob("*.py"))
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
        return f"{self.name}_{digest.hexdigest()[:12]}"


def kernel(
    scratch: Callable[[Any], Any], lanes: int = 1, in_step: bool = True
) -> Callable[[Callable[..., None]], Kernel]:
    """Declare a kernel. Only one with `lanes=WARP` may call the team primitives.

    Threads that each follow their own linked routes are not `in_step`: interleaving would coalesce
    nothing for them, and its strides would cost registers.
    """

    def declare(body: Callable[..., None]) -> Kernel:
        # The module's name now means the Kernel; numba's cache must still find the function by name.
        body.__qualname__ += ".body"
        return Kernel(device(body), lanes, scratch, interleaved=lanes == 1 and in_step)

    return declare


def lane() -> int:
    return 0


def width() -> int:
    return 1


def team_min(value: int) -> int:
    return value


def sync() -> None:
    """Separate one lane's writing from another's reading, in either order."""


PRIMITIVES: tuple[Callable[..., Any], ...] = (lane, width, team_min, sync)

"""What a kernel is written with, whichever target it is compiled for.

A kernel is a plain function `(problem, settings, scratch, member)` that works on one individual.
Its arguments are named tuples. Inside it every array has become a bare row (see `view`): all of
it for `problem` and `settings`, the worker's own row of `scratch`, the individual's row of `member`.
A member with a field `subproblem` gets that row of `problem`, and one with `group` that row of `settings`.

An individual is handled by one worker: a CPU thread, which has one lane, or a GPU's warp, which has 32. The bodies of
the primitives below are the CPU's. `targets/cuda.py` replaces them with a warp's. `from_entry` and `prefetch` are
compiled by `targets/entries.py` instead.

Integers have 64 bits, but the bounds of a `range` must fit in 32, with room for one step more.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

Ints: TypeAlias = Any  # an integer array on the host or the device; a bare row inside a kernel
Function = TypeVar("Function", bound=Callable[..., Any])

WARP = 32  # lanes
PLAIN, WITH_SIDE_CONSTRAINTS, WITH_SHIFTS = range(3)  # the bundles
BLOCK = 64  # GPU threads in a block
WORD = 1, "i8"  # the size of one number in scratch
DEVICE_FUNCTIONS: list[Callable[..., Any]] = []
PRIMITIVES: list[Callable[..., Any]] = []
CONSTRAINED: dict[Callable[..., Any], tuple[Callable[..., Any], ...]] = {}  # a body for each bundle
OUTLINED: set[Callable[..., Any]] = set()


def device(function: Function) -> Function:
    """Make `function` callable from kernels on both targets, inlined into its callers."""
    DEVICE_FUNCTIONS.append(function)
    return function


def outlined(function: Function) -> Function:
    """Like `device`, but the CPU keeps one copy: for long functions with many callers."""
    OUTLINED.add(function)
    return device(function)


def bundle(constraints: Any) -> int:
    """Which of three bundles kernels are compiled with.

    So an instance pays nothing for a bundle that it does not need. It takes `Problem.constraints`, or its numba type.
    """
    return PLAIN if len(constraints) == 1 else WITH_SIDE_CONSTRAINTS if len(constraints[-1]) == 1 else WITH_SHIFTS


def left_out(*arguments: Any) -> int:
    """The body of a function in a bundle that has no use for it."""
    return 0


def _by_bundle(function: Function, *bodies: Callable[..., Any]) -> Function:
    """A device function with a body for each bundle. Its first argument is the problem."""

    @wraps(function)
    def chosen(problem: Any, *arguments: Any) -> Any:
        return bodies[bundle(problem.constraints)](problem, *arguments)

    CONSTRAINED[chosen] = bodies
    return cast(Function, chosen)


def constrained(function: Function) -> Function:
    """Like `device`, for a function that only side constraints need. Without them it is not compiled, and gives 0."""
    return _by_bundle(function, left_out, function, function)


def with_shifts(function: Function) -> Function:
    """Like `constrained`, for a function that only shifts need."""
    return _by_bundle(function, left_out, left_out, function)


def constrained_or(for_shifts: Callable[..., Any]) -> Callable[[Function], Function]:
    """Like `constrained`, but with shifts another function takes its place."""
    return lambda function: _by_bundle(function, left_out, function, for_shifts)


def body_for(function: Callable[..., Any], first: Any = None) -> Callable[..., Any]:
    """What to compile for a device function, given the type of its first argument."""
    if function not in CONSTRAINED:
        return function
    return CONSTRAINED[function][bundle(first[first.fields.index("constraints")])]


def primitive(function: Function) -> Function:
    """Like `device`, but this body is only the CPU's: a GPU has one of its own."""
    PRIMITIVES.append(function)
    return function


class NoSettings(NamedTuple):
    """The settings of a kernel that needs none."""

    unused: int = 0


class Launch(NamedTuple):
    """What a GPU is told of a launch, besides the kernel's own arguments."""

    members: int
    slots: int  # workers
    fuel: int  # for each worker; see `resumable.py`
    resumes: int  # 1: go on from the resume states
    ticket: int  # differs from launch to launch


@dataclass(frozen=True, eq=False)
class Kernel:
    """A function that a back end can launch on many individuals, and what it needs to do so."""

    body: Callable[[Any, Any, Any, Any], None]
    lanes: int  # GPU threads per individual
    scratch: Callable[[Any], Any]  # problem -> a named tuple of (length, dtype) pairs
    interleaved: bool  # on a GPU, neighbouring threads have neighbouring words of scratch
    heeds_constraints: bool  # the others are launched without side constraints, and so compiled only once

    @property
    def name(self) -> str:
        return self.body.__name__


def kernel(
    scratch: Callable[[Any], Any], lanes: int = 1, in_step: bool = True, heeds_constraints: bool = False
) -> Callable[[Callable[..., None]], Kernel]:
    """Declare a kernel. Only one with `lanes=WARP` may call the worker primitives.

    Threads that each follow their own linked routes are not `in_step`: interleaving would coalesce
    nothing for them, and its strides would cost registers.
    """

    def declare(body: Callable[..., None]) -> Kernel:
        # The module's name now means the Kernel; numba's cache must still find the function by name.
        body.__qualname__ += ".body"
        return Kernel(device(body), lanes, scratch, lanes == 1 and in_step, heeds_constraints)

    return declare


def from_entry(array: Ints, first: int) -> Ints:
    """The entries of an array from `first` on. At a constant index, a GPU reads them with no arithmetic.

    A device function may pass the result on, but not return it: numba refuses that when bounds are checked.
    """
    return array[first:]


def prefetch(array: Ints, index: int) -> None:
    """Have a CPU fetch an entry into its cache, without waiting for it. A GPU does nothing."""


@primitive
def lane() -> int:
    """The number of this lane within its worker, from 0."""
    return 0


@primitive
def width() -> int:
    """How many lanes the worker has. They share a loop as `range(lane(), count, width())`."""
    return 1


@primitive
def warp_min(value: int, bound: int) -> int:
    """The least of all the lanes' values, and of a `bound` that they share. Every lane must call this."""
    return min(value, bound)


@primitive
def sync() -> None:
    """Separate one lane's writing from another's reading, in either order."""

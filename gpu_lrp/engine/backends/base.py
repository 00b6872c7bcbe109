"""What a back end offers to the methods: an array module and kernel launches."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from threading import RLock, get_ident
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpu_lrp_kernels.core.language import Kernel
from gpu_lrp_kernels.core.problem import NoConstraints, Problem
from gpu_lrp_kernels.targets.views import Each

from ...model.errors import BackendError
from ...model.memory import without_collections

LAUNCH_SECONDS = 0.1  # short enough for time limits and Ctrl-C
FUEL = 1 << 17  # an eighth of a second, if a turn of an inner loop takes a GPU's thread a microsecond
Array = Any  # NumPy's on the CPU, CuPy's on CUDA
Bundle = TypeVar("Bundle")
_COMPILER = RLock()  # numba's registries and listeners belong to the process, and runs in several threads share them


def map_fields(function: Callable[[Any], Any], bundle: Any) -> Any:
    """Apply `function` to every leaf of nested named tuples."""
    if hasattr(bundle, "_fields"):
        return type(bundle)(*(map_fields(function, field) for field in bundle))
    return function(bundle)


def arrays_of(bundle: Any) -> list[np.ndarray]:
    """The host's arrays among the leaves of nested named tuples."""
    leaves: list[Any] = []
    map_fields(leaves.append, bundle)
    return [leaf for leaf in leaves if isinstance(leaf, np.ndarray)]


def rows_of(members: Bundle, rows: slice) -> Bundle:
    """Some of the members of a launch, as views of their arrays."""
    some: Bundle = map_fields(lambda array: array[rows], members)
    return some


def as_seen_by(kernel: Kernel, problem: Problem) -> Problem:
    """The problem to launch `kernel` with: without its side constraints, if the kernel ignores them."""
    return (
        problem
        if kernel.heeds_constraints or isinstance(problem.constraints, NoConstraints)
        else problem._replace(constraints=NoConstraints())
    )


def largest(problem: Problem) -> Problem:
    """The problem with the sizes of its largest subproblem, if it is a stack of several. Scratch is sized by it."""
    if not isinstance(problem.customers, Each):
        return problem
    return Problem(*(field.most if isinstance(field, Each) else field for field in problem))


def scratch_bytes(sizes: Any) -> int:
    """The memory of one worker's scratch, given a named tuple of (length, dtype) pairs."""
    parts: list[int] = []
    map_fields(lambda spec: parts.append(spec[0] * np.dtype(spec[1]).itemsize), sizes)
    return sum(parts)


class Call(NamedTuple):
    """One launch's kernel and arguments, apart from the problem."""

    kernel: Kernel
    settings: Any
    members: Any


@dataclass
class Pace:
    """How fast a kernel runs. Recent launches count most, and long ones more than short ones."""

    seconds: float = 1e-9
    work: float = 0

    def observe(self, seconds: float, work: float) -> None:
        """Count a launch that did `work` in `seconds`. The longer it was, the more of the past is forgotten."""
        memory = LAUNCH_SECONDS / (LAUNCH_SECONDS + seconds / 2)
        self.seconds, self.work = memory * self.seconds + seconds, memory * self.work + work

    def work_in(self, seconds: float) -> int:
        return int(self.work * seconds / self.seconds)

    def seconds_for(self, work: float) -> float:
        """The time that `work` takes, or 0 if nothing has been observed."""
        return self.work and work * self.seconds / self.work


class Backend(ABC):
    """The hardware that runs kernels. `xp` is its array module, NumPy or CuPy.

    A launch runs a kernel on each member (row) of a batch. A worker, which is a CPU thread, or on a GPU a warp or one
    of its threads, takes one member at a time.
    """

    name: str
    reason: str = "as requested"  # why it was chosen
    threads: int  # of the host
    xp: Any
    paces: dict[Kernel, Pace]
    on_compile: Callable[[str], None] = staticmethod(lambda name: None)  # called again and again while it lasts
    compile_seconds = 0.0
    fuel = FUEL  # turns of an inner loop that a GPU's worker may take in one launch before it pauses
    spare_threads = 0  # of the host, that have nothing to do during a relay
    spare_pace = 0.0  # the steps that one of them takes while a worker of the relay takes one

    @property
    @abstractmethod
    def description(self) -> str: ...

    @abstractmethod
    def parallelism(self, kernel: Kernel) -> int:
        """How many members of a launch of `kernel` run at the same time."""

    def plan_for(self, customers: int) -> None:  # noqa: B027
        """Learn how many customers the coming search has in its largest plan, on which `parallelism` may depend."""

    def waves(self, kernel: Kernel, count: int) -> float:
        """How many times longer a launch of `count` members takes than a launch of one."""
        return -(-count // self.parallelism(kernel))

    def capacity(self, kernel: Kernel, waves: int) -> int:
        """The most members of a launch that lasts so many `waves`."""
        return waves * self.parallelism(kernel)

    def breadth(self, kernel: Kernel) -> int:
        """The fewest members of a launch that give every worker something to do until its end."""
        return self.parallelism(kernel)

    @abstractmethod
    def free_memory(self) -> int: ...

    @abstractmethod
    def to_host(self, array: Array) -> np.ndarray: ...

    @abstractmethod
    def launch(self, kernel: Kernel, problem: Problem, settings: Any, members: Any) -> float:
        """Run `kernel` on every row of `members`, and wait for it. Returns the seconds that it ran."""

    def deal(self, problem: Problem, call: Call, work: int | None) -> float:
        """Like `launch`, for members that write only their own rows, so that they may be dealt to several devices.

        Each does about `work`; None if there is no telling.
        """
        return self.launch(call.kernel, problem, call.settings, call.members)

    def relay(self, problem: Problem, calls: Sequence[Call], rounds: int) -> float:
        """Launch `calls` in order, `rounds` times over, and return the seconds. Each must be too short to pause."""
        return sum(self.launch(kernel, problem, *rest) for _ in range(rounds) for kernel, *rest in calls)

    def relay_beside(self, problem: Problem, calls: Sequence[Call], rounds: int, beside: Call | None) -> float:
        """A `relay`, and a launch that shares no members with it, which the spare threads run meanwhile."""
        return self.relay(problem, calls, rounds) + (self.deal(problem, beside, None) if beside else 0)

    @abstractmethod
    def background(self, task: Callable[[], Any]) -> Future[Any]:
        """Start host work that releases the GIL, beside the launches."""

    @abstractmethod
    def close(self) -> None: ...

    def clock(self) -> float:
        """The time in seconds, on a clock that stands still while a kernel compiles."""
        return time.perf_counter() - self.compile_seconds

    def interleave(self, rows: Array) -> Array:
        """The same matrix, laid out for a kernel that gives each row to one thread."""
        return rows

    def failure(self, error: Exception) -> str | None:
        """What to tell the user, if `error` means that the hardware has given up."""
        if isinstance(error, MemoryError):
            return f"The {self.name} back end ran out of memory; a lower --pop may help ({error})."
        return None

    @contextmanager
    def reporting_failures(self) -> Iterator[None]:
        """Turn a failure of the hardware within the block into a `BackendError`."""
        try:
            yield
        except Exception as error:
            if failure := self.failure(error):
                raise BackendError(failure) from error
            raise

    @contextmanager
    def compiling(self, kernel: Kernel, watch_compiler: Callable[..., Any]) -> Iterator[None]:
        """Announce and time a compilation, or a wait for another thread's. A load from the disk cache is neither."""
        began, thread, compiled = time.perf_counter(), get_ident(), False

        def announce() -> None:
            nonlocal compiled
            if get_ident() == thread:  # the caller's own numba code may be compiling in another
                compiled = True
                self.on_compile(kernel.name)

        try:
            while not _COMPILER.acquire(timeout=LAUNCH_SECONDS):
                announce()
            try:
                with watch_compiler(announce), without_collections():  # they would take a tenth of the time
                    yield
            finally:
                _COMPILER.release()
        finally:
            self.compile_seconds += compiled * (time.perf_counter() - began)

    def upload(self, bundle: Bundle) -> Bundle:
        """The same named tuple with its arrays on the device. An array that it holds twice is sent once."""
        sent: dict[Any, Array] = {}

        def send(value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return int(value)
            key = value.ctypes.data, value.shape
            if key not in sent:
                sent[key] = self.xp.asarray(np.ascontiguousarray(value))
            return sent[key]

        uploaded: Bundle = map_fields(send, bundle)
        return uploaded

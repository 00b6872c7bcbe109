"""What every method works through: launches, the clock, random numbers and the best plan so far."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from gpu_lrp_kernels.plan import string_length
from gpu_lrp_kernels.problem import UNFIT
from gpu_lrp_kernels.team import Kernel

from .backends.base import Array, Backend, map_fields
from .packing import Packed
from .result import Improvement, Progress
from .solution import Solution

LAUNCH_SECONDS = 0.1  # short enough for time limits, Ctrl-C and display watchdogs
FIRST_WORK = 64  # for a kernel whose pace is not yet known
State = TypeVar("State")


class Finished(BaseException):
    """The time is up, or the caller has asked to stop. No Exception, so that it passes through a compiler."""


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    generations: int | None
    started: float  # by time.perf_counter


@dataclass
class Pace:
    """How fast a kernel runs. Recent launches count most, and long ones more than short ones."""

    seconds: float = 1e-9
    work: float = 0

    def observe(self, seconds: float, work: int) -> None:
        memory = LAUNCH_SECONDS / (LAUNCH_SECONDS + seconds / 2)
        self.seconds, self.work = memory * self.seconds + seconds, memory * self.work + work

    def work_in(self, seconds: float) -> int:
        return int(self.work * seconds / self.seconds)


class Search:
    """One run. A method sees only integers: no ids, no name, and no cost from anywhere else."""

    def __init__(
        self,
        packed: Packed,
        backend: Backend,
        budget: Budget,
        pop: int | None,
        seed: int,
        judge: Callable[[np.ndarray], Solution | None],
        progress: Callable[[Progress], bool | None] | None = None,
    ) -> None:
        self.packed, self.backend, self.budget, self.pop, self.seed = packed, backend, budget, pop, seed
        # When set-up has used up a very short limit, a moment's search is still worth waiting for.
        self._deadline = (
            np.inf if budget.seconds is None else max(budget.seconds, self.seconds + min(budget.seconds, 0.8))
        )
        self.problem = packed.problem
        self.xp = backend.xp
        self.length = string_length(self.problem)
        self.generation = self.evaluations = self.first_generation = 0
        self.stage = "starting"
        self.random = self._generator()
        self.best: Solution | None = None
        self.best_string = np.zeros(self.length, np.int16)
        self.best_score = UNFIT
        self.history: list[Improvement] = []
        self.notes: list[str] = []
        self.interrupted = False
        self.kernel_seconds = 0.0
        self._judge, self._progress = judge, progress
        self._on_device = backend.upload(self.problem)
        self._paces: dict[Kernel, Pace] = {}

    @property
    def timed(self) -> bool:
        """Whether sizes may follow the clock and the hardware. With a generation limit nothing may."""
        return self.budget.generations is None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.budget.started - self.backend.compile_seconds

    @property
    def seconds_left(self) -> float:
        return self._deadline - self.seconds

    @property
    def fraction(self) -> float:
        """How much of the run is behind it."""
        if self.budget.generations is not None:
            return self.generation / self.budget.generations
        return min(1.0, self.seconds / self._deadline)

    def begin(self, kind: type[State], first_generation: Callable[[], State]) -> State:
        """The method's state after its first generation."""
        return first_generation()

    def running(self, state: Any) -> bool:
        """End a generation, and say whether there is to be another.

        `state` is a named tuple of device arrays and numbers: all that the method needs to go on.
        """
        self.generation += 1
        self.random = self._generator()
        self.poll()
        return self.budget.generations is None or self.generation < self.budget.generations

    def poll(self) -> None:
        """Report progress, and raise `Finished` if the run is over."""
        self._report(None)
        # A run too short for its first plan may overrun a little rather than end with nothing.
        grace = 0 if self.best else max(1.0, 0.08 * (self.budget.seconds or 0))
        if self.interrupted or self.seconds_left + grace <= 0:
            raise Finished

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            self._report(text)

    def dice(self, count: int) -> Array:
        """A random key for each of `count` individuals."""
        return self.xp.asarray(self.random.integers(0, 2**63, count))

    def strings(self, count: int) -> Array:
        return self.xp.zeros((count, self.length), np.int16)

    def host(self, array: Array) -> np.ndarray:
        return self.backend.to_host(array)

    def take(self, arrays: State, rows: np.ndarray) -> State:
        """Copies of some rows of a device array, or of each array in a named tuple."""
        index = self.xp.asarray(rows)
        taken: State = map_fields(lambda array: array[index], arrays)
        return taken

    def launch(self, kernel: Kernel, settings: Any, members: Any, work: int | None = 1) -> None:
        """Run a kernel on all members, each of which evaluates about `work` plans; None if there is no telling."""
        count = len(members[0])
        spent = self.backend.launch(kernel, self._on_device, settings, members)
        self.kernel_seconds += spent
        self.evaluations += count * (work or 1)
        if work:
            self._paces.setdefault(kernel, Pace()).observe(spent, work * self._waves(kernel, count))

    def batch_size(self, kernel: Kernel, work: int = 1) -> int:
        """How many members make a launch of a suitable length."""
        waves = self._paces[kernel].work_in(LAUNCH_SECONDS) // work if kernel in self._paces else 1
        return max(1, waves) * self.backend.parallelism(kernel)

    def run(self, kernel: Kernel, settings: Any, members: Any, work: int = 1) -> None:
        """Like `launch`, in as many batches as it takes. The result does not depend on them."""
        start = 0
        while start < len(members[0]):
            if start:
                self.poll()
            rows = slice(start, start := start + self.batch_size(kernel, work))
            self.launch(kernel, settings, type(members)(*(field[rows] for field in members)), work)

    def affordable(self, kernel: Kernel, count: int, seconds: float) -> int:
        """How much work each of `count` members can do in `seconds`, at the pace seen so far."""
        if kernel not in self._paces:
            return FIRST_WORK
        return max(1, self._paces[kernel].work_in(seconds) // self._waves(kernel, count))

    def offer(self, strings: Array, scores: Array) -> None:
        """Keep the best of these plans if it is the best so far, and the independent checker agrees."""
        on_host = self.host(scores)
        row = int(np.argmin(on_host))
        if on_host[row] >= self.best_score:
            return
        string = self.host(strings[row]).copy()
        solution = self._judge(string)
        if solution is None or solution.cost is None:
            return
        self.best_string, self.best_score = string, int(on_host[row])
        if not self.history or solution.cost < self.history[-1].cost:
            self.best = solution
            self.history.append(Improvement(self.seconds, self.generation + 1, self.evaluations, solution.cost))

    def _waves(self, kernel: Kernel, count: int) -> int:
        return -(-count // self.backend.parallelism(kernel))

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.generation])

    def _report(self, note: str | None) -> None:
        if self._progress is not None:
            cost = self.best and self.best.cost
            now = Progress(self.stage, self.seconds, self.fraction, self.generation, self.evaluations, cost, note)
            self.interrupted |= bool(self._progress(now))

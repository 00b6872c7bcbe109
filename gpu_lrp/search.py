"""What every method works through: launches, the clock, random numbers and the best plan so far."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpu_lrp_kernels.plan import string_length
from gpu_lrp_kernels.problem import UNFIT, Problem
from gpu_lrp_kernels.team import Kernel

from .backends.base import LAUNCH_SECONDS, Array, Backend, Pace, map_fields
from .packing import Packed
from .result import Improvement, Progress
from .snapshot import Snapshot, flatten, unflatten
from .solution import Solution

FIRST_WORK = 64  # steps of annealing, while their pace is not yet known
MIGRANTS = 48  # plans that a search passes on to others
State = TypeVar("State")


class Finished(BaseException):
    """The time is up, or the caller has asked to stop. No Exception, so that it passes through a compiler."""


class Population(NamedTuple):
    strings: Array
    scores: Array

    @property
    def size(self) -> int:
        return len(self.scores)


class Stateless(NamedTuple):
    """The state of a method whose generations are independent."""


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    generations: int | None
    started: float  # by time.perf_counter
    opens: float = 0  # seconds that went to earlier searches of the same run


class Search:
    """One run. A method sees only integers: no ids, no name, and no cost from anywhere else."""

    def __init__(
        self,
        packed: Packed,
        backend: Backend,
        budget: Budget,
        pop: int | None,
        seed: int | tuple[int, ...],
        judge: Callable[[np.ndarray], Solution | None],
        progress: Callable[[Progress], bool | None] | None = None,
    ) -> None:
        self.packed, self.backend, self.budget, self.pop, self.seed = packed, backend, budget, pop, seed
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
        self.arrived: Population | None = None
        self.interrupted = False
        self.state: Any = None  # the method's, as the last generation left it
        self.restored: dict[str, np.ndarray] | None = None  # a saved state, until the method begins
        self.elite: Population | None = None  # good plans, best first, if the method keeps any
        self.on_generation: Callable[[Search], None] = lambda search: None
        self._judge, self._progress = judge, progress
        self._paces = backend.paces

    @cached_property
    def _on_device(self) -> Problem:
        return self.backend.upload(self.problem)

    @property
    def timed(self) -> bool:
        """Whether sizes may follow the clock and the hardware. With a generation limit nothing may."""
        return self.budget.generations is None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.budget.started - self.backend.compile_seconds

    @property
    def seconds_left(self) -> float:
        return np.inf if self.budget.seconds is None else self.budget.seconds - self.seconds

    @property
    def fraction(self) -> float:
        """How much of the run is behind it."""
        if self.budget.generations is not None:
            return self.generation / self.budget.generations
        spent = self.seconds - self.budget.opens
        return float(np.clip(spent / max(spent + self.seconds_left, 1e-9), 0, 1))

    def begin(self, kind: type[State], first_generation: Callable[[], State]) -> State:
        """The method's state after its first generation, or as it was saved."""
        if self.restored is None:
            return first_generation()
        self.generation -= 1  # `running` counts it again
        state: State = unflatten(kind, self.restored, self.xp)
        return state

    def running(self, state: Any) -> bool:
        """End a generation, and say whether there is to be another.

        `state` is a named tuple of device arrays and numbers: all that the method needs to go on.
        """
        self.generation += 1
        self.random, self.state = self._generator(), state
        if self.restored is None:
            self.on_generation(self)
        self.restored = None
        self.poll()
        return self.budget.generations is None or self.generation < self.budget.generations

    def poll(self) -> None:
        """Report progress, and raise `Finished` if the run is over."""
        self._report(None)
        # A run too short for its first plan may overrun a little rather than end with nothing.
        limit = self.budget.seconds or 0
        grace = 0 if self.best else 1 if limit < 5 else 0.05 * limit
        if self.interrupted or self.seconds_left + grace <= 0:
            raise Finished

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            self._report(text)

    def dice(self, count: int) -> Array:
        """A random key for each of `count` individuals."""
        return self.xp.asarray(self.random.integers(0, 2**63, count))

    @cached_property
    def room(self) -> int:
        """How many individuals the memory holds, with the copies that a generation makes of each."""
        return max(1, self.backend.free_memory() // (16 * self.length + 32 * self.problem.depots))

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
        self.evaluations += count * (work or 1)
        if work:
            self._paces.setdefault(kernel, Pace()).observe(spent, work * self._waves(kernel, count))

    @contextmanager
    def vehicle_limits(self, limits: np.ndarray) -> Iterator[None]:
        """Launch with tighter limits on the depots' vehicles for a while. What is feasible then is feasible."""
        usual = self._on_device
        self._on_device = usual._replace(max_vehicles=self.xp.asarray(limits))
        try:
            yield
        finally:
            self._on_device = usual

    def batch_size(self, kernel: Kernel, work: int = 1) -> int:
        """How many members make a launch of a suitable length."""
        waves = self._paces[kernel].work_in(LAUNCH_SECONDS) // work if kernel in self._paces else 1
        return max(1, waves) * self.backend.parallelism(kernel)

    def run(
        self,
        kernel: Kernel,
        settings: Any,
        members: Any,
        work: int | None = 1,
        seconds: float = np.inf,
        each: Callable[[Any], object] = lambda batch: None,
    ) -> int:
        """Like `launch`, in as many batches as it takes. The result does not depend on them.

        A timed run starts no batch after `seconds`. `each` sees every batch once it has run, and can offer its
        plans, so that a stop loses nothing. Returns how many members ran.
        """
        start, count, deadline = 0, len(members[0]), self.seconds + seconds
        while start < count and not (start and self.timed and self.seconds > deadline):
            if start or (self.best and self.seconds_left <= 0):
                self.poll()
            size = self.batch_size(kernel, work) if work else max(64, self.backend.parallelism(kernel))
            rows = slice(start, start := min(count, start + size))
            batch = type(members)(*(field[rows] for field in members))
            self.launch(kernel, settings, batch, work)
            each(batch)
        return start

    def launch_work(self, kernel: Kernel, count: int, untimed: int) -> int:
        """How much work each of `count` members should do in one launch; `untimed` if the clock may not be asked."""
        return self.affordable(kernel, count, LAUNCH_SECONDS) if self.timed else max(1, untimed)

    def count_first(self, built: int, wanted: int) -> None:
        """Record the size of the first generation."""
        if self.generation == 0:
            self.first_generation = built
            if built < wanted:
                self.note(f"The time allows a first generation of {built:,}, not {wanted:,}.")

    def arrivals(self) -> Population | None:
        """Plans from outside that the method has not yet taken in, best first: a warm start, or migrants."""
        arrived, self.arrived = self.arrived, None
        return arrived

    def affordable(self, kernel: Kernel, count: int, seconds: float) -> int:
        """How much work each of `count` members can do in `seconds`, at the pace seen so far."""
        if kernel not in self._paces:
            return 1 if kernel.lanes == 1 else FIRST_WORK
        return max(1, self._paces[kernel].work_in(seconds) // self._waves(kernel, count))

    def offer(self, strings: Array, scores: Array) -> None:
        """Keep the best of these plans if it is the best so far, and the independent checker agrees."""
        on_host = self.host(scores)
        row = int(np.argmin(on_host))
        if on_host[row] >= self.best_score:
            return
        string = self.host(strings[row]).copy()
        if self.accept(string):
            self.best_score = int(on_host[row])

    def accept(self, string: np.ndarray) -> bool:
        """Whether the checker finds a plan feasible. If it is also the cheapest, it becomes the best."""
        solution = self._judge(string)
        if solution is None or solution.cost is None:
            return False
        if not self.history or solution.cost < self.history[-1].cost:
            self.best, self.best_string = solution, string
            self.history.append(Improvement(self.seconds, self.generation + 1, self.evaluations, solution.cost))
        return True

    def snapshot(self) -> Snapshot:
        saved = self.salvage()
        return replace(
            saved,
            elite=np.concatenate([saved.elite, self.host(self.elite.strings[:MIGRANTS])])
            if self.elite
            else saved.elite,
            waiting=self.host(self.arrived.strings).copy() if self.arrived else saved.waiting,
            state=self.restored if self.state is None else flatten(self.state, self.host),
        )

    def salvage(self) -> Snapshot:
        """The part of a snapshot that needs no device: enough for a result, not for going on."""
        return Snapshot(
            generation=self.generation,
            evaluations=self.evaluations,
            first_generation=self.first_generation,
            seconds=self.seconds,
            best_score=self.best_score,
            history=tuple(self.history),
            notes=tuple(self.notes),
            elite=self.best_string[None][: self.best is not None],
            waiting=self.best_string[None][:0],
            state=None,
        )

    def restore(self, saved: Snapshot) -> None:
        """Go on from `saved`. Its waiting plans are for the caller to deliver again."""
        self.generation, self.evaluations, self.restored = saved.generation, saved.evaluations, saved.state
        self.first_generation, self.best_score = saved.first_generation * (saved.state is not None), saved.best_score
        self.history, self.notes, self.random = list(saved.history), list(saved.notes), self._generator()
        if saved.history:
            self.best_string, self.best = saved.elite[0], self._judge(saved.elite[0])

    def _waves(self, kernel: Kernel, count: int) -> int:
        return -(-count // self.backend.parallelism(kernel))

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng([self.generation, *(self.seed if isinstance(self.seed, tuple) else [self.seed])])

    def _report(self, note: str | None) -> None:
        if self._progress is not None:
            cost = self.best.cost if self.best else None
            now = Progress(self.stage, self.seconds, self.fraction, self.generation, self.evaluations, cost, note)
            self.interrupted |= bool(self._progress(now))

"""What every method works through: its generations, random numbers and arrays, and the parts that serve it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpu_lrp_kernels.annealing.chain import anneal
from gpu_lrp_kernels.solution.giant_string import string_length
from gpu_lrp_kernels.subproblems.matrices import DistanceSource

from ...model.result import Improvement, Progress
from ..backends.base import Array, Backend, map_fields
from ..packing import Packed
from ..routes import as_string, place_type
from .budget import Budget, StopRule
from .incumbent import Incumbent, Judge
from .launcher import Launcher
from .snapshot import unflatten

COUNTED_WIDTH, MAX_WIDTH = 2, 1 << 14
JUST_OVER_ONE = 1.0001  # so that what is left of a run is never nothing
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


class Search:
    """One run. A method sees only integers: no ids, no name, and no cost from anywhere else."""

    def __init__(
        self,
        packed: Packed,
        backend: Backend,
        rule: StopRule,
        pop: int | None,
        seed: tuple[int, ...],
        judge: Judge,
    ) -> None:
        self.packed, self.problem, self.backend, self.xp = packed, packed.problem, backend, backend.xp
        self.pop, self.length, self._seed = pop, string_length(self.problem), seed
        self.launcher = Launcher(backend, self.problem, self._before_batch)
        self.budget = Budget.under(rule, self.launcher)
        self.best = Incumbent(backend, as_string(self.problem, np.zeros(0)), judge, self._improvement, self.budget)
        self.stage, self.notes, self.interrupted = "starting", list[str](), False
        self.generation = self.first_generation = 0
        self.state: Any = None  # the method's, as the last generation left it
        self.restored: dict[str, np.ndarray] | None = None  # a saved state, until the method begins
        self.elite: Population | None = None  # good plans, best first, if the method keeps any
        self.arrived: Population | None = None
        self.has_warm_start = False
        self.on_generation: Callable[[], None] = lambda: None
        self.on_progress: Callable[[Progress], bool | None] = lambda now: None
        self.reseed()

    @property
    def fraction(self) -> float:
        return self.budget.fraction(self.generation)

    def fraction_since(self, earlier: float) -> float:
        """How much is behind it of the part of the run that began at the fraction `earlier`. Always below 1."""
        return max(0, self.fraction - earlier) / (JUST_OVER_ONE - earlier)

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
        self.state = state
        self.reseed()
        if self.restored is None:
            self.on_generation()
        self.restored = None
        self.poll()
        return self.generation < (self.budget.rule.generations or np.inf)

    def poll(self) -> None:
        """Report progress, and raise `Finished` if the run is over."""
        if self.is_over():
            raise Finished

    def is_over(self) -> bool:
        """The same, for a stage that has work to put away first."""
        self.best.settle_if_due()
        self._report(None)
        # A run too short for its first plan may overrun a little rather than end with nothing.
        limit = self.budget.rule.seconds or 0
        grace = 0 if self.best else 1 if limit < 5 else 0.05 * limit
        if not self.best and self.generation == 0:
            grace = max(grace, self.budget.rule.grace)
        return self.interrupted or self.budget.seconds_left + grace <= 0

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            self._report(text)

    def reseed(self) -> None:
        """Each generation has random numbers of its own, so that a snapshot need not hold any."""
        self.random = np.random.default_rng([self.generation, *self._seed])

    def random_keys(self, count: int) -> Array:
        """A random key for each of `count` individuals."""
        return self.xp.asarray(self.random.integers(0, 2**63, count))

    @cached_property
    def sources(self) -> tuple[DistanceSource, DistanceSource]:
        """Where kernels find the distances and the travel times of the whole instance, on the device."""
        distances = self.backend.upload(self.packed.distances)
        is_shared = self.packed.durations is self.packed.distances
        return distances, distances if is_shared else self.backend.upload(self.packed.durations)

    @cached_property
    def room(self) -> int:
        """How many individuals the memory holds, with the copies that a generation makes of each."""
        return max(1, self.backend.free_memory() // (16 * self.length + 32 * self.problem.depots))

    @property
    def width(self) -> int:
        """How many workers to plan for. A counted run is as wide as --pop says, on any hardware."""
        return self.budget.workers(anneal, counted=min(self.pop or COUNTED_WIDTH, MAX_WIDTH))

    def strings(self, count: int) -> Array:
        return self.xp.zeros((count, self.length), place_type(self.problem))

    def host(self, array: Array) -> np.ndarray:
        return self.backend.to_host(array)

    def take(self, arrays: State, rows: np.ndarray) -> State:
        """Copies of some rows of a device array, or of each array in a named tuple."""
        index = self.xp.asarray(rows)
        taken: State = map_fields(lambda array: array[index], arrays)
        return taken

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

    def _before_batch(self, first: bool) -> None:
        if not first or (self.best and self.budget.seconds_left <= 0):  # a first batch may be the first plan
            self.poll()

    def _improvement(self, cost: float) -> Improvement:
        return Improvement(self.budget.seconds, self.generation + 1, self.launcher.evaluations, cost)

    def _report(self, note: str | None) -> None:
        figures = self.budget.seconds, self.fraction, self.generation, self.launcher.evaluations, self.best.cost
        self.interrupted |= bool(self.on_progress(Progress(self.stage, *figures, note)))

"""What a search reports while it runs and when it ends."""

from dataclasses import dataclass

from .solution import Solution


@dataclass(frozen=True)
class Improvement:
    """A point of `Result.history`: the search found a plan of this cost."""

    seconds: float
    generation: int
    evaluations: int
    cost: float


@dataclass(frozen=True)
class Progress:
    """What a progress callback is told, about ten times a second."""

    stage: str
    seconds: float
    fraction: float  # of the time or generations allowed
    generation: int
    evaluations: int
    best_cost: float | None
    note: str | None = None  # something that the user should hear once


@dataclass(frozen=True)
class Result:
    best: Solution
    history: tuple[Improvement, ...]
    method: str
    backend: str
    seed: int
    pop: int
    seconds: float  # without compilation
    generations: int
    evaluations: int  # plans built, priced or reached by a search step
    notes: tuple[str, ...] = ()
    interrupted: bool = False  # by the progress callback, or by failing hardware
    alternatives: tuple[Solution, ...] = ()  # the runners-up, cheapest first, each with other depots open
    warm_start_cost: float | None = None  # of the plan given, if it was feasible
    sweep: tuple[Solution, ...] = ()  # the best plan for each number of open depots asked for, where one was found

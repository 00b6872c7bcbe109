"""Everything that a report shows, whether it comes from a run or from a solution file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .instance import Instance
from .result import Result
from .solution import Solution

RUN_FIELDS = ("method", "backend", "seed", "pop", "evaluations", "generations")
ROUTINE = ("Compiling ", "Back end", "Built ")  # how the notes begin that only say what a run is doing


@dataclass(frozen=True)
class Findings:
    instance: Instance
    best: Solution  # this and the alternatives have been through `check`
    alternatives: tuple[Solution, ...] = ()
    history: tuple[tuple[float, float], ...] = ()  # (seconds, cost)
    warm_start_cost: float | None = None
    run: Mapping[str, Any] = field(default_factory=dict)
    sweep: tuple[Solution, ...] = ()
    run_notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, instance: Instance, result: Result) -> "Findings":
        history = tuple((round(point.seconds, 3), point.cost) for point in result.history)
        run = {name: getattr(result, name) for name in RUN_FIELDS} | {"seconds": round(result.seconds, 3)}
        notes = tuple(note for note in result.notes if not note.startswith(ROUTINE))
        return cls(
            instance, result.best, result.alternatives, history, result.warm_start_cost, run, result.sweep, notes
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """All that was assumed or looked doubtful, in the input or the run."""
        return tuple(dict.fromkeys([*self.instance.notes, *self.run_notes]))

    def extra_cost(self, plan: Solution) -> float:
        return (plan.cost or 0) - (self.best.cost or 0)

    @property
    def saving(self) -> float | None:
        return None if self.warm_start_cost is None else self.warm_start_cost - (self.best.cost or 0)

    def share(self, amount: float, of: float | None = None) -> float | None:
        """An amount as a share of `of`, or else of the best plan's cost."""
        whole = self.best.cost if of is None else of
        return amount / whole if whole else None

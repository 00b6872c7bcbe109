from pathlib import Path
from typing import Annotated

import typer

import gpu_lrp

from .options import ProblemOptions, grouped
from .summary import show_cost
from .terminal import say


@grouped
def check(
    instance: Annotated[Path, typer.Argument(help="The instance file.")],
    solution: Annotated[Path, typer.Argument(help="The solution file.")],
    problem: ProblemOptions,
) -> None:
    """Recompute a solution's cost and feasibility, and name each violation."""
    verdict = gpu_lrp.check(problem.read(instance), gpu_lrp.read_solution(solution))
    say("Feasible." if verdict else "Feasible, but the cost is misstated." if verdict.feasible else "Infeasible.")
    for violation in verdict.violations:
        say(f"- {violation}")
    if verdict.cost < float("inf"):
        show_cost(verdict.solution)
    raise typer.Exit(0 if verdict else 1)

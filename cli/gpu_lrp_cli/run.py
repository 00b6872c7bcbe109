from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import gpu_lrp
from gpu_lrp.files import require_writable
from gpu_lrp.formats import adjusted, solution_file

from . import STARTED
from .options import ProblemOptions, grouped, option
from .progress import Display
from .signals import StopRequest
from .summary import show_result
from .terminal import warn


@dataclass(frozen=True)
class SearchOptions:
    """Named as the arguments of `gpu_lrp.solve`."""

    method: Annotated[str, option("Search", "One of `gpulrp methods` (default auto).", "NAME")] = "auto"
    pop: Annotated[int | None, option("Search", "Individuals in the first generation (default 4096).", "N")] = None
    seed: Annotated[int, option("Search", "Seed of the random numbers (default 0).", "K")] = 0
    params: Annotated[list[str] | None, option("Search", "Set a parameter; repeatable.", "NAME=VALUE", "--param")] = (
        None
    )
    time: Annotated[float | None, option("Stop", "Wall-clock limit (default: by size).", "SECONDS")] = None
    generations: Annotated[int | None, option("Stop", "Generation limit; makes a run repeatable.", "G")] = None
    backend: Annotated[str, option("Hardware", "auto (the default), cpu or cuda.", "NAME")] = "auto"
    threads: Annotated[int | None, option("Hardware", "CPU threads (default: all cores).", "T")] = None

    def arguments(self) -> dict[str, Any]:
        return vars(self) | {"params": parse_params(self.params)}


def parse_params(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise gpu_lrp.InputError(f"--param {pair}: write it as NAME=VALUE. `gpulrp methods` lists the names.")
    return dict(pair.split("=", 1) for pair in pairs or ())


@grouped
def run(
    *,
    instance: Annotated[Path | None, typer.Argument(help="The instance file; without one, a built-in example.")] = None,
    search: SearchOptions,
    problem: ProblemOptions,
    out: Annotated[Path | None, option("Output", "Write the solution file.", "FILE.json")] = None,
    json: Annotated[bool, option("Output", "Print the solution file and nothing else.", None, "--json")] = False,
    quiet: Annotated[bool, option("Output", "Show no progress.", None, "--quiet")] = False,
) -> None:
    """Solve an instance."""
    if out:
        require_writable(out)
    if instance is None:
        warn("No instance was given, so this solves a built-in example: 100 customers, 10 candidate depots.")
        subject = adjusted(gpu_lrp.generate(), **problem.given())
    else:
        subject = problem.read(instance)
    stop = StopRequest()
    with Display(quiet) as display:

        def progress(now: gpu_lrp.Progress) -> bool:
            display.show(now)
            return bool(stop)

        result = gpu_lrp.solve(subject, **search.arguments(), progress=progress, _started=STARTED)
    if out:
        gpu_lrp.write_solution(out, subject, result)
    if json:
        print(solution_file.dumps(subject, result), end="")
    else:
        show_result(subject, result)
    raise typer.Exit(stop.exit_status)

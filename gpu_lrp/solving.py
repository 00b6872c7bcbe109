"""`solve`: from an instance to a checked result."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from numbers import Integral, Real
from time import perf_counter

import numpy as np

from .checking import check
from .errors import BackendError, InputError, NoSolutionError
from .hardware import open_backend
from .instance import Instance
from .limits import MAX_POP, MAX_THREADS
from .methods import find_method
from .packing import pack
from .result import Progress, Result
from .screening import screen
from .search import Budget, Finished, Search
from .solution import Solution


def default_seconds(instance: Instance) -> float:
    return float(np.clip(instance.num_customers / 20, 2, 120))


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    time: float | None = None,
    generations: int | None = None,
    pop: int | None = None,
    seed: int = 0,
    params: Mapping[str, float | str] | None = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: Callable[[Progress], bool | None] | None = None,
    _started: float | None = None,
) -> Result:
    """Search for the cheapest plan. The arguments are the options of `gpulrp run`.

    `progress` is called about ten times a second, and stops the run by returning True.
    Raises `InputError` for a bad argument or a provably infeasible instance, `BackendError` if the
    hardware asked for cannot be used, and `NoSolutionError` if no feasible plan was found.
    """
    started = _started or perf_counter()
    _check_options(time, generations, pop, seed, threads)
    chosen = find_method(method)
    settings = chosen.params.parse(method, params or {})
    screen(instance)
    budget = Budget(default_seconds(instance) if time is None and generations is None else time, generations, started)

    announced: set[str] = set()

    def announce(kernel: str) -> None:
        note = f"Compiling the {kernel} kernel. This is done once, and is not counted in the time."
        if progress and progress(Progress("compiling", 0, 0, 0, 0, None, None if kernel in announced else note)):
            raise Finished
        announced.add(kernel)

    def judge(string: np.ndarray) -> Solution | None:
        verdict = check(instance, packed.routes(instance, string))
        return verdict.solution if verdict else None

    with closing(open_backend(backend, threads, announce)) as hardware:
        packed = pack(instance, hardware.threads)
        search = Search(packed, hardware, budget, pop, seed, judge, progress)
        search.note(f"Back end: {hardware.description} ({hardware.reason}).")
        try:
            with suppress(Finished):
                chosen.run(search, settings)
        except hardware.failures as error:
            what = "ran out of memory; lower --pop" if isinstance(error, MemoryError) else "failed"
            message = f"The {hardware.name} back end {what} ({error})."
            if search.best is None:
                raise BackendError(message) from error
            search.note(f"{message} The best plan so far is kept.")
            search.interrupted = True
    if search.best is None:
        raise NoSolutionError(
            f"{instance._where}: no feasible plan was found in {search.seconds:.1f} s. "
            "Allow more time, or relax a limit: there may be none."
        )
    return Result(
        best=search.best,
        history=tuple(search.history),
        method=method,
        backend=hardware.name,
        seed=seed,
        pop=search.first_generation,
        seconds=search.seconds,
        generations=search.generation,
        evaluations=search.evaluations,
        notes=tuple(search.notes),
        interrupted=search.interrupted,
    )


def _check_options(
    time: float | None, generations: int | None, pop: int | None, seed: int, threads: int | None
) -> None:
    if time is not None and not (isinstance(time, Real) and 0 < time < math.inf):
        raise InputError(f"--time is {time}. It must be a number of seconds above 0.")
    counts = (("generations", generations, 1, 10**9), ("pop", pop, 1, MAX_POP), ("threads", threads, 1, MAX_THREADS))
    for name, value, least, most in (*counts, ("seed", seed, 0, 2**64 - 1)):
        if value is not None and not (isinstance(value, Integral) and least <= value <= most):
            raise InputError(f"--{name} is {value}. It must be a whole number from {least} to {most:,}.")

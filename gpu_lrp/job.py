"""One search, from start or snapshot to snapshot: in this process, or as a task on a cluster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gpu_lrp_kernels.problem import UNFIT

from .annealing import mend
from .backends.base import Backend
from .checking import check
from .instance import Instance
from .methods import METHODS
from .packing import Packed
from .params import Params
from .population import deliver
from .result import Progress
from .search import Budget, Finished, Search
from .snapshot import Snapshot
from .solution import Solution

Callback = Callable[[Progress], bool | None]


@dataclass(frozen=True)
class Job:
    """What stays the same throughout a run."""

    instance: Instance
    method: str
    params: Params
    pop: int | None
    seed: int
    backend: str
    threads: int | None
    warm_start: Solution | None


@dataclass(frozen=True)
class Leg:
    """A stretch of one search."""

    budget: Budget
    taken: tuple[Solution, ...] = ()  # earlier answers, whose sets of open depots may not be used again
    island: int = 0
    saved: Snapshot | None = None
    migrants: Sequence[np.ndarray] = ()


@dataclass(frozen=True)
class Outcome:
    snapshots: tuple[Snapshot, ...]  # one for each island
    backend: str
    interrupted: bool = False
    failure: str | None = None  # what the hardware said when it gave up


def run_leg(
    job: Job,
    leg: Leg,
    packed: Packed,
    hardware: Backend,
    progress: Callable[[Search, Progress], bool | None],
    on_generation: Callable[[Search], None],
) -> Outcome:
    """Search until the budget ends, a callback stops it, or the hardware fails."""
    instance, taken = job.instance, {plan.open_depots for plan in leg.taken}

    def judge(string: np.ndarray) -> Solution | None:
        verdict = check(instance, packed.routes(instance, string))
        return verdict.solution if verdict and verdict.solution.open_depots not in taken else None

    seed = job.seed, len(leg.taken), leg.island
    search: Search = Search(
        packed.barring(instance, leg.taken),
        hardware,
        leg.budget,
        job.pop,
        seed,
        judge,
        lambda now: progress(search, now),
    )
    search.on_generation = on_generation
    try:
        try:
            _prepare(job, leg, search)
            METHODS[job.method].run(search, job.params)
        except Finished:
            pass
        return Outcome((search.snapshot(),), hardware.name, search.interrupted)
    except hardware.failures as error:
        what = "ran out of memory; a lower --pop may help" if isinstance(error, MemoryError) else "failed"
        return Outcome((search.salvage(),), hardware.name, True, f"The {hardware.name} back end {what} ({error}).")


def _prepare(job: Job, leg: Leg, search: Search) -> None:
    arrivals = list(leg.migrants)
    if leg.saved:
        search.restore(leg.saved)
        arrivals.append(leg.saved.waiting)
    elif job.warm_start and not leg.taken:
        search.stage, string = "warm start", search.packed.string(job.instance, job.warm_start)
        search.accept(string)  # as it is, whatever rounding does to it in the kernels
        mended = mend(search, search.xp.asarray(string[None]))
        arrivals.append(search.host(mended.strings)[search.host(mended.scores) < UNFIT])
    if arrivals:
        evaluations = search.evaluations
        deliver(search, np.concatenate(arrivals))
        search.evaluations = evaluations  # so that a resumed run counts as an unbroken one does

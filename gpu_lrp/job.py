"""One search, from start or snapshot to snapshot: in this process, or as a task on a cluster."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from gpu_lrp_kernels.problem import UNFIT

from .annealing import mend
from .backends.base import Backend
from .checking import check
from .hardware import Machine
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


class _Reserve:
    """A recent snapshot on the host, for nothing can be read from a GPU that has failed."""

    def __init__(self, saved: Snapshot | None) -> None:
        self._saved, self._due = saved, 0.0

    def refresh(self, search: Search) -> None:
        if search.backend.name != "cpu" and (began := monotonic()) >= self._due:
            self._saved = search.snapshot()
            self._due = monotonic() + 50 * (monotonic() - began)

    def salvage(self, search: Search) -> Snapshot:
        """That snapshot, with the best plan and the figures of the moment."""
        now, saved = search.salvage(), self._saved
        if saved is None:
            return replace(now, waiting=now.elite, generation=0)
        return replace(
            now,
            generation=saved.generation,
            elite=np.concatenate([now.elite, saved.elite]),
            waiting=np.concatenate([now.elite, saved.waiting]),
            state=saved.state,
        )


def run_leg(
    job: Job,
    leg: Leg,
    packed: Packed,
    machine: Machine,
    progress: Callable[[Search, Progress], bool | None],
    on_generation: Callable[[Search], None],
) -> Outcome:
    """Search until the budget ends, a callback stops it, or the hardware fails and there is no other."""
    outcome = _attempt(job, leg, packed, machine.backend, progress, on_generation)
    if outcome.failure and machine.gives_way(outcome.failure):
        leg = replace(leg, saved=outcome.snapshots[0])
        return _attempt(job, leg, packed, machine.backend, progress, on_generation)
    return outcome


def _attempt(
    job: Job,
    leg: Leg,
    packed: Packed,
    hardware: Backend,
    progress: Callable[[Search, Progress], bool | None],
    on_generation: Callable[[Search], None],
) -> Outcome:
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
    reserve = _Reserve(leg.saved)

    def at_rest(search: Search) -> None:
        reserve.refresh(search)
        on_generation(search)

    search.on_generation = at_rest
    try:
        with suppress(Finished):
            _prepare(job, leg, search)
            METHODS[job.method].run(search, job.params)
        return Outcome((search.snapshot(),), hardware.name, search.interrupted)
    except Exception as error:
        if failure := hardware.failure(error):
            return Outcome((reserve.salvage(search),), hardware.name, True, failure)
        raise


def _prepare(job: Job, leg: Leg, search: Search) -> None:
    arrivals = list(leg.migrants)
    if leg.saved:
        search.restore(leg.saved)
        arrivals.append(leg.saved.waiting)
    if job.warm_start and not leg.taken and search.generation == 0:
        search.stage, string = "warm start", search.packed.string(job.instance, job.warm_start)
        search.accept(string)  # as it is, whatever rounding does to it in the kernels
        mended = mend(search, search.xp.asarray(string[None]))
        arrivals.append(search.host(mended.strings)[search.host(mended.scores) < UNFIT])
    if arrivals:
        evaluations = search.evaluations
        deliver(search, np.concatenate(arrivals))
        search.evaluations = evaluations  # so that a resumed run counts as an unbroken one does

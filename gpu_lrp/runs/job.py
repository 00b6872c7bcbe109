"""One search, from start or snapshot to snapshot: in this process, or as a task on a cluster."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from gpu_lrp_kernels.core.problem import UNFIT

from ..engine.annealing import repair
from ..engine.backends.base import Backend
from ..engine.decomposition.passes import repair_by_subproblems
from ..engine.packing import Packed, pack
from ..engine.params import Params
from ..engine.population import Population, deliver
from ..engine.search import Finished, Search
from ..engine.search.budget import StopRule
from ..engine.search.snapshot import Snapshot
from ..engine.search.snapshotter import Snapshotter
from ..methods import METHODS
from ..methods.auto.params import AutoParams
from ..methods.race import race_of_sites
from ..methods.race.boards import Questions
from ..model.checking import check
from ..model.instance import Instance
from ..model.memory import without_collections
from ..model.result import Progress
from ..model.solution import Solution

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
    questions: Questions = field(default_factory=Questions)
    writes: bool = False  # the caller goes on to write the result, within the same time

    def needs_race(self, packed: Packed) -> bool:
        """Whether no other search can take the instance: it has days, or orders that must share a depot."""
        return bool(self.instance.days) or packed.depot_groups.max() >= 0

    def races(self, packed: Packed) -> bool:
        """Whether the run has a race of sites."""
        return self.method == "auto" and (self.needs_race(packed) or self.questions != Questions())

    def pack(self, threads: int, order: np.ndarray | None, poll: Callable[[], None] = lambda: None) -> Packed:
        return pack(self.instance, threads, order, poll, None if self.method == "auto" else f"--method {self.method}")


@dataclass(frozen=True)
class SearchSegment:
    """One search of a run, or the part of it that an island does between two exchanges."""

    rule: StopRule
    taken: tuple[Solution, ...] = ()  # earlier answers, whose sets of open depots may not be used again
    island: int = 0
    saved: Snapshot | None = None
    migrants: Sequence[np.ndarray] = ()
    rank: int = 0  # among the searches of the run
    races: bool = False  # it is the race of sites, and not the job's method


@dataclass(frozen=True)
class Outcome:
    snapshots: tuple[Snapshot, ...]  # one for each island
    backend: str
    interrupted: bool = False
    failure: str | None = None  # what the hardware said when it gave up
    obstacles: tuple[str, ...] = ()  # if there is no plan, what was wrong with the nearest thing to one
    plan: Solution | None = None  # the only snapshot's best, as the checker has priced it, if that is at hand


def run_segment(
    job: Job,
    segment: SearchSegment,
    packed: Packed,
    hardware: Backend,
    progress: Callable[[Search, Snapshotter, Progress], bool | None],
    on_generation: Callable[[Search, Snapshotter], None],
) -> Outcome:
    """Search until the budget ends, a callback stops it, or the hardware that holds its arrays fails."""
    instance, taken = job.instance, {plan.open_depots for plan in segment.taken}

    def judge(string: np.ndarray) -> Solution | None:
        with without_collections():
            verdict = check(instance, packed.routes(instance, string))
        return verdict.solution if verdict and verdict.solution.open_depots not in taken else None

    asked = packed.barring(instance, segment.taken)
    hardware.plan_for(int(np.diff(asked.days.starts).max()))
    search = Search(asked, hardware, segment.rule, job.pop, (job.seed, segment.rank, segment.island), judge)
    search.budget.writes = job.writes
    snapshotter = Snapshotter(search, segment.saved)

    def at_rest() -> None:
        snapshotter.refresh_reserve()
        on_generation(search, snapshotter)

    search.on_generation, search.on_progress = at_rest, lambda now: progress(search, snapshotter, now)
    try:
        with suppress(Finished):
            _prepare(job, segment, search)
            if segment.races and isinstance(job.params, AutoParams):
                race_of_sites(search, job.params, job.questions)
            else:
                METHODS[job.method].run(search, job.params)
        snapshot, nearest = snapshotter.snapshot(), search.best.nearest
        has_none = nearest.any() and not search.best
        obstacles = check(instance, packed.routes(instance, nearest)).violations if has_none else ()
        return Outcome((snapshot,), hardware.name, search.interrupted, obstacles=obstacles, plan=search.best.plan)
    except Exception as error:
        if failure := hardware.failure(error):
            return Outcome((snapshotter.salvage(),), hardware.name, True, failure)
        raise


def _prepare(job: Job, segment: SearchSegment, search: Search) -> None:
    """Hand the search its plans from outside: the warm start, migrants, and those that a snapshot had waiting."""
    arrivals = [*segment.migrants, *([segment.saved.waiting] if segment.saved else [])]
    search.has_warm_start = bool(job.warm_start) and segment.rank == 0
    if job.warm_start and search.has_warm_start and search.generation == 0:
        search.stage, string = "warm start", search.packed.string(job.instance, job.warm_start)
        search.best.accept(string)  # as it is, whatever rounding does to it in the kernels
        arrivals.append(string[None] if segment.races else _repaired(search, string))
    if segment.races and any(len(strings) for strings in arrivals):  # the race completes and prices them itself
        strings = np.concatenate(arrivals)
        search.arrived = Population(strings, np.zeros(len(strings), np.int64))
    elif arrivals and not segment.races:
        evaluations = search.launcher.evaluations
        deliver(search, np.concatenate(arrivals))
        search.launcher.evaluations = evaluations  # so that a resumed run counts as an unbroken one does


def _repaired(search: Search, string: np.ndarray) -> np.ndarray:
    """A row with the plan, made complete and feasible; or no row, if it cannot be."""
    plans = (
        repair(search, search.xp.asarray(string[None]))
        if search.packed.whole
        else repair_by_subproblems(search, string)
    )
    feasible: np.ndarray = search.host(plans.strings)[search.host(plans.scores) < UNFIT]
    return feasible

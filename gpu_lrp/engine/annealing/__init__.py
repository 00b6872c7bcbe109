"""Drive the ruin-and-recreate kernel through a cooling schedule, a short launch at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpu_lrp_kernels.annealing.adaptation import COOLING_BITS
from gpu_lrp_kernels.annealing.chain import PERIOD, Chain, anneal
from gpu_lrp_kernels.annealing.step import HEAT_BITS, Schedule
from gpu_lrp_kernels.constraints.shifts import has_trips
from gpu_lrp_kernels.core.problem import UNFIT
from gpu_lrp_kernels.operators.ruin import further_strings

from ..backends.base import Array
from ..params import Params, param
from ..population import Population, fraction
from ..search import Search
from ..shifts import pays_wages
from .groups import Groups, group_size
from .weights import FIRST_WEIGHT, STIFF_WEIGHT, ceilings, floors, split, starting_weights

# The most steps in a launch, and for one chain in it, when the clock may not be asked.
LAUNCH_STEPS, CHAIN_STEPS = 1 << 16, 1 << 12
ADAPTATION = 30_000  # how fast penalty weights move; see `Schedule.adaptation`
HOTTEST = 2 ** (63 - COOLING_BITS) - 1  # a higher temperature would overflow as it is cooled
URGENT = 1 << 30  # as fast as they can, while there is no feasible plan
FORCED_DEPOT_MOVES = 0.2  # least share of depot moves when depots must be open that insertion would never choose
# Where an insertion can lower the cost, this share of steps may still be aborted early. The others find such savings.
LIKELY_ABORT = 7 / 8
REPAIR_TIME_SHARE = 1 / 5  # the most that one repair takes, so that a hopeless plan leaves time for others
REPAIR_REMOVALS = 10  # more than a usual step: a repair must repack, and not only shorten
REPAIR_HEAT = 4  # times the last temperature: enough to move, and too little to spoil the plan


@dataclass(frozen=True)
class StepParams(Params):
    """The parameters of one step of ruin and recreate, and the temperature at which annealing ends."""

    cold: float = param(0.05, "last temperature, in typical legs", 0.001, 8)
    removals: int = param(7, "mean number of customers removed in a step", 1, 64)
    longest: int = param(7, "longest string removed", 1, 64)
    reach: int = param(12, "neighbours beside which a customer is tried", 1, 64)
    extra_routes: int = param(2, "random routes whose ends are tried too", 0, 64, formerly="guests")
    depot_moves: float = param(0.03, "share of steps that move a route to another depot; as many start a new one", 0, 1)
    two_opt_share: float = param(0.03, "share of steps that begin with 2-opt or 2-opt*", 0, 1, formerly="rewiring")
    ignore_fixed_costs: float = param(
        0.2, "share of steps that ignore fixed costs while inserting", 0, 1, formerly="eagerness"
    )


def schedule(search: Search, params: StepParams, repairing: bool = False) -> Schedule:
    """The kernel's settings for these parameters. `run_chains` fills in the steps and the cooling of each launch."""
    problem = search.problem
    floor, side_floor = split(floors(search.packed))
    ceiling, side_ceiling = split(ceilings(search.packed))
    has_one_rate = problem.constraints.kinds == 1 and not pays_wages(problem)
    insertions_never_save = search.packed.metric and has_one_rate and not has_trips(problem)
    return Schedule(
        steps=0,
        records_from=0,
        cooling=0,
        removals=params.removals,
        longest=params.longest,
        further_strings=further_strings(params.removals, params.longest),
        end_removals=0,
        reach=params.reach,
        extra_routes=params.extra_routes,
        depot_moves=fraction(max(params.depot_moves, FORCED_DEPOT_MOVES if problem.min_depots else 0)),
        two_opt_share=fraction(params.two_opt_share),
        ignore_fixed_costs=fraction(params.ignore_fixed_costs),
        repairing=int(repairing),
        early_abort=fraction(1 if insertions_never_save else LIKELY_ABORT),
        floor=floor,
        ceiling=ceiling,
        side_floor=side_floor,
        side_ceiling=side_ceiling,
        adaptation=URGENT if repairing else ADAPTATION,
    )


def chains_from(
    search: Search,
    strings: Array,
    focus: Array | None = None,
    weight: float = FIRST_WEIGHT,
    subproblems: np.ndarray | None = None,
) -> Chain:
    """A new annealing chain for each giant string, with penalty weights of `weight` typical legs.

    `focus` lists the customers that each chain's steps start from, and `subproblems` the subproblem that it works on.
    By default they are all customers, and the whole instance.
    """
    xp, count = search.xp, len(strings)
    return Chain(
        rng=search.random_keys(count),
        subproblem=xp.zeros(count, np.int64) if subproblems is None else xp.asarray(subproblems),
        string=strings.copy(),
        temperature=xp.zeros((count, 1), np.int64),
        weights=xp.asarray(np.tile(starting_weights(search.packed, weight), (count, 1))),
        focus=xp.zeros((count, 1), np.int16) if focus is None else focus,
        best_string=xp.zeros(strings.shape, np.int16),
        best_score=xp.full(count, 2 * UNFIT, np.int64),
    )


def completed(search: Search, chains: Chain, strict: bool) -> Population:
    """The chains' plans with any missing customers inserted, and their scores. No step is taken.

    If `strict`, the customers of routes that violate a side constraint are first taken out, and inserted too.
    """
    settings = schedule(search, StepParams(ignore_fixed_costs=0), repairing=strict)
    search.launcher.launch(anneal, settings, chains, work=None)
    return Population(chains.best_string, chains.best_score)


class Cooling(NamedTuple):
    """A cooling schedule: so many steps, from one temperature to another, both in typical legs."""

    steps: int  # for each chain, of all its workers together
    hot: float
    cold: float
    forgotten: float = 0  # the share of the steps that pass before the best plan is kept


def run_chains(
    search: Search, settings: Schedule, chains: Chain, cooling: Cooling, after_launch: Callable[[], bool] = bool
) -> None:
    """Anneal a short launch at a time, until the steps are taken or `after_launch` says to stop."""
    has_groups = not settings.repairing and group_size(search, len(chains.rng)) > 1
    groups = Groups(search, chains, settings) if has_groups else None
    workers = len(chains.rng) * (groups.size if groups else 1)
    steps = max(1, cooling.steps * len(chains.rng) // workers)  # for each worker
    ratio = min(1.0, cooling.cold / cooling.hot)
    done = 0.0  # the share of the steps that has been taken
    while done < 1:
        most = min(CHAIN_STEPS, max(PERIOD, LAUNCH_STEPS // workers))
        if not settings.repairing:
            most = search.budget.launch_work(anneal, workers, most)
            if done:  # if the time will not hold the rest, cool faster
                steps = search.budget.trim(steps, anneal, workers, 1 / (1 - done))
        left = max(1, round(steps * (1 - done)))
        launches = math.ceil(left / max(most, PERIOD))
        chunk = math.ceil(left / launches)  # equal launches, with no short one at the end
        chains.temperature.fill(min(HOTTEST, int(cooling.hot * ratio**done * search.packed.typical_leg * 2**HEAT_BITS)))
        now = settings._replace(
            steps=chunk,
            records_from=max(0, int((cooling.forgotten - done) * steps)),
            adaptation=settings.adaptation if search.best or not done else URGENT,
            cooling=int(ratio ** ((groups.round_steps if groups else PERIOD) / steps) * 2**COOLING_BITS),
        )
        if groups:
            groups.run(now)
        else:
            members = chains._replace(rng=search.random_keys(len(chains.rng)))
            search.launcher.launch(anneal, now, members, work=None if settings.repairing else chunk)
        done = 1.0 if after_launch() or chunk == left else done + chunk / steps
    if groups:
        groups.finish()


def cool(
    search: Search, params: StepParams, chains: Chain, steps: int, hot: float, repairing: bool = False
) -> Population:
    """Anneal whole plans for `steps` steps each, from `hot` down to `params.cold`. Returns the best of each chain."""
    overdue = search.budget.deadline(REPAIR_TIME_SHARE)

    def offer() -> bool:
        search.best.offer(chains.best_string, chains.best_score)
        search.poll()
        return repairing and (search.host(chains.best_score).max() < UNFIT or overdue())

    run_chains(search, schedule(search, params, repairing), chains, Cooling(steps, hot, params.cold), offer)
    return Population(chains.best_string, chains.best_score)


class Annealer:
    """Anneals batch after batch, and remembers the penalty weights that the last one arrived at.

    A short anneal has no time to find out how high the penalty weights of a tight instance must be, yet one that starts
    with high weights cannot wander. So the chains start anywhere between the usual weights and the remembered ones.
    """

    def __init__(self, search: Search, params: StepParams) -> None:
        self.search, self.params = search, params
        self.weights = np.zeros_like(floors(search.packed))

    def __call__(self, strings: Array, steps: int, hot: float, focus: Array | None = None) -> Population:
        """Anneal each giant string for `steps` steps from the temperature `hot`. Returns each chain's best."""
        search, usual = self.search, starting_weights(self.search.packed)
        # About a quarter of the chains start at the usual weights, and a fifth at the remembered ones. Cubing keeps
        # the rest near the usual, since the remembered ones can be many times as large.
        towards = search.random.uniform(-0.5, 1.4, (len(strings), 1)).clip(0, 1)
        weights = usual + (np.maximum(0, self.weights - usual) * (towards * towards * towards)).astype(np.int64)
        chains = chains_from(search, strings, focus)._replace(weights=search.xp.asarray(weights))
        best = cool(search, self.params, chains, steps, hot)
        self.weights = np.sort(search.host(chains.weights), axis=0)[best.size * 4 // 5]  # high, but no outlier
        return best


def repair(search: Search, strings: Array, sweeps: int = 200) -> Population:
    """Complete giant strings that lack customers, and ruin and recreate each only until it is feasible."""
    params = StepParams(removals=REPAIR_REMOVALS, longest=REPAIR_REMOVALS)
    chains = chains_from(search, strings, weight=STIFF_WEIGHT)
    return cool(search, params, chains, sweeps * search.problem.customers, REPAIR_HEAT * params.cold, repairing=True)

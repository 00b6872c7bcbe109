"""The thesis's two levels of biased-randomised savings: across depots, then for each depot alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np

from gpu_lrp_kernels.papers import moves
from gpu_lrp_kernels.papers.reroute import Allocation, Rerouted, reroute
from gpu_lrp_kernels.problem import UNFIT
from gpu_lrp_kernels.savings import Bias, savings

from ..annealing import mend
from ..backends.base import Array
from ..params import Params, param
from ..population import Population, bias, construct, join
from ..routes import Routes, as_string
from ..search import Search
from .shared import MENDED, assess, descend_fully, penalties, search_rules, width

WITHIN_ROUTES = [moves.TWO_OPT], [moves.THREE_OPT]
# A repair scatters the customers of a surplus route, and leaves detours that savings would never make.
AFTER_REPAIR = (
    *WITHIN_ROUTES,
    [moves.INSERT_AFTER, moves.INSERT_BEFORE],
    [moves.SWAP],
    [moves.CROSS_TAILS, moves.CROSS_HEADS],
)
PATIENCE = 3  # generations without a gain, after which the next constructed plan is taken up
RIVALS = 7  # new plans that are tidied before they are compared with the old one
PARTS = 2  # rounds of improvement in a generation
BATCH = 256  # constructions in a generation, unless --pop or the hardware asks for more


@dataclass(frozen=True)
class SavingsParams(Params):
    alpha_min: float = param(0.1, "least chance of taking the best merge; each construction draws its own", 0.001, 1)
    alpha_max: float = param(0.5, "greatest such chance", 0.001, 1)
    reach: int = param(32, "neighbours that a customer may be merged with", 1, 64)

    def bias(self, search: Search, roaming: bool) -> Bias:
        least, most = sorted((self.alpha_min, self.alpha_max))
        return bias(search.problem, least, most, self.reach, roaming)


class Levels(NamedTuple):
    sites: Array  # the depot sets in play
    plan: Population  # the best of the global level, as far as the local level has improved it
    record: int  # its score when the global level found it
    idle: int  # generations in a row that have not improved it


def batch(search: Search, most: int = BATCH) -> int:
    return width(search, savings, max(2, min(most, 50_000 // search.problem.customers)))


def global_level(search: Search, params: SavingsParams, sites: np.ndarray, record: int = UNFIT) -> Population:
    """The best plan of a batch of randomised Tillman constructions, spread over the depot sets."""
    search.stage, count = "global level", batch(search)
    rows = (np.arange(count) + search.generation * count) % len(sites)
    plans, costs = assess(search, construct(search, sites[rows], params.bias(search, roaming=True)).string)
    search.count_first(count, count)
    best, cheapest = _best(search, plans), np.argsort(costs, kind="stable")[:MENDED]
    if costs[cheapest[0]] < min(
        record * 1.1, search.host(best.scores)[0]
    ):  # it breaks a limit that savings knows nothing of
        mended = mend(search, search.take(plans.strings, cheapest), sweeps=20)
        best = _best(search, join(search, best, _tidied(search, mended.strings, AFTER_REPAIR)))
    return _tidied(search, best.strings)


def improve_part(search: Search, params: SavingsParams, plan: Population, roaming: bool) -> Population:
    """Route a few neighbouring routes again and again, and keep the best. Savings does far better on a part.

    At the local level each depot has its own part and its own best. At the global level, which is
    `roaming`, one part spans the depots.
    """
    search.stage, count = "global level" if roaming else "local level", batch(search, BATCH // 4)
    problem, xp, first_depot = search.problem, search.xp, search.problem.customers + 1
    whole, unfit = Routes.of(problem, search.host(plan.strings)), search.host(plan.scores)[0] >= UNFIT
    groups = np.zeros_like(whole.depots) if roaming else whole.depots
    in_part = _parts(search, whole, groups) | unfit
    routes, kept, groups = whole.select(in_part), whole.select(~in_part), groups[in_part]
    home = np.zeros(problem.places, np.int32)
    home[routes.places] = np.repeat(routes.depots, routes.sizes)
    if roaming and not unfit:
        _reallocate(search, home, np.unique(whole.depots))
    vehicles = (problem.max_vehicles - np.bincount(kept.depots, minlength=problem.places)).astype(np.int32)
    loads = np.bincount(kept.depots, kept.loads(problem), problem.places) if len(kept.starts) else 0
    loads = (
        loads + np.bincount(home[:first_depot], problem.demand[:first_depot] * (home[:first_depot] > 0), problem.places)
    ).astype(np.int64)
    tries = Rerouted(search.dice(count), search.strings(count), xp.zeros((count, problem.depots), np.int64))
    search.run(reroute, search.backend.upload(Allocation(home, vehicles, loads, params.bias(search, roaming))), tries)
    costs, own_costs = search.host(tries.costs), routes.costs(problem)
    # The first rival takes each group's best routes, new or old. The others take new ones throughout:
    # the old ones have been tidied, and new ones that cost more may yet come out ahead.
    rivals = [[kept.places] for _ in range(1 + min(RIVALS, count))]
    for group in np.unique(groups):
        depots = np.unique(whole.depots if roaming else group)
        totals = costs[:, depots - first_depot].sum(axis=1)
        rows = np.unique(totals, return_index=True)[1][:RIVALS]
        new = [Routes.of(problem, string) for string in search.host(search.take(tries.string, rows))]
        first = new[0] if unfit or totals.min() < own_costs[groups == group].sum() else routes
        for parts, source in zip(rivals, chain([first], cycle(new))):
            parts.append(source.select(np.isin(source.depots, depots)).places)
    strings = np.array([as_string(problem, np.concatenate(parts)) for parts in rivals])
    return _best(search, join(search, plan, _tidied(search, xp.asarray(strings))))


def _reallocate(search: Search, home: np.ndarray, depots: np.ndarray) -> None:
    """Half the time, start the part's customers from their nearest depots, with the borders shifted at random."""
    problem, customers = search.problem, np.flatnonzero(home[: search.problem.customers + 1])
    if search.random.random() < 0.5:
        shifts = search.random.exponential(2 * search.packed.typical_leg, len(depots))
        home[customers] = depots[
            np.argmin(problem.distance[customers[:, None] * problem.places + depots] + shifts, axis=1)
        ]


def _parts(search: Search, routes: Routes, groups: np.ndarray) -> np.ndarray:
    """From each group of routes, two or more that lie around a random place."""
    problem, chosen = search.problem, np.zeros(len(groups), bool)
    owner = np.repeat(groups, routes.sizes)
    for group in np.unique(groups):
        own, centre = np.flatnonzero(groups == group), search.random.choice(routes.places[owner == group])
        away = problem.distance[centre * problem.places :][: problem.places].astype(np.int64)
        mean_away = (routes.total(away) - away[routes.depots]) / (routes.sizes - 1)
        chosen[own[np.argsort(mean_away[own], kind="stable")[: 1 + search.random.geometric(0.4)]]] = True
    return chosen


def _best(search: Search, plans: Population) -> Population:
    return search.take(plans, np.argmin(search.host(plans.scores), keepdims=True))


def _tidied(search: Search, strings: Array, neighbourhoods: Sequence[Sequence[int]] = WITHIN_ROUTES) -> Population:
    """The plans with each route in a better order, which savings alone seldom finds."""
    tidied = descend_fully(search, search_rules(search, neighbourhoods, penalties(search, 400, 400)), strings)
    return Population(tidied.string, tidied.score)


def alternate(search: Search, params: SavingsParams, choose_sets: Callable[[], np.ndarray]) -> None:
    """Each generation runs both levels. Improvement starts afresh whenever a better plan is constructed."""

    def start() -> Levels:
        sites = choose_sets()
        plan = global_level(search, params, sites)
        return Levels(search.xp.asarray(sites), plan, int(search.host(plan.scores)[0]), 0)

    sites, plan, record, idle = search.begin(Levels, start)
    while search.running(Levels(sites, plan, record, idle)):
        before, record = search.host(plan.scores)[0], record if idle < PATIENCE else UNFIT
        found = _best(search, search.arrivals() or global_level(search, params, search.host(sites), record))
        if (score := int(search.host(found.scores)[0])) < record:
            plan, record = found, score
        for roaming in (True, True, False) * PARTS:
            plan = improve_part(search, params, plan, roaming)
        idle = idle + 1 if search.host(plan.scores)[0] == before and idle < PATIENCE else 0

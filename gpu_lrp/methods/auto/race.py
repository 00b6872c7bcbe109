"""Construct the first generation, then race it: anneal briefly, keep the better half, anneal for longer."""

import math
from typing import NamedTuple

import numpy as np

from gpu_lrp_kernels.anneal import anneal
from gpu_lrp_kernels.problem import UNFIT
from gpu_lrp_kernels.savings import Bias, savings

from ...engine.annealing import Annealer, mend
from ...engine.population import Population, bias, construct, group_rows, join, open_sites, price, rank_in_group
from ...engine.search import Search
from .params import DEFAULT_POP, AutoParams
from .proposals import Estimator, Proposals, propose

MAX_WIDTH = 256  # of the race, unless the hardware is wider
ELITE_SWEEPS = 1500  # steps per customer that a run must afford for each individual that it breeds
BATCH_CELLS = 1 << 25  # of strings under construction at once
HELD_FROM = 1000  # customers
MENDING_SWEEPS = 20
# In typical legs per customer:
SET_MARGIN = 0.4  # sets estimated this much worse than the best are not built on
SEAT = 0.02  # what each further entrant from one set counts extra
HANDICAP = 0.002  # the same in later rounds, when costs are surer


class Heats(NamedTuple):
    """The plan of the race."""

    width: int
    rounds: int
    steps: int  # over all rounds and individuals
    elite: int


def construction_bias(search: Search) -> Bias:
    return bias(search.problem, 0.4, 0.9, reach=12)


def first_generation(search: Search, params: AutoParams) -> tuple[Population, Heats]:
    """Build `--pop` plans on the proposed depot sets, and choose those that enter the race."""
    pop, n = search.pop or DEFAULT_POP, search.problem.customers
    scale = n * search.packed.typical_leg
    search.stage = "depot sets"
    sets = propose(search, Estimator(search), min(params.sets, pop))
    close = max(8, int((sets.estimates <= sets.estimates.min() + SET_MARGIN * scale).sum()))
    sets = Proposals(*(field[np.sort(np.argsort(sets.estimates, kind="stable")[:close])] for field in sets))
    search.stage = "constructing"
    built, groups, costs = _construct(search, sets, pop)
    # Savings and the estimate err in different ways, so a set is judged by both; savings is poor on full depots.
    cheapest = np.full(len(sets.sites), costs.max())
    np.minimum.at(cheapest, groups, costs)
    merit = (cheapest + 4.0 * sets.estimates)[groups] / 5 + SEAT * scale * rank_in_group(groups, costs)
    order = np.argsort(merit, kind="stable")
    heats = _plan_heats(search, params, search.take(built, order[: search.backend.parallelism(anneal)]))
    search.note(
        f"Built {search.first_generation:,} plans on {len(np.unique(groups))} depot sets"
        + (f", as the time does not allow {pop:,}" if search.first_generation < pop else "")
        + f"; {heats.width} race, and {heats.elite} go on to breed."
    )
    return search.take(built, np.resize(order, heats.width)), heats


def _construct(search: Search, sets: Proposals, pop: int) -> tuple[Population, np.ndarray, np.ndarray]:
    """The best plans of each set, with their sets and costs. Batches keep the memory bounded."""
    problem, how = search.problem, construction_bias(search)
    overdue = search.budget.deadline(0.25 if search.pop else 0.06)
    overload_cost = 0.5 * search.packed.typical_leg * problem.customers / max(1, problem.total_demand)
    keep = max(MAX_WIDTH, len(sets.sites), search.budget.teams(anneal))
    kept, groups, costs = Population(search.strings(0), search.xp.zeros(0, np.int64)), np.zeros(0, int), np.zeros(0)
    while search.first_generation < pop and not (len(groups) and overdue()):
        if len(groups):
            search.poll()
        size = min(BATCH_CELLS // search.length, search.budget.batch(savings, counted=pop))
        rows = np.arange(search.first_generation, min(pop, search.first_generation + size)) % len(sets.sites)
        batch = construct(search, sets.sites[rows], how, sets.tolls[rows])
        search.first_generation += len(rows)
        totals = search.host(batch.totals)
        groups, costs = np.append(groups, rows), np.append(costs, totals[:, 0] + overload_cost * totals[:, 2])
        best = np.lexsort((costs, rank_in_group(groups, costs)))[:keep]
        kept = search.take(join(search, kept, Population(batch.string, batch.score)), best)
        groups, costs = groups[best], costs[best]
    return kept, groups, costs


def _steps_left(search: Search, params: AutoParams, sample: Population) -> int:
    """Find out how many steps the time holds."""
    budget, lanes = search.budget, search.budget.teams(anneal)
    trial = search.take(sample.strings, np.arange(lanes) % sample.size)
    for _ in range(2):
        Annealer(search, params)(trial, budget.trim(2000, anneal, lanes, 1 / 200), params.warm)
    return lanes * search.launcher.affordable(anneal, lanes, budget.seconds_left)


def _plan_heats(search: Search, params: AutoParams, sample: Population) -> Heats:
    n, lanes = search.problem.customers, search.budget.teams(anneal)
    steps = search.budget.measure(lambda: _steps_left(search, params, sample), params.horizon or min(30_000 * n, 10**7))
    sweeps = steps / n
    elite = params.elite or int(np.clip(sweeps / ELITE_SWEEPS, 2, max(32, min(256, lanes // 8))))
    racing = int(steps * min(0.95, max(params.race_share, 1 - sweeps / (ELITE_SWEEPS * lanes))))
    width = int(np.clip(racing / 5 / (n * params.first_sweeps), elite, MAX_WIDTH))
    width = -(-width // lanes) * lanes
    return Heats(width, 1 + max(1, round(math.log2(width / elite))), racing, elite)


def race_round(
    search: Search, params: AutoParams, annealer: Annealer, runners: Population, heats: Heats, k: int
) -> Population:
    """Round `k`, from 0. Later rounds are narrower, longer and hotter."""
    search.stage = "racing"
    progress, lanes = k / (heats.rounds - 1), search.budget.teams(anneal)
    width = -(-round(heats.width * (heats.elite / heats.width) ** progress) // lanes) * lanes
    if k:
        runners = _qualifiers(search, runners, width)
    steps = heats.steps * (k + 1) // (heats.rounds * (heats.rounds + 1) // 2) // runners.size
    hot = params.warm * (params.hot / params.warm) ** progress
    if search.problem.customers < HELD_FROM or (k and search.host(runners.scores).min() >= UNFIT):
        return annealer(runners.strings, steps, hot)
    if not search.best:  # full depots may take long to pack, and a stop in the meantime should leave a plan
        mend(search, runners.strings[:2], MENDING_SWEEPS)
    with search.launcher.vehicle_limits(_held_to_their_depots(search, runners)):
        return annealer(runners.strings, steps, hot)


def _held_to_their_depots(search: Search, runners: Population) -> np.ndarray:
    """Limits on vehicles that keep shut the sites that no runner uses.

    On a large instance, the price of overloads outruns their packing. It soon pays to open a depot, and
    that one is never closed again.
    """
    problem = search.problem
    limits, depots = problem.max_vehicles.copy(), slice(problem.customers + 1, None)
    limits[depots] *= open_sites(search, runners.strings).any(axis=0) | (problem.optional[depots] == 0)
    return limits


def _standings(search: Search, runners: Population, wildcards: int) -> np.ndarray:
    """The scores, except that a few plans which still overload a depot count at their cost.

    Depots that must be filled exactly are often the best, and a brief anneal may not yet have packed them.
    """
    scores = search.host(runners.scores).copy()
    if scores.max() >= UNFIT:
        totals = search.host(price(search, runners.strings).totals)
        rows = np.flatnonzero((scores >= UNFIT) & (totals[:, 2] > 0))
        rows = rows[np.argsort(totals[rows, 0], kind="stable")[:wildcards]]
        scores[rows] = totals[rows, 0]
    return scores


def _qualifiers(search: Search, runners: Population, count: int) -> Population:
    """The best, with a handicap that keeps several depot sets alive. A clear leader runs twice."""
    handicap = HANDICAP * search.packed.typical_leg * search.problem.customers
    copy, rows = np.divmod(np.arange(max(2 * runners.size, count)), runners.size)
    merit = _standings(search, runners, count // 4)[rows] + int(4 * handicap) * copy
    merit += int(handicap) * rank_in_group(group_rows(open_sites(search, runners.strings))[rows], merit)
    return search.take(runners, rows[np.argsort(merit, kind="stable")[:count]])

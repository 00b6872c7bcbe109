"""Propose depot sets: all of them when few, else by evolution under the facility-location estimate."""

import heapq
from typing import NamedTuple

import numpy as np

from gpu_lrp_kernels.estimate import Candidate, Zones, estimate, zone_limit
from gpu_lrp_kernels.problem import NO_ROAD, UNLIMITED, Problem

from ...engine.depot_sets import SiteRules, mutate, round_trips, site_neighbours, within_range
from ...engine.population import bias, construct, group_rows, load_price, rank_in_group
from ...engine.search import Search

ENUMERATED = 10  # optional depots
TOLL_ROUNDS = 60
BROOD = 1024
MAX_BROODS = 40
PATIENCE = 4  # broods without a newcomer among the best tenth
TIME_SHARE = 0.05
CROWDING = 0.01  # of a typical leg per customer


class Proposals(NamedTuple):
    """Depot sets on the host, best first."""

    sites: np.ndarray
    estimates: np.ndarray
    tolls: np.ndarray


class Estimator:
    def __init__(self, search: Search) -> None:
        self.search, problem = search, search.problem
        self.rules, self.near = SiteRules(problem), site_neighbours(problem)
        self.demand, self.cost = _zone_costs(problem, search.packed.typical_leg)
        order = np.argsort(self.cost, axis=1, kind="stable")
        zones = Zones(
            zones=len(self.demand),
            demand=self.demand,
            sites=order.astype(np.int16).ravel(),
            cost=np.take_along_axis(self.cost, order, axis=1).ravel(),
            capacity=self.rules.capacity,
            rounds=TOLL_ROUNDS,
            first_step=load_price(problem, search.packed.typical_leg * _stop_share(problem)),
            cutoff=UNLIMITED,
        )
        self.zones = search.backend.upload(zones)

    def __call__(self, sets: np.ndarray, tolls: np.ndarray | None = None, cutoff: int = UNLIMITED) -> Proposals:
        search, xp = self.search, self.search.xp
        guess = np.zeros(sets.shape, np.int64) if tolls is None else tolls.copy()
        judged = Candidate(xp.asarray(sets.astype(np.int8)), xp.zeros(len(sets), np.int64), xp.asarray(guess))
        search.launcher.run(estimate, self.zones._replace(cutoff=cutoff), judged)
        return Proposals(sets, search.host(judged.estimate), search.host(judged.tolls))


def propose(search: Search, estimator: Estimator, count: int) -> Proposals:
    """The `count` most promising depot sets."""
    rules, random, overdue = estimator.rules, search.random, search.budget.deadline(TIME_SHARE)
    margin = CROWDING * search.packed.typical_leg * search.problem.customers
    if rules.optional.sum() <= ENUMERATED:
        return _best(estimator(_or_largest(rules, rules.every_set())), count, margin)
    starts = [_cover(estimator, 0.1 * k**0.5) for k in range(max(1, min(16, 600 // search.problem.depots)))]
    sets = np.array([rules.largest(), *starts])
    kept = _best(estimator(_or_largest(rules, sets[rules.allows(sets)])), count, margin)
    if 1 < search.budget.share(TIME_SHARE) < np.inf:  # a stop in the meantime should still leave a plan
        construct(search, kept.sites[:2], bias(search.problem, 1, 1, reach=12), kept.tolls[:2])
    size = max(64, min(BROOD, BROOD * 200 // len(estimator.demand)))
    seen, idle = {row.tobytes() for row in kept.sites}, 0
    for _ in range(MAX_BROODS * BROOD // size):
        mothers, fathers = (len(kept.sites) * random.random((2, size)) ** 3).astype(int)
        parents, others, tolls = kept.sites[mothers], kept.sites[fathers], kept.tolls[mothers]
        tolls = np.where(parents, tolls, ((tolls * parents).sum(axis=1) // parents.sum(axis=1))[:, None])
        mutants = mutate(rules, estimator.near, parents, random)
        # Every eighth child takes a region of another parent instead, so that gains far apart add up.
        region = np.argsort(estimator.near[random.integers(len(estimator.near), size=size // 8)], axis=1)
        inside = region < random.integers(len(estimator.near), size=(size // 8, 1))
        mutants[: size // 8] = np.where(inside, others[: size // 8], parents[: size // 8])
        allowed = {mutants[row].tobytes(): row for row in np.flatnonzero(rules.allows(mutants))}
        fresh = [row for key, row in allowed.items() if key not in seen]
        seen.update(allowed)
        leaders = kept.estimates[: max(1, count // 10)].tolist()
        if fresh:
            brood = estimator(
                mutants[fresh], tolls[fresh], int(kept.estimates.max()) if len(kept.sites) == count else UNLIMITED
            )
            kept = _best(Proposals(*map(np.concatenate, zip(kept, brood))), count, margin)
        idle = idle + 1 if leaders == kept.estimates[: max(1, count // 10)].tolist() else 0
        if idle >= PATIENCE or overdue():
            break
        search.poll()
    return kept


def _or_largest(rules: SiteRules, sets: np.ndarray) -> np.ndarray:
    return sets if len(sets) else rules.largest()[None]


def _best(proposals: Proposals, count: int, margin: float) -> Proposals:
    """The estimate is least sure about how many depots to open, so no one count may crowd out the others."""
    crowding = rank_in_group(proposals.sites.sum(axis=1), proposals.estimates)
    order = np.argsort(proposals.estimates + margin * np.sqrt(crowding), kind="stable")
    firsts = np.sort(np.unique(group_rows(proposals.sites[order]), return_index=True)[1])
    return Proposals(*(field[order[firsts[:count]]] for field in proposals))


def _stop_share(problem: Problem) -> float:
    """The share of a route's two long legs that falls to an average customer."""
    return max(problem.total_demand / problem.vehicle_capacity, 1) / problem.customers


def _zone_costs(problem: Problem, typical_leg: int) -> tuple[np.ndarray, np.ndarray]:
    """Each zone's demand, and its cost from each site. Customers with adjacent numbers lie close together."""
    n = problem.customers
    customers, depots = slice(1, n + 1), slice(n + 1, None)
    trips = round_trips(problem)
    out_of_range = ~within_range(problem, trips)
    trips[trips >= NO_ROAD] = 2 * trips.max(where=trips < NO_ROAD, initial=typical_leg)  # there may be a way round
    share = problem.demand[customers, None] / problem.vehicle_capacity
    share = np.maximum(share, 0.25 * _stop_share(problem))  # vehicles are not full of the smallest orders
    cost = share * (trips + problem.vehicle_cost[depots]) + out_of_range * (
        2.0 * problem.opening_cost.max() + 8 * trips
    )
    starts = np.arange(zone_limit(problem)) * n // zone_limit(problem)
    zone_cost = np.minimum(np.add.reduceat(cost, starts), 2.0**48).astype(np.int64)
    return np.add.reduceat(problem.demand[customers], starts), zone_cost


def _cover(estimator: Estimator, noise: float) -> np.ndarray:
    """Open, again and again, the depot that serves demand still unserved most cheaply per unit."""
    rules, demand = estimator.rules, np.maximum(estimator.demand, 1e-9)
    opening_cost = rules.opening_cost * (1 + noise * estimator.search.random.random(len(rules.capacity)))
    unserved, sites = np.ones(len(demand)), rules.forced.copy()
    queue = [(0.0, int(site)) for site in np.flatnonzero(rules.forced | rules.optional)]
    while queue and unserved.any() and (sites & rules.optional).sum() < rules.max_optional:
        _, site = heapq.heappop(queue)
        zones = np.flatnonzero(unserved)
        zones = zones[np.argsort(estimator.cost[zones, site] / demand[zones], kind="stable")]
        amounts = unserved[zones] * demand[zones]
        taken = np.clip(rules.capacity[site] - (amounts.cumsum() - amounts), 0, amounts) / demand[zones]
        per_unit = opening_cost[site] + (taken * estimator.cost[zones, site]).cumsum()
        per_unit /= (taken * demand[zones]).cumsum() + 1e-9
        last = int(np.argmin(per_unit))
        if queue and per_unit[last] > queue[0][0]:  # its price can only have risen since it was queued
            heapq.heappush(queue, (float(per_unit[last]), site))
            continue
        sites[site] = True
        unserved[zones[: last + 1]] -= taken[: last + 1]
        unserved[unserved < 1e-9] = 0
    return sites

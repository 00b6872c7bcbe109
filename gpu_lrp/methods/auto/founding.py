"""The first plan of a large instance: deal the customers out to depots, then build each district by savings."""

from functools import partial

import numpy as np

from gpu_lrp_kernels.problem import PRICE_BITS, UNLIMITED
from gpu_lrp_kernels.savings import savings

from ...engine.districts.stack import Districts
from ...engine.districts.touring import Plan, Tourer, best_of_each
from ...engine.population import Population, bias, join
from ...engine.routes import Routes, as_string
from ...engine.search import Search
from .estimating import Market, Proposals
from .params import DEFAULT_POP, AutoParams
from .proposals import propose, whole_market
from .siting import Sites, build_on, has_choice

PASSES = 8  # at most, each with other districts
TIME_SHARE = 0.08
COUNTED_POP = 16
BATCH_CELLS = 1 << 23  # of strings under construction at once
LIGHT = 0.8  # of a vehicle


def found(search: Search, params: AutoParams, tourer: Tourer) -> Plan:
    problem, overdue, search.stage = search.problem, search.budget.deadline(TIME_SHARE), "depot sets"
    sets = propose(search, market := whole_market(search), min(params.sets, 32))
    best = int(np.argmin(sets.estimates))
    homes = _allocation(search, market, np.flatnonzero(sets.sites[best]), sets.tolls[best])
    string = as_string(problem, np.column_stack([homes, np.arange(1, problem.customers + 1)]).ravel())
    route_size = problem.customers * problem.vehicle_capacity / max(1, problem.total_demand)
    size, search.stage = max(params.district, 40 * route_size), "constructing"
    for turn in range(PASSES if has_choice(search) else 1):
        if turn and overdue():
            break
        string = tourer.tour(tourer.cut(string, size, True, has_choice(search)), partial(_build, tourer, 1)).string
        search.poll()
    districts = tourer.cut(string, size, True)
    wanted = search.pop or search.budget.measure(lambda: DEFAULT_POP, COUNTED_POP)
    search.count_first(
        count := search.budget.trim(wanted, savings, len(districts), 0.1 if search.pop else 0.01), search.pop or 0
    )
    plan = tourer.tour(districts, partial(_build, tourer, count))
    return plan._replace(string=_with_light_routes_joined(search, plan.string))


def _allocation(search: Search, market: Market, sites: np.ndarray, tolls: np.ndarray) -> np.ndarray:
    """A depot for each customer. Zones with the most to lose choose first, and take the cheapest with room."""
    problem, demand = search.problem, search.problem.demand[1 : search.problem.customers + 1]
    cost = market.cost[:, sites] / np.maximum(1, market.demand)[:, None] + tolls[sites] / 2**PRICE_BITS
    regret = np.ptp(np.partition(cost, min(1, len(sites) - 1), axis=1)[:, :2], axis=1)
    room, homes = market.capacity[sites].astype(float), np.zeros(problem.customers, np.int64)
    ends = np.append(market.starts[1:], problem.customers)
    for zone in np.argsort(-regret, kind="stable"):
        first = market.starts[zone]
        while first < ends[zone]:
            fits = room >= demand[first]
            site = np.argmin(np.where(fits, cost[zone], np.inf)) if fits.any() else np.argmax(room)
            so_far = demand[first : ends[zone]].cumsum()
            count = max(1, int(np.searchsorted(so_far, room[site], "right")))
            homes[first : first + count], room[site] = sites[site], room[site] - so_far[count - 1]
            first += count
    return homes + problem.customers + 1


def _build(tourer: Tourer, count: int, batch: Districts) -> Population:
    """A visit: the best of `count` constructions, on the sites that the estimate likes best. One is plain savings."""
    search, own = tourer.search, np.arange(len(batch))
    sets = Sites(tourer, batch).descend(8 * has_choice(search), 48)
    best = tourer.priced(build_on(search, batch, sets, own, bias(search.problem, 1, 1, 24)), own, True)
    size = max(1, BATCH_CELLS // batch.strings.size)
    for built in range(1, count, size):
        rows = np.tile(own, min(size, count - built))
        strings = build_on(
            search, batch, Proposals(*(field[rows] for field in sets)), rows, bias(search.problem, 0.6, 0.95, 24)
        )
        both = join(search, best, tourer.priced(strings, rows, True))
        best = best_of_each(search, both, np.append(own, rows), search.host(both.scores))
        if search.is_over():
            break
    return best


def _with_light_routes_joined(search: Search, string: np.ndarray) -> np.ndarray:
    """Each district is left with a vehicle that is far from full, which a depot may not have to spare."""
    problem, routes = search.problem, Routes.of(search.problem, string)
    if problem.max_length < UNLIMITED or search.packed.ruled:
        return string
    crowded = np.bincount(routes.depots, minlength=problem.places) > problem.max_vehicles
    light = crowded[routes.depots] & (routes.loads(problem) < LIGHT * problem.vehicle_capacity)
    order = np.lexsort((routes.places[routes.starts + 1], routes.depots))
    joined, previous, carried, dropped = routes.select(order[light[order]]), -1, 0, []
    if not light.any():
        return string
    for start, depot, load in zip(joined.starts, joined.depots, joined.loads(problem)):
        if depot == previous and carried + load <= problem.vehicle_capacity:
            dropped.append(start)
            carried += load
        else:
            previous, carried = depot, load
    return as_string(
        problem, np.append(routes.select(np.flatnonzero(~light)).places, np.delete(joined.places, dropped))
    )

"""From an `Instance` to the integer arrays that kernels read, and from their strings back to routes."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from gpu_lrp_kernels.dice import QUANTILE_BITS, QUANTILES
from gpu_lrp_kernels.problem import ENDS_ROUTE, MAX_FIXED_COST, NO_ROAD, UNLIMITED, Problem

from ..model.instance import Instance, plane_points
from ..model.memory import require_memory
from ..model.solution import Route, Solution
from .routes import as_string

NEIGHBOURS = 64
MAX_LEG, MIN_LEG = 2**24, 2**14  # the longest distance is scaled to between these
MAX_LOAD = 2**30
_BLOCK_CELLS = 2**17  # distances worked on at once: enough for NumPy, few enough for the cache


@dataclass(frozen=True)
class Packed:
    problem: Problem  # on the host
    order: np.ndarray  # place k of the problem is the instance's place order[k - 1]
    unit: float  # what one integer unit of cost is in the instance's currency
    typical_leg: int  # the mean distance to a near neighbour; temperatures and prices are multiples of it
    points: np.ndarray | None  # by place, from 1, on a plane; for methods that need a map

    def barring(self, instance: Instance, plans: Sequence[Solution]) -> "Packed":
        """The same problem, except that the sets of depots open in `plans` are not allowed."""
        keys = self.problem.depot_key[self.problem.customers + 1 :]
        barred = np.array([*(keys[np.isin(instance.depot_ids, plan.open_depots)].sum() for plan in plans), 0])
        return replace(self, problem=self.problem._replace(barred=barred, barred_count=len(plans)))

    def routes(self, instance: Instance, string: np.ndarray) -> Solution:
        """The routes of a string that begins each one with its depot."""
        labels, n = instance.customer_ids + instance.depot_ids, instance.num_customers
        routes: list[tuple[int, list[str]]] = []
        for place in self.order[string[string > 0] - 1].tolist():
            if place >= n:
                routes.append((place, []))
            else:
                routes[-1][1].append(labels[place])
        routes.sort(key=lambda route: route[0])
        return Solution(tuple(Route(labels[depot], tuple(visits)) for depot, visits in routes))

    def string(self, instance: Instance, solution: Solution) -> np.ndarray:
        """As much of `solution` as the instance knows: each customer once, on routes from its depots."""
        n, places = instance.num_customers, (np.argsort(self.order) + 1).tolist()
        waiting, depots = dict(zip(instance.customer_ids, places)), dict(zip(instance.depot_ids, places[n:]))
        tokens = []
        for route in solution.routes:
            if route.depot in depots and (visits := [waiting.pop(c) for c in route.customers if c in waiting]):
                tokens += [depots[route.depot], *visits]
        return as_string(self.problem, np.array(tokens))


def pack(
    instance: Instance, threads: int = 1, order: np.ndarray | None = None, poll: Callable[[], None] = lambda: None
) -> Packed:
    """Scale an instance to integers. Unless given an `order`, it puts neighbours side by side in memory."""
    n, m = instance.num_customers, instance.num_depots
    require_memory((n + m) ** 2 * (4 if instance.matrix is None else 9), f"The distances between {n + m:,} places")
    customers = _spatial_order(instance, np.arange(n)) if order is None else order[:n]
    order = np.concatenate([customers, np.arange(n, n + m)])
    demand, vehicle_capacity, depot_capacity = _scale_loads(instance)
    longest, has_gaps = _longest_leg(instance)
    scale, rate = _scales(instance, longest, has_gaps)
    distance, neighbours, typical_leg = _scale_distances(instance, order, scale, longest, threads, poll)
    half_service = np.pad(_up(np.minimum(instance.service_time[customers], longest) * scale / 2), (1, m))
    if math.isfinite(instance.max_route_length) and half_service.any():
        for row, half in zip(distance[1:, 1:], half_service[1:]):
            row[:] = np.minimum(row + half_service[1:] + half, NO_ROAD)
    else:
        half_service[:] = 0
    symmetric = instance.matrix is None or np.array_equal(distance, distance.T)
    inbound = distance if symmetric else np.ascontiguousarray(distance.T)
    trips = distance[: n + 1, n + 1 :].astype(np.int64) + inbound[: n + 1, n + 1 :]
    max_length = int(min(instance.max_route_length * scale * (1 + 1e-13), NO_ROAD - 1 if has_gaps else UNLIMITED))

    def by_depot(values: np.ndarray, dtype: type = np.int64) -> np.ndarray:
        return np.pad(values.astype(dtype), (n + 1, 0))

    forced = np.isin(instance.depot_ids, instance.forced_open)
    closed = np.isin(instance.depot_ids, instance.forced_closed)
    opening_cost = np.rint(np.minimum(instance.opening_cost * rate, MAX_FIXED_COST))
    problem = Problem(
        customers=n,
        depots=m,
        places=n + m + 1,
        distance=distance.ravel(),
        inbound=inbound.ravel(),
        symmetric=int(symmetric),
        demand=np.pad(demand[customers], (1, m), constant_values=ENDS_ROUTE),
        total_demand=int(demand.sum()),
        vehicle_capacity=vehicle_capacity,
        max_length=max(1, max_length),
        depot_capacity=by_depot(depot_capacity),
        opening_cost=by_depot(opening_cost * ~forced),
        vehicle_cost=by_depot(np.rint(np.minimum(instance.vehicle_cost * rate, MAX_FIXED_COST))),
        max_vehicles=by_depot(np.minimum(instance.max_vehicles, n) * ~closed, np.int32),
        optional=by_depot(~forced, np.int8),
        max_depots=int(min(instance.max_depots or m, m) - forced.sum()),
        depot_key=by_depot(np.random.default_rng(0).integers(1, 2**50, m) * ~forced),
        barred_count=0,
        barred=np.zeros(1, np.int64),
        sunk_cost=int(opening_cost[forced].sum()) - 2 * int(half_service.sum()),
        load_grain=vehicle_capacity >> 8,
        length_grain=typical_leg >> 4,
        neighbour_count=neighbours.shape[1],
        neighbours=np.append(neighbours, np.int16(0)),  # never empty, even for one customer
        near_depots=(n + 1 + np.argsort(trips, axis=1, kind="stable")).astype(np.int16).ravel(),
        exponential=np.rint(-np.log((np.arange(QUANTILES) + 0.5) / QUANTILES) * 2**QUANTILE_BITS).astype(np.int32),
        bookmarks=np.zeros(1, np.int64),
    )
    points = plane_points(instance)
    return Packed(problem, order, 1 / rate, typical_leg, None if points is None else points[order])


def _up(values: np.ndarray) -> np.ndarray:
    return np.ceil(values * (1 - 1e-13)).astype(np.int64)


def _scale_loads(instance: Instance) -> tuple[np.ndarray, int, np.ndarray]:
    """Scale until every demand is whole; past nine digits, round on the safe side."""
    total = math.fsum(instance.demand)
    capacity = max(min(instance.vehicle_capacity, total), float(instance.demand.max()))
    if capacity < 1e-200:
        return np.zeros(instance.num_customers, np.int64), 1, np.zeros(instance.num_depots, np.int64)
    finest = math.floor(math.log10(MAX_LOAD / capacity))
    for scale in _load_scales(instance.demand, finest):
        if np.allclose(instance.demand * scale, np.rint(instance.demand * scale), rtol=1e-14, atol=0):
            break
    demand = _up(instance.demand * scale)

    def down(limits: np.ndarray) -> np.ndarray:
        whole = np.floor(np.minimum(limits, total) * scale * (1 + 1e-13)).astype(np.int64)
        return np.where(limits >= total, demand.sum(), whole)

    vehicle_capacity = int(down(np.array(capacity)))
    return np.minimum(demand, vehicle_capacity), vehicle_capacity, down(instance.depot_capacity)


def _load_scales(demand: np.ndarray, finest: int) -> Iterator[float]:
    yield from (10.0**digits for digits in range(min(0, finest), finest))
    denominator = math.lcm(*{Fraction(amount).limit_denominator(1000).denominator for amount in set(demand.tolist())})
    if denominator <= 10**finest:
        yield denominator  # thirds of a pallet, say
    yield 10.0**finest


def _longest_leg(instance: Instance) -> tuple[float, bool]:
    """A length that no useful leg exceeds, and whether some roads are missing."""
    n, limit = instance.num_customers, instance.max_route_length
    service = float(instance.service_time.max()) if math.isfinite(limit) else 0
    if instance.matrix is None:
        return max(2 * float(instance.distance(0, np.arange(n + instance.num_depots)).max()) + 1e-12, service), False
    roads = np.isfinite(instance.matrix)
    longest = float(instance.matrix.max(where=roads, initial=0))
    # Some people write a huge number for "no road". It must not flatten the real distances.
    nearest = instance.matrix[:n].min(axis=1, where=instance.matrix[:n] > 0, initial=np.inf)
    trips = (instance.matrix[:n, n:] + instance.matrix[n:, :n].T).min(axis=1)
    usual = max(float(part.max(where=np.isfinite(part), initial=0)) for part in (nearest, trips))
    longest = min(longest, max(100 * usual, 2 * limit if math.isfinite(limit) else 0))
    return max(longest, service, 1e-12), not roads.all()


def _scales(instance: Instance, longest: float, has_gaps: bool) -> tuple[float, float]:
    """Integer units per unit of distance, and per unit of currency."""
    cheapest_first = np.argsort(instance.opening_cost)
    enough = np.searchsorted(np.cumsum(instance.depot_capacity[cheapest_first]), instance.demand.sum())
    needed = max(instance.opening_cost[cheapest_first][: enough + 1].max(), instance.vehicle_cost.min())
    # A fixed cost may be clipped only if it is prohibitive: far above what any plan has to pay.
    dearest = max(instance.opening_cost.max(), instance.vehicle_cost.max())
    prohibitive = 1024 * (needed + instance.distance_cost * longest * instance.num_customers)
    max_rate = MAX_FIXED_COST / max(float(min(dearest, prohibitive) or dearest), 1e-100)
    # No route on real roads may be as long as a missing road.
    max_leg = min(MAX_LEG, NO_ROAD // (2 * instance.num_customers + 4)) if has_gaps else MAX_LEG
    ideal = max(min(max_leg / longest, max_rate * instance.distance_cost), MIN_LEG / longest)
    scale = 10.0 ** math.floor(math.log10(ideal))  # so that decimal distances stay exact
    scale *= math.floor(ideal / scale) or 1
    return scale, min(max_rate, scale / instance.distance_cost) if instance.distance_cost else max_rate


def _scale_distances(
    instance: Instance, order: np.ndarray, scale: float, longest: float, threads: int, poll: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray, int]:
    n, size = instance.num_customers, len(order)
    count = min(NEIGHBOURS, n - 1)
    distance, neighbours = np.zeros((size + 1, size + 1), np.int32), np.zeros((n + 1, count), np.int16)
    # Under a length limit, rounding up keeps every route that kernels accept truly within it.
    rounded = _up if math.isfinite(instance.max_route_length) else np.rint

    def fill(rows: np.ndarray) -> None:
        block = instance.distance(order[rows, None], order)
        if instance.matrix is not None:
            block = np.where(np.isinf(block), NO_ROAD / scale, np.minimum(block, longest))
        block *= scale
        scaled = distance[rows[0] + 1 : rows[-1] + 2, 1:]
        scaled[:] = rounded(block)
        scaled[np.arange(len(rows)), rows] = 0
        rows = rows[rows < n]
        near = scaled[: len(rows), :n]
        if instance.matrix is not None:
            near = np.minimum(near, np.minimum(instance.distance(order[:n], order[rows, None]), 2 * longest) * scale)
        horizons = np.partition(near, count, axis=1)[:, count]
        for row, lengths, horizon in zip(rows, near, horizons):
            within = np.flatnonzero(lengths <= horizon)
            within = within[within != row]
            neighbours[row + 1] = 1 + within[np.argsort(lengths[within], kind="stable")[:count]]

    # Once it has freed a block this large, glibc keeps smaller ones for reuse. Fresh pages would double the time.
    np.empty(30 << 20, np.int8)
    pool = ThreadPoolExecutor(threads)
    try:
        for _ in pool.map(fill, np.array_split(np.arange(size), -(-(size**2) // _BLOCK_CELLS))):
            poll()  # the largest instances take seconds here
    finally:
        pool.shutdown(cancel_futures=True)
    near = np.take_along_axis(distance[1 : n + 1], neighbours[1:, :8].astype(int), axis=1)
    legs = near[(near > 0) & (near < NO_ROAD)]
    return distance, neighbours, max(16, int(legs.mean() if legs.size else longest * scale / 8))


def _spatial_order(instance: Instance, customers: np.ndarray) -> np.ndarray:
    """Halve the customers again and again, along the line between two that lie far apart."""
    if len(customers) <= (3 if instance.num_customers < 2000 else 12):
        return customers

    def away_from(place: int) -> np.ndarray:
        return np.minimum(instance.distance(place, customers), 1e30)

    from_one = away_from(customers[np.argmax(away_from(customers[0]))])
    along = from_one**2 - away_from(customers[np.argmax(from_one)]) ** 2
    halves = np.array_split(customers[np.argsort(along, kind="stable")], 2)
    return np.concatenate([_spatial_order(instance, half) for half in halves])

"""Recompute a solution from the original data, in float64. Shares nothing with the kernels."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .errors import number
from .instance import Instance
from .solution import Breakdown, Route, Solution

ROUNDING = 1e-12  # relative; what adding decimal fractions in binary can lose
COST_TOLERANCE = 0.006  # published costs have two decimals


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true when the routes are feasible and any stated cost is right."""

    solution: Solution  # the same routes, with every figure recomputed
    cost: float
    feasible: bool
    violations: tuple[str, ...]  # a misstated cost included

    def __bool__(self) -> bool:
        return not self.violations


def exceeds(amount: float, limit: float) -> bool:
    return amount > limit * (1 + ROUNDING)


def check(instance: Instance, solution: Solution) -> Verdict:
    """Recompute the cost and feasibility of `solution`, and name each violation."""
    customers = {label: place for place, label in enumerate(instance.customer_ids)}
    depots = {label: site for site, label in enumerate(instance.depot_ids)}
    violations = list(_visit_faults(solution, customers, depots))
    numbered = [(k, route) for k, route in enumerate(solution.routes, 1) if route.customers and route.depot in depots]
    stops = [[customers[label] for label in route.customers if label in customers] for _, route in numbered]
    homes = [instance.num_customers + depots[route.depot] for _, route in numbered]
    origins = np.array([place for home, visits in zip(homes, stops) for place in (home, *visits)], int)
    ends = np.array([place for home, visits in zip(homes, stops) for place in (*visits, home)], int)
    legs = instance.distance(origins, ends).tolist()
    labels = instance.customer_ids + instance.depot_ids
    demand, service = instance.demand.tolist(), instance.service_time.tolist()

    routes, start = [], 0
    for (k, route), visits in zip(numbered, stops):
        own = range(start, start := start + len(visits) + 1)
        load = math.fsum(demand[place] for place in visits)
        length = math.fsum([*legs[own.start : own.stop], *(service[place] for place in visits)])
        routes.append(Route(route.depot, tuple(route.customers), load, length))
        name = f'Route {k} (depot "{route.depot}")'
        if exceeds(load, instance.vehicle_capacity):
            violations.append(
                f"{name} carries {number(load)}, but a vehicle holds {number(instance.vehicle_capacity)}."
            )
        if math.isinf(length):
            gaps = [(labels[origins[i]], labels[ends[i]]) for i in own if math.isinf(legs[i])]
            violations += [f'{name} drives from "{a}" to "{b}", where there is no road.' for a, b in gaps]
        elif exceeds(length, instance.max_route_length):
            violations.append(
                f"{name} has length {number(length)}, over the limit of {number(instance.max_route_length)}."
            )

    used = {route.depot for route in routes}.union(instance.forced_open)
    opened = tuple(label for label in instance.depot_ids if label in used)
    violations += _depot_faults(instance, routes, depots, opened)
    travel = math.fsum(legs)
    parts = Breakdown(
        opening=math.fsum(instance.opening_cost[depots[label]] for label in opened),
        vehicles=math.fsum(instance.vehicle_cost[depots[route.depot]] for route in routes),
        travel=travel if math.isinf(travel) else instance.distance_cost * travel,
    )
    cost, feasible = parts.opening + parts.vehicles + parts.travel, not violations
    if solution.cost is not None and not math.isclose(solution.cost, cost, rel_tol=1e-11, abs_tol=COST_TOLERANCE):
        violations.append(f"The stated cost is {number(solution.cost)}, but the routes cost {number(cost)}.")
    return Verdict(Solution(tuple(routes), cost, parts, opened), cost, feasible, tuple(violations))


def depot_loads(routes: tuple[Route, ...] | list[Route]) -> dict[str, float]:
    loads = defaultdict(list)
    for route in routes:
        loads[route.depot].append(route.load or 0)
    return {depot: math.fsum(parts) for depot, parts in loads.items()}


def _visit_faults(solution: Solution, customers: dict[str, int], depots: dict[str, int]) -> Iterator[str]:
    for k, route in enumerate(solution.routes, 1):
        if route.depot not in depots:
            yield f'Route {k} starts from "{route.depot}", which is not a depot of this instance.'
        for label in route.customers:
            if label not in customers:
                yield f'Route {k} visits "{label}", who is not a customer of this instance.'
    visits = Counter(label for route in solution.routes for label in route.customers)
    for label in customers:
        if visits[label] != 1:
            yield f'Customer "{label}" is ' + (f"visited {visits[label]} times." if visits[label] else "not visited.")


def _depot_faults(
    instance: Instance, routes: list[Route], depots: dict[str, int], opened: tuple[str, ...]
) -> Iterator[str]:
    vehicles = Counter(route.depot for route in routes)
    for label, load in depot_loads(routes).items():
        capacity, fleet = instance.depot_capacity[depots[label]], instance.max_vehicles[depots[label]]
        if label in instance.forced_closed:
            yield f'Depot "{label}" is forced closed, but has routes.'
        if exceeds(load, capacity):
            yield f'Depot "{label}" serves {number(load)}, over its capacity of {number(capacity)}.'
        if vehicles[label] > fleet:
            yield f'Depot "{label}" uses {vehicles[label]} vehicles, over its limit of {number(fleet)}.'
    if instance.max_depots is not None and len(opened) > instance.max_depots:
        yield f"{len(opened)} depots are open, over the limit of {instance.max_depots}."

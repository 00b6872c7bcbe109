"""Slow, obvious versions of the kernels and of the whole solver."""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np

from gpu_lrp import Route, Solution, check

MASK = 2**64 - 1


def splitmix(seed, counter):
    bits = (seed + (counter + 1) * 0x9E3779B97F4A7C15) & MASK
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & MASK
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & MASK
    return bits ^ bits >> 31


def matrix(problem):
    return problem.distance.reshape(problem.places, -1).astype(np.int64)


def routes_of(problem, string, split=False):
    """[(depot, [customers])]. With `split`, a full vehicle ends its route too."""
    routes = []
    for place in map(int, string):
        if place == 0 or place > problem.customers:
            routes.append((place or routes[-1][0], []))
            continue
        if split and sum(problem.demand[[*routes[-1][1], place]]) > problem.vehicle_capacity:
            routes.append((routes[-1][0], []))
        routes[-1][1].append(place)
    return [route for route in routes if route[1]]


def length(problem, depot, customers):
    return int(sum(matrix(problem)[a, b] for a, b in itertools.pairwise([depot, *customers, depot])))


def totals(problem, routes):
    """(cost, overload, depot overload, overlength, surplus) of some routes."""

    def over(amount, limit, grain):
        return int(amount - limit + grain) if amount > limit else 0

    lengths = [length(problem, *route) for route in routes]
    loads, vehicles = Counter(), Counter(depot for depot, _ in routes)
    for depot, customers in routes:
        loads[depot] += sum(problem.demand[customers])
    fixed = sum(problem.opening_cost[depot] + count * problem.vehicle_cost[depot] for depot, count in vehicles.items())
    return (
        int(problem.sunk_cost + sum(lengths) + fixed),
        sum(over(sum(problem.demand[visits]), problem.vehicle_capacity, problem.load_grain) for _, visits in routes),
        sum(over(load, problem.depot_capacity[depot], problem.load_grain) for depot, load in loads.items()),
        sum(over(each, problem.max_length, problem.length_grain) for each in lengths),
        sum(max(0, count - int(problem.max_vehicles[depot])) for depot, count in vehicles.items())
        + max(0, sum(int(problem.optional[depot]) for depot in vehicles) - problem.max_depots),
    )


def savings(problem, home, pick=lambda: 0, roaming=False):
    """Re-list and re-sort every possible merge after each one made. `pick` says which to take."""
    routes = [(home[customer], [customer]) for customer in range(1, problem.customers + 1)]
    while True:
        merges = []
        for i, j in itertools.permutations(range(len(routes)), 2):
            (first_depot, first), (second_depot, second) = routes[i], routes[j]
            if sum(problem.demand[first + second]) > problem.vehicle_capacity or (problem.symmetric and i > j):
                continue
            depots = {first_depot} & {second_depot}
            if roaming:  # only a lone customer may change depot
                depots |= {depot for depot, moved in ((first_depot, second), (second_depot, first)) if len(moved) == 1}
            ways = [{tuple(part), tuple(part[::-1] if problem.symmetric else part)} for part in (first, second)]
            for depot, tail, head in itertools.product(depots, *ways):
                merged = [*tail, *head]
                saving = length(problem, *routes[i]) + length(problem, *routes[j]) - length(problem, depot, merged)
                if saving + problem.vehicle_cost[depot] >= 0 and length(problem, depot, merged) <= problem.max_length:
                    merges.append((saving, i, j, depot, merged))
        if not merges:
            return routes
        _, i, j, depot, merged = sorted(merges, reverse=True)[pick() % len(merges)]
        routes = [route for k, route in enumerate(routes) if k not in (i, j)] + [(depot, merged)]


def undirected(routes):
    return sorted((depot, min(visits, visits[::-1])) for depot, visits in routes)


def _partitions(items):
    if not items:
        yield []
        return
    for rest in _partitions(items[1:]):
        yield [(items[0],), *rest]
        for k in range(len(rest)):
            yield [*rest[:k], (items[0], *rest[k]), *rest[k + 1 :]]


def optima(instance):
    """The least cost of every feasible set of open depots, by trying everything."""
    n, places = instance.num_customers, np.arange(instance.num_customers + instance.num_depots)
    distance = instance.distance(places[:, None], places).tolist()

    @cache
    def best_route(group, site):
        def travel(order):
            return sum(distance[a][b] for a, b in itertools.pairwise([n + site, *order, n + site]))

        order = min(itertools.permutations(group), key=travel)
        if travel(order) + sum(instance.service_time[list(group)]) > min(instance.max_route_length, 1e300):
            return math.inf, None
        route = Route(instance.depot_ids[site], tuple(instance.customer_ids[k] for k in order))
        return travel(order) * instance.distance_cost + instance.vehicle_cost[site], route

    best, routing = {}, {}
    for groups in _partitions(tuple(range(n))):
        if any(sum(instance.demand[list(group)]) > instance.vehicle_capacity + 1e-9 for group in groups):
            continue
        for sites in itertools.product(range(instance.num_depots), repeat=len(groups)):
            costs, routes = zip(*map(best_route, groups, sites))
            if sum(costs) < routing.get(frozenset(sites), math.inf) and (verdict := check(instance, Solution(routes))):
                routing[frozenset(sites)], opened = sum(costs), verdict.solution.open_depots
                best[opened] = min(best.get(opened, math.inf), verdict.cost)
    return best


def optimum_with_rules(instance):
    """The least cost, by trying every order, depot and vehicle for every group of customers; or None."""
    n, kinds = instance.num_customers, [vehicle.id for vehicle in instance.rules.vehicles] or [None]

    @cache
    def ways(group):
        """The cheapest feasible route for each depot and vehicle, with its cost less the opening of depots."""
        found = {}
        for depot, kind, order in itertools.product(instance.depot_ids, kinds, itertools.permutations(group)):
            route = Route(depot, tuple(instance.customer_ids[k] for k in order), vehicle=kind)
            verdict = check(instance, Solution((route,)))
            if not any(fault.startswith("Route") for fault in verdict.violations):
                cost = verdict.cost - verdict.solution.breakdown.opening
                found[depot, kind] = min(found.get((depot, kind), (math.inf,)), (cost, route), key=lambda way: way[0])
        return list(found.values())

    opening, best = dict(zip(instance.depot_ids, instance.opening_cost)), math.inf
    for groups in _partitions(tuple(range(n))):
        for choice in itertools.product(*map(ways, groups)):
            costs, routes = zip(*choice)
            if sum(costs) + sum(opening[depot] for depot in {route.depot for route in routes}) < best and (
                verdict := check(instance, Solution(routes))
            ):
                best = min(best, verdict.cost)
    return best if best < math.inf else None

"""The papers' greedy first plans, which fill one depot after another."""

from typing import NamedTuple

from ..dice import below
from ..plan import string_length
from ..problem import UNLIMITED, Problem, distance, near_depot
from ..team import Ints, device, kernel, outlined
from .tour import DEPTH, improve_tour


class Recipe(NamedTuple):
    random_depots: int  # 0: next is the depot that is nearest to the most waiting customers
    tours: int  # 1: a depot takes its nearest customers on one tour, cut by capacity. 0: nearest neighbours


class Start(NamedTuple):
    dice: Ints
    sites: Ints
    string: Ints


class Table(NamedTuple):
    waiting: Ints
    votes: Ints  # by site; -1 once it is used, or if it may not be
    tour: Ints
    flips: Ints


def _sizes(problem: Problem) -> Table:
    return Table((problem.customers, "i4"), (problem.depots, "i4"), (problem.customers + 1, "i4"), (DEPTH, "i4"))


@device
def _take_nearest(problem: Problem, waiting: Ints, count: int, here: int, room: int, depot: int, travel: int) -> int:
    """Take the nearest waiting customer who fits in `room` and, given a depot, in the range left. 0 if none."""
    best = UNLIMITED
    for i in range(count):
        key = distance(problem, here, waiting[i]) << 16 | i
        if key < best and problem.demand[waiting[i]] <= room:
            back = travel + (key >> 16) + distance(problem, waiting[i], depot)
            best = key if depot == 0 or back <= problem.max_length else best
    if best == UNLIMITED:
        return 0
    customer = waiting[best & 0xFFFF]
    waiting[best & 0xFFFF] = waiting[count - 1]
    return customer


@outlined
def nearest_routes(
    problem: Problem, waiting: Ints, count: int, depot: int, first: int, capacity: int, string: Ints, written: int
) -> tuple[int, int]:
    """Write routes from `depot` that always go on to the nearest waiting customer who fits.

    The first route begins with `first`, unless that is 0. Returns how many still wait, and the new length.
    """
    here, room, travel = depot, problem.vehicle_capacity, 0
    while count > 0 or first:
        customer, first = first, 0
        if customer == 0:
            customer = _take_nearest(
                problem, waiting, count, here, min(room, capacity), 0 if here == depot else depot, travel
            )
            count -= customer != 0
        if customer == 0:
            if here == depot:
                break
            here, room, travel = depot, problem.vehicle_capacity, 0
            continue
        if here == depot:
            string[written] = depot
            written += 1
        string[written] = customer
        written, travel, here = written + 1, travel + distance(problem, here, customer), customer
        room, capacity = room - problem.demand[customer], capacity - problem.demand[customer]
    return count, written


@device
def _toured_routes(
    problem: Problem, table: Table, count: int, depot: int, capacity: int, string: Ints, written: int
) -> tuple[int, int]:
    tour, size = table.tour, 1
    tour[0] = depot
    while count > 0:
        customer = _take_nearest(problem, table.waiting, count, depot, UNLIMITED, 0, 0)
        capacity -= problem.demand[customer]
        if capacity < 0:
            table.waiting[count - 1] = customer
            break
        tour[size], size, count = customer, size + 1, count - 1
    for placed in range(1, size):  # a nearest-neighbour tour to start from
        best = UNLIMITED
        for i in range(placed, size):
            best = min(best, distance(problem, tour[placed - 1], tour[i]) << 16 | i)
        tour[placed], tour[best & 0xFFFF] = tour[best & 0xFFFF], tour[placed]
    improve_tour(problem, tour, size, table.flips)
    origin, load = 0, problem.vehicle_capacity + 1
    while tour[origin] != depot:
        origin += 1
    for i in range(1, size):
        customer = tour[(origin + i) % size]
        load += problem.demand[customer]
        if load > problem.vehicle_capacity:
            string[written], load, written = depot, problem.demand[customer], written + 1
        string[written] = customer
        written += 1
    return count, written


@device
def _next_site(problem: Problem, recipe: Recipe, table: Table, count: int, dice: int) -> int:
    votes, first_depot = table.votes, problem.customers + 1
    for site in range(problem.depots):
        if votes[site] >= 0:
            votes[site] = below(dice, site, 1 << 30) if recipe.random_depots else 0
    for i in range(0 if recipe.random_depots else count):
        rank = 0
        while votes[near_depot(problem, table.waiting[i], rank) - first_depot] < 0:
            rank += 1
        votes[near_depot(problem, table.waiting[i], rank) - first_depot] += 1
    best = 0
    for site in range(1, problem.depots):
        larger = problem.depot_capacity[first_depot + site] > problem.depot_capacity[first_depot + best]
        if votes[site] > votes[best] or (votes[site] == votes[best] and larger):
            best = site
    votes[best] = -1
    return best


@kernel(_sizes)
def greedy_start(problem: Problem, recipe: Recipe, table: Table, start: Start) -> None:
    count, unused, written = problem.customers, 0, 0
    for i in range(count):
        table.waiting[i] = i + 1
    for site in range(problem.depots):
        table.votes[site] = start.sites[site] - 1
        unused += start.sites[site]
    while count > 0:
        depot, unused = problem.customers + 1 + _next_site(problem, recipe, table, count, start.dice[0]), unused - 1
        fleet = problem.max_vehicles[depot] * problem.vehicle_capacity
        capacity = min(problem.depot_capacity[depot], fleet) if unused else UNLIMITED  # the last takes the rest
        if recipe.tours:
            count, written = _toured_routes(problem, table, count, depot, capacity, start.string, written)
        else:
            count, written = nearest_routes(problem, table.waiting, count, depot, 0, capacity, start.string, written)
    for rest in range(written, string_length(problem)):
        start.string[rest] = 0

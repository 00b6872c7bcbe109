"""Translate between the papers' permutation strings and strings that begin each route with its depot."""

from typing import NamedTuple

from ..decode import Tally, tally_sizes
from ..plan import string_length
from ..problem import Problem
from ..team import Ints, device, kernel


class Direction(NamedTuple):
    length: int  # of a permutation
    to_routes: int


class Recoded(NamedTuple):
    source: Ints
    target: Ints


@device
def to_routes(problem: Problem, permutation: Ints, length: int, routes: Ints) -> None:
    written = depot = 0
    load = full = problem.vehicle_capacity + 1
    for position in range(length):
        place = permutation[position]
        if not 0 < place <= problem.customers:
            depot, load = place if place else depot, full
            continue
        load += problem.demand[place]
        if load >= full:
            routes[written], load = depot, problem.demand[place]
            written += 1
        routes[written] = place
        written += 1
    for rest in range(written, string_length(problem)):
        routes[rest] = 0


@device
def to_permutation(problem: Problem, tally: Tally, routes: Ints, permutation: Ints, length: int) -> None:
    """Zeros go only where capacity would not end the route. Closed depots and spare zeros come last."""
    n, written = problem.customers, 0
    zeros = length - n - problem.depots
    for site in range(problem.depots):
        tally.vehicles[site] = 0
    for start in range(string_length(problem)):
        depot = routes[start]
        if depot <= n or tally.vehicles[depot - n - 1]:
            continue
        tally.vehicles[depot - n - 1], permutation[written] = 1, depot
        written += 1
        owner, load = depot, 0
        for position in range(start + 1, string_length(problem)):
            place = routes[position]
            if place > n:
                owner = place
                if owner == depot:
                    if zeros and load + problem.demand[routes[position + 1]] <= problem.vehicle_capacity:
                        permutation[written] = 0
                        written, zeros = written + 1, zeros - 1
                    load = 0
            elif place and owner == depot:
                permutation[written] = place
                written, load = written + 1, load + problem.demand[place]
    for site in range(problem.depots):
        if not tally.vehicles[site]:
            permutation[written] = n + 1 + site
            written += 1
    for rest in range(written, length):
        permutation[rest] = 0


@kernel(tally_sizes)
def recode(problem: Problem, direction: Direction, tally: Tally, member: Recoded) -> None:
    if direction.to_routes:
        to_routes(problem, member.source, direction.length, member.target)
    else:
        to_permutation(problem, tally, member.source, member.target, direction.length)

"""Giant strings (Yu, Lin, Lee and Ting 2010): what they mean and what they cost.

A depot serves the customers that follow it. A route ends at a depot, at a zero, or before the
customer who would overload the vehicle. A depot without customers stays closed. Unlike the
paper's, a string may name a depot more than once.
"""

from typing import NamedTuple

from .plan import Totals, score
from .problem import Problem, distance, excess, set_surplus
from .team import Ints, device, kernel


class Tally(NamedTuple):
    load: Ints  # by depot, counted from 0
    vehicles: Ints


class Width(NamedTuple):
    length: int


class Priced(NamedTuple):
    string: Ints
    score: Ints
    totals: Ints


def tally_sizes(problem: Problem) -> Tally:
    return Tally(load=(problem.depots, "i8"), vehicles=(problem.depots, "i4"))


@device
def price_string(problem: Problem, tally: Tally, string: Ints, length: int) -> Totals:
    """The totals of a string that begins with a depot."""
    n = problem.customers
    for site in range(problem.depots):
        tally.load[site] = tally.vehicles[site] = 0
    cost, overlength = problem.sunk_cost, 0
    depot, position = 0, 0
    while position < length:
        here = string[position]
        position += 1
        if here > n:
            depot = here
        elif here > 0:
            load, travel = problem.demand[here], distance(problem, depot, here)
            while position < length:
                there = string[position]
                # Separators and depots demand more than a vehicle holds, so one test ends every route.
                if load + problem.demand[there] > problem.vehicle_capacity:
                    break
                load += problem.demand[there]
                travel += distance(problem, here, there)
                here = there
                position += 1
            travel += distance(problem, here, depot)
            cost += travel
            overlength += excess(travel, problem.max_length, problem.length_grain)
            tally.load[depot - n - 1] += load
            tally.vehicles[depot - n - 1] += 1
    overload = surplus = opened = key = 0
    for site in range(problem.depots):
        depot, vehicles = n + 1 + site, tally.vehicles[site]
        if vehicles > 0:
            cost += problem.opening_cost[depot] + vehicles * problem.vehicle_cost[depot]
            overload += excess(tally.load[site], problem.depot_capacity[depot], problem.load_grain)
            surplus += max(0, vehicles - problem.max_vehicles[depot])
            opened, key = opened + problem.optional[depot], key + problem.depot_key[depot]
    return Totals(cost, 0, overload, overlength, surplus + set_surplus(problem, opened, key))


@kernel(tally_sizes)
def decode(problem: Problem, width: Width, tally: Tally, member: Priced) -> None:
    sums = price_string(problem, tally, member.string, width.length)
    member.score[0] = score(problem, sums)
    member.totals[0], member.totals[1], member.totals[2], member.totals[3], member.totals[4] = sums

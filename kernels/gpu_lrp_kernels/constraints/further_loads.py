"""Further kinds of load, such as volume beside weight. A vehicle has room for so much of each."""

from typing import NamedTuple

from numba import int64, uint64

from ..core.language import Ints, device
from ..core.problem import Problem
from .node_data import further_demand

MOST_VEHICLE_LOADS = 4  # an excess counts as no more than this, so that its penalty cannot overflow


class FurtherLoads(NamedTuple):
    """The room that each type of vehicle has for each further kind of load."""

    kinds: int  # of load
    room: Ints  # types of vehicle x kinds of load
    largest_room: Ints  # by kind of load; an excess is measured against it


class FurtherLoadSegment(NamedTuple):
    """What a route carries. The number of loads is not known when compiling, so their sums stay in an array."""

    sums: Ints
    first: int  # the route's first entry in `sums`
    customer: int  # one who is to be counted on top of the sums, or 0


@device
def clear(problem: Problem, segment: FurtherLoadSegment) -> None:
    """Make the sums those of an empty route."""
    for load in range(problem.constraints.further_loads.kinds):
        segment.sums[segment.first + load] = 0


@device
def add(problem: Problem, segment: FurtherLoadSegment, customer: int) -> None:
    """Add a customer's demands to the sums."""
    for load in range(problem.constraints.further_loads.kinds):
        segment.sums[segment.first + load] += further_demand(problem, customer, load)


@device
def violation(problem: Problem, segment: FurtherLoadSegment, kind: int) -> int:
    """The loads that a type of vehicle has no room for, as the same share of a vehicle in units of the main load."""
    loads, total = problem.constraints.further_loads, 0
    for load in range(loads.kinds):
        amount = segment.sums[segment.first + load] + further_demand(problem, segment.customer, load)
        beyond = min(amount - loads.room[kind * loads.kinds + load], MOST_VEHICLE_LOADS * loads.largest_room[load])
        if beyond > 0:
            # Unsigned, since a GPU takes more registers for a signed division.
            share = uint64(beyond * problem.vehicle_capacity) // uint64(loads.largest_room[load])
            total += 1 + problem.load_grain + int64(share)
    return total

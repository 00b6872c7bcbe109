"""The segments that a plan keeps of its shifts, in `RouteState.segments` and `RouteState.further_loads`.

Each customer has a prefix and a suffix within its trip, and knows that trip's first and last customer. The first has
the segment of all earlier trips, and the last that of all later ones. A route's own node stands for its depot: an empty
prefix and suffix, with no trips before or after.
"""

from numba import int64

from ...constraints.further_loads import FurtherLoadSegment
from ...constraints.shift_evaluator import (
    SHIFT_WORDS,
    TRIP_WORDS,
    ShiftSegment,
    TripSegment,
    read_shift,
    read_trip,
    write_shift,
    write_trip,
)
from ...core.language import device, from_entry, with_shifts
from ...core.problem import Problem
from ..layout import Plan
from ..route_state import SHIFT_SEGMENT_WORDS, RouteState

PREFIX, SUFFIX = range(2)  # the sides of a node: towards the start of its trip, and towards the end
SIDE_WORDS = SHIFT_SEGMENT_WORDS // 2  # a trip segment, the customer at that end of the trip, and a shift segment
assert SIDE_WORDS == TRIP_WORDS + 1 + SHIFT_WORDS


@device
def _start(node: int, side: int) -> int:
    """Where the words for one side of a node begin in `RouteState.segments`."""
    return (2 * node + side) * SIDE_WORDS


@device
def part(state: RouteState, node: int, side: int) -> TripSegment:
    """The segment between a node and the depot on one side, both included."""
    return read_trip(from_entry(state.segments, _start(node, side)))


@device
def trip_end(state: RouteState, node: int, side: int) -> int:
    """The first or the last customer of a node's trip."""
    return from_entry(state.segments, _start(node, side))[TRIP_WORDS]


@device
def set_part(state: RouteState, node: int, side: int, segment: TripSegment, end: int) -> None:
    """Store a node's `part` and `trip_end` on one side."""
    words = from_entry(state.segments, _start(node, side))
    write_trip(words, segment)
    words[TRIP_WORDS] = end


@device
def other_trips(state: RouteState, node: int, side: int) -> ShiftSegment:
    """The segment of all the trips before a node's own, or after it."""
    words = from_entry(state.segments, _start(trip_end(state, node, side), side))
    return read_shift(from_entry(words, TRIP_WORDS + 1))


@device
def set_other_trips(state: RouteState, end: int, side: int, segment: ShiftSegment) -> None:
    """Store `other_trips` for the trip that has the customer `end` on that side."""
    words = from_entry(state.segments, _start(end, side))
    write_shift(from_entry(words, TRIP_WORDS + 1), segment)


@device
def further_loads_of(problem: Problem, state: RouteState, node: int, side: int, customer: int) -> FurtherLoadSegment:
    """The further loads of a node's prefix or suffix, with one more `customer` or 0."""
    first = (2 * node + side) * problem.constraints.further_loads.kinds
    return FurtherLoadSegment(state.further_loads, first, int64(customer))


@with_shifts
def last_of_trip(problem: Problem, plan: Plan, customer: int) -> int:
    """The last customer of a customer's trip, which tells trips apart. Its route's state must be up to date."""
    return trip_end(plan.route_state, customer, SUFFIX)


@with_shifts
def has_several_trips(problem: Problem, plan: Plan, route: int) -> int:
    """Whether a route, whose state is up to date, reloads anywhere."""
    return trip_end(plan.route_state, plan.successor[route], SUFFIX) != plan.predecessor[route]


@with_shifts
def next_reload(problem: Problem, plan: Plan, node: int) -> int:
    """The first customer beyond `node` after whom its route reloads, or 0.

    `node` is a route's own node, or a customer who ends a trip.
    """
    last = trip_end(plan.route_state, plan.successor[node], SUFFIX)
    return last if plan.successor[last] <= problem.customers else 0

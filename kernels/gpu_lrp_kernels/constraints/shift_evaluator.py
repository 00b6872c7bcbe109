"""The evaluator's part for a vehicle's day, where a route is a shift of one trip or more.

Stops are summed up in a `TripSegment`, and whole trips in a `ShiftSegment`. `evaluate` reads from that the same
`RouteCost` as `evaluator.evaluate` gives, by the same modules and those of pickups, release times and wages.
"""

from typing import NamedTuple

from numba import int64

from ..core.language import Ints, device
from ..core.problem import Problem, distance, excess
from . import backhauls, compatibility, fleet, further_loads, handling, pickups, release_times, time_windows, wages
from .compatibility import CompatibilitySegment
from .evaluator import RouteCost, Violations, depends_on_order
from .further_loads import FurtherLoadSegment
from .node_data import node_data
from .pickups import LoadSegment
from .shifts import vehicle_data
from .time_windows import PACE_BITS, TimeSegment


class Leg(NamedTuple):
    """The drive from one stop to the next."""

    length: int
    time: int
    misordered: int  # 1 if backhauls forbid it


class TripSegment(NamedTuple):
    """Some stops in a row, within one trip."""

    times: TimeSegment
    loads: LoadSegment
    length: int
    release: int  # the latest release time of its customers
    misordered: int  # legs that backhauls forbid


class ShiftSegment(NamedTuple):
    """Some whole trips in a row, driven by one type of vehicle; and the sums of their violations."""

    times: TimeSegment
    trips: int
    overload: int
    further_load: int
    overlength: int
    misordered: int


TRIP_WORDS, SHIFT_WORDS = 10, 9  # the numbers in a `TripSegment`, and in a `ShiftSegment`


@device
def as_leg(problem: Problem, here: int, there: int, length: int, duration: int, kind: int) -> Leg:
    """The leg with this length and this entry of the table of durations, for a type of vehicle."""
    time = -(-duration * vehicle_data(problem, kind).pace >> PACE_BITS)  # rounded up
    return Leg(length, time, backhauls.misordered(problem, here, there))


@device
def leg(problem: Problem, here: int, there: int, kind: int) -> Leg:
    """The leg between two places, from the problem's tables."""
    duration = problem.constraints.duration[here * problem.places + there] if depends_on_order(problem) else 0
    return as_leg(problem, here, there, distance(problem, here, there), duration, kind)


@device
def of_stop(problem: Problem, place: int) -> TripSegment:
    """The segment of one customer or depot."""
    times, loads = time_windows.of_stop(problem, place), pickups.of_stop(problem, place)
    return TripSegment(times, loads, int64(0), node_data(problem, place).release, int64(0))


@device
def concatenate(problem: Problem, first: TripSegment, between: Leg, second: TripSegment) -> TripSegment:
    """The segment of `first`, then a drive, and then `second`."""
    times = first.times
    if depends_on_order(problem):
        times = time_windows.concatenate(times, between.time, second.times)
    return TripSegment(
        times,
        pickups.concatenate(first.loads, second.loads),
        first.length + between.length + second.length,
        max(first.release, second.release),
        first.misordered + between.misordered + second.misordered,
    )


@device
def no_trips() -> ShiftSegment:
    """The segment of a shift that has no trip yet."""
    zero = int64(0)
    return ShiftSegment(TimeSegment(zero, zero, zero, zero), zero, zero, zero, zero, zero)


@device
def of_trip(problem: Problem, trip: TripSegment, further: FurtherLoadSegment, kind: int) -> ShiftSegment:
    """The shift segment of one trip, whose own segment runs from the depot to the depot."""
    return ShiftSegment(
        release_times.delayed(trip.times, trip.release),
        int64(1),
        fleet.violation(problem, trip.loads.peak, kind),
        further_loads.violation(problem, further, kind),
        excess(trip.length, problem.max_length, problem.length_grain),
        trip.misordered,
    )


@device
def in_turn(problem: Problem, first: ShiftSegment, second: ShiftSegment, kind: int) -> ShiftSegment:
    """The trips of `first`, then a reload, and then those of `second`. Either may have none."""
    if first.trips == 0:
        return second
    if second.trips == 0:
        return first
    return ShiftSegment(
        time_windows.concatenate(first.times, vehicle_data(problem, kind).reload_time, second.times),
        first.trips + second.trips,
        first.overload + second.overload,
        first.further_load + second.further_load,
        first.overlength + second.overlength,
        first.misordered + second.misordered,
    )


@device
def evaluate(
    problem: Problem, shift: ShiftSegment, depot: int, load: int, length: int, allowed: CompatibilitySegment, kind: int
) -> RouteCost:
    """The cost and violations of a whole shift, with this load and length in all.

    Too long a drive shares the penalty weight of time warp. A trip too many, or a misordered leg, counts as a customer
    whom the depot may not serve.
    """
    vehicle, most_warp = vehicle_data(problem, kind), problem.constraints.time_windows.most_warp
    too_far = min(shift.overlength + excess(length, vehicle.max_distance, problem.length_grain), most_warp)
    faults = allowed.barred + shift.misordered + max(0, shift.trips - vehicle.max_trips)
    cost = fleet.cost(problem, length, kind) + handling.cost(problem, depot, load)
    return RouteCost(
        cost + wages.cost(problem, shift.times.duration, length, kind),
        shift.overload,
        Violations(
            shift.further_load,
            time_windows.violation(problem, shift.times, kind) + too_far,
            compatibility.violation(problem, CompatibilitySegment(allowed.vehicles, faults), kind),
        ),
    )


@device
def read_trip(words: Ints) -> TripSegment:
    """The trip segment that `write_trip` stored."""
    times, loads = TimeSegment(words[0], words[1], words[2], words[3]), LoadSegment(words[4], words[5], words[6])
    return TripSegment(times, loads, words[7], words[8], words[9])


@device
def write_trip(words: Ints, segment: TripSegment) -> None:
    """Store a trip segment in the first TRIP_WORDS numbers."""
    words[0], words[1], words[2], words[3] = segment.times
    words[4], words[5], words[6] = segment.loads
    words[7], words[8], words[9] = segment.length, segment.release, segment.misordered


@device
def read_shift(words: Ints) -> ShiftSegment:
    """The shift segment that `write_shift` stored."""
    times = TimeSegment(words[0], words[1], words[2], words[3])
    return ShiftSegment(times, words[4], words[5], words[6], words[7], words[8])


@device
def write_shift(words: Ints, segment: ShiftSegment) -> None:
    """Store a shift segment in the first SHIFT_WORDS numbers."""
    words[0], words[1], words[2], words[3] = segment.times
    words[4], words[5], words[6] = segment.trips, segment.overload, segment.further_load
    words[7], words[8] = segment.overlength, segment.misordered

"""Time windows, depot hours and limits on duration, in constant time (Vidal, Crainic, Gendreau and Prins 2013).

A vehicle that would arrive late travels back in time instead. That time warp is the violation.
"""

from typing import NamedTuple

from numba import uint32

from ..core.language import Ints, device
from ..core.problem import UNLIMITED, Problem, excess
from .node_data import node_data

ALWAYS = 2**50  # the end of a window that has none
PACE_BITS = 20  # `TimeWindows.pace` is a fixed-point number
WAIT_DISCOUNT = 5  # between neighbours, waiting counts for a fifth of time warp, as in Vidal and others
MOST_APART = 1 << 30  # a limit on `separation`, so that it fits in a key beside a distance


class TimeWindows(NamedTuple):
    """The data of time windows, but for each place's window and service time, which are in its node data.

    The unit of time is chosen so that a typical leg takes about as many units as it is long.
    """

    timed: int  # 0 if the instance has no travel times, and then no segment is kept up
    limits_duration: int  # 0 if no vehicle has a `max_duration`
    pace: int  # units of time for each unit of the table of durations
    max_duration: Ints  # by type of vehicle
    most_warp: int  # a route's violation counts as no more than this, so that its penalty cannot overflow
    symmetric: int  # 0 if the instance has a table of durations of its own, and that differs between directions


class TimeSegment(NamedTuple):
    """The schedule of some stops in a row."""

    duration: int  # the least, with waiting
    warp: int
    earliest: int  # the span in which to begin, for that duration and that time warp
    latest: int


@device
def at_pace(problem: Problem, duration: int) -> int:
    """An entry of the table of durations in units of time, rounded up."""
    return -(-duration * problem.constraints.time_windows.pace >> PACE_BITS)


@device
def travel_time(problem: Problem, here: int, there: int) -> int:
    """The time that it takes to drive from `here` to `there`."""
    return at_pace(problem, problem.constraints.duration[uint32(here * problem.places + there)])


@device
def travel_time_to(problem: Problem, there: int, here: int) -> int:
    """The same as `travel_time(problem, here, there)`, read from the row of `there` if possible."""
    # Without a table of their own, durations follow the distances; and the paths of a long route are one-way in both.
    is_same = problem.constraints.time_windows.symmetric & problem.symmetric
    return travel_time(problem, there if is_same else here, here if is_same else there)


@device
def of_stop(problem: Problem, place: int) -> TimeSegment:
    """The segment of one customer or depot."""
    own = node_data(problem, place)
    return TimeSegment(own.service, 0, own.earliest, own.latest)


@device
def of_depot(problem: Problem, depot: int, is_start: bool) -> TimeSegment:
    """The segment that a route begins with, or ends with.

    Unless durations are limited, a route may as well last from opening to closing. Then a change to its schedule
    reaches no further than the next wait.
    """
    own = node_data(problem, depot)
    if problem.constraints.time_windows.limits_duration:
        return TimeSegment(own.service, 0, own.earliest, own.latest)
    time = own.earliest if is_start else own.latest
    return TimeSegment(own.service, 0, time, time)


@device
def concatenate(first: TimeSegment, travel: int, second: TimeSegment) -> TimeSegment:
    """The segment of `first`, then a drive that takes `travel`, and then `second`."""
    offset = first.duration - first.warp + travel
    wait, warp = max(0, second.earliest - offset - first.latest), max(0, first.earliest + offset - second.latest)
    return TimeSegment(
        first.duration + travel + wait + second.duration,
        first.warp + warp + second.warp,
        max(second.earliest - offset, first.earliest) - wait,
        min(second.latest - offset, first.latest) + warp,
    )


@device
def violation(problem: Problem, segment: TimeSegment, kind: int) -> int:
    """A whole route's time warp, and the time by which it exceeds its vehicle's longest duration."""
    windows = problem.constraints.time_windows
    overtime = max(0, segment.duration - segment.warp - windows.max_duration[kind])
    return excess(min(segment.warp + overtime, windows.most_warp), 0, problem.length_grain)


@device
def separation(problem: Problem, first: int, second: int) -> int:
    """What their windows add to the distance between two customers, for the lists of neighbours."""
    least = UNLIMITED
    for _ in range(2):  # in either order
        here, there = node_data(problem, first), node_data(problem, second)
        offset = here.service + travel_time(problem, first, second)
        wait, warp = there.earliest - offset - here.latest, here.earliest + offset - there.latest
        least, first, second = min(least, max(0, wait) // WAIT_DISCOUNT + max(0, warp)), second, first
    return min(least, MOST_APART) * problem.constraints.time_windows.timed

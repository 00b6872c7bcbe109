"""The data of a vehicle's day, which only problems that need it have: see `language.bundle`.

With them, a plan's route is a shift: all the trips that one vehicle drives in turn. Between two trips it returns to
its depot to reload. So whatever counts routes, or keeps them whole, does the same for shifts.
"""

from typing import Any, NamedTuple

from ..core.language import Ints, device, from_entry, with_shifts
from ..core.problem import Problem


class NoShifts(NamedTuple):
    """Stands for `Shifts` in a problem whose side constraints do not concern a vehicle's day."""

    most_trips: int = 1


class Shifts(NamedTuple):
    """What the constraints of a vehicle's day need besides the node data, as `SideConstraints.shifts`."""

    most_trips: int  # of any type of vehicle
    vehicle_data: Ints  # a row of `VehicleData` for each type
    further_capacity: int  # what a shift can carry beyond one trip's load
    further_length: int  # what it can drive beyond the longest trip
    wage_bits: int  # `VehicleData.wage` is a fixed-point number
    longest_paid: int  # wages are paid for no more time than this, so that they cannot overflow


class VehicleData(NamedTuple):
    """The figures of one type of vehicle in a kernel; on the host, an array of them for all types."""

    pace: Any  # as `TimeWindows.pace`, which is that of the fastest type
    max_trips: Any
    reload_time: Any
    max_distance: Any  # of a shift
    wage: Any  # for each unit of time
    paid_pace: Any  # the time for each unit of distance whose wage is already part of the cost of distance


VEHICLE_FIELDS = len(VehicleData._fields)


@device
def vehicle_data(problem: Problem, kind: int) -> VehicleData:
    """The figures of a type of vehicle."""
    row = from_entry(problem.constraints.shifts.vehicle_data, VEHICLE_FIELDS * kind)
    return VehicleData(row[0], row[1], row[2], row[3], row[4], row[5])


@with_shifts
def has_shifts(problem: Problem) -> int:
    """1 if the problem has `Shifts`. That is known when compiling, so a branch on it costs nothing."""
    return 1


@with_shifts
def has_trips(problem: Problem) -> int:
    """Whether some vehicle may make several trips."""
    return problem.constraints.shifts.most_trips > 1


@with_shifts
def _further_capacity(problem: Problem) -> int:
    return problem.constraints.shifts.further_capacity


@with_shifts
def _further_length(problem: Problem) -> int:
    return problem.constraints.shifts.further_length


@device
def route_capacity(problem: Problem) -> int:
    """The most that any route can deliver, in all its trips."""
    return problem.vehicle_capacity + _further_capacity(problem)


@device
def longest_route(problem: Problem) -> int:
    """The limit on a route's length, in all its trips."""
    return problem.max_length + _further_length(problem)

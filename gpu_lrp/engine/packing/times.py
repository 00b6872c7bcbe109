"""An instance's times as integers, whatever their scale: travel that takes no time, or clocks that are timestamps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpu_lrp_kernels.constraints.time_windows import ALWAYS, PACE_BITS, TimeWindows
from gpu_lrp_kernels.core.problem import NO_ROAD

from ...model.instance import Instance
from .geometry import Geometry
from .orders import Orders
from .scaling import MAX_LEG, down, round_scale, up

MAX_STOP = 16 * MAX_LEG  # units of time for the longest leg, or the longest service
MAX_SPAN = 2**44  # units of time up to the last clock time
MOST_WARP = 1 << 34  # the highest `TimeWindows.most_warp`
TYPICAL_STOPS = 16  # in the span of the clock times, where nothing else says how long a stop takes
SAMPLED = 64  # places, whose legs show how durations compare with distances


class Times(NamedTuple):
    """All the times of an instance, in integer units. The columns are by order, or by depot."""

    windows: TimeWindows
    table: np.ndarray  # of durations, by place; at one speed, it is the problem's own table of distances
    service: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray
    opens: np.ndarray
    closes: np.ndarray
    release: np.ndarray
    paces: np.ndarray  # by type of vehicle
    reloads: np.ndarray  # likewise
    per_minute: float  # units of time
    longest_shift: int  # that any plan could have


def pack_times(instance: Instance, geometry: Geometry, orders: Orders, order: np.ndarray) -> Times:
    """Choose a unit of time, and round all times to it on the safe side.

    `order` lists the instance's places as the tables number them.
    """
    rules, scale, longest, minutes = instance.rules, geometry.scale, geometry.longest, None
    service, fleet = orders.column("service_minutes"), instance._fleet
    speeds = np.array([vehicle.speed or 60 if rules.durations is None else 1 for vehicle in fleet])
    reloads = np.array([vehicle.reload_time if vehicle.max_trips != 1 else 0 for vehicle in fleet], float)
    if rules.durations is None:
        as_distances = scale * speeds.max() / 60  # units in a minute, with which a leg takes as long as it is
        longest_drive = longest * scale / as_distances * (speeds.max() / speeds.min())
    else:
        minutes = rules.durations[np.ix_(order, order)]
        np.fill_diagonal(minutes, 0)
        longest_drive = float(minutes.max(where=np.isfinite(minutes), initial=0))
        as_distances = scale * _usual_speed(instance, order)

    reloading = longest_drive + reloads.max() if any(vehicle.max_trips != 1 for vehicle in fleet) else 0
    # The most minutes that any shift can spend driving, serving and reloading.
    busiest = (float(service.max()) + longest_drive + reloading) * (instance.num_customers + 1)
    limits = np.array([vehicle.max_duration or math.inf for vehicle in instance._fleet])
    clocks = (
        orders.column("earliest"),
        orders.column("latest"),
        rules.opens,
        rules.closes,
        orders.column("release_time"),
    )
    longest_gap = 2 * busiest + limits.max(where=limits < math.inf, initial=0) + 1
    pays_waiting = any(vehicle.hourly_cost for vehicle in fleet)
    earliest, latest, opens, closes, release = columns = _closed_up(clocks, longest_gap, pays_waiting)
    span = max(float(column.max(where=column < math.inf, initial=1e-9)) for column in columns)
    longest_stop = max(longest_drive, float(service.max()), float(reloads.max())) or span / TYPICAL_STOPS
    ideal = min(as_distances, MAX_STOP / longest_stop, MAX_SPAN / span)

    horizon, paces = ALWAYS, np.full(len(fleet), 1 << PACE_BITS)
    if minutes is None:
        table, per_minute = geometry.distance.ravel(), as_distances if ideal == as_distances else round_scale(ideal)
        paces = np.ceil(per_minute / as_distances * 2**PACE_BITS * (speeds.max() / speeds)).astype(np.int64)
    else:
        if not np.isfinite(minutes).all():  # no real route may take as long as a missing road
            horizon = NO_ROAD - 1
            ideal = min(ideal, (NO_ROAD - 2) / (max(earliest.max(), opens.max(), release.max()) + busiest + 1e-9))
        per_minute = round_scale(ideal)
        table = np.pad(up(np.minimum(minutes * per_minute, NO_ROAD)), ((1, 0), (1, 0))).astype(np.int32).ravel()

    def units(figures: ArrayLike) -> np.ndarray:
        return np.minimum(np.multiply(figures, per_minute), horizon)

    first, opening = up(units(earliest)), up(units(opens))
    most_warp = int(min(MOST_WARP, 4 * NO_ROAD if horizon < ALWAYS else 4 * (span + busiest) * per_minute + 1))
    return Times(
        windows=TimeWindows(
            int(rules.timed),
            int(np.isfinite(limits).any()),
            int(paces.min()),
            down(units(limits)),
            most_warp,
            int(minutes is None or np.array_equal(minutes, minutes.T)),
        ),
        table=table,
        service=up(units(service)),
        earliest=first,
        latest=np.maximum(first, down(units(latest))),
        opens=opening,
        closes=np.maximum(opening, down(units(closes))),
        release=up(units(release)),
        paces=paces,
        reloads=up(units(reloads)),
        per_minute=per_minute,
        longest_shift=int(min((span + busiest) * per_minute, ALWAYS)) + instance.num_customers,
    )


def minutes_per_distance(instance: Instance) -> np.ndarray:
    """How long each type of vehicle usually takes for a unit of distance; 0 if there is no telling."""
    if instance.rules.durations is None:
        return np.array([60 / (vehicle.speed or math.inf) for vehicle in instance._fleet])
    places = np.arange(instance.num_customers + instance.num_depots)
    return np.full(len(instance._fleet), 1 / _usual_speed(instance, places))


def _usual_speed(instance: Instance, places: np.ndarray) -> float:
    """The distance in a minute on a typical leg of the table of durations; infinite if there is no telling."""
    sample = places[:: 1 + len(places) // SAMPLED]
    lengths, times = instance.distance(sample[:, None], sample), instance._minutes(sample[:, None], sample)
    both = np.isfinite(lengths + times) & (lengths > 0) & (times > 0)
    return float(np.median(lengths[both] / times[both])) if both.any() else math.inf


def _closed_up(columns: tuple[np.ndarray, ...], longest_gap: float, only_the_first: bool) -> list[np.ndarray]:
    """Clock times in the same order, with each gap between them shortened by whole minutes to about `longest_gap`.

    No route is busy, or allowed to be out, for as long as that. So the same routes are on time as before. Where
    waiting is paid, `only_the_first` gap may shrink, in which no vehicle need have left.
    """
    times = np.unique(np.concatenate([[0], *columns]))
    times = times[times < math.inf]
    shortening = np.floor(np.maximum(0, np.diff(times) - longest_gap))
    shortening[1:] *= not only_the_first
    removed = np.append(0, shortening.cumsum())
    return [column - removed[np.searchsorted(times, column).clip(max=len(times) - 1)] for column in columns]

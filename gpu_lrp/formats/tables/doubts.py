"""Cross-check the tables as a careful analyst would. Each check yields notes, or refuses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...model.errors import InputError, number
from ...model.metrics import METRICS
from .headings import normalised, period_in
from .numbers import converted
from .records import Records

FAR = 12  # times the distance from the middle within which nine places in ten lie
SAMPLE = 300  # places whose distances are compared


@dataclass(frozen=True)
class Evidence:
    customers: Records
    depots: Records
    fleet: Records | None
    axes: tuple[str, str] | None
    matrix: np.ndarray | None
    matrix_name: str
    vehicle_capacity: float | None

    @property
    def on_earth(self) -> bool:
        return self.axes == ("lat", "lon")

    @property
    def points(self) -> np.ndarray:
        assert self.axes
        return np.concatenate([self.customers.points(self.axes), self.depots.points(self.axes)])

    def apart(self, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        return METRICS["great-circle" if self.on_earth else "euclidean"](here, there)

    def describe(self, place: int) -> str:
        n = len(self.customers.ids)
        own, row = (self.customers, place) if place < n else (self.depots, place - n)
        return f'{own.header.sheet.place(own.numbers[row])}: "{own.ids[row]}"'


def units_of_load(seen: Evidence) -> Iterator[str]:
    """Capacities are converted to the unit of demand."""
    unit = seen.customers.units.get("demand")
    for table in filter(None, (seen.depots, seen.fleet)):
        if unit and (own := table.units.get("capacity", unit)) != unit:
            doubt = f"{table.name}: the capacity is in {own.name}, but the demand in {unit.name}."
            if own.kind == unit.kind:
                table.columns["capacity"] = converted(table.columns["capacity"], own.size / unit.size)
                yield f"{doubt} It was converted to {unit.name}, which is also the unit of --vehicle-capacity."
            elif "capacity" in table.header.chosen or "pieces" in (own.kind, unit.kind):
                yield f"{doubt} They are taken to be the same."
            else:
                option = table.header.option("capacity", table.header.columns["capacity"])
                raise InputError(f"{doubt} Use one unit; or if they are the same, add {option}.")


def sizes_of_load(seen: Evidence) -> Iterator[str]:
    total, least = seen.customers.columns["demand"].sum(), seen.depots.column("capacity", np.inf).min()
    question = f"need {number(total)}. Are they in the same unit?"
    if seen.vehicle_capacity and 0 < 50 * total < seen.vehicle_capacity < 1e6 * total:
        yield f"A vehicle carries {number(seen.vehicle_capacity)}, but all customers together {question}"
    if 0 < 100 * total < least < 1e4 * total:
        yield f"{seen.depots.name}: even the smallest depot holds {number(least)}, but all customers {question}"


def periods(seen: Evidence) -> Iterator[str]:
    amounts = (seen.customers, "demand"), (seen.depots, "capacity"), (seen.depots, "opening_cost")
    headings = list(filter(period_in, (table.header.heading(role) for table, role in amounts if table.has(role))))
    if len(set(map(period_in, headings))) > 1:
        named = ", ".join(headings)
        yield f"These are for different periods: {named}. They are taken as they stand, so bring them to one."


def order_numbers(seen: Evidence) -> Iterator[str]:
    header, demand = seen.customers.header, seen.customers.columns["demand"]
    if len(demand) > 4 and "demand" not in header.chosen and (np.diff(np.sort(demand)) == 1).all():
        heading = header.heading("demand")
        doubt = f'{seen.customers.name}: "{heading}" counts up by ones, like order numbers and not like loads.'
        if normalised(heading) == "order":
            raise InputError(f"{doubt} Name the load with {header.option('demand')}.")
        yield doubt


def degrees_under_x_and_y(seen: Evidence) -> Iterator[str]:
    if seen.axes != ("x", "y") or seen.matrix is not None:
        return
    points = seen.points
    is_in_range = (np.sort(np.abs(points).max(axis=0)) <= (90, 180)).all()
    is_a_region = np.ptp(points, axis=0).max() < 25 and np.abs(points).mean(axis=0).max() > 5
    has_decimals = (points.round(1) != points).mean() > 0.5
    if is_in_range and is_a_region and has_decimals:
        yield (
            f"{seen.customers.name}: x and y look like degrees, but distances are taken on a plane, in those units. "
            "For kilometres, add --column lon=x --column lat=y."
        )


def swapped_axes(seen: Evidence) -> Iterator[str]:
    if seen.axes is None:
        return
    customers, depots = (table.points(seen.axes) for table in (seen.customers, seen.depots))
    middle, home = np.median(customers, axis=0), np.median(depots, axis=0)
    radius = np.percentile(np.hypot(*(customers - middle).T), 90)
    is_swapped = np.hypot(*(home - middle)) > max(FAR / 3 * radius, 4 * np.hypot(*(home[::-1] - middle)), 1e-9)
    for table, points in ((seen.customers, customers), (seen.depots, depots)):
        past_the_poles = seen.on_earth and np.abs(points[:, 0]).max() > 90 >= np.abs(points[:, 1]).max()
        if past_the_poles or (is_swapped and table is seen.depots):
            header, (first, second) = table.header, seen.axes
            options = f"{header.option(first, header.columns[second])} {header.option(second, header.columns[first])}"
            where = "" if past_the_poles else ", here or among the customers"
            doubt = f"{table.name}: {first} and {second} seem to be swapped{where}. To turn these round, add {options}."
            sets_the_cost = seen.on_earth and seen.matrix is None
            if past_the_poles or (sets_the_cost and first not in header.chosen and len(customers) > 2):
                raise InputError(doubt)
            yield doubt


def stray_points(seen: Evidence) -> Iterator[str]:
    if seen.axes is None or not np.isfinite(points := seen.points).all():
        return
    away = seen.apart(points, np.median(points, axis=0))
    limit = FAR * np.percentile(away, 90 if len(points) > 20 else 70, method="lower")
    at_zero = ~points.any(axis=1) & seen.on_earth
    strays = np.flatnonzero(at_zero | ((away > limit) & (limit > 0) & (len(points) > 4)))
    for place in strays[:5]:
        if not points[place].any():
            yield f"{seen.describe(place)} is at 0, 0, which is what a failed geocoder gives."
        else:
            turned = seen.apart(points[place, ::-1], np.median(points, axis=0)) < limit / 4
            hint = "Its coordinates seem to be swapped." if turned else "Is its position right?"
            yield (
                f"{seen.describe(place)} is far from all the others: "
                f"{away[place]:,.0f}{' km' * seen.on_earth} from their middle. {hint}"
            )
    if len(strays) > 5:
        yield f"{len(strays) - 5:,} more places are at 0, 0 or far from the others."


def matrix_against_coordinates(seen: Evidence) -> Iterator[str]:
    if seen.matrix is None or seen.axes is None:
        return
    sample = np.arange(0, len(seen.matrix), 1 + len(seen.matrix) // SAMPLE)
    roads, crow = seen.matrix[np.ix_(sample, sample)], seen.apart(seen.points[sample, None], seen.points[sample])
    known = np.isfinite(roads) & (roads > 0) & (crow > 0)
    if known.sum() < 6:
        return
    low, ratio, high = np.percentile(roads[known] / crow[known], (10, 50, 90))
    doubt = f"{seen.matrix_name}: the distances are about {ratio:,.3g} times the straight lines in kilometres"
    if seen.on_earth and not 0.97 < ratio < 3:
        guess = "metres" if 900 < ratio < 3000 else "miles" if 0.6 < ratio < 1 else "another unit, or times"
        yield (
            f"{doubt}, so they seem to be in {guess}. They are taken as they stand: "
            "--distance-cost is for one of that unit."
        )
    if high > 3 * low:
        yield f"{seen.matrix_name}: the distances do not follow the coordinates. Are its ids, or --matrix-order, right?"
    elif seen.on_earth and (short := known & (roads < 0.3 * ratio * crow) & (crow > 2)).any():
        here, there = sample[np.argwhere(short)[0]]
        yield (
            f"{seen.describe(here)} has a road to {seen.describe(there).rpartition(': ')[2]} "
            "that is far shorter than the straight line."
        )


CHECKS: tuple[Callable[[Evidence], Iterator[str]], ...] = (
    units_of_load,
    sizes_of_load,
    periods,
    order_numbers,
    degrees_under_x_and_y,
    swapped_axes,
    stray_points,
    matrix_against_coordinates,
)

"""The location-routing problem, in the user's own units."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, number
from .limits import MAX_MAGNITUDE, check_size
from .metrics import EARTH_RADIUS_KM, METRICS


@dataclass(frozen=True)
class Origin:
    """Where each customer and depot was read from, as in "customers.csv, row 14"."""

    file: str = ""
    customers: Sequence[str] = ()
    depots: Sequence[str] = ()
    notes: tuple[str, ...] = ()
    layout: str = ""  # if it has a solution format of its own
    numbers: tuple[int, ...] = ()  # by which that format names the customers, and then the depots


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Customers, candidate depots and a fleet. Read-only; `replace` gives a changed copy.

    Give either both sets of coordinates or `matrix`, whose rows and columns are the customers and
    then the depots (row = from; `inf` = no direct road). With both, coordinates serve only for maps.
    `metric` is "euclidean", "great-circle" (latitude and longitude, in kilometres), or Euclidean
    rounded as benchmarks do: "ceil", "ceil-100", "nearest", "nearest-0.1", "nearest-0.001" or
    "truncate-0.1". One number given for a column stands for every row, and `inf` means no limit.
    """

    demand: np.ndarray
    vehicle_capacity: float
    opening_cost: np.ndarray
    customer_coordinates: np.ndarray | None
    depot_coordinates: np.ndarray | None
    metric: str
    matrix: np.ndarray | None
    depot_capacity: np.ndarray
    vehicle_cost: np.ndarray
    max_vehicles: np.ndarray
    service_time: np.ndarray
    distance_cost: float
    max_route_length: float
    max_depots: int | None
    forced_open: tuple[str, ...]
    forced_closed: tuple[str, ...]
    customer_ids: tuple[str, ...]
    depot_ids: tuple[str, ...]
    name: str
    _origin: Origin

    def __init__(
        self,
        *,
        demand: ArrayLike,
        vehicle_capacity: float,
        opening_cost: ArrayLike,
        customer_coordinates: ArrayLike | None = None,
        depot_coordinates: ArrayLike | None = None,
        metric: str = "euclidean",
        matrix: ArrayLike | None = None,
        depot_capacity: ArrayLike = math.inf,
        vehicle_cost: ArrayLike = 0,
        max_vehicles: ArrayLike = math.inf,
        service_time: ArrayLike = 0,
        distance_cost: float = 1,
        max_route_length: float = math.inf,
        max_depots: int | None = None,
        forced_open: Iterable[str] = (),
        forced_closed: Iterable[str] = (),
        customer_ids: Iterable[str] | None = None,
        depot_ids: Iterable[str] | None = None,
        name: str = "instance",
        _origin: Origin | None = None,
    ) -> None:
        fields = vars(self)
        fields.update(name=str(name), metric=metric, _origin=_origin or Origin())
        n, m = _floats(demand, "demand").size, _floats(opening_cost, "opening_cost").size
        if np.ndim(opening_cost) == 0 and (matrix is not None or depot_coordinates is not None):
            m = (
                len(_floats(matrix, "matrix")) - n
                if matrix is not None
                else _floats(depot_coordinates, "depots").size // 2
            )
        check_size(n, m, self._where)
        fields["customer_ids"] = _ids(customer_ids, n, "customer", self._origin.customers)
        fields["depot_ids"] = _ids(depot_ids, m, "depot", self._origin.depots)
        fields.update(
            demand=self._column(demand, "demand", 0, n),
            service_time=self._column(service_time, "service time", 0, n),
            opening_cost=self._column(opening_cost, "opening cost", n, m),
            vehicle_cost=self._column(vehicle_cost, "vehicle cost", n, m),
            depot_capacity=self._column(depot_capacity, "capacity", n, m, may_be_infinite=True),
            max_vehicles=self._column(max_vehicles, "vehicle limit", n, m, may_be_infinite=True),
            customer_coordinates=self._points(customer_coordinates, 0, n),
            depot_coordinates=self._points(depot_coordinates, n, m),
            matrix=self._square(matrix, n + m),
            vehicle_capacity=self._scalar(vehicle_capacity, "vehicle capacity", is_limit=True),
            max_route_length=self._scalar(max_route_length, "route length limit", is_limit=True),
            distance_cost=self._scalar(distance_cost, "distance cost", is_limit=False),
            forced_open=self._depots(forced_open, "open"),
            forced_closed=self._depots(forced_closed, "close"),
            max_depots=max_depots,
        )
        self._check_whole()

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.num_customers} customers, {self.num_depots} depots>"

    @property
    def num_customers(self) -> int:
        return len(self.customer_ids)

    @property
    def num_depots(self) -> int:
        return len(self.depot_ids)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader had to assume or leave out. Show these to the user."""
        return self._origin.notes

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        if {"customer_ids", "depot_ids", "demand", "opening_cost"} & changes.keys():
            changes.setdefault("_origin", None)
        return dataclasses.replace(self, **changes)

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> np.ndarray:
        """Distances between places, which are numbered from 0: customers, then depots. Broadcasts."""
        origins, destinations = np.asarray(origins), np.asarray(destinations)
        if self.matrix is not None:
            return self.matrix[origins, destinations]
        return METRICS[self.metric](self._places.take(origins, axis=0), self._places.take(destinations, axis=0))

    @cached_property
    def _places(self) -> np.ndarray:
        return np.concatenate([self.customer_coordinates, self.depot_coordinates])

    @property
    def _where(self) -> str:
        return self._origin.file or self.name

    def _describe(self, place: int) -> str:
        """A place as a message introduces it."""
        n = self.num_customers
        if place < n:
            kind, label, rows, row = "customer", self.customer_ids[place], self._origin.customers, place
        else:
            kind, label, rows, row = "depot", self.depot_ids[place - n], self._origin.depots, place - n
        return f'{rows[row] if rows else self._where}: {kind} "{label}"'

    def _column(
        self, values: ArrayLike, what: str, first: int, count: int, may_be_infinite: bool = False
    ) -> np.ndarray:
        column = _floats(values, what)
        if column.shape not in ((), (count,)):
            raise InputError(f"{self._where}: {what} needs {count} values, but has the shape {column.shape}.")
        column = np.broadcast_to(column, count)
        good = (column >= 0) & ((column <= MAX_MAGNITUDE) | (np.isinf(column) & may_be_infinite))
        if not good.all():
            row = int(np.argmin(good))
            raise InputError(
                f"{self._describe(first + row)} has the {what} {number(column[row])}. "
                f"It must be a number from 0 to {MAX_MAGNITUDE:g}."
            )
        return column

    def _points(self, values: ArrayLike | None, first: int, count: int) -> np.ndarray | None:
        if values is None:
            return None
        points = _floats(values, "coordinates")
        if points.shape != (count, 2):
            raise InputError(f"{self._where}: coordinates need the shape ({count}, 2), not {points.shape}.")
        on_earth = self.metric == "great-circle"
        good = (np.abs(points) <= ((90, 360) if on_earth else MAX_MAGNITUDE)).all(axis=1)
        if not good.all():
            row = int(np.argmin(good))
            rule = (
                "Latitude runs from -90 to 90, longitude from -180 to 180"
                if on_earth
                else "Both must be finite numbers"
            )
            raise InputError(f"{self._describe(first + row)} is at {tuple(points[row].tolist())}. {rule}.")
        return points

    def _square(self, values: ArrayLike | None, size: int) -> np.ndarray | None:
        if values is None:
            return None
        matrix = _floats(values, "matrix")
        if matrix.shape != (size, size):
            raise InputError(f"{self._where}: the matrix needs the shape ({size}, {size}), not {matrix.shape}.")
        good = (matrix >= 0) & ((matrix <= MAX_MAGNITUDE) | np.isinf(matrix))
        if not good.all():
            row, column = divmod(int(np.argmin(good)), size)
            raise InputError(
                f"{self._describe(row)} has the distance {number(matrix[row, column])} to "
                f'"{(self.customer_ids + self.depot_ids)[column]}". It must be 0 or more, or inf for no road.'
            )
        return matrix

    def _scalar(self, value: Any, what: str, is_limit: bool) -> float:
        if isinstance(value, Real) and (float(value) > 0 if is_limit else 0 <= float(value) <= MAX_MAGNITUDE):
            return float(value)
        rule = "above 0" if is_limit else f"from 0 to {MAX_MAGNITUDE:g}"
        raise InputError(f"{self._where}: the {what} is {value}. It must be a number {rule}.")

    def _depots(self, ids: Iterable[str], verb: str) -> tuple[str, ...]:
        named = tuple(dict.fromkeys([ids] if isinstance(ids, str) else map(str, ids)))
        for label in named:
            if label not in self.depot_ids:
                known = ", ".join(self.depot_ids[:12]) + (", ..." if self.num_depots > 12 else "")
                raise InputError(f'{self._where}: there is no depot "{label}" to {verb}. The depots are {known}.')
        return named

    def _check_whole(self) -> None:
        if self.metric not in METRICS:
            raise InputError(f'{self._where}: there is no metric "{self.metric}". Choose from {", ".join(METRICS)}.')
        if self.matrix is None and (self.customer_coordinates is None or self.depot_coordinates is None):
            raise InputError(f"{self._where}: give coordinates for both customers and depots, or a matrix.")
        if self.max_depots is not None and not (isinstance(self.max_depots, Integral) and self.max_depots >= 1):
            raise InputError(f"{self._where}: the depot limit is {self.max_depots}. It must be a whole number from 1.")
        for label in self.forced_open:
            if label in self.forced_closed:
                raise InputError(f'{self._where}: depot "{label}" is forced both open and closed.')
        for site in np.flatnonzero(self.max_vehicles != np.floor(self.max_vehicles)):
            raise InputError(
                f"{self._describe(self.num_customers + int(site))} has the vehicle limit "
                f"{number(self.max_vehicles[site])}. It must be a whole number."
            )


def plane_points(instance: Instance) -> np.ndarray | None:
    """All places on a plane, east and north: latitude and longitude become kilometres around their middle."""
    if instance.customer_coordinates is None or instance.depot_coordinates is None:
        return None
    points = np.concatenate([instance.customer_coordinates, instance.depot_coordinates])
    if instance.metric != "great-circle":
        return points
    north, east = np.radians(points).T
    middle = np.angle(np.exp(1j * east).mean())  # a plain mean would fail across the date line
    east = (east - middle + np.pi) % (2 * np.pi) - np.pi
    return EARTH_RADIUS_KM * np.column_stack([east * np.cos(north.mean()), north - north.mean()])


def _floats(values: Any, what: str) -> np.ndarray:
    if isinstance(values, np.ndarray) and values.dtype == np.float64 and not values.flags.writeable:
        return values  # already frozen, so `replace` need not copy a large matrix
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers: {error}.") from None
    array.flags.writeable = False
    return array


def _ids(ids: Iterable[str] | None, count: int, kind: str, rows: Sequence[str]) -> tuple[str, ...]:
    if ids is None:
        return tuple(f"{kind[0].upper()}{i}" for i in range(1, count + 1))
    labels = tuple(map(str, ids))
    if len(labels) != count:
        raise InputError(f"There are {count} {kind}s, but {len(labels)} ids for them.")
    places = rows or [f"{kind} {i}" for i in range(1, count + 1)]
    seen: dict[str, int] = {}
    for row, label in enumerate(labels):
        if seen.setdefault(label, row) != row:
            raise InputError(
                f'{places[row]}: the id "{label}" is already used ({places[seen[label]]}). Give each {kind} its own.'
            )
    return labels

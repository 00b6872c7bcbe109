"""VRPLIB's layout: the capacitated vehicle routing problem, and its variants with times, fleets and several depots."""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..model.errors import InputError
from ..model.instance import Instance, Origin
from ..model.limits import MAX_CUSTOMERS, MAX_VEHICLE_TYPES, check_size
from ..model.rules import Rules, Vehicle
from .keyed import Keyed

_KEYS = {"NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES"}
_LIMITS = {"CAPACITY", "DISTANCE", "SERVICE_TIME", "VEHICLES_MAX_DURATION"}
_FORMS = {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_BY_NODE = "NODE_COORD", "DISPLAY_DATA", "DEMAND", "DEPOT", "EDGE_WEIGHT", "SERVICE_TIME", "TIME_WINDOW"
_BY_VEHICLE = (
    "CAPACITY",
    "VEHICLES_FIXED_COST",
    "VEHICLES_UNIT_DISTANCE_COST",
    "VEHICLES_ALLOWED_CLIENTS",
    "VEHICLES_DEPOT",
)
# How the published costs of each type round a distance.
_ROUNDING = dict.fromkeys(("CVRP", "ACVRP", "DCVRP"), "nearest") | dict.fromkeys(("VRPTW", "CVRPTW"), "truncate-0.1")
_ROUNDING |= dict.fromkeys(("MDVRP", "MDVRPTW", "HFVRP", "HVRP", "SDVRPTW"), "nearest-0.001")
_METRICS = {"EUC_2D": "nearest", "CEIL_2D": "ceil", "EXACT_2D": "euclidean", "EXPLICIT": "euclidean"}
# Half a matrix: whether its values fill the lower triangle row by row, and whether they include the diagonal.
_TRIANGLES = {
    f"{half}{'_DIAG' * diagonal}_{way}": ((half == "LOWER") == (way == "ROW"), diagonal)
    for half in ("LOWER", "UPPER")
    for diagonal in (False, True)
    for way in ("ROW", "COL")
}


def recognises(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*(DIMENSION\b|NODE_COORD_SECTION)", text[:65536]))


def parse(text: str, path: Path) -> Instance:
    file = Keyed(text, path)
    file.refuse_others(_KEYS | _LIMITS | _FORMS | {f"{name}_SECTION" for name in _BY_NODE + _BY_VEHICLE})
    kind, size = file.choice("TYPE", _ROUNDING, "CVRP"), file.count("DIMENSION")
    weights = file.choice("EDGE_WEIGHT_TYPE", _METRICS, "EUC_2D")
    if weights != "EXPLICIT" and "EDGE_WEIGHT_SECTION" in file:
        raise InputError(f"{file.place('EDGE_WEIGHT_SECTION')}: these distances need EDGE_WEIGHT_TYPE : EXPLICIT.")
    depots = _depots(file, size)
    check_size(n := size - len(depots), len(depots), file.place("DIMENSION"))
    nodes = np.append(np.delete(np.arange(size), depots), depots)  # as an instance has them: the depots last
    demand, places = _by_node(file, "DEMAND_SECTION", nodes, "demand")
    service = np.append(np.full(n, file.number("SERVICE_TIME", 0)), [0] * len(depots))
    if "SERVICE_TIME_SECTION" in file:
        service = _by_node(file, "SERVICE_TIME_SECTION", nodes, "time")[0][:, 0]
    for row in n + np.flatnonzero(demand[n:, 0] + service[n:]):
        raise InputError(f"{places[row]}: a depot has a demand or a service time. Is DEPOT_SECTION right?")
    points = _points(file, nodes, is_needed=weights != "EXPLICIT")
    rules, listed = _fleet(file, nodes, n, is_plain=_ROUNDING[kind] == "nearest" and len(depots) == 1)
    if is_timed := "TIME_WINDOW_SECTION" in file or "VEHICLES_MAX_DURATION" in file:
        rules = _with_times(file, rules, nodes, service[:n])
    homes = Counter(depot for _, depot in listed)
    count = math.inf if rules.vehicles else file.number("VEHICLES", math.inf)
    return Instance(
        demand=demand[:n, 0],
        vehicle_capacity=math.inf if rules.vehicles else file.number("CAPACITY"),
        opening_cost=np.zeros(len(depots)),
        customer_coordinates=None if points is None else points[:n],
        depot_coordinates=None if points is None else points[n:],
        metric=_ROUNDING[kind] if weights == "EUC_2D" else _METRICS[weights],
        matrix=_matrix(file, size)[np.ix_(nodes, nodes)] if weights == "EXPLICIT" else None,
        max_vehicles=[homes[f"D{k + 1}"] for k in range(len(depots))] if "VEHICLES_DEPOT_SECTION" in file else count,
        service_time=0 if is_timed and "DISTANCE" not in file else service[:n],
        max_route_length=file.number("DISTANCE", 0) or math.inf,
        rules=rules,
        name=path.stem,
        _origin=Origin(
            str(path), places[:n], places[n:], layout="vrplib", numbers=tuple(nodes.tolist()), vehicles=listed
        ),
    )


def _points(file: Keyed, nodes: np.ndarray, is_needed: bool) -> np.ndarray | None:
    names = [name for name in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if name in file]
    return _by_node(file, [*names, "NODE_COORD_SECTION"][0], nodes, "x y")[0] if names or is_needed else None


def _depots(file: Keyed, size: int) -> list[int]:
    """Their nodes, from 0."""
    named = [node for node in file.values("DEPOT_SECTION") if node != -1] if "DEPOT_SECTION" in file else [1]
    if not named or len(set(named)) < len(named) or not all(node % 1 == 0 and 1 <= node <= size for node in named):
        raise InputError(f"{file.place('DEPOT_SECTION')}: DEPOT_SECTION must name different nodes, from 1 to {size:,}.")
    return sorted(int(node) - 1 for node in named)


def _with_times(file: Keyed, rules: Rules, nodes: np.ndarray, service: np.ndarray) -> Rules:
    """A unit of distance takes a minute."""
    n, limit = len(service), file.number("VEHICLES_MAX_DURATION", math.inf)
    rules = replace(rules, speed=60, service_minutes=service, max_duration=limit)
    if "TIME_WINDOW_SECTION" not in file:
        return rules
    start, end = _by_node(file, "TIME_WINDOW_SECTION", nodes, "earliest latest")[0].T
    return replace(rules, earliest=start[:n], latest=end[:n], opens=start[n:], closes=end[n:])


def _fleet(file: Keyed, nodes: np.ndarray, n: int, is_plain: bool) -> tuple[Rules, tuple[tuple[str, str | None], ...]]:
    """Vehicles that are alike form a type. Also the type and depot of each vehicle that the file lists."""
    if not any(f"{name}_SECTION" in file for name in _BY_VEHICLE) and (is_plain or "VEHICLES" not in file):
        return Rules(), ()
    count, place = file.count("VEHICLES"), file.place("VEHICLES")
    if not 0 < count <= 10 * MAX_CUSTOMERS:
        raise InputError(f"{place}: VEHICLES must be from 1 to {10 * MAX_CUSTOMERS:,}.")

    def column(name: str, default: float | None) -> list[Any]:
        if name not in file:
            return [default] * count
        return list(_by_node(file, name, np.arange(count), "value")[0][:, 0].tolist())

    capacities = column("CAPACITY_SECTION", None if "CAPACITY_SECTION" in file else file.number("CAPACITY"))
    costs = column("VEHICLES_FIXED_COST_SECTION", 0), column("VEHICLES_UNIT_DISTANCE_COST_SECTION", None)
    vehicles = list(zip(capacities, *costs, _allowed(file, count, set((nodes + 1).tolist()))))
    types = Counter(vehicles)
    ids = {own: f"V{k}" for k, own in enumerate(types, 1)}
    depots = {node + 1: f"D{k}" for k, node in enumerate(nodes[n:].tolist(), 1)}
    homes = column("VEHICLES_DEPOT_SECTION", None)
    if not set(homes) <= {None, *depots}:
        raise InputError(f"{file.place('VEHICLES_DEPOT_SECTION')}: each vehicle's node must be a depot.")
    if len(types) > MAX_VEHICLE_TYPES:
        raise InputError(f"{place}: vehicles of more than {MAX_VEHICLE_TYPES} types are not supported.")
    if len(types) > 1 and len(set(homes)) > 1:
        raise InputError(f"{place}: vehicles of several types with VEHICLES_DEPOT_SECTION are not supported.")
    only = {}
    for k, node in enumerate(nodes[:n].tolist(), 1) if "VEHICLES_ALLOWED_CLIENTS_SECTION" in file else ():
        only[f"C{k}"] = [ids[own] for own in types if node + 1 in own[3]]
        if not only[f"C{k}"]:
            raise InputError(f"{file.place('VEHICLES_ALLOWED_CLIENTS_SECTION')}: no vehicle may visit node {node + 1}.")
    try:
        fleet = [Vehicle(ids[own], *own[:3], count=number) for own, number in types.items()]
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    listed = tuple((ids[own], depots.get(home)) for own, home in zip(vehicles, homes))
    return Rules(vehicles=fleet, only_vehicles=only), listed


def _allowed(file: Keyed, count: int, nodes: set[int]) -> list[frozenset[float]]:
    if (name := "VEHICLES_ALLOWED_CLIENTS_SECTION") not in file:
        return [frozenset()] * count
    file.values(name)
    rows = {float(row.split()[0]): frozenset(map(float, row.split()[1:])) for _, row in file.sections[name].rows}
    has_each_once = rows.keys() == set(range(1, count + 1)) and len(file.sections[name].rows) == count
    if not (has_each_once and all(own <= nodes for own in rows.values())):
        raise InputError(
            f"{file.place(name)}: there must be one row for each of the {count:,} vehicles, with nodes that exist."
        )
    return [rows[vehicle] for vehicle in range(1, count + 1)]


def _by_node(file: Keyed, name: str, nodes: np.ndarray, columns: str) -> tuple[np.ndarray, list[str]]:
    table, places = file.table(name, len(nodes), columns)
    for row in np.flatnonzero(~np.isin(table[:, 0], nodes + 1))[:1]:
        raise InputError(
            f"{places[row]}: there is no node or vehicle {table[row, 0]:g}. They run from 1 to {len(nodes):,}."
        )
    rows = np.argsort(table[:, 0])[nodes]
    return table[rows, 1:], [places[row] for row in rows]


def _matrix(file: Keyed, size: int) -> np.ndarray:
    form = file.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES), "FULL_MATRIX")
    values, (lower, diagonal) = file.values("EDGE_WEIGHT_SECTION"), _TRIANGLES.get(form, (False, False))
    needed = size * (size + (1 if diagonal else -1)) // 2 if form in _TRIANGLES else size**2
    if len(values) != needed:
        raise InputError(
            f"{file.place('EDGE_WEIGHT_SECTION')}: there are {len(values):,} distances, "
            f"but a {form} of {size:,} nodes has {needed:,}."
        )
    if form == "FULL_MATRIX":
        matrix = values.reshape(size, size)
    else:
        rows, columns = np.tril_indices(size, diagonal - 1) if lower else np.triu_indices(size, 1 - diagonal)
        matrix = np.zeros((size, size))
        matrix[rows, columns] = matrix[columns, rows] = values
    np.fill_diagonal(matrix, 0)
    return matrix

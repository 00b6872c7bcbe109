"""VRPLIB's layout, for the capacitated vehicle routing problem."""

import math
import re
from pathlib import Path

import numpy as np

from ..model.errors import InputError
from ..model.instance import Instance, Origin
from ..model.limits import check_size
from .keyed import Keyed

_KEYS = {"NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME"}
_FORMS = {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_SECTIONS = {f"{name}_SECTION" for name in ("NODE_COORD", "DISPLAY_DATA", "DEMAND", "DEPOT", "EDGE_WEIGHT")}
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
    file.refuse_others(_KEYS | _FORMS | _SECTIONS)
    file.choice("TYPE", ("CVRP", "ACVRP", "DCVRP"), "CVRP")
    size, weights = file.count("DIMENSION"), file.choice("EDGE_WEIGHT_TYPE", _METRICS, "EUC_2D")
    if weights != "EXPLICIT" and "EDGE_WEIGHT_SECTION" in file:
        raise InputError(f"{file.place('EDGE_WEIGHT_SECTION')}: these distances need EDGE_WEIGHT_TYPE : EXPLICIT.")
    check_size(size - 1, 1, file.place("DIMENSION"))
    depot = _depot(file, size)
    nodes = np.append(np.delete(np.arange(size), depot), depot)  # as an instance has them: the depot last
    demand, places = _by_node(file, "DEMAND_SECTION", nodes, "demand")
    if demand[-1]:
        raise InputError(f"{places[-1]}: the depot has the demand {demand[-1, 0]:g}. Is DEPOT_SECTION right?")
    on_map = next((name for name in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if name in file), None)
    points = (
        None
        if weights == "EXPLICIT" and not on_map
        else _by_node(file, on_map or "NODE_COORD_SECTION", nodes, "x y")[0]
    )
    return Instance(
        demand=demand[:-1, 0],
        vehicle_capacity=file.number("CAPACITY"),
        opening_cost=[0],
        customer_coordinates=None if points is None else points[:-1],
        depot_coordinates=None if points is None else points[-1:],
        metric=_METRICS[weights],
        matrix=_matrix(file, size)[np.ix_(nodes, nodes)] if weights == "EXPLICIT" else None,
        max_vehicles=file.number("VEHICLES", math.inf),
        service_time=file.number("SERVICE_TIME", 0),
        max_route_length=file.number("DISTANCE", 0) or math.inf,
        name=path.stem,
        _origin=Origin(str(path), places[:-1], places[-1:], layout="vrplib", numbers=tuple(nodes.tolist())),
    )


def _depot(file: Keyed, size: int) -> int:
    """Its node, from 0."""
    named = [node for node in file.values("DEPOT_SECTION") if node != -1] if "DEPOT_SECTION" in file else [1]
    if len(named) != 1 or named[0] not in range(1, size + 1):
        raise InputError(f"{file.place('DEPOT_SECTION')}: DEPOT_SECTION must name one node, from 1 to {size:,}.")
    return int(named[0]) - 1


def _by_node(file: Keyed, name: str, nodes: np.ndarray, columns: str) -> tuple[np.ndarray, list[str]]:
    table, places = file.table(name, len(nodes), columns)
    for row in np.flatnonzero(~np.isin(table[:, 0], nodes + 1))[:1]:
        raise InputError(f"{places[row]}: there is no node {table[row, 0]:g}. They run from 1 to {len(nodes):,}.")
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

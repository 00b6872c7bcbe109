"""Schneider and Löffler's instances, as JSON."""

from pathlib import Path
from typing import Any

import numpy as np

from ..model.errors import InputError
from ..model.instance import Instance, Origin
from ..model.limits import check_size
from .jsonfile import field, load_object


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{")


def _table(rows: list[Any], places: list[str], keys: tuple[str, ...]) -> np.ndarray:
    return np.array([[field(row, key, float, place) for key in keys] for row, place in zip(rows, places)])


def parse(text: str, path: Path) -> Instance:
    data = load_object(text, path)
    if "routes" in data and "customers" not in data:
        raise InputError(f"{path}: this is a solution file, not an instance.")
    customer_rows, depot_rows = field(data, "customers", list, path), field(data, "depots", list, path)
    check_size(len(customer_rows), len(depot_rows), str(path))
    customer_places = [f"{path}, customers[{k}]" for k in range(len(customer_rows))]
    depot_places = [f"{path}, depots[{k}]" for k in range(len(depot_rows))]
    customers = _table(customer_rows, customer_places, ("x", "y", "demand"))
    depots = _table(depot_rows, depot_places, ("x", "y", "capacity", "costs"))
    return Instance(
        demand=customers[:, 2],
        vehicle_capacity=field(data, "vehicle_capacity", float, path),
        opening_cost=depots[:, 3],
        customer_coordinates=customers[:, :2],
        depot_coordinates=depots[:, :2],
        metric="ceil-100",
        depot_capacity=depots[:, 2],
        vehicle_cost=field(data, "vehicle_costs", float, path),
        name=path.stem,
        _origin=Origin(str(path), customer_places, depot_places),
    )

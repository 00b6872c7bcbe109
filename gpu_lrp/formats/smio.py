"""The layout of the SMIO-Hexaly Location Routing Challenge."""

import re
from pathlib import Path

import numpy as np

from ..model.errors import InputError
from ..model.instance import Instance, Origin
from ..model.limits import check_size
from .keyed import Keyed

_KNOWN = {"NAME", "COMMENT", "CUSTOMERS", "DEPOTS", "VEHICLE_CAPACITY", "ROUTE_FIXED_COST", "DISTANCE_FORMAT"}
_SECTIONS = {"DEPOT_SECTION", "CUSTOMER_SECTION"}


def recognises(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*(CUSTOMERS\s*:|CUSTOMER_SECTION)", text[:65536]))


def parse(text: str, path: Path) -> Instance:
    file = Keyed(text, path)
    has_matrix = file.choice("DISTANCE_FORMAT", ("COORDS", "FULL_MATRIX"), "COORDS") == "FULL_MATRIX"
    file.refuse_others(_KNOWN | _SECTIONS | ({"DISTANCE_SECTION"} if has_matrix else set()))
    n, m = file.count("CUSTOMERS"), file.count("DEPOTS")
    check_size(n, m, file.place("CUSTOMERS"))
    depots, depot_places = file.table("DEPOT_SECTION", m, "x y opening_cost capacity max_vehicles")
    customers, customer_places = file.table("CUSTOMER_SECTION", n, "x y demand")
    numbers = tuple(int(number) for number in (*customers[:, 0], *depots[:, 0]))
    return Instance(
        demand=customers[:, 3],
        vehicle_capacity=file.number("VEHICLE_CAPACITY"),
        opening_cost=depots[:, 3],
        customer_coordinates=customers[:, 1:3],
        depot_coordinates=depots[:, 1:3],
        metric="nearest-0.1",
        matrix=_matrix(file, n, m) if has_matrix else None,
        depot_capacity=depots[:, 4],
        vehicle_cost=file.number("ROUTE_FIXED_COST"),
        max_vehicles=depots[:, 5],
        name=path.stem,
        _origin=Origin(str(path), customer_places, depot_places, layout="smio", numbers=numbers),
    )


def _matrix(file: Keyed, n: int, m: int) -> np.ndarray:
    values = file.values("DISTANCE_SECTION")
    if len(values) != (n + m) ** 2:
        raise InputError(
            f"{file.place('DISTANCE_SECTION')}: there are {len(values):,} distances, "
            f"but {n + m:,} places need {(n + m) ** 2:,}."
        )
    return np.roll(values.reshape(n + m, -1), (-m, -m), axis=(0, 1))  # the file has the depots first

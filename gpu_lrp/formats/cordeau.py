"""Cordeau, Gendreau and Laporte's layout for the multi-depot vehicle routing problem."""

import math
from pathlib import Path

from ..model.instance import Instance, Origin
from ..model.limits import check_size
from .lines import Lines, shape

_MULTI_DEPOT = 2


def recognises(text: str) -> bool:
    return shape(text) in ([4], [4, 2])


def parse(text: str, path: Path) -> Instance:
    lines = Lines(text, path)
    kind, vehicles, n, m = (lines.whole(x, "a figure of the header") for x in lines.row("the type and sizes", 4))
    if kind != _MULTI_DEPOT:
        raise lines.error(f"this is Cordeau's problem type {kind}. Only type 2, the multi-depot problem, is supported.")
    check_size(n, m, lines.place)
    limits, _ = lines.table("the duration limit and vehicle capacity of depot {}", m, 2)
    if (limits != limits[0]).any():
        raise lines.error("the depots differ in duration limit or vehicle capacity, which is not supported.")
    customers, customer_places = lines.table("customer {}", n, 5, spare=math.inf)
    depots, depot_places = lines.table("depot {}", m, 4, spare=math.inf)
    lines.finish()
    return Instance(
        demand=customers[:, 4],
        vehicle_capacity=limits[0, 1],
        opening_cost=0,
        customer_coordinates=customers[:, 1:3],
        depot_coordinates=depots[:, 1:3],
        max_vehicles=vehicles,
        service_time=customers[:, 3],
        max_route_length=limits[0, 0] or math.inf,
        name=path.stem,
        _origin=Origin(str(path), customer_places, depot_places),
    )

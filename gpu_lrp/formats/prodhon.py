"""Prins, Prodhon and Wolfler Calvo's layout, also used for Tuzun's and Barreto's instances."""

from pathlib import Path
from typing import Any

from ..model.instance import Instance, Origin
from ..model.limits import check_size
from .lines import Lines, shape


def recognises(text: str) -> bool:
    return shape(text)[:1] == [1]


def parse(text: str, path: Path) -> Instance:
    lines = Lines(text, path)
    n, m = (lines.whole(lines.row(what, 1)[0], what) for what in ("the number of customers", "the number of depots"))
    check_size(n, m, lines.place)
    depot_points, _ = lines.table("the position of depot {}", m, 2, spare=2)
    customer_points, _ = lines.table("the position of customer {}", n, 2)
    (vehicle_capacity,), _ = lines.amounts("the vehicle capacity", 1)
    depot_capacity, depots = lines.amounts("the capacity of depot {}", m)
    demand, customers = lines.amounts("the demand of customer {}", n)
    opening_cost, _ = lines.amounts("the opening cost of depot {}", m)
    (vehicle_cost,), _ = lines.amounts("the cost of a route", 1)
    (real,) = lines.row("the distance flag", 1)
    if real not in (0, 1):
        raise lines.error(f"the distance flag is {real:g}. It must be 0 (whole distances) or 1 (real ones).")
    lines.finish()
    return Instance(
        demand=demand,
        vehicle_capacity=vehicle_capacity,
        opening_cost=opening_cost,
        customer_coordinates=customer_points,
        depot_coordinates=depot_points,
        # The set's own note says "truncated", but every published cost matches rounding up.
        metric="euclidean" if real else "ceil-100",
        depot_capacity=depot_capacity,
        vehicle_cost=vehicle_cost,
        name=path.stem,
        _origin=Origin(str(path), customers, depots),
    )


def dumps(instance: Instance) -> str:
    """An instance in this layout. It must have plane coordinates and one vehicle cost."""
    assert instance.depot_coordinates is not None
    assert instance.customer_coordinates is not None
    blocks: list[Any] = [
        [[instance.num_customers], [instance.num_depots]],
        instance.depot_coordinates,
        instance.customer_coordinates,
        [[instance.vehicle_capacity]],
        instance.depot_capacity[:, None],
        instance.demand[:, None],
        instance.opening_cost[:, None],
        [instance.vehicle_cost[:1]],
        [[instance.metric == "euclidean"]],
    ]
    return "\n".join("".join(" ".join(f"{x:.15g}" for x in row) + "\n" for row in block) for block in blocks)

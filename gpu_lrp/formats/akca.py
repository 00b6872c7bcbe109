"""Akca, Berger and Ralphs's layout."""

from pathlib import Path

from ..model.instance import Instance, Origin
from ..model.limits import check_size
from .lines import Lines, shape

_METRICS = {0.0: "euclidean", 1.0: "ceil", 2.0: "nearest"}


def recognises(text: str) -> bool:
    return shape(text) in ([5], [5, 3])


def parse(text: str, path: Path) -> Instance:
    lines = Lines(text, path)
    n, m, vehicle_capacity, vehicle_cost, unit_cost = lines.row("the sizes, vehicle capacity and costs", 5)
    n, m = lines.whole(n, "the number of customers"), lines.whole(m, "the number of depots")
    check_size(n, m, lines.place)
    if unit_cost:
        raise lines.error("a cost per unit of demand is not supported. It adds the same to every plan, so set it to 0.")
    _, _, rounding = lines.row("the bounds and the rounding rule", 3)  # the bounds are results: never kept
    if rounding not in _METRICS:
        raise lines.error(f"the rounding rule is {rounding:g}. It must be 0 (none), 1 (up) or 2 (nearest).")
    customers, customer_places = lines.table("customer {}", n, 4)
    depots, depot_places = lines.table("depot {}", m, 6)
    lines.finish()
    return Instance(
        demand=customers[:, 3],
        vehicle_capacity=vehicle_capacity,
        opening_cost=depots[:, 3],
        customer_coordinates=customers[:, 1:3],
        depot_coordinates=depots[:, 1:3],
        metric=_METRICS[rounding],
        depot_capacity=depots[:, 4],
        vehicle_cost=vehicle_cost,
        name=path.stem,
        _origin=Origin(str(path), customer_places, depot_places),
    )

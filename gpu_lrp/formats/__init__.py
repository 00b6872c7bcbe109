"""Reading instances. A new layout is a module with `recognises` and `parse`, and a line in `LAYOUTS`."""

import math
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..instance import Instance
from . import akca, barreto, cordeau, prodhon, schneider
from .text import read_text

StrPath = str | PathLike[str]

LAYOUTS = {
    "prodhon": prodhon,
    "schneider": schneider,
    "akca": akca,
    "cordeau": cordeau,
    "barreto": barreto,
}


def read(
    path: StrPath,
    *,
    format: str | None = None,
    vehicle_capacity: float | None = None,
    vehicle_cost: float | None = None,
    distance_cost: float | None = None,
    max_route_length: float | None = None,
    max_depots: int | None = None,
    forced_open: Iterable[str] = (),
    forced_closed: Iterable[str] = (),
) -> Instance:
    """Read an instance, recognising its layout by content unless `format` names it.

    The other arguments replace what the file says, except that a route length limit only tightens.
    """
    instance = _parse(Path(path), format)
    if vehicle_capacity is None and math.isinf(instance.vehicle_capacity):
        raise InputError(
            f"{instance._where}: the vehicle capacity is not in the file. Give it with --vehicle-capacity."
        )
    return adjusted(
        instance,
        vehicle_capacity=vehicle_capacity,
        vehicle_cost=vehicle_cost,
        distance_cost=distance_cost,
        max_route_length=max_route_length,
        max_depots=max_depots,
        forced_open=forced_open,
        forced_closed=forced_closed,
    )


def adjusted(instance: Instance, **options: Any) -> Instance:
    """The instance under those of the problem options that are not None."""
    changes = {name: value for name, value in options.items() if value is not None}
    if changes.pop("format", None):
        raise InputError("--format names the layout of a file, but no file was given.")
    if "max_route_length" in changes:
        changes["max_route_length"] = min(changes["max_route_length"], instance.max_route_length)
    return instance.replace(**changes)


def _parse(path: Path, format: str | None) -> Instance:
    if format is not None and format not in LAYOUTS:
        raise InputError(f'There is no format "{format}". Choose from {", ".join(LAYOUTS)}.')
    text = read_text(path)
    for name, layout in LAYOUTS.items():
        if name == format or (format is None and layout.recognises(text)):
            instance: Instance = layout.parse(text, path)
            return instance
    raise InputError(
        f"{path}, line 1: this is not in a layout that gpulrp knows ({', '.join(LAYOUTS)}). "
        "If it should be, name the layout with --format to see what is wrong."
    )

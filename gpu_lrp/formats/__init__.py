"""Files in and out. A new layout is a module with `recognises` and `parse`, and a line in `LAYOUTS`."""

import math
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from ..model.errors import InputError
from ..model.instance import Instance
from . import akca, barreto, cordeau, prodhon, schneider, smio, tables, vrplib
from .tables.sheets import is_workbook
from .text import decode, read_bytes

StrPath = str | PathLike[str]

LAYOUTS = {
    "prodhon": prodhon,
    "schneider": schneider,
    "akca": akca,
    "cordeau": cordeau,
    "barreto": barreto,
    "smio": smio,
    "vrplib": vrplib,
}
ROUNDINGS = {"none": "euclidean"} | {name: name for name in ("nearest", "truncate-0.1", "nearest-0.001")}


def read(
    path: StrPath | None = None,
    *,
    customers: StrPath | None = None,
    depots: StrPath | None = None,
    matrix: StrPath | None = None,
    format: str | None = None,
    rounding: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    vehicle_capacity: float | None = None,
    vehicle_cost: float | None = None,
    distance_cost: float | None = None,
    max_route_length: float | None = None,
    max_depots: int | None = None,
    forced_open: Iterable[str] = (),
    forced_closed: Iterable[str] = (),
) -> Instance:
    """Read a benchmark file or a workbook (`path`), or tables (`customers`, `depots`, `matrix`).

    The other arguments are the options of `gpulrp run`. They replace what a file says, except that
    a route length limit only tightens and a depot's own vehicle cost in a table stands.
    """
    if format is not None and format not in LAYOUTS:
        raise InputError(f'There is no format "{format}". Choose from {", ".join(LAYOUTS)}.')
    if vehicle_cost is not None and not 0 <= vehicle_cost < math.inf:
        raise InputError(f"--vehicle-cost is {vehicle_cost}. It must be a number, 0 or more.")
    paths = {"instance": path, "customers": customers, "depots": depots, "matrix": matrix}
    files = {kind: tables.File(Path(p), read_bytes(Path(p))) for kind, p in paths.items() if p is not None}
    main = files.pop("instance", None)
    if main and not is_workbook(main.data, main.path):
        if files:
            raise InputError(f"{main.path}: --{next(iter(files))} goes with tables or a workbook, not with this file.")
        instance = _parse_layout(decode(main.data, main.path), main.path, format)
    elif files.keys() == {"customers", "depots"} and (format == "barreto" or barreto.is_half(files["depots"].data)):
        instance = barreto.parse_pair(*((decode(file.data, file.path), file.path) for file in files.values()))
    else:
        instance, vehicle_cost = tables.parse(main, files, vehicle_cost or 0, encoding, decimal), None
    if vehicle_capacity is None and math.isinf(instance.vehicle_capacity):
        raise InputError(f"{instance._where}: the vehicle capacity is not in the file. Give --vehicle-capacity.")
    return adjusted(
        instance,
        metric=rounding and _rounded(instance, rounding),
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
    if "max_route_length" in changes:
        changes["max_route_length"] = min(changes["max_route_length"], instance.max_route_length)
    return instance.replace(**changes)


def _rounded(instance: Instance, rounding: str) -> str:
    if rounding not in ROUNDINGS:
        raise InputError(f'--rounding: there is no rounding "{rounding}". Choose from {", ".join(ROUNDINGS)}.')
    if instance.matrix is not None or instance.metric == "great-circle":
        raise InputError(f"--rounding applies to distances between x and y, which {instance._where} does not use.")
    return ROUNDINGS[rounding]


def _parse_layout(text: str, path: Path, format: str | None) -> Instance:
    for name, layout in LAYOUTS.items():
        if name == format or (format is None and layout.recognises(text)):
            instance: Instance = layout.parse(text, path)
            return instance
    raise InputError(
        f"{path}, line 1: this is not in a layout that gpulrp knows ({', '.join(LAYOUTS)}). If it should be, "
        "name the layout with --format to see what is wrong. Give tables with --customers and --depots."
    )

"""A planner's tables, as text files, sheets of a workbook or data frames."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.instance import Instance, Origin
from ...model.limits import check_table_size
from .doubts import CHECKS, Evidence
from .fleet import read_fleet, rules_of
from .headings import Index
from .places import read_places, shared_axes
from .reading import Reading
from .records import Records
from .roads import Roads
from .sheets import Sheet
from .sources import File, Sources


def parse(main: File | None, given: dict[str, Any], reading: Reading, options: dict[str, Any]) -> Instance:
    """`given` has files or frames by table, and `options` the figures that tables may lack."""
    sources, has_durations = Sources(main, given, reading), "durations" in given or "durations" in reading.sheets
    timed, has_matrix = has_durations or options["speed"] is not None, sources.has("matrix")
    # Beside --vehicle-capacity, a sheet of vehicles is used only if it is asked for.
    wants_fleet = "vehicles" in given or "vehicles" in reading.sheets or options["vehicle_capacity"] is None
    fleet = read_fleet(sheet, reading, timed) if wants_fleet and (sheet := sources.find("vehicles")) else None
    customers, depots = (
        read_places(_needed(sources, table), table, reading, has_matrix, timed, fleet)
        for table in ("customers", "depots")
    )
    axes, index = shared_axes(customers, depots, has_matrix), Index(customers.ids + depots.ids)

    def roads(table: str) -> np.ndarray:
        check_table_size(len(customers.ids), 0, customers.name, "a matrix")
        _require_distinct(customers, depots)
        return Roads(_needed(sources, table, index), table, reading, index, len(customers.ids)).read()

    matrix = roads("matrix") if has_matrix else None
    seen = Evidence(customers, depots, fleet, axes, matrix, reading.understood[-1].source, options["vehicle_capacity"])
    durations = roads("durations") if has_durations else None
    sources.note_unused(index)
    reading.require_all_used()
    reading.notes += (note for check in CHECKS for note in check(seen))
    opening_cost = _opening_costs(depots, options["opening_cost"])
    files = [source.path for source in (main, given.get("customers"), given.get("depots")) if isinstance(source, File)]
    return Instance(
        demand=customers.columns["demand"],
        vehicle_capacity=math.inf,  # for the caller or the fleet to set
        opening_cost=opening_cost,
        customer_coordinates=customers.points(axes) if axes else None,
        depot_coordinates=depots.points(axes) if axes else None,
        metric="great-circle" if axes == ("lat", "lon") else "euclidean",
        matrix=matrix,
        depot_capacity=depots.column("capacity", math.inf),
        vehicle_cost=depots.column("vehicle_cost", options["vehicle_cost"] or 0),
        max_vehicles=depots.column("max_vehicles", math.inf),
        customer_ids=customers.ids,
        depot_ids=depots.ids,
        rules=rules_of(customers, depots, fleet, durations, options["speed"]),
        name=_name(files),
        _origin=Origin(
            str(files[-1]) if files else "the frames",
            customers.rows,
            depots.rows,
            tuple(dict.fromkeys(reading.notes)),
            understood=tuple(reading.understood),
            reading=reading,
        ),
    )


def _name(files: list[Path]) -> str:
    """A file that is merely called "customers" lends the name of its folder."""
    if not files:
        return "instance"
    return files[0].resolve().parent.name if files[0].stem.lower() == "customers" else files[0].stem


def _needed(sources: Sources, table: str, index: Index | None = None) -> Sheet:
    if (sheet := sources.find(table, index)) is None:
        raise InputError(f"The table of {table} is missing. Give it with --{table}.")
    return sheet


def _opening_costs(depots: Records, default: float | None) -> np.ndarray:
    lacking = [label for label, cost in zip(depots.ids, depots.column("opening_cost", -math.inf)) if cost == -math.inf]
    if lacking and default is None:
        who = "no depot has an" if len(lacking) == len(depots.ids) else f"{', '.join(lacking[:6])} have no"
        advice = "" if depots.has("opening_cost") else f", or {depots.header.option('opening_cost')}"
        depots.reading.note(f"{depots.name}: {who} opening cost, so it is 0. To set one, add --opening-cost C{advice}.")
    return depots.column("opening_cost", default or 0)


def _require_distinct(customers: Records, depots: Records) -> None:
    first, rows = dict[str, int](), customers.rows + depots.rows
    for place, label in enumerate(customers.ids + depots.ids):
        if first.setdefault(label, place) != place:
            raise InputError(
                f'{rows[place]}: the id "{label}" is already used ({rows[first[label]]}). '
                "With a matrix, every customer and depot needs its own."
            )

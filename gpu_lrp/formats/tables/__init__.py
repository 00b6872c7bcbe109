"""A planner's tables: customers, depots and perhaps a matrix, as text files or sheets of a workbook."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...model.errors import InputError
from ...model.instance import Instance, Origin
from ..text import decode
from .headers import CUSTOMERS, DEPOTS, fit, normalised
from .places import Places, read_places
from .roads import header_fit, read_matrix
from .sheets import Sheet, is_workbook, text_sheet, workbook_sheets

_TITLES = {
    "customers": ("customers", "customer", "clients"),
    "depots": ("depots", "depot", "sites", "warehouses"),
    "matrix": ("matrix", "distances", "distancematrix"),
}


@dataclass(frozen=True)
class File:
    path: Path
    data: bytes


def titled(sheets: dict[str, Sheet], kind: str) -> Sheet | None:
    by_title = {normalised(title): sheet for title, sheet in sheets.items()}
    return next((by_title[title] for title in _TITLES[kind] if title in by_title), None)


def parse(
    workbook: File | None, files: dict[str, File], vehicle_cost: float, encoding: str | None, decimal: str | None
) -> Instance:
    """Each of `files` (customers, depots, matrix) takes the place of the workbook's sheet of that name.

    The vehicle capacity is left unlimited, for the caller to set.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'--decimal is "{decimal}". It must be "." or ",".')
    notes: list[str] = []
    book = workbook_sheets(workbook.data, workbook.path) if workbook else {}

    def sheet(kind: str, rate: Callable[[list[str]], int]) -> Sheet:
        file = files.get(kind)
        if file and not is_workbook(file.data, file.path):
            return text_sheet(decode(file.data, file.path, encoding, notes), file.path, rate)
        sheets, source = (workbook_sheets(file.data, file.path), file) if file else (book, workbook)
        if found := titled(sheets, kind) or (next(iter(sheets.values())) if file and len(sheets) == 1 else None):
            return found
        if source is None:
            raise InputError(f"The table of {kind} is missing. Give it with --{kind}.")
        raise InputError(f'{source.path}: there is no sheet "{kind}". Its sheets are {", ".join(sheets)}.')

    has_matrix = "matrix" in files or titled(book, "matrix") is not None
    customers = read_places(
        sheet("customers", partial(fit, synonyms=CUSTOMERS)), "customers", has_matrix, decimal, notes
    )
    depots = read_places(sheet("depots", partial(fit, synonyms=DEPOTS)), "depots", has_matrix, decimal, notes)
    axes, matrix = _axes(customers, depots, has_matrix, notes), None
    if has_matrix:
        index = _index(customers, depots)
        matrix = read_matrix(sheet("matrix", partial(header_fit, index=index)), index, decimal, notes)
    if unread := [title for title, own in book.items() if own not in [titled(book, kind) for kind in _TITLES]]:
        notes.append(f"{workbook and workbook.path}: these sheets are not used: {', '.join(unread)}.")
    named = workbook or files["customers"]
    own_costs = depots.columns.get("vehicle_cost", np.full(len(depots.ids), np.nan))
    return Instance(
        demand=customers.columns["demand"],
        vehicle_capacity=math.inf,
        opening_cost=depots.columns["opening_cost"],
        customer_coordinates=customers.points(*axes) if axes else None,
        depot_coordinates=depots.points(*axes) if axes else None,
        metric="great-circle" if axes == ("lat", "lon") else "euclidean",
        matrix=matrix,
        depot_capacity=depots.columns.get("capacity", math.inf),
        vehicle_cost=np.where(np.isnan(own_costs), vehicle_cost, own_costs),
        max_vehicles=depots.columns.get("max_vehicles", math.inf),
        customer_ids=customers.ids,
        depot_ids=depots.ids,
        name=named.path.resolve().parent.name if named.path.stem.lower() == "customers" else named.path.stem,
        _origin=Origin(str((files.get("depots") or named).path), customers.rows, depots.rows, tuple(notes)),
    )


def _axes(customers: Places, depots: Places, has_matrix: bool, notes: list[str]) -> tuple[str, str] | None:
    shared = [axes for axes in (("lat", "lon"), ("x", "y")) if customers.has(*axes) and depots.has(*axes)]
    if len(shared) == 2:
        notes.append(f"{customers.sheet.name} has both x, y and lat, lon. Latitude and longitude are used.")
    if shared or has_matrix:
        return shared[0] if shared else None
    for places in (customers, depots):
        if not (places.has("lat", "lon") or places.has("x", "y")):
            raise InputError(
                f"{places.sheet.name}: there are no columns x and y, nor lat and lon. Add them, or give --matrix."
            )
    raise InputError(f"{depots.sheet.name} and {customers.sheet.name} mix x, y with lat, lon. Use one kind in both.")


def _index(customers: Places, depots: Places) -> dict[str, int]:
    index, rows = dict[str, int](), customers.rows + depots.rows
    for place, label in enumerate(customers.ids + depots.ids):
        if index.setdefault(label, place) != place:
            raise InputError(
                f'{rows[place]}: the id "{label}" is already used ({rows[index[label]]}). '
                "With a matrix, every customer and depot needs its own."
            )
    return index

"""The table of customers and the table of depots."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...model.errors import InputError
from ...model.limits import MAX_CUSTOMERS, MAX_DEPOTS
from .headers import CUSTOMERS, DEPOTS, clean_id, find_header, normalised
from .numbers import Column
from .sheets import Sheet

_KINDS = {"customers": (CUSTOMERS, "demand", MAX_CUSTOMERS), "depots": (DEPOTS, "opening_cost", MAX_DEPOTS)}
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"}
_BLANKS = {"capacity": math.inf, "max_vehicles": math.inf, "vehicle_cost": math.nan}


@dataclass(frozen=True)
class Places:
    sheet: Sheet
    ids: list[str]
    rows: list[str]  # where each one stands
    columns: dict[str, np.ndarray]

    def has(self, first: str, second: str) -> bool:
        return first in self.columns and second in self.columns

    def points(self, first: str, second: str) -> np.ndarray:
        return np.column_stack([self.columns[first], self.columns[second]])


def read_places(sheet: Sheet, kind: str, has_matrix: bool, decimal: str | None, notes: list[str]) -> Places:
    synonyms, needed, limit = _KINDS[kind]
    header, below = find_header(sheet, synonyms)
    header.require(sheet, "id", needed)
    rows = [(row[0], header.aligned(sheet, row)) for row in islice(below, limit + 1)]
    if not rows or len(rows) > limit:
        raise InputError(
            f"{sheet.name}: there are {f'more {kind} than the limit of {limit:,}' if rows else f'no {kind}'}."
        )
    numbers, ids = [number for number, _ in rows], [clean_id(cells[header.columns["id"]]) for _, cells in rows]
    if "" in ids:
        raise InputError(f"{sheet.place(numbers[ids.index('')])}: the id is blank. Fill it in, or delete the row.")
    if normalised(ids[-1]) in _TOTALS:
        raise InputError(
            f'{sheet.place(numbers[-1])}: "{ids[-1]}" looks like a row of totals. Delete it, or rename it.'
        )
    cells = {field: [row[k] for _, row in rows] for field, k in header.columns.items() if field != "id"}
    for pair in (("x", "y"), ("lat", "lon")):
        if any(any(cells.get(field, ())) for field in pair):
            header.require(sheet, *pair)
        if not any(any(cells.get(field, ())) for field in pair) or (
            has_matrix and not all(cells[pair[0]] + cells[pair[1]])
        ):
            if any(cells.get(pair[0], ())):
                notes.append(f"{sheet.name}: some {kind} have no coordinates, so maps are drawn from the matrix.")
            cells = {field: column for field, column in cells.items() if field not in pair}
    columns = {
        field: Column(sheet, field.replace("_", " "), _BLANKS.get(field), field in ("lat", "lon")) for field in cells
    }
    for field, column in columns.items():
        column.extend(cells[field], numbers)
    if unused := [cell for k, cell in enumerate(header.cells) if cell and k not in header.columns.values()]:
        notes.append(f"{sheet.name}: these columns are not used: {', '.join(unused[:20])}.")
    # Coordinates are often pasted from a map, so their decimal points say nothing of the other columns.
    marks = {mark for column in columns.values() for mark in column.marks if mark == "," or not column.degrees}
    values = {field: column.values(marks, decimal, notes) for field, column in columns.items()}
    return Places(sheet, ids, [sheet.place(number) for number in numbers], values)

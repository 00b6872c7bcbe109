"""A table of customers, depots or vehicles: its ids, and its columns as numbers."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ...model.errors import InputError
from ...model.instance import Understood
from ...model.limits import MAX_CUSTOMERS, MAX_DEPOTS, MAX_VEHICLE_TYPES
from .columns import Header, find_header
from .headings import clean_id, normalised, words_of
from .numbers import Column, converted
from .pairs import split_pairs
from .reading import Reading
from .sheets import Row, Sheet
from .units import LOADS, TIMES, Unit, multiple_in, unit_in
from .vocabulary import TOTALS

_LIMITS = {"customers": MAX_CUSTOMERS, "depots": MAX_DEPOTS, "vehicles": MAX_VEHICLE_TYPES}
_ERRORS = re.compile(r"#(N/A|NV|N/D|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")
TIME_ROLES = ("service_time", "earliest", "latest", "opens", "closes", "max_duration")
# What a blank cell stands for, where it may be blank. NaN leaves it to an option.
_BLANKS = dict.fromkeys(("capacity", "capacity_NAME", "max_vehicles", "count", "latest", "closes"), math.inf)
_BLANKS |= dict.fromkeys(("vehicle_cost", "opening_cost", "distance_cost", "max_duration"), math.nan)
_BLANKS |= dict.fromkeys(("demand_NAME", "service_time", "earliest", "opens", "handling_cost", "fixed_cost"), 0.0)
_PAYLOAD = "vehicles", "capacity"  # which may not be blank


@dataclass
class Records:
    header: Header
    reading: Reading
    numbers: list[int]  # of the rows
    cells: dict[str, list[str]]  # by role
    _all: list[list[str]] = field(default_factory=list)  # the cells of every column
    ids: list[str] = field(default_factory=list)
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)

    @classmethod
    def of(cls, sheet: Sheet, table: str, reading: Reading) -> "Records":
        header, limit = find_header(sheet, table, reading), _LIMITS[table]
        rows = list(islice(header.rows(), limit + 2))
        if not rows:
            raise InputError(f"{sheet.name}: there are no {table}.")
        if len(rows) > limit + _is_total(header, rows[-1]):
            raise InputError(f"{sheet.name}: there are more {table} than the limit of {limit:,}.")
        for number, _ in filter(lambda row: _is_total(header, row), rows):
            reading.note(f"{sheet.place(number)} is a row of totals, and was left out.")
        rows = [row for row in rows if not _is_total(header, row)] or rows
        records = cls(header, reading, [number for number, _ in rows], {})
        records._take([[cells[k] for _, cells in rows] for k in range(len(header.cells))])
        return records

    @property
    def name(self) -> str:
        return self.header.sheet.name

    @property
    def rows(self) -> list[str]:
        return list(map(self.header.sheet.place, self.numbers))

    def has(self, *roles: str) -> bool:
        return all(role in self.columns for role in roles)

    def points(self, axes: tuple[str, str]) -> np.ndarray:
        return np.column_stack([self.columns[axis] for axis in axes])

    def column(self, role: str, default: float) -> np.ndarray:
        own = self.columns.get(role, np.full(len(self.ids), np.nan))
        return np.where(np.isnan(own), default, own)

    def leave_out(self, roles: Iterable[str], why: str) -> None:
        roles = [role for role in roles if role in self.cells]
        if headings := dict.fromkeys(self.header.heading(role) for role in roles if any(self.cells[role])):
            verb = "is" if len(headings) == 1 else "are"
            self.reading.note(f"{self.name}: {', '.join(headings)} {verb} left out, {why}.")
        self.cells = {role: cells for role, cells in self.cells.items() if role not in roles}

    def keep_rows(self, rows: list[int]) -> None:
        self.numbers, self.ids = [self.numbers[k] for k in rows], [self.ids[k] for k in rows]
        self.cells = {role: [cells[k] for k in rows] for role, cells in self.cells.items()}
        self.columns = {role: values[rows] for role, values in self.columns.items()}

    def parse(self) -> None:
        """Turn the cells that are left into numbers, and say what was taken for what."""
        header, reading = self.header, self.reading
        columns = {role: self._column(role) for role in self.cells if role != "id" and not role.startswith("only_")}
        # Coordinates are often pasted from a map, so their decimal points say nothing of the other columns.
        marks = {mark for column in columns.values() for mark in column.marks if mark == "," or not column.degrees}
        for role, column in columns.items():
            values, heading = column.values(marks, reading.decimal, reading.notes), header.heading(role)
            factor = multiple_in(heading) if role.endswith("_cost") or column.kinds == LOADS else 1
            if factor != 1:
                reading.note(f'{self.name}: the figures under "{heading}" were multiplied by {factor:,.0f}.')
            if role.startswith("demand_") and (blanks := self.cells[role].count("")):
                reading.note(f'{self.name}: "{heading}" is blank in {blanks:,} of the rows, and counts as 0 there.')
            self.columns[role] = converted(values, column.unit.size if column.unit and role in TIME_ROLES else factor)
            self.units |= {role: column.unit} if column.unit else {}
        mapping = tuple((role, header.heading(role)) for role in self.cells if role in header.columns)
        reading.understood.append(Understood(header.table, self.name, mapping))

    def _column(self, role: str) -> Column:
        is_load, is_payload = role.startswith(("demand", "capacity")), (self.header.table, role) == _PAYLOAD
        kinds = TIMES if role in TIME_ROLES else LOADS if is_load else ()
        blank = None if is_payload else _BLANKS.get(re.sub("_.*", "_NAME", role) if is_load else role)
        unit = unit_in(self.header.heading(role), kinds)
        column = Column(self.header.sheet, role.replace("_", " "), blank, kinds, unit)
        column.extend(self.cells[role], self.numbers)
        return column

    def _take(self, columns: list[list[str]]) -> None:
        """By heading, and where headings say nothing, by what the columns hold."""
        header, self._all = self.header, columns
        self.cells = {role: columns[k] for role, k in sorted(header.columns.items(), key=lambda item: item[1])}
        of_degrees = [header.columns[role] for role in ("lat", "lon") if role in header.columns]
        for k in dict.fromkeys([*header.unused, *of_degrees]):
            for role, cells in split_pairs(header, k, columns[k]).items():
                header.columns[role], self.cells[role] = k, cells
        if "id" not in self.cells:
            self.cells["id"] = self._unheaded_ids()
        self.ids = list(map(clean_id, self.cells["id"]))
        for label, number in zip(self.ids, self.numbers):
            if not label or _ERRORS.fullmatch(label):
                cause = f'"{label}" is the error of a formula' if label else "is blank"
                raise InputError(f"{header.sheet.place(number)}: the id {cause}. Fill it in, or delete the row.")

    def _unheaded_ids(self) -> list[str]:
        """The first unused column without blanks or repeats, unless it may be a figure; or else the rows' numbers."""
        header, columns = self.header, self._all
        distinct = [k for k in header.unused if all(columns[k]) and len(set(columns[k])) == len(columns[k])]
        if distinct and (distinct[0] == 0 or not columns[distinct[0]][0][0].isdigit()):
            header.columns["id"] = distinct[0]
            return columns[distinct[0]]
        if self.reading.sum_orders:
            header.require("id")
        advice = f"To name a column, add {header.option('id')}."
        self.reading.note(f"{self.name} has no ids, so its rows are numbered. {advice}")
        return [f"{header.table[0].upper()}{k}" for k in range(1, len(self.numbers) + 1)]

    def take_further(self, roles: Iterable[str]) -> None:
        self.cells |= {role: self._all[self.header.columns[role]] for role in roles}

    def note_unused(self) -> None:
        header = self.header
        ours = [k for k in header.unused if any(self._all[k]) or not header.sheet.is_mixed]
        unused = [header.cells[k] for k in ours if header.cells[k]]
        if unused:
            self.reading.note(f"{self.name}: these columns are not used: {', '.join(unused[:20])}.")


def _is_total(header: Header, row: Row) -> bool:
    """It says so, and has no position."""
    cells = row[1]
    position = [cells[header.columns[axis]] for axis in ("x", "y", "lat", "lon") if axis in header.columns]
    label = next(filter(None, cells[: len(header.cells)]), "")
    if not position:
        return normalised(label) in TOTALS.split()
    return not any(position) and bool(set(words_of(label)) & set(TOTALS.split()))

"""A matrix of distances or of minutes: square, with ids along both edges, or long, with a road in each row."""

import math
from array import array
from collections.abc import Iterator
from itertools import islice, repeat

import numpy as np

from ...model.errors import InputError, number
from ...model.instance import Understood
from ...model.memory import require_memory
from .columns import Header, find_header, fit
from .gaps import interpret
from .headings import Index, suggests_times
from .numbers import Column
from .reading import MATRIX_ORDERS, Reading
from .sheets import HEADER_ROWS, Row, Sheet
from .units import LENGTHS, TIMES, unit_in

_CHUNK = 4096  # rows of a long table parsed at once
_AMOUNT = {"matrix": "distance", "durations": "minutes"}


def matrix_fit(cells: list[str], table: str, reading: Reading, index: Index) -> float:
    """How much a row looks like the header of a matrix."""
    as_long = fit(cells[:50], table, reading)
    return len(index) + 1 if as_long >= 2.5 else len(set(map(index.find, cells)) - {-1}) + as_long / 100


def _names_a_measure(heading: str) -> bool:
    return suggests_times(heading) or unit_in(heading, (*LENGTHS, *TIMES)) is not None


class Roads:
    """Reads the figures between the places in `index`. Others in the file are left out."""

    def __init__(self, sheet: Sheet, table: str, reading: Reading, index: Index, customers: int) -> None:
        self.sheet, self.table, self.reading, self.index, self.customers = sheet, table, reading, index, customers
        what, kinds = ("distance", LENGTHS) if table == "matrix" else ("travel time", TIMES)
        self.column, self.strangers = Column(sheet, what, math.inf, kinds), set[str]()
        self.mapping: tuple[tuple[str, str], ...] = ()

    def read(self) -> np.ndarray:
        sheet, size = self.sheet, len(self.index)
        require_memory(30 * size**2, f"{sheet.name}: the distances between {size:,} places")
        matrix = self._in_its_form(list(sheet.top()))
        remarks = list(interpret(matrix, self.customers, self.index.ids))
        if self.strangers:
            count, example = len(self.strangers), min(self.strangers)
            remarks.append(f'{count:,} ids, such as "{example}", are in neither table and were left out.')
        if gaps := int(np.isinf(matrix).sum() - np.isinf(matrix[self.customers :, self.customers :]).sum()):
            remarks.append(f"{gaps:,} pairs have no figure, and count as having no direct road that way.")
        for remark in remarks:
            self.reading.note(f"{sheet.name}: {remark}")
        self.reading.understood.append(Understood(self.table, sheet.name, self.mapping))
        matrix.flags.writeable = False
        return matrix

    def _in_its_form(self, top: list[Row]) -> np.ndarray:
        size, fits = len(self.index), [matrix_fit(cells, self.table, self.reading, self.index) for _, cells in top]
        if not top:
            raise InputError(f"{self.sheet.name}: there is nothing in it.")
        position, width = int(np.argmax(fits)), max(len(cells) for _, cells in top)
        with_two_ids = sum(2 <= rating < 4 for rating in fits[1:])
        if fits[position] >= size + 1 or (width < size and with_two_ids > len(top) / 2):
            return self._long(self._header(top))
        titles = [cells[0] for _, cells in top[: position + 1] if self.index.find(cells[0]) < 0]
        self._heed(" ".join([self.sheet.title, *titles]))
        if fits[position] < size and self.reading.matrix_order:
            return self._bare()
        if fits[position] < max(2, size / 2):
            raise InputError(
                f"{self.sheet.name}: no row holds the ids of the customers and depots, nor the headings from, to and "
                f"{_AMOUNT[self.table]}. If it is square and has no ids, "
                f"add --matrix-order {' or --matrix-order '.join(MATRIX_ORDERS)}."
            )
        return self._square(position)

    def _header(self, top: list[Row]) -> Header:
        """Of a long table. If its first row already has two ids, it has none."""
        chosen = any(key.rpartition(".")[2] in ("from", "to") for key in self.reading.columns)
        if chosen or sum(self.index.find(cell) >= 0 for cell in top[0][1]) < 2:
            return find_header(self.sheet, self.table, self.reading)
        return Header.by_position(self.sheet, self.table, max(len(cells) for _, cells in top))

    def _heed(self, caption: str) -> None:
        """A unit in a title or heading. Distances stay in theirs, but times become minutes."""
        self.column.unit = unit_in(caption, self.column.kinds)
        if self.table == "matrix" and suggests_times(caption):
            self.reading.note(
                f'{self.sheet.name}: "{caption.strip()}" suggests times, '
                "but they are taken as distances. Times go with --durations."
            )

    def _values(self, rows: "array[int]") -> np.ndarray:
        values = self.column.values(set(), self.reading.decimal, self.reading.notes).reshape(len(rows), -1)
        for row, k in np.argwhere(values < 0)[:1]:
            raise InputError(
                f"{self.sheet.place(rows[row])}: the {self.column.what} {number(values[row, k])} is negative. "
                "Leave it blank for no road."
            )
        return values * self.column.unit.size if self.table == "durations" and self.column.unit else values

    def _require_all(self, where: str, found: np.ndarray, what: str) -> None:
        if len(missing := np.setdiff1d(np.arange(len(self.index)), found)):
            more = f" (nor for {len(missing) - 1:,} more)" if len(missing) > 1 else ""
            raise InputError(f'{where}: there is no {what} for "{self.index.ids[missing[0]]}"{more}. Ids must match.')

    def _bare(self) -> np.ndarray:
        """Titles and a row of numbers may stand above it, and a column of them before it."""
        size, rows, numbers = len(self.index), list(self.sheet.rows()), array("q")
        above = [cells for _, cells in rows[:-size] if 2 * sum(map(bool, cells)) > size]
        margin = max(size, *(len(cells) for _, cells in rows[-size:])) - size
        labels = [cells[0] for _, cells in rows[-size:]] if margin else [str(k) for k in range(size)]
        counts_up = labels in ([str(k + first) for k in range(size)] for first in (0, 1))
        if len(rows) < size or len(above) > 1 or margin > 1 or not (counts_up or not labels[0][:1].isdigit()):
            raise InputError(
                f"{self.sheet.name}: without ids it must be {size:,} by {size:,}, one for each customer and depot."
            )
        for k, (row, cells) in enumerate(rows[-size:]):
            cells = [*cells[margin:], *repeat("", size + margin - len(cells))]
            cells[k] = "0"
            self.column.extend(cells, [row] * size)
            numbers.append(row)
        shift = size - self.customers if self.reading.matrix_order == "depots-first" else 0
        self.mapping = (("order", str(self.reading.matrix_order)),)
        return np.roll(self._values(numbers), (-shift, -shift), axis=(0, 1))

    def _square(self, position: int) -> np.ndarray:
        sheet, index, rows = self.sheet, self.index, islice(self.sheet.rows(), position, None)
        header_row, headings = next(rows)
        places = list(map(index.find, headings))
        if places[0] >= 0 and places[0] not in places[1:]:  # R writes no corner cell
            places.insert(0, -1)
        targets = {place: k for k, place in enumerate(places) if k and place >= 0}
        for k, place in enumerate(places):
            if k and targets.get(place, k) != k:
                raise InputError(f'{sheet.place(header_row)}: there are two columns for "{index.ids[place]}".')
        self._require_all(sheet.place(header_row), np.array(list(targets)), "column")
        wanted = [targets[place] for place in range(len(index))]
        origins, numbers, id_column = dict[int, int](), array("q"), 0
        for row, cells in rows:
            id_column = id_column or next(k for k, cell in enumerate(cells) if cell or k + 1 >= min(wanted))
            label = cells[id_column] if id_column < len(cells) else ""
            if len(cells) > len(places):
                raise InputError(f"{sheet.place(row)}: there are {len(cells)} cells, but {len(places)} headings.")
            if (place := index.find(label)) < 0:
                self.strangers.add(label)
            elif origins.setdefault(place, row) != row:
                raise InputError(f'{sheet.place(row)}: "{label}" already has a row (row {origins[place]}).')
            else:
                cells += repeat("", len(places) - len(cells))
                cells[wanted[place]] = "0"  # people mark the diagonal with all sorts of things
                self.column.extend([cells[k] for k in wanted], [row] * len(wanted))
                numbers.append(row)
        self._require_all(sheet.name, np.array(list(origins)), "row")
        self.mapping = (("from", "the rows"), ("to", "the columns"))
        return self._values(numbers)[np.argsort(list(origins))]

    def _complete(self, header: Header) -> tuple[int, int, int]:
        """Where headings say nothing: the two columns of ids, in their order, and the only other one."""
        sample, amount = [cells for _, cells in islice(header.rows(), HEADER_ROWS)], _AMOUNT[self.table]
        of_ids = [k for k in header.unused if 2 * sum(self.index.find(cells[k]) >= 0 for cells in sample) > len(sample)]
        lacking = [role for role in ("from", "to") if role not in header.columns]
        if len(of_ids) == len(lacking):
            header.columns.update(zip(lacking, of_ids))
        header.require("from", "to")
        if len(header.unused) == 1 and not _names_a_measure(header.cells[header.unused[0]]):
            header.columns.setdefault(amount, header.unused[0])
        header.require(amount)
        self.mapping = tuple((role, header.heading(role)) for role in ("from", "to", amount))
        self._heed(header.heading(amount))
        return header.columns["from"], header.columns["to"], header.columns[amount]

    def _long(self, header: Header) -> np.ndarray:
        sheet, index, (source, target, amount) = self.sheet, self.index, self._complete(header)
        size, roads, numbers = len(index), array("q"), array("q")

        def figures() -> Iterator[str]:
            for row, cells in header.rows():
                if not (cells[source] and cells[target]):
                    raise InputError(f"{sheet.place(row)}: an id is blank. Fill it in, or delete the row.")
                here, there = index.find(cells[source]), index.find(cells[target])
                if here < 0 or there < 0:
                    self.strangers.add(cells[source if here < 0 else target])
                    continue
                roads.append(here * size + there)
                numbers.append(row)
                yield cells[amount] if here != there else "0"

        pending = figures()
        while chunk := list(islice(pending, _CHUNK)):
            self.column.extend(chunk, numbers[-len(chunk) :])
        cells = np.frombuffer(roads, np.int64)
        mentioned = np.bincount(np.concatenate(np.divmod(cells, size)), minlength=size)
        self._require_all(sheet.name, np.flatnonzero(mentioned), self.column.what)
        matrix, values = np.full(size * size, np.inf), self._values(numbers).ravel()
        matrix[cells[::-1]] = values[::-1]
        for clash in np.flatnonzero(matrix[cells] != values)[:1]:
            here, there = (index.ids[place] for place in divmod(cells[clash], size))
            raise InputError(
                f'{sheet.place(numbers[clash])}: the road from "{here}" to '
                f'"{there}" already has another {self.column.what}.'
            )
        return matrix.reshape(size, size)

"""The distance matrix: square, with ids along both edges, or long, with a road in each row."""

import math
from array import array
from collections.abc import Iterator
from itertools import islice, repeat

import numpy as np

from ...model.errors import InputError, number
from ...model.memory import require_memory
from .headers import ROADS, clean_id, find_header, fit
from .numbers import Column
from .sheets import HEADER_ROWS, Sheet

_CHUNK = 4096  # rows of a long table parsed at once


def header_fit(cells: list[str], index: dict[str, int]) -> int:
    return len(index) + 1 if fit(cells, ROADS) == 3 else len(index.keys() & map(clean_id, cells))


def read_matrix(sheet: Sheet, index: dict[str, int], decimal: str | None, notes: list[str]) -> np.ndarray:
    """Distances between the places in `index`. Others in the file are left out."""
    require_memory(28 * len(index) ** 2, f"{sheet.name}: the distances between {len(index):,} places")
    top = list(islice(sheet.rows(), HEADER_ROWS))
    position = max(range(len(top)), key=lambda k: header_fit(top[k][1], index), default=None)
    if position is None or header_fit(top[position][1], index) < 2:
        raise InputError(
            f"{sheet.name}: no row holds the ids of the customers and depots, nor the headings from, to and distance."
        )
    column, strangers = Column(sheet, "distance", blank=math.inf), set[str]()
    if fit(top[position][1], ROADS) == 3:
        matrix = _read_long(sheet, index, column, strangers, decimal, notes)
    else:
        matrix = _read_square(sheet, position, index, column, strangers, decimal, notes)
    if strangers:
        notes.append(
            f'{sheet.name}: {len(strangers):,} ids, such as "{min(strangers)}", are in neither table and were left out.'
        )
    np.fill_diagonal(matrix, 0)
    matrix.flags.writeable = False
    return matrix


def _require_all(where: str, index: dict[str, int], found: np.ndarray, what: str) -> None:
    if len(missing := np.setdiff1d(np.arange(len(index)), found)):
        more = f" (nor for {len(missing) - 1:,} more)" if len(missing) > 1 else ""
        raise InputError(f'{where}: there is no {what} for "{list(index)[missing[0]]}"{more}. Ids must match exactly.')


def _require_not_negative(sheet: Sheet, values: np.ndarray, rows: "array[int]") -> None:
    for position in np.argwhere(values < 0)[:1]:
        raise InputError(
            f"{sheet.place(rows[position[0]])}: the distance {number(values[tuple(position)])} is negative."
        )


def _read_square(
    sheet: Sheet,
    position: int,
    index: dict[str, int],
    column: Column,
    strangers: set[str],
    decimal: str | None,
    notes: list[str],
) -> np.ndarray:
    rows = islice(sheet.rows(), position, None)
    header_row, headings = next(rows)
    headings = list(map(clean_id, headings))
    if headings[0] in index and headings[0] not in headings[1:]:  # R writes no corner cell
        headings.insert(0, "")
    targets = [(k, index[label]) for k, label in enumerate(headings) if k and label in index]
    if len({place for _, place in targets}) < len(targets):
        twice = next(headings[k] for k, _ in targets if headings[1:].count(headings[k]) > 1)
        raise InputError(f'{sheet.place(header_row)}: there are two columns for "{twice}".')
    _require_all(sheet.place(header_row), index, np.array([place for _, place in targets]), "column")
    wanted, origins, numbers, id_column = (
        [k for k, _ in sorted(targets, key=lambda t: t[1])],
        dict[int, int](),
        array("q"),
        0,
    )
    for row, cells in rows:
        id_column = id_column or next(k for k, cell in enumerate(cells) if cell or k + 1 >= targets[0][0])
        label = clean_id(cells[id_column]) if id_column < len(cells) else ""
        if len(cells) > len(headings):
            raise InputError(f"{sheet.place(row)}: there are {len(cells)} cells, but {len(headings)} headings.")
        if label not in index:
            strangers.add(label)
        elif origins.setdefault(index[label], row) != row:
            raise InputError(f'{sheet.place(row)}: "{label}" already has a row (row {origins[index[label]]}).')
        else:
            cells += repeat("", len(headings) - len(cells))
            cells[wanted[index[label]]] = "0"  # people mark the diagonal with all sorts of things
            column.extend([cells[k] for k in wanted], [row] * len(wanted))
            numbers.append(row)
    _require_all(sheet.name, index, np.array(list(origins)), "row")
    values = column.values(set(), decimal, notes).reshape(len(index), -1)
    _require_not_negative(sheet, values, numbers)
    return values[np.argsort(list(origins))]


def _read_long(
    sheet: Sheet, index: dict[str, int], column: Column, strangers: set[str], decimal: str | None, notes: list[str]
) -> np.ndarray:
    header, rows = find_header(sheet, ROADS)
    source, target, distance = (header.columns[field] for field in ROADS)
    size, roads, numbers = len(index), array("q"), array("q")

    def distances() -> Iterator[str]:
        for row in rows:
            cells = header.aligned(sheet, row)
            here, there = clean_id(cells[source]), clean_id(cells[target])
            if not (here and there):
                raise InputError(f"{sheet.place(row[0])}: an id is blank. Fill it in, or delete the row.")
            if here not in index or there not in index:
                strangers.update({here, there} - index.keys())
                continue
            roads.append(index[here] * size + index[there])
            numbers.append(row[0])
            yield cells[distance] if here != there else "0"

    pending = distances()
    while chunk := list(islice(pending, _CHUNK)):
        column.extend(chunk, numbers[-len(chunk) :])
    cells, values = np.frombuffer(roads, np.int64), column.values(set(), decimal, notes)
    _require_not_negative(sheet, values, numbers)
    mentioned = np.bincount(np.concatenate(np.divmod(cells, size)), minlength=size)
    _require_all(sheet.name, index, np.flatnonzero(mentioned), "distance")
    matrix = np.full(size * size, np.nan)
    matrix[cells[::-1]] = values[::-1]
    for clash in np.flatnonzero(matrix[cells] != values)[:1]:
        here, there = (list(index)[place] for place in divmod(cells[clash], size))
        raise InputError(
            f'{sheet.place(numbers[clash])}: the road from "{here}" to "{there}" already has another distance.'
        )
    matrix[:: size + 1] = 0
    if unlisted := int(np.isnan(matrix).sum()):
        notes.append(f"{sheet.name}: {unlisted:,} pairs are not listed, and count as having no direct road that way.")
    matrix[np.isnan(matrix)] = np.inf
    return matrix.reshape(size, size)

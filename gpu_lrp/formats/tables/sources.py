"""Which file or sheet holds which table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ..text import decode, read_bytes
from .columns import find_header, fit
from .frames import frame_sheet
from .headings import EXACT, Index, match, normalised, suggests_times, words_of
from .reading import Reading, flag
from .roads import matrix_fit
from .sheets import Row, Sheet, text_sheet
from .vocabulary import CUSTOMER, CUSTOMERS, DEPOT, DEPOTS, TITLES, TYPE
from .workbooks import is_workbook, workbook_sheets

_MIXED = CUSTOMERS | DEPOTS | {"type": TYPE}
_KINDS = {"depots": {*DEPOT.split(), "d", "candidate"}, "customers": {*CUSTOMER.split(), "c", "demand"}}
_TELLING = {"customers": ("demand",), "depots": ("opening_cost", "capacity"), "plan": ("route",)}


@dataclass(frozen=True)
class File:
    path: Path
    data: bytes

    @classmethod
    def of(cls, source: Any) -> Any:
        """A data frame stays as it is."""
        return cls(Path(source), read_bytes(Path(source))) if isinstance(source, str | PathLike) else source


class Sources:
    """Each of `given` (files or frames, by table) takes the place of that table in the main file."""

    def __init__(self, main: File | None, given: dict[str, Any], reading: Reading) -> None:
        self.main, self.given, self.reading, self.taken = main, given, reading, list[Sheet]()
        self.book = self._sheets(main, "customers", None, _MIXED) if main is not None else []

    def find(self, table: str, index: Index | None = None) -> Sheet | None:
        source = self.given.get(table)
        sheets = self.book if source is None else self._sheets(source, table, index)
        if table in self.reading.sheets:
            sheet: Sheet | None = self._named(sheets, table)
        elif source is not None and len(sheets) == 1:
            sheet = sheets[0]
        else:
            sheet = self._by_title(sheets, table) or self._by_content(sheets, table, None if source is None else index)
        if sheet is None:
            if source is not None or (self.main is not None and table in ("customers", "depots")):
                raise self._missing(sheets, table, self.main if source is None else source)
            return None
        self.taken.append(sheet)
        for remark in sheet.remarks():
            self.reading.note(remark)
        return self._own_rows(sheet, table) if table in _KINDS else sheet

    def has(self, table: str) -> bool:
        return table in self.given or table in self.reading.sheets or self._by_title(self.book, table) is not None

    def is_one_table(self) -> bool:
        """Whether the main file, which is text, has a header of separated cells."""
        with suppress(InputError):
            for _, cells in self.book[0].top():
                could_be_one = len(cells) > 2 and not set(cells[0]) & set("{:#")
                if could_be_one and fit(cells, "customers", self.reading, _MIXED) > 2.5:
                    return True
        return False

    def note_unused(self, index: Index) -> None:
        unused = [sheet for sheet in self.book if sheet not in self.taken]
        if isinstance(self.main, File) and unused:
            titles = ", ".join(sheet.title for sheet in unused)
            self.reading.note(f"{self.main.path}: these sheets are not used for the problem: {titles}.")
        for sheet in unused:
            of_roads = "durations" if suggests_times(sheet.title) else "matrix"
            table = "vehicles" if match(sheet.title, TITLES["vehicles"]) else of_roads
            if table == "vehicles" or self._holds(sheet, table, index):
                option = flag("sheet", table, sheet.title)
                self.reading.note(f"{sheet.name} looks like the {table}. To use it, add {option}.")

    def _sheets(self, source: Any, table: str, index: Index | None, roles: Any = None) -> list[Sheet]:
        if not isinstance(source, File):
            return [frame_sheet(source, table)]
        if is_workbook(source.data, source.path):
            return workbook_sheets(source.data, source.path)
        rate = partial(fit, table=table, reading=self.reading, roles=roles)
        if index is not None:
            rate = partial(matrix_fit, table=table, reading=self.reading, index=index)
        text = decode(source.data, source.path, self.reading.encoding, self.reading.notes)
        return [text_sheet(text, source.path, rate)]

    def _named(self, sheets: list[Sheet], table: str) -> Sheet:
        name = self.reading.sheets[table]
        for form in (str, lambda title: title.strip().casefold()):
            for sheet in sheets:
                if form(sheet.title) == form(name):
                    return sheet
        known = f"The sheets are {', '.join(sheet.title for sheet in sheets)}." if sheets else "No workbook is given."
        raise InputError(f"{flag('sheet', table, name)}: there is no such sheet. {known}")

    def _by_title(self, sheets: list[Sheet], table: str) -> Sheet | None:
        """A sheet in view goes before a hidden one, and "Customers" before "Customers (2)"."""
        ranks = {}
        for sheet in sheets:
            found = None if sheet.delimiter else match(sheet.title, TITLES[table])
            if found is None or (table == "matrix" and suggests_times(sheet.title)):
                continue
            if found.way == EXACT or table not in _TELLING or self._holds(sheet, table, None):
                has_brackets = normalised(sheet.title) != "".join(words_of(sheet.title))
                ranks[sheet] = found.way, sheet.is_hidden, found.tier, has_brackets
        return self._only([sheet for sheet, rank in ranks.items() if rank == min(ranks.values())], table)

    def _by_content(self, sheets: list[Sheet], table: str, index: Index | None) -> Sheet | None:
        free = [sheet for sheet in sheets if sheet not in self.taken or self._type_column(sheet)]
        return self._only([sheet for sheet in free if self._holds(sheet, table, index)], table)

    def _holds(self, sheet: Sheet, table: str, index: Index | None) -> bool:
        if index is not None:
            return any(matrix_fit(cells, table, self.reading, index) > len(index) / 2 for _, cells in sheet.top())
        if table not in _TELLING or match(sheet.title, TITLES["vehicles"]):
            return False
        try:
            header = find_header(sheet, table, replace(self.reading, notes=[], used=set()))
        except InputError as error:
            return "could be the" in str(error)
        is_mixed = table in _KINDS and self._type_column(sheet) is not None
        return is_mixed or (len(header.columns) > 1 and any(role in header.columns for role in _TELLING[table]))

    def _only(self, sheets: list[Sheet], table: str) -> Sheet | None:
        if len(sheets) > 1:
            options = " or ".join(flag("sheet", table, sheet.title) for sheet in sheets[:4])
            raise InputError(
                f'{sheets[0].name} and sheet "{sheets[1].title}" could both be the {table}. Say which with {options}.'
            )
        return sheets[0] if sheets else None

    def _missing(self, sheets: list[Sheet], table: str, source: Any) -> InputError:
        path = source.path if isinstance(source, File) else "the frame"
        if len(sheets) == 1 and self.given.keys().isdisjoint(_KINDS):
            return InputError(
                f'{path}: one table needs a column "type" that says "depot" or "customer". Name it with '
                f"{flag('column', 'type', 'HEADING')}, or give two tables with --customers and --depots."
            )
        options = " or ".join(flag("sheet", table, sheet.title) for sheet in sheets[:6] if sheet not in self.taken)
        titles = ", ".join(sheet.title for sheet in sheets)
        return InputError(
            f'{path}: there is no sheet "{table}". Its sheets are {titles}. Add {options or f"--{table} FILE"}.'
        )

    def _type_column(self, sheet: Sheet) -> tuple[int, int] | None:
        """The header's row and the column, if one column calls some rows depots and others customers."""
        try:
            header = find_header(sheet, "customers", replace(self.reading, notes=[]), _MIXED, only="type")
        except InputError:
            return None
        if "type" not in header.columns:
            return None
        kinds = {_kind(cells[header.columns["type"]]) for _, cells in header.rows()}
        return (header.row, header.columns["type"]) if kinds >= _KINDS.keys() or "type" in header.chosen else None

    def _own_rows(self, sheet: Sheet, table: str) -> Sheet:
        """Of a sheet with both customers and depots."""
        customers, depots = (self.given.get(kind) for kind in _KINDS)
        is_same = customers is depots or (type(customers) is type(depots) is File and customers == depots)
        has_own_sheet = not sheet.delimiter and normalised(sheet.title) == table and len(self.book) > 1
        if (table in self.given and not is_same) or has_own_sheet or not (found := self._type_column(sheet)):
            return sheet
        header_row, column = found

        def is_own(number: int, cells: list[str]) -> bool:
            cell = cells[column] if column < len(cells) else ""
            if number > header_row and not _kind(cell):
                raise InputError(f'{sheet.place(number)}: the type "{cell[:30]}" is neither "depot" nor "customer".')
            return number <= header_row or _kind(cell) == table

        def without_type(cells: list[str]) -> list[str]:
            return [*cells[:column], "", *cells[column + 1 :]]

        def rows() -> Iterator[Row]:
            return ((number, without_type(cells)) for number, cells in sheet.rows() if is_own(number, cells))

        return replace(sheet, rows=rows, is_mixed=True)


def _kind(cell: str) -> str | None:
    kinds = [kind for kind, names in _KINDS.items() if names & set(words_of(cell))]
    return "customers" if "customers" in kinds and "depot" not in words_of(cell) else kinds[0] if kinds else None

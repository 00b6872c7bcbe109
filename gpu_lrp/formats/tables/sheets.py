"""Rows of text, and how a CSV or TSV file gives them."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from ...model.errors import InputError

Row = tuple[int, list[str]]  # its number, from 1, and its cells
DELIMITERS = ",;\t|"
HEADER_ROWS = 50  # that are searched for the header


class Number(str):
    """A workbook's numeric cell. As text it is what the sheet shows of an id; its value is beyond doubt."""

    value: float

    @classmethod
    def of(cls, value: float, digits: int = 0) -> "Number":
        text = cls(f"{int(value):0{digits}}" if isinstance(value, int) or value.is_integer() else repr(value))
        text.value = float(value)
        return text


@dataclass(frozen=True)
class Sheet:
    name: str  # as messages give it
    rows: Callable[[], Iterator[Row]]  # those that are not empty, with cells trimmed
    delimiter: str | None = None
    title: str = ""  # of the sheet or file
    remarks: Callable[[], list[str]] = list  # what the user should hear if it is used
    is_hidden: bool = False
    is_mixed: bool = False  # its columns serve both customers and depots

    def top(self) -> Iterator[Row]:
        """The rows among which the header is."""
        return islice(self.rows(), HEADER_ROWS)

    def from_row(self, first: int) -> "Sheet":
        return replace(self, rows=lambda: (row for row in self.rows() if row[0] >= first))

    def place(self, row: int) -> str:
        return f"{self.name}, row {row}"


def filled(rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def text_sheet(text: str, path: Path, fit: Callable[[list[str]], float]) -> Sheet:
    """The table in `text`, split by whichever delimiter gives the row that `fit` rates highest as a header."""
    declared = re.match(r'"?sep=(.)"?[^\n]{0,200}\n', text, re.IGNORECASE)

    def rows(delimiter: str, strict: bool) -> Iterator[Row]:
        lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
        number, reader = 0, csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for number, cells in enumerate(reader, 1):
                if strict and any(cell.count("\n") > 1 and cell.count(delimiter) > 3 for cell in cells if "\n" in cell):
                    raise csv.Error("a quote is not closed, so the rows after it have become one cell")
                yield number, [cell.strip() for cell in cells]
        except csv.Error as error:
            if strict:
                raise InputError(f"{path}, row {max(1, number)}: {error}. Check the quotes from here on.") from None

    def rating(delimiter: str) -> float:
        return max((fit(cells) for _, cells in islice(filled(rows(delimiter, False)), HEADER_ROWS)), default=0)

    delimiter = declared[1] if declared and declared[1] in DELIMITERS else max(DELIMITERS, key=rating)
    return Sheet(str(path), lambda: filled(rows(delimiter, True)), delimiter, path.stem)

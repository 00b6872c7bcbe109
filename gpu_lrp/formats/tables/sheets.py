"""Rows of text from a CSV or TSV file, or from a sheet of a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ...model.limits import MAX_FILE_BYTES
from ...model.memory import require_memory

Row = tuple[int, list[str]]  # its number, from 1, and its cells
DELIMITERS = ",;\t|"
HEADER_ROWS = 50  # that are searched for the header


class Number(str):
    """A workbook's numeric cell. As text it is what the sheet shows of an id; its value is beyond doubt."""

    value: float


@dataclass(frozen=True)
class Sheet:
    name: str  # as messages give it
    rows: Callable[[], Iterator[Row]]  # those that are not empty, with cells trimmed
    delimiter: str | None = None

    def place(self, row: int) -> str:
        return f"{self.name}, row {row}"


def is_workbook(data: bytes, path: Path) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old .xls workbook, or one with a password. Save it as a plain .xlsx.")
    return data.startswith(b"PK\x03\x04")


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def text_sheet(text: str, path: Path, fit: Callable[[list[str]], int]) -> Sheet:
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

    def rating(delimiter: str) -> int:
        return max((fit(cells) for _, cells in islice(_filled(rows(delimiter, False)), HEADER_ROWS)), default=0)

    delimiter = declared[1] if declared and declared[1] in DELIMITERS else max(DELIMITERS, key=rating)
    return Sheet(str(path), lambda: _filled(rows(delimiter, True)), delimiter)


def workbook_sheets(data: bytes, path: Path) -> dict[str, Sheet]:
    """Each sheet by its title."""
    import openpyxl

    def load(values: bool) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    def rows(title: str) -> Iterator[Row]:
        try:
            formulas, values = written[title], None
            formulas.reset_dimensions()  # some programs state them wrongly
            for number, cells in enumerate(formulas.iter_rows(), 1):
                if values is None and any(cell.data_type == "f" for cell in cells):
                    (sheet := load(values=True)[title]).reset_dimensions()
                    values = sheet.iter_rows(min_row=number)
                yield number, list(map(_cell_text, cells, next(values) if values else repeat(None)))
        except Exception as error:  # a damaged file can fail anywhere in the XML parser
            raise _unreadable(path, error) from None

    def filled_rows(title: str) -> Iterator[Row]:
        return _filled(rows(title))

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_FILE_BYTES:
            raise InputError(f"{path}: unpacked, it is larger than the limit of {MAX_FILE_BYTES >> 20:,} MB.")
        require_memory(2 * unpacked, f"{path}: its contents")
        written = load(values=False)
    except InputError:
        raise
    except Exception as error:
        raise _unreadable(path, error) from None
    titles = [sheet.title for sheet in written.worksheets]
    return {title: Sheet(f'{path}, sheet "{title}"', partial(filled_rows, title)) for title in titles}


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: this is not a readable .xlsx workbook ({str(error)[:80]}). Save it again, or use CSV.")


def _cell_text(cell: Any, computed: Any) -> str:
    value = cell.value
    # A formula that was never computed stays as it is written, so that it is not taken for a blank.
    if cell.data_type == "f" and (computed.value is not None or computed.data_type == "str"):
        value = computed.value
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip()
    digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 0  # 7 shown as 007
    text = Number(f"{int(value):0{digits}}" if float(value).is_integer() else repr(value))
    text.value = float(value)
    return text

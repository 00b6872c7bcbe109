"""Numbers as people write them: decimal commas, thousands separators, currency signs.

"1,234" and "1.234" can each be read in two ways. They wait until the rest of the column, or else
of the file, shows which mark is the decimal one.
"""

import math
import re
from array import array
from collections.abc import Sequence

import numpy as np

from ...model.errors import InputError
from .sheets import Number, Sheet

_CURRENCY = r"(?:[$€£¥₹]|EUR|USD|GBP|CHF)?"
_DRESSED = re.compile(rf"'?(-?){_CURRENCY}\s?(.*?)\s?(?:{_CURRENCY}|°)")
_PLAIN = re.compile(r"[+-]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,'’ ])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?", re.ASCII)
_SIMPLE_ROW = {mark: re.compile(rf"[0-9{mark};]*") for mark in ".,"}
_INFINITE = {"inf", "+inf", "infinity", "∞", "unlimited"}
_OTHER = {".": ",", ",": "."}


class Column:
    """Collects the cells of a column, or of a whole matrix."""

    def __init__(self, sheet: Sheet, what: str, blank: float | None = None, degrees: bool = False) -> None:
        self.sheet, self.what, self.blank, self.degrees = sheet, what, blank, degrees
        self.marks: set[str] = set()  # decimal marks that some cell has shown beyond doubt
        self._values = array("d")
        self._doubtful = {".": array("q"), ",": array("q")}  # positions, for now read as decimals
        self._examples: dict[str, tuple[int, str]] = {}

    def extend(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        if len(self.marks) == 1 and self.sheet.delimiter and "" not in cells:  # the bulk of a large matrix
            (mark,), joined = self.marks, ";".join(cells)
            if _SIMPLE_ROW[mark].fullmatch(joined) and joined.count(";") == len(cells) - 1:
                try:
                    self._values.extend(array("d", map(float, joined.replace(",", ".").split(";"))))
                    return
                except ValueError:
                    pass
        for cell, row in zip(cells, rows):
            self._values.append(self._parse(cell, row))

    def values(self, file_marks: set[str], decimal: str | None, notes: list[str]) -> np.ndarray:
        values = np.frombuffer(self._values)
        for mark, (row, cell) in self._examples.items():
            marks = {decimal} if decimal else self.marks or file_marks
            doubt = f'{self.sheet.place(row)}: the {self.what} "{cell}"'
            if not marks and (self.sheet.delimiter == "," or (self.sheet.delimiter != ";" and mark == ".")):
                marks = {"."}
                if mark == "," or self.sheet.delimiter != ",":
                    reading = cell.replace(",", "") if mark == "," else "a decimal fraction"
                    notes.append(f"{doubt} was read as {reading}. If that is wrong, give --decimal ,")
            if len(marks) != 1:
                raise InputError(
                    f"{doubt} could be {cell.replace(mark, '')} or a decimal fraction. "
                    'Say which with --decimal "." or --decimal ",".'
                )
            if mark not in marks:
                positions = np.frombuffer(self._doubtful[mark], np.int64)
                values[positions] = np.rint(values[positions] * 1000)
        return values

    def _parse(self, cell: str, row: int) -> float:
        if isinstance(cell, Number):
            return cell.value
        if self.blank is not None and (not cell or (math.isinf(self.blank) and cell.lower() in _INFINITE)):
            return self.blank
        dressed = _DRESSED.fullmatch(re.sub(r"\s", " ", cell).replace("−", "-")) if len(cell) < 100 else None
        text = dressed[1] + dressed[2] if dressed else ""
        if plain := _PLAIN.fullmatch(text):
            if _DOUBTFUL.fullmatch(text) and not self.degrees:
                self._doubtful[plain[1]].append(len(self._values))
                self._examples.setdefault(plain[1], (row, cell))
            elif mark := plain[1] or plain[2]:
                self.marks.add(mark)
            return float(text.replace(",", "."))
        if grouped := _GROUPED.fullmatch(text):
            whole, separator, mark, fraction = grouped.groups()
            self.marks.update(mark or _OTHER.get(separator, ""))
            return float(f"{whole.replace(separator, '')}.{fraction or 0}")
        problem = f'"{cell[:40]}" is not a number' if cell else "is blank"
        hint = " Open the workbook and save it, so that its formulas are computed." if cell.startswith("=") else ""
        raise InputError(f"{self.sheet.place(row)}: the {self.what} {problem}.{hint}")

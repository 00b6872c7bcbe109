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
from .units import CURRENCY, TIMES, UNITS, Unit

_CURRENCY = f"(?:{CURRENCY})?"
_WITH_UNIT = re.compile(r"(.*\d)\s?([^\W\d_]+[23]?)\.?")
_CLOCK = re.compile(
    r"(\d{1,3})[:h]([0-5]\d)(?::([0-5]\d))?\s?(?:([ap])\.?m\.?)?|(\d{1,2})\s?([ap])\.?m\.?", re.IGNORECASE
)
_DECIMAL = r"(\d+(?:[.,]\d+)?)"
_COMPASS = re.compile(
    rf"([NSEW]?)\s*{_DECIMAL}\s*[°º]?(?:\s*{_DECIMAL}\s*['′])?(?:\s*{_DECIMAL}\s*(?:[\"″]|''))?\s*([NSEW]?)"
)
_DRESSED = re.compile(rf"'?(-?){_CURRENCY}\s?(.*?)\s?(?:{_CURRENCY}|°)")
_PLAIN = re.compile(r"[+-]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,'’ ])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?", re.ASCII)
_SIMPLE_ROW = {mark: re.compile(rf"[0-9{mark};]*") for mark in ".,"}
_INFINITE = {"inf", "+inf", "infinity", "∞", "unlimited", "no limit"}
NO_ROAD = {"null", "none", "nan", "na", "n/a", "#n/a", "-", "–", "—", "x", "no road", "zero_results", "not_found"}
_OTHER = {".": ",", ",": "."}


class Column:
    """Collects the cells of a column, or of a whole matrix."""

    def __init__(
        self, sheet: Sheet, what: str, blank: float | None = None, kinds: tuple[str, ...] = (), unit: Unit | None = None
    ) -> None:
        """Cells may name units of these `kinds`. `unit` is that of the others, if the heading has said it."""
        self.sheet, self.what, self.blank, self.kinds, self.unit = sheet, what, blank, kinds, unit
        self.degrees = what in ("lat", "lon")
        self._by_unit: dict[Unit, array[int]] = {}  # positions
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
        return self._in_one_unit(values, notes)

    def _in_one_unit(self, values: np.ndarray, notes: list[str]) -> np.ndarray:
        named = sorted(self._by_unit, key=lambda unit: (unit.size != 1, -len(self._by_unit[unit])))
        bare = np.isfinite(values) & (values != 0)
        for positions in self._by_unit.values():
            bare[np.frombuffer(positions, np.int64)] = False
        subject = f"{self.sheet.name}: the {self.what}"
        if self.unit is None and self.kinds != TIMES and len(named) > 1 and bare.any():
            raise InputError(f"{subject} is in {named[0].name}, in {named[1].name}, and in no unit. Use one.")
        self.unit = target = self.unit or (UNITS["min"] if self.kinds == TIMES else named[0] if named else None)
        for unit in named:
            assert target is not None
            if unit.kind != target.kind:
                raise InputError(f"{subject} is in both {target.name} and {unit.name}. Use one unit.")
            if unit != target:
                own = np.frombuffer(self._by_unit[unit], np.int64)
                values[own] = converted(values[own], unit.size / target.size)
                if unit.kind != "time":
                    notes.append(f"{self.sheet.name}: each {self.what} in {unit.name} was converted to {target.name}.")
        return values

    def _in(self, unit: Unit) -> None:
        self._by_unit.setdefault(unit, array("q")).append(len(self._values))

    def _parse(self, cell: str, row: int) -> float:
        if isinstance(cell, Number):
            return cell.value
        if self.blank is not None and (not cell or (math.isinf(self.blank) and cell.lower() in _INFINITE)):
            return self.blank
        if self.what in ("distance", "travel time") and cell.lower() in NO_ROAD:
            return math.inf
        if len(cell) < 100:
            if self.kinds == TIMES and (clock := _CLOCK.fullmatch(cell)):
                self._in(UNITS["min"])
                return _minutes(clock)
            if self.degrees and (angle := _COMPASS.fullmatch(cell)) and any(angle.group(1, 3, 5)):
                return _degrees(angle)
            measure = _WITH_UNIT.fullmatch(cell)
            if measure and (unit := UNITS.get(measure[2].lower())) and unit.kind in self.kinds:
                self._in(unit)
                cell = measure[1]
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


def converted(values: np.ndarray, factor: float) -> np.ndarray:
    """Without the last bit's error: 2.6 t is 2600 kg."""
    return np.array([float(f"{value:.14g}") for value in (values * factor).tolist()]) if factor != 1 else values


def _minutes(clock: re.Match[str]) -> float:
    hours, half = int(clock[1] or clock[5]), (clock[4] or clock[6] or "").lower()
    return 60 * (hours % 12 + 12 * (half == "p") if half else hours) + int(clock[2] or 0) + int(clock[3] or 0) / 60


def _degrees(angle: re.Match[str]) -> float:
    size = sum(float((angle[2 + k] or "0").replace(",", ".")) / 60**k for k in range(3))
    return -size if (angle[1] or angle[5]) in ("S", "W") else size

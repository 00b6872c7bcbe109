"""Lines of numbers, as the benchmark layouts have them."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from ..model.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word)) and math.isfinite(float(word))


def _filled(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(re.finditer(r"[^\n]*\n?", text), 1):
        if words := line.group().split():
            yield number, words


def shape(text: str) -> list[int]:
    """How many words each of the first two lines holds, if the file begins with a number."""
    first = [words for _, words in islice(_filled(text[:65536]), 2)]
    return [len(words) for words in first] if first and _NUMBER.fullmatch(first[0][0]) else []


class Lines:
    """Hands out the lines that are not blank, and names the place of anything amiss."""

    def __init__(self, text: str, path: Path) -> None:
        self.path, self.number = path, 0
        self._lines = _filled(text)

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.number}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def row(self, what: str, width: int, spare: float = 0) -> list[float]:
        """The next line's `width` numbers; up to `spare` more may follow, and are ignored."""
        try:
            self.number, words = next(self._lines)
        except StopIteration:
            raise self.error(f"the file ends here, before {what}. Is it truncated?") from None
        if not width <= len(words) <= width + spare:
            raise self.error(f"expected {width} number{'s' * (width > 1)} for {what}, but found {len(words)}.")
        for word in words[:width]:
            if not is_number(word):
                raise self.error(f'"{word[:40]}" is not a number ({what}).')
        return [float(word) for word in words[:width]]

    def table(self, what: str, count: int, width: int, spare: float = 0) -> tuple[np.ndarray, list[str]]:
        """`count` rows, and the place of each. `what` has a {} for the row's number."""
        rows, places = [], []
        for k in range(1, count + 1):
            rows.append(self.row(what.format(k), width, spare))
            places.append(self.place)
        return np.array(rows), places

    def amounts(self, what: str, count: int) -> tuple[np.ndarray, list[str]]:
        """`count` lines of one number each, none negative."""
        rows, places = self.table(what, count, 1)
        for k in np.flatnonzero(rows < 0):
            raise InputError(f"{places[k]}: {what.format(k + 1)} is {rows[k, 0]:g}. It must not be negative.")
        return rows[:, 0], places

    def whole(self, value: float, what: str) -> int:
        if value < 0 or not value.is_integer():
            raise self.error(f"{what} is {value:g}. It must be a whole number, 0 or more.")
        return int(value)

    def finish(self) -> None:
        if extra := next(self._lines, None):
            self.number = extra[0]
            raise self.error("the instance should have ended before this line. Are the counts at the top right?")

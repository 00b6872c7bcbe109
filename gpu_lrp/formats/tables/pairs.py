"""Columns with two figures in each cell: both coordinates, or both ends of a time window."""

import re

from .columns import Header
from .headings import words_of

_BETWEEN = r"\s*[;/]\s*|,\s+|\s+|(?<=\d),(?=[-+]?\d+\.)"
_ANGLE = r"[-+]?\d+[.,]?\d*°?\s?"
_POINT = re.compile(rf"(?:POINT\s*)?[(\[]?\s*({_ANGLE}[NS]?)(?:{_BETWEEN})({_ANGLE}[EW]?)\s*[)\]]?", re.IGNORECASE)
_WINDOW = re.compile(r"(\d{1,2}[:h]\d\d)\s*(?:-|–|to)\s*(\d{1,2}[:h]\d\d)")


def split_pairs(header: Header, column: int, cells: list[str]) -> dict[str, list[str]]:
    """The two halves by role; nothing if the cells are no pairs, or other columns have those roles."""
    filled = list(filter(None, cells))
    pattern = next((each for each in (_POINT, _WINDOW) if filled and all(map(each.fullmatch, filled))), None)
    if pattern is None:
        return {}
    if pattern is _WINDOW:
        roles = rivals = ["earliest", "latest"] if header.table == "customers" else ["opens", "closes"]
    else:
        roles = _axes(words_of(header.cells[column]), filled)
        rivals = [*roles, "x", "y"]
    if any(header.columns.get(role, column) != column for role in rivals):
        return {}
    pairs = list(map(pattern.fullmatch, cells))
    return {role: [pair[half] if pair else "" for pair in pairs] for half, role in enumerate(roles, 1)}


def _axes(words: list[str], cells: list[str]) -> list[str]:
    if "x" in words or "xy" in words:
        return ["x", "y"]
    if not all(re.search(r"\d[.,]\d", cell) for cell in cells):
        return []
    is_lon_first = cells[0].upper().startswith("POINT") or re.search("^[^a]*(lon|lng).*lat", "".join(words))
    return ["lon", "lat"] if is_lon_first else ["lat", "lon"]

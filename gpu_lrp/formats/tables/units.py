"""Units, as they stand in headings and in cells."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    kind: str  # those of one kind convert
    size: float


_UNITS = {
    Unit("kg", "mass", 1): "kg kgs kilo kilos kilogram kilograms",
    Unit("t", "mass", 1000): "t ton tons tonne tonnes tonnen tonelada toneladas",
    Unit("g", "mass", 0.001): "g grams",
    Unit("lb", "mass", 0.45359237): "lb lbs",
    Unit("m3", "volume", 1000): "m3 m³ cbm",
    Unit("l", "volume", 1): "l litre litres liter liters litros",
    Unit("pallets", "pallets", 1): "pallet pallets pal plt palets palettes paletten paletes",
    Unit("pieces", "pieces", 1): "unit units pcs pieces cases boxes parcels stk",
    Unit("km", "length", 1): "km kms kilometres kilometers",
    Unit("m", "length", 0.001): "m metres meters metros meter",
    Unit("miles", "length", 1.609344): "mi mile miles",
    Unit("minutes", "time", 1): "min mins minute minutes minuten minutos",
    Unit("hours", "time", 60): "h hr hrs hour hours std horas heures uur",
    Unit("seconds", "time", 1 / 60): "s sec secs seconds",
}
UNITS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
LOADS, LENGTHS, TIMES = ("mass", "volume", "pallets", "pieces"), ("length",), ("time",)
CURRENCY = r"[$€£¥₹]|R\$|EUR|USD|GBP|CHF|BRL|MXN"
_MULTIPLES = {
    1e3: rf"\b(k|T)\s?({CURRENCY})|({CURRENCY})\s?k\b|\(k\)|(?<![\d.,])['’]?000s?\b|\b1[.,' ]?000s?\b|"
    r"thousand|tausend|\btsd|milliers|milhares|duizend|\bmiles de|\bmil\b",
    1e6: rf"\b(m|mn)\s?({CURRENCY})|({CURRENCY})\s?(m|mn)\b|\bmio\b|\bmln\b|million|millones|milh[oõ]es|miljoen",
}


def unit_in(heading: str, kinds: tuple[str, ...]) -> Unit | None:
    """The last one named, so that brackets have the last word."""
    named = (UNITS.get(word) for word in reversed(re.findall(r"[^\W_]+", heading.casefold())))
    return next((unit for unit in named if unit and unit.kind in kinds), None)


def multiple_in(heading: str) -> float:
    """1,000 for a heading such as "rent (k€)"."""
    spaced = heading.replace("_", " ")
    named = [size for size, pattern in _MULTIPLES.items() if re.search(pattern, spaced, re.IGNORECASE)]
    return max(named, default=1)

"""Parameters that describe and validate themselves."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from ..model.errors import InputError


def param(default: float | None, meaning: str, least: float = 0, most: float = 1e9) -> Any:
    """A field of a `Params` class. A default of None is worked out from the instance or the time."""
    return dataclasses.field(default=default, metadata={"meaning": meaning, "range": (least, most)})


@dataclass(frozen=True)
class Params:
    @classmethod
    def parse(cls, method: str, given: Mapping[str, float | str]) -> Self:
        fields = {field.name: field for field in dataclasses.fields(cls)}
        values: dict[str, float] = {}
        for name, text in given.items():
            field = fields.get(name.replace("-", "_"))
            if field is None:
                raise InputError(f'--param: method {method} has no parameter "{name}". It has {", ".join(fields)}.')
            (least, most), whole = field.metadata["range"], field.type in (int, int | None)
            try:
                value = float(text)
            except (TypeError, ValueError):
                value = math.nan
            if not least <= value <= most or (whole and not value.is_integer()):
                kind = "a whole number" if whole else "a number"
                raise InputError(f"--param {name}={text}: it must be {kind} from {least:g} to {most:g}.")
            values[field.name] = int(value) if whole else value
        return cls(**values)

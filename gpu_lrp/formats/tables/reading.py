"""What the user has said about the tables, and what is to be told back."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ...model.errors import InputError
from ...model.instance import Understood
from .vocabulary import TABLES

Pairs = Mapping[str, str | int] | Iterable[str] | str | None  # as a mapping, or as the command takes them
MATRIX_ORDERS = ("depots-first", "customers-first")


def flag(name: str, key: str, value: object) -> str:
    """An option, ready to paste into a command."""
    return f"--{name} {shlex.quote(f'{key}={value}')}"


def _pairs(given: Pairs, option: str, form: str) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {str(key): str(value) for key, value in given.items()}
    pairs = [given] if isinstance(given, str) or not isinstance(given, Iterable | None) else list(given or ())
    for pair in pairs:
        if not isinstance(pair, str) or "=" not in pair:
            raise InputError(f"{option} {pair}: write it as {form}.")
    return {key.strip(): value.strip() for key, _, value in (str(pair).partition("=") for pair in pairs)}


@dataclass
class Reading:
    encoding: str | None = None
    decimal: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # by "role" or "table.role"
    sheets: dict[str, str] = field(default_factory=dict)
    matrix_order: str | None = None
    sum_orders: bool = False
    notes: list[str] = field(default_factory=list)
    understood: list[Understood] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # of `columns`

    @classmethod
    def of(
        cls, encoding: str | None, decimal: str | None, column: Pairs, sheet: Pairs, order: str | None, sum_orders: bool
    ) -> "Reading":
        if decimal not in (None, ".", ","):
            raise InputError(f'--decimal is "{decimal}". It must be "." or ",".')
        if order not in (None, *MATRIX_ORDERS):
            raise InputError(f'--matrix-order is "{order}". It must be {" or ".join(MATRIX_ORDERS)}.')
        columns, sheets = _pairs(column, "--column", "[TABLE.]ROLE=HEADING"), _pairs(sheet, "--sheet", "TABLE=NAME")
        for table in [*sheets, *(key.partition(".")[0] for key in columns if "." in key)]:
            if table not in TABLES:
                raise InputError(f'--sheet or --column: there is no table "{table}". Choose from {", ".join(TABLES)}.')
        for key in columns:
            table, _, role = key.rpartition(".")
            roles = dict.fromkeys(role for name in ([table] if table else TABLES) for role in TABLES[name])
            if role not in roles and role != "type" and not role.startswith(("demand_", "capacity_")):
                raise InputError(f'--column: there is no role "{role}". Choose from {", ".join(roles)}.')
        return cls(encoding, decimal, columns, sheets, order, sum_orders)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def require_all_used(self) -> None:
        for key in sorted(self.columns.keys() - self.used):
            if not key.startswith("plan.") and key not in ("route", "stop", "customer", "depot", "vehicle"):
                raise InputError(f"{flag('column', key, self.columns[key])}: no table that was read has such a column.")

"""Find a table's header row, and which column is which."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ...model.errors import InputError
from .headings import EXACT, WITHIN, Match, match, normalised, words_of
from .reading import Reading, flag
from .sheets import Row, Sheet
from .vocabulary import NOUNS, TABLES, Role

_FIGURE = re.compile(r"[-+]?[\d.,\s]*\d")
_AMOUNTS = ("demand", "opening_cost", "distance", "minutes")  # where a rival column would change the cost
_OPTIONAL_RULES = ("service_time", "earliest", "latest", "opens", "closes")
_FURTHER = {"customers": "demand", "vehicles": "capacity"}


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    table: str
    row: int  # 0 if the table has none
    cells: list[str]
    columns: dict[str, int]
    chosen: set[str]  # by the user, who is not asked again

    @classmethod
    def by_position(cls, sheet: Sheet, table: str, width: int) -> "Header":
        return cls(sheet, table, 0, [f"column {k}" for k in range(1, width + 1)], {}, set())

    def heading(self, role: str) -> str:
        return self.cells[self.columns[role]]

    def option(self, role: str, column: int | None = None) -> str:
        plain = column is not None and self.row and self.cells.count(name := self.cells[column]) == 1
        plain = plain and name.isprintable() and not _FIGURE.fullmatch(name or "0")
        return flag("column", f"{self.table}.{role}", "HEADING" if column is None else name if plain else column + 1)

    @property
    def unused(self) -> list[int]:
        return [k for k in range(len(self.cells)) if k not in self.columns.values()]

    def require(self, *roles: str) -> None:
        for role in roles:
            if role not in self.columns:
                found = ", ".join(f'"{cell[:30]}"' for cell in self.cells[:12])
                options = " or ".join(self.option(role, k) for k in self._likely(role)[:4]) or self.option(role)
                raise InputError(
                    f'{self.sheet.place(self.row or 1)}: there is no column "{role}". The header has {found}. '
                    f"If one of them is it, add {options}."
                )

    def _likely(self, role: str) -> list[int]:
        """The unused columns whose first cell would suit the role."""
        _, sample = next(self.rows(), (0, []))
        suits = [bool(cell) and (role not in _AMOUNTS or cell[0].isdigit()) for cell in sample]
        return [k for k in self.unused if k < len(suits) and suits[k]]

    def rows(self) -> Iterator[Row]:
        """Those below it, with as many cells as it has. More would mean that some have slipped sideways."""
        for number, cells in self.sheet.rows():
            if number <= self.row or cells == self.cells:
                continue
            if len(cells) > len(self.cells) and self.sheet.delimiter:
                raise InputError(
                    f"{self.sheet.place(number)}: there are {len(cells)} cells, but {len(self.cells)} headings. "
                    f'Put quotes round any cell that holds a "{self.sheet.delimiter}", '
                    "or give the extra column a heading."
                )
            yield number, cells + [""] * (len(self.cells) - len(cells))


def _candidates(cells: list[str], table: str, roles: dict[str, Role]) -> dict[str, list[tuple[Match, int]]]:
    """For each role, the columns that name it better than they name any other; best first."""
    found: dict[str, list[tuple[Match, int]]] = {}
    for k, cell in enumerate(cells[:1000]):
        if matches := [(m, name) for name, role in roles.items() if cell and (m := match(cell, role, NOUNS[table]))]:
            found.setdefault(min(matches)[1], []).append((min(matches)[0], k))
    return {role: sorted(columns) for role, columns in found.items()}


def _choices(table: str, reading: Reading, roles: dict[str, Role]) -> dict[str, tuple[str, str]]:
    """By role, the key of the option and the heading. One for this table goes before one for any."""
    choices = {}
    for key, heading in sorted(reading.columns.items(), key=lambda item: "." in item[0]):
        own, _, role = key.rpartition(".")
        if own in ("", table) and (role in roles or role.startswith(f"{_FURTHER.get(table)}_")):
            choices[role] = key, heading
    return choices


def _named(cells: list[str], heading: str) -> list[int]:
    for form in (str, words_of, normalised):
        if form(heading) and (found := [k for k, cell in enumerate(cells[:1000]) if form(cell) == form(heading)]):
            return found
    return []


def fit(cells: list[str], table: str, reading: Reading, roles: dict[str, Role] | None = None) -> float:
    """How much a row looks like the table's header. With nothing to go by, the row of most cells does."""
    roles = roles or TABLES[table]
    headings = [heading for _, heading in _choices(table, reading, roles).values() if not heading.isdigit()]
    named = sum(bool(_named(cells, heading)) for heading in headings)
    known = sum(1 if columns[0][0].way < WITHIN else 0.5 for columns in _candidates(cells, table, roles).values())
    filled = sum(map(bool, cells))
    return (named + known) * (filled > 1) + min(filled, 99) / 1000


def find_header(
    sheet: Sheet, table: str, reading: Reading, roles: dict[str, Role] | None = None, only: str = ""
) -> Header:
    """The row that names the most roles. Titles may stand above it. `only` names the one role that matters."""
    roles, top = roles or TABLES[table], list(sheet.top())
    if not top:
        raise InputError(f"{sheet.name}: there is nothing in it.")
    number, cells = max(top, key=lambda row: fit(row[1], table, reading, roles))
    choices, width = _choices(table, reading, roles), max(len(cells) for _, cells in top)
    if fit(cells, table, reading, roles) < 2:  # a stray word among the data is no header
        number, cells = next(row for row in top if 2 * len(row[1]) > width)
    header = Header(sheet, table, number, cells, {}, set())
    if any(map(_FIGURE.fullmatch, cells)) and fit(cells, table, reading, roles) < 2:
        if not any(heading.isdigit() for _, heading in choices.values()):
            raise _no_header(sheet.place(number), table, roles)
        header = Header.by_position(sheet.from_row(number), table, width)
    _take_choices(header, choices, reading)
    free = ["" if k in header.columns.values() or not header.row else cell for k, cell in enumerate(header.cells)]
    for role, columns in _candidates(free, table, roles).items():
        if role not in header.columns and only in ("", role):
            header.columns[role] = _the_one(header, role, columns, reading)
    return header


def _no_header(place: str, table: str, roles: dict[str, Role]) -> InputError:
    wanted = [role for role in roles if role in ("id", "lat", "lon", *_AMOUNTS)] or ["ROLE"]
    options = " ".join(flag("column", f"{table}.{role}", "N") for role in wanted)
    return InputError(
        f"{place}: this row holds data, and there is no header above it. "
        f"Add one, or give the positions of the columns, from 1: {options}."
    )


def _take_choices(header: Header, choices: dict[str, tuple[str, str]], reading: Reading) -> None:
    for role, (key, heading) in choices.items():
        is_position = re.fullmatch("[0-9]{1,5}", heading) and 0 < int(heading) <= len(header.cells)
        found = [int(heading) - 1] if is_position else _named(header.cells, heading)
        unfit = f"{header.sheet.place(header.row or 1)}: {flag('column', key, heading)} does not fit"
        if len(found) > 1:
            raise InputError(f"{unfit}: two columns have that heading; give its position.")
        if found:
            header.columns[role] = found[0]
            header.chosen.add(role)
            reading.used.add(key)
        elif "." in key:
            raise InputError(f"{unfit}: the header has {', '.join(header.cells[:20])}.")


def _the_one(header: Header, role: str, columns: list[tuple[Match, int]], reading: Reading) -> int:
    """The best column, unless another has as good a claim."""
    (best, first), *others = columns
    place, heading = header.sheet.place(header.row), header.cells[first]
    is_vague = best.way > EXACT or normalised(heading) in ("order", "cost", "costs")
    for other, second in others:
        options = f"{header.option(role, first)} or {header.option(role, second)}"
        doubt = f'{place}: both "{heading}" and "{header.cells[second]}" could be the {role}.'
        is_rival = role in _AMOUNTS and best.tier > 0 and other.tier <= best.tier
        if other == best and role in _OPTIONAL_RULES:  # which are then left out, or refused once they matter
            reading.note(f"{doubt} The first is taken; say which with {options}.")
        elif other == best or (is_rival and is_vague):
            raise InputError(f"{doubt} Say which with {options}.")
        elif is_rival:
            reading.note(f"{doubt} The first is taken; if that is wrong, add {header.option(role, second)}.")
    return first


def take_further_loads(header: Header) -> None:
    """Columns such as "demand_m3" and "capacity_m3", beside the main one."""
    stem = _FURTHER[header.table]
    for k in header.unused:
        first, *name = words_of(header.cells[k]) or [""]
        if first == stem and name and header.row:
            header.columns.setdefault(f"{stem}_{'_'.join(name)}", k)

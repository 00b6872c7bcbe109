"""The table of customers and the table of depots."""

import math

import numpy as np

from ...model.errors import InputError
from .columns import take_further_loads
from .headings import normalised
from .reading import Reading
from .records import TIME_ROLES, Records
from .sheets import Sheet
from .vocabulary import TOTALS

AXES = ("lat", "lon"), ("x", "y")
_SUMMED = {"customers": ("demand",), "depots": ("capacity", "opening_cost")}


def read_places(
    sheet: Sheet, table: str, reading: Reading, has_matrix: bool, timed: bool, fleet: Records | None
) -> Records:
    places = Records.of(sheet, table, reading)
    if table == "customers":
        places.header.require("demand")
        _take_loads(places, fleet)
    if not timed:
        places.leave_out(TIME_ROLES, "since times need --speed or --durations")
    if fleet is None:
        places.leave_out(["only_vehicles"], "since there is no table of --vehicles")
    for axes in AXES:
        cells = [cell for axis in axes for cell in places.cells.get(axis, ())]
        if any(cells):
            places.header.require(*axes)
        if not any(cells) or (has_matrix and not all(cells)):
            places.leave_out(axes, f"since some {table} have no coordinates; maps are drawn from the matrix")
    places.note_unused()
    places.parse()
    _drop_totals(places)
    if table == "customers" and len(set(places.ids)) < len(places.ids):
        _sum_orders(places)
    return places


def _take_loads(customers: Records, fleet: Records | None) -> None:
    take_further_loads(customers.header)
    further = [role for role in customers.header.columns if role.startswith("demand_")]
    customers.take_further(further)
    for role in further:
        room = role.replace("demand", "capacity", 1)
        if fleet is None or not fleet.has(room):
            customers.leave_out([role], f"since no table of --vehicles has a column {room}")


def _drop_totals(places: Records) -> None:
    """A first or last row that is called a total, and is the sum of the rest."""
    for row in dict.fromkeys((len(places.ids) - 1, 0)):
        is_named = len(places.ids) > 1 and normalised(places.ids[row]) in TOTALS.split()
        amounts = [places.columns[role] for role in _SUMMED[places.header.table] if places.has(role)]
        is_sum = any(0 < each[row] < math.inf and math.isclose(2 * each[row], each.sum()) for each in amounts)
        subject = f'{places.rows[row]}: "{places.ids[row]}"'
        if is_named and is_sum:
            places.reading.note(f"{places.rows[row]} is a row of totals, and was left out.")
            places.keep_rows([k for k in range(len(places.ids)) if k != row])
        elif is_named and row:
            raise InputError(f"{subject} looks like a row of totals. Delete it, or rename it.")
        elif is_sum and len(places.ids) > 4:
            places.reading.note(f"{subject} is the sum of the rest. If it is a row of totals, delete it.")


def _sum_orders(customers: Records) -> None:
    firsts: dict[str, int] = {}
    owner, rows = np.array([firsts.setdefault(label, k) for k, label in enumerate(customers.ids)]), customers.rows
    loads = [role for role in customers.columns if role.startswith("demand")]
    for k in np.flatnonzero(owner != np.arange(len(owner))):
        used = f'{rows[k]}: the id "{customers.ids[k]}" is already used ({rows[owner[k]]})'
        for role in (role for role in customers.cells if role not in ("id", *loads)):
            values = customers.columns.get(role, customers.cells[role])
            if values[k] != values[owner[k]]:
                raise InputError(
                    f"{used}, with another {role}. Give each customer its own id; --sum-orders needs one place."
                )
        if not customers.reading.sum_orders:
            raise InputError(f"{used}. If these are orders of one customer, add --sum-orders.")
    for role in loads:
        customers.columns[role] = np.bincount(owner, customers.columns[role], len(owner)).round(12)
    customers.reading.note(f"{customers.name}: {len(owner):,} orders were summed into {len(firsts):,} customers.")
    customers.keep_rows(list(firsts.values()))


def shared_axes(customers: Records, depots: Records, has_matrix: bool) -> tuple[str, str] | None:
    shared = [axes for axes in AXES if customers.has(*axes) and depots.has(*axes)]
    if len(shared) == 2:
        customers.reading.note(f"{customers.name} has both x, y and lat, lon. Latitude and longitude are used.")
    if shared or has_matrix:
        return shared[0] if shared else None
    for places in (customers, depots):
        if not any(places.has(*axes) for axes in AXES):
            options = f"{places.header.option('lat')} {places.header.option('lon')}"
            raise InputError(
                f"{places.name}: there are no columns x and y, nor lat and lon. Name them, as with {options}, "
                "or give distances with --matrix FILE or --sheet matrix=NAME."
            )
    raise InputError(f"{depots.name} and {customers.name} mix x, y with lat, lon. Use one kind in both.")

"""The table of vehicles, and the rules that the other tables hold."""

import math
import re

import numpy as np

from ...model.errors import InputError
from ...model.rules import Rules, Vehicle
from .columns import take_further_loads
from .headings import Index
from .reading import Reading
from .records import TIME_ROLES, Records
from .sheets import Sheet


def read_fleet(sheet: Sheet, reading: Reading, timed: bool) -> Records:
    fleet = Records.of(sheet, "vehicles", reading)
    fleet.header.require("capacity")
    take_further_loads(fleet.header)
    fleet.take_further([role for role in fleet.header.columns if role.startswith("capacity_")])
    if not timed:
        fleet.leave_out(TIME_ROLES, "since times need --speed or --durations")
    fleet.note_unused()
    fleet.parse()
    return fleet


def rules_of(
    customers: Records, depots: Records, fleet: Records | None, durations: np.ndarray | None, speed: float | None
) -> Rules:
    loads = {role.removeprefix("demand_"): own for role, own in customers.columns.items() if role.startswith("demand_")}
    return Rules(
        vehicles=_vehicles(fleet, list(loads)) if fleet else (),
        loads=loads,
        service_minutes=customers.columns.get("service_time", 0),
        earliest=customers.columns.get("earliest", 0),
        latest=customers.columns.get("latest", math.inf),
        opens=depots.columns.get("opens", 0),
        closes=depots.columns.get("closes", math.inf),
        handling_cost=depots.columns.get("handling_cost", 0),
        only_vehicles=_lists(customers, "only_vehicles", fleet),
        only_depots=_lists(customers, "only_depots", depots),
        durations=durations,
        speed=speed,
    )


def _vehicles(fleet: Records, loads: list[str]) -> tuple[Vehicle, ...]:
    for role in fleet.columns:
        if role.startswith("capacity_") and (name := role.removeprefix("capacity_")) not in loads:
            fleet.reading.note(f"{fleet.name}: {role} is left out, since the customers have no column demand_{name}.")
    vehicles = []
    for k, (label, row) in enumerate(zip(fleet.ids, fleet.rows)):
        own = {role: float(values[k]) for role, values in fleet.columns.items() if not math.isnan(values[k])}
        further = {name: own[f"capacity_{name}"] for name in loads}
        figures = {role: value for role, value in own.items() if not role.startswith("capacity_")}
        try:
            vehicles.append(Vehicle(label, **figures, capacities=further))
        except InputError as error:
            raise InputError(f"{row}: {error}") from None
    return tuple(vehicles)


def _lists(customers: Records, role: str, named: Records | None) -> dict[str, tuple[str, ...]]:
    lists, index = dict[str, tuple[str, ...]](), Index(named.ids if named else [])
    for label, row, cell in zip(customers.ids, customers.rows, customers.cells.get(role, ())):
        parts = [cell] if index.find(cell) >= 0 else re.split(r"\|" if "|" in cell else "[,;]", cell)
        for part in filter(None, map(str.strip, parts)):
            if index.find(part) < 0:
                known = ", ".join(index.ids[:12])
                raise InputError(f'{row}: {role} names "{part[:40]}", but there are only {known}. Separate ids by "|".')
            lists[label] = (*lists.get(label, ()), index.spelt(part))
    return lists

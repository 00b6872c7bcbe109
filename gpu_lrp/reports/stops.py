"""The routes as a table with a row for each stop, for spreadsheets."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..model.errors import clock
from ..model.files import replacing, write_text
from ..model.findings import Findings
from ..model.spreadsheets import as_csv

_HEADINGS = "route", "depot", "stop", "customer", "demand", "delivered", "leg_distance", "distance_so_far"


def _rows(findings: Findings) -> Iterator[list[str | float]]:
    instance, n, rules = findings.instance, findings.instance.num_customers, findings.instance.rules
    points, on_earth = instance.customer_coordinates, instance.metric == "great-circle"
    axes = [] if points is None else ["lat", "lon"] if on_earth else ["x", "y"]
    further = [f"demand_{kind}" for kind in rules.loads]
    texts = ["vehicle"] * bool(rules.vehicles) + ["departure", "arrival", "service_starts", "back"] * rules.timed
    yield [*_HEADINGS, *axes, *further, *texts]
    customers = {label: place for place, label in enumerate(instance.customer_ids)}
    depots = {label: n + site for site, label in enumerate(instance.depot_ids)}
    for k, route in enumerate(findings.best.routes, 1):
        places = [customers[label] for label in route.customers]
        legs, demand = instance.distance([depots[route.depot], *places[:-1]], places), instance.demand[places]
        columns = [demand, demand.cumsum(), legs, legs.cumsum(), *([] if points is None else points[places].T)]
        figures = np.column_stack([*columns, *(load[places] for load in rules.loads.values())])
        for stop, (place, row) in enumerate(zip(places, figures.tolist())):
            own = [route.vehicle or ""] * bool(rules.vehicles)
            if route.arrivals is not None:
                departure, arrival = route.departure or 0, route.arrivals[stop]
                start, back = max(arrival, rules.earliest[place]), departure + (route.duration or 0)
                own += map(clock, (departure, arrival, start, back))
            yield [k, route.depot, stop + 1, route.customers[stop], *(float(f"{value:.10g}") for value in row), *own]


def write_csv(findings: Findings, path: Path) -> None:
    write_text(path, as_csv(_rows(findings)), "utf-8-sig")  # without the mark, Excel assumes a code page


def write_workbook(findings: Findings, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "routes", "A2"
    for number, row in enumerate(_rows(findings), 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                cell = sheet.cell(number, column, re.sub(ILLEGAL_CHARACTERS_RE, " ", value))
                cell.data_type = "s"  # even if it begins with "="
            else:
                sheet.cell(number, column, value)
    for letter in "BDGH":
        sheet.column_dimensions[letter].width = 22
    with replacing(path) as file:
        book.save(file)

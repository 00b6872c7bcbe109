"""The routes as a table with a row for each stop, for spreadsheets."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..model.files import replacing, write_text
from ..model.findings import Findings


def _rows(findings: Findings) -> Iterator[list[str | float]]:
    instance, n = findings.instance, findings.instance.num_customers
    points, on_earth = instance.customer_coordinates, instance.metric == "great-circle"
    axes = [] if points is None else ["lat", "lon"] if on_earth else ["x", "y"]
    yield ["route", "depot", "stop", "customer", "demand", "delivered", "leg_distance", "distance_so_far", *axes]
    customers = {label: place for place, label in enumerate(instance.customer_ids)}
    depots = {label: n + site for site, label in enumerate(instance.depot_ids)}
    for k, route in enumerate(findings.best.routes, 1):
        places = [customers[label] for label in route.customers]
        legs, demand = instance.distance([depots[route.depot], *places[:-1]], places), instance.demand[places]
        figures = np.column_stack(
            [demand, demand.cumsum(), legs, legs.cumsum(), *([] if points is None else points[places].T)]
        )
        for stop, (label, row) in enumerate(zip(route.customers, figures.tolist()), 1):
            yield [k, route.depot, stop, label, *(float(f"{value:.10g}") for value in row)]


def _csv_cell(value: str | float) -> str:
    if not isinstance(value, str):
        return f"{value:.10g}"
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value  # or it would run as a formula


def write_csv(findings: Findings, path: Path) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in _rows(findings))
    write_text(path, text.getvalue(), "utf-8-sig")  # without the mark, Excel assumes a code page


def write_workbook(findings: Findings, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "routes", "A2"
    for number, row in enumerate(_rows(findings), 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(
                number, column, re.sub(ILLEGAL_CHARACTERS_RE, " ", value) if isinstance(value, str) else value
            )
            if isinstance(value, str):
                cell.data_type = "s"  # even if it begins with "="
    for letter in "BDGH":
        sheet.column_dimensions[letter].width = 22
    with replacing(path) as file:
        book.save(file)

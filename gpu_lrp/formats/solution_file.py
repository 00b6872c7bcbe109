"""The solution file, format gpulrp-solution/1."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from ..model.checking import check
from ..model.errors import InputError, require_type
from ..model.files import write_text
from ..model.findings import Findings
from ..model.instance import Instance
from ..model.result import Result
from ..model.solution import Route, Solution
from . import sol_file
from .jsonfile import field, load_object
from .tables.plans import read_plan
from .tables.sources import File
from .tables.workbooks import is_workbook
from .text import decode

FORMAT = "gpulrp-solution/1"


def read_solution(path: str | PathLike[str], instance: Instance | None = None) -> Solution:
    """The routes in a solution file, and its cost if it states one. `check` works out the rest.

    It may also be a table with a row for each stop. A `.sol` file numbers places as the
    instance's own file does. Without `instance`, the depots come first.
    """
    require_type(path, str | PathLike, "The path", "text or a path")
    require_type(instance, Instance | None, "The instance", "an Instance")
    found = _read(Path(path), instance)
    return found if isinstance(found, Solution) else _solution(found, str(path))


def read_findings(path: Path, instance: Instance) -> Findings:
    """All that a solution file holds, recomputed for `instance`."""
    if isinstance(document := _read(path, instance), Solution):
        return Findings(instance, check(instance, document).solution)

    def listed(key: str) -> list[Any]:
        return list(field(document, key, list, path)) if key in document else []

    def checked(record: Any, place: str) -> Solution:
        if not (verdict := check(instance, _solution(record, place))):
            raise InputError(f"{place}: {verdict.violations[0]}")
        return verdict.solution

    alternatives, sweep = (
        tuple(checked(record, f"{path}, {name} {k}") for k, record in enumerate(listed(key), 1))
        for key, name in (("alternatives", "alternative"), ("sweep", "sweep"))
    )
    history = tuple(
        (field(point, "seconds", float, path), field(point, "cost", float, path)) for point in listed("history")
    )
    warm_start_cost = field(document["warm_start"], "cost", float, path) if "warm_start" in document else None
    timed = isinstance(run := document.get("run"), dict) and "seconds" in run
    run = {"seconds": field(run, "seconds", float, path)} if timed else {}
    best, notes = checked(document, str(path)), tuple(map(str, listed("notes")))
    return Findings(instance, best, alternatives, history, warm_start_cost, run, sweep, notes)


def write_solution(path: str | PathLike[str], instance: Instance, outcome: Result | Solution) -> None:
    """Write a solution file. An existing file is replaced only once the new one is complete."""
    require_type(path, str | PathLike, "The path", "text or a path")
    require_type(instance, Instance, "The instance", "an Instance")
    findings = Findings.of(instance, outcome) if isinstance(outcome, Result) else Findings(instance, outcome)
    own_format = sol_file.applies(Path(path), instance)
    write_text(Path(path), sol_file.dumps(instance, findings.best) if own_format else dumps(findings))


def dumps(findings: Findings) -> str:
    instance = findings.instance

    def others(plans: tuple[Solution, ...]) -> list[dict[str, Any]]:
        return [_record(instance, plan) | {"extra_cost": _figure(findings.extra_cost(plan))} for plan in plans]

    best = _record(instance, findings.best)
    extras = {
        "notes": findings.notes,
        "run": findings.run,
        "warm_start": findings.saving is not None
        and {"cost": _figure(findings.warm_start_cost), "saving": _figure(findings.saving)},
        "history": [{"seconds": seconds, "cost": _figure(cost)} for seconds, cost in findings.history],
        "alternatives": others(findings.alternatives),
        "sweep": others(findings.sweep),
    }
    return _laid_out(best | {key: value for key, value in extras.items() if value}, "") + "\n"


def _read(path: Path, instance: Instance | None) -> dict[str, Any] | Solution:
    """Our own document, or the plan in another format."""
    file = File.of(path)
    text = "" if is_workbook(file.data, path) else decode(file.data, path)
    if sol_file.recognises(text):
        return sol_file.parse(text, path, instance)
    if not text.lstrip().startswith(("{", "[")) and path.suffix.lower() != ".json":
        return read_plan(file, instance)
    document = load_object(text, path)
    if (stated := field(document, "format", str, path)) != FORMAT:
        hint = " It was written by a newer gpulrp." if stated.startswith("gpulrp-solution/") else ""
        raise InputError(f'{path}: the format is "{stated}", not "{FORMAT}".{hint}')
    return document


def _solution(record: Any, place: str) -> Solution:
    routes = []
    for k, route in enumerate(field(record, "routes", list, place), 1):
        where = f"{place}, route {k}"
        customers = field(route, "customers", list, where)
        if not all(isinstance(label, str) for label in customers):
            raise InputError(f'{where}: each customer must be an id in quotes, such as "C1".')
        vehicle = None if route.get("vehicle") is None else field(route, "vehicle", str, where)
        routes.append(Route(field(route, "depot", str, where), tuple(customers), vehicle=vehicle))
    return Solution(tuple(routes), None if record.get("cost") is None else field(record, "cost", float, place))


def _figure(value: float | None) -> float | None:
    if value is None or value == float("inf"):
        return None
    return int(value) if value % 1 == 0 else float(f"{value:.15g}")


def _record(instance: Instance, solution: Solution) -> dict[str, Any]:
    verdict = check(instance, solution)
    priced = verdict.solution
    # A faulty plan is written as it is, so that nothing of it is lost.
    routes = priced.routes if verdict.feasible else solution.routes
    return {
        "format": FORMAT,
        "instance": instance.name,
        "cost": _figure(verdict.cost),
        "feasible": verdict.feasible,
        "breakdown": {
            part: _figure(amount) for part, amount in (priced.breakdown.parts if priced.breakdown else {}).items()
        },
        "open_depots": priced.open_depots,
        "routes": list(map(_route_record, routes)),
    }


def _route_record(route: Route) -> dict[str, Any]:
    record: dict[str, Any] = {
        "depot": route.depot,
        "customers": route.customers,
        "load": _figure(route.load),
        "length": _figure(route.length),
    }
    if route.vehicle is not None:
        record["vehicle"] = route.vehicle
    if route.arrivals is not None:
        arrivals = list(map(_figure, route.arrivals))
        record |= {"departure": _figure(route.departure), "arrivals": arrivals, "duration": _figure(route.duration)}
    return record


def _laid_out(document: dict[str, Any], indent: str) -> str:
    """JSON with a line for each field and each route. It is ASCII, so no terminal or pipe can garble it."""
    lines = []
    for key, value in document.items():
        text = json.dumps(value)
        if key in ("routes", "alternatives", "sweep", "notes") and value:
            items = (
                json.dumps(item) if key in ("routes", "notes") else _laid_out(item, indent + "    ") for item in value
            )
            text = "[\n" + ",\n".join(f"{indent}    {item}" for item in items) + f"\n{indent}  ]"
        lines.append(f'{indent}  "{key}": {text}')
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

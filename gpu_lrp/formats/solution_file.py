"""The solution file, format gpulrp-solution/1."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from ..model.checking import check
from ..model.errors import InputError
from ..model.files import write_text
from ..model.findings import Findings
from ..model.instance import Instance
from ..model.result import Result
from ..model.solution import Route, Solution
from . import sol_file
from .jsonfile import field, load_object
from .text import read_text

FORMAT = "gpulrp-solution/1"


def read_solution(path: str | PathLike[str], instance: Instance | None = None) -> Solution:
    """The routes in a solution file, and its cost if it states one. `check` works out the rest.

    A `.sol` file numbers places as the instance's own file does. Without `instance`, the depots come first.
    """
    found = _read(Path(path), instance)
    return found if isinstance(found, Solution) else _solution(found, str(path))


def read_findings(path: Path, instance: Instance) -> Findings:
    """All that a solution file holds, recomputed for `instance`."""
    if isinstance(document := _read(path, instance), Solution):
        return Findings(instance, check(instance, document).solution)
    records = {str(path): document}
    if "alternatives" in document:
        records |= {f"{path}, alternative {k}": r for k, r in enumerate(field(document, "alternatives", list, path), 1)}
    plans = []
    for place, record in records.items():
        if not (verdict := check(instance, _solution(record, place))):
            raise InputError(f"{place}: {verdict.violations[0]}")
        plans.append(verdict.solution)
    points = field(document, "history", list, path) if "history" in document else []
    history = tuple((field(point, "seconds", float, path), field(point, "cost", float, path)) for point in points)
    warm_start_cost = field(document["warm_start"], "cost", float, path) if "warm_start" in document else None
    timed = isinstance(run := document.get("run"), dict) and "seconds" in run
    run = {"seconds": field(run, "seconds", float, path)} if timed else {}
    return Findings(instance, plans[0], tuple(plans[1:]), history, warm_start_cost, run)


def write_solution(path: str | PathLike[str], instance: Instance, outcome: Result | Solution) -> None:
    """Write a solution file. An existing file is replaced only once the new one is complete."""
    findings = Findings.of(instance, outcome) if isinstance(outcome, Result) else Findings(instance, outcome)
    own_format = sol_file.applies(Path(path), instance)
    write_text(Path(path), sol_file.dumps(instance, findings.best) if own_format else dumps(findings))


def dumps(findings: Findings) -> str:
    instance = findings.instance
    extras = {
        "run": findings.run,
        "warm_start": findings.saving is not None
        and {"cost": _figure(findings.warm_start_cost), "saving": _figure(findings.saving)},
        "history": [{"seconds": seconds, "cost": _figure(cost)} for seconds, cost in findings.history],
        "alternatives": [
            _record(instance, plan) | {"extra_cost": _figure(findings.extra_cost(plan))}
            for plan in findings.alternatives
        ],
    }
    return (
        _laid_out(_record(instance, findings.best) | {key: value for key, value in extras.items() if value}, "") + "\n"
    )


def _read(path: Path, instance: Instance | None) -> dict[str, Any] | Solution:
    """Our own document, or the plan in another format."""
    text = read_text(path)
    if sol_file.recognises(text):
        return sol_file.parse(text, path, instance)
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
        routes.append(Route(field(route, "depot", str, where), tuple(customers)))
    return Solution(tuple(routes), None if record.get("cost") is None else field(record, "cost", float, place))


def _figure(value: float | None) -> float | None:
    if value is None or value == float("inf"):
        return None
    return int(value) if value.is_integer() else float(f"{value:.15g}")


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
        "breakdown": {part: _figure(amount) for part, amount in vars(priced.breakdown).items()},
        "open_depots": priced.open_depots,
        "routes": [
            {"depot": r.depot, "customers": r.customers, "load": _figure(r.load), "length": _figure(r.length)}
            for r in routes
        ],
    }


def _laid_out(document: dict[str, Any], indent: str) -> str:
    """JSON with a line for each field and each route. It is ASCII, so no terminal or pipe can garble it."""
    lines = []
    for key, value in document.items():
        text = json.dumps(value)
        if key in ("routes", "alternatives") and value:
            items = (json.dumps(item) if key == "routes" else _laid_out(item, indent + "    ") for item in value)
            text = "[\n" + ",\n".join(f"{indent}    {item}" for item in items) + f"\n{indent}  ]"
        lines.append(f'{indent}  "{key}": {text}')
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

"""A solution in words and tables."""

from collections.abc import Iterable

from gpu_lrp import Route, Solution
from gpu_lrp.model.errors import clock
from gpu_lrp.model.findings import Findings
from gpu_lrp.reports.figures import amount, depot_use, percent, rate

from .terminal import say, show_table

ROUTES_SHOWN = 40


def show_cost(solution: Solution) -> None:
    parts = " + ".join(
        f"{name} {amount(value)}" for name, value in (solution.breakdown.parts if solution.breakdown else {}).items()
    )
    say(f"Cost {amount(solution.cost)} = {parts}", style="bold")


def show_findings(findings: Findings) -> None:
    instance, best, run = findings.instance, findings.best, findings.run
    say(f"{instance.name}: {instance.num_customers:,} customers, {instance.num_depots:,} candidate depots")
    show_cost(best)
    if findings.saving is not None:
        share = percent(findings.share(findings.saving, findings.warm_start_cost))
        say(f"Saving {amount(findings.saving)} ({share}) on the warm start's {amount(findings.warm_start_cost)}")
    say()
    show_table(
        "Open depot|>Routes|>Customers|>Load|>Capacity|>Full",
        [
            [use.depot, str(use.routes), str(use.customers), amount(use.load), amount(use.capacity), percent(use.fill)]
            for use in depot_use(instance, best)
        ],
    )
    say()
    further = "Vehicle|" * bool(instance.rules.vehicles) + "Hours|" * instance.rules.timed
    rows = [[str(k), *_cells(route)] for k, route in enumerate(best.routes[:ROUTES_SHOWN], 1)]
    show_table(f">Route|Depot|{further}>Load|>Length|Customers", rows)
    if len(best.routes) > ROUTES_SHOWN:
        say(f"... and {len(best.routes) - ROUTES_SHOWN:,} more routes; --out writes them all.")
    say()
    if findings.alternatives:
        _show_others(findings, "Alternative", enumerate(findings.alternatives, 1))
    if findings.sweep:
        _show_others(findings, "Depots", ((len(plan.open_depots), plan) for plan in findings.sweep))
    say(
        f"Method {run['method']} on {run['backend']}, seed {run['seed']}, population {run['pop']:,}: "
        f"{run['generations']:,} generations in {run['seconds']:.1f} s, "
        f"{rate(run['evaluations'], run['seconds'])} evaluations/s."
    )


def _cells(route: Route) -> list[str]:
    cells = [route.depot] if route.vehicle is None else [route.depot, route.vehicle]
    if route.departure is not None:
        cells.append(f"{clock(route.departure)}-{clock(route.departure + (route.duration or 0))}")
    return [*cells, amount(route.load), amount(route.length), ", ".join(route.customers)]


def _show_others(findings: Findings, heading: str, plans: Iterable[tuple[int, Solution]]) -> None:
    rows = []
    for k, plan in plans:
        extra, depots = findings.extra_cost(plan), ", ".join(plan.open_depots)
        rows.append([str(k), amount(plan.cost), f"+{amount(extra)}", percent(findings.share(extra)), depots])
    show_table(f">{heading}|>Cost|>Extra cost|>Share|Open depots", rows)
    say()

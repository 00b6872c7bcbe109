"""A solution in words and tables."""

from gpu_lrp import Instance, Result, Solution
from gpu_lrp.reports.figures import amount, depot_use, percent, rate

from .terminal import say, show_table

ROUTES_SHOWN = 40


def show_cost(solution: Solution) -> None:
    parts = " + ".join(f"{name} {amount(value)}" for name, value in vars(solution.breakdown).items())
    say(f"Cost {amount(solution.cost)} = {parts}", style="bold")


def show_result(instance: Instance, result: Result) -> None:
    best = result.best
    say(f"{instance.name}: {instance.num_customers:,} customers, {instance.num_depots:,} candidate depots")
    show_cost(best)
    say()
    show_table(
        "Open depot|>Routes|>Customers|>Load|>Capacity|>Full",
        [
            [use.depot, str(use.routes), str(use.customers), amount(use.load), amount(use.capacity), percent(use.fill)]
            for use in depot_use(instance, best)
        ],
    )
    say()
    show_table(
        ">Route|Depot|>Load|>Length|Customers",
        [
            [str(k), route.depot, amount(route.load), amount(route.length), ", ".join(route.customers)]
            for k, route in enumerate(best.routes[:ROUTES_SHOWN], 1)
        ],
    )
    if len(best.routes) > ROUTES_SHOWN:
        say(f"... and {len(best.routes) - ROUTES_SHOWN:,} more routes; --out writes them all.")
    say()
    say(
        f"Method {result.method} on {result.backend}, seed {result.seed}, population {result.pop:,}: "
        f"{result.generations:,} generations in {result.seconds:.1f} s, "
        f"{rate(result.evaluations, result.seconds)} evaluations/s."
    )

"""Keep every site of a set open. A site is open only if it has a route on some day, so each is anchored to one day."""

import numpy as np

from gpu_lrp_kernels.core.problem import UNLIMITED

from ...engine.days.views import ViewSearch, day_view
from ...engine.packing import Packed
from ...engine.route_costs import lone_routes, route_costs
from ...engine.routes import Routes, owning_plans
from ...engine.search import Search
from .calendar import Calendar
from .standings import NO_ANCHOR, Entrant

CHECKED_ORDERS = 2000  # on a larger day, every site is taken to be able to serve someone


class FirstAnchors:
    """Chooses the day on which each of a new set's sites must have a route. A site that is forced open needs none."""

    def __init__(self, search: Search, calendar: Calendar) -> None:
        self._search, self._calendar, self._serves = search, calendar, dict[tuple[int, int], bool]()

    def __call__(self, sites: np.ndarray) -> np.ndarray:
        """For each site, the first day of the calendar on which it can serve someone and an order is left for it."""
        problem, days, left = self._search.problem, self._calendar.days.tolist(), self._calendar.orders.copy()
        chosen = np.full(len(sites), NO_ANCHOR)
        for position in np.flatnonzero(problem.optional[problem.customers + 1 + sites]):
            usable = (day for day in days if left[day] > 0 and self._can_serve(day, int(sites[position])))
            chosen[position] = day = next(usable, days[-1])
            left[day] -= 1
        return chosen

    def _can_serve(self, day: int, site: int) -> bool:
        """Whether a route from the site to some one order of the day is feasible."""
        search, orders = self._search, int(self._calendar.orders[day])
        if orders > CHECKED_ORDERS or not (search.packed.constrained or search.problem.max_length < UNLIMITED):
            return True
        if (day, site) not in self._serves:
            view = ViewSearch(search, day_view(search.packed, day))
            routes = lone_routes(np.arange(1, orders + 1), np.array(orders + 1 + site))
            self._serves[day, site] = bool(route_costs(view, routes).feasible.any())
        return self._serves[day, site]


def settle_anchors(packed: Packed, entrant: Entrant, random: np.random.Generator) -> np.ndarray:
    """Move each anchor to a random day on which its site is used, so that each day in turn is free to do without it.

    Returns the positions of the sites that are used on that day alone, for which another day may be cheaper.
    """
    days = [day for day, plan in entrant.plans.items() if plan.cost < np.inf]
    if len(days) < max(2, len(entrant.plans)):
        return np.zeros(0, np.int64)
    plans, served = [entrant.plans[day].tokens for day in days], np.zeros((len(days), len(entrant.sites)))
    routes = Routes.of(packed.problem, np.concatenate(plans))
    rows = owning_plans(plans, routes.starts)
    positions = np.searchsorted(entrant.sites, routes.depots - packed.problem.customers - 1)
    np.add.at(served, (rows, positions), routes.sizes - 1)
    is_anchored = entrant.anchors != NO_ANCHOR
    drawn = np.array(days)[((served > 0) * random.uniform(1, 2, served.shape)).argmax(axis=0)]
    entrant.anchors = np.where(is_anchored & served.any(axis=0), drawn, entrant.anchors)
    return np.flatnonzero(is_anchored & ((served > 0).sum(axis=0) == 1))


def with_another_anchor(entrant: Entrant, used_once: np.ndarray, random: np.random.Generator) -> Entrant:
    """A copy in which some sites that are `used_once` are anchored to other days, which must be routed again."""
    trial = entrant.copy()
    for position in random.permutation(used_once)[: random.integers(len(used_once)) + 1]:
        other_days = [day for day in sorted(entrant.plans) if day != entrant.anchors[position]]
        trial.anchors[position] = random.choice(other_days)
        for day in (entrant.anchors[position], trial.anchors[position]):
            trial.plans[day] = trial.plans[day]._replace(cost=np.inf)
    return trial

"""Start the plan for one set of sites from that of another, on the same day."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from gpu_lrp_kernels.core.problem import NO_ROAD

from ..packing import Packed
from ..packing.constraints import node_columns
from ..packing.distances import legs
from ..routes import Routes, owning_plans


class Transplant(NamedTuple):
    """A day's plan on other sites."""

    tokens: np.ndarray
    moved: np.ndarray  # the customers whose routes have changed their site


def order_legs(packed: Packed, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    """Distances between places of the problem of all the days. Broadcasts."""
    lengths = legs(packed.distances, packed.source_places[origins], packed.source_places[destinations])
    return np.minimum(lengths, NO_ROAD)


def handling_costs(packed: Packed, depots: np.ndarray) -> np.ndarray:
    """What each depot charges for a unit of load."""
    if not packed.constrained:
        return np.zeros(len(depots))
    charges: np.ndarray = node_columns(packed.problem).handling[depots] / 2**packed.problem.constraints.handling.bits
    return charges


def transplanted(packed: Packed, plans: Sequence[np.ndarray], sites: np.ndarray) -> list[Transplant]:
    """Move some plans, each of one day and with some route, to other sites.

    A route moves to its cheapest site if its own is gone, or if a site that its plan does not use is cheaper.
    """
    problem, routes = packed.problem, Routes.of(packed.problem, np.concatenate(plans))
    owners = owning_plans(plans, routes.starts)
    depots = problem.customers + 1 + sites
    heads, tails = routes.places[routes.starts + 1, None], routes.places[routes.starts + routes.sizes - 1, None]
    costs = order_legs(packed, depots, heads) + order_legs(packed, tails, depots) + problem.vehicle_cost[depots]
    costs += routes.loads(problem)[:, None] * handling_costs(packed, depots)
    is_own = routes.depots[:, None] == depots
    is_used = np.logical_or.reduceat(is_own, np.searchsorted(owners, np.arange(len(plans))))
    is_offered = is_own | ~is_used[owners] | ~is_own.any(axis=1, keepdims=True)
    chosen = depots[np.argmin(np.where(is_offered & (problem.max_vehicles[depots] > 0), costs, np.inf), axis=1)]
    has_moved = np.repeat(chosen != routes.depots, routes.sizes) & (routes.places <= problem.customers)
    tokens = routes.tokens(problem)
    tokens[routes.starts] += chosen - routes.depots
    spans = (slice(*span) for span in pairwise(accumulate(map(len, plans), initial=0)))
    return [Transplant(tokens[own], routes.places[own][has_moved[own]]) for own in spans]


def sent_home(packed: Packed, day: int, tokens: np.ndarray, homes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The plan with a route of its own for each customer who is not served from its home; and those customers."""
    problem, routes = packed.problem, Routes.of(packed.problem, tokens)
    tokens, is_customer = routes.tokens(problem), routes.places <= problem.customers
    wanted = np.full(len(tokens), -1)
    wanted[is_customer] = homes[routes.places[is_customer] - packed.days.starts[day] - 1]
    offset = np.where(wanted >= 0, problem.customers + 1 + wanted - np.repeat(routes.depots, routes.sizes), 0)
    strays = np.flatnonzero(offset)
    own_routes = np.column_stack(
        [np.repeat(tokens[routes.starts], routes.sizes)[strays] + offset[strays], routes.places[strays]]
    )
    rest = Routes.of(problem, np.delete(tokens, strays))
    return np.append(rest.select(np.flatnonzero(rest.sizes > 1)).tokens(problem), own_routes), routes.places[strays]

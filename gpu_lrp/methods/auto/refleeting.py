"""Anneal a good plan under other limits on each depot's vehicles.

With long routes, the best plan often fills one vehicle fewer almost to the brim. Annealing does not
get there by itself: a spare vehicle is always the cheapest cure for an overload.
"""

import numpy as np

from gpu_lrp_kernels.anneal import anneal

from ...annealing import chains_from, cool
from ...population import Population
from ...routes import Routes
from ...search import Search
from .params import AutoParams

LONG_ROUTE = 7  # customers; with shorter routes, annealing changes their number freely
SWEEPS, MAX_STEPS = 200, 40_000


def is_due(search: Search, params: AutoParams, parents: Population) -> bool:
    if not params.refleet_every or search.generation % params.refleet_every or search.best is None:
        return False
    routes = int((search.host(parents.strings[0]) > search.problem.customers).sum())
    return search.problem.customers >= LONG_ROUTE * routes


def refleet(search: Search, params: AutoParams, parents: Population) -> Population:
    """Take a vehicle from a depot that can nearly spare it, and perhaps give it to another."""
    search.stage = "refleeting"
    problem, random = search.problem, search.random
    row = int(random.integers(parents.size, size=3).min())
    routes = Routes.of(problem, search.host(parents.strings[row]))
    fleets, depots = np.bincount(routes.depots, minlength=problem.places), np.unique(routes.depots)
    room = fleets - np.bincount(routes.depots, routes.loads(problem), problem.places) / problem.vehicle_capacity
    giver = depots[np.argmax(room[depots] + random.random(len(depots)))]
    taker = random.choice(depots)
    fleets[giver] -= 1
    fleets[taker] += room.sum() < 1 or random.random() < 0.4
    limits = np.minimum(fleets, problem.max_vehicles).astype(np.int32)
    if not limits.any():
        return search.take(parents, np.arange(1))
    count, steps = 2, min(MAX_STEPS, SWEEPS * problem.customers)
    if search.timed:
        count = search.backend.parallelism(anneal)
        steps = min(steps, search.affordable(anneal, count, search.seconds_left / 8))
    chains = chains_from(search, search.take(parents.strings, np.full(count, row)))
    with search.vehicle_limits(limits):
        return cool(search, params, chains, steps, params.hot)

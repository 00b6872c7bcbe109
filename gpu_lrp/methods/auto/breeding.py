"""Breed: graft routes from one parent into another, anneal where they changed, and select for diversity."""

import numpy as np

from gpu_lrp_kernels.anneal import anneal
from gpu_lrp_kernels.graft import Graft, NoSettings, graft

from ...engine.annealing import Annealer
from ...engine.population import Population
from ...engine.search import Search
from .params import AutoParams

OTHER_FLEET = 3  # how much further apart such plans count
BROOD = 24
SHORTLIST = 320  # individuals compared in a selection


def breed(search: Search, params: AutoParams, annealer: Annealer, parents: Population) -> Population:
    """A generation of children. The parents come best first."""
    search.stage = "breeding"
    problem, random, xp = search.problem, search.random, search.xp
    lanes = search.budget.teams(anneal)
    count = params.brood or -(-BROOD // lanes) * lanes
    host_rows = random.integers(parents.size, size=(2, count)).min(axis=0)  # binary tournaments
    donor_rows = (host_rows + random.integers(1, max(2, parents.size), count)) % parents.size
    hosts, donors = search.take(parents.strings, host_rows), search.take(parents.strings, donor_rows)
    centre = 1 + random.integers(problem.customers, size=count)
    rim = problem.neighbours[
        centre * problem.neighbour_count + (random.random(count) * problem.neighbour_count).astype(int)
    ]
    radius = problem.distance[centre * problem.places + rim].astype(np.int64)
    adopt = random.random(count) < 0.5
    focus = xp.zeros((count, problem.customers + 1), np.int16)
    region = xp.asarray(centre), xp.asarray(radius), xp.asarray(adopt.astype(np.int8))
    pairs = Graft(hosts, donors, *region, search.strings(count), focus)
    search.launcher.launch(graft, NoSettings(), pairs)
    # Some instances want short, cool repairs and others long, hot ones, so each generation draws its own.
    vigour = 2 ** random.uniform(-1.3, 1.3)
    steps = int(vigour * params.child_sweeps * max(10, np.median(search.host(focus[:, 0]))))
    return annealer(pairs.child, steps, vigour * params.warm, focus)


def select(search: Search, pool: Population, count: int, spread: float) -> Population:
    """The best `count` that differ from each other in more than a share `spread` of their customers."""
    order = np.argsort(search.host(pool.scores), kind="stable")[:SHORTLIST]
    strings, n = search.host(search.take(pool.strings, order)), search.problem.customers
    links, fleets = _links(strings, n), np.sort(strings * (strings > n), axis=1)
    # Plans that share out their vehicles differently are hard to get from one another, however alike they are.
    fleets = np.unique(fleets @ np.random.default_rng(0).integers(2**30, size=fleets.shape[1]), return_inverse=True)[1]
    nearest, chosen = np.full(len(order), np.inf), []
    for _ in range(min(count, len(order))):
        far_enough = nearest > spread * search.problem.customers
        chosen.append(pick := int(np.argmax(far_enough if far_enough.any() else nearest)))
        nearest = np.minimum(
            nearest, (links != links[pick]).sum(axis=1) * np.where(fleets == fleets[pick], 1, OTHER_FLEET)
        )
        nearest[pick] = -1
    return search.take(pool, order[chosen])


def _links(strings: np.ndarray, n: int) -> np.ndarray:
    """A number for each customer that changes with its depot or its two neighbours, in either order."""
    positions, is_depot = np.arange(strings.shape[1]), strings > n
    depots = np.take_along_axis(strings, np.maximum.accumulate(is_depot * positions, axis=1), axis=1)
    customers = np.where(is_depot, 0, strings).astype(np.int32)
    links = np.zeros((len(strings), n + 1), np.int32)
    neighbours = np.roll(customers, 1, axis=1) + np.roll(customers, -1, axis=1)
    np.put_along_axis(links, customers, depots.astype(np.int32) << 16 | neighbours, axis=1)
    return links[:, 1:]

"""The memetic search: exchange routes between parents, anneal where they changed, and select for diversity."""

import math

import numpy as np

from gpu_lrp_kernels.core.language import NoSettings
from gpu_lrp_kernels.operators.crossover import RouteExchange, exchange_routes
from gpu_lrp_kernels.solution.broken_pairs import (
    Pair,
    Signature,
    Signatures,
    adjacency_signature,
    broken_pairs_distance,
)

from ....engine.annealing import Annealer
from ....engine.annealing.groups import group_size, is_wide
from ....engine.backends.base import Array
from ....engine.population import Population
from ....engine.search import Search
from ..params import GROUP_STEPS_POWER, LEAST_DISTURBED, TRIAL_GROUP, AutoParams

OTHER_FLEET = 3  # how many times further apart plans count if their depots have different numbers of vehicles
OFFSPRING, WIDE_OFFSPRING = 24, 128  # children in a generation: at least, and at most on a GPU
CHILDREN_PER_CORE = 4  # in a timed run: with fewer, the cores would wait long for the slowest child, and for the host
SHORTLIST = 192  # individuals compared in a selection, whose work grows with the square of this
ADOPTING = 0.5  # share of children that take the donor's depots, and not the host's
INTENSITY_RANGE = 1.3  # a generation's steps and heat are the usual ones times 2 to a power within this either way


def breed(search: Search, params: AutoParams, annealer: Annealer, parents: Population) -> Population:
    """A generation of children. The parents come best first."""
    search.stage = "breeding"
    problem, random, xp = search.problem, search.random, search.xp
    count = params.offspring or _offspring_count(search)
    host_rows = random.integers(parents.size, size=(2, count)).min(axis=0)  # binary tournaments
    donor_rows = (host_rows + random.integers(1, max(2, parents.size), count)) % parents.size
    hosts, donors = search.take(parents.strings, host_rows), search.take(parents.strings, donor_rows)
    # The donor gives its routes within a circle: around a random customer, out to one of its listed neighbours.
    centre = 1 + random.integers(problem.customers, size=count)
    rank = (random.random(count) * problem.neighbour_count).astype(int)
    rim = problem.neighbours[centre * problem.neighbour_count + rank]
    radius = problem.distance[centre * problem.places + rim].astype(np.int64)
    adopt = random.random(count) < ADOPTING
    focus = xp.zeros((count, problem.customers + 1), np.int16)
    region = xp.asarray(centre), xp.asarray(radius), xp.asarray(adopt.astype(np.int8))
    pairs = RouteExchange(hosts, xp.zeros(count, np.int64), donors, *region, search.strings(count), focus)
    search.launcher.launch(exchange_routes, NoSettings(), pairs)
    # Some instances want short, cool repairs and others long, hot ones, so each generation draws its own.
    intensity = 2 ** random.uniform(-INTENSITY_RANGE, INTENSITY_RANGE)
    disturbed = max(LEAST_DISTURBED, np.median(search.host(focus[:, 0])))
    steps = int(intensity * params.child_sweeps * disturbed * group_size(search, count) ** GROUP_STEPS_POWER)
    return annealer(pairs.child, steps, intensity * params.warm, focus)


def _offspring_count(search: Search) -> int:
    """Enough children to leave no core idle; on wider hardware, each with a group."""
    if is_wide(search):
        return max(OFFSPRING, min(WIDE_OFFSPRING, search.width // TRIAL_GROUP))
    for_the_cores = search.budget.measure(lambda: min(CHILDREN_PER_CORE * search.width, WIDE_OFFSPRING), counted=0)
    return math.ceil(max(OFFSPRING, for_the_cores) / search.width) * search.width


def select(search: Search, pool: Population, count: int, spread: float) -> Population:
    """The best `count` that differ from each other in more than a share `spread` of their customers."""
    order = np.argsort(search.host(pool.scores), kind="stable")[:SHORTLIST]
    apart = _broken_pairs(search, search.take(pool.strings, order))
    nearest, chosen = np.full(len(order), np.inf), []
    for _ in range(min(count, len(order))):
        far_enough = nearest > spread * search.problem.customers
        chosen.append(pick := int(np.argmax(far_enough if far_enough.any() else nearest)))
        nearest = np.minimum(nearest, apart[pick])
        nearest[pick] = -1
    return search.take(pool, order[chosen])


def _broken_pairs(search: Search, strings: Array) -> np.ndarray:
    """The broken-pairs distance between each two plans, in customers. They are compared on the device."""
    xp, count = search.xp, len(strings)
    plans = Signature(strings, xp.zeros((count, search.problem.customers), np.int32), xp.zeros(count, np.int64))
    search.launcher.launch(adjacency_signature, NoSettings(), plans, work=0)
    first, second = np.triu_indices(count, 1)
    pairs = Pair(xp.asarray(first), xp.asarray(second), xp.zeros(len(first), np.int64))
    search.launcher.launch(broken_pairs_distance, Signatures(plans.links.ravel()), pairs, work=0)
    apart, fleets = np.zeros((count, count)), search.host(plans.fleet)
    # Plans that share out their vehicles differently are hard to get from one another, however alike they are.
    apart[first, second] = search.host(pairs.apart) * np.where(fleets[first] == fleets[second], 1, OTHER_FLEET)
    return apart + apart.T

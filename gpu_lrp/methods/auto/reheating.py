"""Reheating: anneal each subproblem afresh, at other prices of outsourcing, and keep the result only if it is better.

Which long routes pay is settled early in a cooling, and largely by chance. More time for that one cooling gains little,
where many short ones add up what each has found in any subproblem.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from gpu_lrp_kernels.annealing.chain import anneal
from gpu_lrp_kernels.core.problem import UNLIMITED

from ...engine.annealing import Cooling, run_chains
from ...engine.decomposition.passes import Decomposition, HostPlan, best_of_each
from ...engine.decomposition.subproblems import Subproblems
from ...engine.population import Population, join
from .outsourcing import mean_price, without_losing_routes
from .params import AutoParams

SIZES = 0.45, 0.9  # a subproblem's, in times `subproblem_size`: in a smaller one, a gain is less often spoilt
LENGTH = 7.5  # of each annealing, in times `subproblem_sweeps`
LEAST_HEAT, MOST_HEATS = 0.5, (1.5, 4)  # typical legs; the most is the first figure times the mean price, within both
MARK_UPS = 1.2, 2.2
MARK_UP_POWERS = 1, 2 / 3, 1 / 3, 0, 0  # in each stage of an annealing, so that it ends at the true prices
POLISH_FROM, POLISH_HEAT = 0.85, 0.3  # late in the run, only the order of the stops is still worth changing
TIME_SHARE = 0.9  # of the time left, at most: an annealing that does not reach its last stage is wasted


def reheat(params: AutoParams, decomposition: Decomposition, plan: HostPlan, progress: float) -> HostPlan:
    """A pass of reheating, with a heat and a mark-up drawn at random; or, late in the search, a polish."""
    search, random = decomposition.search, decomposition.search.random
    search.stage = "reheating"
    most = np.clip(MOST_HEATS[0] * mean_price(search.problem) / search.packed.typical_leg, *MOST_HEATS)
    heat, mark_up = LEAST_HEAT * (most / LEAST_HEAT) ** random.random(), random.uniform(*MARK_UPS)
    if progress > POLISH_FROM:
        heat, mark_up = POLISH_HEAT, 1
    subproblems = decomposition.cut(plan.string, params.subproblem_size * random.uniform(*SIZES))
    steps = int(LENGTH * params.subproblem_sweeps * search.problem.customers / len(subproblems))
    solve = partial(_anneal_afresh, decomposition, cooling=Cooling(steps, heat, params.last_heat), mark_up=mark_up)
    return without_losing_routes(search, decomposition.run_pass(subproblems, solve))


def _anneal_afresh(decomposition: Decomposition, batch: Subproblems, cooling: Cooling, mark_up: float) -> Population:
    """For each subproblem, the best of its present plan and of its replicas after `cooling`."""
    search, own, stack = decomposition.search, np.arange(len(batch)), decomposition.search.launcher.stack
    before = decomposition.priced(search.xp.asarray(batch.strings), own)
    rows = decomposition.replica_rows(batch)
    strings, stages = search.take(before.strings, rows), len(MARK_UP_POWERS)
    affordable = search.budget.work(anneal, search.width, TIME_SHARE, counted=UNLIMITED) * search.width // len(rows)
    steps = min(cooling.steps, affordable)
    for stage, (hot, cold) in enumerate(pairwise(np.geomspace(cooling.hot, cooling.cold, stages + 1))):
        if search.is_over():
            return before
        node_data = batch.marked_up(mark_up ** MARK_UP_POWERS[stage]).problem.constraints.node_data
        side = stack.constraints._replace(node_data=search.xp.asarray(node_data))
        chains = decomposition.chains(strings, rows)
        with search.launcher.within(stack._replace(constraints=side)):
            run_chains(search, decomposition.settings, chains, Cooling(steps // stages, hot, cold), search.is_over)
        decomposition.keep_weights(chains)
        strings = chains.string
    found = join(search, before, Population(chains.best_string, chains.best_score))
    return best_of_each(search, found, np.append(own, rows), search.host(found.scores))

"""Anneal one plan for the rest of the run, with all the teams at work on its districts."""

from functools import partial

import numpy as np

from gpu_lrp_kernels.anneal import anneal
from gpu_lrp_kernels.problem import UNFIT

from ...engine.annealing import Cooling
from ...engine.crews import crew_size
from ...engine.districts.touring import Plan, Tourer
from ...engine.search import Search
from .params import AutoParams
from .siting import has_choice, try_other_sites

ROUTES = 16  # in a district, at least
COUNTED_SWEEPS = 40
SHORTEST_CYCLE = 4  # generations


def progress_of(search: Search, began: float) -> float:
    """How far the plan has cooled. A counted run does not know its end, so it cools again and again, ever more slowly."""
    turn = search.generation + SHORTEST_CYCLE
    cycle = 1 << turn.bit_length() - 1
    return search.budget.measure(lambda: (search.fraction - began) / (1.0001 - began), (turn + 1 - cycle) / cycle)


def deepen(search: Search, params: AutoParams, tourer: Tourer, plan: Plan, began: float) -> Plan:
    """A generation: a tour of annealing, and then tours that try other depots."""
    search.stage, n, budget = "annealing", search.problem.customers, search.budget
    size = max(params.district, params.routes * n / (plan.string > n).sum())
    size *= params.ws if crew_size(search, 1) > 1 else 1
    opened, progress = budget.seconds, progress_of(search, began)
    districts = tourer.cut(plan.string, size, closed_sites=plan.score >= UNFIT and progress > 0.1)
    if anneal not in search.backend.paces and not budget.repeats:
        return tourer.tour(districts, partial(tourer.anneal, cooling=Cooling(4 * n // len(districts), params.bottom, params.bottom)))
    teams = search.width / len(districts)
    left = budget.work(anneal, search.width, 1, counted=0) * teams
    steps = budget.measure(
        lambda: min(left, np.clip(left / (1.0001 - progress) / params.tours, params.visit * n / len(districts), 10 * params.visit * n / len(districts) * max(1, teams))),
        COUNTED_SWEEPS * n / len(districts) * max(1, teams) ** 0.5,
    )
    ahead = budget.measure(lambda: (1 - progress) * steps / max(1, left), 0)
    hot, cold = (params.top * (params.bottom / params.top) ** min(1, at) for at in (progress, progress + ahead))
    plan = tourer.tour(districts, partial(tourer.anneal, cooling=Cooling(int(steps), hot, cold, 0.9 if progress + ahead < 0.97 else 0)))
    share = params.siting * (1 - progress) * 2
    closes = budget.seconds + (budget.seconds - opened) * share
    while has_choice(search) and share and plan.score < UNFIT:
        search.poll()
        search.stage = "siting"
        plan = tourer.tour(tourer.cut(plan.string, params.sd, True, True), partial(try_other_sites, tourer, params, cold))
        if budget.measure(lambda: budget.seconds > closes, True):
            break
    return plan

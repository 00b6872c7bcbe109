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
from .siting import has_choice, resite

ROUTES = 14  # in a district, at least
TOURS = 40  # in a run, if that leaves the visits neither too short nor too long
MELTING_SWEEPS = 800  # a run with fewer steps for each customer could not recover from the full heat
SHORTEST_CYCLE = 4  # generations


def deepen(search: Search, params: AutoParams, tourer: Tourer, plan: Plan, began: float) -> Plan:
    """A generation: a tour of annealing, and then tours that try other depots."""
    search.stage, budget, opened = "annealing", search.budget, search.budget.seconds
    progress, n = _progress(search, began), search.problem.customers
    size = max(params.district, ROUTES * n / (plan.string > n).sum() if params.district > 100 else 0)
    size /= 2 if crew_size(search, 1) > 1 else 1  # a lead can hear only so many of its scouts
    districts = tourer.cut(plan.string, size, closed_sites=plan.score >= UNFIT and progress > 0.1)
    cooling = _cooling(search, params, len(districts), progress, urgent=not search.best)
    plan = tourer.tour(districts, partial(tourer.anneal, cooling=cooling))
    share = params.siting * 2 * (1 - min(progress, 0.9))  # most of it while the routes are still loose
    closes = budget.seconds + (budget.seconds - opened) * share
    while has_choice(search) and share and plan.score < UNFIT and budget.share(1) > 2 * (closes - budget.seconds):
        search.poll()
        search.stage = "siting"
        plan = resite(params, tourer, plan, cooling.cold)
        if budget.measure(lambda: budget.seconds > closes, True):
            break
    return plan


def _progress(search: Search, began: float) -> float:
    """How far the plan has cooled. A counted run does not know its end, so it cools over and over, more slowly."""
    turn = search.generation + SHORTEST_CYCLE
    cycle = 1 << turn.bit_length() - 1
    return search.budget.measure(lambda: max(0, search.fraction - began) / (1.0001 - began), (turn + 1 - cycle) / cycle)


def _cooling(search: Search, params: AutoParams, districts: int, progress: float, urgent: bool) -> Cooling:
    """That of one visit. While there is no feasible plan, or no pace is known, it is brief."""
    budget, teams, sweep = search.budget, search.width / districts, search.problem.customers / districts
    steps, ahead = params.visit_sweeps * sweep * max(1, teams) ** 0.5, progress
    in_all = (search.generation + SHORTEST_CYCLE) * steps
    if not budget.repeats:
        if anneal not in search.backend.paces:
            return Cooling(
                int(min(4, params.visit_sweeps) * sweep * max(1, teams) ** 0.5), params.last_heat, params.last_heat
            )
        left = budget.work(anneal, search.width, 1, counted=0) * teams
        in_all = left / (1.0001 - progress)
        steps = np.clip(in_all / TOURS, steps, 10 * params.visit_sweeps * sweep * max(1, teams))
        steps = left if 1.5 * steps > left else steps
        steps = min(steps, 10 * sweep * max(1, teams)) if urgent and search.generation < 4 else steps
        ahead += (1 - progress) * steps / max(1, left)
    damping = min(1, in_all / sweep / MELTING_SWEEPS) ** 0.5
    hot, cold = (damping * params.first_heat * (params.last_heat / params.first_heat) ** at for at in (progress, ahead))
    is_last = ahead > 0.99
    return Cooling(int(steps), hot, cold / 4 if is_last else cold, 0 if is_last else 0.9)

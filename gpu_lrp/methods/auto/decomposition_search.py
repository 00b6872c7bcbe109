"""The decomposition search: anneal one plan for the rest of the run, with all the workers on its subproblems.

The temperature falls once over the whole run. Each pass cuts the plan afresh, and anneals through its part of that
fall.
"""

from functools import partial

import numpy as np

from gpu_lrp_kernels.annealing.chain import anneal
from gpu_lrp_kernels.core.problem import UNFIT

from ...engine.annealing import Cooling
from ...engine.decomposition.passes import Decomposition, HostPlan
from ...engine.search import JUST_OVER_ONE, Search
from .location.site_search import search_sites
from .outsourcing import without_losing_routes
from .regime import Regime
from .reheating import reheat

USUAL_ROUTE = 28  # customers; with longer routes, subproblems are larger in proportion
PASSES = 40  # in a run, if that leaves each subproblem's annealing neither too short nor too long
MELTING_SWEEPS = 800  # a run with fewer steps for each customer could not recover from the full heat
HOT_START, HOT_START_ENDS = 4, 0.2  # a factor on the first heat, and the progress by which it has fallen to 1
SHORTEST_CYCLE = 4  # generations in a counted run's first cooling; each later one is twice as long
NEW_DEPOT_AFTER = 0.1  # of the run; a plan that is still infeasible then may open closed sites
SITE_SEARCH_FLOOR = 0.9  # the site search's share of the time stops falling at this much progress
LONGEST_PASS = 10  # times `subproblem_sweeps`: the borders between subproblems must move now and then
PACING_SWEEPS = 4  # in the pass that first measures the pace of annealing
BRIEF_PASSES, BRIEF_SWEEPS = 4, 10  # the first passes are brief while there is no feasible plan, to find one soon
LAST_PASS = 1.5  # a pass takes all the steps that are left, if those are fewer than this many times its own
FINISHED = 0.99  # the pass that ends beyond this much progress is the last...
FINAL_QUENCH = 4  # ...and ends this many times colder, to leave a local optimum
# Heat lengthens routes, and one that is lost to outsourcing is seldom built again. So outsourcing first counts this
# many times its price, and falls to the true price by this much progress. At 2.5, routes form that are as hard to lose.
FIRST_MARK_UP, MARK_UP_ENDS = 1.7, 0.8
FORGOTTEN = 0.9  # of an earlier pass, in which the best plan is not kept: going back to it would undo the wandering


def decomposition_search(
    search: Search, regime: Regime, decomposition: Decomposition, plan: HostPlan, began: float, reheating: float
) -> HostPlan:
    """A generation: one pass of cooling or of reheating, and then passes of the site search.

    `began` is the fraction of the run at which the decomposition search started. `reheating` is the share of that
    search, at its end, in which the plan is reheated.
    """
    params, budget, pass_began, progress = regime.params, search.budget, search.budget.seconds, _progress(search, began)
    decomposition.use(regime.decomposition_steps(plan.string))
    if progress < 1 - reheating:
        time_share = 1 - reheating / (JUST_OVER_ONE - progress)
        plan, cold = _cooling_pass(regime, decomposition, plan, progress / (1 - reheating), time_share)
    elif reheating and plan.score < UNFIT:
        plan, cold = reheat(params, decomposition, plan, progress), params.last_heat
    else:  # a plan that is still infeasible cools for the rest of the run
        plan, cold = _cooling_pass(regime, decomposition, plan, progress, 1)
    # The share falls from twice its mean, so that most of the site search comes while the routes are still loose.
    share = params.site_search * 2 * (1 - min(progress, SITE_SEARCH_FLOOR))
    sites_until = budget.seconds + (budget.seconds - pass_began) * share
    while regime.searches_sites and plan.score < UNFIT and budget.share(1) > 2 * (sites_until - budget.seconds):
        search.poll()
        plan = search_sites(params, decomposition, plan, cold)
        if budget.measure(lambda: budget.seconds > sites_until, True):
            break
    return plan


def _cooling_pass(
    regime: Regime, decomposition: Decomposition, plan: HostPlan, progress: float, time_share: float
) -> tuple[HostPlan, float]:
    """The plan after a pass, and the temperature at which that ended.

    `progress` is that of the cooling, whose rest has `time_share` of the time that is left.
    """
    search = decomposition.search
    search.stage = "annealing"
    if regime.outsources and plan.score < UNFIT and progress >= MARK_UP_ENDS:
        plan = without_losing_routes(search, plan)
    needs_a_depot = plan.score >= UNFIT and progress > NEW_DEPOT_AFTER
    subproblems = decomposition.cut(plan.string, _subproblem_size(regime, plan), closed_sites=needs_a_depot)
    subproblems = subproblems.marked_up(FIRST_MARK_UP ** max(0, 1 - progress / MARK_UP_ENDS))
    cooling = _cooling(search, regime, len(subproblems), progress, time_share)
    return decomposition.run_pass(subproblems, partial(decomposition.anneal, cooling=cooling)), cooling.cold


def _subproblem_size(regime: Regime, plan: HostPlan) -> float:
    """How many customers a subproblem of this plan should have."""
    size = regime.params.subproblem_size * max(1, regime.mean_route(plan.string) / USUAL_ROUTE)
    return size / 2 if regime.wide else size  # a committer can try only so many proposals


def _progress(search: Search, began: float) -> float:
    """How far the plan has cooled. A counted run does not know its end, so it cools over and over, more slowly."""
    turn = search.generation + SHORTEST_CYCLE
    cycle = 1 << (turn.bit_length() - 1)  # the largest power of two up to `turn`
    return search.budget.measure(lambda: search.fraction_since(began), (turn + 1 - cycle) / cycle)


def _cooling(search: Search, regime: Regime, subproblems: int, progress: float, time_share: float) -> Cooling:
    """The cooling schedule for one subproblem in this pass. It is brief while no pace or feasible plan is known."""
    params = regime.params
    sweep = search.problem.customers / subproblems  # steps: one for each customer of a subproblem
    workers = search.width / subproblems
    sharing = max(1, workers)  # on one subproblem; their steps are worth less than a lone worker's, hence the roots
    least = params.subproblem_sweeps * sweep * sharing**0.5
    if search.budget.repeats:
        return _between(regime, least, (search.generation + SHORTEST_CYCLE) * least / sweep, progress, progress)
    if anneal not in search.backend.paces:
        return Cooling(int(min(least, PACING_SWEEPS * sweep * sharing**0.5)), params.last_heat, params.last_heat)
    left = search.budget.work(anneal, search.width, time_share, counted=0) * workers
    in_all = left / (JUST_OVER_ONE - progress)
    steps = np.clip(in_all / PASSES, least, LONGEST_PASS * params.subproblem_sweeps * sweep * sharing)
    if LAST_PASS * steps > left:
        steps = left
    if not search.best and search.generation < BRIEF_PASSES:
        steps = min(steps, BRIEF_SWEEPS * sweep * sharing)
    return _between(regime, steps, in_all / sweep, progress, progress + (1 - progress) * steps / max(1, left))


def _between(regime: Regime, steps: float, sweeps: float, start: float, end: float) -> Cooling:
    """The part of a run's cooling that lies between two shares of it, for a run of `sweeps` steps per customer."""
    params, heat_share = regime.params, min(1, sweeps / MELTING_SWEEPS) ** 0.5
    extra = HOT_START**heat_share if regime.starts_hot else 1  # a short run could not recover from this either

    def heat(at: float) -> float:
        usual = heat_share * params.first_heat * (params.last_heat / params.first_heat) ** at
        return float(usual * extra ** max(0, 1 - at / HOT_START_ENDS))

    hot, cold = heat(start), heat(end)
    if end > FINISHED:
        return Cooling(int(steps), hot, cold / FINAL_QUENCH)
    return Cooling(int(steps), hot, cold, forgotten=FORGOTTEN)

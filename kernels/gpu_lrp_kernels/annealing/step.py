"""One step of the search: ruin a plan around a customer, recreate it, and judge the result as annealing does.

A step is `draw_seed`, `begin_step`, `finish_step` and `judge`, all with one random key, `rng`. The small number after
`rng` in a call is a counter that tells the step's draws apart, and means nothing else. Counters 0 to 20 are taken: a
new draw needs a new one, below `proposing.NEXT_STEP`. Changing one changes what every seed gives.
"""

from typing import NamedTuple

from ..constraints.evaluator import Violations
from ..constraints.outsourcing import has_outsourcing
from ..constraints.shifts import has_trips, longest_route, route_capacity
from ..core.language import Ints, constrained, device
from ..core.problem import UNLIMITED, Problem, neighbour
from ..core.random_numbers import CERTAIN, below, chance, fork, tolerance
from ..operators.outsourcing import prices_of_absent, reconsider_outsourced
from ..operators.recreate import recreate
from ..operators.ruin import (
    RUINED,
    add_extra_routes,
    change_depots,
    other_depot,
    remove_end_customers,
    remove_strings,
    start_route,
)
from ..operators.trips import move_trip
from ..operators.two_opt import two_opt
from ..solution.layout import ABSENT, ALLOWED, SLACK, Plan, UndoCopy
from ..solution.plan import insert, new_route, settle, totals_so_far, touch, touch_depot
from ..solution.route_state import set_step_weights, violates_a_side_constraint
from ..solution.totals import (
    CORE_WEIGHTS,
    OPEN_CAPACITY,
    PenaltyWeights,
    Totals,
    as_weights,
    is_feasible,
    totals,
    totals_of_copy,
    worsening,
)
from ..solution.vehicles import change_vehicle

HEAT_BITS = 8  # temperatures are fixed-point numbers
SAMPLED = 32  # customers looked at for one whose route or depot breaks a limit
STEP_COST = 192  # the fuel for a ruin, and for the records that a step may be charged with; see `core/resumable.py`
# Shares of steps. Each leaves most or half of the steps to plain string removal, which does the bulk of the work.
SEEKS_VIOLATION = CERTAIN // 2  # in an infeasible plan: start from a customer whose route or depot breaks a limit
MOVE_ALONE = CERTAIN // 2  # after a change of depots or a 2-opt move: remove nobody, and judge that move by itself
OFFERS_DEPOT = CERTAIN // 8  # let recreate start routes at one more depot
CHANGES_VEHICLE = CERTAIN // 8  # in a mixed fleet: give the seed's route another type of vehicle...
SWAPS_NEARBY = CERTAIN * 3 // 4  # ...which, if none is spare, comes from a neighbour's route and not from any
SEEKS_CHEAPER_VEHICLES = CERTAIN // 2  # let routes change to cheaper vehicles during the step, and not only at its end
MOVES_TRIP = CERTAIN // 8  # where vehicles make several trips
STARTS_ROUTE = CERTAIN // 8  # from an outsourced seed: give it a route of its own, for others to join
TWO_OPT_GRAINS = 4  # of length that a 2-opt move may lose beyond the threshold, for the ruin after it to win back


class Schedule(NamedTuple):
    """The settings of annealing for one launch: its length, its cooling, its moves and its penalty weights."""

    steps: int
    records_from: int  # the step from which the best plan is kept; until then, the latest feasible one
    cooling: int  # the temperature's factor for each period
    removals: int  # mean number of customers removed in a step
    longest: int  # the longest string of customers removed
    further_strings: int  # see `ruin.further_strings`
    end_removals: int  # share of ruined routes that also lose a customer near their depot
    reach: int  # neighbours tried for each insertion
    extra_routes: int  # random routes looked at in each step
    depot_moves: int  # share of steps that begin by moving a route; as many begin by starting a new one
    two_opt_share: int  # share of steps that begin with 2-opt or 2-opt*
    ignore_fixed_costs: int  # share of steps that ignore fixed costs while inserting
    repairing: int  # 1: stop at the first feasible plan
    early_abort: int  # share of steps that are given up as soon as they cost too much; see `_may_abort`
    floor: PenaltyWeights
    ceiling: PenaltyWeights
    side_floor: Violations
    side_ceiling: Violations
    adaptation: int  # how fast penalty weights move, times the customers that steps start from


@device
def set_weights(problem: Problem, plan: Plan, weights: Ints, seeks_cheapest: bool) -> None:
    """Tell the evaluator a chain's penalty weights, and whether routes are to take cheaper vehicles when they can."""
    set_step_weights(problem, plan, weights[0], weights, CORE_WEIGHTS, seeks_cheapest)


@device
def _breaks_a_limit(problem: Problem, plan: Plan, customer: int) -> bool:
    """Whether a customer's route or depot violates a constraint."""
    route = plan.route[customer]
    if has_outsourcing(problem) and route == 0:
        return False
    is_over = plan.load[route] > route_capacity(problem) or plan.length[route] > longest_route(problem)
    if is_over or violates_a_side_constraint(problem, plan, route):
        return True
    return plan.depot_load[plan.place[route]] > problem.depot_capacity[plan.place[route]]


@device
def draw_seed(problem: Problem, plan: Plan, focus: Ints, rng: int) -> int:
    """The customer that a step starts from. While a limit is broken, it is often one of those concerned."""
    if chance(rng, 13, SEEKS_VIOLATION) and not is_feasible(totals(problem, plan)):
        first, stride = below(rng, 14, problem.customers), 1 + problem.customers // SAMPLED
        for turn in range(SAMPLED):
            customer = 1 + (first + turn * stride) % problem.customers
            if _breaks_a_limit(problem, plan, customer):
                return customer
    return focus[1 + below(rng, 0, focus[0])] if focus[0] else 1 + below(rng, 0, problem.customers)


@constrained
def _tries_another_vehicle(problem: Problem, plan: Plan, seed: int, rng: int) -> int:
    """In some steps of a mixed fleet, change the vehicle of `seed`'s route. Returns 1 if it did."""
    if problem.constraints.kinds == 1 or not chance(rng, 0, CHANGES_VEHICLE):
        return 0
    is_near = problem.neighbour_count > 0 and chance(rng, 1, SWAPS_NEARBY)
    pick = below(rng, 2, problem.neighbour_count if is_near else problem.customers)
    other = neighbour(problem, seed, pick) if is_near else 1 + pick
    other = seed if has_outsourcing(problem) and plan.route[other] == 0 else other
    touch(problem, plan, plan.route[seed])
    touch(problem, plan, plan.route[other])
    change_vehicle(problem, plan, plan.route[seed], plan.route[other], fork(rng, 3))
    return 1


@constrained
def _offer_a_route(problem: Problem, plan: Plan, seed: int, rng: int) -> int:
    """For an outsourced seed: let recreate start routes at a near depot, or now and then start one there for it."""
    depot = other_depot(problem, plan, seed, fork(rng, 0))
    if depot:
        touch_depot(problem, plan, depot)
        if chance(rng, 1, STARTS_ROUTE):
            insert(problem, plan, seed, new_route(problem, plan, depot))
            plan.route_touched[plan.route[seed]] = RUINED
    return 0


@device
def _ruin(problem: Problem, schedule: Schedule, plan: Plan, seed: int, rng: int) -> None:
    """Ruin the plan around `seed`. Some steps first move a trip or a route, start one, or change links or a vehicle."""
    if has_outsourcing(problem) and plan.route[seed] == 0:
        _offer_a_route(problem, plan, seed, fork(rng, 2))
    elif has_trips(problem) and chance(rng, 18, MOVES_TRIP):
        move_trip(problem, plan, seed, fork(rng, 2))
        if chance(rng, 3, MOVE_ALONE):
            return
    elif chance(rng, 1, schedule.depot_moves):
        change_depots(problem, plan, seed, fork(rng, 2))
        if chance(rng, 3, MOVE_ALONE):
            return
    elif chance(rng, 12, schedule.depot_moves):
        start_route(problem, plan, seed, fork(rng, 2))
    elif chance(rng, 11, schedule.two_opt_share):
        allowed = plan.verdict[ALLOWED] + TWO_OPT_GRAINS * problem.length_grain
        if two_opt(problem, plan, seed, allowed, fork(rng, 2)) and chance(rng, 3, MOVE_ALONE):
            return
    elif not _tries_another_vehicle(problem, plan, seed, fork(rng, 16)) and chance(rng, 4, OFFERS_DEPOT):
        depot = other_depot(problem, plan, seed, fork(rng, 5))
        if depot:
            touch_depot(problem, plan, depot)
    reconsider_outsourced(problem, plan, seed, schedule.removals, fork(rng, 19))
    remove_strings(problem, plan, seed, schedule.further_strings, schedule.longest, fork(rng, 6))
    remove_end_customers(problem, plan, seed, schedule.end_removals, fork(rng, 20))
    add_extra_routes(problem, plan, seed, schedule.extra_routes, fork(rng, 7))


@device
def _may_abort(schedule: Schedule, before: Totals, ruined: Totals, rng: int) -> bool:
    """Whether the cost so far is a bound on the step's: that is, whether the insertions will save nothing.

    They can, where a way round is shorter than the direct road or a vehicle may change. Then some steps go on to
    their end, and so do all whose ruin has made a route too long or too late.
    """
    if ruined.surplus > before.surplus:  # an insertion may open a depot that is lacking
        return False
    if schedule.early_abort == CERTAIN:
        return True
    has_gap = ruined.overlength > before.overlength or ruined.side_severity > before.side_severity
    return not has_gap and chance(rng, 17, schedule.early_abort)


@device
def begin_step(
    problem: Problem,
    schedule: Schedule,
    plan: Plan,
    undo_copy: UndoCopy,
    weights: Ints,
    temperature: int,
    seed: int,
    rng: int,
) -> None:
    """Draw the acceptance threshold and ruin the plan. Only lane 0 calls this."""
    set_weights(problem, plan, weights, chance(rng, 15, SEEKS_CHEAPER_VEHICLES))
    plan.verdict[ALLOWED] = tolerance(problem, rng, 10, temperature) >> HEAT_BITS
    plan.count[ABSENT] = 0
    _ruin(problem, schedule, plan, seed, rng)
    ruined, before = totals_so_far(problem, plan), totals_of_copy(problem, undo_copy, plan)
    slack = plan.verdict[ALLOWED] - worsening(before, ruined, as_weights(weights))
    slack += prices_of_absent(problem, plan)
    plan.verdict[SLACK] = slack if _may_abort(schedule, before, ruined, rng) else UNLIMITED


@device
def finish_step(problem: Problem, schedule: Schedule, plan: Plan, weights: Ints, rng: int) -> None:
    """Recreate the plan that `begin_step` ruined. The whole worker calls this."""
    ignores_fixed_costs = chance(rng, 8, schedule.ignore_fixed_costs)
    recreate(problem, plan, weights, schedule.reach, ignores_fixed_costs, fork(rng, 9))


@device
def judge(problem: Problem, plan: Plan, undo_copy: UndoCopy, weights: Ints) -> int:
    """Settle an edit that leaves nobody out, and say by how much it is worse."""
    set_weights(problem, plan, weights, True)
    now = settle(problem, plan)
    # However cheap overloads are, never close a depot that the demand cannot do without.
    needed = 0 if has_outsourcing(problem) else problem.total_demand
    if plan.totals[OPEN_CAPACITY] < min(undo_copy.totals[OPEN_CAPACITY], needed):
        return UNLIMITED
    return worsening(totals_of_copy(problem, undo_copy, plan), now, as_weights(weights))

"""Bring a shift's state up to date. With shifts, these functions take the place of those in `solution/updating.py`."""

from ...constraints import compatibility
from ...constraints.node_data import further_demand
from ...constraints.shift_evaluator import concatenate, evaluate, in_turn, leg, no_trips, of_stop, of_trip
from ...constraints.shifts import has_trips, vehicle_data
from ...core.language import device, outlined
from ...core.problem import UNLIMITED, Problem
from ..layout import Plan
from ..route_state import (
    KIND,
    NO_KIND,
    SEEKS_CHEAPEST,
    SHORTENED,
    STATUS,
    UPDATED,
    clear_route_cost,
    compatibility_of,
    figure,
    penalised,
    route_cost,
    set_compatibility,
    set_figure,
    set_route_cost,
    violates_a_side_constraint,
)
from ..vehicles import assign, spare
from .reloads import reloads_after
from .state import PREFIX, SUFFIX, further_loads_of, other_trips, part, set_other_trips, set_part, trip_end


@device
def _sum_further_loads(problem: Problem, plan: Plan, node: int, side: int, beside: int) -> None:
    """Store the further loads on one side of a customer: its own, and those of the node `beside` it."""
    own = further_loads_of(problem, plan.route_state, node, side, 0)
    first = further_loads_of(problem, plan.route_state, beside, side, 0).first
    for load in range(problem.constraints.further_loads.kinds):
        own.sums[own.first + load] = own.sums[first + load] + further_demand(problem, node, load)


@device
def _update_side(problem: Problem, plan: Plan, route: int, customer: int, kind: int, side: int) -> None:
    """Update the prefixes, or the suffixes, that the arrival of `customer` has changed; or all of them, if it is 0."""
    state, forwards = plan.route_state, side == PREFIX
    node = customer or (plan.successor[route] if forwards else plan.predecessor[route])
    while node <= problem.customers:
        beside = plan.predecessor[node] if forwards else plan.successor[node]
        if reloads_after(problem, plan, beside if forwards else node):
            is_away_from_customer = customer != node and customer != beside
            if customer and is_away_from_customer:  # the trips beyond this reload are as they were
                break
            beside = route
        known, stop, place = part(state, beside, side), of_stop(problem, node), plan.place[beside]
        if forwards:
            segment = concatenate(problem, known, leg(problem, place, node, kind), stop)
        else:
            segment = concatenate(problem, stop, leg(problem, node, place, kind), known)
        set_part(state, node, side, segment, node if beside == route else trip_end(state, beside, side))
        _sum_further_loads(problem, plan, node, side, beside)
        node = plan.successor[node] if forwards else plan.predecessor[node]


@outlined
def _update_trips(problem: Problem, plan: Plan, route: int, customer: int, kind: int) -> None:
    """`_update_side` for both sides, as a function of its own so that the CPU compiles it once."""
    _update_side(problem, plan, route, customer, kind, PREFIX)
    _update_side(problem, plan, route, customer, kind, SUFFIX)


@device
def _begin_state(problem: Problem, plan: Plan, route: int) -> None:
    """Give a route's own node the segments of its depot, and sum up the compatibility of its customers."""
    state, depot = plan.route_state, plan.place[route]
    for side in range(2):
        set_part(state, route, side, of_stop(problem, depot), route)
        set_other_trips(state, route, side, no_trips())
        sums = further_loads_of(problem, state, route, side, 0)
        for load in range(problem.constraints.further_loads.kinds):
            sums.sums[sums.first + load] = 0
    allowed, customer = compatibility.empty(problem, depot), plan.successor[route]
    while customer <= problem.customers:
        allowed, customer = compatibility.with_customer(problem, allowed, depot, customer, 0), plan.successor[customer]
    set_compatibility(state, route, allowed)


@device
def _evaluate_shift(problem: Problem, plan: Plan, route: int, kind: int) -> None:
    """Join a route's trips, whose segments are up to date, and store its cost with this type of vehicle."""
    state, depot, shift, first = plan.route_state, plan.place[route], no_trips(), plan.successor[route]
    while first <= problem.customers:
        last = trip_end(state, first, SUFFIX)
        outward = part(state, last, PREFIX)
        whole = concatenate(problem, outward, leg(problem, last, depot, kind), of_stop(problem, depot))
        trip = of_trip(problem, whole, further_loads_of(problem, state, last, PREFIX, 0), kind)
        if has_trips(problem):
            set_other_trips(state, first, PREFIX, shift)
            set_other_trips(state, last, SUFFIX, trip)  # until the way back, below
        shift, first = in_turn(problem, shift, trip, kind), plan.successor[last]
    allowed = compatibility_of(state, route)
    set_route_cost(state, route, evaluate(problem, shift, depot, plan.load[route], plan.length[route], allowed, kind))
    later, last = no_trips(), plan.predecessor[route]
    while has_trips(problem) and last <= problem.customers:
        trip = other_trips(state, last, SUFFIX)
        set_other_trips(state, last, SUFFIX, later)
        later, last = in_turn(problem, trip, later, kind), plan.predecessor[trip_end(state, last, PREFIX)]


@outlined
def _update(problem: Problem, plan: Plan, route: int, customer: int, is_stale: bool) -> None:
    """Update a route that `is_stale`, or has gained just one `customer`, or has not changed; and choose its vehicle.

    Its own type is tried first and the best one last, so that the segments are left as that type drives them.
    """
    state, kinds, own = plan.route_state, problem.constraints.kinds, figure(plan.route_state, route, KIND)
    if plan.size[route] == 0:
        clear_route_cost(state, route)
        assign(problem, plan, route, NO_KIND)
        return
    if is_stale:
        _begin_state(problem, plan, route)
    first = tried = best = max(0, own)
    least = UNLIMITED
    for turn in range(kinds + 1):
        kind = (first + turn) % kinds if turn < kinds else best
        is_spare = spare(problem, plan, kind) + (kind == own) > 0
        if turn > 0 and (kind == tried or (not is_spare and turn < kinds)):
            continue
        has_other_pace = vehicle_data(problem, kind).pace != vehicle_data(problem, tried).pace
        if has_other_pace or (turn == 0 and (is_stale or customer != 0)):
            _update_trips(problem, plan, route, 0 if is_stale or turn else customer, kind)
        _evaluate_shift(problem, plan, route, kind)
        tried, cost = kind, penalised(state, route_cost(state, route))
        if is_spare and cost < least:
            best, least = kind, cost
        seeks_another = state.figures[SEEKS_CHEAPEST] != 0 or violates_a_side_constraint(problem, plan, route) != 0
        if turn == 0 and kind == own and is_spare and not seeks_another:
            break
    assign(problem, plan, route, best)


@device
def update_route(problem: Problem, plan: Plan, route: int) -> int:
    """Bring a touched route's segments, vehicle and cost up to date."""
    status = figure(plan.route_state, route, STATUS)
    may_save = status == UPDATED and plan.route_state.figures[SEEKS_CHEAPEST] != 0 and problem.constraints.kinds > 1
    if status >= SHORTENED or may_save:
        _update(problem, plan, route, 0, status >= SHORTENED)
        set_figure(plan.route_state, route, STATUS, UPDATED)
    return 0


@device
def update_after_insertion(problem: Problem, plan: Plan, customer: int) -> int:
    """Like `update_route`, but quicker, for a route in which nothing has changed but the arrival of `customer`."""
    state, route = plan.route_state, plan.route[customer]
    allowed = compatibility.with_customer(problem, compatibility_of(state, route), plan.place[route], customer, 0)
    set_compatibility(state, route, allowed)
    _update(problem, plan, route, customer, plan.size[route] == 1)
    set_figure(state, route, STATUS, UPDATED)
    return 0

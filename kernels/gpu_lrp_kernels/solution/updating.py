"""Bring a route's state up to date, and price an insertion under the side constraints from it, in constant time."""

from numba import int64

from ..constraints import backhauls, compatibility, further_loads
from ..constraints.evaluator import (
    RouteSegment,
    concatenate,
    depends_on_order,
    depends_on_stops,
    evaluate,
    is_same,
    least_added_penalty,
    of_depot,
    of_stop,
    with_customer,
)
from ..constraints.time_windows import travel_time, travel_time_to
from ..core.language import constrained_or, device, outlined
from ..core.problem import Problem, round_trip
from .layout import LOGGED, Plan, logged
from .route_state import (
    KIND,
    MOST_ADDED,
    NO_KIND,
    SEEKS_CHEAPEST,
    SHORTENED,
    STALE,
    STATUS,
    UPDATED,
    clear_route_cost,
    compatibility_of,
    figure,
    further_loads_of,
    penalised,
    prefix,
    route_cost,
    set_compatibility,
    set_figure,
    set_prefix,
    set_route_cost,
    set_suffix,
    side_weights,
    suffix,
)
from .shifts import insertion as shift_insertion
from .shifts import updating as shift_updating
from .vehicles import assign, best_vehicle

LONGEST_LOG = 48  # edits; beyond, finding a route's gaps among them would take longer than starting afresh


@device
def _update_ordered(problem: Problem, plan: Plan, first: int, last: int, afresh: bool) -> None:
    """Update the prefixes of `first` and the stops after it, and the suffixes of `last` and the stops before it.

    Unless it starts `afresh`, each walk ends at a later stop whose segment has not changed.
    """
    state, node = plan.route_state, first
    before = plan.predecessor[node]
    segment = prefix(state, before)
    while node <= problem.customers:
        segment = concatenate(segment, travel_time(problem, plan.place[before], node), of_stop(problem, node))
        if is_same(segment, prefix(state, node)) and node != first and not afresh:
            break
        set_prefix(state, node, segment)
        before, node = node, plan.successor[node]
    node, after = last, plan.successor[last]
    segment = suffix(state, after)
    while node <= problem.customers:
        segment = concatenate(of_stop(problem, node), travel_time(problem, node, plan.place[after]), segment)
        if is_same(segment, suffix(state, node)) and node != last and not afresh:
            break
        set_suffix(state, node, segment)
        after, node = node, plan.predecessor[node]


@device
def _add_unordered(problem: Problem, plan: Plan, route: int, customer: int, misordered: int) -> None:
    """Add a customer, and so many misordered legs, to the segments that are kept for a route as a whole."""
    state, depot = plan.route_state, plan.place[route]
    allowed = compatibility.with_customer(problem, compatibility_of(state, route), depot, customer, misordered)
    set_compatibility(state, route, allowed)
    further_loads.add(problem, further_loads_of(problem, state, route), customer)


@device
def _clear_segments(problem: Problem, plan: Plan, route: int) -> None:
    """Make the segments at a route's own node those of an empty route at its depot."""
    state, depot = plan.route_state, plan.place[route]
    set_compatibility(state, route, compatibility.empty(problem, depot))
    further_loads.clear(problem, further_loads_of(problem, state, route))
    set_prefix(state, route, of_depot(problem, depot, True))
    set_suffix(state, route, of_depot(problem, depot, False))


@outlined
def _rebuild_segments(problem: Problem, plan: Plan, route: int, afresh: bool) -> None:
    """Compute a route's segments: all `afresh`, or else the ordered ones only around the gaps that removals left.

    The gaps may be taken in any order: each walk goes on until its segments agree with those after them.
    """
    _clear_segments(problem, plan, route)
    here, customer = int64(plan.place[route]), int64(plan.successor[route])
    while customer <= problem.customers and depends_on_stops(problem):
        _add_unordered(problem, plan, route, customer, backhauls.misordered(problem, here, customer))
        here, customer = customer, plan.successor[customer]
    if not depends_on_order(problem):
        return
    afresh, previous = afresh or plan.count[LOGGED] > LONGEST_LOG, 0
    for i in range(1 if afresh else plan.count[LOGGED]):
        gap = route if afresh else logged(plan, i)[1]
        if gap != previous and plan.route[gap] == route:
            _update_ordered(problem, plan, plan.successor[gap], plan.predecessor[route] if afresh else gap, afresh)
        previous = gap


@device
def _route_segment(problem: Problem, plan: Plan, route: int) -> RouteSegment:
    """The segment of a whole route, whose parts are up to date."""
    state, depot, last = plan.route_state, int64(plan.place[route]), plan.predecessor[route]
    ordered = of_stop(problem, depot)
    if depends_on_order(problem):
        ordered = concatenate(prefix(state, last), travel_time(problem, last, depot), ordered)
    loads, allowed = further_loads_of(problem, state, route), compatibility_of(state, route)
    return RouteSegment(depot, plan.load[route], plan.length[route], loads, allowed, ordered)


@device
def _choose_vehicle(problem: Problem, plan: Plan, route: int) -> None:
    """Give a route the best type of vehicle that it can have, or none if it is empty."""
    own = figure(plan.route_state, route, KIND)
    if plan.size[route] == 0:
        assign(problem, plan, route, NO_KIND)
    elif problem.constraints.kinds > 1 or own == NO_KIND:
        seeks_cheapest = plan.route_state.figures[SEEKS_CHEAPEST] != 0
        kind = best_vehicle(problem, plan, _route_segment(problem, plan, route), own, seeks_cheapest)[0]
        assign(problem, plan, route, max(0, kind))


@outlined
def _evaluate_route(problem: Problem, plan: Plan, route: int) -> None:
    """Choose a route's vehicle, and store its cost and violations, from segments that are up to date."""
    state = plan.route_state
    _choose_vehicle(problem, plan, route)
    set_figure(state, route, STATUS, UPDATED)
    if plan.size[route] > 0:
        cost = evaluate(problem, _route_segment(problem, plan, route), figure(state, route, KIND))
        set_route_cost(state, route, cost)
    else:
        clear_route_cost(state, route)


@constrained_or(shift_updating.update_route)
def update_route(problem: Problem, plan: Plan, route: int) -> int:
    """Bring a touched route's segments, vehicle and cost up to date."""
    status = figure(plan.route_state, route, STATUS)
    if status >= SHORTENED:
        _rebuild_segments(problem, plan, route, status == STALE)
    may_save = status == UPDATED and plan.route_state.figures[SEEKS_CHEAPEST] != 0 and problem.constraints.kinds > 1
    if status >= SHORTENED or may_save:
        _evaluate_route(problem, plan, route)
    return 0


@constrained_or(shift_updating.update_after_insertion)
def update_after_insertion(problem: Problem, plan: Plan, customer: int) -> int:
    """Like `update_route`, but quicker, for a route in which nothing has changed but the arrival of `customer`."""
    route = plan.route[customer]
    if plan.size[route] == 1:
        _clear_segments(problem, plan, route)
    if depends_on_stops(problem):
        here, there = plan.place[plan.predecessor[customer]], plan.place[plan.successor[customer]]
        _add_unordered(problem, plan, route, customer, backhauls.added_by(problem, here, customer, there))
    if depends_on_order(problem):
        _update_ordered(problem, plan, customer, customer, False)
    _evaluate_route(problem, plan, route)
    return 0


@constrained_or(shift_insertion.side_cost_of_insertion)
def side_cost_of_insertion(problem: Problem, plan: Plan, customer: int, after: int, detour: int, room: int) -> int:
    """What side constraints add to the cost of putting `customer` after a node, with another vehicle if that helps.

    A figure of `room` or more is of no use to the caller, and need not be exact. None is below a quick floor, which
    is at least 0: positions are skipped by that or by their detour, and the result must not depend on which are.
    """
    state, route, before = plan.route_state, int64(plan.route[after]), plan.successor[after]
    here, there, ordered = plan.place[after], plan.place[before], of_stop(problem, customer)
    if depends_on_order(problem):
        ordered = concatenate(prefix(state, after), travel_time_to(problem, customer, here), ordered)
        ordered = concatenate(ordered, travel_time(problem, customer, there), suffix(state, before))
    misordered, now = backhauls.added_by(problem, here, customer, there), route_cost(state, route)
    floor = min(least_added_penalty(problem, now.violations, misordered, ordered, side_weights(state)), MOST_ADDED)
    if floor >= room:
        return floor
    longer = with_customer(problem, _route_segment(problem, plan, route), customer, detour, misordered, ordered)
    cost = best_vehicle(problem, plan, longer, figure(state, route, KIND), False)[1]
    return max(floor, min(cost - penalised(state, now), MOST_ADDED))


@constrained_or(shift_insertion.side_cost_of_new_route)
def side_cost_of_new_route(problem: Problem, plan: Plan, customer: int, depot: int, ignores_fixed_costs: bool) -> int:
    """What side constraints add to the cost of a new route for `customer` alone, with the best spare vehicle."""
    ordered = of_stop(problem, depot)
    loads, allowed = further_loads_of(problem, plan.route_state, 0), compatibility.empty(problem, depot)
    empty = RouteSegment(depot, 0, 0, loads, allowed, ordered)
    if depends_on_order(problem):
        out = concatenate(ordered, travel_time(problem, depot, customer), of_stop(problem, customer))
        ordered = concatenate(out, travel_time(problem, customer, depot), ordered)
    misordered = backhauls.misordered(problem, depot, customer)
    alone = with_customer(problem, empty, customer, round_trip(problem, customer, depot), misordered, ordered)
    kind, cost = best_vehicle(problem, plan, alone, NO_KIND, True)
    if ignores_fixed_costs and kind != NO_KIND:
        cost -= problem.constraints.fleet.fixed_cost[kind]
    return min(cost, MOST_ADDED)

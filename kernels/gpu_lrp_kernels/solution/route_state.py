"""What a plan keeps of each route when there are side constraints: its vehicle, its segments, and its cost.

A removal only marks its route, and `updating.py` brings it up to date before it is next priced.
"""

from typing import Any, NamedTuple

from numba import int64

from ..constraints.compatibility import CompatibilitySegment
from ..constraints.evaluator import (
    ORDERED_WORDS,
    VIOLATIONS,
    OrderedSegment,
    RouteCost,
    Violations,
    penalty,
    read_ordered,
    read_violations,
    write_ordered,
    write_violations,
)
from ..constraints.further_loads import FurtherLoadSegment
from ..constraints.shifts import has_shifts
from ..core.language import WORD, Ints, constrained, device, from_entry
from ..core.problem import Problem, weighted
from .layout import Plan

NO_KIND = -1  # the type of vehicle of an empty route
# A route's status: as the edit found it; changed, and up to date; out of date by removals alone; or by anything.
CLEAN, UPDATED, SHORTENED, STALE = range(4)

# A route's figures lie side by side, since an array for each would cost a GPU two registers.
STATUS, KIND, ALLOWED_VEHICLES, BARRED_CUSTOMERS, SIDE_COST, VEHICLE_OVERLOAD, FIRST_VIOLATION = range(7)
RELOADS = BARRED_CUSTOMERS  # the only figure of a customer; see `shifts/reloads.py`
FIGURES = FIRST_VIOLATION + VIOLATIONS
# Node 0 is no route. Its figures hold the penalty weights of the present step in place of violations, and this flag:
SEEKS_CHEAPEST = KIND  # whether a route takes a cheaper vehicle when it can; if not, only a violation changes it
SEGMENT_WORDS = 2 * ORDERED_WORDS  # for each node
SHIFT_SEGMENT_WORDS = 40  # the same with shifts; see `shifts/state.py`
MOST_ADDED = 2**44  # to the cost of an insertion, so that it still fits in a key beside its position


class RouteState(NamedTuple):
    """The arrays that a plan needs only when there are side constraints."""

    figures: Ints  # nodes x FIGURES
    further_loads: Ints  # nodes x kinds of load; those of node 0 stay at 0, and serve for a new route
    segments: Ints  # two ordered segments for each node: from the depot up to it, and from it back to the depot


class NoRouteState(NamedTuple):
    """Stands for `RouteState` in a problem without side constraints."""

    unused: Ints


def route_state_sizes(problem: Problem, nodes: int) -> Any:
    """The length and type of each array of the route state, for a plan with this many nodes."""
    if len(problem.constraints) == 1:
        return NoRouteState(WORD)
    loads, words = further_load_words(problem), segment_words(problem)
    return RouteState((FIGURES * nodes, "i8"), (1 + nodes * loads, "i8"), (words * nodes, "i8"))


@device
def further_load_words(problem: Problem) -> int:
    """The entries of `RouteState.further_loads` for each node. With shifts, it has sums for both its sides."""
    return problem.constraints.further_loads.kinds * (1 + has_shifts(problem))


@device
def segment_words(problem: Problem) -> int:
    """The entries of `RouteState.segments` for each node."""
    return SHIFT_SEGMENT_WORDS if has_shifts(problem) else SEGMENT_WORDS


@device
def figure(state: RouteState, route: int, which: int) -> int:
    """One of a route's figures: `which` is KIND, STATUS, or another of the names above."""
    return from_entry(state.figures, FIGURES * route)[which]


@device
def set_figure(state: RouteState, route: int, which: int, value: int) -> None:
    from_entry(state.figures, FIGURES * route)[which] = value


@device
def route_cost(state: RouteState, route: int) -> RouteCost:
    """A route's cost and violations, as they were last evaluated."""
    violations = read_violations(from_entry(state.figures, FIGURES * route), FIRST_VIOLATION)
    return RouteCost(figure(state, route, SIDE_COST), figure(state, route, VEHICLE_OVERLOAD), violations)


@device
def set_route_cost(state: RouteState, route: int, own: RouteCost) -> None:
    set_figure(state, route, SIDE_COST, own.cost)
    set_figure(state, route, VEHICLE_OVERLOAD, own.overload)
    write_violations(from_entry(state.figures, FIGURES * route), FIRST_VIOLATION, own.violations)


@device
def clear_route_cost(state: RouteState, route: int) -> None:
    for which in range(SIDE_COST, FIGURES):
        set_figure(state, route, which, 0)


@device
def side_weights(state: RouteState) -> Violations:
    """The penalty weights of the side constraints in the present step."""
    return read_violations(state.figures, FIRST_VIOLATION)


@device
def penalised(state: RouteState, own: RouteCost) -> int:
    """A route's cost with its violations at the present step's penalty weights."""
    return (
        own.cost
        + weighted(own.overload, state.figures[VEHICLE_OVERLOAD])
        + penalty(own.violations, side_weights(state))
    )


@device
def compatibility_of(state: RouteState, route: int) -> CompatibilitySegment:
    return CompatibilitySegment(figure(state, route, ALLOWED_VEHICLES), figure(state, route, BARRED_CUSTOMERS))


@device
def set_compatibility(state: RouteState, route: int, segment: CompatibilitySegment) -> None:
    set_figure(state, route, ALLOWED_VEHICLES, segment.vehicles)
    set_figure(state, route, BARRED_CUSTOMERS, segment.barred)


@device
def further_loads_of(problem: Problem, state: RouteState, route: int) -> FurtherLoadSegment:
    return FurtherLoadSegment(state.further_loads, route * problem.constraints.further_loads.kinds, int64(0))


@device
def prefix(state: RouteState, node: int) -> OrderedSegment:
    """The segment from the depot up to `node`, and including it."""
    return read_ordered(state.segments, SEGMENT_WORDS * node)


@device
def suffix(state: RouteState, node: int) -> OrderedSegment:
    """The segment from `node` back to the depot."""
    return read_ordered(state.segments, SEGMENT_WORDS * node + ORDERED_WORDS)


@device
def set_prefix(state: RouteState, node: int, segment: OrderedSegment) -> None:
    write_ordered(state.segments, SEGMENT_WORDS * node, segment)


@device
def set_suffix(state: RouteState, node: int, segment: OrderedSegment) -> None:
    write_ordered(state.segments, SEGMENT_WORDS * node + ORDERED_WORDS, segment)


@constrained
def set_step_weights(
    problem: Problem, plan: Plan, overload: int, weights: Ints, first: int, seeks_cheapest: bool
) -> int:
    """Set the terms on which routes choose their vehicles. The side constraints' weights begin at `weights[first]`."""
    figures = plan.route_state.figures
    figures[VEHICLE_OVERLOAD], figures[SEEKS_CHEAPEST] = overload, seeks_cheapest
    write_violations(figures, FIRST_VIOLATION, read_violations(weights, first))
    return 0


@constrained
def open_route(problem: Problem, plan: Plan, route: int) -> int:
    """Begin the state of a new, empty route."""
    set_figure(plan.route_state, route, KIND, NO_KIND)
    set_figure(plan.route_state, route, STATUS, STALE)
    clear_route_cost(plan.route_state, route)
    return 0


@constrained
def mark_stale(problem: Problem, plan: Plan, route: int) -> int:
    """Note that a route has changed, so that its state is rebuilt before it is next priced."""
    set_figure(plan.route_state, route, STATUS, STALE)
    return 0


@constrained
def mark_shortened(problem: Problem, plan: Plan, route: int) -> int:
    """Note that a route has lost a customer. Only the segments around the gap need then be rebuilt."""
    set_figure(plan.route_state, route, STATUS, max(SHORTENED, figure(plan.route_state, route, STATUS)))
    return 0


@constrained
def violates_a_side_constraint(problem: Problem, plan: Plan, route: int) -> int:
    """Nonzero if a route violates a side constraint. Its state must be up to date."""
    found = 0
    for which in range(VEHICLE_OVERLOAD, FIGURES):
        found |= figure(plan.route_state, route, which)
    return found

"""Keep an undo copy of a plan, and copy an edit to it or back from it.

Unlike `plan.undo`, which replays a log, copying can be shared among all the lanes of a worker.
"""

from numba import int64

from ..constraints.evaluator import depends_on_order
from ..constraints.shifts import has_shifts
from ..core.language import Ints, constrained, device, lane, sync, width
from ..core.problem import Problem
from .layout import COUNTS, LOGGED, ROUTES, TOUCHED_DEPOTS, TOUCHED_ROUTES, Plan, UndoCopy, logged
from .plan import keep
from .route_state import CLEAN, FIGURES, KIND, STATUS, figure, further_load_words, segment_words, set_figure
from .shifts.reloads import copy_reload
from .storage import node_count
from .totals import total_count

Copy = Plan | UndoCopy


@device
def _copy_link(problem: Problem, source: Copy, target: Copy, node: int) -> None:
    copy_reload(problem, source, target, node)
    link = source.successor[node], source.route[node], source.leg[node]
    target.successor[node], target.route[node], target.leg[node] = link


@device
def _copy_route(source: Copy, target: Copy, route: int) -> None:
    sums = source.size[route], source.load[route], source.length[route]
    target.size[route], target.load[route], target.length[route] = sums


@device
def _copy_depot(source: Copy, target: Copy, depot: int) -> None:
    target.depot_load[depot], target.vehicles[depot] = source.depot_load[depot], source.vehicles[depot]


@device
def _copy_totals(problem: Problem, source: Copy, target: Copy) -> None:
    for i in range(lane(), total_count(problem), width()):
        target.totals[i] = source.totals[i]


@device
def _copy_edit(problem: Problem, plan: Plan, source: Copy, target: Copy) -> None:
    """Copy what the present edit of `plan` has changed. Lanes that meet the same node write the same values.

    The undo copy has no predecessors, so those of `plan` are set from the successors of `source`.
    """
    edits, routes, depots = plan.count[LOGGED], plan.count[TOUCHED_ROUTES], plan.count[TOUCHED_DEPOTS]
    for i in range(lane(), edits, width()):
        for node in logged(plan, i):
            following = source.successor[node]
            _copy_link(problem, source, target, node)
            plan.predecessor[following] = node
    for i in range(lane(), routes, width()):
        _copy_route(source, target, plan.touched_routes[i])
    for i in range(lane(), depots, width()):
        _copy_depot(source, target, plan.touched_depots[i])
    _copy_totals(problem, source, target)
    _copy_changed_routes(problem, plan, source, target)


@constrained
def _copy_changed_routes(problem: Problem, plan: Plan, source: Copy, target: Copy) -> int:
    """Copy all that side constraints keep of the routes that the present edit of `plan` has changed."""
    into, out_of = target.route_state, source.route_state
    loads, words = further_load_words(problem), segment_words(problem)
    for i in range(plan.count[TOUCHED_ROUTES]):
        route = node = int64(plan.touched_routes[i])
        if figure(plan.route_state, route, STATUS) == CLEAN:
            continue
        _copy_all(into.figures, out_of.figures, route * FIGURES + KIND, (route + 1) * FIGURES)  # all but the status
        for _ in range(1 + source.size[route] * (depends_on_order(problem) or has_shifts(problem) != 0)):
            _copy_all(into.segments, out_of.segments, node * words, (node + 1) * words)
            if has_shifts(problem) or node == route:
                _copy_all(into.further_loads, out_of.further_loads, node * loads, (node + 1) * loads)
            node = source.successor[node]
    _copy_all(target.vehicles, source.vehicles, problem.places, problem.places + problem.constraints.kinds)
    return 0


@constrained
def _mark_clean(problem: Problem, plan: Plan) -> int:
    for i in range(plan.count[TOUCHED_ROUTES]):
        set_figure(plan.route_state, plan.touched_routes[i], STATUS, CLEAN)
    return 0


@device
def end_edit(problem: Problem, plan: Plan, undo_copy: UndoCopy, accepted: bool) -> None:
    """End an edit: if `accepted` it must be settled, and is kept; if not, it is undone. All lanes call this."""
    if accepted:
        _copy_edit(problem, plan, plan, undo_copy)
    else:
        _copy_edit(problem, plan, undo_copy, plan)
    sync()
    if lane() == 0:
        _mark_clean(problem, plan)
        keep(plan)


@device
def _copy_all(target: Ints, source: Ints, start: int, stop: int) -> None:
    """Copy a range of an array, shared among the lanes."""
    for i in range(start + lane(), stop, width()):
        target[i] = source[i]


@device
def _copy_state(problem: Problem, source: Plan, target: Copy) -> None:
    """Copy the links, routes, depots and totals that a plan and an undo copy both have."""
    first, nodes = problem.customers + 1, problem.customers + 1 + source.count[ROUTES]
    for node in range(1 + lane(), nodes, width()):
        _copy_link(problem, source, target, node)
    for route in range(first + lane(), nodes, width()):
        _copy_route(source, target, route)
    for depot in range(first + lane(), problem.places, width()):
        _copy_depot(source, target, depot)
    _copy_totals(problem, source, target)


@device
def _clear_unused(problem: Problem, plan: Plan, stop: int, undo_copy: UndoCopy) -> None:
    """In the undo copy, make empty routes of the nodes below `stop` that the plan has not used yet."""
    for route in range(problem.customers + 1 + plan.count[ROUTES] + lane(), stop, width()):
        undo_copy.successor[route] = undo_copy.route[route] = route
        undo_copy.leg[route] = undo_copy.size[route] = undo_copy.load[route] = undo_copy.length[route] = 0


@device
def begin_undo_copy(problem: Problem, plan: Plan, undo_copy: UndoCopy) -> None:
    """Make the undo copy of a plan. Call it before ending the edit that has read a giant string."""
    _copy_state(problem, plan, undo_copy)
    _clear_unused(problem, plan, node_count(problem), undo_copy)


@constrained
def _copy_route_state(problem: Problem, source: Plan, plan: Plan) -> int:
    """Copy all that side constraints keep of the routes of `source`."""
    theirs, own, loads = source.route_state, plan.route_state, further_load_words(problem)
    first, nodes = problem.customers + 1, problem.customers + 1 + source.count[ROUTES]
    _copy_all(own.figures, theirs.figures, first * FIGURES, nodes * FIGURES)
    _copy_all(own.further_loads, theirs.further_loads, (1 if has_shifts(problem) else first) * loads, nodes * loads)
    if depends_on_order(problem) or has_shifts(problem):
        _copy_all(own.segments, theirs.segments, segment_words(problem), segment_words(problem) * nodes)
    _copy_all(plan.vehicles, source.vehicles, problem.places, problem.places + problem.constraints.kinds)
    return 0


@device
def copy_plan(problem: Problem, source: Plan, plan: Plan) -> None:
    """Make `plan` the same as `source`, which is between edits."""
    nodes = problem.customers + 1 + source.count[ROUTES]
    _copy_state(problem, source, plan)
    for node in range(1 + lane(), nodes, width()):
        plan.predecessor[node], plan.place[node] = source.predecessor[node], source.place[node]
        plan.route_touched[node] = source.route_touched[node]
    _copy_all(plan.count, source.count, 0, COUNTS)
    _copy_route_state(problem, source, plan)

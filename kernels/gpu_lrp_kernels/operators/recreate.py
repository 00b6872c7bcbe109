"""The recreate half of a search step: greedy insertion, one candidate position per lane."""

from numba import int32

from ..constraints import outsourcing
from ..constraints.evaluator import has_constraints
from ..constraints.shifts import has_shifts, has_trips, longest_route, route_capacity
from ..core.language import Ints, constrained, device, lane, prefetch, sync, warp_min, width
from ..core.problem import (
    SURPLUS_COST,
    UNLIMITED,
    WEIGHT_BITS,
    Problem,
    distance,
    distance_to,
    excess,
    neighbour,
    round_trip,
    weighted,
)
from ..core.random_numbers import CERTAIN, below, chance, fork
from ..core.resumable import resumable_range
from ..solution.layout import ABSENT, SLACK, TOUCHED_DEPOTS, TOUCHED_ROUTES, Plan
from ..solution.plan import insert, new_route
from ..solution.shifts.insertion import cheapest_reloads
from ..solution.shifts.reloads import set_reloads_around
from ..solution.shifts.state import next_reload
from ..solution.totals import OPEN_DEPOTS, as_weights
from ..solution.updating import side_cost_of_insertion, side_cost_of_new_route, update_after_insertion
from .ordering import BLINKS, queue_absent

# A candidate is `cost << POSITION_BITS | position`, so the least is unique however lanes share the scan.
# A position is the node to insert after, NEW_ROUTE | depot, or OUTSOURCED.
POSITION_BITS = 17
POSITION = (1 << POSITION_BITS) - 1
NEW_ROUTE, OUTSOURCED = 1 << 16, 0
NOWHERE = 2**63 - 1
PREFETCHED = 12  # neighbours; about as many as a scan reaches
INSERTION_COST = 48  # the fuel for taking a customer out and putting it back, besides the scan
# Outsourced customers may be worth a visit together, though none is alone. So in some steps the first to be inserted
# count their prices several times over, and acceptance judges the result at the true prices.
MARKED_UP_STEPS, MOST_MARK_UP = CERTAIN // 2, 4


@device
def _added_excess(amount: int, extra: int, limit: int, grain: int) -> int:
    """By how much the excess over `limit` grows when `extra` is added to `amount`."""
    return excess(amount + extra, limit, grain) - excess(amount, limit, grain)


@device
def _depot_penalty(problem: Problem, plan: Plan, weights: Ints, depot: int, demand: int) -> int:
    """The penalty for adding `demand` to a depot's load, still to be shifted down by WEIGHT_BITS."""
    added = _added_excess(plan.depot_load[depot], demand, problem.depot_capacity[depot], problem.load_grain)
    return added * as_weights(weights).depot_overload


@device
def _detour(problem: Problem, plan: Plan, customer: int, after: int, before: int) -> int:
    """The extra travel from visiting `customer` between the adjacent nodes `after` and `before`."""
    here, there = plan.place[after], plan.place[before]
    return distance_to(problem, customer, here) + distance(problem, customer, there) - plan.leg[after]


@device
def _penalised(problem: Problem, plan: Plan, weights: Ints, customer: int, candidate: int, best: int) -> int:
    """The better of `best` and a candidate with its penalties."""
    after, detour, demand = candidate & POSITION, candidate >> POSITION_BITS, problem.demand[customer]
    route = plan.route[after]
    penalty = (
        _added_excess(plan.load[route], demand, route_capacity(problem), problem.load_grain)
        * as_weights(weights).overload
    )
    penalty += _depot_penalty(problem, plan, weights, plan.place[route], demand)
    if longest_route(problem) < UNLIMITED:
        too_long = _added_excess(plan.length[route], max(0, detour), longest_route(problem), problem.length_grain)
        penalty += too_long * as_weights(weights).overlength
    candidate += (penalty >> WEIGHT_BITS) << POSITION_BITS
    if has_constraints(problem) and candidate < best:
        room = (best >> POSITION_BITS) - (candidate >> POSITION_BITS) + 1
        candidate += side_cost_of_insertion(problem, plan, customer, after, detour, room) << POSITION_BITS
    return min(best, candidate)


@device
def _best_beside(problem: Problem, plan: Plan, weights: Ints, customer: int, node: int, best: int, barred: int) -> int:
    """The better of `best` and the candidates on either side of `node`, but for a `barred` route or position."""
    previous = plan.predecessor[node]
    after = _detour(problem, plan, customer, node, plan.successor[node]) << POSITION_BITS | node
    before = _detour(problem, plan, customer, previous, node) << POSITION_BITS | previous
    candidate, other = min(after, before), max(after, before)
    if candidate >= best or plan.route[node] == 0:  # penalties only add
        return best
    if barred:
        if plan.route[node] == barred:
            return best
        if node == barred or previous == barred:
            candidate = before if node == barred else after
            other = NOWHERE
    while candidate < best:
        best = _penalised(problem, plan, weights, customer, candidate, best)
        if not has_constraints(problem):  # with time windows, the longer way round may be the cheaper
            break
        candidate, other = other, NOWHERE
    return best


@device
def _new_route_at(
    problem: Problem,
    plan: Plan,
    weights: Ints,
    customer: int,
    depot: int,
    ignores_fixed_costs: bool,
    must_open: bool,
) -> int:
    """The candidate of a new route from `depot` for `customer` alone, or NOWHERE if none is allowed.

    A step may ignore the fixed costs of the vehicle and the depot, which customers inserted later could share.
    """
    vehicles = plan.vehicles[depot]
    opens = vehicles == 0 and problem.optional[depot] != 0
    if vehicles >= problem.max_vehicles[depot] or (opens and plan.totals[OPEN_DEPOTS] >= problem.max_depots):
        return NOWHERE
    cost = round_trip(problem, customer, depot)
    cost += weighted(excess(cost, problem.max_length, problem.length_grain), as_weights(weights).overlength)
    cost += _depot_penalty(problem, plan, weights, depot, problem.demand[customer]) >> WEIGHT_BITS
    if opens and must_open:
        cost -= SURPLUS_COST
    elif not ignores_fixed_costs:
        cost += problem.vehicle_cost[depot] + (problem.opening_cost[depot] if opens else 0)
    cost += side_cost_of_new_route(problem, plan, customer, depot, ignores_fixed_costs)
    return cost << POSITION_BITS | NEW_ROUTE | depot


@constrained
def _outsourced_at(problem: Problem, customer: int, turn: int, count: int, rng: int) -> int:
    """What outsourcing seems to cost for a customer who is inserted at this `turn` of `count`."""
    is_marked_up = chance(rng, 0, MARKED_UP_STEPS) and turn <= below(rng, 1, count)
    return outsourcing.cost(problem, customer) * (2 + below(rng, 2, MOST_MARK_UP - 1) if is_marked_up else 1)


@device
def _cheapest_position(
    problem: Problem,
    plan: Plan,
    weights: Ints,
    customer: int,
    reach: int,
    ignores_fixed_costs: bool,
    barred: int,
    left: int,
    best: int,
) -> int:
    """The best candidate for a customer, or `best`, with `left` others still to be inserted. All lanes call this.

    It scans beside `reach` neighbours, both ends of each touched route and its trips, and a new route at each touched
    depot.
    """
    # Those left may be too few to open enough depots.
    must_open = left < problem.min_depots and left < problem.min_depots - plan.totals[OPEN_DEPOTS]
    near, bound, depots = min(int32(reach), problem.neighbour_count), best, plan.count[TOUCHED_DEPOTS]
    for i in range(lane(), near + plan.count[TOUCHED_ROUTES], width()):
        node = neighbour(problem, customer, i) if i < near else plan.touched_routes[i - near]
        while i < near or plan.size[plan.route[node] if has_shifts(problem) else node] > 0:
            best = _best_beside(problem, plan, weights, customer, node, best, barred)
            if i < near or not has_trips(problem):
                break
            node = next_reload(problem, plan, node)
            if node == 0:
                break
    best = warp_min(best, bound)  # which rules out most new routes at a glance
    # All lanes look at the same depot if there is just one, and then they need not compare.
    bound = best
    for i in range(lane() if depots > 1 else 0, depots, width()):
        depot = plan.touched_depots[i]
        if (must_open or round_trip(problem, customer, depot) << POSITION_BITS < best) and NEW_ROUTE | depot != barred:
            best = min(best, _new_route_at(problem, plan, weights, customer, depot, ignores_fixed_costs, must_open))
    return warp_min(best, bound) if depots > 1 else best


@device
def _place(problem: Problem, plan: Plan, customer: int, candidate: int, slack: int) -> int:
    """Put a customer at a candidate's position, and say what that costs. Only lane 0 calls this.

    If it costs more than the `slack`, the step is about to be undone, and the customer stays out.
    """
    position, cost = candidate & POSITION, candidate >> POSITION_BITS
    if has_constraints(problem) and position == OUTSOURCED:
        return outsourcing.cost(problem, customer)
    if cost > slack:
        return cost
    after = new_route(problem, plan, position - NEW_ROUTE) if position >= NEW_ROUTE else position
    sides = cheapest_reloads(problem, plan, customer, after)
    insert(problem, plan, customer, after)
    set_reloads_around(problem, plan, customer, sides)
    update_after_insertion(problem, plan, customer)
    return cost


@constrained
def _prefetch_distances(problem: Problem, customer: int) -> int:
    """Fetch the distances from a customer to its nearest neighbours, into a CPU's cache.

    Side constraints crowd them out of it. Without those, fetching costs as much as it saves.
    """
    for rank in range(min(PREFETCHED, problem.neighbour_count) if width() == 1 else 0):
        prefetch(problem.distance, customer * problem.places + neighbour(problem, customer, rank))
    return 0


@device
def recreate(
    problem: Problem,
    plan: Plan,
    weights: Ints,
    reach: int,
    ignores_fixed_costs: bool,
    rng: int,
) -> None:
    """Insert the absent customers, in the order of `queue_absent`. The whole worker calls this.

    Each insertion is paid for out of `plan.verdict[SLACK]`, the worsening that annealing would still accept. Once that
    is overdrawn the step is aborted, and the rest stay out.
    """
    queue_absent(problem, plan, fork(rng, 1))
    count, scan = plan.count[ABSENT], (plan.count[TOUCHED_ROUTES] + plan.count[TOUCHED_DEPOTS]) // 8
    for turn in resumable_range(problem, 0, count, INSERTION_COST + scan):
        entry, slack = plan.queue[turn], plan.verdict[SLACK]  # read together, so that a GPU waits once
        if slack < 0:
            break
        customer, blinks, left = entry & 0xFFFF, entry >= BLINKS, count - 1 - turn
        _prefetch_distances(problem, plan.queue[min(turn + 1, count - 1)] & 0xFFFF)
        best, barred = NOWHERE, 0
        while True:
            found = NOWHERE
            if outsourcing.is_optional(problem, customer) and best & POSITION != OUTSOURCED:
                found = _outsourced_at(problem, customer, turn, count, fork(rng, 0)) << POSITION_BITS | OUTSOURCED
            found = _cheapest_position(
                problem, plan, weights, customer, reach, ignores_fixed_costs, barred, left, found
            )
            best = best if found == NOWHERE else found
            if not blinks:
                break
            # A blink scans a second time, with the best position barred, or half the time its whole route.
            barred, blinks = best & POSITION, False
            barred = plan.route[barred] if barred < NEW_ROUTE and chance(rng, turn, CERTAIN // 2) else barred
        sync()
        if lane() == 0:
            plan.verdict[SLACK] = slack - _place(problem, plan, customer, best, slack)
        sync()
    sync()

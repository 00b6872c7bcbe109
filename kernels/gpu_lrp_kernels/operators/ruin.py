"""The ruin half of a search step: string removal (Christiaens and Vanden Berghe 2020) and depot moves."""

from numba import int32

from ..constraints.shifts import route_capacity
from ..core.language import device, outlined
from ..core.problem import UNLIMITED, Problem, distance, distance_to, near_depot, neighbour
from ..core.random_numbers import CERTAIN, below, chance, fork
from ..solution.layout import TOUCHED_ROUTES, Plan
from ..solution.plan import move, new_route, set_aside, touch
from ..solution.shifts.reloads import reloads_after, set_reload
from ..solution.shifts.state import has_several_trips

RUINED = 2  # a mark of `Plan.route_touched`: no further string of customers is taken from this route
STRING_BITS = 4  # the most strings in a step are a fixed-point number, since its mean need not be whole
SPLIT = CERTAIN // 2  # share of strings of customers that spare a run in their middle
ON_THE_WAY = 80  # per cent of the seed's distance from the depot, within which an end customer may be removed
CLOSED_DEPOTS_TOO = CERTAIN // 4  # share of draws of another depot that may open one, which seldom pays
TAKES_DEPOT = CERTAIN * 5 // 8  # the chance of each depot in turn, nearest first, so that far ones are rarely drawn


@device
def next_customer(problem: Problem, plan: Plan, node: int) -> int:
    """The next customer round the ring, stepping over the depot."""
    node = plan.successor[node]
    return plan.successor[node] if node > problem.customers else node


def further_strings(removals: int, longest: int) -> int:
    """The most strings beyond the first, as a fixed-point number, for a mean of `removals` customers in all.

    As in the paper, their number is uniform from 1 to 4 * removals / (1 + longest).
    """
    return max(1 << STRING_BITS, (4 * removals << STRING_BITS) // (1 + longest) - (1 << STRING_BITS))


@device
def remove_strings(problem: Problem, plan: Plan, seed: int, further: int, longest: int, rng: int) -> None:
    """Remove one string of customers from each of several routes near `seed`. `further` is from `further_strings`."""
    strings = 1 + (below(rng, 1, further) >> STRING_BITS)
    for rank in range(-1, problem.neighbour_count):
        customer = seed if rank < 0 else neighbour(problem, seed, rank)
        route = plan.route[customer]
        if route == 0 or plan.route_touched[route] == RUINED:
            continue
        route_rng, size = fork(rng, 3 + rank), plan.size[route]
        # Of `count + spared` customers in a row, which include this one, `spared` stay, from position `gap`.
        count = 1 + below(route_rng, 0, min(size, longest))
        spared = 1 + below(route_rng, 1, size - count) if 1 < count < size and chance(route_rng, 2, SPLIT) else 0
        gap = 1 + below(route_rng, 3, count - 1) if spared else count
        back = below(route_rng, 4, count + spared)
        while int32(back) > 0:  # round the ring, where the depot does not count
            customer = plan.predecessor[customer]
            back -= customer != route
        while True:  # in runs, each of which ends at the spared customers or at the depot
            before = plan.predecessor[customer]
            removed = set_aside(problem, plan, customer, gap or count)
            count, gap = count - removed, max(0, gap - removed)
            if count == 0:
                break
            customer = next_customer(problem, plan, before)
            while gap == 0 and int32(spared) > 0:
                customer, spared = next_customer(problem, plan, customer), spared - 1
        plan.route_touched[route] = RUINED
        strings -= 1
        if strings == 0:
            break


@device
def remove_end_customers(problem: Problem, plan: Plan, seed: int, share: int, rng: int) -> None:
    """From a `share` of the ruined routes, also remove an end customer: the first or the last, if it is ON_THE_WAY.

    The one that is nearer to the depot is taken. Many routes pass it, so it is cheap to place again, and it leaves room
    where the string was.
    """
    for i in range(plan.count[TOUCHED_ROUTES] if share else 0):
        route = plan.touched_routes[i]
        if chance(fork(rng, i), 0, share) and plan.route_touched[route] == RUINED and plan.size[route] > 1:
            depot, last = plan.place[route], plan.predecessor[route]
            end = plan.successor[route] if plan.leg[route] < plan.leg[last] else last
            if 100 * distance(problem, end, depot) < ON_THE_WAY * distance(problem, seed, depot):
                set_aside(problem, plan, end, 1)


@outlined
def move_route(problem: Problem, plan: Plan, route: int, depot: int) -> None:
    """Serve `route`'s customers from `depot`, which joins their ring where that is cheapest."""
    best, first, customer = UNLIMITED, 0, plan.successor[route]
    for _ in range(plan.size[route]):
        following = next_customer(problem, plan, customer)
        detour = distance(problem, customer, depot) + distance_to(problem, following, depot)
        detour -= distance(problem, customer, following)
        if detour < best:
            best, first = detour, following
        customer = following
    if has_several_trips(problem, plan, route):  # they stay as they are
        first = plan.successor[route]
    last, reloads = new_route(problem, plan, depot), 0
    for _ in range(plan.size[route]):
        following, ends_trip = next_customer(problem, plan, first), reloads_after(problem, plan, first)
        move(problem, plan, first, last)
        set_reload(problem, plan, last, reloads)
        last, first, reloads = first, following, ends_trip


@device
def other_depot(problem: Problem, plan: Plan, customer: int, rng: int) -> int:
    """A depot other than the customer's own, near ones first and mostly open ones; 0 if none is drawn."""
    own, closed_too = plan.place[plan.route[customer]], chance(rng, 0, CLOSED_DEPOTS_TOO)
    for rank in range(problem.depots):
        depot = near_depot(problem, customer, rank)
        usable = closed_too or plan.vehicles[depot] > 0 or not problem.optional[depot]
        if depot != own and usable and problem.max_vehicles[depot] and chance(rng, 1 + rank, TAKES_DEPOT):
            return depot
    return 0


@device
def change_depots(problem: Problem, plan: Plan, seed: int, rng: int) -> None:
    """Move `seed`'s route to another depot; half the time a nearby route of that depot comes back."""
    route, depot = plan.route[seed], other_depot(problem, plan, seed, fork(rng, 0))
    if depot == 0:
        return
    home, partner = plan.place[route], 0
    if chance(rng, 1, CERTAIN // 2):
        for rank in range(below(rng, 2, problem.neighbour_count), problem.neighbour_count):
            candidate = plan.route[neighbour(problem, seed, rank)]
            if plan.place[candidate] == depot:
                partner = candidate
                break
    move_route(problem, plan, route, depot)
    if partner:
        move_route(problem, plan, partner, home)


@device
def start_route(problem: Problem, plan: Plan, seed: int, rng: int) -> None:
    """Give `seed` a route of its own, for others to join. Greedy insertion would seldom pay for one."""
    depot = other_depot(problem, plan, seed, fork(rng, 0)) if chance(rng, 1, CERTAIN // 2) else 0
    route = new_route(problem, plan, depot or plan.place[plan.route[seed]])
    move(problem, plan, seed, route)
    plan.route_touched[route] = RUINED


@device
def add_extra_routes(problem: Problem, plan: Plan, seed: int, extra_routes: int, rng: int) -> None:
    """Touch a few routes with room to spare, wherever they are, so that their ends are candidates too."""
    fullest = route_capacity(problem) - problem.demand[seed]
    for draw in range(extra_routes):
        route = plan.route[1 + below(rng, draw, problem.customers)]
        if route and plan.load[route] <= fullest:
            touch(problem, plan, route)

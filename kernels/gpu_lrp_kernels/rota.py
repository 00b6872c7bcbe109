"""What a plan keeps of each route where there are rules: its vehicle, its times, and what they cost.

Removals leave a route stale, and it is reviewed before it is next priced. All but the last two functions are serial.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

from numba import int64

from .dice import below
from .problem import COST, OVERLENGTH, OVERLOAD, UNLIMITED, Problem, depot_of, round_trip
from .rules import Burden, Trip, burden, is_stranger, terms, travel_time, visit, weighed
from .team import WORD, Ints, device, lane, outlined, ruled, width
from .timing import joined, store, stored

if TYPE_CHECKING:
    from .copying import Kept
    from .plan import Plan

NO_KIND = -1  # of an empty route
CLEAN, STALE, REVIEWED = range(3)
DEAR = 2**44  # the most that rules add to the price of an insertion


# A route's entries in `Rota.facts`. An array for each would cost a GPU two registers.
KIND, STATE, FEE, OVERLOADED, LATENESS, VEHICLES, STRANGERS, FACTS = range(8)
THRIFTY = 3  # after the prices; 0 if a route changes its vehicle only when it breaks a rule


class Rota(NamedTuple):
    facts: Ints
    carried: Ints  # nodes x further loads
    segments: Ints  # two for each node: from the depot up to it, and from it back to the depot
    used: Ints  # by kind
    prices: Ints


class NoRota(NamedTuple):
    unused: Ints


def rota_sizes(problem: Problem, nodes: int) -> Any:
    if len(problem.rules) == 1:
        return NoRota(WORD)
    carried, used = (1 + nodes * problem.rules.loads, "i8"), (problem.rules.kinds, "i8")
    return Rota((FACTS * nodes, "i8"), carried, (8 * nodes, "i8"), used, (THRIFTY + 1, "i8"))


@device
def _burden_now(rota: Rota, route: int) -> Burden:
    return Burden(
        rota.facts[FACTS * route + FEE], rota.facts[FACTS * route + OVERLOADED], rota.facts[FACTS * route + LATENESS]
    )


@ruled
def booked(problem: Problem, plan: "Plan", route: int, sign: int) -> int:
    own = _burden_now(plan.rota, route)
    plan.totals[COST] += sign * own.fee
    plan.totals[OVERLOAD] += sign * own.overload
    plan.totals[OVERLENGTH] += sign * own.lateness
    return 0


@ruled
def vehicles_too_many(problem: Problem, plan: "Plan | Kept") -> int:
    surplus = 0
    for kind in range(problem.rules.kinds):
        surplus += max(0, plan.rota.used[kind] - problem.rules.count[kind])
    return surplus


@ruled
def breaks_a_rule(problem: Problem, plan: "Plan", route: int) -> int:
    return plan.rota.facts[FACTS * route + OVERLOADED] + plan.rota.facts[FACTS * route + LATENESS]


@ruled
def lacks_a_vehicle(problem: Problem, plan: "Plan", route: int) -> int:
    kind = plan.rota.facts[FACTS * route + KIND]
    return kind != NO_KIND and plan.rota.used[kind] > problem.rules.count[kind]


@ruled
def kind_of(problem: Problem, plan: "Plan", route: int) -> int:
    return plan.rota.facts[FACTS * route + KIND]


@ruled
def clear_rota(problem: Problem, plan: "Plan") -> int:
    for kind in range(problem.rules.kinds):
        plan.rota.used[kind] = 0
    return 0


@ruled
def set_terms(problem: Problem, plan: "Plan", prices: Any, thrifty: bool) -> int:
    plan.rota.prices[0], plan.rota.prices[1], plan.rota.prices[2] = prices
    plan.rota.prices[THRIFTY] = thrifty
    return 0


@ruled
def open_route(problem: Problem, plan: "Plan", route: int) -> int:
    rota = plan.rota
    rota.facts[FACTS * route + KIND], rota.facts[FACTS * route + STATE] = NO_KIND, STALE
    rota.facts[FACTS * route + FEE] = rota.facts[FACTS * route + OVERLOADED] = rota.facts[FACTS * route + LATENESS] = 0
    return 0


@ruled
def mark_stale(problem: Problem, plan: "Plan", route: int) -> int:
    plan.rota.facts[FACTS * route + STATE] = STALE
    return 0


@device
def _assign(rota: Rota, route: int, kind: int) -> None:
    if rota.facts[FACTS * route + KIND] != NO_KIND:
        rota.used[rota.facts[FACTS * route + KIND]] -= 1
    if kind != NO_KIND:
        rota.used[kind] += 1
    rota.facts[FACTS * route + KIND] = kind


@ruled
def read_vehicle(problem: Problem, plan: "Plan", route: int, token: int) -> int:
    _assign(plan.rota, route, (token - depot_of(problem, token)) // problem.depots)
    return 0


@ruled
def change_vehicle(problem: Problem, plan: "Plan", route: int, other: int, dice: int) -> int:
    """Give a route any spare vehicle, or else swap with `other`. Both have been touched."""
    rota, kind = plan.rota, below(dice, 0, problem.rules.kinds)
    if rota.used[kind] < problem.rules.count[kind]:
        _assign(rota, route, kind)
    else:
        rota.facts[FACTS * route + KIND], rota.facts[FACTS * other + KIND] = (
            rota.facts[FACTS * other + KIND],
            rota.facts[FACTS * route + KIND],
        )
    rota.facts[FACTS * route + STATE] = rota.facts[FACTS * other + STATE] = STALE
    rota.prices[THRIFTY] = 0
    return 0


@device
def _best_vehicle(problem: Problem, rota: Rota, trip: Trip, own: int, thrifty: bool) -> tuple[int, int]:
    """Its own or a spare one, and what the trip then weighs."""
    rules, best, least = problem.rules, own, UNLIMITED
    if own != NO_KIND:
        now = burden(problem, rota.carried, trip, own)
        if rota.used[own] <= rules.count[own]:
            least = weighed(now, rota.prices)
            if not (
                thrifty or now.overload or now.lateness > trip.times.warp + problem.length_grain * (trip.times.warp > 0)
            ):
                return own, least
    for kind in range(rules.kinds):
        if kind != own and rota.used[kind] < rules.count[kind]:
            weight = weighed(burden(problem, rota.carried, trip, kind), rota.prices)
            if weight < least:
                best, least = kind, weight
    return best, least


@device
def _time_from(problem: Problem, plan: "Plan", first: int, last: int) -> None:
    """Bring up to date the segments that hold `first` and those after it, and `last` and those before it."""
    rota, node = plan.rota, first
    before = plan.predecessor[node]
    segment = stored(rota.segments, 2 * before)
    while node <= problem.customers:
        segment = joined(segment, travel_time(problem, plan.place[before], node), visit(problem, node))
        store(rota.segments, 2 * node, segment)
        before, node = node, plan.successor[node]
    node, after = last, plan.successor[last]
    segment = stored(rota.segments, 2 * after + 1)
    while node <= problem.customers:
        segment = joined(visit(problem, node), travel_time(problem, node, plan.place[after]), segment)
        store(rota.segments, 2 * node + 1, segment)
        after, node = node, plan.predecessor[node]


@device
def _take_on(problem: Problem, plan: "Plan", route: int, customer: int) -> None:
    rules, rota = problem.rules, plan.rota
    rota.facts[FACTS * route + VEHICLES] &= terms(problem, customer).vehicles
    rota.facts[FACTS * route + STRANGERS] += is_stranger(problem, customer, plan.place[route])
    for load in range(rules.loads):
        rota.carried[route * rules.loads + load] += rules.demand[customer * rules.loads + load]


@outlined
def _walk(problem: Problem, plan: "Plan", route: int) -> None:
    rules, rota, customer = problem.rules, plan.rota, plan.successor[route]
    rota.facts[FACTS * route + VEHICLES], rota.facts[FACTS * route + STRANGERS] = -1, 0
    for load in range(rules.loads):
        rota.carried[route * rules.loads + load] = 0
    while customer <= problem.customers:
        _take_on(problem, plan, route, customer)
        customer = plan.successor[customer]
    store(rota.segments, 2 * route, visit(problem, plan.place[route]))
    store(rota.segments, 2 * route + 1, visit(problem, plan.place[route]))
    if rules.timed:
        _time_from(problem, plan, plan.successor[route], plan.predecessor[route])


@outlined
def _price(problem: Problem, plan: "Plan", route: int, chooses: bool) -> None:
    rota, depot, last, own = plan.rota, plan.place[route], plan.predecessor[route], Burden(0, 0, 0)
    if plan.size[route] > 0:
        times = visit(problem, depot)
        if problem.rules.timed:
            times = joined(stored(rota.segments, 2 * last), travel_time(problem, last, depot), times)
        trip = Trip(
            route,
            0,
            depot,
            plan.load[route],
            plan.length[route],
            times,
            rota.facts[FACTS * route + VEHICLES],
            int64(rota.facts[FACTS * route + STRANGERS]),
        )
        if chooses and (problem.rules.kinds > 1 or rota.facts[FACTS * route + KIND] == NO_KIND):
            _assign(
                rota,
                route,
                max(
                    0,
                    _best_vehicle(problem, rota, trip, rota.facts[FACTS * route + KIND], rota.prices[THRIFTY] != 0)[0],
                ),
            )
        own = burden(problem, rota.carried, trip, rota.facts[FACTS * route + KIND])
    elif chooses:
        _assign(rota, route, NO_KIND)
    rota.facts[FACTS * route + FEE], rota.facts[FACTS * route + OVERLOADED], rota.facts[FACTS * route + LATENESS] = own


@ruled
def review(problem: Problem, plan: "Plan", route: int) -> int:
    rota = plan.rota
    if rota.facts[FACTS * route + STATE] == STALE:
        _walk(problem, plan, route)
    if rota.facts[FACTS * route + STATE] == STALE or (
        rota.facts[FACTS * route + STATE] == REVIEWED and rota.prices[THRIFTY] and problem.rules.kinds > 1
    ):
        _price(problem, plan, route, True)
        rota.facts[FACTS * route + STATE] = REVIEWED
    return 0


@ruled
def welcome(problem: Problem, plan: "Plan", customer: int) -> int:
    """Review the route of a customer who has just been inserted, and is all that has changed in it."""
    route = plan.route[customer]
    if plan.size[route] == 1:
        _walk(problem, plan, route)
    else:
        _take_on(problem, plan, route, customer)
        if problem.rules.timed:
            _time_from(problem, plan, customer, customer)
    _price(problem, plan, route, True)
    plan.rota.facts[FACTS * route + STATE] = REVIEWED
    return 0


@ruled
def added_by_rules(problem: Problem, plan: "Plan", customer: int, after: int, detour: int) -> int:
    """What they add to the price of an insertion, with a change of vehicle if that helps."""
    rota, route, before = plan.rota, int64(plan.route[after]), plan.successor[after]
    depot, times = int64(plan.place[route]), visit(problem, customer)
    if problem.rules.timed:
        times = joined(stored(rota.segments, 2 * after), travel_time(problem, plan.place[after], customer), times)
        times = joined(times, travel_time(problem, customer, plan.place[before]), stored(rota.segments, 2 * before + 1))
    load, vehicles = (
        plan.load[route] + problem.demand[customer],
        rota.facts[FACTS * route + VEHICLES] & terms(problem, customer).vehicles,
    )
    strangers = rota.facts[FACTS * route + STRANGERS] + is_stranger(problem, customer, depot)
    trip = Trip(route, customer, depot, load, plan.length[route] + detour, times, vehicles, strangers)
    weight = _best_vehicle(problem, rota, trip, rota.facts[FACTS * route + KIND], False)[1]
    return min(weight - weighed(_burden_now(rota, route), rota.prices), DEAR)


@ruled
def alone_by_rules(problem: Problem, plan: "Plan", customer: int, depot: int, eager: bool) -> int:
    """What they add to the price of a new route."""
    times = visit(problem, depot)
    if problem.rules.timed:
        out = joined(times, travel_time(problem, depot, customer), visit(problem, customer))
        times = joined(out, travel_time(problem, customer, depot), times)
    length, stranger = round_trip(problem, customer, depot), int64(is_stranger(problem, customer, depot))
    trip = Trip(
        0, customer, depot, problem.demand[customer], length, times, terms(problem, customer).vehicles, stranger
    )
    kind, weight = _best_vehicle(problem, plan.rota, trip, NO_KIND, True)
    return min(weight - (problem.rules.fixed_cost[kind] if eager and kind != NO_KIND else 0), DEAR)


@ruled
def copy_vehicles(problem: Problem, plan: "Plan", source: "Plan | Kept", target: "Plan | Kept", touched: int) -> int:
    """Those of the routes that an edit has touched. For the whole team."""
    for i in range(lane(), touched, width()):
        route = plan.touched_routes[i]
        target.rota.facts[FACTS * route + KIND] = (
            source.rota.facts[FACTS * route + KIND] if source.size[route] > 0 else NO_KIND
        )
    for kind in range(lane(), problem.rules.kinds, width()):
        target.rota.used[kind] = source.rota.used[kind]
    return 0


@ruled
def end_review(problem: Problem, plan: "Plan", touched: int, undone: bool) -> int:
    """For the whole team, once the links and vehicles are as they will stay."""
    for i in range(lane(), touched, width()):
        route = plan.touched_routes[i]
        if undone and plan.rota.facts[FACTS * route + STATE] != CLEAN:
            _walk(problem, plan, route)
            _price(problem, plan, route, False)
        plan.rota.facts[FACTS * route + STATE] = CLEAN
    return 0

"""Simulated annealing by ruin and recreate, a warp per individual."""

from typing import NamedTuple

from .dice import CERTAIN, below, chance, fork, tolerance
from .plan import (
    ABSENT,
    OPEN_CAPACITY,
    OPEN_DEPOTS,
    ROUTES,
    Plan,
    Prices,
    Totals,
    is_feasible,
    keep,
    plan_sizes,
    read_string,
    remove,
    score,
    settle,
    string_length,
    totals,
    touch_depot,
    undo,
    worsening,
    write_string,
)
from .problem import UNFIT, Problem
from .recreate import recreate
from .ruin import change_depots, found_route, invite, other_depot, remove_strings, set_aside
from .team import WARP, Ints, device, kernel, lane, outlined, sync

PERIOD = 64  # steps between changes of temperature and prices
DISTRICT = 128  # customers with adjacent numbers, who lie close together
HEAT_BITS = 8  # temperatures are fixed-point numbers
COOLING_BITS = 30


class Schedule(NamedTuple):
    steps: int
    temperature: int
    cooling: int  # the factor for each period
    removals: int  # mean number of customers removed in a step
    longest: int  # longest string removed
    reach: int  # neighbours tried for each insertion
    guests: int  # random routes looked at in each step
    depot_moves: int  # share of steps that begin by moving a route; as many begin by founding one
    eagerness: int  # share of steps that overlook fixed costs while inserting
    mending: int  # 1: stop at the first feasible plan
    floor: Prices
    ceiling: Prices


class Chain(NamedTuple):
    dice: Ints
    string: Ints  # where the chain stands; may lack customers on the way in
    prices: Ints
    focus: Ints  # a count, then the customers that steps start from; all of them if the count is 0
    best_string: Ints
    best_score: Ints


class Workshop(NamedTuple):
    plan: Plan
    absent: Ints


@outlined
def _take_up(problem: Problem, plan: Plan, absent: Ints, string: Ints, dice: int) -> None:
    """Read a string, and queue the customers that it lacks or serves by a vehicle or depot too many."""
    read_string(problem, plan, string, string_length(problem))
    for route in range(problem.customers + plan.count[ROUTES], problem.customers, -1):
        depot = plan.place[route]
        too_many_depots = plan.count[OPEN_DEPOTS] > problem.max_depots and problem.optional[depot] != 0
        if too_many_depots or plan.vehicles[depot] > problem.max_vehicles[depot]:
            while plan.size[route] > 0:
                remove(problem, plan, plan.successor[route])
    for customer in range(1, problem.customers + 1):
        if plan.route[customer] == 0:
            set_aside(problem, plan, absent, customer, dice)
    if plan.count[ABSENT] == problem.customers:  # the string may name no depot that can be used
        for depot in range(problem.customers + 1, problem.places):
            touch_depot(problem, plan, depot)


@device
def _seed(problem: Problem, chain: Chain, step: int, dice: int) -> int:
    """The customer that a step starts from. On a large instance, steps linger in a district whose data is in cache."""
    if chain.focus[0]:
        return chain.focus[1 + below(dice, 0, chain.focus[0])]
    if problem.customers < 8 * DISTRICT or chance(dice, 11, CERTAIN // 8):
        return 1 + below(dice, 0, problem.customers)
    first = below(~chain.dice[0], step // (2 * DISTRICT), problem.customers)
    return 1 + (first + below(dice, 0, DISTRICT)) % problem.customers


@device
def _ruin(problem: Problem, schedule: Schedule, plan: Plan, absent: Ints, seed: int, dice: int) -> None:
    if chance(dice, 1, schedule.depot_moves):
        change_depots(problem, plan, seed, fork(dice, 2))
        if chance(dice, 3, CERTAIN // 2):
            return
    elif chance(dice, 12, schedule.depot_moves):
        found_route(problem, plan, seed, fork(dice, 2))
    elif chance(dice, 4, CERTAIN // 8):
        depot = other_depot(problem, plan, seed, fork(dice, 5))
        if depot:
            touch_depot(problem, plan, depot)
    remove_strings(problem, plan, absent, seed, schedule.removals, schedule.longest, fork(dice, 6))
    invite(problem, plan, seed, schedule.guests, fork(dice, 7))


@device
def _adapt(price: int, violation: int, floor: int, ceiling: int) -> int:
    """Rising 2.5 times as fast as it falls, a price keeps its constraint met about seven times in ten."""
    return min(ceiling, price + 1 + (price * 5 >> 5)) if violation else max(floor, price - 1 - (price >> 4))


@device
def _adapt_prices(schedule: Schedule, prices: Ints, now: Totals) -> None:
    floor, ceiling = schedule.floor, schedule.ceiling
    prices[0] = _adapt(prices[0], now.overload, floor.overload, ceiling.overload)
    prices[1] = _adapt(prices[1], now.depot_overload, floor.depot_overload, ceiling.depot_overload)
    prices[2] = _adapt(prices[2], now.overlength, floor.overlength, ceiling.overlength)


@device
def _record(problem: Problem, plan: Plan, chain: Chain, now: Totals) -> bool:
    if score(problem, now) >= chain.best_score[0]:
        return False
    chain.best_score[0] = score(problem, now)
    write_string(problem, plan, chain.best_string)
    return True


def _sizes(problem: Problem) -> Workshop:
    return Workshop(plan_sizes(problem), absent=(problem.customers, "i8"))


@kernel(_sizes, lanes=WARP)
def anneal(problem: Problem, schedule: Schedule, workshop: Workshop, chain: Chain) -> None:
    """Complete the chain's string, take `schedule.steps` steps from it, and keep the best plan seen."""
    plan, absent = workshop
    temperature, next_record = schedule.temperature, 0
    before, capacity = Totals(0, 0, 0, 0, 0), 0
    # Step 0 only completes the string. It shares the loop so that `recreate` is compiled once.
    for step in range(schedule.steps + 1):
        if schedule.mending:
            sync()
            if chain.best_score[0] < UNFIT and step > 0:
                break
        dice = fork(chain.dice[0], step)
        if lane() == 0:
            if step == 0:
                _take_up(problem, plan, absent, chain.string, dice)
            else:
                before, capacity = totals(problem, plan), plan.count[OPEN_CAPACITY]
                _ruin(problem, schedule, plan, absent, _seed(problem, chain, step, dice), dice)
        sync()
        prices = Prices(chain.prices[0], chain.prices[1], chain.prices[2])
        eager = chance(dice, 8, schedule.eagerness)
        recreate(problem, plan, absent, prices, schedule.reach, eager, fork(dice, 9))
        if lane() != 0:
            continue
        now = settle(problem, plan)
        # A plan can be the best yet, and still be rejected for a cheaper one that is not feasible.
        # Writing it takes time in step with the instance, so large ones do it less often.
        if step >= next_record and is_feasible(now) and _record(problem, plan, chain, now):
            next_record = step + problem.customers // 64
        # However cheap overloads are, never close a depot that the demand cannot do without.
        starved = plan.count[OPEN_CAPACITY] < min(capacity, problem.total_demand)
        allowed = tolerance(problem, dice, 10, temperature) >> HEAT_BITS
        if step > 0 and (starved or worsening(before, now, prices) > allowed):
            undo(problem, plan, before)
            now = before
        else:
            keep(plan)
        if step % PERIOD == PERIOD - 1:
            temperature = temperature * schedule.cooling >> COOLING_BITS
            _adapt_prices(schedule, chain.prices, now)
    if lane() == 0:
        _record(problem, plan, chain, totals(problem, plan))
        write_string(problem, plan, chain.string)

"""Simulated annealing by ruin and recreate, a warp per individual."""

from typing import NamedTuple

from .dice import CERTAIN, below, chance, fork, tolerance
from .pieces import first_round, once, pauses, piece
from .plan import (
    ABSENT,
    EDIT_COST,
    LOGGED,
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
    store_totals,
    stored_totals,
    string_length,
    totals,
    touch_depot,
    undo,
    worsening,
    write_string,
)
from .problem import UNFIT, Problem, near_depot
from .recreate import recreate
from .ruin import change_depots, enqueue, found_route, invite, other_depot, remove_strings, urgency
from .team import WARP, WORD, Ints, device, kernel, lane, outlined, sync

PERIOD = 64  # steps between changes of temperature and prices
DISTRICT = 128  # customers with adjacent numbers, who lie close together
HEAT_BITS = 8  # temperatures are fixed-point numbers
COOLING_BITS = 30
STEP_COST = 192  # of a ruin, and of the records that a step may be charged with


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
    before: Ints  # the totals when the step began
    capacity: Ints  # of the depots that were open then
    temperature: Ints
    next_record: Ints  # a step


@outlined
def _take_up(problem: Problem, plan: Plan, absent: Ints, string: Ints, dice: int) -> None:
    """Read a string, and list the customers that it lacks or serves by a vehicle or depot too many."""
    read_string(problem, plan, string, string_length(problem))
    for route in range(problem.customers + plan.count[ROUTES], problem.customers, -1):
        depot = plan.place[route]
        too_many_depots = plan.count[OPEN_DEPOTS] > problem.max_depots and problem.optional[depot] != 0
        if too_many_depots or plan.vehicles[depot] > problem.max_vehicles[depot]:
            while plan.size[route] > 0:
                remove(problem, plan, plan.successor[route])
    for customer in range(1, problem.customers + 1):
        if plan.route[customer] == 0:
            absent[plan.count[ABSENT]] = urgency(problem, customer, near_depot(problem, customer, 0), dice)
            plan.count[ABSENT] += 1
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


@device
def _begin_step(problem: Problem, schedule: Schedule, workshop: Workshop, chain: Chain, step: int, dice: int) -> None:
    plan = workshop.plan
    store_totals(workshop.before, totals(problem, plan))
    workshop.capacity[0] = plan.count[OPEN_CAPACITY]
    _ruin(problem, schedule, plan, workshop.absent, _seed(problem, chain, step, dice), dice)


@device
def _end_step(problem: Problem, schedule: Schedule, workshop: Workshop, chain: Chain, step: int, dice: int) -> None:
    """Keep the step or take it back, as annealing does."""
    plan = workshop.plan
    before, now = stored_totals(workshop.before), settle(problem, plan)
    plan.count[ABSENT] = 0
    # A plan can be the best yet, and still be rejected for a cheaper one that is not feasible.
    # Writing it takes time in step with the instance, so large ones do it less often.
    if step >= workshop.next_record[0] and is_feasible(now) and _record(problem, plan, chain, now):
        workshop.next_record[0] = step + problem.customers // 64
    # However cheap overloads are, never close a depot that the demand cannot do without.
    starved = plan.count[OPEN_CAPACITY] < min(workshop.capacity[0], problem.total_demand)
    allowed = tolerance(problem, dice, 10, workshop.temperature[0]) >> HEAT_BITS
    if step > 0 and (starved or worsening(before, now, _prices(chain)) > allowed):
        undo(problem, plan, before)
        now = before
    else:
        keep(plan)
    if step % PERIOD == PERIOD - 1:
        workshop.temperature[0] = workshop.temperature[0] * schedule.cooling >> COOLING_BITS
        _adapt_prices(schedule, chain.prices, now)


@device
def _prices(chain: Chain) -> Prices:
    return Prices(chain.prices[0], chain.prices[1], chain.prices[2])


def _sizes(problem: Problem) -> Workshop:
    return Workshop(plan_sizes(problem), (problem.customers, "i8"), (5, "i8"), WORD, WORD, WORD)


@kernel(_sizes, lanes=WARP)
def anneal(problem: Problem, schedule: Schedule, workshop: Workshop, chain: Chain) -> None:
    """Complete the chain's string, take `schedule.steps` steps from it, and keep the best plan seen."""
    plan, absent = workshop.plan, workshop.absent
    if once(problem, EDIT_COST * problem.places) and lane() == 0:
        _take_up(problem, plan, absent, chain.string, fork(chain.dice[0], 0))
        workshop.temperature[0], workshop.next_record[0] = schedule.temperature, 0
    sync()
    for position in piece(problem, 0, plan.count[ABSENT], plan.count[ABSENT]):
        if lane() == 0:
            enqueue(absent, position, absent[position])
    sync()
    # Step 0 only completes the string. It shares the loop so that `recreate` is compiled once.
    for step in range(first_round(problem), schedule.steps + 1):
        dice = fork(chain.dice[0], step)
        if once(problem, STEP_COST) and step > 0 and lane() == 0:
            _begin_step(problem, schedule, workshop, chain, step, dice)
        sync()
        eager, edits = chance(dice, 8, schedule.eagerness), plan.count[LOGGED]
        recreate(problem, plan, absent, _prices(chain), schedule.reach, eager, fork(dice, 9))
        if once(problem, 2 * EDIT_COST * edits) and lane() == 0:
            _end_step(problem, schedule, workshop, chain, step, dice)
        if pauses(problem):
            break
        if schedule.mending:
            sync()
            if chain.best_score[0] < UNFIT:
                break
    if once(problem, 4 * problem.places) and lane() == 0:
        _record(problem, plan, chain, totals(problem, plan))
        write_string(problem, plan, chain.string)

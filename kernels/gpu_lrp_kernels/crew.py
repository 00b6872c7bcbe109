"""Many teams on one chain. In each round, scouts try steps from the same plan; then their lead makes the best of them.

Nearly every step is rejected or changes nothing, so a crew gets through far more steps than a team, and the few that
count seldom touch the same customers. A scout reports its step as moves: "put this customer after that node".
"""

from typing import NamedTuple

from .anneal import Chain, record
from .copying import Kept, borrow, end_edit, keep_whole
from .dice import fork
from .plan import (
    LOGGED,
    Plan,
    logged,
    move,
    new_route,
    read_string,
    settle,
    string_length,
    totals,
    write_string,
)
from .problem import UNLIMITED, Problem
from .rota import set_terms
from .step import (
    ALLOWED,
    LEEWAY,
    Draft,
    Schedule,
    as_prices,
    begin_step,
    draft_sizes,
    draw_seed,
    end_period,
    finish_step,
    judge,
)
from .team import WARP, WORD, Ints, device, kernel, lane, sync, team_min, width

MAX_MOVES = 63  # in a report, after their count
REPORT = MAX_MOVES + 1
SCOUT_BITS = 15
MOVED = 1  # a mark of `Plan.route_touched`, which has no other use for customers
OPEN, MERGE, CLOSE = range(3)


class Orders(NamedTuple):
    """What a scout sees of its lead."""

    schedule: Schedule
    plan: Plan
    kept: Kept
    temperature: Ints
    prices: Ints
    focus: Ints
    round: Ints


class Report(NamedTuple):
    margin: Ints  # by how much annealing accepts the step; negative if there is none
    allowed: Ints
    moves: Ints  # customer << 16 | node; with every bit inverted, the node is the depot of a new route


class Scout(NamedTuple):
    dice: Ints
    district: Ints
    group: Ints
    report: Report


class Duty(NamedTuple):
    schedule: Schedule
    task: int
    scouts: int
    hearings: int  # reports tried in a round: the best from each of this many parts of the crew


class Lead(NamedTuple):
    district: Ints
    chain: Chain
    plan: Plan
    kept: Kept
    changed: Ints  # the round in which each node last changed
    round: Ints
    reports: Report  # those of all its scouts, end to end


class Desk(NamedTuple):
    accepted: Ints


@device
def _report_run(problem: Problem, plan: Plan, kept: Kept, moves: Ints, customer: int) -> None:
    """Report the moved customers that follow one another from `customer`, but for those who were there already."""
    after, as_before = plan.predecessor[customer], True
    while customer <= problem.customers and plan.route_touched[customer] == MOVED:
        plan.route_touched[customer] = 0
        as_before = as_before and kept.successor[after] == customer
        if not as_before:
            is_new = after > problem.customers and kept.size[after] == 0
            moves[0] += 1
            moves[min(moves[0], MAX_MOVES)] = (
                ~(customer << 16 | plan.place[after]) if is_new else customer << 16 | after
            )
        after, customer = customer, plan.successor[customer]


@device
def _is_changed(plan: Plan, kept: Kept) -> bool:
    for i in range(plan.count[LOGGED]):
        customer, after = logged(plan, i)
        if plan.successor[customer] != kept.successor[customer] or plan.successor[after] != kept.successor[after]:
            return True
    return False


@device
def _report(problem: Problem, plan: Plan, kept: Kept, moves: Ints) -> None:
    moves[0] = 0
    for i in range(plan.count[LOGGED]):
        plan.route_touched[logged(plan, i)[0]] = MOVED
    for i in range(plan.count[LOGGED]):
        customer = logged(plan, i)[0]
        after = plan.predecessor[customer]
        if after > problem.customers or plan.route_touched[after] != MOVED:
            _report_run(problem, plan, kept, moves, customer)


@kernel(draft_sizes, lanes=WARP, heeds_rules=True)
def scout(problem: Problem, orders: Orders, draft: Draft, own: Scout) -> None:
    """Try about `schedule.steps` steps, each from the lead's plan, and report the one that annealing likes best."""
    schedule, plan, prices, report = orders.schedule, draft.plan, as_prices(orders.prices), own.report
    borrow(problem, orders.plan, plan)
    if lane() == 0:
        report.margin[0] = -1
    sync()
    # A round lasts as long as its slowest scout, so each stops after the same number of edits.
    step, edits, first = 0, (2 * schedule.steps - 1) * schedule.removals, fork(own.dice[0], orders.round[0])
    while edits > 0:
        dice = fork(first, step)
        if lane() == 0:
            begin_step(
                problem,
                schedule,
                draft,
                prices,
                orders.temperature[0],
                draw_seed(problem, plan, orders.focus, dice),
                dice,
            )
        sync()
        finish_step(problem, schedule, draft, prices, dice)
        step, edits = step + 1, edits - plan.count[LOGGED] - 2
        if lane() == 0 and draft.sums[LEEWAY] >= 0 and _is_changed(plan, orders.kept):
            worse = judge(problem, plan, orders.kept, prices)
            margin = draft.sums[ALLOWED] - worse
            if margin > report.margin[0] and worse != 0:  # the lead has no time for steps that change nothing
                _report(problem, plan, orders.kept, report.moves)
                report.margin[0] = margin if 0 < report.moves[0] <= MAX_MOVES else -1
                report.allowed[0] = draft.sums[ALLOWED]
        sync()
        end_edit(problem, plan, orders.kept, False)
    sync()


@device
def _is_stale(lead: Lead, scout: int) -> bool:
    first = scout * REPORT
    for i in range(first + 1, first + 1 + lead.reports.moves[first]):
        entry = lead.reports.moves[i]
        if lead.changed[max(entry, ~entry) >> 16] == lead.round[0]:
            return True
        if entry > 0 and lead.changed[entry & 0xFFFF] == lead.round[0]:
            return True
    return False


@device
def _best_scout(lead: Lead, start: int, stop: int) -> int:
    """The one with the widest margin whose customers are still as it saw them, or -1."""
    best = UNLIMITED
    for i in range(start + lane(), stop, width()):
        key = -min(lead.reports.margin[i], UNLIMITED >> SCOUT_BITS) << SCOUT_BITS | i
        if lead.reports.margin[i] >= 0 and key < best and not _is_stale(lead, i):
            best = key
    best = team_min(best)
    return -1 if best == UNLIMITED else best & (1 << SCOUT_BITS) - 1


@device
def _hear(problem: Problem, lead: Lead, scout: int) -> bool:
    """Make a scout's moves, and judge them again: those of others may have filled a vehicle since."""
    plan, moves = lead.plan, lead.reports.moves
    for i in range(scout * REPORT + 1, scout * REPORT + 1 + moves[scout * REPORT]):
        entry = max(moves[i], ~moves[i])
        customer, after = entry >> 16, entry & 0xFFFF if moves[i] > 0 else new_route(problem, plan, entry & 0xFFFF)
        if plan.successor[after] != customer:
            move(problem, plan, customer, after)
    if judge(problem, plan, lead.kept, as_prices(lead.chain.prices)) > lead.reports.allowed[scout]:
        return False
    for i in range(plan.count[LOGGED]):
        customer, after = logged(plan, i)
        lead.changed[customer] = lead.changed[after] = lead.round[0]
    return True


@device
def _open(problem: Problem, lead: Lead) -> None:
    if lane() == 0:
        set_terms(problem, lead.plan, as_prices(lead.chain.prices), False)
        read_string(problem, lead.plan, lead.chain.string, string_length(problem))
        settle(problem, lead.plan)
    sync()
    keep_whole(problem, lead.plan, lead.kept)
    sync()
    end_edit(problem, lead.plan, lead.kept, True)


@kernel(lambda problem: Desk(WORD), lanes=WARP, heeds_rules=True)
def merge(problem: Problem, duty: Duty, desk: Desk, lead: Lead) -> None:
    """The lead's part: take up a complete string, end a round, or write the string back."""
    plan, chain = lead.plan, lead.chain
    if duty.task == OPEN:
        _open(problem, lead)
    for part in range(duty.hearings if duty.task == MERGE else 0):
        best = _best_scout(lead, part * duty.scouts // duty.hearings, (part + 1) * duty.scouts // duty.hearings)
        if best >= 0:
            if lane() == 0:
                desk.accepted[0] = _hear(problem, lead, best)
            sync()
            end_edit(problem, plan, lead.kept, desk.accepted[0] != 0)
    sync()
    if lane() == 0:
        is_early = lead.round[0] < duty.schedule.records_from
        if not is_early or lead.round[0] % 8 == 0 or duty.task != MERGE:
            record(problem, plan, chain, is_early)
        if duty.task == MERGE:
            end_period(problem, duty.schedule, chain.temperature, chain.prices, chain.focus[0], totals(problem, plan))
        if duty.task == CLOSE:
            write_string(problem, plan, chain.string)
        lead.round[0] += 1

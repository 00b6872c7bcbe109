"""The order in which recreate inserts the absent customers, and which of them blink."""

from numba import int32

from ..constraints.evaluator import has_constraints
from ..core.language import device, lane, prefetch, sync, width
from ..core.problem import Problem, distance
from ..core.random_numbers import CERTAIN, below, chance
from ..core.resumable import resumable_range
from ..solution.layout import ABSENT, Plan

# The orders of insertion are drawn with the weights of Christiaens and Vanden Berghe: at random 4, largest demand first
# 4, farthest from the depot first 2, nearest first 1. These are the running sums.
AT_RANDOM, BY_DEMAND, FAR_FIRST, ALL_ORDERS = 4, 8, 10, 11
# A blink is when a customer passes over its best position, or that position's whole route. A few steps
# blink often: tight capacities may allow only packings that no greedy order arrives at.
BLINK = CERTAIN // 64
FREQUENT_BLINK = CERTAIN // 4
OFTEN_BLINKING_STEPS = CERTAIN // 32
BLINKS = 1 << 16  # the mark in `Plan.queue` of a customer who does


@device
def _priority(problem: Problem, entry: int, order: int, draw: int) -> int:
    """`priority << 16 | customer` for an entry of `Plan.absent`, given a random `draw`. The highest goes first."""
    customer, depot = entry & 0xFFFF, entry >> 16
    if order < AT_RANDOM:
        return draw << 16 | customer
    if order < BY_DEMAND:
        return problem.demand[customer] << 16 | customer
    return (distance(problem, customer, depot) * (1 if order < FAR_FIRST else -1)) << 16 | customer


@device
def queue_absent(problem: Problem, plan: Plan, rng: int) -> None:
    """Fill `plan.queue` with the absent customers, in one of four orders. The whole worker calls this.

    Each lane finds a customer's turn by counting those who go before it, which needs no branch.
    """
    count, order = plan.count[ABSENT], below(rng, 0, ALL_ORDERS)
    blink = FREQUENT_BLINK if chance(rng, 1, OFTEN_BLINKING_STEPS) else BLINK
    for i in range(lane(), count, width()):  # outside any stage: a launch that resumes writes the same again
        if has_constraints(problem):  # see `recreate._prefetch_distances`
            prefetch(problem.neighbours, (plan.absent[i] & 0xFFFF) * problem.neighbour_count)
        draw = below(rng, 2 + i, CERTAIN << 8)  # the upper bits for the order, and the lower for a blink
        plan.priority[i] = _priority(problem, plan.absent[i], order, draw >> 8) << 1 | ((draw & 0xFF) << 8 < blink)
    sync()
    for batch in resumable_range(problem, 0, (count + width() - 1) // width(), count):
        i = batch * width() + lane()
        if i < count:
            own, turn = plan.priority[i], 0
            for other in range(count):
                turn += plan.priority[other] > own
            plan.queue[int32(turn)] = (own >> 1 & 0xFFFF) | BLINKS * (own & 1)
    sync()

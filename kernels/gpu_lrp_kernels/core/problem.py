"""The instance as kernels see it.

Places are numbered as in a giant string: customers 1..n, then depots n+1..n+m; 0 is a separator.
Vectors are indexed by place. Half of each service time is folded into the distances on either
side of its customer, so kernels know nothing of service.
"""

from typing import Any, NamedTuple, TypeAlias

from numba import uint32

from .language import Ints, device

NO_ROAD = 2**31 - 1  # longer than any permitted route
UNLIMITED = 2**60
MAX_FIXED_COST = 2**42
SURPLUS_COST = 4 * MAX_FIXED_COST  # of a vehicle or depot too many: more than its fixed costs could ever save
ENDS_ROUTE = 2**47  # the demand of whatever is no customer: more than any sum of real demands or distances
UNFIT = 2**61  # added to the score of a plan that breaks a constraint
COST, OVERLOAD, DEPOT_OVERLOAD, OVERLENGTH, SURPLUS = range(5)  # entries of a plan's totals
WEIGHT_BITS = 12  # penalty weights of violations are fixed-point numbers


class NoConstraints(NamedTuple):
    """Stands for the side constraints of a problem that has none. Kernels are compiled apart for such problems."""

    kinds: int = 1  # of vehicle


class Problem(NamedTuple):
    """An instance or a subproblem, with every distance, demand and cost scaled to a whole number."""

    customers: int
    depots: int
    places: int
    distance: Ints  # places x places, flat; row = from; row and column 0 are zeros
    inbound: Ints  # its transpose, so that both legs of an insertion come from the customer's own rows
    symmetric: int
    demand: Ints
    total_demand: int
    vehicle_capacity: int
    max_length: int
    depot_capacity: Ints
    opening_cost: Ints  # 0 for a depot that is forced open
    vehicle_cost: Ints
    max_vehicles: Ints  # 0 for a depot that is forced closed
    optional: Ints  # 1 unless forced open
    max_depots: int  # limit on the optional ones
    min_depots: int
    depot_key: Ints  # random; a set of open depots is known by the sum of its keys
    barred_count: int
    barred: Ints  # the sums of sets that may not be used: earlier answers, when alternatives are sought
    sunk_cost: int  # forced opening costs, less the service folded into the distances
    load_grain: int  # added to any overload, so that the slightest one is worth repairing
    length_grain: int  # likewise for a route that is too long or too late
    neighbour_count: int
    neighbours: Ints  # each customer's nearest customers, nearest first
    near_depots: Ints  # all depots, by each customer's round trip
    exponential: Ints  # quantiles of the exponential distribution; see `random_numbers.tolerance`
    resume_states: Ints  # where a GPU's threads have paused; its back end supplies them
    constraints: Any = NoConstraints()  # or `evaluator.SideConstraints`


# A stack lets one launch work on many subproblems. It is a `Problem` in which the fields named below have an entry or
# a row for each subproblem, and the other fields are shared.
Stack: TypeAlias = Any
NUMBERS_BY_SUBPROBLEM = (
    "customers",
    "depots",
    "places",
    "total_demand",
    "max_depots",
    "min_depots",
    "sunk_cost",
    "neighbour_count",
)
COUNTS_BY_SUBPROBLEM = "customers", "depots", "places", "max_depots", "min_depots", "neighbour_count"  # below 2**31
ARRAYS_BY_PLACE = "demand", "depot_capacity", "opening_cost", "vehicle_cost", "max_vehicles", "optional", "depot_key"
ARRAYS_BY_SUBPROBLEM = *ARRAYS_BY_PLACE, "distance", "inbound", "barred", "neighbours", "near_depots"


@device
def distance(problem: Problem, here: int, there: int) -> int:
    # No table has 2**32 entries, and a GPU multiplies 32 bits in one instruction.
    return problem.distance[uint32(here * problem.places + there)]


@device
def distance_to(problem: Problem, there: int, here: int) -> int:
    """The same as `distance(problem, here, there)`, read from a row that belongs to `there`."""
    return problem.inbound[uint32(there * problem.places + here)]


@device
def round_trip(problem: Problem, customer: int, depot: int) -> int:
    return distance(problem, customer, depot) + distance_to(problem, customer, depot)


@device
def neighbour(problem: Problem, customer: int, rank: int) -> int:
    """A customer's nearest other customer at rank 0, its second nearest at rank 1, and so on."""
    return problem.neighbours[uint32(customer * problem.neighbour_count + rank)]


@device
def near_depot(problem: Problem, customer: int, rank: int) -> int:
    """A customer's nearest depot at rank 0, its second nearest at rank 1, and so on."""
    return problem.near_depots[customer * problem.depots + rank]


@device
def depot_of(problem: Problem, token: int) -> int:
    """The depot in a route's token, which in a giant string is `depot + type of vehicle * depots`."""
    return problem.customers + 1 + (token - problem.customers - 1) % problem.depots


@device
def set_surplus(problem: Problem, opened: int, key: int) -> int:
    """How far a set of `opened` optional depots is from being allowed. `key` is the sum of their `depot_key`."""
    surplus = max(0, opened - problem.max_depots, problem.min_depots - opened)
    for i in range(problem.barred_count):
        surplus += problem.barred[i] == key
    return surplus


@device
def excess(amount: int, limit: int, grain: int) -> int:
    """By how much `amount` is over `limit`, plus a `grain` if it is over at all."""
    over = max(0, amount - limit)  # by itself, or a GPU would keep `grain - limit` for each limit in registers
    return over + grain if over else 0


@device
def weighted(violation: int, weight: int) -> int:
    """A violation at its penalty weight, in units of cost."""
    return violation * weight >> WEIGHT_BITS

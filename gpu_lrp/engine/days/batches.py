"""Route days that kernels can take whole: a subproblem for each task, and many in one launch."""

from collections.abc import Sequence

import numpy as np

from gpu_lrp_kernels.constraints.node_data import NodeData
from gpu_lrp_kernels.core.problem import ARRAYS_BY_PLACE, UNFIT, Stack
from gpu_lrp_kernels.operators.savings import Build, savings
from gpu_lrp_kernels.targets.views import Each

from ..annealing import Cooling, StepParams, chains_from, completed, run_chains, schedule
from ..annealing.groups import is_wide
from ..annealing.weights import STIFF_WEIGHT, starting_weights
from ..backends.base import Array
from ..decomposition.long_routes import SplitPlan
from ..decomposition.matrices import MatrixBuilder
from ..decomposition.passes import best_of_each
from ..decomposition.subproblems import NEIGHBOURS, Subproblems, scratch_size
from ..packing import Packed
from ..packing.constraints import node_rows, only_site
from ..population import Population, bias, fraction, join
from ..routes import Routes, owning_plans, place_type
from ..search import Search
from .tasks import Effort, Routed, Task

SAVINGS_REACH = 24  # neighbours that a customer may be merged with
REPAIR_SWEEPS = 40  # at most, for a plan that annealing has left infeasible
FEW_CUSTOMERS = 10  # a smaller focus gets the steps of this many
TINY = 20  # customers for each site, below which many steps move a route: sites that must be used then decide the cost
TINY_DEPOT_MOVES = 0.2  # the share of such steps, at least


class BatchRouter:
    """Anneals batches of tasks, and keeps the penalty weights that the last one arrived at."""

    def __init__(self, search: Search, params: StepParams) -> None:
        self.search, self.params, self.weights = search, params, starting_weights(search.packed)
        self._matrices = MatrixBuilder(search)

    def route(self, tasks: Sequence[Task], effort: Effort) -> list[Routed]:
        """The best plan found for each task: from its start or from savings, annealed, and repaired if need be."""
        search, batch = self.search, _subproblems(self.search.packed, tasks)
        with search.launcher.within(self._matrices(batch)):
            found = self._annealed(batch, tasks, self._starts(batch, tasks), effort)
            strings, scores = map(search.host, self._repaired(batch, tasks, found))
        tokens: np.ndarray = batch.renumbered(strings).astype(place_type(search.problem))
        costs = np.where(scores < UNFIT, scores, np.inf)
        return [Routed(row[row != 0], float(cost)) for row, cost in zip(tokens, costs)]

    def _starts(self, batch: Subproblems, tasks: Sequence[Task]) -> Array:
        """The tasks' own starts; and for those with none, plain savings, made to keep the side constraints."""
        search, xp, strings = self.search, self.search.xp, batch.strings.copy()
        if len(rows := np.flatnonzero([task.start is None for task in tasks])):
            depots = batch.problem.depots.values[rows]
            sites = (np.arange(depots.max()) < depots[:, None]).astype(np.int8)
            blanks = xp.zeros(sites.shape, np.int64), xp.zeros((len(rows), strings.shape[1]), np.int16)
            build = Build(search.random_keys(len(rows)), xp.asarray(rows), xp.asarray(sites), *blanks)
            search.launcher.launch(savings, bias(search.problem, 1, 1)._replace(reach=SAVINGS_REACH), build)
            chains = chains_from(search, build.string, weight=STIFF_WEIGHT, subproblems=rows)
            strings[rows] = search.host(completed(search, chains, strict=True).strings)
        return xp.asarray(strings)

    def _annealed(self, batch: Subproblems, tasks: Sequence[Task], strings: Array, effort: Effort) -> Population:
        """The best plan of each task. Workers that would be idle anneal tasks a second time, or more."""
        search, customers = self.search, batch.problem.customers.values
        count = len(tasks) if is_wide(search) else -(-len(tasks) // search.width) * search.width
        count = max(count, effort.chains)
        rows = np.sort(np.arange(count) % len(tasks))  # side by side, a task's chains find its tables in the cache
        focus = _focus(search.packed, tasks, batch.origin.shape[1])
        chains = chains_from(search, search.take(strings, rows), search.xp.asarray(focus[rows]), subproblems=rows)
        chains = chains._replace(weights=search.xp.asarray(np.tile(self.weights, (count, 1))))
        settings = schedule(search, self.params)
        if customers.mean() < TINY * batch.problem.min_depots.values.mean():
            settings = settings._replace(depot_moves=max(settings.depot_moves, fraction(TINY_DEPOT_MOVES)))
        steps = int(effort.sweeps * max(FEW_CUSTOMERS, np.where(focus[:, 0], focus[:, 0], customers).mean()))
        run_chains(search, settings, chains, Cooling(steps, effort.hot, effort.cold), search.is_over)
        self.weights = np.sort(search.host(chains.weights), axis=0)[count // 2]
        found = Population(chains.best_string, chains.best_score)
        return best_of_each(search, found, rows, search.host(found.scores))

    def _repaired(self, batch: Subproblems, tasks: Sequence[Task], found: Population) -> Population:
        """Plans that are infeasible get a second try at stiff weights, unless a smaller fleet was only an attempt."""
        search, cold = self.search, self.params.cold
        rows = np.flatnonzero((search.host(found.scores) >= UNFIT) & [task.vehicles is None for task in tasks])
        if not len(rows) or search.is_over():
            return found
        chains = chains_from(search, search.take(found.strings, rows), weight=STIFF_WEIGHT, subproblems=rows)
        steps = REPAIR_SWEEPS * max(FEW_CUSTOMERS, int(batch.problem.customers.values.max()))

        def is_done() -> bool:
            return search.is_over() or search.host(chains.best_score).max() < UNFIT

        run_chains(search, schedule(search, self.params, repairing=True), chains, Cooling(steps, cold, cold), is_done)
        both = join(search, found, Population(chains.best_string, chains.best_score))
        return best_of_each(search, both, np.append(np.arange(found.size), rows), search.host(both.scores))


def _subproblems(packed: Packed, tasks: Sequence[Task]) -> Subproblems:
    """A subproblem for each task: its day's orders and its sites, which cost nothing to open."""
    whole, starts, days = packed.problem, packed.days.starts, np.array([task.day for task in tasks])
    customers, depots = starts[days + 1] - starts[days], np.array([len(task.sites) for task in tasks])
    width = (customers + depots).max() + 1
    is_order = _between(np.ones_like(days), customers + 1, width)
    is_site = _between(customers + 1, customers + depots + 1, width)
    origin, required = (starts[days, None] + np.arange(width)) * is_order, np.zeros(is_site.shape, np.int8)
    origin[is_site] = whole.customers + 1 + np.concatenate([task.sites for task in tasks])
    required[is_site] = np.concatenate([task.required for task in tasks])
    own = {name: getattr(whole, name)[origin] for name in ARRAYS_BY_PLACE}
    for row, task, n in zip(own["max_vehicles"], tasks, customers):
        if task.vehicles is not None:
            row[n + 1 : n + 1 + len(task.sites)] = task.vehicles
    total_demand = (own["demand"] * is_order).sum(axis=1)
    own["depot_capacity"] = np.minimum(own["depot_capacity"], total_demand[:, None])
    own |= {
        "opening_cost": 0 * own["opening_cost"],
        "optional": required,
        "barred": np.zeros((len(tasks), 1), np.int64),
    }
    numbers = {
        "customers": customers,
        "depots": depots,
        "places": customers + depots + 1,
        "total_demand": total_demand,
        "max_depots": depots,
        "min_depots": required.sum(axis=1, dtype=np.int64),
        "sunk_cost": 0 * customers,
        "neighbour_count": np.minimum(NEIGHBOURS, customers - 1),
    }
    blank: Stack = whole
    stack = blank._replace(
        **own, **{name: Each(values, scratch_size(values.max())) for name, values in numbers.items()}
    )
    if packed.constrained:
        nodes = node_rows(whole).take(origin, axis=0)
        for row, task in enumerate(tasks):
            restrict_to_homes(packed, nodes[row], task.homes)
        available = np.tile(whole.constraints.available, (len(tasks), 1))
        stack = stack._replace(
            constraints=whole.constraints._replace(node_data=nodes.reshape(len(tasks), -1), available=available)
        )
    unsplit = SplitPlan(whole, Routes.of(whole, origin[0, :0]), packed.source_places, packed.source_places, [])
    return Subproblems(unsplit, stack, origin, _local_strings(packed, tasks, customers, depots), 0)


def restrict_to_homes(packed: Packed, nodes: np.ndarray, homes: np.ndarray | None) -> None:
    """Change a day's node data, a row for each place, so that a customer with a home is served only from there."""
    if homes is not None:
        bound = np.flatnonzero(homes >= 0)
        nodes[1 + bound, NodeData._fields.index("barred_index")] = only_site(packed.problem, homes[bound])


def _local_strings(packed: Packed, tasks: Sequence[Task], customers: np.ndarray, depots: np.ndarray) -> np.ndarray:
    """The tasks' starts in their subproblems' numbers. Each names every site first, so that insertion considers all."""
    whole, width = packed.problem, (2 * customers + depots).max()
    columns, first_depots = np.arange(width), customers + 1
    strings: np.ndarray = np.where(columns < depots[:, None], first_depots[:, None] + columns, 0).astype(np.int16)
    starts = [np.zeros(0, np.int64) if task.start is None else task.start for task in tasks]
    sizes, tokens = np.array([len(start) for start in starts]), np.concatenate(starts).astype(np.int64)
    local = tokens - np.sign(tokens) * np.repeat(packed.days.starts[[task.day for task in tasks]], sizes)
    heads = np.flatnonzero(tokens > whole.customers)
    rows = owning_plans(starts, heads)
    kinds, sites = np.divmod(tokens[heads] - whole.customers - 1, whole.depots)
    keys = np.concatenate([task.sites for task in tasks]) + np.repeat(np.arange(len(tasks)) * whole.depots, depots)
    positions = np.searchsorted(keys, rows * whole.depots + sites) - (depots.cumsum() - depots)[rows]
    local[heads] = first_depots[rows] + positions + kinds * depots[rows]
    strings[_between(depots, depots + sizes, width)] = local
    return strings


def _between(starts: np.ndarray, stops: np.ndarray, width: int) -> np.ndarray:
    """A mask with a row for each span of columns."""
    mask: np.ndarray = (starts[:, None] <= np.arange(width)) & (np.arange(width) < stops[:, None])
    return mask


def _focus(packed: Packed, tasks: Sequence[Task], width: int) -> np.ndarray:
    """`Chain.focus` for each task."""
    focus = np.zeros((len(tasks), width), np.int16)
    for row, task in zip(focus, tasks):
        if task.focus is not None:
            row[: len(task.focus) + 1] = len(task.focus), *(task.focus - packed.days.starts[task.day])
    return focus

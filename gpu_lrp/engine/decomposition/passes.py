"""Passes over a plan: cut it into subproblems, solve them as many at a time as the hardware takes, and rejoin them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_lrp_kernels.annealing.chain import Chain
from gpu_lrp_kernels.annealing.step import Schedule
from gpu_lrp_kernels.constraints.outsourcing import has_outsourcing
from gpu_lrp_kernels.core.problem import UNFIT, Problem
from gpu_lrp_kernels.core.random_numbers import CERTAIN

from ..annealing import REPAIR_TIME_SHARE, Cooling, StepParams, chains_from, completed, run_chains, schedule
from ..annealing.groups import is_wide, replicas
from ..annealing.weights import STIFF_WEIGHT, starting_weights
from ..backends.base import Array
from ..population import Population, join
from ..route_costs import has_vehicles_for, plan_cost
from ..routes import Routes, as_string, place_type
from ..search import Search
from ..shifts import left_out
from .clustering import bisect, centres, map_of, nearest_groups
from .joining import with_light_routes_joined
from .long_routes import SplitPlan
from .matrices import MatrixBuilder
from .rebalancing import rebalanced
from .subproblems import Subproblems

MAX_SIZE = 2000  # customers in a subproblem, on average
MAX_SITES = 48  # closed ones in a subproblem
BATCH_CELLS = 1 << 20  # distances that each core's subproblems may have at once
MAX_BATCH = 4  # subproblems for each core in a batch
WIDE_CELLS = 1 << 27  # distances in a batch, on a GPU
ADAPTATION = 6000  # of penalty weights: slower than for whole plans, where another takes the place of one that suffers
END_REMOVALS = CERTAIN // 2  # see `ruin.remove_end_customers`

# Routes are clustered by their centres, each drawn some share of the way to its depot.
DEPOT_PULL = 0.99  # nearly all the way keeps a depot's routes together, and still tells them apart
MAX_PULL = 0.5  # otherwise the share is drawn up to this, so that the clusters vary
SITE_PULL = 0.3  # for finding the subproblem that a closed site lies in

# A quench is a fast cooling at the end of a subproblem's annealing. Its share of the steps:
QUENCH, LONE_QUENCH = 0.2, 0.08  # with replicas, and without
LONG_SOLVE = 120  # steps for each customer; without replicas, only an annealing longer than this is quenched

REPAIR_PASSES, REPAIR_SWEEPS = 30, 15  # at most; and the steps for each customer in each
REPAIR_SIZE, REPAIR_GROWTH, MAX_REPAIR_SIZE = 400, 100, 1200  # subproblems grow with each pass, to reach spare room
REBALANCING_PASSES = 4, 5, 6  # closed sites wait until after them: one that opens seldom finds the room to close again


class HostPlan(NamedTuple):
    """One plan on the host, as a giant string with its score."""

    string: np.ndarray
    score: int

    @classmethod
    def best_of(cls, search: Search, plans: Population) -> "HostPlan":
        scores = search.host(plans.scores)
        row = int(np.argmin(scores))
        return cls(search.host(plans.strings[row]).astype(place_type(search.problem)), int(scores[row]))

    def on_device(self, search: Search) -> Population:
        return Population(search.xp.asarray(self.string[None]), search.xp.asarray(np.array([self.score])))


class Decomposition:
    """Cuts plans into subproblems and solves those, keeping the penalty weights from one batch to the next."""

    def __init__(self, search: Search, params: StepParams) -> None:
        self.search, self.positions = search, map_of(search.packed)
        self.weights = starting_weights(search.packed)
        self._matrices = MatrixBuilder(search)
        self.params, self.settings = params, self._settings(params)

    def use(self, params: StepParams) -> None:
        """Take steps with these parameters from now on."""
        if params != self.params:
            self.params, self.settings = params, self._settings(params)

    def _settings(self, params: StepParams) -> Schedule:
        return schedule(self.search, params)._replace(adaptation=ADAPTATION, end_removals=END_REMOVALS)

    def cut(
        self, string: np.ndarray, size: float, by_depot: bool = False, closed_sites: bool = False, paths: bool = True
    ) -> Subproblems:
        """Cut a plan into subproblems of about `size` customers. Without `paths`, even long routes stay whole.

        Cut `by_depot`, few depots are shared, so most can be closed. With `closed_sites`, those may be opened.
        """
        search, random = self.search, self.search.random
        plan = SplitPlan.of(search, Routes.of(search.problem, string), paths)
        whole, routes, cores = plan.problem, plan.routes, 1 if is_wide(search) else search.width
        count = max(1, round(whole.customers / min(size, MAX_SIZE)))
        if 2 * count >= cores:  # leave no core idle, unless that would more than halve the subproblems
            count = math.ceil(count / cores) * cores
        positions, driven = self.positions[plan.exits], len(routes.starts)
        if has_outsourcing(whole):
            routes, closed_sites = _with_outsourced(whole, routes, positions), closed_sites or not driven
        is_path = routes.depots >= search.problem.places
        pull = np.where(is_path, 0, DEPOT_PULL if by_depot else random.uniform(0, MAX_PULL))
        groups = bisect(centres(routes, positions, pull[:, None]), routes.sizes - 1, count, random)
        if plan.outline and search.packed.constrained:  # paths may share no customers: each knows only its own loads
            groups = np.unique(np.where(is_path, count + routes.depots, groups), return_inverse=True)[1]
        if not driven:  # no site is open, and a closed one can belong to only one subproblem
            routes = routes.select(np.flatnonzero(groups == random.choice(groups)))
            groups = np.zeros(len(routes.starts), np.int64)
        unused = (whole.max_vehicles > 0) & (np.bincount(plan.routes.depots, minlength=whole.places) == 0)
        sites = np.flatnonzero(unused & (closed_sites | (whole.optional == 0)))
        owners = nearest_groups(positions[sites], centres(routes, positions, SITE_PULL), groups, MAX_SITES)
        lacks_a_depot = ~np.isin(groups, groups[:driven]) & (driven > 0)
        others = (
            np.column_stack([owners, sites])[owners >= 0],
            np.column_stack([groups, routes.places[routes.starts + 1]])[driven:],
            np.column_stack([groups, routes.depots])[lacks_a_depot],
        )
        return Subproblems.of(plan, groups[:driven], np.vstack(others), random)

    def run_pass(self, subproblems: Subproblems, solve: Callable[[Subproblems], Population]) -> HostPlan:
        """A pass: replace each subproblem's routes by what `solve` makes of them, and offer the result as the best.

        `solve` is given a batch of subproblems, and returns one plan for each. Its launches work on that batch.
        """
        search, strings, scores = self.search, subproblems.strings.copy(), np.full(len(subproblems), UNFIT)
        cells = int(subproblems.problem.places.values.max()) ** 2
        for_each_core = min(MAX_BATCH, max(1, BATCH_CELLS // cells))
        size = max(1, WIDE_CELLS // cells) if is_wide(search) else search.width * for_each_core
        for start in range(0, len(subproblems), size):
            rows = slice(start, start + size)
            batch = subproblems.select(rows)
            with search.launcher.within(self._matrices(batch)):
                strings[rows], scores[rows] = map(search.host, solve(batch))
            if rows.stop < len(subproblems) and search.is_over():
                whole = subproblems.pasted(search.problem, strings)
                search.best.accept(whole)  # what the pass has gained so far
                search.poll()
        plan = self._rejoined(subproblems, strings, scores)
        search.best.offer(*plan.on_device(search))
        return plan

    def _rejoined(self, subproblems: Subproblems, strings: np.ndarray, scores: np.ndarray) -> HostPlan:
        """The whole plan and its score. If new paths have made a feasible plan infeasible, it stays as it was."""
        search, string = self.search, subproblems.pasted(self.search.problem, strings)
        has_vehicles, unfit = has_vehicles_for(search.problem, Routes.of(search.problem, string)), scores >= UNFIT
        if has_vehicles and not (subproblems.plan.outline or subproblems.is_marked_up):
            score = UNFIT + (scores[unfit] - UNFIT).sum() if unfit.any() else scores.sum() + subproblems.shared_cost
            return HostPlan(string, int(score))
        if not has_vehicles and search.generation:  # perhaps fewer than subproblems, each of which has kept one
            string = with_light_routes_joined(search, string)
        if (score := plan_cost(search, string).score) >= UNFIT and subproblems.plan.outline:
            before = subproblems.pasted(search.problem, subproblems.strings)
            if (earlier := plan_cost(search, before).score) < UNFIT:
                return HostPlan(before, earlier)
        return HostPlan(string, score)

    def chains(self, strings: Array, subproblems: np.ndarray, focus: Array | None = None) -> Chain:
        """A new annealing chain for each giant string in its subproblem, at the present penalty weights."""
        weights = self.search.xp.asarray(np.tile(self.weights, (len(subproblems), 1)))
        return chains_from(self.search, strings, focus, subproblems=subproblems)._replace(weights=weights)

    def keep_weights(self, chains: Chain) -> None:
        """Start later chains at the medians of the penalty weights that these have arrived at."""
        self.weights = np.sort(self.search.host(chains.weights), axis=0)[len(chains.rng) // 2]

    def priced(self, strings: Array, subproblems: np.ndarray, strict: bool = False) -> Population:
        """Complete and score giant strings in their subproblems. For `strict`, see `annealing.completed`."""
        return completed(self.search, self.chains(strings, subproblems), strict)

    def replica_rows(self, batch: Subproblems) -> np.ndarray:
        """The subproblem of each chain, when each has as many replicas as the hardware has workers for."""
        copies = replicas(self.search, len(batch), int(batch.problem.customers.values.sum()))
        return np.tile(np.arange(len(batch)), copies)

    def anneal(self, batch: Subproblems, cooling: Cooling) -> Population:
        """Anneal a batch of subproblems. Workers to spare anneal replicas of them, and the best replica counts.

        Heat hides which replica is best, so they end with a quench. So does a long annealing, to leave a good plan.
        """
        search, customers = self.search, int(batch.problem.customers.values.sum())
        rows = self.replica_rows(batch)
        copies = len(rows) // len(batch)
        chains, steps = self.chains(search.xp.asarray(batch.strings[rows]), rows), cooling.steps // copies
        if copies > 1:
            quench = int(steps * QUENCH)
        else:
            quench = int(steps * LONE_QUENCH) if steps * len(batch) > LONG_SOLVE * customers else 0
        run_chains(search, self.settings, chains, cooling._replace(steps=steps - quench), search.is_over)
        self.keep_weights(chains)
        if quench and not search.is_over():
            last = Cooling(quench, cooling.cold / 2, min(cooling.cold / 2, self.params.cold))
            run_chains(search, self.settings, chains, last, search.is_over)
        found = Population(chains.best_string, chains.best_score)
        return best_of_each(search, found, rows, search.host(found.scores))

    def repaired(self, plan: HostPlan, passes: int) -> HostPlan:
        """Make a plan feasible by up to so many passes, which anneal only the subproblems that violate a constraint."""
        overdue = self.search.budget.deadline(REPAIR_TIME_SHARE)
        for turn in range(passes):
            string = plan.string
            if turn in REBALANCING_PASSES and (balanced := rebalanced(self.search, string)) is not None:
                string = balanced
            size = min(MAX_REPAIR_SIZE, REPAIR_SIZE + REPAIR_GROWTH * turn)
            subproblems = self.cut(string, size, closed_sites=turn > max(REBALANCING_PASSES))
            plan = self.run_pass(subproblems, self._repair)
            if plan.score < UNFIT or overdue():
                break
            self.search.poll()
        return plan

    def _repair(self, batch: Subproblems) -> Population:
        """Anneal the infeasible subproblems of a batch at high penalty weights, until they are feasible."""
        search, own = self.search, np.arange(len(batch))
        found = self.priced(search.xp.asarray(batch.strings), own)
        if not len(rows := np.flatnonzero(search.host(found.scores) >= UNFIT)):
            return found
        chains = chains_from(search, search.take(found.strings, rows), weight=STIFF_WEIGHT, subproblems=rows)
        steps = REPAIR_SWEEPS * int(batch.problem.customers.values.max())
        cooling = Cooling(steps, self.params.cold, self.params.cold)

        def is_done() -> bool:
            return search.is_over() or search.host(chains.best_score).max() < UNFIT

        run_chains(search, schedule(search, self.params, repairing=True), chains, cooling, is_done)
        found = join(search, found, Population(chains.best_string, chains.best_score))
        return best_of_each(search, found, np.append(own, rows), search.host(found.scores))


def _with_outsourced(problem: Problem, routes: Routes, positions: np.ndarray) -> Routes:
    """The routes, and after them one for each outsourced customer from the nearest open depot, to cluster them by."""
    outsourced = left_out(problem, routes.places)[0]
    depots = np.unique(routes.depots) if len(routes.starts) else np.flatnonzero(problem.max_vehicles)
    homes = nearest_groups(positions[outsourced], positions[depots], depots, len(outsourced))
    return Routes.of(problem, np.append(routes.tokens(problem), np.column_stack([homes, outsourced])))


def best_of_each(search: Search, tries: Population, subproblems: np.ndarray, scores: np.ndarray) -> Population:
    """The plan of least score for each subproblem, in their order. `subproblems` says whose each try is."""
    order = np.lexsort((scores, subproblems))
    return search.take(tries, order[np.flatnonzero(np.diff(subproblems[order], prepend=-1))])


def repair_by_subproblems(search: Search, string: np.ndarray) -> Population:
    """Give the customers that a large plan lacks a route each, and anneal it until it is feasible."""
    problem, decomposition = search.problem, Decomposition(search, StepParams())
    routes = Routes.of(problem, string)
    routes = routes.select(np.flatnonzero(problem.max_vehicles[routes.depots] > 0))
    absent = left_out(problem, routes.places)[1]
    depots = np.unique(routes.depots) if len(routes.starts) else np.flatnonzero(problem.max_vehicles)
    homes = nearest_groups(decomposition.positions[absent], decomposition.positions[depots], depots, len(absent))
    plan = HostPlan(as_string(problem, np.append(routes.tokens(problem), np.column_stack([homes, absent]))), UNFIT)
    return decomposition.repaired(plan, REPAIR_PASSES).on_device(search)

"""Which stages of the default search run. Every such choice is made here, and the stages only read it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpu_lrp_kernels.constraints.outsourcing import has_outsourcing

from ...engine.annealing import StepParams
from ...engine.annealing.groups import is_wide
from ...engine.population import Population
from ...engine.search import Search
from .params import AutoParams

MAX_CANDIDATES = 256  # in the first round of successive halving
ELITE_SWEEPS = 1500  # steps per customer that a run must afford for each parent that it keeps
MIN_ELITE, MAX_ELITE = 2, 32
USUAL_ROUNDS = 5  # of successive halving, for sizing the first one
GROUP_LOSS = 8  # steps of a group of workers that are worth one of a lone worker
LONG_ROUTE, LONG_CONSTRAINED_ROUTE = 7, 20  # customers
# With outsourcing, the steps beyond so many for each customer go to reheating, within these shares of them all.
COOLING_SWEEPS, LEAST_REHEATING, MOST_REHEATING = 1500, 0.25, 0.7


class Threshold(NamedTuple):
    """Decomposition beats the memetic search above so many customers, with fewer steps than this for each."""

    customers: int
    sweeps: int


PLAIN, CONSTRAINED = Threshold(250, 15_000), Threshold(100, 30_000)


class Halving(NamedTuple):
    """The schedule of successive halving, and what follows. It depends on the hardware, so a snapshot stores it."""

    width: int  # candidates in the first round
    rounds: int
    steps: int  # over all rounds and candidates
    elite: int  # survivors; with only one, the decomposition search follows, and else the memetic search
    reheating: float = 0  # the last share of a decomposition search, which reheats the plan that it has cooled


NO_HALVING = Halving(1, 0, 0, 1)


@dataclass(frozen=True)
class Regime:
    """What kind of instance and hardware a run has, and so which stages it goes through."""

    params: AutoParams
    customers: int
    whole: bool  # kernels can take whole plans; if not, every stage works on subproblems
    constrained: bool  # there are side constraints
    outsources: bool  # some customers have a price of outsourcing
    chooses_depots: bool
    has_warm_start: bool
    workers: int
    wide: bool  # there are so many workers that several share a chain

    @classmethod
    def of(cls, search: Search, params: AutoParams) -> "Regime":
        """The regime of a search. It chooses among depots that cost to open, or whose number is limited."""
        problem, packed = search.problem, search.packed
        usable = problem.max_vehicles > 0
        is_limited = problem.max_depots < (problem.optional * usable).sum()
        chooses_depots = bool(usable.sum() > 1 and ((problem.opening_cost * usable).any() or is_limited))
        wide = is_wide(search)
        return cls(
            params,
            problem.customers,
            packed.whole,
            packed.constrained,
            bool(has_outsourcing(problem)),
            chooses_depots,
            search.has_warm_start,
            search.width,
            wide,
        )

    @property
    def searches_sites(self) -> bool:
        return self.chooses_depots and self.params.site_search > 0

    @property
    def starts_hot(self) -> bool:
        """Whether the decomposition search begins hotter than usual, so that whole routes come and go.

        Savings knows no side constraints, and leaves the wrong number of routes. But that heat would undo a warm start,
        and blur the site search's comparisons; and with outsourcing, a route that is lost is seldom built again.
        """
        return self.constrained and not (self.has_warm_start or self.chooses_depots or self.outsources)

    def plan_halving(self, steps: int) -> Halving:
        """The schedule of successive halving, for a run that has time for so many steps of annealing."""
        params, sweeps = self.params, steps / self.customers / (GROUP_LOSS if self.wide else 1)
        threshold = CONSTRAINED if self.constrained else PLAIN
        decomposes = self.customers > threshold.customers and sweeps < threshold.sweeps
        elite = params.elite or (1 if decomposes else int(np.clip(sweeps / ELITE_SWEEPS, MIN_ELITE, MAX_ELITE)))
        reheating = min(1 - COOLING_SWEEPS / max(1, sweeps), MOST_REHEATING)
        if reheating < LEAST_REHEATING or not self.outsources:
            reheating = 0.0
        if elite == 1 and not self.chooses_depots:
            return NO_HALVING._replace(reheating=reheating)
        affordable = sweeps * params.halving_share / USUAL_ROUNDS / params.first_sweeps
        width = self.filling(int(np.clip(affordable, elite, MAX_CANDIDATES)))
        rounds = 1 + max(1, round(math.log2(width / max(elite, MIN_ELITE))))
        return Halving(width, rounds, int(steps * params.halving_share), elite, reheating)

    def filling(self, chains: int) -> int:
        """At least so many chains, and enough to leave no core idle. Wide hardware gives each a group instead."""
        return chains if self.wide else -(-chains // self.workers) * self.workers

    def is_halving(self, halving: Halving, generation: int) -> bool:
        """Whether this generation is a round of successive halving."""
        return self.whole and generation <= halving.rounds

    def is_memetic(self, halving: Halving) -> bool:
        """Whether the survivors of halving breed. If not, the decomposition search improves the best of them."""
        return self.whole and halving.elite > 1

    def has_long_routes(self, search: Search, parents: Population) -> bool:
        """Whether the memetic search perturbs fleets, or else recombines routes. The best parent's routes decide.

        Short routes recur between plans, so they recombine well. Long ones do not, and annealing seldom drops one.
        """
        return self.mean_route(search.host(parents.strings[0])) >= LONG_ROUTE

    def decomposition_steps(self, string: np.ndarray) -> StepParams:
        """The parameters of a step in the decomposition search, for a plan with routes as long as this one's."""
        is_long = self.constrained and self.mean_route(string) >= LONG_CONSTRAINED_ROUTE
        return self.params.long_route_steps if is_long else self.params.decomposition_steps

    def mean_route(self, string: np.ndarray) -> float:
        """The mean number of customers on the routes of a giant string."""
        routes = int((string > self.customers).sum())
        return (int(np.count_nonzero(string)) - routes) / max(1, routes)

    def describe(self, halving: Halving) -> str:
        """The stages of the run, for its log."""
        params, stages = self.params, ["depot sets", "savings" if self.whole else "savings by subproblems"]
        if self.is_halving(halving, 1):
            stages.append(f"successive halving of {halving.width} plans in {halving.rounds} rounds")
        beside = {"site search": self.searches_sites}
        if self.is_memetic(halving):
            stages.append(f"memetic search with {halving.elite} parents")
            beside["set partitioning on short routes"] = params.recombine_share > 0
            beside["fleet perturbation on long ones"] = params.perturb_fleet_every > 0
        else:
            stages.append("decomposition search")
            beside["reheating"] = halving.reheating > 0
        extras = ", ".join(name for name, runs in beside.items() if runs)
        return f"Stages: {'; '.join(stages)}{f' ({extras})' if extras else ''}."

"""Routes taken out of giant strings, for work with NumPy on the host."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_lrp_kernels.core.problem import Problem
from gpu_lrp_kernels.solution.giant_string import string_length


def place_type(problem: Problem) -> type:
    """The narrowest integer type that holds every entry of a problem's giant strings."""
    return np.int16 if problem.customers + problem.depots * problem.constraints.kinds < 2**15 else np.int32


def as_string(problem: Problem, places: np.ndarray) -> np.ndarray:
    """A giant string of full length, from tokens and customers: they are padded with zeros."""
    return np.pad(places.astype(place_type(problem)), (0, string_length(problem) - len(places)))


@dataclass(frozen=True)
class Routes:
    """Routes end to end, each as its depot and its customers."""

    places: np.ndarray
    starts: np.ndarray  # where each route's depot is in `places`
    sizes: np.ndarray  # with the depot
    kinds: np.ndarray  # of vehicle
    reloads: np.ndarray  # for each of `places`, whether the vehicle reloads after it

    @classmethod
    def of(cls, problem: Problem, strings: np.ndarray) -> "Routes":
        """The routes of one giant string or of several, in which every route begins with its token."""
        entries = strings[strings != 0].astype(np.int64)
        places = np.abs(entries)
        starts = np.flatnonzero(places > problem.customers)
        kinds = (places[starts] - problem.customers - 1) // problem.depots
        places[starts] -= kinds * problem.depots
        return cls(places, starts, np.diff(starts, append=len(places)), kinds, entries < 0)

    def tokens(self, problem: Problem) -> np.ndarray:
        """The routes as a giant string has them: `places`, with each depot's number made its route's token."""
        tokens = self.signed_places
        tokens[self.starts] += self.kinds * problem.depots
        return tokens

    @property
    def signed_places(self) -> np.ndarray:
        """`places`, negative where the vehicle reloads."""
        return np.where(self.reloads, -self.places, self.places)

    @property
    def depots(self) -> np.ndarray:
        return self.places[self.starts]

    def select(self, chosen: np.ndarray) -> "Routes":
        """The routes with these indices, in that order."""
        sizes = self.sizes[chosen]
        starts = sizes.cumsum() - sizes
        positions = np.repeat(self.starts[chosen] - starts, sizes) + np.arange(sizes.sum())
        return Routes(self.places[positions], starts, sizes, self.kinds[chosen], self.reloads[positions])

    def by_kind(self, problem: Problem) -> np.ndarray:
        """How many of the routes have each type of vehicle."""
        return np.bincount(self.kinds, minlength=problem.constraints.kinds)

    def total(self, by_place: np.ndarray) -> np.ndarray:
        """For each route, the sum of a figure over its places, the depot included."""
        return np.add.reduceat(by_place[self.places], self.starts)

    def loads(self, problem: Problem) -> np.ndarray:
        return self.total(problem.demand) - problem.demand[self.depots]

    def costs(self, problem: Problem) -> np.ndarray:
        """Each route's cost without side constraints, from the table of a whole instance; see `route_costs`."""
        following = np.roll(self.places, -1)
        following[self.starts + self.sizes - 1] = self.depots
        legs = problem.distance[self.places * problem.places + following].astype(np.int64)
        return np.add.reduceat(legs, self.starts) + problem.vehicle_cost[self.depots]


def owning_plans(plans: Sequence[np.ndarray], positions: np.ndarray) -> np.ndarray:
    """For each position in the tokens of several plans, joined end to end: the number of the plan that it lies in."""
    return np.searchsorted(np.cumsum([len(plan) for plan in plans]), positions, "right")

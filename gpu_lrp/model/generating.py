"""Seeded instances in the manner of Prodhon's, for trying things out and for tests."""

from numbers import Integral

import numpy as np

from .errors import InputError, require_type
from .instance import Instance
from .limits import check_size


def generate(customers: int = 100, depots: int = 10, *, seed: int = 0, clusters: int = 3) -> Instance:
    """A random instance that is always feasible, and whose depots cost about as much as its routes.

    Four in five customers live in one of the `clusters`; with 0, all are spread evenly.
    """
    for name, value in {"customers": customers, "depots": depots, "seed": seed, "clusters": clusters}.items():
        require_type(value, Integral, f"generate: {name}", "a whole number")
    check_size(customers, depots, "generate")
    if seed < 0 or not 0 <= clusters <= 10_000:
        raise InputError("generate: the seed must be 0 or more, and the clusters from 0 to 10,000.")
    random = np.random.default_rng(seed)
    side = round(10 * max(customers, 25) ** 0.5)
    points = random.uniform(0, side, (customers, 2))
    if clusters:
        towns = random.uniform(0.15 * side, 0.85 * side, (clusters, 2))[random.integers(clusters, size=customers)]
        in_town = random.random((customers, 1)) < 0.8
        points = np.where(in_town, random.normal(towns, 0.15 * side / clusters**0.5), points)
    demand = random.integers(5, 26, customers)
    needed = max(1, round(0.3 * depots))
    capacity = np.ceil(demand.sum() / needed * random.uniform(1.05, 1.5, depots)) + 25
    return Instance(
        demand=demand,
        vehicle_capacity=120,
        opening_cost=np.rint(random.uniform(0.6, 1.0, depots) * 600 * customers / needed),
        customer_coordinates=np.rint(np.clip(points, 0, side)),
        depot_coordinates=random.integers(0, side + 1, (depots, 2)),
        metric="ceil-100",
        depot_capacity=capacity,
        vehicle_cost=1000,
        name=f"generated-{customers}-{depots}-{seed}",
    )

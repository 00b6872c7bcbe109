"""Refuse instances that provably have no solution, before any search."""

import math

import numpy as np

from .checking import exceeds
from .errors import InputError, number
from .instance import Instance


def screen(instance: Instance) -> None:
    """Raise `InputError`, naming the cause, if a simple argument shows that no plan is feasible."""
    forced = np.isin(instance.depot_ids, instance.forced_open)
    usable = ~np.isin(instance.depot_ids, instance.forced_closed) & (instance.max_vehicles > 0)
    free_choices = (instance.max_depots or instance.num_depots) - int(forced.sum())
    if free_choices < 0:
        raise InputError(
            f"{instance._where}: {forced.sum()} depots are forced open, but at most {instance.max_depots} may be. "
            "Raise --max-depots."
        )
    usable &= forced | (free_choices > 0)
    if not usable.any():
        raise InputError(f"{instance._where}: no depot can send a vehicle. Allow at least one.")
    _screen_loads(instance, usable, forced, free_choices)
    if instance.matrix is not None or math.isfinite(instance.max_route_length):
        _screen_range(instance, instance.num_customers + np.flatnonzero(usable))


def _screen_loads(instance: Instance, usable: np.ndarray, forced: np.ndarray, free_choices: int) -> None:
    largest = int(np.argmax(instance.demand))
    order = f"{instance._describe(largest)} needs {number(instance.demand[largest])}"
    if exceeds(instance.demand[largest], instance.vehicle_capacity):
        raise InputError(
            f"{order}, but a vehicle carries {number(instance.vehicle_capacity)}. "
            "Split the order or raise --vehicle-capacity."
        )
    capacity = np.zeros(instance.num_depots)
    capacity[usable] = np.minimum(
        instance.depot_capacity[usable], instance.max_vehicles[usable] * instance.vehicle_capacity
    )
    most = math.fsum([*capacity[forced], *np.sort(capacity[~forced])[::-1][:free_choices]])
    total = math.fsum(instance.demand)
    if exceeds(total, most):
        by_fleet = (capacity < instance.depot_capacity)[usable].any()
        by_count = free_choices < (usable & ~forced).sum()
        raise InputError(
            f"{instance._where}: the customers need {number(total)} in all, but the depots that can be open have "
            f"a capacity of {number(most)}{' with the vehicles they may use' if by_fleet else ''}. "
            f"Add depot capacity{' or raise --max-depots' if by_count else ''}."
        )
    if exceeds(instance.demand[largest], capacity.max()):
        raise InputError(f"{order}, but the largest depot capacity is {number(capacity.max())}. Split the order.")


def _screen_range(instance: Instance, depots: np.ndarray) -> None:
    customers = np.arange(instance.num_customers)
    trips = np.full(len(customers), np.inf)
    for depot in depots:
        trips = np.minimum(trips, instance.distance(depot, customers) + instance.distance(customers, depot))
    limit = min(instance.max_route_length, np.finfo(float).max / 2)
    if not exceeds((trips + instance.service_time).max(), limit):
        return
    if instance.metric not in ("euclidean", "great-circle", "ceil", "ceil-100") or instance.matrix is not None:
        # Without the triangle inequality, the way through other customers may be shorter.
        trips = _shortest_paths(instance, depots, outward=True) + _shortest_paths(instance, depots, outward=False)
    trips = trips + instance.service_time
    worst = int(np.argmax(trips))
    if math.isinf(trips[worst]):
        raise InputError(f"{instance._describe(worst)} has no road from a depot and back. Add the missing distances.")
    if exceeds(trips[worst], limit):
        raise InputError(
            f"{instance._describe(worst)} is out of range: the shortest round trip from a depot is "
            f"{number(trips[worst])}, but a route may be {number(limit)} long. Raise --max-route-length or add a depot."
        )


def _shortest_paths(instance: Instance, depots: np.ndarray, outward: bool) -> np.ndarray:
    """Dijkstra's algorithm from (or to) the nearest of `depots`, by way of customers."""
    customers = np.arange(instance.num_customers)

    def legs(place: int) -> np.ndarray:
        return instance.distance(place, customers) if outward else instance.distance(customers, place)

    reached = np.min([legs(depot) for depot in depots], axis=0)
    done = np.zeros(len(customers), bool)
    for _ in customers:
        nearest = int(np.argmin(np.where(done, np.inf, reached)))
        done[nearest] = True
        reached = np.minimum(reached, reached[nearest] + instance.service_time[nearest] + legs(nearest))
    return reached

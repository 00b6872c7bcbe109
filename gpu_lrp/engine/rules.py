"""An instance's times, fleet and ties as integers."""

import math
from dataclasses import replace

import numpy as np

from gpu_lrp_kernels.problem import MAX_FIXED_COST, NO_ROAD, Problem
from gpu_lrp_kernels.rules import RATE_BITS, Rules, Terms
from gpu_lrp_kernels.timing import ALWAYS

from ..model.instance import Instance
from .scaling import MAX_LEG, Loads, down, round_scale, up


def with_cheapest_vehicle(instance: Instance) -> Instance:
    """The costs that every type of vehicle has at least, as those of the instance."""
    if not instance.rules.vehicles:
        return instance
    rates = [vehicle.distance_cost or 0 for vehicle in instance._fleet]
    least_fixed = min(vehicle.fixed_cost for vehicle in instance._fleet)
    fleet = [replace(vehicle, fixed_cost=vehicle.fixed_cost - least_fixed) for vehicle in instance._fleet]
    return instance.replace(
        distance_cost=min(filter(None, rates), default=0),
        vehicle_cost=instance.vehicle_cost + least_fixed,
        rules=replace(instance.rules, vehicles=fleet),
    )


def pack_rules(
    instance: Instance, problem: Problem, order: np.ndarray, loads: Loads, scale: float, rate: float
) -> Rules:
    """`scale` is the integer units in one of distance, and `rate` those in one of the currency."""
    rules, fleet, n, m = instance.rules, instance._fleet, instance.num_customers, instance.num_depots

    def by_place(customers: np.ndarray | int, depots: np.ndarray | int) -> np.ndarray:
        return np.concatenate([[0], np.broadcast_to(customers, n)[order[:n]], np.broadcast_to(depots, m)]).astype(
            np.int64
        )

    def ticks(minutes: np.ndarray | list[float]) -> np.ndarray:
        return np.minimum(np.multiply(minutes, per_minute), horizon)

    duration, per_minute, horizon = _durations(instance, problem, order, scale)
    further = {
        name: Loads.of(own, max(v.capacities.get(name, math.inf) for v in fleet)) for name, own in rules.loads.items()
    }
    room = np.array(
        [[own.room(v.capacities.get(name, math.inf)) for name, own in further.items()] for v in fleet], np.int64
    )
    handling = rules.handling_cost * rate / (loads.scale or 1)
    handling_bits = int(np.clip(52 - math.log2(1 + handling.max() * problem.vehicle_capacity), 0, 40))
    kinds = {vehicle.id: 1 << kind for kind, vehicle in enumerate(fleet)}
    allowed = [
        sum(map(kinds.__getitem__, set(rules.only_vehicles.get(label, kinds)))) for label in instance.customer_ids
    ]
    ties = {named: row for row, named in enumerate(dict.fromkeys([(), *map(tuple, rules.only_depots.values())]))}
    rows = np.array([m * ties[tuple(rules.only_depots.get(label, ()))] for label in instance.customer_ids])
    surcharges = [
        (vehicle.distance_cost or 0) / instance.distance_cost - 1 if instance.distance_cost else 0 for vehicle in fleet
    ]
    terms = Terms(
        service=by_place(up(ticks(rules.service_minutes)), 0),
        earliest=by_place(up(ticks(rules.earliest)), up(ticks(rules.opens))),
        latest=by_place(
            np.maximum(down(ticks(rules.latest)), up(ticks(rules.earliest))),
            np.maximum(down(ticks(rules.closes)), up(ticks(rules.opens))),
        ),
        handling=by_place(0, np.rint(np.minimum(handling, 2**52 / problem.vehicle_capacity) * 2**handling_bits)),
        vehicles=by_place(np.array(allowed), 0),
        tie=by_place(rows, np.arange(m)),
    )
    return Rules(
        kinds=len(fleet),
        capacity=loads.room([vehicle.capacity for vehicle in fleet]),
        fixed_cost=np.rint(np.minimum([vehicle.fixed_cost * rate for vehicle in fleet], MAX_FIXED_COST)).astype(
            np.int64
        ),
        rate=np.rint(np.minimum(surcharges, 1024) * 2**RATE_BITS).astype(np.int64),
        max_duration=down(ticks([vehicle.max_duration or math.inf for vehicle in fleet])),
        count=np.minimum([vehicle.count for vehicle in fleet], n).astype(np.int64),
        loads=len(further),
        room=np.append(room, 0),  # never empty
        demand=np.column_stack([by_place(own.demand, 0) for own in further.values()] or [by_place(0, 0)]).ravel(),
        weight=np.append(np.maximum(1, room.max(axis=0)), 1),
        timed=int(rules.timed),
        duration=duration,
        terms=np.column_stack(terms).ravel(),
        handling_bits=handling_bits,
        tied=np.array([bool(named) & ~np.isin(instance.depot_ids, named) for named in ties], np.int8).ravel(),
    )


def _durations(
    instance: Instance, problem: Problem, order: np.ndarray, scale: float
) -> tuple[np.ndarray, float, float]:
    """The table, the units in a minute, and the end of time. At one speed, the distances serve as they are."""
    rules = instance.rules
    if rules.durations is None:
        return problem.distance, scale * (rules.speed or 60) / 60, ALWAYS
    minutes = rules.durations[np.ix_(order, order)]
    np.fill_diagonal(minutes, 0)
    known = np.isfinite(minutes)
    longest = float(minutes.max(where=known, initial=1e-9))
    sample = np.arange(0, len(order), 1 + len(order) // 64)
    lengths, times = instance.distance(order[sample, None], order[sample]), minutes[np.ix_(sample, sample)]
    both = np.isfinite(lengths + times) & (lengths > 0) & (times > 0)
    ideal = min(
        scale * float(np.median(lengths[both] / times[both])) if both.any() else math.inf, 16 * MAX_LEG / longest
    )
    if not known.all():  # no real route may take as long as a missing road
        day = (
            max(rules.earliest.max(), rules.opens.max())
            + rules.service_minutes.sum()
            + longest * (instance.num_customers + 1)
        )
        ideal = min(ideal, (NO_ROAD - 2) / day)
    table = np.pad(up(np.minimum(minutes * round_scale(ideal), NO_ROAD)), ((1, 0), (1, 0))).astype(np.int32)
    return table.ravel(), round_scale(ideal), ALWAYS if known.all() else NO_ROAD - 1


def terms_of(problem: Problem) -> Terms:
    """With an array by place in each field."""
    return Terms(*problem.rules.terms.reshape(problem.places, -1).T)


def neighbours_in_time(problem: Problem) -> np.ndarray:
    """The whole instance's, as `apart_in_time` in the kernels has them for a district."""
    rules, own = problem.rules, slice(1, problem.customers + 1)
    distance, duration = (
        table.reshape(problem.places, -1)[own, own].astype(np.int64) for table in (problem.distance, rules.duration)
    )
    terms = terms_of(problem)
    lead, earliest, latest = duration + terms.service[own, None], terms.earliest[own], terms.latest[own]
    apart = np.maximum(0, earliest - lead - latest[:, None]) // 5 + np.maximum(0, earliest[:, None] + lead - latest)
    keys = (np.minimum(distance, distance.T) + np.minimum(np.minimum(apart, apart.T), 1 << 30)) << 16 | np.arange(
        1, len(apart) + 1
    )
    np.fill_diagonal(keys, 1 << 62)
    nearest = np.sort(np.partition(keys, problem.neighbour_count, axis=1)[:, : problem.neighbour_count], axis=1)
    return np.pad(nearest & 0xFFFF, ((1, 0), (0, 0))).astype(np.int16)

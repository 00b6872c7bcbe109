"""Set gpu-lrp beside PyVRP on Cordeau's multi-depot instances, in one run.

    pip install ".[benchmarks]" && python benchmarks/against_pyvrp.py

PyVRP uses one core, so it runs two seeds at once and keeps the better; its clock leaves out building
the model. Its distances, durations and loads are all scaled alike. gpu-lrp's checker prices both.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import gpu_lrp
from gpu_lrp.benchmarking.bench import best_known, instance_files

SCALE = 10_000


def pyvrp_model(instance: gpu_lrp.Instance) -> pyvrp.Model:
    model, n = pyvrp.Model(), instance.num_customers
    points = np.concatenate([instance.customer_coordinates, instance.depot_coordinates])
    locations = [model.add_location(x, y) for x, y in points]
    limit = (
        {"shift_duration": int(instance.max_route_length * SCALE)} if math.isfinite(instance.max_route_length) else {}
    )
    for location, vehicles in zip(locations[n:], instance.max_vehicles):
        depot = model.add_depot(location)
        model.add_vehicle_type(int(vehicles), [int(instance.vehicle_capacity * SCALE)], depot, depot, **limit)
    for location, demand, service in zip(locations, instance.demand, instance.service_time):
        model.add_client(location, delivery=[int(demand * SCALE)], service_duration=int(service * SCALE))
    places = np.arange(len(points))
    for here, row in zip(locations, instance.distance(places[:, None], places) * SCALE):
        for there, length in zip(locations, row):
            model.add_edge(here, there, distance=round(length), duration=math.ceil(length))
    return model


def pyvrp_cost(path: Path, seconds: float, seed: int) -> float:
    instance = gpu_lrp.read(path)
    best = pyvrp_model(instance).solve(MaxRuntime(seconds), seed=seed, collect_stats=False, display=False).best
    routes = tuple(
        gpu_lrp.Route(
            instance.depot_ids[route.start_depot()],
            tuple(instance.customer_ids[stop.idx] for stop in route if stop.is_client()),
        )
        for route in best.routes()
    )
    verdict = gpu_lrp.check(instance, gpu_lrp.Solution(routes))
    return verdict.cost if verdict else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="*", default=["cordeau"])
    parser.add_argument("--pyvrp-time", type=float, default=10)
    parser.add_argument("--times", type=float, nargs="+", default=[2, 10], help="gpu-lrp's time limits")
    options = parser.parse_args()
    names = [f"PyVRP {options.pyvrp_time:g} s", *(f"gpu-lrp {seconds:g} s" for seconds in options.times)]
    print(f"{'gap, %':<10}", *(f"{name:>14}" for name in names))
    table = []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for path in instance_files(options.paths):
            costs = [min(pool.map(pyvrp_cost, [path] * 2, [options.pyvrp_time] * 2, (0, 1)))]
            costs += [
                gpu_lrp.solve(gpu_lrp.read(path), time=t, backend="cpu", threads=2).best.cost for t in options.times
            ]
            table.append([100 * (cost / best_known()[path.stem] - 1) for cost in costs])
            print(f"{path.stem:<10}", *(f"{gap:14.3f}" for gap in table[-1]), flush=True)
    solved = [row for row in table if math.isfinite(row[0])]
    print(f"{'mean':<10}", *(f"{fmean(column):14.3f}" for column in zip(*solved)))
    if len(solved) < len(table):
        print(f"The mean leaves out {len(table) - len(solved)} instances on which PyVRP found no feasible plan.")


if __name__ == "__main__":
    main()

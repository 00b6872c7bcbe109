"""Runs so short that emulated lanes get through them, and records of what their launches leave behind."""

import numpy as np

from cases import demanding, search_on
from gpu_lrp.engine.annealing import StepParams, chains_from, cool
from gpu_lrp.engine.backends.base import map_fields
from gpu_lrp.engine.backends.cuda import CudaBackend
from gpu_lrp.engine.population import bias, construct
from gpu_lrp.methods import METHODS

# Generations and parameters under which every kernel of the method is launched.
BRIEF = dict.fromkeys(METHODS, (2, {})) | {
    "auto": (4, {"horizon": 600, "elite": 2, "brood": 3, "child_sweeps": 1}),
    "sa": (3, {"iterations": 4}),
    "two-phase": (2, {"selected": 3, "string_moves": 50, "route_moves": 200, "start_moves": 4}),
    "br-vns": (2, {"iterations": 100}),
}


def gpu(fuel=None):
    backend = CudaBackend()
    backend.fuel = fuel or backend.fuel
    return backend


def instance_for(method, customers=14, depots=4):
    instance = demanding(customers, depots)
    if method in ("tlbrh", "br-ih", "br-tsch", "br-tsph", "br-tscph"):
        return instance.replace(depot_capacity=1e6, max_depots=None, max_vehicles=customers, max_route_length=400)
    return instance


def recorded_search(instance, backend, **options):
    launch, backend.record = backend.launch, []

    def launch_and_record(kernel, problem, settings, members):
        seconds = launch(kernel, problem, settings, members)
        backend.record.append((kernel.name, map_fields(lambda array: backend.to_host(array).tolist(), members)))
        return seconds

    backend.launch = launch_and_record
    search = search_on(instance, backend, **options)
    search.launcher.batch_size = lambda *arguments: 10**6  # the same launches on any hardware
    return search


def method_record(backend, method):
    generations, params = BRIEF[method]
    search = recorded_search(instance_for(method), backend, pop=5, generations=generations)
    METHODS[method].run(search, METHODS[method].params.parse(method, params))
    return backend.record


def annealing_record(backend, chains=5, steps=40):
    search = recorded_search(demanding(), backend)
    strings = construct(search, np.ones((chains, 4), bool), bias(search.problem, 0.3, 0.9)).string
    strings[1:2, 9:] = 0  # one lacks most of its customers
    cool(search, StepParams(reach=35, removals=5, depot_moves=0.3), chains_from(search, strings), steps, hot=2)
    return backend.record

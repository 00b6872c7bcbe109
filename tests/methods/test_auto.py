"""The stages of the default search."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event
from unittest import mock

import highspy
import numpy as np
import pytest

import gpu_lrp
from cases import QUICK, search_on
from gpu_lrp import solve
from gpu_lrp.engine.decomposition.passes import Decomposition
from gpu_lrp.engine.population import Population, bias, construct, price
from gpu_lrp.engine.routes import Routes, as_string
from gpu_lrp.methods.auto import AutoParams
from gpu_lrp.methods.auto.population import fleet_perturbation, recombination, set_partitioning
from gpu_lrp.methods.auto.population.fleet_perturbation import perturb_fleet


def recombine(problem, strings, *limits):
    routes = Routes.of(problem, strings)
    firsts = int((strings[0] > problem.customers).sum())
    return set_partitioning.recombine(problem, routes, firsts, routes.costs(problem), *limits)


def with_capacity(capacity):
    """Customers demand 15 on average."""
    return gpu_lrp.generate(60, 4).replace(vehicle_capacity=capacity)


@pytest.mark.parametrize(("capacity", "short"), [(60, True), (240, False)])
def test_short_routes_are_recombined_and_long_ones_have_their_fleet_perturbed(capacity, short):
    with (
        mock.patch.object(recombination, "recombine", wraps=set_partitioning.recombine) as recombined,
        mock.patch.object(fleet_perturbation, "perturb_fleet", wraps=perturb_fleet) as perturbed,
    ):
        solve(with_capacity(capacity), **QUICK | {"generations": recombination.PERIOD + 1})
    assert (recombined.called, perturbed.called) == (short, not short)


def test_wide_halving_opens_no_depot_that_packing_can_do_without():
    instance = gpu_lrp.generate(1000, 50, clusters=0)
    capacity = instance.demand.sum() // 36 + 1  # 36 depots hold the demand, with 12 units to spare
    instance = instance.replace(depot_capacity=capacity, opening_cost=10**5)
    params = {"horizon": 600_000, "elite": 2, "first_sweeps": 300, "sets": 1, "halving_share": 0.8}
    assert len(solve(instance, generations=3, pop=2, params=params).best.open_depots) == 36


def test_recombining_takes_the_good_half_of_each_plan():
    """Customers stand in pairs on the four axes, and each parent mixes up two of the pairs."""
    points = [(far * x, far * y) for x, y in [(1, 0), (0, 1), (-1, 0), (0, -1)] for far in (100, 101)]
    instance = gpu_lrp.Instance(
        demand=[1] * 8, vehicle_capacity=2, opening_cost=[0], customer_coordinates=points, depot_coordinates=[(0, 0)]
    )
    problem = search_on(instance, order=np.arange(8)).problem
    parents = np.array(
        [
            as_string(problem, np.insert(tour, [0, 2, 4, 6], 9))
            for tour in ([1, 2, 3, 4, 5, 7, 6, 8], [1, 3, 2, 4, 5, 6, 7, 8])
        ]
    )
    child = recombine(problem, parents, 300, 60, Event())
    pairs = Routes.of(problem, child).places.reshape(4, 3)[:, 1:]
    assert sorted(pairs.tolist()) == [[1, 2], [3, 4], [5, 6], [7, 8]]
    assert recombine(problem, np.vstack([child, parents]), 300, 60, Event()) is None


def test_fleet_perturbation_finds_the_plan_with_a_vehicle_fewer():
    search = search_on(gpu_lrp.generate(40, 1, seed=1).replace(vehicle_capacity=250, vehicle_cost=0))
    problem, params = search.problem, AutoParams()
    string = as_string(problem, np.insert(np.arange(1, 41), [0, 10, 20, 30], 41))[None]
    parents = Population(string, price(search, string).score)
    plans = perturb_fleet(search, params, parents)
    assert plans.scores.max() < parents.scores[0]
    assert (plans.strings == 41).sum(axis=1).max() == 3
    assert search.launcher.problem.max_vehicles[41] == 40
    assert perturb_fleet(search, params, plans) is None  # two vehicles cannot carry the demand


def test_a_stop_is_noticed_while_set_partitioning_has_the_only_thread(monkeypatch):
    began, stopped = Event(), Event()

    def endless(*arguments):
        began.set()
        if arguments[-1].wait(60):
            stopped.set()

    monkeypatch.setattr(recombination, "recombine", endless)
    generations = []

    def progress(now):
        generations.extend([now.generation] * began.is_set())
        return len(generations) > 10

    assert solve(with_capacity(60), time=6, threads=1, backend="cpu", progress=progress).interrupted
    assert len(set(generations)) == 1  # the search did not go on beside it
    assert stopped.wait(60)


def many_plans():
    search = search_on(with_capacity(60).replace(depot_capacity=1e6))
    built = construct(search, np.ones((60, 4), bool), bias(search.problem, 0.2, 0.5))
    return search.problem, built.string[np.argsort(built.score)]


def test_the_relaxation_is_interrupted_and_takes_one_thread(monkeypatch):
    solvers, stop, make = [], Event(), set_partitioning._solver
    monkeypatch.setattr(set_partitioning, "_solver", lambda *a, **k: solvers.append(make(*a, **k)) or solvers[-1])
    stop.set()
    assert recombine(*many_plans(), 300, 60, stop) is None
    (relaxed,) = solvers
    assert relaxed.getModelStatus() == highspy.HighsModelStatus.kInterrupt
    assert relaxed.getOptions().threads == 1


def test_the_callers_own_highs_may_take_other_threads():
    def own_model_is_solved():
        model = highspy.Highs()
        model.silent()
        model.setOptionValue("threads", 3)
        model.addConstr(model.addIntegral(ub=2) >= 1)
        return model.run() == highspy.HighsStatus.kOk

    def around_a_solve():
        recombined = recombine(*many_plans(), 300, 60, Event())
        first = own_model_is_solved()
        with mock.patch.object(set_partitioning, "_recombine", wraps=set_partitioning._recombine) as ours:
            solve(with_capacity(60), **QUICK | {"generations": recombination.PERIOD + 1})
        return recombined is not None, first, ours.called, own_model_is_solved()

    with ThreadPoolExecutor(1) as fresh:  # HiGHS remembers the count for each thread
        assert fresh.submit(around_a_solve).result() == (True, True, True, True)


def test_only_a_constrained_plan_from_savings_gets_a_hot_start():
    plain = gpu_lrp.generate(40, 1)
    timed, options = plain.replace(rules=gpu_lrp.Rules(speed=60, latest=10**4)), QUICK | {"params": {"elite": 1}}
    cases = [(plain, None), (timed, None), (timed, solve(timed, **options).best)]
    heats = []
    for instance, warm_start in cases:
        with (
            mock.patch("gpu_lrp.methods.auto.decomposition_search._progress", return_value=0),
            mock.patch.object(Decomposition, "anneal", autospec=True, side_effect=Decomposition.anneal) as annealed,
        ):
            solve(instance, warm_start=warm_start, **options)
        heats.append(annealed.call_args.kwargs["cooling"].hot)
    assert heats[0] == heats[2] < heats[1] / 1.5

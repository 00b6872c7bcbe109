"""Each kernel of the default search against a slow, obvious version."""

import itertools
from copy import deepcopy

import highspy
import numpy as np
import pytest

import gpu_lrp
import oracles
from cases import constrained, demanding, rectangle, scattered, search_on
from gpu_lrp.engine.annealing import Cooling, StepParams, chains_from, completed, cool, run_chains, schedule
from gpu_lrp.engine.population import bias, construct, price
from gpu_lrp.engine.routes import as_string
from gpu_lrp.methods.auto.location.estimating import Estimator
from gpu_lrp.methods.auto.location.proposals import whole_location
from gpu_lrp_kernels.annealing.chain import anneal
from gpu_lrp_kernels.core import random_numbers
from gpu_lrp_kernels.core.language import NoSettings
from gpu_lrp_kernels.core.problem import UNFIT, WEIGHT_BITS
from gpu_lrp_kernels.operators.crossover import RouteExchange, exchange_routes
from gpu_lrp_kernels.operators.savings import savings
from gpu_lrp_kernels.operators.savings_state import WINDOW, Build

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def everywhere(search, count):
    return np.tile(search.problem.max_vehicles[search.problem.customers + 1 :] > 0, (count, 1))


def test_random_keys_are_splitmix64():
    assert oracles.splitmix(1234567, 0) == 6457827717110365317  # the reference generator's first output
    for seed, counter in itertools.product((0, 1234567, 2**63 - 1), (0, 1, 10**9)):
        assert int(random_numbers.fork(seed, counter)) % 2**64 == oracles.splitmix(seed, counter)


def test_draws_have_their_distributions():
    problem = search_on(scattered(0)).problem
    assert np.bincount([random_numbers.below(7, k, 5) for k in range(5000)]) == pytest.approx([1000] * 5, rel=0.1)
    passed = [random_numbers.geometric(random_numbers.fork(7, k), random_numbers.CERTAIN // 4, 99) for k in range(4000)]
    assert np.mean(passed) == pytest.approx(3, rel=0.07)
    accepted = [random_numbers.tolerance(problem, 7, k, 1000) >= 1500 for k in range(5000)]
    assert np.mean(accepted) == pytest.approx(np.exp(-1.5), rel=0.1)


@pytest.mark.parametrize("seed", range(25))
def test_decode(seed):
    search = search_on(constrained(seed, customers=12))
    problem, random = search.problem, np.random.default_rng(seed)
    strings = random.permuted(np.tile(np.r_[1 : problem.places, 0, 0, 0], (20, 1)), axis=1)
    strings = np.column_stack([random.integers(13, problem.places, 20), strings]).astype(np.int16)
    expected = [oracles.totals(problem, oracles.routes_of(problem, string, split=True)) for string in strings]
    priced = price(search, strings)
    assert list(map(tuple, priced.totals.tolist())) == expected
    assert (priced.score < UNFIT).tolist() == [not any(sums[1:]) for sums in expected]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("variant", ["plain", "biased", "tillman", "one-way", "range"])
def test_savings(seed, variant):
    instance = scattered(seed, max_route_length=200 if variant == "range" else np.inf)
    if variant == "one-way":
        instance = instance.replace(matrix=np.random.default_rng(seed).uniform(10, 19, (17, 17)))
    search, alpha = search_on(instance), 0.3 if variant == "biased" else 1
    problem, how = search.problem, bias(search.problem, alpha, alpha, roaming=variant == "tillman")
    build = Build(
        np.array([seed]), np.zeros(1, int), np.ones((1, 3), np.int8), np.zeros((1, 3), np.int64), search.strings(1)
    )
    search.launcher.launch(savings, how, build)
    draws = (random_numbers.geometric(random_numbers.fork(seed, k), how.least, WINDOW - 1) for k in itertools.count(1))
    home = problem.near_depots[:: problem.depots].tolist()
    expected = oracles.savings(problem, home, lambda: next(draws), roaming=variant == "tillman")
    assert oracles.undirected(oracles.routes_of(problem, build.string[0])) == oracles.undirected(expected)


def test_savings_relieves_an_overloaded_depot():
    instance = scattered(0, customers=30)
    search = search_on(instance.replace(depot_capacity=0.37 * instance.demand.sum()))
    assert construct(search, everywhere(search, 20), bias(search.problem, 0.2, 0.9)).score.max() < UNFIT


@pytest.mark.parametrize("seed", range(5))
def test_estimate_is_a_tight_bound_on_the_transportation_problem(seed):
    instance = scattered(seed, customers=40, depots=4)
    search = search_on(instance.replace(depot_capacity=0.27 * instance.demand.sum()))
    location, model = whole_location(search), highspy.Highs()
    model.silent()
    shares = model.addVariables(40, 4)
    model.addConstrs(shares.sum(axis=1) == 1)
    model.addConstrs((shares * location.demand[:, None]).sum(axis=0) <= location.capacity)
    model.minimize((shares * location.cost).sum())
    bound = Estimator(search, [location])(everywhere(search, 1)).estimates[0] - search.problem.opening_cost.sum()
    assert 0.99 < bound / model.getObjectiveValue() <= 1 + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_recreate_takes_the_cheapest_position(seed):
    search = search_on(scattered(seed, depot_capacity=40, vehicle_cost=5, max_route_length=220))
    problem, missing = search.problem, 1 + seed
    whole = construct(search, everywhere(search, 1), bias(problem, 0.3, 0.3)).string[0]
    string = as_string(problem, whole[(whole != missing) & (whole > 0)])
    chains = chains_from(search, np.tile(string, (5, 1)))  # most do not blink, so the median does not
    search.launcher.launch(anneal, schedule(search, StepParams(reach=64, ignore_fixed_costs=0)), chains)

    def penalised_cost(routes):
        cost, *violations, _ = oracles.totals(problem, routes)
        return cost + (np.dot(violations, chains.weights[0, :3]) >> WEIGHT_BITS)

    routes = oracles.routes_of(problem, string)
    options = [[*routes, (depot, [missing])] for depot in set(string[string > problem.customers].tolist())]
    for k, (depot, visits) in enumerate(routes):
        for at in range(len(visits) + 1):
            options.append([*routes[:k], (depot, [*visits[:at], missing, *visits[at:]]), *routes[k + 1 :]])
    found = [penalised_cost(oracles.routes_of(problem, string)) for string in chains.string]
    assert np.median(found) == pytest.approx(min(map(penalised_cost, options)), abs=2)


@pytest.mark.parametrize("instance", [demanding(), *(constrained(seed, 25, 4) for seed in range(20))])
def test_annealing_keeps_its_totals_right(instance):
    search = search_on(instance)
    problem = search.problem
    chains = chains_from(search, construct(search, everywhere(search, 4), bias(problem, 0.3, 0.9)).string)
    best = cool(search, StepParams(depot_moves=0.3), chains, 1500, hot=3)
    for string, score in zip(best.strings, best.scores):
        routes = oracles.routes_of(problem, string)
        cost, *violations = oracles.totals(problem, routes)
        assert sorted(c for _, visits in routes for c in visits) == list(range(1, problem.customers + 1))
        assert score >= UNFIT if any(violations) else score == cost


def test_annealing_remembers_a_feasible_plan_that_it_rejects():
    """Overloads cost next to nothing here, so the chain never leaves its one overloaded route."""
    search = search_on(rectangle(vehicle_cost=1000, vehicle_capacity=9, forced_closed=["D2"]))
    chains = chains_from(search, as_string(search.problem, np.array([5, 1, 2, 3, 4]))[None], weight=0)
    search.launcher.launch(anneal, schedule(search, StepParams(depot_moves=0.3))._replace(steps=60), chains)
    assert (chains.string[0] > 4).sum() == 1
    assert (chains.best_string[0] > 4).sum() == 2
    assert chains.best_score[0] < UNFIT


@pytest.mark.parametrize("adopt", [0, 1])
@pytest.mark.parametrize("centre", range(1, 30, 5))
def test_route_exchange_crossover(centre, adopt):
    search = search_on(scattered(centre, customers=30))
    problem, radius = search.problem, search.packed.typical_leg
    host, donor = construct(search, np.array([[1, 1, 0], [0, 1, 1]]), bias(problem, 0.2, 0.2)).string
    numbers = np.array([centre]), np.array([radius]), np.array([adopt], np.int8)
    pair = RouteExchange(
        host[None], np.zeros(1, int), donor[None], *numbers, search.strings(1), np.zeros((1, 31), np.int16)
    )
    search.launcher.launch(exchange_routes, NoSettings(), pair)

    hosts, donors = oracles.routes_of(problem, host), oracles.routes_of(problem, donor)
    stranded = {c for depot, visits in hosts if depot not in dict(donors) for c in visits}
    given = [
        (depot, visits)
        for depot, visits in donors
        if oracles.matrix(problem)[centre, visits].min() <= radius
        or (adopt and (depot not in dict(hosts) or stranded.intersection(visits)))
    ]
    taken = {c for _, visits in given for c in visits}
    left = [(depot, [c for c in visits if c not in taken], visits) for depot, visits in hosts]
    assert oracles.routes_of(problem, pair.child[0]) == given + [
        (d, rest) for d, rest, was in left if 2 * len(rest) > len(was)
    ]
    assert set(pair.focus[0, 1 : 1 + pair.focus[0, 0]]) == {c for _, rest, was in left if rest != was for c in was}


def test_no_heat_overflows_the_temperature():
    search = search_on(scattered(0))
    chains = chains_from(search, construct(search, everywhere(search, 1), bias(search.problem, 1, 1)).string)
    heat = 3 * 2**24 / search.packed.typical_leg
    run_chains(search, schedule(search, StepParams()), chains, Cooling(100, heat, heat))
    assert chains.temperature[0, 0] == 2**33 - 1


@pytest.mark.parametrize(("known", "absent"), [(1, 2), (2, 1)])
def test_an_insertion_is_timed_in_the_direction_of_travel(known, absent):
    """Distances are two-way, but only the drive from the first customer to the second is quick enough."""
    durations = np.array([[0, 5, 5], [500, 0, 5], [5, 5, 0]])
    instance = scattered(0, 2, 1, vehicle_cost=1000).replace(rules=gpu_lrp.Rules(durations=durations, latest=50))
    search = search_on(instance)
    chains = chains_from(search, np.tile(as_string(search.problem, np.array([3, known])), (9, 1)))
    found = completed(search, chains, strict=False)
    routes = [search.packed.routes(instance, string).routes for string in found.strings]
    assert sum([route.customers for route in own] == [("C1", "C2")] for own in routes) >= 7  # a few may blink


def test_steps_that_remove_end_customers_keep_their_totals_right():
    search, found = search_on(demanding()), []
    start = chains_from(search, construct(search, everywhere(search, 4), bias(search.problem, 0.3, 0.9)).string)
    for share in 0, random_numbers.CERTAIN:
        chains = deepcopy(start)
        chains.temperature.fill(search.packed.typical_leg << 8)
        settings = schedule(search, StepParams())._replace(steps=60, end_removals=share)
        search.launcher.launch(anneal, settings, chains)
        found.append(chains.string)
    assert not np.array_equal(*found)
    for string, score in zip(chains.best_string, chains.best_score):
        cost, *violations = oracles.totals(search.problem, oracles.routes_of(search.problem, string))
        assert score >= UNFIT if any(violations) else score == cost

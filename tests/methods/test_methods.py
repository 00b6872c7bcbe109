"""Every method, whole."""

import numpy as np
import pytest

import gpu_lrp
import oracles
from cases import BRISK, constrained, demanding, rectangle, scattered, search_on
from gpu_lrp import InputError, solve
from gpu_lrp.methods import METHODS
from gpu_lrp.methods.papers import two_phase
from gpu_lrp.methods.papers.starting import candidate_sets

ONE_DEPOT = ["br-tsch", "br-tsph", "br-tscph", "br-ih"]


def briskly(instance, method, **options):
    return solve(instance, method=method, **{"generations": 6, "pop": 12, "params": BRISK[method]} | options)


@pytest.mark.parametrize("method", METHODS)
def test_the_rectangle(method):
    """The genetic paper opens a second depot only when the first is full."""
    expected = 10 + 2 + 16 + 6 + 2 * 153**0.5 if method in (*ONE_DEPOT, "memetic") else 56
    assert briskly(rectangle(), method).best.cost == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_each_constraint_is_honoured_or_refused_by_name(method):
    solved = 0
    for instance in (demanding(), *(constrained(seed, 1 + seed % 5) for seed in range(60))):
        if instance.num_customers < 6 and not oracles.optima(instance):
            continue
        try:
            result = briskly(instance, method)
        except InputError as error:
            refusal = str(error)
        else:
            assert gpu_lrp.check(instance, result.best)
            solved += 1
            continue
        assert method in (*ONE_DEPOT, "tlbrh")
        assert any(name in refusal for name in ("--max-depots", "--max-route-length", "depot capacity"))
    assert solved >= 15


@pytest.mark.parametrize("method", METHODS)
def test_threads_do_not_change_the_routes(method):
    instance = scattered(1, customers=40, depots=6)
    one, two = (briskly(instance, method, threads=threads) for threads in (1, 2))
    assert (one.best.routes, one.evaluations, one.pop) == (two.best.routes, two.evaluations, 12)


@pytest.mark.parametrize("method", METHODS)
def test_a_timed_run_chooses_its_own_width(method):
    instance = scattered(1, customers=30, depots=4)
    assert gpu_lrp.check(instance, solve(instance, method=method, time=0.3).best)


def test_the_one_depot_methods_choose_by_their_own_rules():
    # Three light customers crowd one corner, a heavy one has another, and two more stand in cells of their own.
    instance = gpu_lrp.Instance(
        demand=[1, 1, 1, 20, 1, 1],
        vehicle_capacity=99,
        opening_cost=[0, 500, 500],
        customer_coordinates=[(0, 0), (1, 0), (0, 1), (100, 0), (40, 100), (60, 100)],
        depot_coordinates=[(0, 0), (100, 0), (50, 90)],
    )
    chosen = {method: briskly(instance, method).best.open_depots for method in ONE_DEPOT}
    assert chosen == {"br-tsch": ("D3",), "br-tsph": ("D2",), "br-tscph": ("D2",), "br-ih": ("D1",)}


def test_a_population_beyond_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr("gpu_lrp.engine.backends.cpu.available_memory", lambda: 10**6)
    with pytest.raises(InputError, match="--pop is 100,000, but the memory holds about"):
        briskly(rectangle(), "sa", pop=100_000, backend="cpu")


def test_the_grid_needs_coordinates():
    with pytest.raises(InputError, match="needs coordinates"):
        briskly(rectangle(matrix=np.ones((6, 6)), customer_coordinates=None), "br-tsch")


def test_the_bounds_on_the_depot_count():
    def sizes(instance):
        return np.bincount(candidate_sets(search_on(instance), 5000).sum(axis=1)).tolist()

    instance = scattered(0, customers=20, depots=10, demand=[5] * 20)
    assert sizes(instance.replace(depot_capacity=50)) == [0, 0, 45, 120, 210]  # from 100 / 50 up to 40% of 10
    assert sizes(instance.replace(depot_capacity=[30] + [14] * 9)) == [0] * 6 + [126]  # the rule of thumb gives way
    assert len(candidate_sets(search_on(scattered(0, depots=60)), 100)) == 100


def test_the_two_phase_parameters_follow_the_size():
    assert two_phase.sizes_for(50) == (500, 30, 1000, 400, 40)
    assert two_phase.sizes_for(200) == (1000, 70, 1500, 600, 80)


def test_the_command_lists_every_method_and_parameter(gpulrp):
    listing = gpulrp("methods").stdout
    assert all(f"{name}: " in listing for name in METHODS)
    assert "alpha=0.98" in listing

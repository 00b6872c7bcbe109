"""Alternatives and warm starts."""

import pytest

import gpu_lrp
import oracles
from cases import BRISK, QUICK, constrained, demanding, rectangle, scattered
from gpu_lrp import InputError, Route, Solution, solve
from gpu_lrp.methods import METHODS


@pytest.mark.parametrize("seed", range(30))
def test_alternatives_are_the_next_best_depot_sets(seed):
    instance = constrained(seed, customers=5)
    if not (optima := oracles.optima(instance)):
        instance = rectangle()
        optima = oracles.optima(instance)
    result = solve(instance, alternatives=3, **QUICK)
    plans = [result.best, *result.alternatives]
    assert [plan.cost for plan in plans] == pytest.approx(sorted(optima.values())[:4], rel=1e-6)
    assert len({plan.open_depots for plan in plans}) == len(plans)
    assert ("there may be no more" in result.notes[-1]) == (len(optima) < 4)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_alternatives_and_keeps_a_good_warm_start(method):
    instance = scattered(0, customers=25, depots=4)
    today = solve(instance, **QUICK).best
    result = solve(
        instance, method=method, generations=3, pop=4, params=BRISK[method], warm_start=today, alternatives=1
    )
    assert result.best.cost <= today.cost == result.warm_start_cost
    assert result.alternatives[0].open_depots != result.best.open_depots


def test_a_warm_start_is_priced_on_todays_data():
    today = Solution((Route("D1", ("C1", "C2")), Route("D2", ("C3",)), Route("D2", ("C4",))), cost=1)
    result = solve(rectangle(), warm_start=today, **QUICK)
    assert (result.warm_start_cost, result.history[0].cost, result.best.cost) == (61, 61, 56)


def test_an_outgrown_warm_start_is_repaired():
    instance = demanding()
    old = solve(instance, **QUICK).best
    first, second, *rest = old.routes
    outgrown = Solution(
        (Route("gone", first.customers[1:]), Route(second.depot, (*second.customers * 2, "left")), *rest)
    )
    grown = instance.replace(demand=instance.demand * 1.1)
    stages = []
    result = solve(grown, warm_start=outgrown, progress=lambda now: stages.append((now.stage, now.best_cost)), **QUICK)
    assert any(stage == "warm start" and cost for stage, cost in stages)
    assert gpu_lrp.check(grown, result.best)
    assert result.warm_start_cost is None
    assert "being repaired" in result.notes[0]


def test_a_warm_start_whose_depots_are_all_gone_is_rebuilt():
    assert solve(rectangle(), warm_start=Solution((Route("old", ("C1", "C2")),)), **QUICK).best.cost == 56


def test_a_warm_start_from_other_data_is_refused():
    with pytest.raises(InputError, match="visits no customer"):
        solve(rectangle(), warm_start=Solution((Route("D1", ("x",)),)), **QUICK)

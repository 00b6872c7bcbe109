"""Data frames are matched by label, and a wrong type is an InputError."""

import numpy as np
import pandas as pd
import pytest

import gpu_lrp
from cases import rectangle
from gpu_lrp import InputError, Instance, Route, Solution

IDS = [101, 102, 7]
MATRIX = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0]], IDS, IDS)
SHUFFLED = MATRIX.loc[[7, 102, 101], [102, 7, 101]]
CUSTOMERS = pd.DataFrame({"id": [101.0, 102.0], "demand": [2, 3]})
DEPOTS = pd.DataFrame({"opening_cost": [9], "capacity": [np.nan]}, pd.Index([7], name="Site"))


@pytest.mark.parametrize(
    "matrix", [SHUFFLED, SHUFFLED.reset_index(), SHUFFLED.stack().rename_axis(["from", "to"]).reset_index(name="km")]
)
def test_read_takes_frames(matrix):
    instance = gpu_lrp.read(customers=CUSTOMERS, depots=DEPOTS, matrix=matrix, vehicle_capacity=5)
    assert (instance.customer_ids, instance.depot_ids, instance.depot_capacity[0]) == (("101", "102"), ("7",), np.inf)
    assert instance.matrix.tolist() == MATRIX.to_numpy().tolist()


def test_a_frame_without_labels_is_not_matched_by_position():
    with pytest.raises(InputError, match="matrix"):
        gpu_lrp.read(customers=CUSTOMERS, depots=DEPOTS, matrix=pd.DataFrame(MATRIX.to_numpy()), vehicle_capacity=5)


def test_an_instance_matches_series_and_frames_to_its_ids():
    given = {"vehicle_capacity": 5, "opening_cost": 9, "customer_ids": CUSTOMERS.id, "depot_ids": [7], "forced_open": 7}
    instance = Instance(demand=pd.Series([3, 2], pd.Index([102, 101], name="id")), matrix=SHUFFLED, **given)
    assert (instance.demand.tolist(), instance.matrix.tolist()) == ([2, 3], MATRIX.to_numpy().tolist())
    assert gpu_lrp.check(instance, Solution((Route(7, [101, 102.0]),))).cost == 9 + 5 + 1 + 4
    with pytest.raises(InputError, match='has no label "102"'):
        Instance(demand=pd.Series([3, 2], ["101", "103"]), matrix=MATRIX, **given)


@pytest.mark.parametrize(
    "call",
    [
        lambda: gpu_lrp.solve("a.dat"),
        lambda: gpu_lrp.solve(rectangle(), warm_start="plan.json"),
        lambda: gpu_lrp.solve(rectangle(), params=["hot=1"]),
        lambda: gpu_lrp.check(rectangle(), [["D1", "C1"]]),
        lambda: gpu_lrp.check(rectangle(), Solution((("D1", "C1"),))),
        lambda: gpu_lrp.read(3),
        lambda: gpu_lrp.read_solution(None),
        lambda: gpu_lrp.write_solution("a.json", rectangle(), {}),
        lambda: gpu_lrp.generate("ten"),
        lambda: rectangle(forced_open=None),
        lambda: rectangle(metric=["euclidean"]),
        lambda: rectangle(rules={"speed": 3}),
    ],
)
def test_a_wrong_type_is_an_input_error(call):
    with pytest.raises(InputError):
        call()

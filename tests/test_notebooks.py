"""DataFrames in and out, arrays, plots, and how instances and results show themselves."""

import datetime
import io
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import routeproof
from routeproof import InputError

from output_samples import PROBLEMS, sample

STOPS = {"id": ["D", "<b>", "c"], "x": [0, 3, 6], "y": [0, 4, 8], "demand": [None, 4, 5]}


def verified(problem):
    instance, plan = sample(problem)
    return routeproof.read(instance), routeproof.verify(instance, plan, time_limit=0)


def test_a_frame_is_read_as_its_file_is(tmp_path):
    frame = pd.DataFrame(STOPS | {"closes": [None, datetime.time(9, 30), None], "cold": [False, True, False]})
    frame.to_csv(tmp_path / "stops.csv", index=False)
    expected = routeproof.read(tmp_path / "stops.csv", capacity=50).to_json()
    del expected["name"]
    assert (expected["ignored"], expected["customers"][0]["window"]) == (["cold"], [0, 570])
    for customer in (*expected["depots"], *expected["customers"]):
        customer["meta"]["cold"] = customer["meta"]["cold"].upper()
    for form in (frame, frame.set_index("id"), frame.set_index("id").rename_axis(None), frame.convert_dtypes()):
        assert routeproof.read(form, capacity=50).to_json() == expected


def test_frames_of_other_shapes():
    frame = pd.DataFrame(STOPS)
    small = frame.drop(columns="id").assign(
        demand=np.float32([0, 0.1, 2]), service=pd.to_timedelta([None, "90s", "1h"])
    )
    found = [(each.id, each.demand, each.service) for each in routeproof.read(small, capacity=9).customers]
    assert found == [("1", 0.1, 1.5), ("2", 2, 60)]
    matrix = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0]], index=STOPS["id"], columns=STOPS["id"])
    tables = {"stops": frame, "vehicles": pd.DataFrame({"capacity": [9]}), "distance": matrix}
    assert routeproof.read(tables).matrix.tolist() == matrix.to_numpy().tolist()
    with pytest.raises(InputError, match=r"demand.*'many' is not a number"):
        routeproof.read(frame.assign(demand=[0, "many", 1]), capacity=9)
    with pytest.raises(InputError, match="nothing in its first"):
        routeproof.read(pd.DataFrame(), capacity=9)


def test_arrays_and_routes_share_their_numbering():
    instance = routeproof.read(pd.DataFrame(STOPS).iloc[::-1], capacity=50)
    result = routeproof.verify(instance, {"routes": [{"stops": ["<b>", "c"]}]}, time_limit=0)
    assert (result.routes, instance.demands.tolist()) == ([[2, 1]], [0, 5, 4])
    assert instance.matrix[[0, 2, 1], [2, 1, 0]].sum() == result.objective == 20
    assert not instance.matrix.flags.writeable
    assert not instance.demands.flags.writeable
    rows = result.to_frame()[["route", "order", "id", "customer", "route_load"]].to_numpy().tolist()
    assert rows == [[1, 1, "<b>", 2, 9], [1, 2, "c", 1, 9]]
    for thing in (instance, result):
        assert "<b>," not in thing._repr_html_()
    assert "&lt;b&gt;, c" in result._repr_html_()
    assert repr(instance) == "<cvrp instance: 1 depot, 2 customers, capacity 50>"
    assert repr(result) == "<feasible cvrp result: cost 20, 1 route>"


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_has_what_makes_sense_for_it(problem):
    instance, result = verified(problem)
    assert problem in repr(instance)
    assert problem in instance._repr_html_()
    assert "feasible" in result._repr_html_()
    frame = result.to_frame()
    if problem == "relief":
        assert frame["units"].sum() == sum(sum(trip["load"].values()) for trip in result.plan["trips"])
        for name in ("matrix", "demands"):
            with pytest.raises(InputError, match=f"relief instance has no {name}"):
                getattr(instance, name)
    else:
        assert list(frame["id"]) == [stop for route in result.plan["routes"] for stop in route["stops"]]
        assert len(instance.matrix) == len(instance.demands) == len(instance.sites)
        assert instance.demands.ndim == (2 if problem == "lrp2e" else 1)
    if problem in ("relief", "lrp2e"):
        with pytest.raises(InputError, match="to_frame"):
            result.routes  # noqa: B018
    else:
        assert sorted(stop for route in result.routes for stop in route) == list(range(1, len(instance.customers) + 1))
    figure = Figure()
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    assert routeproof.plot(instance, result, ax=left) is left
    assert not right.collections
    routeproof.plot(instance, ax=right)
    assert len(left.get_legend().texts) > len(right.get_legend().texts)
    figure.savefig(io.BytesIO(), format="svg")


def test_results_without_a_plan_or_with_a_wrong_one(monkeypatch):
    frame = pd.DataFrame(STOPS)
    none = routeproof.solve(frame, capacity=1)
    assert (none.routes, len(none.to_frame()), "infeasible" in repr(none)) == (None, 0, True)
    wrong = routeproof.verify(frame, {"routes": [{"stops": ["c", "z"]}]}, capacity=9, time_limit=0)
    assert list(wrong.to_frame()["id"]) == ["c", "z"]
    with pytest.raises(InputError, match="'z' is no customer"):
        wrong.routes  # noqa: B018
    assert routeproof.plot(frame, wrong, ax=Figure().subplots()).get_title() == "This plan is not valid"
    with pytest.raises(InputError, match="period must be from 1 to 1"):
        routeproof.plot(frame, wrong, period=2)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        none.to_frame()

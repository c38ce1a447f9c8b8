"""Files from elsewhere: other tools' formats, spare columns, and plans made under another distance rule."""

import json

import pytest

import routeproof

from samples import CASES

REPORTED = CASES / "reported"


@pytest.fixture
def read_text(tmp_path):
    def read(text):
        (tmp_path / "file.txt").write_text(text, encoding="utf-8")
        return routeproof.read(tmp_path / "file.txt")

    return read


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("2 25 999999 0\n0 0\n0 30 9\n10 -28 12\n", "OR-Library's vehicle routing format"),
        ("2 1 999999 0\n0 0\n0 30 9\n10 -28 12\n3 4 5\n", "OR-Library"),  # as many numbers as Prodhon's would have
        ("2 1 480 3 30\n0 0 0 0 0 0 99\n1 1 1 3 1 0 99\n2 2 2 3 -1 0 99\n", "dial-a-ride"),
        ("2 41.5\n10\n0 0\n1 3 4 5\n2 6 8 5\n", "Taillard"),
        ("2 1\n5000 7500.\n5000 7500.\n146\n67.3 10.5\n", "no format that we read"),
        ("3\n0 1 2\n1 0 3\n2 3 0\n0 100\n0 50\n0 60\n", "no format that we read"),
        ("2\n0 30 40 0\n1 37 52 7\n2 49 49 30\n1\n20 20 1.0 0 4\n", "no format that we read"),
        (json.dumps({"depots": [], "clients": [], "vehicle_types": []}), "PyVRP"),
        ("StringID Type x y demand ReadyTime DueDate ServiceTime\nD0 d 4 5 0 0 99 0\nS0 f 4 5 0 0 99 0\n", "electric"),
        ('<?xml version="1.0"?>\n<instance><info/></instance>', "VRP-REP"),
        ((REPORTED / "shortcut.graphml").read_text(encoding="utf-8"), "--roads"),
        (json.dumps({"time_matrix": [[0]], "depot": 0}), "time_matrix as in OR-Tools"),
        (json.dumps({"vehicles": [], "shipments": [], "vehicle_types": []}), "GraphHopper"),
        (json.dumps({"plan": {"jobs": []}, "fleet": {}}), "vrp-cli"),
        (json.dumps({"type": "FeatureCollection", "features": []}), "GeoJSON"),
        (json.dumps({"trucks": [], "orders": []}), "no format that we read, with trucks and orders"),
        (json.dumps({"depots": [], "customers": []}), "problem"),
    ],
)
def test_a_format_that_we_do_not_read_is_named(read_text, text, named):
    with pytest.raises(routeproof.InputError, match=named) as raised:
        read_text(text)
    assert "Prodhon's" not in str(raised.value)


@pytest.mark.parametrize("spare", [" 0", " 0 0.000", "\t7\t8\t9"])  # two on each of two make a two-echelon's length
def test_depot_rows_may_have_spare_columns(read_text, caplog, spare):
    text = "3\n2\n\n0 0{0}\n9 9{0}\n\n1 2\n3 4\n8 7\n\n10\n\n20\n20\n\n4\n5\n6\n\n50\n60\n\n7\n\n1\n"
    assert read_text(text.format(spare)).to_json() == read_text(text.format("")).to_json()
    assert ("Line 4" in caplog.text) == ("7" in spare)


@pytest.mark.parametrize(
    ("instance", "plan", "flags", "told"),
    [
        (
            "diagonal-grid.vrp",
            "Route #1: 3 2 1\nRoute #2: 6 5 4\nCost 16.97",
            {},
            "stated cost under --distances exact",
        ),
        ("diagonal-grid.vrp", "Route #1: 3 2 1\nRoute #2: 6 5 4\nCost 22", {}, "stated cost under --distances ceil"),
        ("diagonal-grid.vrp", "Route #1: 3 2 1 6 5 4\nCost 16.14", {}, None),
        ("diagonal-grid.vrp", "Route #1: 3 2 1\nRoute #2: 6 5 4\nCost 14", {}, None),
        ("tenths-window.txt", "Route #1: 1 2 3", {}, "is valid under --distances dimacs"),
        ("tenths-window.txt", "Route #1: 1 2 3\nCost 52.7", {"distances": "ceil"}, "cost under --distances dimacs"),
        ("tenths-window.txt", "Route #1: 3 2 1", {}, None),
    ],
)
def test_the_rule_under_which_a_plan_holds_is_named(tmp_path, caplog, instance, plan, flags, told):
    (tmp_path / "plan.sol").write_text(plan, encoding="utf-8")
    result = routeproof.verify(REPORTED / instance, tmp_path / "plan.sol", time_limit=0, **flags)
    assert told in caplog.text if told else "--distances" not in caplog.text
    assert result.metrics.get("holds_under") == (told and told[told.index("--") :])

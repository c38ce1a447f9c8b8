"""What we write as VRPLIB reads back as the same problem, by us and by the vrplib package."""

import numpy as np
import pytest
import vrplib

import routeproof
from routeproof.instances.formats.vrplib_writer import write
from routeproof.instances.options import ROUNDING_RULES

from exhaustive import optimum
from samples import BENCHMARKS, CASES, KINDS, needs_benchmarks, random_cvrp, random_cvrp_json, rows_of

READABLE = sorted({row["file"] for row in rows_of(CASES / "files" / "expected.csv") if row["outcome"] != "input-error"})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "written.vrp"


def read_back(instance, path):
    path.write_text(write(instance), encoding="utf-8")
    return routeproof.read(path)


def assert_reads_back(instance, path):
    again = read_back(instance, path)
    assert vars(again.vehicles) == vars(instance.vehicles)
    assert np.array_equal(again.distances.matrix, instance.distances.matrix)
    for column in ("demand", "service", "opens", "closes"):
        assert np.array_equal(getattr(again.graph, column), getattr(instance.graph, column))
    return again


@pytest.mark.parametrize("name", READABLE)
def test_files_read_back(name, path, caplog):
    instance = routeproof.read(CASES / "files" / name)
    again = assert_reads_back(instance, path)
    assert again.distance_rule == instance.distance_rule
    renumbered = name.startswith("solomon")  # these count from 0
    assert (again.graph.ids != instance.graph.ids) == renumbered == ("ids are replaced" in caplog.text)


@pytest.mark.parametrize("rule", ROUNDING_RULES)
@pytest.mark.parametrize("name", ["rounding.vrp", "real-coordinates.vrp", "route-limit-with-service.vrp"])
def test_every_rule_reads_back(name, rule, path):
    assert_reads_back(routeproof.read(CASES / "files" / name, distances=rule), path)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("fixed-cost", "everything")])
def test_the_vrplib_package_reads_what_we_write(kind, path):
    data = random_cvrp_json(kind, 0) | {"name": "GEOFF:\nA_SECTION"}
    data.pop("travel_time", None)
    instance = routeproof.read(data)
    assert_reads_back(instance, path)
    theirs, graph = vrplib.read_instance(path), instance.graph
    assert (theirs["capacity"], theirs["depot"].tolist()) == (graph.fleet.capacity, [0])
    assert np.array_equal(theirs["demand"], graph.demand)
    if "distance" in data:
        assert np.array_equal(theirs["edge_weight"], graph.distances.matrix)
    else:
        assert np.array_equal(theirs["node_coord"], graph.distances.points)
    if graph.has_windows:
        assert np.array_equal(theirs["time_window"], np.column_stack([graph.opens, graph.closes]))


def test_a_window_that_never_closes_still_binds_nothing(path):
    data = random_cvrp_json("plain", 0, customers=5)
    data["vehicles"]["capacity"] = 100
    data["customers"][0]["window"] = [5000, 5001]
    instance = routeproof.read(data)
    assert optimum(read_back(instance, path).graph)[0] == optimum(instance.graph)[0]


def test_what_does_not_fit_is_named():
    with pytest.raises(routeproof.InputError, match=r"fixed_cost.*\.json"):
        write(random_cvrp("fixed-cost", 0))
    with pytest.raises(routeproof.InputError, match="travel_time"):
        write(routeproof.read(random_cvrp_json("plain", 0, customers=1) | {"travel_time": [[0, 999], [1, 0]]}))


@needs_benchmarks
@pytest.mark.parametrize("rule", ["exact", "round", "dimacs"])
@pytest.mark.parametrize("name", ["CMT1.vrp", "C101.txt"])
def test_a_published_benchmark_keeps_the_rule_that_it_was_given(name, rule, path):
    assert_reads_back(routeproof.read(next(BENCHMARKS.rglob(name)), distances=rule), path)

import json

import numpy as np
import pytest

import routeproof
from routeproof.instances.catalogue import EXAMPLES, instance_class
from routeproof.instances.formats import json_text

from samples import CASES, KINDS, random_cvrp, rows_of

READABLE = sorted({row["file"] for row in rows_of(CASES / "files" / "expected.csv") if row["outcome"] == "optimal"})


def small():
    return {
        "problem": "cvrp",
        "vehicles": {"capacity": 10},
        "depots": [{"id": "d", "x": 0, "y": 0}],
        "customers": [{"id": "a", "x": 3, "y": 4, "demand": 2}, {"id": 7, "x": 0, "y": 1, "demand": 0}],
    }


def assert_survives_writing(instance):
    again = routeproof.read(json.loads(json_text.write(instance.to_json())))
    assert again.sites == instance.sites
    assert again.vehicles == instance.vehicles
    assert np.array_equal(again.distances.matrix, instance.distances.matrix)
    assert np.array_equal(again.graph.travel_times.matrix, instance.graph.travel_times.matrix)


@pytest.mark.parametrize("kind", KINDS)
def test_random_instances_survive_writing(kind):
    for seed in range(4):
        assert_survives_writing(random_cvrp(kind, seed))
    assert_survives_writing(routeproof.read(random_cvrp(kind, 0), distances="dimacs"))


@pytest.mark.parametrize("name", READABLE)
def test_files_survive_writing(name):
    assert_survives_writing(routeproof.read(CASES / "files" / name))


def test_names_and_meta_are_kept_at_every_level():
    data = small() | {"name": "Ñuñoa", "meta": {"by": ["x", 1]}}
    data["customers"][0] |= {"name": "=1+1", "meta": {"phone": "007"}}
    data["vehicles"]["name"] = "van"
    written = routeproof.read(data).to_json()
    assert (written["name"], written["meta"], written["vehicles"]["name"]) == ("Ñuñoa", {"by": ["x", 1]}, "van")
    assert written["customers"][0] == data["customers"][0]
    assert written["customers"][1]["id"] == "7"


def test_latitude_and_longitude_give_kilometres():
    data = small() | {"depots": [{"id": "d", "lat": 0, "lon": 0}]}
    data["customers"] = [{"id": "a", "lat": 0, "lon": 1, "demand": 1}, {"id": "b", "lat": 90, "lon": 5, "demand": 1}]
    instance = routeproof.read(data)
    assert instance.distances.matrix[0, 1:] == pytest.approx([111.195, 10007.56], rel=1e-5)
    assert_survives_writing(instance)


def test_numpy_values_are_accepted():
    data = small() | {"distance": np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]]), "vehicles": {"capacity": np.int64(4)}}
    assert routeproof.check(data, [np.array([1, 2])]).objective == 1 + 4 + 5


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"vehicles": {"capacty": 10}}, "vehicles: unknown key 'capacty'. Did you mean 'capacity'"),
        ({"load_factor": 1}, "unknown key 'load_factor'"),
        ({"vehicles": {"capacity": "10"}}, "vehicles: capacity: must be a number"),
        ({"vehicles": {"capacity": True}}, "must be a number"),
        ({"vehicles": {"capacity": 10, "count": 1.5}}, "count: must be a whole number"),
        ({"vehicles": None}, '"vehicles" is missing'),
        ({"problem": "tsp"}, "unknown problem 'tsp'"),
        ({"format": 2}, "format is 2"),
        ({"distances": "nearest"}, "unknown distance rule"),
        ({"customers": [{"id": "a", "x": 1, "y": 1}]}, r'customers\[0\] \(id a\): "demand" is missing'),
        ({"customers": [{"id": "a", "demand": 1}]}, "has no position"),
        ({"customers": [{"id": "d", "x": 1, "y": 1, "demand": 1}]}, "'d' is used twice"),
        ({"customers": [{"id": "a", "x": 1, "y": 1, "demand": -1}]}, "demand: must be 0 or more"),
        ({"customers": [{"id": "a", "x": 1, "y": 1, "demand": 1, "window": [9, 2]}]}, "opens at 9"),
        ({"customers": [{"id": "a", "lat": 1, "lon": 1, "demand": 1}]}, "Use one kind"),
        ({"customers": [{"id": "a", "lat": -122, "lon": 37, "demand": 1}]}, "swapped"),
        ({"depots": []}, "Add a depot"),
        ({"depots": [{"id": "d", "x": 0, "y": 0}, {"id": "e", "x": 0, "y": 0}]}, "one depot"),
        ({"depots": [{"id": "d", "x": 0, "y": 0, "opening_cost": 5}]}, "opening_cost"),
        ({"distance": [[0, 1], [1, 0]]}, "distance: has 2 rows for 3 sites"),
        ({"distance": [[0, 1, 1], [1, 0], [1, 1, 0]]}, "row 2: has 2 entries"),
        ({"travel_time": [[0, 1, 1], [1, 0, -1], [1, 1, 0]]}, "travel_time: row 2: entry 3"),
        ({"distance": [[0, 1, float("nan")], [1, 0, 1], [1, 1, 0]]}, "row 1: entry 3"),
    ],
)
def test_faults_are_named_with_their_place(change, named):
    with pytest.raises(routeproof.InputError, match=named):
        routeproof.read(small() | change)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('{"problem": "cvrp",\n}', "line 2, column 1"),
        ('{"problem": "cvrp", "problem": "lrp"}', "stands twice"),
        ('{"problem": NaN}', "NaN is not a JSON number"),
        ("[" * 100_000, "100 levels of nesting"),
        ("[1]", "must be an object"),
        ('{"meta": 1e999}', "too large"),
    ],
    ids=range(6),
)
def test_faults_in_the_text(tmp_path, text, named):
    (path := tmp_path / "broken.json").write_text(text)
    with pytest.raises(routeproof.InputError, match=named):
        routeproof.read(path)


@pytest.mark.parametrize(
    ("options", "named"),
    [({"vehicles": 0}, "--vehicles: must be"), ({"capacity": "lots"}, "--capacity"), ({"vehicle": 2}, "'vehicles'")],
)
def test_bad_options(options, named):
    with pytest.raises(routeproof.InputError, match=named):
        routeproof.read(small(), **options)


@pytest.mark.parametrize("preset", ["uchoa", "augerat", "solomon"])
def test_generated_instances_are_seeded_and_solvable(preset):
    first, again, other = (
        instance_class("cvrp").generate(customers=30, preset=preset, seed=seed) for seed in (1, 1, 2)
    )
    assert first.to_json() == again.to_json()
    assert first.customers != other.customers
    assert routeproof.check(first, [[customer] for customer in range(1, 31)]).valid


def test_the_bundled_example_is_the_generators():
    generated = instance_class("cvrp").generate(customers=40, seed=1)
    assert routeproof.read(EXAMPLES / "cvrp.json").to_json() == generated.to_json()

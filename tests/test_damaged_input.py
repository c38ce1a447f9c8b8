"""Any input is read correctly or refused. benchmarks/fuzz.py makes the same trials for longer, guided by coverage."""

import json
import random
from functools import cache

import pytest

import routeproof
from routeproof import InputError
from routeproof.reports.files import write_instance

from damage_trials import NGUYEN, PRODHON, PRODHON_2E, SECOND_RELEASE, is_read, seeds, try_map
from output_samples import sample
from street_samples import saved, town

READERS = (
    *("VRPLIB", "Solomon", "Prodhon", "Nguyen", ".sol", "Prodhon .sol", "Nguyen .sol", "plan", "result"),
    *("VRPLIB of a vrp", "Li and Lim", "Cordeau", "solution of a vrp"),
    *("cvrp JSON", "vrp JSON", "vrpsd JSON", "lrp JSON", "lrp2e JSON", "relief JSON"),
    *("VROOM", "VROOM answer", "tables of a fleet", "result of a vrp", "certificate"),
    *("request", "request of the page"),
    *("table", "folder of tables", "workbook", "GraphML", "OpenStreetMap"),
    *("best-known.csv", "bench folder", "table of runs"),
)


@cache
def all_seeds():
    return list(seeds())


def seeds_of(reader):
    return [seed for seed in all_seeds() if seed.reader == reader]


def test_every_reader_with_a_seed_is_tried():
    assert {seed.reader for seed in all_seeds()} == set(READERS)


@pytest.mark.parametrize("reader", READERS)
def test_damaged_input_is_read_or_refused(tmp_path, reader):
    rng = random.Random(reader)
    chosen = rng.choices(seeds_of(reader), k=15 if reader.startswith(("workbook", "request")) else 60)
    assert {is_read(seed, seed.damage(seed.content, rng), tmp_path) for seed in chosen} == {True, False}


@pytest.mark.parametrize("text", [PRODHON, PRODHON_2E, NGUYEN])
def test_a_coordinate_that_scaling_would_make_too_large_is_refused(tmp_path, text):
    (tmp_path / "far.dat").write_text(text.replace("6 8", "6 1e15"))
    with pytest.raises(InputError, match=r"a coordinate is 1e\+15"):
        routeproof.read(tmp_path / "far.dat")


def test_no_matrix_is_written_that_could_not_be_read(tmp_path):
    (tmp_path / "far.txt").write_text(NGUYEN.replace("9 9", "9 1e14"))
    far = sample("cvrp")[0] | {"distances": "dimacs"}  # a rule that VRPLIB has no name for
    far["customers"][0] |= {"x": 1e15, "y": 1e15}
    for source, name in ((tmp_path / "far.txt", "far.json"), (far, "far.vrp")):
        instance = routeproof.read(source)
        with pytest.raises(InputError, match="a matrix holds up to 1e"):
            write_instance(tmp_path / name, instance, inputs=[])


def test_a_divisor_next_to_nothing_is_refused():
    data = sample("relief")[0]
    data["vehicles"][0]["speed"] = 1e-320
    with pytest.raises(InputError, match="speed: must be at least 1e-15"):
        routeproof.read(data)
    with pytest.raises(InputError, match="--capacity"):
        routeproof.read(sample("cvrp")[0], capacity=1e-320)


@pytest.mark.parametrize(
    "edge", [{"travel_time": "1e-320"}, {"travel_time": "9", "length": "5e-324"}, {"maxspeed": f"0.{'0' * 320}1"}]
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_link_next_to_nothing_takes_a_finite_time(tmp_path, edge):
    graph = town(3)
    for *_, attributes in graph.edges(data=True):
        attributes |= edge
    try_map(saved(graph, tmp_path))


def test_a_map_nested_without_end_is_refused(tmp_path):
    groups = '<node id="a" yfiles.foldertype="group"><graph>' * 2000 + "</graph></node>" * 2000
    (tmp_path / "map.graphml").write_text(f"<graphml><graph>{groups}</graph></graphml>")
    with pytest.raises(InputError, match="is not GraphML"):
        try_map(tmp_path / "map.graphml")


@pytest.mark.parametrize(
    "change",
    [
        {"bound": "1"},
        {"bound": 1e9},
        {"bound": float("nan")},
        {"status": "optimal"},
        {"status": []},
        {"seconds": float("inf")},
        {"objective": 10**400},
        {"convergence": [{"seconds": None, "best": 1}]},
    ],
)
def test_a_stored_run_with_unsound_figures_is_made_again(tmp_path, change):
    seed = seeds_of("bench folder")[0]
    assert is_read(seed, seed.content, tmp_path)
    assert not is_read(seed, json.dumps(json.loads(seed.content) | change).encode(), tmp_path)


@pytest.mark.parametrize("above", ["```json", "// the towns"])
def test_text_above_json_is_named(tmp_path, above):
    instance, plan = sample("lrp")
    for data, read in ((instance, routeproof.read), (plan, lambda path: routeproof.check(instance, path))):
        (tmp_path / "copied.json").write_text(f"{above}\n{json.dumps(data, indent=1)}")
        with pytest.raises(InputError, match="text before its JSON, which begins on line 2"):
            read(tmp_path / "copied.json")


@pytest.mark.parametrize("spelling", ["Camión", " camión ", "camión.", "camio\u0301n", "\uff43amión"])
def test_a_misspelt_type_closes_no_road_unseen(spelling):
    data = sample("relief")[0]
    data["vehicles"][0]["type"] = "camión"
    road = data["destinations"][0]["roads"][0]  # of every destination
    road["allows"] = ["camión", "boat"]
    assert [vehicle.id for vehicle in routeproof.read(data).fleet] == ["v0"]
    road["allows"] = [spelling]
    with pytest.raises(InputError, match="Spell them alike"):
        routeproof.read(data)


@pytest.mark.parametrize("free", [10**400, 1e308], ids=["whole", "float"])
def test_a_day_that_has_begun_at_no_real_time_is_refused(free):
    result = json.loads((SECOND_RELEASE / "vrp.repaired.result.json").read_bytes())
    result["options"]["underway"]["routes"][0]["free"] = free
    with pytest.raises(InputError, match="free"):
        routeproof.check(SECOND_RELEASE / "vrp.json", result)

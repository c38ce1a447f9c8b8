import json
import math
import shutil

import networkx as nx
import numpy as np
import pytest

import routeproof
from routeproof.instances.streets.projection import unprojection

from running import cli, cli_json
from samples import BENCHMARKS, needs_benchmarks
from street_samples import both_ways, ends, lane, metres_by_networkx, node_at, on, place, saved, stops_in, town, without

SIDE = 9
THERE_AND_BACK = {"routes": [{"stops": ["b"]}]}


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    return saved(town(SIDE), tmp_path_factory.mktemp("map"))


@pytest.mark.parametrize("cost", ["km", "minutes"])
def test_both_measures_are_those_of_the_best_path_of_networkx(roads, cost):
    graph, instance = town(SIDE), routeproof.read(stops_in(SIDE, 12), roads=roads, cost=cost)
    for _, _, edge in graph.edges(data=True):
        edge["km"] = float(edge["length"]) / 1000
        edge["minutes"] = edge["km"] / float(edge["maxspeed"]) * 60
    for row, origin in enumerate(instance.sites):
        paths = nx.shortest_path(graph, origin.id[1:], weight=cost)
        for column, destination in enumerate(instance.sites):
            legs = nx.utils.pairwise(paths[destination.id[1:]])
            edges = [min(graph[tail][head].values(), key=lambda edge: edge[cost]) for tail, head in legs]
            km, minutes = (sum(edge[name] for edge in edges) for name in ("km", "minutes"))
            assert instance.distances.matrix[row, column] == pytest.approx(km if cost == "km" else minutes)
            assert instance.travel_times.matrix[row, column] == pytest.approx(minutes)
            assert instance.travel.km.matrix[row, column] == pytest.approx(km)


def test_parallel_links_are_not_added_up_and_a_length_of_zero_is_a_link(tmp_path):
    graph = lane(*both_ways(0, 1, length="700"), (0, 1, {"length": "300"}), *both_ways(1, 2, length="0"))
    assert on(graph, tmp_path).distances.matrix.tolist() == [[0, 0.3], [0.7, 0]]


def test_an_undirected_edge_goes_both_ways_unless_it_says_otherwise(tmp_path):
    short = {"length": 100.0, "oneway": "True", "from": "2", "to": "0"}
    graph = lane((0, 1, {"length": 200.0}), (1, 2, {"length": 300.0}), (0, 2, short), kind=nx.MultiGraph)
    assert on(graph, tmp_path).distances.matrix.tolist() == [[0, 0.5], [0.1, 0]]


@pytest.mark.parametrize(
    ("edge", "options", "speed"),
    [
        ({"maxspeed": "50"}, {"speed": 10}, 50),
        ({"maxspeed": "25 mph"}, {}, 40.2336),
        ({"maxspeed": "['25 mph', '35 mph']"}, {}, 48.28032),
        ({"maxspeed": "40;60"}, {}, 50),
        ({"maxspeed": "50", "speed_kph": "44.5"}, {}, 44.5),
        ({"maxspeed": "50", "travel_time": "180"}, {}, 20),
        ({"maxspeed": "signals"}, {"speed": 12}, 12),
        ({"maxspeed": "DE:rural"}, {"speed": 10}, 100),
        ({"maxspeed": "['RU:urban', '40']"}, {}, 50),
        ({"maxspeed": "BE-VLG:rural"}, {}, 70),
        ({"maxspeed": "DE:zone:20"}, {}, 20),
        ({"maxspeed": "GB:zone20"}, {}, 32.18688),
        ({"maxspeed:type": "GB:nsl_single", "speed_kph": "nan"}, {}, 96.56064),
        ({"maxspeed": "walk"}, {}, 7),
        ({"maxspeed": "none", "highway": "motorway"}, {}, 90),
        ({"maxspeed": "0"}, {}, 30),
        ({"highway": "motorway"}, {}, 90),
        ({"highway": "tertiary"}, {}, 45),
    ],
)
def test_speeds(tmp_path, edge, options, speed):
    graph = lane(
        *both_ways(0, 2, length="1000", **edge), (0, 1, {"length": "9", "highway": "tertiary", "maxspeed": "45"})
    )
    result = routeproof.verify(on(graph, tmp_path, **options), THERE_AND_BACK, time_limit=0)
    assert (result.objective, result.metrics["km"]) == (2, 2)
    assert result.metrics["minutes"] == pytest.approx(120 / speed)


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"highway": "footway"}, False),
        ({"highway": "['residential', 'steps']"}, False),
        ({"highway": "['residential', 'service']"}, True),
        ({"highway": "construction", "motor_vehicle": "yes"}, False),
        ({"highway": "path", "access": "yes"}, False),
        ({"highway": "pedestrian", "motor_vehicle": "delivery"}, True),
        ({"highway": "service", "service": "emergency_access"}, False),
        ({"access": "private"}, False),
        ({"access": "['destination', 'no']"}, False),
        ({"access": "destination"}, True),
        ({"access": "no", "motor_vehicle": "agricultural;delivery"}, True),
        ({"access": "no", "motor_vehicle": "nan"}, False),
        ({"access": "yes", "vehicle": "forestry"}, False),
        ({"motor_vehicle": "yes", "hgv": "no"}, False),
    ],
)
def test_a_truck_takes_a_shortcut_only_where_it_may(tmp_path, tags, is_open):
    direct = both_ways(0, 2, length="100", name="Short", **tags)
    graph = lane(*direct, *both_ways(0, 1, length="200"), *both_ways(1, 2, length="300"))
    assert on(graph, tmp_path).distances.matrix[0, 1] == (0.1 if is_open else 0.5)
    assert on(graph, tmp_path, close="Short").distances.matrix[0, 1] == 0.5


@pytest.mark.parametrize("stub", [[(1, 2, {})], [(2, 1, {})], both_ways(1, 2, highway="footway"), []])
def test_a_site_snaps_to_a_node_that_can_be_reached_and_left_before_any_closure(tmp_path, stub):
    graph = lane(*both_ways(0, 1, length="200", name="Main"), *stub)
    assert on(graph, tmp_path).distances.matrix.tolist() == [[0, 0.2], [0.2, 0]]
    assert "from the depot to b" in on(graph, tmp_path, close="Main").obstacle()


def test_an_island_is_used_only_if_it_has_a_depot_and_a_customer(tmp_path):
    graph, data = lane(*both_ways(0, 1, length="200"), *both_ways(1, 2, length="300")), ends()
    graph.add_nodes_from((name, node_at(20, column)) for column, name in enumerate("pq"))
    graph.add_edges_from(both_ways("p", "q", length="70"))
    data["customers"].append({"id": "c", "demand": 1, **place(20, 1)})
    assert on(graph, tmp_path, data).streets.node_of == {"a": 0, "b": 2, "c": 1}
    data["depots"].append({"id": "d", **place(20, 0)})
    assert on(graph, tmp_path, data | {"problem": "lrp"}).streets.node_of == {"a": 0, "d": 3, "b": 2, "c": 4}


def test_windows_are_in_minutes_along_the_path_driven(tmp_path):
    graph = lane(*both_ways(0, 2, length="1000", maxspeed="10"), *both_ways(0, 2, length="2000", maxspeed="60"))
    assert not routeproof.check(on(graph, tmp_path, ends(window=[0, 5])), THERE_AND_BACK).valid
    assert routeproof.check(on(graph, tmp_path, ends(window=[0, 5]), cost="minutes"), THERE_AND_BACK).objective == 4


def test_minutes_in_a_straight_line():
    km = routeproof.check(ends(), THERE_AND_BACK).objective
    for options, factor in (({"cost": "km"}, 1), ({"cost": "minutes"}, 2), ({"cost": "minutes", "speed": 20}, 3)):
        instance = routeproof.read(ends(), **options)
        assert routeproof.check(instance.to_json(), THERE_AND_BACK).objective == pytest.approx(factor * km)


def test_a_line_follows_the_bends_in_the_direction_driven(tmp_path):
    shape = "LINESTRING (-74.1 4.6, -74.0995 4.601, -74.0985 4.602, -74.098 4.6)"
    streets = on(lane((0, 2, {"length": "9", "geometry": shape, "name": "Loop"}), kind=nx.Graph), tmp_path).streets
    assert streets.line("a", "b")[1:-1] == [(4.601, -74.0995), (4.602, -74.0985)]
    assert streets.line("b", "a") == streets.line("a", "b")[::-1]
    assert (streets.open_lines(), streets.closed_lines()) == ([("Loop", streets.line("a", "b"))], [])


def test_projections():
    for crs, coordinates, degrees in (
        ("EPSG:32617", (630084, 4833438), (43.642567, -79.387139)),  # the CN Tower
        ("+proj=utm +zone=18 +south +ellps=WGS84", (500_000, 10_000_000), (0, -75)),
        ("epsg:3857", (10018754.17, 5621521.49), (45, 90)),
    ):
        points = np.array([coordinates], dtype=float)
        assert unprojection(crs, points)(points)[0] == pytest.approx(degrees, abs=2e-5)


def test_an_unknown_projection_needs_the_nodes_degrees(tmp_path):
    graph = lane(*both_ways(0, 2, length="500"))
    for node, data in graph.nodes(data=True):
        data.update(x=f"100{node}000", y="900000")
    with pytest.raises(routeproof.InputError, match="unprojected"):
        on(graph, tmp_path)
    for node, data in graph.nodes(data=True):
        data.update(place(0, int(node)))
    assert routeproof.check(on(graph, tmp_path), THERE_AND_BACK).objective == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
def test_a_doctype_is_refused_in_any_encoding(tmp_path, encoding):
    path = saved(lane(*both_ways(0, 2, length="5")), tmp_path)
    body = path.read_text(encoding="utf-8").partition("\n")[2]
    path.write_text(body, encoding=encoding)
    assert routeproof.read(ends(), roads=path).streets
    path.write_text(f'<!DOCTYPE graphml [<!ENTITY word "street">]>{body}', encoding=encoding)
    with pytest.raises(routeproof.InputError, match="DOCTYPE"):
        routeproof.read(ends(), roads=path)


def test_bad_maps_and_flags_are_explained(tmp_path, roads):
    (tmp_path / "cut.graphml").write_bytes(roads.read_bytes()[:900])
    swapped = json.loads(json.dumps(ends()).replace("4.6", "-4.6"))
    for data, options, message in (
        (ends(), {"roads": tmp_path / "cut.graphml"}, "is not GraphML"),
        (ends(), {"roads": tmp_path / "absent.graphml"}, "cannot be read"),
        (ends(), {"roads": saved(lane((0, 2, {"length": "-1"})), tmp_path)}, "0-2 has the length"),
        (ends(), {"roads": saved(lane((0, 2, {"highway": "steps"})), tmp_path, "b.graphml")}, "a truck may drive"),
        (swapped, {"roads": roads}, "no site is on this map"),
        (ends(), {"close": "Calle 1"}, "Add --roads"),
        (ends(), {"roads": roads, "close": "Avenida Bolivr 3"}, "Did you mean 'Avenida Bolívar 3'"),
        (ends(), {"roads": roads, "close": "0-2"}, "Node 0 is joined to 1, 9"),
    ):
        with pytest.raises(routeproof.InputError, match=message):
            routeproof.read(data, **options)


def test_only_a_far_snap_is_warned_of(roads, caplog):
    routeproof.read(ends(**place(-4, 2)), roads=roads)
    assert not caplog.text
    routeproof.read(ends(**place(-5, 2)), roads=roads)
    assert "b (556 m)" in caplog.text


@pytest.mark.parametrize("road", ["ÑANDÚ  st", "nandu St.", "other way", "0-2", "2 - 0"])
def test_a_road_closes_both_ways(tmp_path, road):
    direct = both_ways(0, 2, length="100", name="['Ñandú St.', 'Other Way']")
    instance = on(lane(*direct, *both_ways(0, 1, length="200"), *both_ways(1, 2, length="300")), tmp_path, close=road)
    assert instance.distances.matrix.tolist() == [[0, 0.5], [0.5, 0]]
    assert (len(instance.streets.closed_lines()), len(instance.streets.line("b", "a"))) == (1, 3)


@pytest.mark.parametrize(("way", "cause"), [((0, 2), "from b back to the depot"), ((2, 0), "from the depot to b")])
@pytest.mark.parametrize("options", [{}, {"demand": "poisson"}])
def test_a_site_that_is_cut_off_is_named(tmp_path, way, cause, options):
    instance = on(lane((*way, {"length": "5"})), tmp_path, **options)
    result = routeproof.solve(instance)
    assert (result.status, result.plan) == ("infeasible", None)
    assert cause in result.message
    assert [violation.rule for violation in routeproof.check(instance, THERE_AND_BACK).violations] == ["no-arc"]


def test_every_routing_problem_travels_on_streets_and_converts_to_the_same_problem(roads):
    data = stops_in(SIDE, 6)
    depot, (centre, *customers) = data["depots"][0], data["customers"]
    route = {"depot": depot["id"], "stops": [customer["id"] for customer in customers]}
    centre = {key: value for key, value in centre.items() if key != "demand"}
    one_echelon = data | {"customers": customers, "vehicles": {"capacity": 500}}
    two_echelons = {"problem": "lrp2e", "depots": [depot], "centres": [centre], "customers": customers} | {
        f"{echelon}_vehicles": [{"id": echelon, "capacity": 99}] for echelon in ("first", "second")
    }
    relayed = [
        {"period": 1, "depot": depot["id"], "vehicle": "first", "stops": [centre["id"]]},
        {"period": 1, "depot": centre["id"], "vehicle": "second", "stops": route["stops"]},
    ]
    for source, options, routes in (
        (one_echelon, {}, [route]),
        (one_echelon, {"demand": "poisson"}, [route]),
        (one_echelon | {"problem": "lrp", "depots": [centre, depot]}, {"close_depot": centre["id"]}, [route]),
        (two_echelons, {}, relayed),
    ):
        instance = routeproof.read(source, roads=roads, close="Calle 3", **options)
        km = sum(metres_by_networkx(without(town(SIDE), "Calle 3"), each) for each in routes) / 1000
        plan = instance.parse_plan({"routes": routes})
        verdict = instance.check(plan)
        assert (verdict.valid, instance.distance_rule) == (True, "road-km")
        assert verdict.objective == pytest.approx(km) == instance.reported(plan)[1]["km"]
        converted = json.loads(json.dumps(instance.to_json()))
        assert routeproof.check(converted, {"routes": routes}) == verdict


def test_a_result_is_used_again_elsewhere_and_closures_add_up(roads, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.mkdir()
    shutil.copy(roads, first)
    (first / "stops.json").write_text(json.dumps(stops_in(SIDE, 15)), encoding="utf-8")
    flags = ["--roads", roads.name, "--close", "Calle 3", "--method", "sa", "--iterations", 500, "--threads", 1]
    printed = cli("solve", "stops.json", *flags, "--out", "plan.json", cwd=first).stdout
    assert " km, " in printed
    first.rename(second)
    result = cli_json("verify", second / "stops.json", second / "plan.json", "--close", "Calle 6", "--time-limit", 0)
    graph = without(town(SIDE), "Calle 3")
    graph = without(nx.MultiDiGraph(graph), "Calle 6")
    assert result["options"]["close"] == ["Calle 3", "Calle 6"]
    assert result["objective"] * 1000 == pytest.approx(
        sum(metres_by_networkx(graph, r) for r in result["plan"]["routes"])
    )
    assert result["metrics"]["claimed_objective"] < result["objective"]
    started = routeproof.solve(
        second / "stops.json", "sa", iterations=0, start=second / "plan.json", **result["options"]
    )
    assert started.objective == routeproof.check(second / "stops.json", started).objective <= result["objective"]


@needs_benchmarks
def test_the_planners_three_files_give_the_shortest_paths_of_a_real_map():
    roads, files = (
        BENCHMARKS / "roads" / "piedmont.graphml",
        sorted((BENCHMARKS.parent / "cases" / "planner").glob("[as]*")),
    )
    first, *others = (routeproof.read(file, roads=roads, capacity=608) for file in files)
    assert all(np.array_equal(other.distances.matrix, first.distances.matrix) for other in others)
    graph = nx.read_graphml(roads)
    for _, _, edge in graph.edges(data=True):
        edge["km"] = float(edge["length"]) / 1000
    joined = max(nx.strongly_connected_components(graph), key=len)
    nodes = [
        min(joined, key=lambda node: math.dist(point, [float(graph.nodes[node][axis]) for axis in "yx"]))
        for point in first.distances.points
    ]
    for origin, row in zip(nodes, first.distances.matrix, strict=True):
        reached = nx.single_source_dijkstra_path_length(graph, origin, weight="km")
        assert row == pytest.approx([reached[node] for node in nodes])

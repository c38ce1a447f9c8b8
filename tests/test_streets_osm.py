"""OpenStreetMap extracts: their tags, turn restrictions and files; the cache; and the compiled shortest paths."""

import bz2
import gzip
import sys
from dataclasses import fields, replace
from itertools import pairwise

import networkx as nx
import numpy as np
import osmium
import pytest

import routeproof
from routeproof.instances.distances import great_circle
from routeproof.instances.streets import arcs, cache, maps, osm
from routeproof.instances.streets.turns import turns_of

from running import cli_json
from samples import BENCHMARKS, needs_benchmarks
from street_samples import as_pbf, ends, extract, on_extract, place, saved, stops_in, street, town, village

BLOCK_KM = 0.111
ROUND = street(100, 110, 111, 112, 102)  # four blocks from a to b, where 100-101-102 is two


def blocks(instance):
    return np.round(instance.matrix / BLOCK_KM)[[0, 1], [1, 0]].tolist()


@pytest.mark.parametrize(
    ("tags", "there_and_back"),
    [
        ({}, [2, 2]),
        ({"oneway": "yes"}, [2, 4]),
        ({"oneway": "-1"}, [4, 2]),
        ({"oneway": "reversible"}, [4, 4]),
        ({"oneway": "yes", "oneway:hgv": "no"}, [2, 2]),
        ({"oneway:bicycle": "yes"}, [2, 2]),
        ({"junction": "roundabout"}, [2, 4]),
        ({"highway": "motorway"}, [2, 4]),
        ({"highway": "motorway", "oneway": "no"}, [2, 2]),
        ({"motor_vehicle:forward": "no"}, [4, 2]),
        ({"access": "private"}, [4, 4]),
        ({"vehicle": "no", "hgv": "delivery"}, [2, 2]),
        ({"motorcar": "destination"}, [2, 2]),
        ({"highway": "footway"}, [4, 4]),
        ({"highway": "trail"}, [4, 4]),
        ({"highway": "track"}, [4, 4]),
        ({"highway": "track", "motor_vehicle": "yes"}, [2, 2]),
        ({"highway": "service", "area": "yes"}, [4, 4]),
    ],
)
def test_a_ways_tags(tmp_path, tags, there_and_back):
    assert blocks(on_extract(extract([street(100, 101, 102, **tags), ROUND]), tmp_path)) == there_and_back


@pytest.mark.parametrize(
    ("tags", "length"),
    [
        ({"barrier": "bollard"}, 4),
        ({"barrier": "bollard", "motor_vehicle": "delivery"}, 2),
        ({"barrier": "lift_gate"}, 2),
        ({"barrier": "gate", "locked": "yes"}, 4),
        ({"barrier": "gate", "access": "private"}, 4),
        ({"barrier": "height_restrictor", "maxheight": "2.9"}, 4),
        ({"barrier": "height_restrictor", "maxheight": "3"}, 2),
    ],
)
def test_a_nodes_tags(tmp_path, tags, length):
    data = ends() | {"problem": "vrp", "vehicles": [{"id": "van", "height": 3}]}
    instance = on_extract(extract([street(100, 101, 102), ROUND], {101: tags}), tmp_path, data)
    assert round(sum(km for _, km in instance.way("a", "b", "van").streets) / BLOCK_KM) == length


def test_a_street_for_destination_traffic_is_no_shortcut_but_leads_to_what_is_behind_it(tmp_path):
    data = ends() | {"problem": "vrp", "vehicles": [{"id": "truck"}, {"id": "van", "weight": 2}]}
    data["customers"] = [{"id": f"c{column}", **place(0, column)} for column in (2, 4, 6)]
    ways = [
        street(100, 101),
        street(101, 102, 103, hgv="destination"),
        street(103, 104),
        street(101, 111, 112, 113, 103),
    ]
    text = extract([*ways, street(104, 105, access="delivery"), street(105, 106)])
    instance, closed = on_extract(text, tmp_path, data), on_extract(text, tmp_path, data, close="111-112")
    for each, vehicle, lengths in ((instance, 0, [2, 6, 8]), (instance, 1, [2, 4, 6]), (closed, 0, [2, 4, 6])):
        table = np.round(each.travel_of(each.vehicles[vehicle])[0].matrix / BLOCK_KM)
        assert table[0, 1:].tolist() == table[1:, 0].tolist() == lengths
    assert len(instance.way("a", "c6", "truck").line) == 9


def test_speeds_by_direction_and_a_way_that_is_cut(tmp_path):
    both = street(100, 101, 102, maxspeed="60", **{"maxspeed:backward": "20"})
    instance = on_extract(extract([both]), tmp_path)
    assert instance.travel_times.matrix == pytest.approx(instance.matrix * [[0, 1], [3, 0]])
    assert blocks(on_extract(extract([street(100, 101, 999, 102), street(999, *ROUND[0], 999)]), tmp_path)) == [4, 4]


def test_a_stop_is_not_in_a_tunnel_nor_behind_a_low_gateway_close_to_the_street(tmp_path):
    def node_of(tags, column):
        instance = on_extract(extract([street(100, 101), street(101, 102, **tags)]), tmp_path, ends(**place(0, column)))
        return instance.streets.network.nodes[instance.streets.node_of["b"]]

    yard = {"highway": "service", "maxheight": "2.2"}
    assert [node_of({"tunnel": "yes"}, 2), node_of(yard, 1.6), node_of(yard, 2), node_of({}, 1.6)] == [
        *("101", "101", "102", "102")
    ]


# From 110 along way 1 to the crossing 111. Way 2 leads left to b at 121, way 3 straight on, and way 4 round to b.
CROSSING = [street(110, 111), street(111, 121), street(111, 112, 113), street(113, 123, 133, 132, 131, 121)]


@pytest.mark.parametrize(
    ("tags", "members", "length"),
    [
        ({"restriction": "no_left_turn"}, ("from w 1", "via n 111", "to w 2"), 8),  # and no U-turn at 112
        ({"restriction": "only_straight_on"}, ("to w 3", "from w 1", "via n 111"), 8),
        ({"restriction:conditional": "no_left_turn @ (07:00-09:00)"}, ("from w 1", "via n 111", "to w 2"), 8),
        ({"restriction": "no_left_turn", "except": "bus"}, ("from w 1", "via n 111", "to w 2"), 8),
        ({"restriction": "no_left_turn", "except": "hgv;goods"}, ("from w 1", "via n 111", "to w 2"), 2),
        ({"restriction:bicycle": "no_left_turn"}, ("from w 1", "via n 111", "to w 2"), 2),
        ({"restriction": "no_right_turn"}, ("from w 3", "via n 111", "to w 2"), 2),
        ({"restriction": "only_left_turn"}, ("from w 1", "via w 3", "to w 4"), 8),
        ({"restriction": "no_left_turn"}, ("from w 1", "via w 3", "to w 4"), 2),
        ({"restriction": "only_left_turn"}, ("from w 1", "via n 111", "to w 77"), 2),  # beyond the edge
    ],
)
def test_turn_restrictions(tmp_path, caplog, tags, members, length):
    data = ends(**place(2, 1)) | {"depots": [{"id": "a", **place(1, 0)}]}
    instance = on_extract(extract(CROSSING, relations=[({"type": "restriction"} | tags, *members)]), tmp_path, data)
    assert (blocks(instance), len(instance.way("a", "b").line), caplog.text) == ([length, 2], length + 1, "")


def test_a_restriction_that_makes_no_path_is_warned_of(tmp_path, caplog):
    broken = ({"type": "restriction", "restriction": "no_left_turn"}, "from w 1", "via n 111", "to w 4")
    on_extract(extract(CROSSING, relations=[broken]), tmp_path)
    assert "relation 1" in caplog.text


@pytest.mark.parametrize("seed", range(5))
def test_the_best_way_without_forbidden_sequences_is_that_of_a_search_that_remembers_its_last_links(seed):
    rng = np.random.default_rng(seed)
    tails, heads = np.array(list(nx.grid_2d_graph(3, 3).to_directed().edges)).dot([3, 1]).T
    weights, forbidden = rng.uniform(1, 9, len(tails)), set()
    for length in rng.integers(2, 5, 40):
        path = [int(rng.integers(len(tails)))]
        while len(path) < length:
            path.append(int(rng.choice(np.flatnonzero(tails == heads[path[-1]]))))
        forbidden.add(tuple(path))
    states, waiting = nx.DiGraph(), [(node, ()) for node in range(9)]
    while waiting:
        node, last = state = waiting.pop()
        states.add_edge(state, node, weight=0)
        for link in np.flatnonzero(tails == node).tolist():
            if not any((*last[first:], link) in forbidden for first in range(len(last))):
                waiting += [] if (after := (int(heads[link]), (*last[-2:], link))) in states else [after]
                states.add_edge(state, after, weight=weights[link])
    ours = arcs.Arcs(turns_of(9, tails, heads, forbidden), weights, weights)
    for origin, row in enumerate(ours.tables(np.arange(9))[0]):
        reached = nx.single_source_dijkstra_path_length(states, (origin, ()))
        assert row == pytest.approx([reached.get(node, np.inf) for node in range(9)])


def test_every_form_of_the_file_gives_the_same_ways(tmp_path):
    data, text = stops_in(5, 8), village().encode()
    wanted = on_extract(village(), tmp_path, data).matrix
    for content in (
        gzip.compress(text),
        bz2.compress(text),
        as_pbf(village()),
        b"\xef\xbb\xbf" + text,
    ):
        (tmp_path / "map").write_bytes(content)
        assert np.array_equal(routeproof.read(data, roads=tmp_path / "map").matrix, wanted)
    assert blocks(on_extract(extract([street(100, 101, 102, oneway="yes"), ROUND], sign=-1), tmp_path)) == [2, 4]


def test_bad_extracts_are_explained(tmp_path, monkeypatch):
    text, path = village().encode(), tmp_path / "map"
    with_entity = text.replace(b"<osm ", b'<!DOCTYPE osm [<!ENTITY word "Park">]><osm ').replace(
        b'"Park"', b'"&word;"', 2
    )
    with_entity = with_entity.replace(b'word "&word;"', b'word "Park"')

    def refuses(content, message):
        path.write_bytes(content)
        with pytest.raises(routeproof.InputError, match=message):
            routeproof.read(ends(), roads=path)

    refuses(with_entity, "entities")
    refuses(gzip.compress(with_entity), "entities")
    refuses(text[:900], "not an OpenStreetMap extract that we can read")
    refuses(gzip.compress(text)[:200], "cannot be unpacked")
    refuses(b"\0\0\0\x0d\n\tOSMHeader\x18", "not an OpenStreetMap extract that we can read")
    refuses(extract([], {100: {}}).encode(), "holds no streets")
    refuses(extract([street(100, 101, highway="steps", name="Up")]).encode(), "a truck may drive")
    for module, name, content in ((osm, "MAP_SEGMENTS", text), (maps, "PBF", b"\0\0\0\x0d\n\tOSMHeader")):
        monkeypatch.setattr(module, name, replace(getattr(module, name), most=0))
        refuses(content, "over the limit")
    monkeypatch.setattr(maps, "MAP", replace(maps.MAP, most=1))
    refuses(gzip.compress(text + b" " * 10**6), "once it is unpacked")
    monkeypatch.setitem(sys.modules, "osmium", None)
    refuses(text, r"routeproof\[osm\]")


@pytest.mark.parametrize("kind", ["osm", "graphml"])
def test_the_cache_gives_the_same_map_and_a_fault_in_it_costs_only_time(tmp_path, monkeypatch, kind):
    path, parsed, parse = saved(town(3), tmp_path), [], maps._parsed
    if kind == "osm":
        path.write_text(village(), encoding="utf-8")
    monkeypatch.setenv("ROUTEPROOF_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "SMALLEST_BYTES", 0)
    monkeypatch.setattr(cache, "MOST_MAPS", 1)
    monkeypatch.setattr(maps, "_parsed", lambda content: parsed.append(content) or parse(content))
    first = maps.read_network(path)

    def parses():
        parsed.clear()
        again = maps.read_network(path)
        for each in fields(first):
            np.testing.assert_equal(getattr(again, each.name), getattr(first, each.name))
        return bool(parsed)

    assert not parses()
    (copy,) = (tmp_path / "cache" / "maps").iterdir()
    sound, metres = copy.read_bytes(), first.metres.tobytes()
    for damaged in (b"", sound[:-30], sound.replace(metres, metres[::-1])):
        copy.write_bytes(damaged)
        assert (parses(), parses()) == (True, False)
    path.write_bytes(path.read_bytes() + b"\n")
    assert (parses(), len(list(copy.parent.iterdir()))) == (True, 1)
    monkeypatch.setenv("ROUTEPROOF_CACHE", str(path))  # no folder can be made there
    assert (parses(), parses()) == (True, True)


@pytest.mark.parametrize("cost", ["km", "minutes"])
def test_the_compiled_search_agrees_with_scipys(tmp_path, monkeypatch, cost):
    graph = town(9)
    for number, (*_, edge) in enumerate(graph.edges(data=True)):
        edge["length"] = {0: "0", 1: "900000", 2: "0.001"}.get(number % 37, edge["length"])
    options = {"roads": saved(graph, tmp_path), "cost": cost, "close": ["Calle 8", "Avenida Bolívar 4"]}
    wanted = routeproof.read(stops_in(9, 40), **options).travel
    monkeypatch.setattr(arcs, "MOST_UNCOMPILED", 0)
    instance = routeproof.read(stops_in(9, 40), **options)
    ids, tables = [site.id for site in instance.sites], (instance.travel.km.matrix, instance.travel.minutes.matrix)
    assert getattr(instance.travel, cost).matrix == pytest.approx(getattr(wanted, cost).matrix)
    assert pytest.approx(np.array(tables)[:, 0]) == np.array([instance.streets.measure(ids[0], each) for each in ids]).T


ADDRESSES = (
    *("Mannerheimintie 12 A, 00100 Helsinki", "Alexandersgatan 52", "Ateneum", "unioninkatu 22", "Etelaesplanadi 12"),
    *("Yrjönkatu 7", "Fabianinkatu 8", "Kaisaniemenkatu 3", "Liisankatu 21"),
)
ROADS = {"primary", "primary_link", "secondary", "tertiary", "tertiary_link", "residential", "unclassified", "service"}


def tags_and_banned_turns(path):
    """Straight from the file: the tags of each segment, and the three nodes of each turn that a sign forbids."""
    tags_of, ways, banned = {}, {}, set()
    for each in osmium.FileProcessor(path, osmium.osm.WAY | osmium.osm.RELATION):
        if each.is_way() and "highway" in each.tags:
            ways[each.id], tags = [node.ref for node in each.nodes], dict(each.tags)
            tags_of.update((pair, tags) for pair in pairwise(ways[each.id]))
        elif each.tags.get("restriction", "").startswith("no_"):
            origin, via, destination = map(
                {member.role: member.ref for member in each.members}.get, ("from", "via", "to")
            )
            if origin in ways and destination in ways:
                before, after = (way[1] if way[0] == via else way[-2] for way in (ways[origin], ways[destination]))
                banned.add((before, via, after))
    return tags_of, banned


def graph_of_turns(network):
    """A vertex for each link, and an edge for each turn."""
    graph, links, forbidden = nx.DiGraph(), np.flatnonzero(network.drivable).tolist(), set(network.forbidden)
    km = great_circle(network.points[network.tails], network.points[network.heads])
    for link in links:
        graph.add_edge(("from", network.tails[link]), link, weight=km[link])
        graph.add_edge(link, ("to", network.heads[link]), weight=0)
    for link in links:
        onward = graph.succ.get(("from", network.heads[link]), ())
        graph.add_weighted_edges_from([(link, on, km[on]) for on in onward if (link, on) not in forbidden])
    return graph


@needs_benchmarks
def test_stops_by_address_in_helsinki_are_planned_on_drivable_streets_as_networkx_finds_them(tmp_path):
    roads, table = BENCHMARKS / "roads" / "helsinki.osm.pbf", tmp_path / "stops.csv"
    rows = [f'{f"s{number}" if number else "depot"},"{each}",{min(number, 1)}' for number, each in enumerate(ADDRESSES)]
    table.write_text("\n".join(["id,address,demand", *rows]), encoding="utf-8")
    flags = ["--roads", roads, "--capacity", 4, "--method", "sa", "--iterations", 200, "--threads", 1]
    result, instance = cli_json("solve", table, *flags), routeproof.read(table, roads=roads, capacity=4)
    network, streets, (tags_of, banned) = instance.streets.network, instance.streets, tags_and_banned_turns(roads)
    graph, total, equal = graph_of_turns(network), 0, 0
    for row, (origin, start) in enumerate(streets.node_of.items()):
        lengths, paths = nx.single_source_dijkstra(graph, ("from", start))
        for column, (destination, end) in enumerate(streets.node_of.items()):
            if start == end:
                continue
            links, km, least = (
                streets.links_along(origin, destination),
                instance.matrix[row, column],
                lengths["to", end],
            )
            assert nx.path_weight(graph, [("from", start), *links], "weight") == pytest.approx(km)
            is_free = not network.local[paths["to", end][1:-1]].any()  # else it may be a shortcut that is not allowed
            assert km == pytest.approx(least) or (km > least and not is_free)
            equal += km == pytest.approx(least)
            total += km * sum(
                (origin, destination) in pairwise(instance.sites_along(r)) for r in result["plan"]["routes"]
            )
            nodes = [int(network.nodes[node]) for node in (start, *network.heads[links])]
            assert banned.isdisjoint(zip(nodes, nodes[1:], nodes[2:], strict=False))
            for tail, head in pairwise(nodes):
                tags = tags_of.get((tail, head)) or tags_of[head, tail]
                access = next(
                    filter(None, map(tags.get, ("hgv", "motorcar", "motor_vehicle", "vehicle", "access"))), ""
                )
                assert (tail, head) in tags_of or tags.get("oneway") != "yes"
                assert (tags["highway"] in ROADS, access in ("no", "private")) == (True, False)
    assert (len(banned) > 10, equal > 36, result["objective"]) == (True, True, pytest.approx(total))

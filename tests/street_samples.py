"""Generated street networks, written as OSMnx writes them, and instances on them."""

import tempfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

import networkx as nx
import numpy as np
import osmium

import routeproof

BLOCK = 0.001  # degrees


def place(row, column):
    return {"lat": 4.6 + row * BLOCK, "lon": -74.1 + column * BLOCK}


def node_at(row, column):
    return {"y": str(place(row, column)["lat"]), "x": str(place(row, column)["lon"])}


def town(side, seed=0):
    """A grid of uneven blocks. Inside its ring road, every third street is one-way and some links have a twin."""
    rng, graph = np.random.default_rng(seed), nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((str(node), node_at(*divmod(node, side))) for node in range(side * side))
    for node in range(side * side):
        row, column = divmod(node, side)
        for step, along, line, kind in ((1, column, row, "Calle"), (side, row, column, "Avenida Bolívar")):
            if along == side - 1:
                continue
            ends, inner = (str(node), str(node + step)), 0 < line < side - 1
            for _ in range(1 + (rng.random() < 0.05)):
                edge = {"name": f"{kind} {line}", "length": f"{rng.uniform(111, 200):.3f}"}
                edge |= {"highway": "residential", "maxspeed": str(rng.choice([20, 30, 60]))}
                ways = [ends, ends[::-1]]
                for way in [ways[line % 2]] if inner and line % 3 == 1 else ways:
                    graph.add_edge(*way, **edge)
    return graph


def stops_in(side, customers, seed=0, capacity=40):
    """A cvrp instance in JSON. Each site's id is `n` and the node that it is on."""
    rng = np.random.default_rng(seed)
    nodes = rng.choice(side * side, customers + 1, replace=False).tolist()
    depot, *stops = ({"id": f"n{node}", **place(*divmod(node, side))} for node in nodes)
    return {
        "problem": "cvrp",
        "depots": [depot],
        "customers": [stop | {"demand": int(rng.integers(1, 10))} for stop in stops],
        "vehicles": {"capacity": capacity},
    }


def saved(graph, folder, name="town.graphml"):
    nx.write_graphml(graph, folder / name)
    return folder / name


def lane(*edges, kind=nx.MultiDiGraph):
    """Three nodes in a row, with these edges."""
    graph = kind()
    graph.add_nodes_from((str(node), node_at(0, node)) for node in range(3))
    graph.add_edges_from((str(tail), str(head), data) for tail, head, data in edges)
    return graph


def both_ways(tail, head, **data):
    return (tail, head, data), (head, tail, data)


def ends(**customer):
    return {
        "problem": "cvrp",
        "depots": [{"id": "a", **place(0, 0)}],
        "customers": [{"id": "b", "demand": 1, **place(0, 2), **customer}],
        "vehicles": {"capacity": 1},
    }


def on(graph, folder, data=None, **options):
    return routeproof.read(data or ends(), roads=saved(graph, folder), **options)


def extract(ways, tagged=(), relations=(), sign=1):
    """OpenStreetMap's XML, with the ways before their nodes. Node 100 + 10 r + c is at `place(r, c)`; 999 is absent.

    A way is its nodes and its tags, a relation its tags and its members such as "from w 1", and both count from 1.
    `tagged` has the tags of nodes.
    """

    def tags(given):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in given.items())

    lines, tagged = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">'], dict(tagged)
    for number, (nodes, given) in enumerate(ways, start=1):
        references = "".join(f'<nd ref="{sign * node}"/>' for node in nodes)
        lines.append(f'<way id="{sign * number}">{references}{tags(given)}</way>')
    for node in sorted({*tagged, *(node for nodes, _ in ways for node in nodes)} - {999}, reverse=True):
        at = 'lat="{lat:.7f}" lon="{lon:.7f}"'.format(**place(*divmod(node - 100, 10)))
        lines.append(f'<node id="{sign * node}" {at}>{tags(tagged.get(node, {}))}</node>')
    for number, (given, *members) in enumerate(relations, start=1):
        parts = "".join(
            f'<member role="{role}" type="{"way" if kind == "w" else "node"}" ref="{sign * int(ref)}"/>'
            for role, kind, ref in map(str.split, members)
        )
        lines.append(f'<relation id="{number}">{parts}{tags(given)}</relation>')
    return "\n".join([*lines, "</osm>"])


def as_pbf(text):
    """Not compressed, so that a changed byte gets as far as the data."""
    with tempfile.TemporaryDirectory() as folder:
        with osmium.SimpleWriter(
            osmium.io.File(path := Path(folder, "town.pbf"), "pbf,pbf_compression=none")
        ) as writer:
            for each in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "osm")):
                writer.add(each)
        return path.read_bytes()


def street(*nodes, **tags):
    return nodes, {"highway": "residential", **tags}


def house(road, number, **more):
    return {"addr:street": road, "addr:housenumber": number, **{f"addr:{key}": value for key, value in more.items()}}


def on_extract(text, folder, data=None, **options):
    (folder / "town.osm").write_text(text, encoding="utf-8")
    return routeproof.read(data or ends(), roads=folder / "town.osm", **options)


def village():
    """Streets along the rows 0, 2 and 4 and the columns 0, 2 and 4, with addresses, a limit and a forbidden turn."""
    ways = [
        street(100, 101, 102, name="Main Street", **{"name:sv": "Storgatan"}),
        street(102, 103, 104, name="Main Street", maxweight="7.5 t"),
        street(120, 121, 122, 123, 124, name="Calle de Alcalá", maxspeed="20"),
        street(140, 141, 142, 143, 144, name="North 5th Avenue"),
        street(100, 110, 120, 130, 140, name="Rock and Roll Road"),
        street(102, 112, 122, 132, 142, name="Calle Ortega y Gasset"),
        street(104, 114, 124, 134, 144, name="Park"),
        ((131, 133, 153, 151, 131), {"building": "yes", "name": "Town Hall", **house("North 5th Avenue", "7")}),
        ((160, 162, 182, 180, 160), {}),
    ]
    tagged = {
        101: house("Main Street", "12", postcode="00100", city="Alton"),
        103: house("Main Street", "12 B"),
        111: house("Main Street", "15-19") | {"shop": "kiosk", "name": "Kiosk"},
        113: house("Calle de Alcalá", "3;5") | {"shop": "kiosk", "name": "Kiosk"},
        121: house("Calle de Alcalá", "12-34"),
        114: house("Park", "1", city="Alton"),
        134: house("Park", "1", city="Burton"),
        124: house("Park", "2 A"),
        144: {"place": "town", "name": "Alton", "name:es": "Altona"},
    }
    relations = [
        ({"type": "restriction", "restriction": "no_left_turn"}, "from w 1", "via n 102", "to w 6"),
        ({"type": "multipolygon", "amenity": "school", "name": "St. Mary's School"}, "outer w 9"),
    ]
    return extract(ways, tagged, relations)


def metres_by_networkx(graph, route):
    nodes = [site[1:] for site in (route["depot"], *route["stops"], route["depot"])]
    return sum(
        nx.shortest_path_length(
            graph, *leg, weight=lambda _, __, edges: min(float(e["length"]) for e in edges.values())
        )
        for leg in nx.utils.pairwise(nodes)
    )


def without(graph, name):
    return nx.subgraph_view(graph, filter_edge=lambda *edge: graph.edges[edge]["name"] != name)

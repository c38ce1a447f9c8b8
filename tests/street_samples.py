"""Generated street networks, written as OSMnx writes them, and instances on them."""

import networkx as nx
import numpy as np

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

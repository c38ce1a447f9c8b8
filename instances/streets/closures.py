"""The links that a `--close` names: a street, a link, the part around a point, or the part between two crossings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.numbers import Flags, Floats, Ints
from ..distances import EARTH_RADIUS_KM, great_circle
from .names import folded
from .network import Network
from .turns import Adjacency

FARTHEST_POINT = 200.0  # metres from a street
WIDEST_CROSSING = 150.0  # metres, as of a divided road or a staggered junction
NEAR_CROSSING = 50.0  # metres between two streets that share no node, as at a roundabout or a bridge
_DETOUR = 1.25  # a second carriageway is at most so much longer than the first
_LONGEST_TEXT = 300

_POINT = re.compile(r"\(?\s*([-+]?\d+(?:\.\d*)?)\s*,\s*([-+]?\d+(?:\.\d*)?)\s*\)?")
_BETWEEN = (("between", "and|&"), ("entre", "y|e"), ("from", "to"), ("desde", "hasta"))


def links_of(network: Network, road: str) -> Flags:
    """In both directions."""
    if (links := network.links_named(road)).any():
        return links
    if len(road) > _LONGEST_TEXT:
        raise InputError(f"the map has no road {road[:60]!r}... Give a street's name.")
    for dash in re.finditer("-", road):  # a node's id may hold a dash too
        ends = road[: dash.start()].strip(), road[dash.end() :].strip()
        if all(end in network.number_of for end in ends):
            return _joining(network, *ends)
    if point := _POINT.fullmatch(road.strip()):
        return _around(network, np.array(point.groups(), dtype=float))
    if not (readings := list(_readings(road))):
        raise _unknown(network, road)
    unknown = [[name for name in names if not network.links_named(name).any()] for names in readings]
    if fewest := min(unknown, key=len):
        raise _unknown(network, fewest[0])
    return _between(network, *readings[unknown.index([])])


def _joining(network: Network, one: str, other: str) -> Flags:
    tails, heads, start, end = network.tails, network.heads, network.number_of[one], network.number_of[other]
    links: Flags = ((tails == start) & (heads == end)) | ((tails == end) & (heads == start))
    if not links.any():
        near = np.union1d(heads[tails == start], tails[heads == start])
        joined = ", ".join(network.nodes[node] for node in near) or "no other"
        raise InputError(f"no link joins the nodes {one} and {other}. Node {one} is joined to {joined}.")
    return links


def _unknown(network: Network, road: str) -> InputError:
    wanted, written = folded(road), {folded(name): name for names in network.name_sets for name in names}
    holding = [name for name in written if wanted and f" {wanted}" in f" {name}"]
    nearest = sorted(holding, key=len)[:3] or get_close_matches(wanted, written, n=3)
    suggestion = f" Did you mean {' or '.join(repr(written[name]) for name in nearest)}?" if nearest else ""
    return InputError(
        f"the map has no road {road!r}.{suggestion} Give a street's whole name, 'A between B and C', a point LAT,LON, "
        "or u-v for the link of two nodes."
    )


def _around(network: Network, point: Floats) -> Flags:
    """The nearest link, and those that continue it to the next crossing, or to a street of another name."""
    roads = np.flatnonzero(network.drivable | network.drivable_by_van)
    nearest = _nearest_link(network, roads, point)
    leaving, entering = Adjacency(network.tails, roads), Adjacency(network.heads, roads)
    links, ends = np.zeros(len(network.tails), dtype=bool), [network.tails[nearest], network.heads[nearest]]
    links[nearest] = True
    while ends:
        node, segments = ends.pop(), defaultdict(list)
        for link in leaving[node] + entering[node]:
            line = tuple(network.line(link))
            segments[min(line, line[::-1])].append(link)
        for alike in segments.values():
            if links[alike].any():
                links[alike] = True
            elif len(segments) == 2 and network.names[alike[0]][:1] == network.names[nearest][:1]:
                links[alike] = True
                ends += {network.tails[alike[0]], network.heads[alike[0]]} - {node}
    return links


def _nearest_link(network: Network, roads: Ints, point: Floats) -> int:
    if (np.abs(point) > (90, 180)).any():
        raise InputError(f"lat {point[0]:g}, lon {point[1]:g} is not on Earth. Give the latitude first.")
    tails, heads = network.points[network.tails[roads]], network.points[network.heads[roads]]
    reach = np.maximum(network.metres[roads], 1000 * great_circle(tails, heads)) + FARTHEST_POINT
    near = roads[1000 * great_circle(tails, point) <= reach].tolist()
    metres, link = min(((_metres_to(np.array(network.line(link)), point), link) for link in near), default=(np.inf, 0))
    if metres > FARTHEST_POINT:
        raise InputError(
            f"no street of the map is within {FARTHEST_POINT:.0f} m of lat {point[0]:g}, lon {point[1]:g}. "
            "Give a point on the street, with its latitude first."
        )
    return link


def _metres_to(line: Floats, point: Floats) -> float:
    """On the plane that touches the Earth at the point."""
    flat = np.radians((line - point + 180) % 360 - 180) * (1, np.cos(np.radians(point[0]))) * 1000 * EARTH_RADIUS_KM
    starts, steps = flat[:-1], np.diff(flat, axis=0)
    along = np.clip(-(starts * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12), 0, 1)
    return float(np.hypot(*(starts + along[:, None] * steps).T).min())


def _readings(road: str) -> Iterator[tuple[str, str, str]]:
    """Each way to cut it into a street and two that cross it. A name may hold "and" or "y" itself."""
    for opening, joining in _BETWEEN:
        for first in re.finditer(rf",?\s{opening}\s", road, re.I):
            rest = road[first.end() :]
            for second in re.finditer(rf"\s(?:{joining})(?=\s)", rest, re.I):
                yield road[: first.start()].strip(), rest[: second.start()].strip(), rest[second.end() :].strip()


def _between(network: Network, street: str, one: str, other: str) -> Flags:
    """The street's links on the shortest way between the two crossings, and on any carriageway beside that."""
    import networkx

    along = np.flatnonzero(network.links_named(street))
    edges = list(zip(*(each[along].tolist() for each in (network.tails, network.heads, network.metres)), strict=True))
    graph: Any = networkx.MultiGraph()
    graph.add_weighted_edges_from(edges)
    starts, ends = (_crossing(network, np.array(list(graph)), street, name) for name in (one, other))
    if starts & ends:
        raise InputError(f"{one} and {other} meet {street} at the same crossing. Name the crossing at each end.")

    def metres_from(sources: set[int], stops: set[int]) -> dict[int, float]:
        onward = networkx.subgraph_view(graph.to_directed(as_view=True), filter_edge=lambda tail, *_: tail not in stops)
        return defaultdict(lambda: np.inf, networkx.multi_source_dijkstra_path_length(onward, sources))

    there, back = metres_from(starts, ends), metres_from(ends, starts)
    if (shortest := min(there[node] for node in ends)) == np.inf:
        raise InputError(f"{street} does not run unbroken from {one} to {other}. Close each part by a point, LAT,LON.")

    def is_on_the_way(tail: int, head: int, metres: float) -> bool:
        is_inside = tail not in ends and head not in starts
        return is_inside and there[tail] + metres + back[head] <= _DETOUR * shortest + NEAR_CROSSING

    pairs = {frozenset(edge[:2]) for edge in edges if is_on_the_way(*edge) or is_on_the_way(edge[1], edge[0], edge[2])}
    links = np.zeros(len(network.tails), dtype=bool)
    links[along] = [frozenset(edge[:2]) in pairs for edge in edges]
    return links


def _crossing(network: Network, nodes: Ints, street: str, other: str) -> set[int]:
    """Those of a street's nodes at which the other street meets it."""
    links = network.links_named(other)
    theirs = np.union1d(network.tails[links], network.heads[links])
    if not len(shared := np.intersect1d(nodes, theirs)):
        apart = np.array([1000 * great_circle(network.points[theirs], at).min() for at in network.points[nodes]])
        if apart.min() > NEAR_CROSSING:
            raise InputError(f"{other} does not meet {street} on this map. Name a street that does, or give LAT,LON.")
        shared = nodes[[apart.argmin()]]
    points = network.points[shared]
    if (spread := 1000 * great_circle(points, points[0])).max() > WIDEST_CROSSING:
        where = " and at ".join(f"{north:.5f},{east:.5f}" for north, east in points[[0, int(spread.argmax())]])
        raise InputError(
            f"{other} meets {street} more than once, as at {where}. Name another street, or give a point, LAT,LON."
        )
    return set(shared.tolist())

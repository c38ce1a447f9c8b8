"""Reads a street network from GraphML, as OSMnx saves it: every value is text, and some are lists written as text."""

import math
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.numbers import LARGEST_NUMBER, Floats, counted
from ..distances import great_circle
from .network import Network
from .osm_tags import NEXT_TO_NOTHING, is_drivable, most_height, most_tonnes, posted_speed, usual_speeds, values_of
from .projection import unprojection

_PARSER_ERRORS = (SyntaxError, ValueError, LookupError, TypeError, AttributeError, RecursionError)

Attributes = dict[str, Any]
Link = tuple[str, str, Attributes]


def read_graphml(text: str) -> Network:
    graph = _parsed(text.lstrip())
    links = list(_links(graph))
    if not links:
        raise InputError("holds no streets. Save a network that has edges.")
    network = _network(dict(graph.nodes(data=True)), links, str(graph.graph.get("crs", "")))
    graph.clear()  # or the collector would go through it all once it is back
    return network


def _parsed(text: str) -> Any:
    import networkx

    # The parser gets the very text that is searched here, so no encoding can hide a declaration.
    if re.search("<!(DOCTYPE|ENTITY)", text):
        raise InputError("declares a DOCTYPE or entities, which a street network has no use for. Remove them.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return networkx.parse_graphml(text, force_multigraph=True)
    except (networkx.NetworkXError, *_PARSER_ERRORS) as error:
        raise InputError(
            f"is not GraphML that we can read ({error}). Save it with OSMnx's save_graphml, or give an .osm.pbf."
        ) from None


def _links(graph: Any) -> Iterator[Link]:
    """An undirected edge goes both ways, unless OSMnx has noted that it is one-way, and from where."""
    if graph.is_directed():
        yield from graph.edges(data=True)
        return
    for one, other, edge in graph.edges(data=True):
        ends = str(edge.get("from")), str(edge.get("to"))
        if str(edge.get("oneway")).lower() in ("true", "yes") and set(ends) == {one, other}:
            yield *ends, edge
        else:
            yield from ((one, other, edge), (other, one, edge))


def _network(nodes: dict[str, Attributes], links: list[Link], crs: str) -> Network:
    points, is_known = _positions(nodes, crs)
    number_of = {node: number for number, node in enumerate(nodes)}
    tails = np.array([number_of[tail] for tail, _, _ in links], dtype=np.int64)
    heads = np.array([number_of[head] for _, head, _ in links], dtype=np.int64)
    metres, edges = np.array([_length(*link) for link in links]), [edge for _, _, edge in links]
    unmeasured = np.isnan(metres)
    straight = f"The map gives no length for {counted(int(unmeasured.sum()), 'link')}; a straight line serves."
    metres[unmeasured] = 1000 * great_circle(points[tails[unmeasured]], points[heads[unmeasured]])
    drivable, speeds = np.array([is_drivable(edge) for edge in edges]), np.array([posted_speed(edge) for edge in edges])
    if not drivable.any():
        raise InputError('has no street on which a truck may drive. Save it with network_type="drive".')
    seconds = np.array([_number(edge["travel_time"]) if "travel_time" in edge else math.nan for edge in edges])
    np.divide(3.6 * metres, seconds, out=speeds, where=(seconds > NEXT_TO_NOTHING) & (metres > NEXT_TO_NOTHING))
    names = [values_of(str(edge.get("name", ""))) + values_of(str(edge.get("ref", "")), ";") for edge in edges]
    name_sets = {each: number for number, each in enumerate(dict.fromkeys(names))}
    never = np.zeros(len(edges), dtype=bool)
    highways = [str(edge.get("highway", "")) for edge in edges]
    return Network(
        nodes=list(nodes),
        points=points,
        crs=crs if is_known else None,
        can_stop=np.ones(len(nodes), dtype=bool),
        tails=tails,
        heads=heads,
        drivable=drivable,
        drivable_by_van=np.array([is_drivable(edge, by_van=True) for edge in edges]),
        local=never,
        local_for_van=never,
        most_tonnes=np.array([most_tonnes(edge) for edge in edges]),
        most_height=np.array([most_height(edge) for edge in edges]),
        is_service=never,
        metres=metres,
        speeds=speeds,
        usual_speeds=usual_speeds(highways, np.arange(len(edges)), speeds),
        named=np.array([name_sets[each] for each in names]),
        name_sets=list(name_sets),
        warnings=[straight] if unmeasured.any() else [],
        shapes=[str(edge.get("geometry", "")) for edge in edges],
    )


def _positions(nodes: dict[str, Attributes], crs: str) -> tuple[Floats, bool]:
    """In degrees, and whether we know the system of the file's own coordinates."""

    def pairs(first: str, second: str) -> Floats:
        return np.array([(_number(node.get(first)), _number(node.get(second))) for node in nodes.values()])

    coordinates = pairs("x", "y")
    unplaced = np.isnan(coordinates).any(axis=1)
    if not unplaced.any() and (unproject := unprojection(crs, coordinates)):
        with np.errstate(all="ignore"):
            if np.isfinite(points := unproject(coordinates)).all():
                return points, True
    if (np.abs(points := pairs("lat", "lon")) <= (90, 180)).all():
        return points, False
    if unplaced.any():
        raise InputError(f"node {list(nodes)[int(unplaced.argmax())]} has no position. Give every node x and y.")
    raise InputError(
        f"has coordinates in a system that we cannot turn into degrees ({crs[:60] or 'it names none'}). "
        "Save it unprojected: OSMnx does that with project_graph(graph, to_latlong=True)."
    )


def _number(given: Any) -> float:
    """NaN for anything else."""
    try:
        number = float(given)
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return number if abs(number) <= LARGEST_NUMBER else math.nan


def _length(tail: str, head: str, edge: Attributes) -> float:
    given = edge.get("length", "")
    if not (metres := _number(given)) >= 0 and given != "":
        raise InputError(f"the link {tail}-{head} has the length {given!r}. Give metres, 0 or more.")
    return metres

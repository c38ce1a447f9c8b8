"""Reads a street network from GraphML, as OSMnx saves it: every value is text, and some are lists written as text."""

import gc
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...support.errors import InputError, logger
from ...support.files import read_text
from ...support.numbers import LARGEST_NUMBER, Floats, counted
from ...support.sizes import MAP
from ..distances import great_circle
from .network import Network
from .osm_tags import NEXT_TO_NOTHING, is_drivable, most_height, most_tonnes, posted_speed, usual_speeds, values_of
from .projection import Unprojection, unprojection

_PARSER_ERRORS = (SyntaxError, ValueError, LookupError, TypeError, AttributeError, RecursionError)

Attributes = dict[str, Any]
Link = tuple[str, str, Attributes]


def read_network(path: Path) -> Network:
    with _without_collection():
        graph = _parsed(path)
        links = list(_links(graph))
        if not links:
            raise InputError("holds no streets. Save a network that has edges.")
        network = _network(dict(graph.nodes(data=True)), links, str(graph.graph.get("crs", "")))
        graph.clear()  # or the collector would go through it all once it is back
        links.clear()
    return network


@contextmanager
def _without_collection() -> Iterator[None]:
    """The collector would look through millions of new objects again and again, and find no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _parsed(path: Path) -> Any:
    import networkx

    # The parser gets the very text that is searched here, so no encoding can hide a declaration.
    text = read_text(path, MAP).lstrip()
    if re.search("<!(DOCTYPE|ENTITY)", text):
        raise InputError("declares a DOCTYPE or entities, which a street network has no use for. Remove them.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return networkx.parse_graphml(text, force_multigraph=True)
    except (networkx.NetworkXError, *_PARSER_ERRORS) as error:
        raise InputError(f"is not GraphML that we can read ({error}). Save it with OSMnx's save_graphml.") from None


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
    points, unproject = _positions(nodes, crs)
    number_of = {node: number for number, node in enumerate(nodes)}
    tails = np.array([number_of[tail] for tail, _, _ in links], dtype=np.int64)
    heads = np.array([number_of[head] for _, head, _ in links], dtype=np.int64)
    metres, edges = np.array([_length(*link) for link in links]), [edge for _, _, edge in links]
    if (unmeasured := np.isnan(metres)).any():
        logger.warning(f"The map gives no length for {counted(int(unmeasured.sum()), 'link')}; a straight line serves.")
        metres[unmeasured] = 1000 * great_circle(points[tails[unmeasured]], points[heads[unmeasured]])
    drivable, speeds = np.array([is_drivable(edge) for edge in edges]), np.array([posted_speed(edge) for edge in edges])
    if not drivable.any():
        raise InputError('has no street on which a truck may drive. Save it with network_type="drive".')
    seconds = np.array([_number(edge["travel_time"]) if "travel_time" in edge else math.nan for edge in edges])
    np.divide(3.6 * metres, seconds, out=speeds, where=(seconds > NEXT_TO_NOTHING) & (metres > NEXT_TO_NOTHING))
    return Network(
        nodes=list(nodes),
        points=points,
        unproject=unproject,
        tails=tails,
        heads=heads,
        drivable=drivable,
        drivable_by_van=np.array([is_drivable(edge, by_van=True) for edge in edges]),
        most_tonnes=np.array([most_tonnes(edge) for edge in edges]),
        most_height=np.array([most_height(edge) for edge in edges]),
        metres=metres,
        speeds=speeds,
        usual_speeds=usual_speeds(edges, speeds),
        names=[values_of(str(edge.get("name", ""))) + values_of(str(edge.get("ref", "")), ";") for edge in edges],
        shapes=[str(edge.get("geometry", "")) for edge in edges],
    )


def _positions(nodes: dict[str, Attributes], crs: str) -> tuple[Floats, Unprojection | None]:
    def pairs(first: str, second: str) -> Floats:
        return np.array([(_number(node.get(first)), _number(node.get(second))) for node in nodes.values()])

    coordinates = pairs("x", "y")
    unplaced = np.isnan(coordinates).any(axis=1)
    if not unplaced.any() and (unproject := unprojection(crs, coordinates)):
        with np.errstate(all="ignore"):
            if np.isfinite(points := unproject(coordinates)).all():
                return points, unproject
    if (np.abs(points := pairs("lat", "lon")) <= (90, 180)).all():
        return points, None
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

"""Reads a street network from GraphML, as OSMnx saves it: every value is text, and some are lists written as text."""

import ast
import gc
import logging
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.files import read_text
from ...support.numbers import LARGEST_NUMBER, Floats, counted
from ...support.sizes import MAP
from ..distances import great_circle
from .network import Network
from .projection import Unprojection, unprojection

logger = logging.getLogger("routeproof")

TOWN_SPEED = 30.0  # km/h, where nothing better is known
_SPEED_OF_KIND = {"motorway": 90.0, "trunk": 70.0, "primary": 50.0, "secondary": 40.0, "living_street": 10.0}
_KM_IN_MILE = 1.609344
_NEXT_TO_NOTHING = 1e-9  # a smaller length, time or speed counts as 0, as dividing by it could overflow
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
    listed, posted = cache(_listed), cache(_posted_speed)  # most values come many times
    speeds = np.array([posted(str(edge.get("speed_kph") or edge.get("maxspeed"))) for edge in edges])
    seconds = np.array([_number(edge["travel_time"]) if "travel_time" in edge else math.nan for edge in edges])
    np.divide(3.6 * metres, seconds, out=speeds, where=(seconds > _NEXT_TO_NOTHING) & (metres > _NEXT_TO_NOTHING))
    return Network(
        nodes=list(nodes),
        points=points,
        unproject=unproject,
        tails=tails,
        heads=heads,
        metres=metres,
        speeds=speeds,
        usual_speeds=_usual_speeds([min(listed(str(edge.get("highway", ""))), default="") for edge in edges], speeds),
        names=[listed(str(edge.get("name", ""))) + listed(str(edge.get("ref", "")), ";") for edge in edges],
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


def _listed(text: str, separator: str | None = None) -> tuple[str, ...]:
    """Where OSMnx has merged several ways into one edge, it writes their values as a Python list."""
    values = [text]
    if text.startswith("[") and text.endswith("]"):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            values = [str(value) for value in ast.literal_eval(text)]
    parts = [part for value in values for part in value.split(separator)] if separator else values
    return tuple(part.strip() for part in parts if part.strip() not in ("", "nan"))


def _posted_speed(text: str) -> float:
    """The mean of the speeds in a text such as "50", "25 mph" or "['30', '50']"; NaN for one such as "signals"."""
    found = re.findall(r"(?<![\w:.-])(\d{1,3}(?:[.,]\d+)?)(?!\d) *(mph)?", text.lower())
    speeds = [float(number.replace(",", ".")) * (_KM_IN_MILE if miles else 1) for number, miles in found]
    moving = [speed for speed in speeds if speed > _NEXT_TO_NOTHING]
    return sum(moving) / len(moving) if moving else math.nan


def _usual_speeds(kinds: list[str], speeds: Floats) -> Floats:
    """For each link, the mean known speed of its kind of road on this map; failing that, a customary one."""
    names, kind_of = np.unique(kinds, return_inverse=True)
    known = ~np.isnan(speeds)
    usual = np.array([_SPEED_OF_KIND.get(name, TOWN_SPEED) for name in names.tolist()])
    counts, totals = (np.bincount(kind_of[known], weights, len(names)) for weights in (None, speeds[known]))
    np.divide(totals, counts, out=usual, where=counts > 0)
    return usual[kind_of]

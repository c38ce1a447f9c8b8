"""What the entries of a VRPLIB file mean."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ...support.errors import InputError, located, unknown_name
from ...support.numbers import all_whole, shown
from ..cvrp.instance import Cvrp
from ..distances import Distances
from ..fields import count, non_negative, number, positive
from ..routing.rules.time import ordered_window
from ..routing.sites import ALWAYS_OPEN, Customer, Depot, Fleet, Window
from .tokens import node_id
from .vrplib_layout import Entry, parse_matrix, split_entries

_TYPES = ("CVRP", "ACVRP", "DCVRP", "ADCVRP", "DVRP", "VRP", "VRPTW", "CVRPTW", "AVRPTW", "ACVRPTW")
METRIC_AND_RULE = {
    "EUC_2D": ("euclidean", "round"),
    "CEIL_2D": ("euclidean", "ceil"),
    "FLOOR_2D": ("euclidean", "floor"),
    "EXACT_2D": ("euclidean", "exact"),
    "MAN_2D": ("manhattan", "round"),
    "MAX_2D": ("maximum", "round"),
    "ATT": ("att", "ceil"),
    "GEO": ("geo", "geo"),
}
_NODE_SECTIONS = ("NODE_COORD_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION")
_KEYWORDS = (
    *("NAME", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION", *_NODE_SECTIONS),
    # These change nothing.
    *("COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "BEST_KNOWN"),
)


def recognises(text: str) -> bool:
    return bool(re.search(r"^[^\S\n]*(DIMENSION|NODE_COORD_SECTION|DEMAND_SECTION)\b", text, re.M | re.I))


def parse(text: str) -> Cvrp:
    entries = split_entries(text)
    _refuse_unsupported(entries)
    file = _File(entries)
    demands = file.column("DEMAND_SECTION", 1, non_negative)
    services = file.column("SERVICE_TIME_SECTION", 1, non_negative)
    if services and "SERVICE_TIME" in entries:
        raise entries["SERVICE_TIME"].line.error("SERVICE_TIME contradicts SERVICE_TIME_SECTION. Remove one.")
    usual_service = file.optional("SERVICE_TIME", non_negative, 0.0)
    windows = file.windows()
    return Cvrp(
        name=entries["NAME"].text.strip('"') if "NAME" in entries else "",
        depots=(Depot(id=file.depot, window=windows.get(file.depot, ALWAYS_OPEN)),),
        customers=tuple(
            Customer(
                id=node,
                demand=demands[node][0],
                service=services[node][0] if services else usual_service,
                window=windows.get(node, ALWAYS_OPEN),
            )
            for node in file.sites[1:]
        ),
        vehicles=Fleet(
            capacity=file.required("CAPACITY").value(positive),
            count=file.optional("VEHICLES", count, None),
            # Files made from a template write DISTANCE : 0 for no limit.
            max_duration=file.optional("DISTANCE", non_negative, 0.0) or math.inf,
        ),
        distances=file.distances(),
    )


def _refuse_unsupported(entries: dict[str, Entry]) -> None:
    if (kind := entries.get("TYPE")) and kind.word not in _TYPES:
        raise kind.line.error(f"TYPE {kind.text} is not supported. Supported: {', '.join(_TYPES)}.")
    for entry in entries.values():
        if entry.keyword not in _KEYWORDS:
            raise entry.line.error(
                f"{entry.keyword[:60]} is not supported, and ignoring it could give a wrong plan. "
                f"Remove it if it does not change the problem. Supported: {', '.join(_KEYWORDS)}."
            )


class _File:
    def __init__(self, entries: dict[str, Entry]) -> None:
        self._entries = entries
        self.required("DEMAND_SECTION")
        listing = next(entries[keyword] for keyword in _NODE_SECTIONS if keyword in entries)
        self.nodes = list(listing.by_node(2 if listing.keyword == "NODE_COORD_SECTION" else 1))
        if "EDGE_WEIGHT_SECTION" in entries:
            self.nodes.sort(key=int)  # the order of the matrix
        if (size := self.optional("DIMENSION", count, len(self.nodes))) != len(self.nodes):
            raise entries["DIMENSION"].line.error(
                f"DIMENSION is {size}, but {listing.keyword} lists {len(self.nodes)} nodes. "
                "It counts the depot and the customers: correct it, or the section."
            )
        if not self.nodes:
            raise listing.line.error(f"{listing.keyword} is empty. List the nodes.")
        self.depot = self._depot()
        self.sites = [self.depot, *(node for node in self.nodes if node != self.depot)]

    def required(self, keyword: str) -> Entry:
        if keyword not in self._entries:
            raise InputError(f"{keyword} is missing. Add it, or check that the file is complete.")
        return self._entries[keyword]

    def optional(self, keyword: str, parse: Callable[[Any], Any], default: Any) -> Any:
        return self._entries[keyword].value(parse) if keyword in self._entries else default

    def column(self, keyword: str, width: int, parse: Callable[[Any], float]) -> dict[str, list[float]]:
        """A section's numbers for every node; empty if there is no such section."""
        if (section := self._entries.get(keyword)) is None:
            return {}
        table, known = section.by_node(width, parse), set(self.nodes)
        for node, (row, values) in table.items():
            if node not in known:
                raise row.error(f"{keyword} names node {node}, which is not among the DIMENSION nodes. Correct it.")
            if node == self.depot and width == 1 and values[0]:
                raise row.error(
                    f"{keyword} gives the depot, node {node}, {shown(values[0])}. "
                    "Make that 0, or correct DEPOT_SECTION."
                )
        for node in self.nodes:
            if node not in table and (node != self.depot or width > 1):
                raise section.line.error(f"{keyword} has no row for node {node}. Add it.")
        return {node: values for node, (_, values) in table.items()}

    def windows(self) -> dict[str, Window]:
        windows = {}
        for node, (opens, closes) in self.column("TIME_WINDOW_SECTION", 2, non_negative).items():
            try:
                windows[node] = ordered_window(opens, closes)
            except InputError as error:
                row, _ = self._entries["TIME_WINDOW_SECTION"].by_node(2)[node]
                raise row.error(f"node {node}: {error}") from None
        return windows

    def distances(self) -> Distances:
        entries = self._entries
        positions = self.column("NODE_COORD_SECTION", 2, number)
        points = np.array([positions[node] for node in self.sites]) if positions else None
        kind = (
            entries.get("EDGE_WEIGHT_TYPE") if "EDGE_WEIGHT_SECTION" in entries else self.required("EDGE_WEIGHT_TYPE")
        )
        if kind is None or kind.word == "EXPLICIT":
            matrix = parse_matrix(
                self.required("EDGE_WEIGHT_SECTION"), entries.get("EDGE_WEIGHT_FORMAT"), len(self.nodes)
            )
            row_of = {node: row for row, node in enumerate(self.nodes)}
            order = [row_of[node] for node in self.sites]
            return Distances(points, given=matrix[np.ix_(order, order)])
        with located(f"line {kind.line.number}"):
            if kind.word not in METRIC_AND_RULE:
                raise unknown_name("EDGE_WEIGHT_TYPE", kind.text, [*METRIC_AND_RULE, "EXPLICIT"])
            if "EDGE_WEIGHT_SECTION" in entries:
                raise InputError(f"{kind.word} contradicts EDGE_WEIGHT_SECTION. Write EXPLICIT, or remove the section.")
        self.required("NODE_COORD_SECTION")
        assert points is not None
        metric, rule = METRIC_AND_RULE[kind.word]
        if kind.word == "EUC_2D" and (self.optional("DISTANCE", non_negative, 0) or not all_whole(points)):
            rule = "exact"
        return Distances(points, metric, rule)

    def _depot(self) -> str:
        if (section := self._entries.get("DEPOT_SECTION")) is None:
            return min(self.nodes, key=int)
        listed = [row.value(word, "a depot's number", node_id) for row in section.rows for word in row.words]
        depots = [node for node in listed if node != "-1"]
        if len(depots) != 1:
            raise section.line.error(f"DEPOT_SECTION lists {len(depots)} depots. Give one node's number, then -1.")
        if depots[0] not in self.nodes:
            raise section.line.error(f"DEPOT_SECTION names node {depots[0]}, which the file does not have. Correct it.")
        return depots[0]

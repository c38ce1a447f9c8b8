"""What a VRPLIB file says of its nodes, whatever its problem: which are depots, their columns and their distances."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from ...support.errors import InputError, located, unknown_name
from ...support.numbers import all_whole, shown
from ...support.sizes import MATRIX_SITES
from ..distances import Distances
from ..fields import count, non_negative, number
from ..routing.rules.time import ordered_window
from ..routing.sites import Window
from .tokens import node_id
from .vrplib_layout import Entry, parse_matrix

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
_LISTINGS = ("NODE_COORD_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION")


def missing(keyword: str) -> InputError:
    return InputError(f"{keyword} is missing. Add it, or check that the file is complete.")


class Nodes:
    def __init__(self, entries: dict[str, Entry]) -> None:
        self.entries = entries
        self.nodes = self._listed()
        self.depots = self._depots()
        at_depots = set(self.depots)
        self.customers = [node for node in self.nodes if node not in at_depots]
        self.sites = [*self.depots, *self.customers]

    @property
    def name(self) -> str:
        return self.entries["NAME"].text.strip('"') if "NAME" in self.entries else ""

    def required(self, keyword: str) -> Entry:
        if keyword not in self.entries:
            raise missing(keyword)
        return self.entries[keyword]

    def optional(self, keyword: str, parse: Callable[[Any], Any], default: Any) -> Any:
        return self.entries[keyword].value(parse) if keyword in self.entries else default

    def one_of(self, *keywords: str) -> Entry | None:
        """The entry that is there, of several that say the same thing."""
        given = [self.entries[keyword] for keyword in keywords if keyword in self.entries]
        if len(given) > 1:
            raise given[0].line.error(f"{given[0].keyword} contradicts {given[1].keyword}. Remove one.")
        return given[0] if given else None

    def column(self, keyword: str, width: int, parse: Callable[[Any], float]) -> dict[str, list[float]]:
        """A section's numbers for every node; empty if there is no such section."""
        return self._column(keyword, width, parse, needless=())

    def of_customers(self, keyword: str, width: int = 1) -> dict[str, list[float]]:
        """A column that a depot has no use for. Its row holds zeros, or is left out."""
        return self._column(keyword, width, non_negative, needless=frozenset(self.depots))

    def each_customer(self, keyword: str) -> dict[str, float]:
        """From the field, which holds for all, or else from its section. Without either, 0."""
        self.one_of(keyword, f"{keyword}_SECTION")
        usual, own = self.optional(keyword, non_negative, 0.0), self.of_customers(f"{keyword}_SECTION")
        return {node: own[node][0] if own else usual for node in self.customers}

    def _column(
        self, keyword: str, width: int, parse: Callable[[Any], float], needless: Collection[str]
    ) -> dict[str, list[float]]:
        if (section := self.entries.get(keyword)) is None:
            return {}
        table, known = section.by_node(width, parse), set(self.nodes)
        for node, (row, values) in table.items():
            if node not in known:
                raise row.error(f"{keyword} names node {node}, which is not among the DIMENSION nodes. Correct it.")
            if node in needless and any(values):
                raise row.error(
                    f"{keyword} gives the depot, node {node}, {shown(max(values))}. "
                    "Make that 0, or correct DEPOT_SECTION."
                )
        for node in self.nodes:
            if node not in table and node not in needless:
                raise section.line.error(f"{keyword} has no row for node {node}. Add it.")
        return {node: values for node, (_, values) in table.items()}

    def windows(self) -> dict[str, Window]:
        windows = {}
        for node, (opens, closes) in self.column("TIME_WINDOW_SECTION", 2, non_negative).items():
            try:
                windows[node] = ordered_window(opens, closes)
            except InputError as error:
                row, _ = self.entries["TIME_WINDOW_SECTION"].by_node(2)[node]
                raise row.error(f"node {node}: {error}") from None
        return windows

    def distances(self, euclidean_rule: str | None = None) -> Distances:
        """`euclidean_rule` is what `EUC_2D` means, where the file's type settles that."""
        entries = self.entries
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
        if kind.word == "EUC_2D" and euclidean_rule:
            rule = euclidean_rule
        elif kind.word == "EUC_2D" and (self.optional("DISTANCE", non_negative, 0) or not all_whole(points)):
            rule = "exact"
        return Distances(points, metric, rule)

    def _listed(self) -> list[str]:
        entries = self.entries
        listing = next((entries[keyword] for keyword in _LISTINGS if keyword in entries), None)
        if listing is None:  # a matrix alone, as in TSPLIB
            self.required("EDGE_WEIGHT_SECTION" if "EDGE_WEIGHT_FORMAT" in entries else "NODE_COORD_SECTION")
            MATRIX_SITES.require(size := self.required("DIMENSION").value(count))
            return [str(node) for node in range(1, size + 1)]
        nodes = list(listing.ragged("node"))
        if "EDGE_WEIGHT_SECTION" in entries:
            nodes.sort(key=int)  # the order of the matrix
        if (size := self.optional("DIMENSION", count, len(nodes))) != len(nodes):
            raise entries["DIMENSION"].line.error(
                f"DIMENSION is {size}, but {listing.keyword} lists {len(nodes)} nodes. "
                "It counts the depot and the customers: correct it, or the section."
            )
        if not nodes:
            raise listing.line.error(f"{listing.keyword} is empty. List the nodes.")
        return nodes

    def _depots(self) -> list[str]:
        if (section := self.entries.get("DEPOT_SECTION")) is None:
            return [min(self.nodes, key=int)]
        listed = [row.value(word, "a depot's number", node_id) for row in section.rows for word in row.words]
        depots = {node for node in listed if node != "-1"}
        if not depots:
            raise section.line.error("DEPOT_SECTION lists 0 depots. Give a node's number, then -1.")
        if unknown := depots.difference(self.nodes):
            raise section.line.error(
                f"DEPOT_SECTION names node {min(unknown, key=int)}, which the file does not have. Correct it."
            )
        return [node for node in self.nodes if node in depots]

"""What cuts off a solution of the LP: larger memories, capacity cuts, subset rows, and last a branching."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ....audit.duals import LegRow, Legs, Row, SubsetRow, capacity_row, sides_of, vehicles_needed
from ....audit.relaxation import Relaxation
from ....support.numbers import Flags, Floats
from ..capacity_cuts import cuts_on_shares
from ..proof.cutting import stretch_between, violated_triples
from .master import USED, Master, Route, Steps

_NEW_SUBSETS_A_CUSTOMER = 2
_TRIALS = 10
_FRACTIONAL = 1e-4


class Solution:
    """The routes that the LP uses."""

    def __init__(self, relaxation: Relaxation, master: Master) -> None:
        self._relaxation, self._master, used = relaxation, master, np.flatnonzero(master.amounts > USED)
        self._routes, self._amounts = [master.routes[each] for each in used], master.amounts[used]
        self._steps = steps = Steps(self._routes)
        self._flows = np.zeros((len(relaxation.classes), relaxation.size, relaxation.size))
        np.add.at(self._flows, (steps.classes, steps.origins, steps.destinations), self._amounts[steps.owners])

    def forbid_cycles(self, neighbours: list[list[int]], room: int) -> bool:
        """Let the stops of each cycle remember its customer, where all have room. Returns whether any did."""
        has_grown = False
        for route in self._routes:
            for customer, lacking in _cycles(route, neighbours):
                if lacking and all(len(neighbours[site - 1]) < room for site in lacking):
                    has_grown = True
                    for site in lacking:
                        neighbours[site - 1].append(customer)
        return has_grown

    def capacity_cuts(self) -> list[Row]:
        relaxation, rows = self._relaxation, dict[bytes, Row]()
        sites = np.array([0, *np.flatnonzero(relaxation.required)])
        if len(sites) < 3:
            return []
        flows = self._flows.sum(axis=0)
        among = flows[np.ix_(sites, sites)]
        among[0] += flows[:, sites].sum(axis=0) - among.sum(axis=0)  # from customers that may be left out
        shares = [each.amounts / max(1, *each.capacities) for each in relaxation.loads] or [np.zeros(relaxation.size)]
        for share in shares:
            for cut in cuts_on_shares(share[sites], 1, among, 20 + relaxation.size // 8):
                inside = self._flags(sites[cut.customers])
                row = capacity_row(inside, vehicles_needed(relaxation, inside))
                if self._count(row.legs) < row.limit - 0.01:
                    rows[inside.tobytes()] = row
        return list(rows.values())

    def subset_rows(self, most: int) -> list[Row]:
        size, steps, rows = self._relaxation.size, self._steps, list[Row]()
        visits, uses = np.zeros((steps.count, size), np.bool_), np.zeros(size, np.int64)
        visits[steps.owners, steps.origins] = steps.origins > 0
        for triple in violated_triples(self._relaxation.classes[0].costs, visits, self._amounts):
            if len(rows) >= most:
                break
            if uses[triple].max() < _NEW_SUBSETS_A_CUSTOMER:
                paying = (self._routes[each].stops for each in np.flatnonzero(visits[:, triple].sum(axis=1) >= 2))
                members = self._flags(triple)
                memory = members | self._flags([site for each in paying for site in stretch_between(each, triple)])
                for row in self._master.rows:
                    if isinstance(row, SubsetRow) and np.array_equal(row.members, members):
                        memory |= row.memory
                uses += members
                rows.append(SubsetRow(members, memory))
        return rows

    def branching(self) -> tuple[Legs, int] | None:
        """Strong branching: the count whose two sides raise the LP most, by their product."""
        candidates = [(legs, int(count)) for legs, count in self._fractional_counts()]
        if not candidates:
            return None
        values = self._master.values_with([row for each in candidates for row in sides_of(*each)])
        gains = np.maximum(np.reshape(values, (-1, 2)) - self._master.value, 1e-3)
        return candidates[int(gains.prod(axis=1).argmax())]

    def _fractional_counts(self) -> list[tuple[Legs, float]]:
        size, classes = self._relaxation.size, range(len(self._flows))
        anywhere, start, flows = np.ones(size, np.bool_), self._flags([0]), self._flows.sum(axis=0)
        candidates = [Legs(start, ~start)]
        entered = [row.legs for row in self._master.rows if isinstance(row, LegRow) and row.sign > 0]
        candidates += sorted(entered, key=lambda legs: abs(self._count(legs) % 1 - 0.5))[: _TRIALS // 3]
        if len(classes) > 1:
            candidates += [Legs(start, ~start, each) for each in classes]
            served = _nearest_to_half(self._flows.sum(axis=1))
            candidates += [Legs(anywhere, self._flags([site]), each) for each, site in served]
        edges = [self._flags(pair) for pair in _nearest_to_half(np.triu(flows + flows.T))]
        candidates += [Legs(ends, ends) for ends in edges]
        if not edges and not self._is_reversible():
            candidates += [Legs(self._flags([i]), self._flags([j])) for i, j in _nearest_to_half(flows)]
        return [
            (legs, count) for legs in candidates if _FRACTIONAL < (count := self._count(legs)) % 1 < 1 - _FRACTIONAL
        ]

    def _is_reversible(self) -> bool:
        return all(not each.resources and np.array_equal(each.costs, each.costs.T) for each in self._relaxation.classes)

    def _count(self, legs: Legs) -> float:
        return float(self._steps.counts(legs) @ self._amounts)

    def _flags(self, sites: object) -> Flags:
        return np.isin(np.arange(self._relaxation.size), np.asarray(sites))


def is_allowed(route: Route, neighbours: list[list[int]]) -> bool:
    return len(set(route.stops)) == len(route.stops) or all(lacking for _, lacking in _cycles(route, neighbours))


def _cycles(route: Route, neighbours: list[list[int]]) -> Iterator[tuple[int, set[int]]]:
    """Each customer to which the route returns, with the stops between that do not remember it."""
    visits = sorted((site, place) for place, site in enumerate(route.stops))
    for (customer, start), (following, end) in pairwise(visits):
        if customer == following:
            yield customer, {site for site in route.stops[start + 1 : end] if customer not in neighbours[site - 1]}


def _nearest_to_half(values: Floats) -> list[list[int]]:
    """The places of a few fractional entries."""
    distances = np.abs(values % 1 - 0.5)
    places = np.argwhere(distances < 0.5 - _FRACTIONAL)
    return list(places[np.argsort(distances[tuple(places.T)], kind="stable")[:_TRIALS]].tolist())

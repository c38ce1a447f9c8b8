"""Annealing guided by a relaxation: an arc costs more, the less the relaxation's solution uses it.

That solution is wrong in its details but right in its layout, which annealing alone fixes by chance while it is hot.
"""

from typing import NamedTuple

import numpy as np

from ....instances.routing.graph import Flows, Routes
from ....support.numbers import Floats
from ..subproblem import Subproblem


class Guide(NamedTuple):
    flows: Flows
    surcharge: float  # on an arc without flow


class Surcharges:
    """Those of a guide on the arcs of one subproblem, which must have a matrix."""

    def __init__(self, problem: Subproblem, guide: Guide) -> None:
        self._numbers, size = problem.numbers, len(problem.sites)
        self._rates = np.broadcast_to(problem.rules.fleet.rate, problem.rules.network.depots)
        tails, heads = problem.numbers[guide.flows.tails], problem.numbers[guide.flows.heads]
        inside = (tails >= 0) & (heads >= 0)
        tails, heads, amounts = tails[inside], heads[inside], guide.flows.amounts[inside]
        if problem.rules.network.symmetric:
            tails, heads, amounts = np.append(tails, heads), np.append(heads, tails), np.tile(amounts, 2)
        arcs, which = np.unique(tails * size + heads, return_inverse=True)
        whole = guide.surcharge / (self._rates.mean() or 1.0)
        self._table = np.full((size, size), whole)
        self._table.flat[arcs] = whole * np.maximum(1 - np.bincount(which, amounts), 0.0)
        if ((first := problem.numbers[problem.sites]) != np.arange(size)).any():  # a reload has many copies
            self._table = self._table[np.ix_(first, first)]

    def added_to(self, problem: Subproblem) -> Subproblem:
        def dearer(tables: Floats, extra: Floats) -> Floats:
            return (tables.reshape(-1, *extra.shape) + extra).reshape(tables.shape)

        network = problem.rules.network
        costs = dearer(network.costs, self._table)
        into = costs if network.symmetric else dearer(network.costs_into, self._table.T)
        return problem._replace(rules=problem.rules._replace(network=network._replace(costs=costs, costs_into=into)))

    def on(self, routes: Routes) -> Floats:
        """What each route pays. None may be empty."""
        if not routes:
            return np.zeros(0)
        tails, lengths = self._numbers[[site for route in routes for site in route]], [*map(len, routes)]
        ends, heads = np.cumsum(lengths), np.roll(tails, -1)
        heads[ends - 1] = vehicles = tails[ends - lengths]
        return np.asarray(np.add.reduceat(self._table[tails, heads], ends - lengths) * self._rates[vehicles])

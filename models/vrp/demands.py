"""What every plan must serve, and what adds up along a trip. All bounds of `vrp` start from these."""

from typing import NamedTuple

import numpy as np

from ...instances.vrp.graph import NOBODY, VrpGraph
from ...support.numbers import Flags, Floats, Ints

SLACK = 1e-10  # of a limit: far more than the checker's tolerance, and than any other order of adding can lose


class Demands(NamedTuple):
    """Customers are numbered from 0."""

    amounts: Floats  # by customer and measure: each load delivered, each load collected, and the stop itself
    limits: Floats  # by class and measure, on the sum over a trip
    request: Ints  # the first customer of its group or shipment; else itself
    in_group: Flags
    prize: Floats  # of its request, at the first customer, and 0 at the other; infinite where there is none

    @property
    def choice(self) -> Ints:
        """The first customer of its group; else itself. A plan visits at most one customer of each."""
        return np.where(self.in_group, self.request, np.arange(len(self.request)))

    @property
    def required(self) -> Flags:
        """The choices that every plan visits."""
        return np.asarray(np.isinf(self.prize) & (self.choice == np.arange(len(self.request))))

    def least_by_choice(self, values: Floats) -> Floats:
        """At the first customer of each group, the least of its members' values."""
        least = values.copy()
        np.minimum.at(least, self.choice, values)
        return least

    def least_total(self, charges: Floats) -> float:
        """The least that a plan pays: these charges for the customers that it visits, and the other prizes."""
        counts = self.choice == np.arange(len(charges))
        owed = np.bincount(self.request[counts], self.least_by_choice(charges)[counts], len(charges))
        return float(np.minimum(owed, self.prize).sum())


def demands_of(graph: VrpGraph) -> Demands:
    sites = np.array(graph.customers, dtype=np.int64)
    partner, group = graph.partner[sites], graph.group[sites]
    paired, in_group = partner != NOBODY, group != NOBODY
    request = np.where(paired, np.minimum(sites, partner), sites) - graph.depots
    _, first, number = np.unique(group, return_index=True, return_inverse=True)
    request[in_group] = first[number[in_group]]
    stops = np.ones((len(sites), 1))
    limits = np.column_stack([graph.classes.capacity, graph.classes.capacity, graph.duties.max_stops])
    return Demands(
        np.column_stack([graph.loads[sites], collected(graph)[sites], stops]),
        limits * (1 + SLACK),
        request,
        in_group,
        np.where(np.isinf(graph.prize[sites]), np.inf, np.bincount(request, graph.prize[sites], len(sites))),
    )


def collected(graph: VrpGraph) -> Floats:
    """By site and load, what stays aboard until the trip ends. That of both ends of a shipment stands at the second."""
    both = graph.pickups + graph.pickups[graph.partner]
    both = np.maximum(both - SLACK * np.abs(graph.pickups), 0.0) * ~graph.is_origin[:, None]
    return np.where((graph.partner == NOBODY)[:, None], graph.pickups, both)


def shares_of(amounts: Floats, limits: Floats) -> Floats:
    """Of a trip, that each customer takes in the measure that fills the most trips."""
    shares = amounts / np.where(limits > 0, limits, np.inf)
    return np.asarray(shares[:, shares.sum(axis=0).argmax()])

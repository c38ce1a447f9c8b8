"""The search for routes of negative reduced cost, over all routes of a class."""

from collections.abc import Callable, Iterator

import numpy as np

from ..support.numbers import Flags, Ints
from ..support.sizes import AUDIT_LABELS, AUDIT_LABELS_AT_A_SITE
from .duals import Duals, SubsetRow, reduced_costs
from .labelling import COST, FULL, NO_ARC, PARENT, RESOURCES, SITE, WEIGHT, Labels, Network, extend, join
from .relaxation import Relaxation

Tick = Callable[[], None]  # is called often, and raises to stop the work


def network_of(relaxation: Relaxation, neighbours: list[list[int]], duals: Duals, vehicle_class: int) -> Network:
    """`neighbours` has a list for each customer. Whatever they hold, no valid route is lost."""
    own, size = relaxation.classes[vehicle_class], relaxation.size
    places = np.zeros((size, 1 + max(map(len, neighbours), default=0)), np.int64)
    bits = np.zeros((size, size), np.int64)
    for site, others in enumerate(neighbours, start=1):
        near = list(dict.fromkeys([site, *others]))
        places[site, : len(near)], bits[site, near] = near, 1 << np.arange(len(near))

    subsets = [(row, dual) for row, dual in duals.rows if isinstance(row, SubsetRow)]
    members, remembered = np.zeros((2, size, -(-len(subsets) // 8)), np.int64)
    penalties = np.zeros((members.shape[1], 256), np.int64)
    for number, (row, dual) in enumerate(subsets):
        byte, bit = divmod(number, 8)
        members[row.members, byte] |= 1 << bit
        remembered[row.memory, byte] |= 1 << bit
        penalties[byte] += dual * (np.arange(256) >> bit & 1)

    return Network(
        costs=np.where(own.arcs, reduced_costs(relaxation, duals, vehicle_class), NO_ARC).T.copy(),
        weights=own.weights,
        use=np.array([each.use.T for each in own.resources], np.int64).reshape(-1, size, size),
        opens=np.array([each.opens for each in own.resources], np.int64).reshape(-1, size),
        closes=np.array([each.closes for each in own.resources], np.int64).reshape(-1, size),
        neighbours=places,
        bits=bits,
        members=members,
        remembered=remembered,
        penalties=penalties,
        is_exact=True,
    )


class Pricing:
    """A route's head ends with the first stop that takes it past half of the capacity, and its tail is the rest."""

    def __init__(self, network: Network, capacity: int, tick: Tick) -> None:
        backwards = network._replace(
            costs=network.costs.T.copy(),
            use=network.use.transpose(0, 2, 1).copy(),
            opens=-network.closes,
            closes=-network.opens,
        )
        self.size, half = len(network.weights), capacity // 2
        rest = max(0, capacity - half - 1)
        self.heads, tails = _labels_of(network, half, capacity, tick).rows, _labels_of(backwards, rest, rest, tick)
        self.tails = tails.rows

        cheapest = np.full((capacity + 1, self.size), NO_ARC)
        np.minimum.at(cheapest, (self.tails[:, WEIGHT], self.tails[:, SITE]), self.tails[:, COST])
        np.minimum.accumulate(cheapest, out=cheapest)
        self._best, head = np.zeros((len(self.heads), 2), np.int64), 0
        while head < len(self.heads):
            tick()
            head = join(network, self.heads, tails, cheapest, head, self._best)

    def negative_routes(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Reduced costs and customers, the most negative first. Where there is none here, there is none at all."""
        costs = self._best[:, 0]
        negative: Flags = costs < 0
        for head in np.flatnonzero(negative)[np.argsort(costs[negative], kind="stable")]:
            yield int(costs[head]), (*_path(self.heads, head)[::-1], *_path(self.tails, self._best[head, 1]))


def _labels_of(network: Network, heaviest_parent: int, heaviest: int, tick: Tick) -> Labels:
    size, resources = len(network.weights), len(network.use)
    rows = np.empty((AUDIT_LABELS.most, RESOURCES + resources + len(network.penalties)), np.int64)
    at_site = np.empty((size, AUDIT_LABELS_AT_A_SITE.most), np.int32)
    labels = Labels(rows, np.zeros(heaviest + 2, np.int64), at_site, np.zeros(size, np.int64), np.full(size, NO_ARC))
    # The first label stands at site 0, and has been nowhere.
    rows[0], at_site[0, 0], labels.counts[0], labels.first[1] = 0, 0, 1, 1
    rows[0, RESOURCES : RESOURCES + resources] = network.opens[:, 0]
    turn = size
    while turn < (heaviest + 1) * size:
        tick()
        if (turn := extend(network, labels, turn, heaviest_parent, heaviest)) < 0:
            raise (AUDIT_LABELS if turn == FULL else AUDIT_LABELS_AT_A_SITE).error()
    return labels._replace(rows=rows[: labels.first[-1]])


def _path(rows: Ints, label: int) -> list[int]:
    sites = []
    while label:
        sites.append(int(rows[label, SITE]))
        label = rows[label, PARENT]
    return sites

"""The labels and the lists of arcs of one network, and the bound that any duals give on it."""

import numpy as np

from ....support.numbers import Floats, records
from ...steps import Steps
from .labelling import DEPOT, LABEL, Arcs, Prices, add_arcs, extend, join
from .network import Network

_MOST_ARCS = 24  # into one customer
_SAMPLES = 3
_LABELS_A_CALL = 100_000
_MARGIN = 1e-8  # of the terms of the bound; a route's sums are off by less than 1e-12 of theirs


class Pricing:
    def __init__(self, network: Network) -> None:
        self.network, customers = network, len(network.sites)
        shape = (customers, _MOST_ARCS)
        self._arcs = Arcs(np.zeros(customers, np.int32), np.zeros(shape, np.int32), np.zeros(shape))
        self._labels = records((max(network.capacity, 2) + 1, customers), LABEL)
        self._labels.best = self._labels.second = np.inf
        self._least = np.zeros(len(network.boxes))

    def list_short_arcs(self) -> Steps[Floats]:
        """To the two nearest in each of a few samples of the customers. Returns their mean length for each."""
        labels, everyone = self._labels, np.arange(len(self.network.sites))
        pairs, lengths = self.network._replace(weights=np.ones_like(self.network.weights), capacity=2), []
        for sample in range(_SAMPLES):
            labels.best[1] = labels.second[1] = np.where(everyone % _SAMPLES == sample, 0.0, np.inf)
            extend(pairs, self._arcs, np.zeros(len(everyone)), labels, 1, True, self._least)
            for tails, length in ((labels.via[2], labels.best[2]), (labels.second_via[2], labels.second[2])):
                add_arcs(self.network, self._arcs, tails[tails != DEPOT].astype(np.int64), everyone[tails != DEPOT])
                lengths.append(np.where(tails != DEPOT, length, 0.0))
            yield
        labels.best[:3] = labels.second[:3] = np.inf
        return np.asarray(np.mean(lengths, axis=0))

    def price(self, duals: Floats, stride: int, phase: int = 0) -> Steps[Prices]:
        """All arcs are tried at one load in `stride`, and the listed ones at the others. So a stride of 1 is exact."""
        network, customers = self.network, len(duals)
        labels = self._labels[: network.capacity + 1].view(np.recarray)
        prices = Prices(np.zeros(customers), np.zeros(customers))
        for load in range(network.capacity):
            is_exact = (load + phase) % stride == 0
            extend(network, self._arcs, duals, labels, load, is_exact, self._least)
            if is_exact:
                yield
        at_once = 1 + _LABELS_A_CALL // network.capacity
        for first in range(0, customers, at_once):
            join(network, self._arcs, duals, labels, first, min(first + at_once, customers), prices)
            yield
        prices.ratios[np.isinf(prices.ratios)] = 0.0  # if that is exact, there is no plan, and any bound holds
        return prices

    def least_length(self, duals: Floats, prices: Prices) -> float:
        """Of a plan, if the prices are exact. A route's reduced cost is its ratio times its customers' weights."""
        network = self.network
        terms = np.concatenate([duals, network.weights * prices.ratios])
        return float(terms.sum() - network.excess - _MARGIN * (np.abs(terms).sum() + network.radii.sum()))

"""The q-route bound (Christofides, Mingozzi and Toth 1981), with its duals raised by subgradient steps.

Each customer is charged its dual, and its load times the least reduced cost per unit of load of a q-route through it.
Every customer has a step length of its own, which follows the size of its recent subgradients, and momentum.
"""

from collections.abc import Callable

import numpy as np

from ....instances.routing.graph import Graph, Routes
from ....support.numbers import Floats
from ...bounds import Bounds
from ...findings import Forward
from ...steps import Steps, finish
from ..faults import bounds_for
from ..quick import least_cost
from .grid import grid_of
from .labelling import Prices
from .network import Network, network_of, seconds_to_build
from .pricing import Pricing

METHOD = "q-route bound"

_LABELS_A_SECOND = 7e6  # of a step, roughly; it only plans the work, and the clock may cut that short
_STRIDE = 16  # loads, of which a step prices one over all arcs
_EXACT_STEPS = 6  # that exact pricing takes as long as
_FEWEST_STEPS = 6
_BRIEF, _THOROUGH = (8000, 30), (100_000, 100)  # at most: labels for each customer, and steps
_LEAST_KEPT = 0.9  # of the load; on a coarser grid the radial bound is likely to be better
_REPORTS = (12, 48)  # the steps that are exact, besides the last
_FIRST_LENGTH = 0.1  # of a step, in short arcs; the last is shorter by the root of the number of steps
_MOMENTUM, _MEMORY = 0.8, 0.9
_LEVELLING = 0.3  # the share of its charge that a step moves into a customer's dual


def q_route_bounds(
    graph: Graph, bounds: Bounds[Routes], clock: Callable[[], float], seconds: float, brief: bool
) -> Steps[Floats | None]:
    """For the graphs that `quick.radial_bounds` takes. It ends within about `seconds` on the `clock`.

    Returns the length that each site is charged, or None if the time allows no useful bound.
    """
    deadline, (most_labels, most_steps) = clock() + seconds, _BRIEF if brief else _THOROUGH
    labels = min((seconds - seconds_to_build(graph)) * _LABELS_A_SECOND / len(graph.customers), most_labels)
    grid = grid_of(graph, labels, int(labels / (_FEWEST_STEPS + _EXACT_STEPS)))
    if grid is None or grid.kept * (bounds.cost if bounds.best else 1) < (bounds.lower if bounds.best else _LEAST_KEPT):
        return None
    if (network := (yield from network_of(graph, grid))) is None:
        return None
    pricing = Pricing(network)
    ascent = _Ascent(network, (yield from pricing.list_short_arcs()))
    steps = int(np.clip(labels / network.capacity - _EXACT_STEPS, _FEWEST_STEPS, most_steps))
    progress, began, effort = 0.0, clock(), 0
    for step in range(steps + 1):
        if step:  # the time that exact pricing will take is set aside
            spent = clock() - began
            progress = max(step / steps, spent / max(deadline - began - _EXACT_STEPS * spent / effort, 1e-9))
        is_exact = progress >= 1 or (step in _REPORTS and progress < 0.5 and not brief)
        prices = yield from pricing.price(ascent.duals, 1 if is_exact else min(_STRIDE, network.capacity), 7 * step)
        effort += _EXACT_STEPS if is_exact else 1
        if is_exact:
            bounds.prove(least_cost(graph, pricing.least_length(ascent.duals, prices)), METHOD)
        if progress >= 1:
            break
        ascent.move(prices, _FIRST_LENGTH / steps ** (progress / 2))
    charges = np.zeros(graph.size)
    charges[network.sites] = ascent.duals + network.weights * prices.ratios
    return charges


class _Ascent:
    def __init__(self, network: Network, short_arcs: Floats) -> None:
        self._weights = network.weights
        radial = 2 * network.radii * network.weights / network.capacity
        short_arcs = np.minimum(short_arcs, 2 * network.radii.max())
        self.duals = radial + 0.4 * short_arcs
        self._scales = short_arcs + 0.05 * short_arcs.mean() + 0.01 * radial
        self._direction, self._squares = np.zeros_like(radial), np.ones_like(radial)

    def move(self, prices: Prices, length: float) -> None:
        subgradient = 1 - prices.visits
        self._squares += (1 - _MEMORY) * (subgradient**2 - self._squares)
        self._direction += (1 - _MOMENTUM) * (subgradient / np.sqrt(self._squares + 0.05) - self._direction)
        self.duals += length * self._scales * self._direction + _LEVELLING * self._weights * prices.ratios


def warm_up(graph: Graph) -> None:
    """Compile or load the kernels, on any small graph."""
    finish(q_route_bounds(graph, bounds_for(graph, Forward()), lambda: 0.0, 1e-4, brief=True))

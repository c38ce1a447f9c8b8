"""The proof for a single tour: Held and Karp's bound and then, unless there are too many sites, branching."""

import math
import time

import numpy as np

from ...instances.routing.graph import Graph, Routes
from ..bounds import Bounds
from ..findings import Findings
from ..prover import Outlook, Prover
from ..steps import Steps, resumed
from .branching import Branching
from .held_karp import HeldKarp

MOST_NODES_TO_BRANCH = 600
_QUICK_EFFORT = 3000  # nodes times rounds of the ascent, in the quick bound


def quick_bound(graph: Graph, findings: Findings[Routes], plan: Routes) -> Steps[None]:
    bounds = _bounds_for(graph, findings)
    bounds.keep(_cost_of(graph, plan), plan)
    return HeldKarp(graph, bounds).rise(min(4, _QUICK_EFFORT // graph.size))


class TourProver(Prover[Routes]):
    def __init__(self, graph: Graph, findings: Findings[Routes]) -> None:
        self._graph, self._bounds = graph, _bounds_for(graph, findings)
        self._work: Steps[None] | None = self._prove()
        self._branches, self._spent = False, 0.0

    def offer(self, objective: float, solution: Routes) -> None:
        if objective < self._bounds.cost:
            self._bounds.keep(objective, solution)

    def advance(self, seconds: float, remaining: float) -> Outlook:
        bounds, began = self._bounds, time.monotonic()
        if bounds.best is None:
            return Outlook.WAITING
        self._work = resumed(self._work, lambda: time.monotonic() - began >= seconds)
        if self._work is None:
            return Outlook.DONE
        self._spent += time.monotonic() - began
        gain = self.recent_gain(self._spent, bounds.lower)
        if not self._branches:
            return Outlook.RISING
        # The gap shrinks by about as much each time that the branches double.
        doublings = math.log2(1 + remaining / self._spent)
        return Outlook.CLOSING if bounds.cost - bounds.lower <= 3 * gain * doublings else Outlook.SLOW

    def _prove(self) -> Steps[None]:
        root = HeldKarp(self._graph, self._bounds)
        yield from root.rise()
        if root.edges.nodes <= MOST_NODES_TO_BRANCH and not self._bounds.closed:
            self._branches = True
            yield from Branching(root).search()


def _bounds_for(graph: Graph, findings: Findings[Routes]) -> Bounds[Routes]:
    return Bounds(findings, lambda routes: _cost_of(graph, routes), graph.cost_step)


def _cost_of(graph: Graph, routes: Routes) -> float:
    sites = np.array(routes[0])
    length = math.fsum(graph.distances.between(sites, np.roll(sites, -1)))
    return float(graph.classes.fixed_cost[0] + graph.classes.cost_per_distance[0] * length)

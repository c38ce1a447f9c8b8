"""An instance with stochastic demands, as searches read it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...instances.vrpsd.instance import Vrpsd
from ...support.numbers import Floats
from ...support.recourse import demands_of, dispersion, moments, work_of_a_step
from ..routing.data import ProblemData
from ..routing.route import Recourse

NEGLIGIBLE = 1e-8  # a probability
MOST_WORK = 6000  # multiplications for one stop; above it, the search counts loads on a coarser grid
RISK_CELLS = 512
REFILLS_FROM = 1.1  # the load factor from which a route may plan on a refill


@dataclass(frozen=True, eq=False)
class StochasticData:
    """It never changes, so threads share it."""

    data: ProblemData  # of mean demands
    expected: ProblemData  # with recourse
    capacity: int
    variance_a_unit: float  # of mean demand
    variances: Floats  # by site

    @classmethod
    def of(cls, instance: Vrpsd, data: ProblemData) -> "StochasticData":
        restocking, graph, network = instance.restocking, data.graph, data.rules.network
        home, away = (lengths * graph.fleet.cost_per_distance for lengths in (restocking.home, restocking.away))
        straight, tables, capacity = network.costs, restocking.demands, restocking.room_for(graph.customers)
        if len(straight):
            plain = np.where(straight < network.no_arc_cost, np.minimum(straight, home[:, None] + away), straight)
            network = network._replace(costs=plain, costs_into=plain if network.symmetric else plain.T.copy())
        fullest = min(float(data.rules.load.limit), float(graph.demand.sum())) or 1.0
        # Both the window and the number of values shrink with the step.
        coarseness = math.sqrt(work_of_a_step(tables, capacity, fullest) / MOST_WORK)
        cells = math.ceil(capacity / coarseness) if coarseness > 1.5 else 0
        variance_a_unit = dispersion(tables)
        failures = _risks(np.linspace(0, 1.5 * fullest, RISK_CELLS), capacity, variance_a_unit)
        demands = demands_of(tables, capacity, home + away, NEGLIGIBLE, cells)
        marks = np.random.default_rng(0).integers(2**30, size=(2, graph.size), dtype=np.int64)
        recourse = Recourse(straight, home, away, demands, True, failures, (RISK_CELLS - 1) / (1.5 * fullest), marks)
        variances = np.array([moments(table)[1] for table in tables])
        expected = data.with_rules(network=network, recourse=recourse)
        return cls(data, expected, restocking.capacity, variance_a_unit, variances)

    @property
    def plans_refills(self) -> bool:
        return bool(self.expected.rules.load.limit > REFILLS_FROM * self.capacity)

    def on_mean_demands(self) -> "StochasticData":
        """As a planner sees it who takes each demand for its mean."""
        recourse = self.expected.rules.recourse
        recourse = recourse and recourse._replace(counts=False, failures=np.zeros(RISK_CELLS))
        return replace(self, expected=self.expected.with_rules(recourse=recourse))


def _risks(loads: Floats, capacity: int, variance_a_unit: float) -> Floats:
    """The chances of passing each multiple of the capacity, added up; a logistic curve stands in for the normal."""
    multiples = capacity * np.arange(1, min(loads[-1] // capacity, 100) + 2)[:, None]
    deviations = (loads - multiples - 0.5) / np.sqrt(variance_a_unit * loads + 1e-9)
    return np.asarray((1 + np.tanh(0.85 * deviations)).sum(axis=0) / 2)

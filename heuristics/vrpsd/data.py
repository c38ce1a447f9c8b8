"""An instance as the kernels read it, and the expected cost of one route."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...instances.vrpsd.instance import Vrpsd
from ...support.aggregates import aggregate
from ...support.kernels import inlined
from ...support.numbers import Floats, Ints
from ...support.recourse import Demands, demands_of, dispersion, least_load, step_back, when_full, work_of_a_step
from ..routing.data import ProblemData
from ..routing.network import arc_cost
from ..routing.route import Risk, Rules

NEGLIGIBLE = 1e-8  # a probability
MOST_WORK = 6000  # multiplications for one stop; above it, the search counts loads on a coarser grid
RISK_CELLS = 512
MEMO_BITS = 18
_KEY_MASK = 2**62 - 1


@aggregate
class Recourse(NamedTuple):
    rules: Rules  # of mean demands, each arc by the cheaper of its two ways: the plain costs, before recourse
    straight: Floats  # each arc's own cost; empty where the network has no matrix either
    home: Floats  # the cost from each site to the depot
    away: Floats
    demands: Demands
    heeds_recourse: bool
    marks: Ints  # two random numbers a site, for the keys of routes


class Memo(NamedTuple):
    """One search's room for the recursion, and the recourse of the routes that it has evaluated lately."""

    vectors: Floats
    keys: Ints
    recourses: Floats


@dataclass(frozen=True, eq=False)
class StochasticData:
    """It never changes, so threads share it."""

    data: ProblemData
    recourse: Recourse
    capacity: int
    variance_a_unit: float  # of mean demand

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
        load = data.rules.load._replace(risk=Risk(failures, (RISK_CELLS - 1) / (1.5 * fullest), home + away))
        recourse = Recourse(
            data.rules._replace(network=network, load=load),
            straight,
            home,
            away,
            demands_of(tables, capacity, home + away, NEGLIGIBLE, cells),
            heeds_recourse=True,
            marks=np.random.default_rng(0).integers(2**30, size=(2, graph.size), dtype=np.int64),
        )
        return cls(data, recourse, restocking.capacity, variance_a_unit)

    def on_mean_demands(self) -> "StochasticData":
        """As a planner sees it who takes each demand for its mean."""
        rules, risk = self.recourse.rules, self.recourse.rules.load.risk
        load = rules.load._replace(risk=risk and risk._replace(failures=np.zeros(RISK_CELLS)))
        return replace(self, recourse=self.recourse._replace(rules=rules._replace(load=load), heeds_recourse=False))

    def new_memo(self) -> Memo:
        entries = 2 ** min(MEMO_BITS, 2 * self.data.graph.size)
        return Memo(
            np.zeros((3, self.recourse.demands.capacity + 1)), np.full(entries, -1, np.int64), np.zeros(entries)
        )


def _risks(loads: Floats, capacity: int, variance_a_unit: float) -> Floats:
    """The chances of passing each multiple of the capacity, added up; a logistic curve stands in for the normal."""
    multiples = capacity * np.arange(1, min(loads[-1] // capacity, 100) + 2)[:, None]
    deviations = (loads - multiples - 0.5) / np.sqrt(variance_a_unit * loads + 1e-9)
    return np.asarray((1 + np.tanh(0.85 * deviations)).sum(axis=0) / 2)


@inlined
def recourse_of(data: Recourse, memo: Memo, stops: Ints, length: int, backwards: bool) -> float:
    """What failures and refills add to a route's plain cost. `stops` has the depot before and after its customers."""
    if not data.heeds_recourse:
        return 0.0
    demands, key, reach, most = data.demands, 0, 0.0, 0.0
    for place in range(length + 1):
        tail, head = (stops[place + 1], stops[place]) if backwards else (stops[place], stops[place + 1])
        key = (key + data.marks[0, tail] * data.marks[1, head]) & _KEY_MASK
        reach, most = reach + demands.reach[head], most + demands.most[head]
    if min(reach + demands.margin, most) <= demands.capacity:
        return 0.0
    entry = (key >> 20) & (len(memo.keys) - 1)
    if memo.keys[entry] != key:
        window, following = (0, 0), 0
        for done in range(length):
            stop = stops[done + 1 if backwards else length - done]
            reach, most = reach - demands.reach[stop], most - demands.most[stop]
            later, out = memo.vectors[done % 2], memo.vectors[1 - done % 2]
            detour, lowest = _detour(data, stop, following), least_load(demands, reach, most)
            window, following = step_back(demands, stop, detour, later, window, lowest, out, memo.vectors[2]), stop
        memo.keys[entry], memo.recourses[entry] = key, when_full(demands, memo.vectors[length % 2], window)
    return float(memo.recourses[entry])


@inlined
def _detour(data: Recourse, stop: int, following: int) -> float:
    through_depot = float(data.home[stop] + data.away[following])
    if len(data.straight):
        return through_depot - float(data.straight[stop, following])
    return max(
        through_depot - arc_cost(data.rules.network, stop, following), 0.0
    )  # only rounding could make it negative

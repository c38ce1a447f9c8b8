"""Why an instance has no plan: the smallest cause that can be proven in the time given."""

import math
import time
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.obstacles import find_obstacle
from ...instances.routing.packing import bins_that_suffice
from ...instances.routing.rules import BASIC_RULES
from ...instances.routing.rules.fleet import packing_cause
from ...instances.routing.rules.time import served_alone
from ...support.numbers import counted, shown
from ...support.sizes import EXACT_CUSTOMERS
from ..bounds import Bounds
from ..conflict import smallest_conflict
from ..findings import Findings, Forward
from .bin_packing import Fit, fit
from .circuit import CircuitModel
from .conflicts import conflict_clique
from .cpsat import configured_solver, solve_confirmed, solve_on_cpsat
from .faults import cost_if_valid

HANDLES = BASIC_RULES  # by packing, conflicts and CP-SAT

_MOST_NAMED = 12
_MOST_FOR_PAIRS = 1000  # customers; the paths between all pairs take cubic time


def explain_infeasibility(graph: Graph, findings: Findings[Routes], seconds: float) -> None:
    """Report proven causes, each more telling than the last. If a plan turns up instead, report that."""
    if cause := find_obstacle(graph):
        findings.infeasible(cause)
    elif graph.customers and graph.rules <= HANDLES:
        _Diagnosis(graph, findings, time.monotonic() + seconds).run()


class _Diagnosis:
    def __init__(self, graph: Graph, findings: Findings[Routes], deadline: float) -> None:
        self._graph, self._findings, self._deadline = graph, findings, deadline
        self._modest = len(graph.customers) <= EXACT_CUSTOMERS.most

    def run(self) -> None:
        graph = self._graph
        if cause := self._vehicles_overfull() or self._depots_overfull() or self._lone_customer():
            self._findings.infeasible(cause)
            return
        if not (cause := self._too_many_conflicts()):
            if not self._modest:
                return
            search = _search(graph, cost_a_route=0, deadline=self._deadline)
            if search.best is not None:
                self._findings.solution(search.best)
            if search.lower < math.inf:
                return
            self._findings.infeasible(self._conflict(list(graph.customers)))
            cause = self._conflict(self._smallest_conflict())
        self._findings.infeasible(cause)
        if self._modest and graph.fleet.count is not None and (remedy := self._fleet_that_would_do()):
            self._findings.infeasible(f"{cause}; {remedy}")

    def _after(self, share: float) -> float:
        """The moment when this share of the remaining time has passed."""
        now = time.monotonic()
        return now + share * (self._deadline - now)

    def _vehicles_overfull(self) -> str | None:
        graph, count = self._graph, self._graph.fleet.count
        if count is None or (enough := bins_that_suffice(graph.demand, graph.load_limit(0.5))) <= count:
            return None
        if fit(graph.demand, np.full(count, graph.load_limit()), self._after(0.5)) is not Fit.NO:
            return None
        self._findings.infeasible(packing_cause(graph, enough))
        for fleet in range(count + 1, enough):
            if fit(graph.demand, np.full(fleet, graph.load_limit(0.5)), self._after(0.5)) is Fit.YES:
                return packing_cause(graph, fleet)
        return packing_cause(graph, enough)

    def _depots_overfull(self) -> str | None:
        graph = self._graph
        if graph.depot_capacity.max() >= graph.depot_demand.sum():
            return None
        if fit(graph.depot_demand, graph.depot_limits(), self._after(0.3)) is not Fit.NO:
            return None
        capacities = _listed([shown(capacity) for capacity in graph.depot_capacity])
        return f"the demands cannot be shared out among depots that hold {capacities}, as each customer has one depot"

    def _lone_customer(self) -> str | None:
        graph, deadline = self._graph, self._after(0.3)
        one_vehicle = graph.with_fleet(count=1)
        for customer in np.flatnonzero(~served_alone(graph)).tolist() if self._modest else []:
            if _cannot_serve(one_vehicle, [customer], deadline):
                return f"no route can serve customer {graph.ids[customer]}: each path through it breaks a rule"
        return None

    def _too_many_conflicts(self) -> str | None:
        graph, count = self._graph, self._graph.fleet.count
        if count is None or len(graph.customers) > _MOST_FOR_PAIRS or len(apart := conflict_clique(graph)) <= count:
            return None
        names = _listed([graph.ids[customer] for customer in apart])
        who = f"customers {names} cannot" if len(apart) == 2 else f"no two of customers {names} can"
        return f"{who} share a route, and the fleet has {counted(count, 'vehicle')}"

    def _smallest_conflict(self) -> list[int]:
        graph, deadline = self._graph, self._after(0.5)
        return smallest_conflict(
            graph.customers, lambda rest: _cannot_serve(graph, rest, (time.monotonic() + deadline) / 2)
        )

    def _conflict(self, customers: list[int]) -> str:
        graph, count = self._graph, self._graph.fleet.count
        rules = {
            "the arcs that exist": not graph.arcs().all(),
            "the windows": graph.has_windows,
            "the limit on duration": graph.has_duration_limit,
            "a vehicle's capacity": graph.demand.sum() > graph.fleet.capacity,
            "the depots' capacities": graph.depot_demand.sum() > graph.depot_capacity.min(),
            f"a fleet of {count}": graph.max_routes < len(graph.customers),
        }
        names = _listed([graph.ids[customer] for customer in customers])
        who = f"customer {names}" if len(customers) == 1 else f"customers {names} together"
        if len(customers) == len(graph.customers) > 2:
            who = f"all {len(customers)} customers"
        binding = [rule for rule, binds in rules.items() if binds]
        return f"no plan can serve {who}, given {_listed(binding or ['the rules'])}"

    def _fleet_that_would_do(self) -> str | None:
        unlimited = self._graph.with_fleet(count=None)
        search = _search(unlimited, cost_a_route=1, deadline=self._deadline)
        if search.best is None:
            return "more vehicles would not help" if search.closed else None
        return f"{len(search.best)} vehicles would do" + (", and no fewer" if search.closed else "")


def _cannot_serve(graph: Graph, customers: list[int], deadline: float) -> bool:
    """The other customers stay on offer: without the triangle inequality, a route may need them as stepping stones."""
    if time.monotonic() >= deadline:
        return False
    model = CircuitModel(graph, customers).model
    return bool(solve_confirmed(configured_solver(), model, deadline) == cp_model.INFEASIBLE)


def _search(graph: Graph, cost_a_route: float, deadline: float) -> Bounds[Routes]:
    """Look for a plan when nothing costs but a route."""
    priced = replace(
        graph.with_fleet(cost_per_distance=0.0, fixed_cost=cost_a_route), opening_cost=np.zeros(graph.depots)
    )
    bounds = Bounds(Forward(), lambda routes: cost_if_valid(priced, routes), step=1)
    solve_on_cpsat(priced, bounds, deadline - time.monotonic(), threads=1, seed=0)
    return bounds


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

"""Solves the circuit model on CP-SAT, whose arithmetic is exact, and reports each plan and bound as it is found."""

import math
import time
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ...instances.routing.graph import Graph, Routes
from ...support.errors import logger
from ...support.numbers import Floats
from ..bounds import Bounds
from .circuit import CircuitModel
from .faults import faults_of

METHOD = "CP-SAT"

# Real costs are rounded down to units so small that a plan loses less than this share of its cost.
_ROUNDING_LOSS = 5e-9


def solve_on_cpsat(graph: Graph, bounds: Bounds[Routes], seconds: float, threads: int, seed: int) -> None:
    """Start from the best plan, and end when the gap is closed or time is up."""
    deadline = time.monotonic() + seconds
    circuit = CircuitModel(graph)
    while not bounds.closed and time.monotonic() < deadline:
        run = _Run(graph, circuit, bounds)
        status = run.solve(configured_solver(threads, seed), deadline)
        if status == cp_model.INFEASIBLE:
            bounds.rule_out(METHOD)
        if status != cp_model.OPTIMAL or not (run.invalid or run.was_too_coarse()):
            return
        for routes in run.invalid:
            circuit.forbid(faults_of(graph, routes))


def configured_solver(threads: int = 1, seed: int = 0) -> Any:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = threads
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.catch_sigint_signal = False
    solver.parameters.linearization_level = 2
    solver.parameters.presolve_inclusion_work_limit = 0  # this step has been reported to lose optima
    if threads > 1:
        solver.parameters.subsolvers.append("max_lp")  # a small portfolio would leave out the one that has the cuts
    return solver


def solve_confirmed(solver: Any, model: Any, deadline: float, callback: Any = None) -> Any:
    """The status. Presolve has been known to say `INFEASIBLE` wrongly, so that is confirmed without it."""
    for presolve in (True, False):
        solver.parameters.cp_model_presolve = presolve
        solver.parameters.max_time_in_seconds = min(max(deadline - time.monotonic(), 0), 1e9)
        if (status := solver.solve(model, callback)) != cp_model.INFEASIBLE:
            break
    if status == cp_model.MODEL_INVALID:
        logger.warning(f"CP-SAT refused a model ({solver.solution_info()[:200]}), so the result may be weaker.")
    elif not presolve and status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        logger.warning("CP-SAT's presolve wrongly called a model infeasible. It was solved without.")
    return status


class _Run(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, graph: Graph, circuit: CircuitModel, bounds: Bounds[Routes]) -> None:
        super().__init__()
        self._graph, self._circuit, self._bounds = graph, circuit, bounds
        self.invalid: list[Routes] = []
        costs = graph.arc_costs()
        costs[: graph.depots] += graph.fleet.fixed_cost
        self._costs = np.array([*(costs[pair] for pair in circuit.arc), *graph.opening_cost])
        self._unit, self._units = self._in_units()

    def solve(self, solver: Any, deadline: float) -> Any:
        circuit = self._circuit
        literals = [*circuit.arc.values(), *circuit.open]
        circuit.model.minimize(cp_model.LinearExpr.weighted_sum(literals, self._units.astype(np.int64).tolist()))
        if self._bounds.best is not None:
            circuit.hint(self._bounds.best)
        solver.best_bound_callback = self._prove
        status = solve_confirmed(solver, circuit.model, deadline, self)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._prove(solver.best_objective_bound)
        return status

    def on_solution_callback(self) -> None:
        routes = self._circuit.routes(self)
        if not self._bounds.offer(routes):
            self.invalid.append(routes)

    def was_too_coarse(self) -> bool:
        return self._in_units()[0] < self._unit

    def _prove(self, units: float) -> None:
        self._bounds.prove(units * self._unit, METHOD)

    def _in_units(self) -> tuple[float, Floats]:
        """A unit of cost, and each cost as a whole number of them that is not too high."""
        costs = np.minimum(self._costs, self._bounds.cost)
        terms, step = 2 * self._graph.size, self._graph.cost_step
        if step and costs.sum() < 2**61 * step and min(np.sort(costs)[-terms:].sum(), self._bounds.cost) < 2**53 * step:
            return step, np.round(costs / step)
        size = costs.max() if self._bounds.best is None else self._bounds.cost
        unit = math.ldexp(0.5, math.frexp(size * _ROUNDING_LOSS / terms)[1])
        return unit, np.floor(costs * (1 - 1e-14) / unit)

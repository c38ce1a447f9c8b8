"""Duals for the choice of depots, from the LP of capacitated facility location (Baldacci et al. 2011).

The duals that pay for opening a depot are far from 0, and many must move together, which dual ascent would take long
to bring about. Here a customer costs its share of a full trip from its depot, and the simplex method moves them at
once. They are only a start: no bound rests on them.
"""

import numpy as np

from ....support.numbers import Floats, Ints
from ...lp import Status, quiet_highs, run, sparse
from ..rules.depots import service_row
from .constraints import Constraints, Duals
from .node import Node
from .problem import Problem

_MOST_PAIRS = 12_000  # of a depot and a customer


def chooses_depots(problem: Problem) -> bool:
    return problem.depots > 1 and bool(problem.opening.any()) and problem.depots * problem.customers <= _MOST_PAIRS


def local_costs(problem: Problem, node: Node) -> Floats:
    """What the node's duals pay for each customer, beyond its share of a trip from the depot that charges least."""
    constraints, depots = Constraints(problem, node.rows), problem.depots
    duals, costs = Duals(constraints, node.duals, node.must_open, node.may_open).values, _radial_costs(problem)
    np.subtract.at(costs, constraints.supplier, duals[constraints.supplies, None] * constraints.weights[:, depots:])
    return np.asarray(duals[: problem.customers] - costs[node.may_open].min(axis=0))


def first_local_costs(problem: Problem, node: Node) -> Floats:
    """The same for `Problem.first_duals`, which take the depots of the best plan for granted."""
    used = sorted({route[0] for route in problem.state.best or []}) or slice(None)
    return np.asarray(np.maximum(node.duals[: problem.customers] - _radial_costs(problem)[used].min(axis=0), 0.0))


def relocate(problem: Problem, node: Node, local: Floats) -> None:
    """Replace the node's duals of customers and depots, and its rows that link the two."""
    depots, customers, constraints = problem.depots, problem.customers, Constraints(problem, node.rows)
    kept = np.ones(len(node.duals), np.bool_)
    kept[constraints.supplies] = [node.rows[place - customers].lasting for place in constraints.supplies]
    rows = [row for row, stays in zip(node.rows, kept[customers:], strict=True) if stays]
    constraints, duals = Constraints(problem, rows), node.duals[kept]
    linked = np.flatnonzero(np.repeat(node.may_open & ~node.must_open, customers))
    if (found := _location_duals(constraints, node, linked)) is None:
        return
    of_customers, duals[constraints.supplies], of_links = np.split(found, [customers, len(found) - len(linked)])
    duals[:customers] = of_customers + local
    binding = of_links < -1e-3 * problem.unit
    pairs = (divmod(pair, customers) for pair in linked[binding].tolist())
    node.rows = rows + [service_row(problem.graph, depot, depots + each, -1.0, upper=0) for depot, each in pairs]
    node.duals = np.append(duals, of_links[binding])


def _radial_costs(problem: Problem) -> Floats:
    """By depot and customer. A missing arc counts as the dearest there is."""
    depots = problem.depots
    trips = problem.costs[:depots, depots:] + problem.costs[depots:, :depots].T
    return np.asarray(np.minimum(trips, trips.max(where=np.isfinite(trips), initial=0.0)) * problem.shares[depots:])


def _location_duals(constraints: Constraints, node: Node, linked: Ints) -> Floats | None:
    """Of the customers, the supply rows and the links. The columns are the openings, then the pairs by depot."""
    problem, highs = constraints.problem, quiet_highs(presolve="off", time_limit=1.0)
    depots, customers, supplies = problem.depots, problem.customers, constraints.supplies
    costs, most = (
        np.append(problem.opening, _radial_costs(problem)),
        np.repeat(np.where(node.may_open, np.inf, 0), customers),
    )
    limits = np.append(node.must_open, np.zeros(len(most))), np.append(node.may_open, most)
    highs.addCols(len(costs), costs, *limits, *sparse(np.zeros((len(costs), 0))))

    def add_rows(lower: float, upper: float, columns: Ints, values: list[float]) -> None:
        count, first = len(columns), np.arange(0, columns.size, len(values), dtype=np.int32)
        entries = first, columns.astype(np.int32).ravel(), np.tile(values, count)
        highs.addRows(count, np.full(count, lower), np.full(count, upper), columns.size, *entries)

    add_rows(1.0, 1.0, depots + np.arange(len(most)).reshape(depots, customers).T, [1.0] * depots)
    weights = np.zeros((len(supplies), depots, customers))
    weights[np.arange(len(supplies)), constraints.supplier] = constraints.weights[:, depots:]
    matrix = np.hstack([constraints.opening, weights.reshape(len(supplies), len(most))])
    highs.addRows(len(supplies), constraints.lower[supplies], constraints.upper[supplies], *sparse(matrix))
    add_rows(-np.inf, 0.0, np.column_stack([linked // customers, depots + linked]), [-1.0, 1.0])
    solved = run(highs, "the LP of the depots", Status.kInfeasible) == Status.kOptimal
    return np.array(highs.getSolution().row_dual) if solved else None

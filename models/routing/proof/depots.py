"""The rows that tie routes to the opening and the capacity of their depots."""

import numpy as np

from ....support.numbers import Floats
from .paths import Paths
from .problem import Problem
from .rows import Row, Supply


def depot_rows(problem: Problem) -> list[Row]:
    demand = problem.graph.depot_demand
    total, unit = float(demand.sum()) * (1 - 1e-12), float(demand.mean()) or 1.0  # `unit` keeps the weights near 1
    each, nothing = np.eye(problem.depots), np.zeros(problem.size)
    rows: list[Row] = [
        Supply(
            depot=depot, weights=demand / unit, opening=-each[depot] * limit * (1 + 1e-12) / unit, upper=0, lasting=True
        )
        for depot, limit in enumerate(problem.depot_limits)
        if limit < total
    ]
    if problem.depots > 1:
        least = 1 + int((np.cumsum(np.sort(problem.depot_limits)[::-1]) < total).sum())
        rows.append(Supply(depot=0, weights=nothing, opening=np.ones(problem.depots), lower=least, lasting=True))
    return rows


def served_by(problem: Problem, paths: Paths, amounts: Floats) -> Floats:
    """How much of each customer each depot serves: [depot, site]."""
    served, owners = np.zeros((problem.depots, problem.size)), paths.owners()
    np.add.at(served, (paths.depots[owners], paths.sites), amounts[owners])
    return served * problem.is_customer


def service_row(problem: Problem, depot: int, customer: int, opening: float, **limits: float) -> Supply:
    """How much of the customer the depot serves, plus `opening` if it is open."""
    weights, of_depot = np.arange(problem.size) == customer, np.arange(problem.depots) == depot
    lower, upper = limits.get("lower", -np.inf), limits.get("upper", np.inf)
    return Supply(depot=depot, weights=weights * 1.0, opening=of_depot * opening, lower=lower, upper=upper)


def violated_links(problem: Problem, paths: Paths, amounts: Floats, opened: Floats) -> list[Row]:
    """A depot serves no more of a customer than it is open."""
    excess = np.minimum(served_by(problem, paths, amounts), 1.0) - opened[:, None]
    rows: list[Row] = []
    for depot, customers in enumerate(
        np.argsort(-excess, axis=1, kind="stable")[:, : 20 + problem.customers // 4].tolist()
    ):
        rows += [service_row(problem, depot, each, -1.0, upper=0) for each in customers if excess[depot, each] > 1e-4]
    return rows

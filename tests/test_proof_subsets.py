from itertools import product

import numpy as np
import pytest

from routeproof.models.routing.proof.constraints import Constraints, Duals
from routeproof.models.routing.proof.cutting import subset_rows
from routeproof.models.routing.proof.memories import CHANGED, CLASHING, LOWER, memories_of, slots_of
from routeproof.models.routing.proof.paths import paths_of
from routeproof.models.routing.proof.problem import Problem
from routeproof.models.routing.proof.rows import SubsetRow
from routeproof.models.routing.proof.state import Limits, State
from routeproof.models.routing.proof.subsets import MULTIPLIERS

from samples import random_cvrp


def coefficients(problem, rows, routes):
    entries = Constraints(problem, rows).entries(paths_of(routes))
    matrix = np.zeros((problem.customers + len(rows), len(routes)))
    matrix[entries.row, entries.columns()] = entries.value
    return matrix[problem.customers :]


@pytest.mark.parametrize("edge_memory_from", [0, 99])
def test_each_subset_row_cuts_off_the_solution_and_no_plan(edge_memory_from):
    """The solutions are odd cycles of routes, each of which also visits a customer of its own on the way."""
    graph, rng = random_cvrp("plain", 0, customers=10).graph, np.random.default_rng(0)
    problem = Problem(State(graph, None, Limits(five_rows_from=0, edge_memory_from=edge_memory_from)))
    plans = [np.split(1 + rng.permutation(10), sorted(rng.choice(np.arange(1, 10), 2, False))) for _ in range(40)]
    shapes = set()
    for stops, amounts in (
        ([[1, 6, 2], [2, 7, 3], [3, 8, 1]], [1 / 2] * 3),
        ([[1, 6, 2], [2, 7, 3], [3, 8, 4], [4, 9, 5], [5, 10, 1]], [1 / 2] * 5),
        ([[1, 6, 2], [1, 7, 3], [1, 8, 4], [2, 3, 9, 4]], [1 / 3, 1 / 3, 1 / 3, 2 / 3]),
    ):
        routes = [[0, *each] for each in stops]
        rows = subset_rows(Constraints(problem, []), paths_of(routes), np.array(amounts), 50, forgetful=True)
        upper = np.array([row.upper for row in rows])
        assert (coefficients(problem, rows, routes) @ amounts > upper + 0.02).all()
        for plan in plans:
            assert (coefficients(problem, rows, [[0, *each] for each in plan]).sum(axis=1) <= upper).all()
        assert all((row.edges is None) == bool(edge_memory_from) for row in rows)
        shapes |= {(np.count_nonzero(row.members), row.denominator) for row in rows}
    assert shapes >= {(3, 2), (4, 3), (5, 2)}


def test_a_state_is_related_to_the_others_of_its_row_as_their_numbers_are():
    problem = Problem(State(random_cvrp("plain", 0, customers=5).graph, None, Limits()))
    rows = [
        SubsetRow(members=np.array([0, *weights], np.int8), memory=problem.is_customer, denominator=whole, upper=2)
        for *weights, whole in MULTIPLIERS
    ]
    duals = Duals(Constraints(problem, rows), -np.ones(5 + len(rows)), *np.ones((2, 1), bool))
    memories = memories_of(slots_of(np.zeros((6, 6), bool)), duals)
    states = [(row, state) for row in rows for state in range(1, row.denominator)]

    def bits(row, wanted):
        return sum(1 << place for place, (own, state) in enumerate(states) if own is row and state in wanted)

    for site, (place, (row, state)) in product(range(1, 6), enumerate(states)):
        whole, weight = row.denominator, row.members[site]
        assert memories.relations[LOWER, site, place] == bits(row, range(state + 1))
        assert memories.relations[CLASHING, site, place] == bits(row, range(whole - state, whole))
        assert memories.relations[CHANGED, site, place] == bits(row, [weight]) ^ bits(row, [(state + weight) % whole])
        assert memories.paying[site] >> place & 1 == (state + weight >= whole)

"""Each move's predicted change against the real one, and the split against a naive twin."""

import math
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest

from routeproof.heuristics.population import BEFORE, ORDER
from routeproof.heuristics.routing.data import ProblemData
from routeproof.heuristics.routing.genetic.split import MOST_LOAD, split
from routeproof.heuristics.routing.local.descent import descend, draft_at_depot
from routeproof.heuristics.routing.local.drafts import drafts_delta, install
from routeproof.heuristics.routing.local.exchanges import KINDS as MOVE_KINDS
from routeproof.heuristics.routing.local.exchanges import draft_exchange, exchange_delta, prepare, segments_of
from routeproof.heuristics.routing.local.genomes import clear, decode, encode, first_genome, insertion_delta, routes_of
from routeproof.heuristics.routing.local.solution import empty_solution
from routeproof.heuristics.routing.local.swap_star import draft_swap_star

from naive import penalised_cost, route_value
from samples import KINDS, random_cvrp, with_mixed_fleet


class Table:
    """A solution with a random plan on it, and a plain way to price plans."""

    def __init__(self, kind, depots, seed=0, customers=12):
        graph = random_cvrp(kind, seed, customers + depots - 1).graph
        graph = with_mixed_fleet(graph, depots, seed) if depots > 1 else graph
        self.graph, self.data, self.random = graph, ProblemData.of(graph), np.random.default_rng(seed)
        self.network, self.solution = self.data.rules.network, empty_solution(self.data, 8, seed)
        self.rules = self.data.rules.copy(), self.solution
        self.penalties = self.solution.penalties.weight, self.solution.penalties.least_excess
        self.deal()

    def deal(self):
        parts = np.array_split(self.random.permutation(self.graph.customers), min(3, self.graph.max_routes))
        routes = [[int(self.random.integers(self.graph.depots)), *part.tolist()] for part in parts]
        self.genome = first_genome(self.data, routes, self.solution.depots.usable)
        clear(self.solution, np.full_like(self.genome, -1))
        decode(*self.rules, self.genome)

    def routes(self):
        encode(self.solution, self.genome)
        routes = routes_of(self.genome, self.graph.depots)
        assert sorted(stop for route in routes for stop in route[1:]) == list(self.graph.customers)
        assert len(routes) <= self.graph.max_routes
        assert all(np.bincount([route[0] for route in routes], minlength=self.graph.depots) <= self.graph.classes.count)
        return routes

    def route_value(self, route):
        return route_value(self.data, route, *self.penalties)

    def value(self, routes=None):
        return penalised_cost(self.data, routes or self.routes(), *self.penalties)

    def assert_drafts_delta(self, count, *predictions):
        before, driven = self.value(), drafts_delta(*self.rules, count)
        install(*self.rules, count)
        for predicted in (driven, *predictions):
            assert before + predicted == pytest.approx(self.value(), rel=0, abs=1e-10 * (before + abs(predicted)))

    def customer(self):
        return int(self.random.choice(self.graph.customers))


@pytest.fixture(params=product(KINDS, [1, 3]), ids=str)
def table(request):
    return Table(*request.param)


def test_exchanges_change_what_they_predict(table):
    solution, made = table.solution, Counter()
    for trial in range(30 * MOVE_KINDS):
        if made[trial % MOVE_KINDS] == 4:
            continue
        if made.total() % 15 == 14:
            table.deal()
        kind, customer, partner = trial % MOVE_KINDS, table.customer(), table.customer()
        if customer == partner:
            partner = int(solution.routes.start[table.random.integers(table.graph.depots)])
        for node in (customer, partner):
            prepare(solution, node)
        one, other = segments_of(solution.nodes, solution.segments, kind, customer, partner)
        predicted = exchange_delta(*table.rules, one, other, math.inf)
        if predicted < math.inf:
            just_above = predicted + 1e-9 * (abs(predicted) + table.value()) + 1e-12
            assert exchange_delta(*table.rules, one, other, just_above) == predicted
            table.assert_drafts_delta(draft_exchange(solution, one, other), predicted)
            made[kind] += 1
    assert len(made) == MOVE_KINDS


def test_swap_star_changes_what_it_predicts(table):
    made = 0
    for _ in range(10):
        table.deal()
        first = table.graph.depots
        if (predicted := draft_swap_star(*table.rules, first, first + 1)) < 0:
            table.assert_drafts_delta(2, *([] if table.data.rules.time else [predicted]))
            made += 1
    assert made or not table.network.costs.any()


def test_another_depot_changes_what_it_predicts(table):
    for number, depot in product(range(2), range(table.graph.depots)):
        if table.graph.classes.count[depot] == math.inf:
            table.assert_drafts_delta(draft_at_depot(table.network, table.solution, table.graph.depots + number, depot))


def test_an_insertion_changes_what_it_predicts(table):
    solution, (route, *others), number = table.solution, table.routes(), table.graph.depots
    customer = route.pop()
    solution.drafts[0].route, solution.drafts[0].depot, solution.drafts[0].count = number, route[0], len(route) - 1
    solution.stops[0, : len(route) - 1] = route[1:]
    install(*table.rules, 1)
    places = {int(solution.routes.start[0]): [route, [0, customer]]}
    for place, after in enumerate([int(solution.routes.start[number]), *route[1:]], start=1):
        places[after] = [[*route[:place], customer, *route[place:]]]
    for after, routes in places.items():
        predicted = table.value([route, *others]) + insertion_delta(*table.rules, customer, after, math.inf)
        assert predicted == pytest.approx(table.value([*routes, *others]), rel=1e-9)


@pytest.mark.parametrize("depots", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_a_descent_ends_by_itself_and_gains(kind, depots):
    table = Table(kind, depots, customers=7)
    before = table.value()
    descend(*table.rules)
    assert table.solution.state.queued[0] == 0
    assert table.value() < before or before == 0


@pytest.mark.parametrize(("kind", "depots"), list(product(KINDS, [1, 3])))
def test_the_split_is_the_best_of_all_cuts(kind, depots):
    table = Table(kind, depots, customers=8)
    order, loads, limits = table.genome[ORDER, depots:].tolist(), table.graph.loads, table.graph.load_limits(0.5)

    def best_value(stops):
        in_reach = np.flatnonzero(loads[stops[:-1], 0].sum() / MOST_LOAD <= limits[:, 0])
        return min((table.route_value([depot, *stops]) for depot in in_reach), default=math.inf)

    values = {(start, end): best_value(order[start:end]) for end in range(9) for start in range(end)}
    all_cuts = ([0, *(np.flatnonzero(flags) + 1), 8] for flags in product([0, 1], repeat=7))
    least = min(sum(values[part] for part in pairwise(cuts)) for cuts in all_cuts)
    table.genome[BEFORE] = 0
    claimed = split(*table.rules, table.genome, np.zeros(table.graph.size + 1))
    assert claimed == pytest.approx(least, rel=1e-12)
    assert sum(map(table.route_value, routes_of(table.genome, depots))) == pytest.approx(least, rel=1e-12)

"""Each move's predicted change against the real one, and the split against a naive twin."""

import math
from itertools import pairwise, product

import numpy as np
import pytest

from routeproof.heuristics.population import BEFORE, ORDER
from routeproof.heuristics.routing.genetic.split import MOST_LOAD, split
from routeproof.heuristics.routing.local.board import empty_board
from routeproof.heuristics.routing.local.descent import descend, draft_at_depot
from routeproof.heuristics.routing.local.drafts import drafts_change, install
from routeproof.heuristics.routing.local.exchanges import KINDS as MOVE_KINDS
from routeproof.heuristics.routing.local.exchanges import draft_exchange, exchange_change, prepare, stretches_of
from routeproof.heuristics.routing.local.layout import clear, first_genome, insertion_change, lay_out, routes_of, store
from routeproof.heuristics.routing.local.swap_star import draft_swap_star
from routeproof.heuristics.routing.network import ProblemData

from samples import KINDS, random_cvrp, with_depots


class Table:
    """A board with a random plan on it, and a plain way to price plans."""

    def __init__(self, kind, depots, seed=0, customers=12):
        graph = random_cvrp(kind, seed, customers + depots - 1).graph
        if depots > 1:  # always timed, so that fewer kernels are compiled
            graph = with_depots(graph, depots, seed)
            graph = graph if graph.timed else graph.with_fleet(max_duration=1e14)
        self.graph, self.data, self.random = graph, ProblemData.of(graph), np.random.default_rng(seed)
        self.network, self.board = self.data.network, empty_board(self.data, 8, seed)
        self.rules = self.network, self.data.schedule, self.data.facilities, self.board
        self.penalties = self.board.penalties[["weight", "grain"]].tolist()
        self.deal()

    def deal(self):
        parts = np.array_split(self.random.permutation(self.graph.customers), min(3, self.graph.max_routes))
        routes = [[int(self.random.integers(self.graph.depots)), *part.tolist()] for part in parts]
        self.genome = first_genome(self.data, routes, self.board.depots.usable)
        clear(self.board, np.full_like(self.genome, -1))
        lay_out(*self.rules, self.genome)

    def routes(self):
        store(self.board, self.genome)
        routes = routes_of(self.genome, self.graph.depots)
        assert sorted(stop for route in routes for stop in route[1:]) == list(self.graph.customers)
        assert len(routes) <= self.graph.max_routes
        return routes

    def charge(self, rule, excess):
        weight, grain = self.penalties[rule]
        return weight * (excess + grain) if excess > 0 else 0

    def route_value(self, route):
        network, schedule, arcs = self.network, self.data.schedule, list(pairwise([*route, route[0]]))
        value = network.fixed_cost + sum(network.costs[arc] for arc in arcs)
        if schedule is not None:
            now, warp, duration = schedule.opens[route[0]], 0, 0
            for origin, site in arcs:
                now = max(now + schedule.times[origin, site], schedule.opens[site])
                warp += max(0, now - schedule.closes[site])
                now = min(now, schedule.closes[site]) + schedule.service[site]
                duration += schedule.times[origin, site] + schedule.service[site]
            value += self.charge(1, warp + max(0, duration - schedule.duration_limit))
        return value + self.charge(0, network.demand[route].sum() - network.load_limit)

    def value(self, routes=None):
        routes, facilities = routes or self.routes(), self.data.facilities
        value = sum(self.route_value(route) for route in routes)
        for depot in {route[0] for route in routes} if facilities else ():
            supply = sum(facilities.demand[route].sum() for route in routes if route[0] == depot)
            value += facilities.opening_cost[depot] + self.charge(2, supply - facilities.limit[depot])
        return value

    def assert_drafts_change(self, count, *predictions):
        before, driven = self.value(), drafts_change(*self.rules, count)
        install(*self.rules, count)
        for predicted in (driven, *predictions):
            assert before + predicted == pytest.approx(self.value(), rel=0, abs=1e-10 * (before + abs(predicted)))

    def customer(self):
        return int(self.random.choice(self.graph.customers))


@pytest.fixture(params=product(KINDS, [1, 3]), ids=str)
def table(request):
    return Table(*request.param)


@pytest.mark.compiled(but_first=1)
def test_exchanges_change_what_they_predict(table):
    board, made = table.board, set()
    for trial in range(30 * MOVE_KINDS):
        if trial % 50 == 0:
            table.deal()
        kind, customer, partner = trial % MOVE_KINDS, table.customer(), table.customer()
        if customer == partner:
            partner = int(board.routes.start[table.random.integers(table.graph.depots)])
        for node in (customer, partner):
            prepare(board, node, table.network.fixed_cost)
        one, other = stretches_of(board.nodes, board.stretches, kind, customer, partner)
        predicted = exchange_change(*table.rules, one, other, math.inf)
        if predicted < math.inf:
            just_above = predicted + 1e-9 * (abs(predicted) + table.value()) + 1e-12
            assert exchange_change(*table.rules, one, other, just_above) == predicted
            table.assert_drafts_change(draft_exchange(board, one, other), predicted)
            made.add(kind)
    assert len(made) == MOVE_KINDS


@pytest.mark.compiled(but_first=6)
def test_swap_star_changes_what_it_predicts(table):
    made = 0
    for _ in range(20):
        table.deal()
        first = table.graph.depots
        if (predicted := draft_swap_star(table.network, table.board, first, first + 1)) < 0:
            table.assert_drafts_change(2, *([] if table.graph.timed else [predicted]))
            made += 1
    assert made or table.value() == 0


def test_another_depot_changes_what_it_predicts(table):
    for number, depot in product(range(2), range(table.graph.depots)):
        table.assert_drafts_change(draft_at_depot(table.network, table.board, table.graph.depots + number, depot))


def test_an_insertion_changes_what_it_predicts(table):
    board, (route, *others), number = table.board, table.routes(), table.graph.depots
    customer = route.pop()
    board.drafts[0].route, board.drafts[0].depot, board.drafts[0].count = number, route[0], len(route) - 1
    board.stops[0, : len(route) - 1] = route[1:]
    install(*table.rules, 1)
    places = {int(board.routes.start[0]): [route, [0, customer]]}
    for place, after in enumerate([int(board.routes.start[number]), *route[1:]], start=1):
        places[after] = [[*route[:place], customer, *route[place:]]]
    for after, routes in places.items():
        predicted = table.value([route, *others]) + insertion_change(*table.rules, customer, after, math.inf)
        assert predicted == pytest.approx(table.value([*routes, *others]), rel=1e-9)


@pytest.mark.compiled(but_first=4)
def test_a_descent_ends_by_itself_and_gains(table):
    before = table.value()
    descend(*table.rules)
    assert table.board.tally.queued[0] == 0
    assert table.value() < before or before == 0


@pytest.mark.parametrize(("kind", "depots"), list(product(KINDS, [1, 3])))
def test_the_split_is_the_best_of_all_cuts(kind, depots):
    table = Table(kind, depots, customers=8)
    order, network = table.genome[ORDER, depots:].tolist(), table.network

    def best_value(stops):
        if network.demand[stops[:-1]].sum() > MOST_LOAD * network.load_limit:
            return math.inf
        return min(table.route_value([depot, *stops]) for depot in range(depots))

    values = {(start, end): best_value(order[start:end]) for end in range(9) for start in range(end)}
    all_cuts = ([0, *(np.flatnonzero(flags) + 1), 8] for flags in product([0, 1], repeat=7))
    least = min(sum(values[part] for part in pairwise(cuts)) for cuts in all_cuts)
    table.genome[BEFORE] = 0
    claimed = split(network, table.data.schedule, table.board, table.genome, np.zeros(table.graph.size + 1))
    assert claimed == pytest.approx(least, rel=1e-12)
    assert sum(map(table.route_value, routes_of(table.genome, depots))) == pytest.approx(least, rel=1e-12)

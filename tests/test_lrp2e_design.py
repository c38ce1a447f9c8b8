"""The bound on all periods at once: its routes, its charges, and its tree of designs."""

import math
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from routeproof.instances.lrp2e.instance import Lrp2e
from routeproof.models.lrp2e import design, networks
from routeproof.models.lrp2e.allocation import Allocation
from routeproof.models.lrp2e.limits import Limits
from routeproof.models.lrp2e.qroutes import Stops, fill, new_tables, trace
from routeproof.models.lrp2e.relaxation import Effort
from routeproof.models.steps import finish

from lrp2e_oracle import awkward_instance, solved


def naive_routes(stops, levels):
    """Every q-route without a cycle of two stops: its stops, its load and its value."""
    size = len(stops.legs)
    paths = [((stop,), 0, stops.legs[stop]) for stop in range(size)]
    for path, load, value in paths:
        for amount, cost in enumerate(stops.costs[:, path[-1]], start=stops.least):
            if load + amount <= levels and cost < math.inf:
                yield path, load + amount, value + cost + stops.legs[path[-1]]
                onward = [stop for stop in range(size) if stop not in path[-2:]]
                paths += [((*path, to), load + amount, value + cost + stops.lengths[path[-1], to]) for to in onward]


@pytest.mark.parametrize("seed", range(4))
def test_the_table_has_the_best_route_through_each_stop(seed):
    rng, levels = np.random.default_rng(seed), 7
    lengths, costs = rng.uniform(0, 5, (4, 4)) + np.diag([np.inf] * 4), -rng.uniform(0, 12, (3, 4))
    costs[rng.random(costs.shape) < 0.4] = np.inf
    stops, tables = Stops(lengths + lengths.T, rng.uniform(0, 9, 4), 1 + seed % 2, costs), new_tables(levels, 4)
    fill(stops, tables)
    best, routes = np.full((levels + 1, 4), np.inf), list(naive_routes(stops, levels))
    for path, load, value in routes:
        best[load, path] = np.minimum(best[load, path], value)
    assert tables.through == pytest.approx(best)

    for load, stop in np.argwhere(np.isfinite(best)).tolist():
        trace(stops, tables, np.full(4, load), np.eye(4)[stop], np.zeros((4, 4), np.int64), totals := np.zeros((3, 4)))
        ties = [path for path, own, value in routes if own == load and abs(value - best[load, stop]) < 1e-9]
        assert totals[0].tolist() in [np.bincount(path, minlength=4).tolist() for path in ties]
        assert (totals[1].sum(), totals[2].sum()) == (load, totals[0].sum() - 1)


@pytest.fixture
def coarse(monkeypatch):
    """So that rounding matters, and small demands fall below a level."""
    for name in ("_FIRST_LEVELS", "_SECOND_LEVELS", "_MOST_SECOND_LEVELS"):
        monkeypatch.setattr(networks, name, 6)


@pytest.mark.parametrize("echelon", [0, 1])
def test_no_route_costs_less_than_its_charges(echelon, coarse):
    rng, slacks = np.random.default_rng(0), []
    for seed in range(12):
        if (both := finish(networks.networks_of(Limits(awkward_instance(seed, "multi-trip").graph)))) is None:
            continue
        network, size = both[echelon], len(both[echelon].most)
        charges = Allocation(network, np.arange(size))
        charges.state[0] = rng.uniform(0, 1, (4, size)) * [[30], [5 / network.most.max()], [10], [1]] * (seed % 3 > 0)
        charges.state[0, :, 2, -1] = rng.choice([0, 1])
        for group in range(len(charges.groups)):
            charges.price(0, group)
        paths = [list(path) for stops in range(1, size + 1) for path in permutations(range(size), stops)]
        for path, (vehicle, (limit, _, trip_cost, rate, _)) in product(
            paths, enumerate(zip(*network.vehicles, strict=True))
        ):
            length = network.legs[0, [path[0], path[-1]]].sum() + sum(network.lengths[arc] for arc in pairwise(path))
            least, most, limit = network.least[path], network.most[path], min(limit, network.limits[0])
            extra = (most - least) * rng.choice([0, 1, 1], len(path))
            if length < math.inf and least.sum() <= limit and (extra >= 0).all():
                amounts = least + extra * min(1, (limit - least.sum()) / (extra.sum() or 1))
                charged = charges.per_visit[0, vehicle, path].sum() + charges.per_unit[0, vehicle, path] @ amounts
                slacks.append(trip_cost + rate * length - charged - charges.tolls[0, vehicle])
    assert len(slacks) > 50
    assert -1e-9 <= min(slacks) < 1e-3


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    monkeypatch.setattr(design, "_ROOT_EFFORTS", [Effort(6, 0.3, 1), Effort(4, 0.05, 1)])
    monkeypatch.setattr(design, "_MOST_SOLVES", 2)


def bound_of(instance, leaves):
    limits = Limits(instance.graph)
    tree = design.DesignTree(limits, np.zeros(len(limits.periods)))
    finish(tree.grow(leaves))
    return tree.bounds.sum()


@pytest.mark.compiled
@pytest.mark.parametrize("rules", ["multi-trip", "single-trip"])
def test_the_tree_stays_below_the_exhaustive_optimum(rules):
    shares = []
    for instance, best, _ in (solved(seed, rules) for seed in range(12)):
        if 0 < best < math.inf and instance.graph.visits:
            shares.append(bound_of(instance, 2) / best)
    assert max(shares) <= 1
    assert np.median(shares) > 0.75


def two_centres(demands, **changes):
    """Each centre is at one of two customers, and holds 10."""
    data = {
        "problem": "lrp2e",
        "depots": [{"id": "P", "x": 0, "y": 0}],
        "centres": [{"id": f"R{x}", "x": x, "y": 0, "capacity": 10, "opening_cost": 1000} for x in (-1, 1)],
        "customers": [{"id": f"c{x}", "x": x, "y": 0, "demand": demands} for x in (-1, 1)],
        "first_vehicles": [{"id": "V", "capacity": 20, "cost_per_distance": 0}],
        "second_vehicles": [{"id": "W", "capacity": 10, "period_cost": 100, "cost_per_distance": 0, "count": 2}],
    }
    return Lrp2e.from_json(data | changes)


def test_a_centre_that_gets_nothing_takes_no_room_from_another(coarse):
    truck = {"id": "V", "capacity": 10}
    network = finish(networks.networks_of(Limits(two_centres([10, 0], first_vehicles=[truck]).graph))).first
    charges = Allocation(network, np.arange(2))
    charges.state[0, 0, :2] = [[5, 15], [0, 3]]  # prizes for the visits, and for each unit
    charges.price(0, 0)
    assert charges.per_visit[0, 0].sum() + charges.per_unit[0, 0] @ [0, 10] <= 4


def test_a_quiet_period_pays_for_the_centre_that_rests_but_not_for_its_van(coarse):
    assert 2250 < bound_of(two_centres([10, 4]), 1) <= 2300


def test_a_cheap_van_serves_one_centre_only(coarse):
    instance = two_centres([10])
    dear = replace(instance.second_vehicles[0], count=1)
    cheap = replace(dear, id="cheap", period_cost=0)
    assert 2050 < bound_of(replace(instance, second_vehicles=(cheap, dear)), 4) <= 2100


def test_customers_without_demand_may_be_a_shortcut(coarse):
    rows = [[0, 0, 90, 90, 90], [0, 0, 90, 1, 1], [90, 90, 0, 1, 1], [90, 1, 1, 0, 90], [90, 1, 1, 90, 0]]
    customers = [{"id": name, "demand": [demand]} for name, demand in zip("abc", (5, 0, 0), strict=True)]
    vans, sites = [{"id": "W", "capacity": 5}], {"depots": [{"id": "P"}], "centres": [{"id": "R"}]}
    assert 3.5 < bound_of(two_centres([0], **sites, customers=customers, second_vehicles=vans, distance=rows), 1) <= 4

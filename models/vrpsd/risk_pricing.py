"""Prices routes by their arcs and by a lower bound on recourse: their risk times the least price of a return.

A day on which the demands pass the capacity has a failure or a refill, and either costs at least that price.
"""

import math
from typing import NamedTuple

import numpy as np

from ...instances.vrpsd.instance import Vrpsd
from ...instances.vrpsd.restocking import Restocking
from ...support.numbers import Floats, Ints, Records, records
from ..findings import Forward
from ..routing.proof.paths import Paths, paths_of
from ..routing.proof.problem import Problem
from ..routing.proof.state import Limits, Stalled, State
from ..steps import Steps, finish
from .bands import Band
from .risk_labelling import GROUP, JOIN, Labels, Network, join, label, new_labels

_PRICE_SHARE = 0.9  # of a customer's round trip
_MOST_RISK = 0.5  # a higher one would take more off the arcs than it adds
_NEIGHBOURS = 8
_MOST_LABELS = 8_000_000
_BUCKETS_A_CALL = 20_000


class RiskProblem(Problem):
    """The state's graph is the relaxed one."""

    def __init__(self, state: State, restocking: Restocking, bands: list[Band]) -> None:
        self.bands = [band._replace(risks=np.minimum(band.risks, _MOST_RISK)) for band in bands]
        super().__init__(state)
        rate = self.graph.fleet.cost_per_distance * self.scale
        home, away = restocking.home * rate, restocking.away * rate
        self.prices = _PRICE_SHARE * (home + away)
        # A refill on a long arc can cost less than the price at either end. That arc gives back the difference.
        detours = home[1:, None] + away[1:] - np.where(self.arcs[1:, 1:], self.costs[1:, 1:], 0.0)
        shortage = np.maximum(np.minimum.outer(self.prices[1:], self.prices[1:]) - detours, 0.0)
        self.costs[1:, 1:] -= max(band.risks[-1] for band in self.bands) * shortage
        self.prices[0] = np.inf
        if state.best and self.shares.any():  # for the first duals: the vehicles of a good plan are not full
            self.shares = self.shares * len(state.best) / self.shares.sum()

    def costs_of(self, paths: Paths) -> Floats:
        """Infinite for a route that is too heavy in every band."""
        prices, recourse = np.minimum.reduceat(self.prices[paths.sites], paths.first[:-1]), np.full(paths.total, np.inf)
        for weights, risks in self.bands:
            totals = paths.sums(weights[paths.sites]).astype(np.int64)
            own = np.where(totals < len(risks), prices * risks.take(totals, mode="clip"), np.inf)
            recourse = np.minimum(recourse, own)
        return np.asarray(paths.costs(self.costs) + recourse)


class Priced(NamedTuple):
    paths: Paths
    shortfall: float  # the reduced costs of a plan's routes add up to no less, if all bands were priced
    by_band: list[float]  # the same, were each the only one


class RiskPricer:
    def __init__(self, problem: RiskProblem) -> None:
        customers, apart = problem.customers, np.minimum(problem.costs, problem.costs.T)[1:, 1:]
        order = _in_groups(apart, problem.prices[1:])
        self._sites, self._prices, apart = 1 + order, problem.prices[1 + order], apart[np.ix_(order, order)]
        np.fill_diagonal(apart, np.nan)  # sorts last
        neighbours = min(_NEIGHBOURS, customers - 1)
        self._neighbours = np.argsort(apart, axis=1, kind="stable")[:, :neighbours].copy()
        self._bits = np.zeros((customers, customers), np.uint8)
        self._bits[np.arange(customers)[:, None], self._neighbours] = 1 << np.arange(neighbours)
        cells = max(len(band.risks) for band in problem.bands)
        most = min(_MOST_LABELS, (customers * cells + 1) << neighbours)
        self._tables = [new_labels(customers, cells, neighbours, most) for _ in range(1 if problem.symmetric else 2)]
        self._spare = np.zeros((3, cells))

    def price(self, reduced: Floats, duals: Floats, bands: list[Band]) -> Steps[Priced]:
        """`reduced` has half of each customer's dual on the arcs into it, and half on those out of it."""
        sites, duals, routes = self._sites, duals[self._sites - 1], set[tuple[int, ...]]()
        networks = [self._network(way, duals) for way in (reduced.T, reduced)[: len(self._tables)]]
        rates, shares = [], []  # of a full vehicle, by band
        for band in bands:
            weights, full = band.weights[sites], len(band.risks) - 1
            for network, table in zip(networks, self._tables, strict=True):
                yield from _label(network._replace(weights=weights), table, full)
            ends, middles = records(len(sites), JOIN), records(len(sites), JOIN)
            yield from self._join(band, duals, ends, middles)
            routes |= self._routes(ends) | self._routes(middles)
            rates.append(ends.rate * full)
            shares.append(np.minimum(weights / max(full, 1), 1))
        paths = paths_of([list(route) for route in sorted(routes)])
        shortfall = _shortfall(np.min(rates, axis=0), np.max(shares, axis=0))
        return Priced(paths, shortfall, list(map(_shortfall, rates, shares)))

    def _network(self, into: Floats, duals: Floats) -> Network:
        sites = self._sites
        arcs = into[np.ix_(sites, sites)] + (duals - duals[:, None]) / 2
        from_groups = np.minimum.reduceat(arcs, np.arange(0, len(sites), GROUP), axis=1)
        return Network(arcs, from_groups, into[sites, 0] - duals / 2, sites, self._prices, self._neighbours, self._bits)

    def _join(self, band: Band, duals: Floats, ends: Records, middles: Records) -> Steps[None]:
        """The best route of each cheapest stop gives the bound. Those cut in the middle differ more from each other."""
        tables, symmetric, cells = (self._tables[0], self._tables[-1]), len(self._tables) == 1, len(band.risks)
        for site, weight in enumerate(band.weights[self._sites].tolist()):
            middle = max(weight, (int(0.4 * cells) + weight // 2))
            for price, span, best in (
                (self._prices[site], (weight, cells), ends),
                (-1.0, (middle, min(middle + cells // 4, cells)), middles),
            ):
                join(*tables, site, weight, duals[site], price, band.risks, span, symmetric, best, self._spare)
            if site % GROUP == 0:
                yield

    def _routes(self, joins: Records) -> set[tuple[int, ...]]:
        joins = joins[joins.rate < -1e-9]
        outs, homes = self._walks(self._tables[0], joins.forward), self._walks(self._tables[-1], joins.backward)
        routes = ((*out[::-1], *home[1:]) for out, home in zip(outs, homes, strict=True))
        return {(0, *(min(route, route[::-1]) if len(self._tables) == 1 else route)) for route in routes}

    def _walks(self, table: Labels, places: Ints) -> list[list[int]]:
        """The sites from each of these labels back to the depot."""
        steps = []
        while (places >= 0).any():
            steps.append(np.where(places >= 0, self._sites[table.labels.site[np.maximum(places, 0)]], 0))
            places = np.where(places >= 0, table.labels.parent[np.maximum(places, 0)], -1)
        return [list(filter(None, walk)) for walk in np.array(steps).T.tolist()]


def _shortfall(rates: Floats, shares: Floats) -> float:
    """No two routes of a plan have the same cheapest stop, and together they fill no more vehicles than the shares."""
    return math.fsum(np.sort(rates) * np.clip(shares.sum() - np.arange(len(rates)), 0, 1))


def _label(network: Network, table: Labels, heaviest: int) -> Steps[None]:
    table.least[:] = np.inf
    step = max(1, _BUCKETS_A_CALL // len(network.weights))
    for lightest in range(1, heaviest + 1, step):
        if not label(network, table, lightest, min(lightest + step, heaviest + 1)):
            raise Stalled
        yield


def warm_up() -> None:
    """Compile or load the kernels."""
    restocking = Vrpsd.generate(customers=2).restocking
    band = Band(np.array([0, 1, 1]), np.zeros(3))
    problem = RiskProblem(State(restocking.graph, Forward(), Limits()), restocking, [band])
    finish(RiskPricer(problem).price(problem.costs, np.zeros(2), [band]))


def _in_groups(apart: Floats, remoteness: Floats) -> Ints:
    """The most remote customer that is left forms a group with those nearest to it."""
    left, groups = np.argsort(-remoteness, kind="stable"), []
    while len(left):
        nearest = np.append(0, 1 + np.argsort(apart[left[0], left[1:]], kind="stable")[: GROUP - 1])
        groups.append(left[nearest])
        left = np.delete(left, nearest)
    return np.concatenate(groups)

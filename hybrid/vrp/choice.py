"""The annealer as it chooses whom to serve: how it ranks the visits, and the steps that look at no clock."""

import math
from collections.abc import Collection

import numpy as np

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.selective import VISIT_WEIGHT
from ...heuristics.vrp.annealing import Ranking, RichAnnealer
from ...heuristics.vrp.data import RichData
from ...instances.distances import common_step
from ...instances.routing.graph import Routes
from ...instances.vrp.parts import Route
from ...instances.vrp.priorities import share_of
from ...instances.vrp.visits import VrpVisits, large_demands
from ...support.numbers import Floats, Ints
from ..routing.partial_plans import served_by
from ..routing.priorities import in_order_of_priority
from .partial_plans import valid_part

FIRST_TIERS = 6  # of priorities, that are inserted one after another into the first plan


class Choice:
    """Routes are in the numbers of the visits' graph, and keep their slots."""

    def __init__(self, visits: VrpVisits, first: Collection[str] = ()) -> None:
        """The `first` visits come before all priority."""
        self.visits, self.instance, self.first = visits, visits.instance, first
        self.graph = graph = self.instance.graph
        self.data = RichData.of(graph)
        self._request = self.data.rich.sites.request
        requests = [visits.owner.requests.get(site) for site, _ in visits.origins.values()]
        #: Of each customer; below all others where it has a prize.
        self.priority = {
            node: math.inf if graph.ids[node] in first else each.priority if each else -1.0
            for node, each in zip(graph.customers, requests, strict=True)
        }
        self.ranking = self._ranking([])
        self._needed = [node for node in graph.customers if self._request[node] == node and self.priority[node] >= 0]
        self.homes: Routes | None = None
        self.moving_cost = 0.0
        self._filler: RichAnnealer | None = None

    def promise(self, *promised: Routes) -> None:
        """Within a level of priority, the stops of the first routes come first, then those of the next, and so on."""
        self.ranking, self._filler = (
            self._ranking([set(self._request[list(served_by(each))]) for each in promised]),
            None,
        )

    def _ranking(self, promised: list[set[int]]) -> Ranking:
        owner, graph, large = self.visits.owner, self.graph, large_demands(self.visits.owner)
        by_level = owner.allow_unserved and owner.priorities == "levels"
        keys, figures = [], np.zeros((3, graph.size))
        for node, (site, part) in zip(graph.customers, self.visits.origins.values(), strict=True):
            if request := owner.requests.get(site):
                share = share_of(part, owner.statement.demands[site])
                figures[:, node] = (
                    request.amount * share,
                    request.priority * request.stops * share,
                    request.stops * share,
                )
            later = (-self.priority[node], *(self._request[node] not in some for some in promised)) if by_level else ()
            # Whole demands first, as a large one can be cut again to fit the room that they leave.
            keys.append((graph.ids[node] not in self.first, *later, site in large and not owner.allow_unserved))
        rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        ranks = np.zeros(graph.size, dtype=np.int64)
        ranks[graph.customers] = [rank_of[key] for key in keys]
        amounts, priorities, stops = figures
        if owner.allow_unserved and not by_level:
            step = common_step(priorities) or 1e-4 * priorities.max()
            return Ranking(ranks, priorities / step * (stops.sum() + 1) + np.where(stops > 0, stops, 1.0), finest=1.0)
        return Ranking(ranks, amounts / _mean_by_rank(ranks, amounts)[ranks] + VISIT_WEIGHT)

    def search(self, seed: int, routes: Routes, max_routes: int | None = None) -> RichAnnealer:
        """From valid routes."""
        search = RichAnnealer(self.data, AnnealingParameters(), seed, routes, self.ranking)
        if self.homes:
            search.restart(routes, max_routes, self.homes, self.moving_cost)
        return search

    def lack(self, routes: Routes) -> list[float]:
        """The weight that each rank lacks."""
        waiting, ranking = self.waiting(routes), self.ranking
        lack = np.bincount(ranking.ranks[waiting], ranking.weights[waiting], ranking.ranks.max() + 1)
        return [float(f"{each:.12g}") for each in lack]

    def waiting(self, routes: Routes) -> Ints:
        """The requests without a prize that the routes do not serve."""
        return np.setdiff1d(np.array(self._needed, dtype=np.int64), self._request[list(served_by(routes))])

    def within_rules(self, routes: Routes) -> Routes:
        reduction, ids, kept = self.instance.reduction, self.graph.ids, []
        for number, *stops in self.data.tidy(routes):
            route = Route(reduction.types[number][0].id, tuple(ids[stop] for stop in stops))
            kept.append(
                [number, *map(reduction.node_of.__getitem__, valid_part(self.instance, route, self.first).stops)]
            )
        return kept

    def filled(self, routes: Routes, *levels: float) -> Routes:
        """The valid part of the routes, with all that it has a place for: first those from each of these levels up."""
        routes, has_prizes = self.within_rules(routes), "prizes" in self.graph.rules
        search = self._filler = self._filler or RichAnnealer(self.data, AnnealingParameters(), 0, routes, self.ranking)
        for level in (*levels, -math.inf):
            served = set(self._request[list(served_by(routes))].tolist())
            sites = [node for node, own in self.priority.items() if own >= level or self._request[node] in served]
            if sites and (level == -math.inf or len(sites) < len(self.priority)):
                waiting = None if level == -math.inf else sites
                search.restart(routes, None, self.homes, self.moving_cost, waiting)
                lack = np.empty(0)
                while not np.array_equal(lack, search.best_lack) and (
                    has_prizes or search.best_lack.any()
                ):  # a stop may open a way
                    lack = search.best_lack
                    search.fill()
                routes = search.best_by_slot() if search.best_cost < math.inf else routes
        return routes

    def first_plan(self, routes: Routes) -> Routes:
        found = self.filled(routes)
        levels = sorted(set(self.priority.values()), reverse=True)[:-1]
        if levels and len(self.waiting(found)):
            return min(found, self.filled(routes, *levels[:: math.ceil(len(levels) / FIRST_TIERS)]), key=self.lack)
        return found

    def by_priority(self, routes: Routes) -> Routes:
        """With no request left out that has a place, be it that of requests of a lower priority."""
        fixed = set(self.graph.reloads)
        return in_order_of_priority(routes, self.priority, fixed, self.filled, self.lack)


def _mean_by_rank(ranks: Ints, amounts: Floats) -> Floats:
    sums = np.bincount(ranks, amounts)
    return np.where(sums > 0, sums / np.maximum(np.bincount(ranks, amounts > 0), 1), 1.0)

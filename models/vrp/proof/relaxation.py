"""The trips of some vehicles, relaxed to what the labelling knows: costs of arcs, one window a site, and sums.

Every valid trip stays valid here, and costs no more. docs/proofs.md says how each rule is treated.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....instances.distances import Distances
from ....instances.routing.graph import Graph
from ....instances.routing.reach import shortest_from_depots
from ....instances.routing.sites import Fleet
from ....instances.vrp.graph import NOBODY, Tables, VrpGraph
from ....support.numbers import Flags, Floats
from ...routing.proof.problem import Vehicles
from ...routing.proof.resources import MOST_KEYS, PricedResource, additive
from ...routing.rules import load, time
from ..demands import SLACK, Demands
from .pairs import arcs_by_load, arcs_in_time, least_times
from .trips import TripType, longest_drive, reloads_of

_FEWER_KEYS = 1200  # labels multiply with the steps of the grid, and again with each further resource


class Relaxation:
    """For the `own` types of trip, whose vehicles are alike. Sites are all types of trip, and then the customers."""

    def __init__(self, graph: VrpGraph, demands: Demands, types: Sequence[TripType], own: list[int]) -> None:
        self._graph, self._demands, self._types, self._own = graph, demands, types, own
        self._classes = sorted({number for each in own for number in types[each].classes})
        self._sites = np.array(graph.customers, dtype=np.int64)
        self._depots, self._size = len(types), len(types) + len(self._sites)
        self._limits = demands.limits[self._classes].max(axis=0)
        self._limits[-1] = min(self._limits[-1], len(self._sites))
        partner = graph.partner[self._sites]
        self._partner = self._by_site(np.where(partner == NOBODY, NOBODY, partner - graph.depots + len(types)), NOBODY)
        self._is_origin = self._by_site(graph.is_origin[self._sites], False)

    def vehicles(self, scale: float, adds_durations: bool) -> Vehicles:
        graph, classes = self._graph, self._classes
        costs = self._legs(lambda tables: tables.cost, graph.classes.cost_per_distance)
        for number in self._own:
            if self._types[number].ends.is_first:
                costs[number] += (half := graph.classes.fixed_cost[list(self._types[number].classes)].min() / 2)
                costs[:, number] += half
        arcs, view, durations = np.isfinite(costs) & self._untimed_arcs(), self._untimed_view(), None
        wage, most = graph.duties.cost_per_time[classes].min(), max(longest_drive(graph, each) for each in classes)
        if graph.has_windows or wage or adds_durations or most < math.inf:
            view = self._timed_view(view, arcs, most)
            durations = np.where(arcs, view.travel_times.source + (view.service[:, None] + view.service) / 2, 0.0)
            if wage:
                costs += wage * (durations + self._waiting(view, arcs))
        costs[~arcs] = np.inf
        costs *= scale
        further, load_key = self._further_resources(view)
        keys = _FEWER_KEYS if further else MOST_KEYS
        return Vehicles(view, costs, arcs, further, load_key, durations if adds_durations else None, keys)

    def serves(self, number: int) -> Flags:
        """The sites that a trip of this type may visit."""
        graph, each = self._graph, self._types[number]
        serves = graph.allowed[list(each.classes)].any(axis=0) & (graph.release < each.released[1])
        return np.append(np.arange(self._depots) == number, serves[self._sites])

    def _by_site(self, of_customers: NDArray[Any], at_depots: float = 0.0) -> NDArray[Any]:
        return np.concatenate([np.full((self._depots, *of_customers.shape[1:]), at_depots), of_customers])

    def _legs(self, table_of: Callable[[Tables], Distances], rates: Floats, loading: bool = False) -> Floats:
        """The least of any of the classes. With `loading`, the time of a reload is part of the leg that leaves it."""
        graph, sites, depots = self._graph, self._sites, self._depots
        legs = np.full((self._size, self._size), np.inf)
        for table, rate in {(graph.tables_of[each], rates[each]) for each in self._classes}:
            between = _times(table_of(graph.tables[table]).among(sites).new_matrix(), rate)
            np.minimum(legs[depots:, depots:], between, out=legs[depots:, depots:])
        for number in self._own:
            ends, row, column = self._types[number].ends, legs[number, depots:], legs[depots:, number]
            for each in self._types[number].classes:
                tables, reloads = graph.tables[graph.tables_of[each]], reloads_of(graph, each).tolist()
                for start in [each] * ends.from_start + reloads * ends.from_reload:
                    leaving = _times(table_of(tables).between(np.array([start]), sites), rates[each])
                    np.minimum(row, leaving + loading * tables.service[start], out=row)
                for end in [each] * ends.to_end + reloads * ends.to_reload:
                    np.minimum(
                        column, _times(table_of(tables).between(sites, np.array([end])), rates[each]), out=column
                    )
        return legs

    def _untimed_arcs(self) -> Flags:
        graph, sites, depots = self._graph, self._sites, self._depots
        serves = np.any([self.serves(number) for number in self._own], axis=0)
        serves[depots:] &= (self._demands.amounts <= self._limits).all(axis=1)
        arcs = serves[:, None] & serves
        capacity, choice = self._limits[: graph.loads.shape[1]], self._demands.choice
        arcs[depots:, depots:] &= (choice[:, None] != choice) & arcs_by_load(graph, capacity) & (self._limits[-1] >= 2)
        is_backhaul, is_paired = self._by_site(graph.is_backhaul[sites], False), self._partner != NOBODY
        arcs[np.ix_(is_backhaul, ~is_backhaul & (np.arange(self._size) >= depots))] = False
        arcs[:depots, is_backhaul | (is_paired & ~self._is_origin)] = arcs[self._is_origin, :depots] = False
        arcs[self._partner[self._is_origin], self._is_origin] = False
        return np.asarray(arcs)

    def _measures(self) -> list[int]:
        """Those that can fill a trip, the tightest first; or else the number of stops."""
        amounts = self._demands.amounts[self._graph.allowed[self._classes][:, self._sites].any(axis=0)]
        trips = amounts.sum(axis=0) / np.where(self._limits > 0, self._limits, np.inf)
        return [each for each in np.argsort(-trips, kind="stable").tolist() if trips[each] > 1] or [len(trips) - 1]

    def _untimed_view(self) -> Graph:
        measure, nowhere = self._measures()[0], Distances(np.zeros((self._size, 2)))
        fleet, demand = Fleet(capacity=self._limits[measure]), self._by_site(self._demands.amounts[:, measure])
        unlimited = np.full(self._depots, np.inf)
        return Graph.untimed(("",) * self._size, fleet, nowhere, demand, unlimited, np.zeros(self._depots))

    def _timed_view(self, view: Graph, arcs: Flags, most: float) -> Graph:
        """It takes away the `arcs` that time rules out."""
        graph, sites = self._graph, self._sites
        travel = self._legs(lambda tables: tables.time, np.ones(graph.depots), loading=True)
        # A setup is sure to be paid only where no other site has the same place.
        is_alone = np.bincount(graph.place + 1)[graph.place + 1] == 1
        tables = [graph.tables[each] for each in set(graph.tables_of[self._classes].tolist())]
        service = self._by_site(np.min([each.service + each.setup * is_alone for each in tables], axis=0)[sites])
        opens, closes = (
            self._windows(arcs, service[:, None] + travel) if graph.has_windows else (view.opens, view.closes)
        )
        hours = graph.duties.day_closes
        noise = SLACK * max(graph.opens.max(), hours.max(where=np.isfinite(hours), initial=0.0))
        view = replace(view, travel_times=Distances(given=travel), service=service, opens=opens, closes=closes)
        view = view.with_fleet(max_duration=most * (1 + SLACK) + noise)
        arcs &= time.possible_arcs(view)
        return view

    def _windows(self, arcs: Flags, steps: Floats) -> tuple[Floats, Floats]:
        """Narrowed by releases and shipments, on a clock that starts at 0. It takes away `arcs` too."""
        graph, sites, depots = self._graph, self._sites, self._depots
        opens, closes = self._by_site(graph.opens[sites]), self._by_site(graph.closes[sites])
        opens[:depots], closes[:depots] = self._hours(self._types[self._own[0]])
        for number in self._own:
            opens[number], closes[number] = self._hours(each := self._types[number])
            last_departure = graph.duties.last_departure[list(each.classes)].max()
            arcs[number] &= not each.ends.is_first or opens[number] <= last_departure * (1 + SLACK)
        closes *= 1 + SLACK
        if graph.rules & {"releases", "shipments"}:
            steps = np.where(arcs, steps, np.inf)
            way_out, release = shortest_from_depots(steps, depots), self._by_site(graph.release[sites])
            opens = np.maximum(opens, np.maximum(release, opens[:depots].min()) + way_out)
            closes = np.minimum(closes, closes[:depots].max() - _finite(shortest_from_depots(steps.T, depots)))
            # A stop holds up those before it on its trip.
            held_up = way_out[:, None] + release
            arcs[depots:] &= ((held_up <= closes[:, None]) & (held_up + steps <= closes))[depots:]
        if "shipments" in graph.rules:
            is_metric = all(each.time.planar and each.time.rule == "exact" for each in graph.tables)
            least = least_times(steps, depots) if not is_metric else self._direct_times()
            arcs &= arcs_in_time(self._partner, self._is_origin, opens, closes, steps, least)
        zero, is_closed = opens[:depots].min(), (opens > closes) | (closes < opens[:depots].min()) | np.isinf(opens)
        arcs[is_closed] = arcs[:, is_closed] = False
        return np.where(is_closed, 0.0, np.maximum(opens - zero, 0.0)), np.where(is_closed, 0.0, closes - zero)

    def _direct_times(self) -> Floats:
        """Also where there is no arc."""
        graph = self._graph
        service = self._by_site(np.min([each.service for each in graph.tables], axis=0)[self._sites])
        travel = self._legs(lambda tables: tables.time, np.ones(graph.depots))
        return np.asarray((service[:, None] + travel) * (1 - SLACK))

    def _hours(self, each: TripType) -> tuple[float, float]:
        graph, classes = self._graph, list(each.classes)
        opens, closes = max(graph.opens[classes].min(), each.released[0]), graph.closes[classes].max()
        reloads = np.concatenate([reloads_of(graph, number) for number in classes])
        if not each.ends.from_start:
            opens = max(opens, graph.opens[reloads].min())
        return opens, closes if each.ends.to_end else min(closes, graph.closes[reloads].max())

    def _waiting(self, view: Graph, arcs: Flags) -> Floats | float:
        """What a vehicle must wait between two customers, even if it serves the first as late as it may."""
        if not view.has_windows:
            return 0.0
        waiting = np.maximum(view.opens - (view.closes + view.service)[:, None] - view.travel_times.source, 0.0)
        waiting[: self._depots] = waiting[:, : self._depots] = 0.0
        return np.asarray(waiting * arcs)

    def _further_resources(self, view: Graph) -> tuple[tuple[PricedResource, ...], PricedResource | None]:
        """With the key for backhauls, where that can be used."""
        graph, amounts, (first, *measures) = self._graph, self._demands.amounts, self._measures()
        load_key, loads = None, graph.loads.shape[1]
        if "backhauls" in graph.rules and not view.timed and first < 2 * loads:
            delivered, collected = first % loads, first % loads + loads
            load_key = self._loads_in_turn(view, amounts[:, delivered], amounts[:, collected])
            measures = [each for each in measures if each not in (delivered, collected)]
            measures += [delivered] * bool(amounts[graph.is_backhaul[self._sites], delivered].any())
        elif not view.timed and (amounts[:, first] == 0).mean() > 0.1:  # the grid raises its limit for each of these
            measures.append(first)
        further = [_carried(self._by_site(amounts[:, each]), self._limits[each], view.has_windows) for each in measures]
        for limits, name in ((graph.duties.max_distance, "length"), (graph.duties.max_travel_time, "time")):
            if (limit := limits[self._classes].max()) < math.inf:
                legs = self._legs(lambda tables: getattr(tables, name), np.ones(graph.depots))  # noqa: B023
                further.append(additive(np.zeros(self._size), legs, limit * (1 + SLACK)))
        return tuple(further), load_key

    def _loads_in_turn(self, view: Graph, delivered: Floats, collected: Floats) -> PricedResource:
        """Deliveries fill the first half of the grid, and the pickups after them the second."""
        is_backhaul = self._graph.is_backhaul[self._sites]
        amounts = self._by_site(np.where(is_backhaul, collected, delivered))
        weights, half = load.resource_on_grid(replace(view, loads=amounts[:, None]))
        least = self._by_site(is_backhaul) * (half.horizon + weights / 2)
        most = self._by_site(1 + is_backhaul, 2) * half.horizon - weights / 2
        return PricedResource(half.use, least, most, 2 * half.horizon)


def _carried(amounts: Floats, limit: float, is_directed: bool) -> PricedResource:
    """Where the two directions are labelled apart in any case, an arc can take all that its head does: no matrix."""
    if not is_directed:
        return additive(amounts, 0.0, limit)
    size = len(amounts)
    return PricedResource(np.broadcast_to(amounts, (size, size)), np.zeros(size), np.full(size, limit), limit)


def _times(legs: Floats, rate: float) -> Floats:
    """A missing arc stays so at a rate of 0."""
    return np.multiply(legs, rate, out=legs, where=np.isfinite(legs))


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)

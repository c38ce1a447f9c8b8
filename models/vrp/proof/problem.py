"""A `vrp` as the proof's master and pricing see it. Each of their depots is a type of trip."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ....instances.distances import Distances
from ....instances.routing.graph import Flows, Graph, Routes
from ....instances.routing.reach import shortest_from_depots
from ....instances.routing.sites import Fleet
from ....instances.vrp.instance import Vrp
from ....support.numbers import Floats
from ...routing.capacity_cuts import CapacityCut, cuts_on_shares
from ...routing.proof.paths import Paths, paths_of
from ...routing.proof.problem import Problem, Vehicles
from ...routing.proof.rows import Crossing, Row
from ...routing.proof.state import State
from ...routing.rules.load import shares, vehicles_for
from ..demands import demands_of
from .fleet_rows import FleetRows
from .relaxation import Relaxation
from .trips import TripType, alike, reloads_of
from .true_costs import TrueCosts

_MOST_MEASURES_CUT = 3


class FleetProblem(Problem):
    always_listed = 25
    starts_cheaply = True

    def __init__(self, state: State, instance: Vrp, types: Sequence[TripType]) -> None:
        self.instance, self.full, self.types = instance, instance.graph, types
        self.demands, self.fleet_rows = demands_of(self.full), FleetRows(self.full, types)
        #: What turns a customer's number here into that in the instance's graph.
        self.offset = self.full.depots - len(types)
        size, free = len(types) + len(self.full.customers), np.zeros(len(types))
        fleet, nowhere = Fleet(capacity=1, count=self.fleet_rows.most_trips), Distances(np.zeros((size, 2)))
        super().__init__(state, Graph.untimed(("",) * size, fleet, nowhere, np.zeros(size), free + np.inf, free))
        self.true_costs = TrueCosts(instance, types, self.arcs[self.depots :, self.depots :])

    def _lay_out(self) -> None:
        full, depots = self.full, self.depots
        self.must_open[:] = True
        self.covers[depots:] = depots + self.demands.choice
        origins = np.flatnonzero(full.is_origin)
        self.origin[full.partner[origins] - self.offset] = origins - self.offset
        self.allowed, of_type = np.empty((depots, self.size, self.size), np.bool_), dict[int, Vehicles]()
        for own in alike(full, self.types):
            relaxation = Relaxation(full, self.demands, self.types, own)
            vehicles = relaxation.vehicles(self.scale, self.fleet_rows.adds_durations)
            for number in own:
                serves = relaxation.serves(number)
                of_type[number], self.allowed[number] = vehicles, vehicles.arcs & serves & serves[:, None]
        self.vehicles = [of_type[number] for number in range(depots)]
        self._distinct = list(dict.fromkeys(self.vehicles))
        self.costs = self._distinct[0].costs
        for each in self._distinct[1:]:
            self.costs = np.minimum(self.costs, each.costs)
        self.arcs = np.isfinite(self.costs)
        self.symmetric = all(map(_is_symmetric, self._distinct))
        self._lay_out_cuts()
        round_trips = self._least_durations()
        finite = round_trips[np.isfinite(round_trips)]
        self.time_unit = 2.0 ** np.round(np.log2(2 * finite.mean())) if finite.any() else 1.0
        longest = self.demands.least_by_choice(round_trips)[self.demands.required]
        longest = longest.max(where=np.isfinite(longest), initial=0.0)
        self.extras = self.fleet_rows.extras(self.demands, self.scale, self.time_unit, longest)

    def _least_durations(self) -> Floats:
        """Of a trip through each customer, where durations are added up."""
        least = np.full(self.size, np.inf)
        for each in self._distinct:
            if each.durations is not None:
                legs = np.where(each.arcs, each.durations, np.inf)
                there, back = shortest_from_depots(legs, self.depots), shortest_from_depots(legs.T, self.depots)
                least = np.minimum(least, there + back)
        return least[self.depots :]

    def _lay_out_cuts(self) -> None:
        """Capacity cuts see a group as one customer, and one with a prize as a depot. Vehicles are of the largest."""
        demands, limits = self.demands, self.demands.limits.max(axis=0)
        required = demands.required
        self._cut_site = np.append(np.zeros(self.depots, int), (np.cumsum(required) * required)[demands.choice])
        loads = demands.least_by_choice(demands.amounts)[required] / np.where(limits > 0, limits, np.inf)
        first, *others = np.argsort(-loads.sum(axis=0), kind="stable")[:_MOST_MEASURES_CUT]
        measures = [first, *(each for each in others if loads[:, each].sum() > 1)]
        self._cut_loads = [np.append(0.0, loads[:, each]) for each in measures]
        self.shares = self._cut_loads[0][self._cut_site]

    def capacity_cuts(self, flows: Floats, most: int) -> list[CapacityCut]:
        if (size := len(self._cut_loads[0])) == 1:
            return []
        (tails, heads), merged = np.nonzero(flows), np.zeros((size, size))
        np.add.at(merged, (self._cut_site[tails], self._cut_site[heads]), flows[tails, heads])
        cuts = [cut for loads in self._cut_loads for cut in cuts_on_shares(loads, 1, merged, most)]
        return [cut._replace(customers=np.flatnonzero(np.isin(self._cut_site, cut.customers))) for cut in cuts]

    def first_rows(self) -> list[Row]:
        fewest = vehicles_for(float(self._cut_loads[0].sum())) if self.demands.required.any() else 0
        enough = Crossing(inside=self.is_customer, lower=fewest, lasting=True)
        within_fleet = Crossing(inside=self.is_customer, upper=self.graph.max_routes, lasting=True)
        is_limited = self.graph.max_routes < self.customers
        return [enough, *[within_fleet] * is_limited, *self.fleet_rows.rows(self.time_unit)]

    def costs_of(self, paths: Paths) -> Floats:
        return self._added_up(paths, [each.costs for each in self._distinct])

    def durations_of(self, paths: Paths) -> Floats:
        return self._added_up(paths, [each.durations for each in self._distinct if each.durations is not None])

    def _added_up(self, paths: Paths, matrices: list[Floats]) -> Floats:
        if len(matrices) == 1:
            return paths.costs(matrices[0])
        which = np.array([self._distinct.index(each) for each in self.vehicles])[paths.depots][paths.owners()]
        heads, values = paths.successors(), np.zeros(len(paths.sites))
        for number, matrix in enumerate(matrices):
            values[which == number] = matrix[paths.sites[which == number], heads[which == number]]
        return paths.sums(values)

    def columns_of(self, routes: Routes) -> Paths:
        columns, full = [], self.full
        for number, *stops in routes:
            trips = [list(trip) for reloads, trip in groupby(stops, full.reloads.__contains__) if not reloads]
            for place, trip in enumerate(trips):
                release, is_last = full.release[trip].max(), place == len(trips) - 1
                depot = next(
                    depot
                    for depot, (classes, ends, (least, most)) in enumerate(self.types)
                    if number in classes
                    and least <= release < most
                    and (ends.from_reload if place else ends.from_start)
                    and (ends.to_end if is_last else ends.to_reload)
                )
                columns.append([depot, *(stop - self.offset for stop in trip)])
        return paths_of(columns)

    def route_of(self, column: list[int]) -> list[int]:
        """As a vehicle's whole day."""
        return [self.types[column[0]].classes[0], *(stop + self.offset for stop in column[1:])]

    def flows_of(self, paths: Paths, amounts: Floats) -> Flows:
        """A trip's first and last arc count in full for each terminal and reload at which its type may begin or end."""
        tails, heads, amounts = super().flows_of(paths, amounts)
        inner = (tails >= self.depots) & (heads >= self.depots)
        parts = [(tails[inner] + self.offset, heads[inner] + self.offset, amounts[inner])]
        for depot, (classes, ends, _) in enumerate(self.types):
            reloads = {site for each in classes for site in reloads_of(self.full, each).tolist()}
            firsts, lasts = tails == depot, heads == depot
            for site in [*classes] * ends.from_start + [*reloads] * ends.from_reload:
                parts.append((np.full(firsts.sum(), site), heads[firsts] + self.offset, amounts[firsts]))
            for site in [*classes] * ends.to_end + [*reloads] * ends.to_reload:
                parts.append((tails[lasts] + self.offset, np.full(lasts.sum(), site), amounts[lasts]))
        return Flows(*map(np.concatenate, zip(*parts, strict=True)))

    def offer(self, paths: Paths) -> None:
        visits = np.bincount(self.covers[paths.sites], minlength=self.size)[self.depots :]
        if visits.max() <= 1 and visits[self.demands.required].all():
            self.state.offer([self.route_of(column) for column in paths.routes()])

    def _dearest_plan(self) -> float:
        """Of the true plans, which may wait, and may take arcs that the relaxation has bettered."""
        return self.full.cost_ceiling * self.scale

    def first_duals(self) -> Floats:
        """Each customer's share of its cheapest full trip, and of what is left of the plan's cost."""
        depots, demands = self.depots, self.demands
        radial = np.full(self.customers, np.inf)
        for depot, each in enumerate(self.vehicles):
            outward, homeward = (_or_median(legs[depots:]) for legs in (each.costs[depot], each.costs[:, depot]))
            serves = self.allowed[depot].any(axis=0)[depots:]
            np.minimum(radial, (outward + homeward) * shares(each.graph)[depots:], out=radial, where=serves)
        radial[np.isinf(radial)] = 0.0
        nearest, prizes = self.nearest[depots:] + 1e-3 * self.unit, demands.prize * self.scale
        prizes = prizes[demands.request] / np.bincount(demands.request)[demands.request]
        duals = radial + 0.6 * nearest
        if self.state.best:
            best = self.columns_of(self.state.best)
            served, total = best.sites[best.sites >= depots] - depots, 0.98 * self.costs_of(best).sum()
            radial *= min(1.0, total / (radial[served].sum() or 1.0))
            duals = radial + (total - radial[served].sum()) * nearest / nearest[served].sum()
        counts = demands.choice == np.arange(self.customers)
        return np.asarray(demands.least_by_choice(np.minimum(duals, prizes)) * counts)


def _is_symmetric(vehicles: Vehicles) -> bool:
    graph, matrices = vehicles.graph, [vehicles.costs, *(each.use for each in vehicles.further)]
    is_ordered = graph.has_windows or vehicles.load_key or not graph.travel_times.symmetric
    return not is_ordered and all(np.array_equal(each, each.T) for each in matrices)


def _or_median(costs: Floats) -> Floats:
    exists = np.isfinite(costs)
    return np.where(exists, costs, np.median(costs[exists]) if exists.any() else 0.0)

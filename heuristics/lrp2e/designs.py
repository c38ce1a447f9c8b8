"""Designs as a race sees them. What it calls a depot is here a pair: a facility together with a vehicle."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...instances.lrp2e.graph import IndexedRoutes
from ...support.numbers import Floats, Ints
from ..lrp.protocols import Depots
from ..randomness import seeded
from .data import Design, TwoEchelonData, design_of
from .estimates import CLOSED, EstimateData, Workspace, anneal_design, estimate
from .period import Period

MOST_CUSTOMERS_SAMPLED = 200
TRUSTED_CUSTOMERS = 50  # with fewer, estimates say less, and their differences are shrunk
STEPS_PER_CHOICE, MOST_STEPS = 30, 3000  # of one walk, for each facility and each vehicle
FIRST_WALKS, MOST_WALKS = 3, 60
# A step costs more with more centres, and a walk cannot be stopped. So with many, there is only one walk before the
# first plan, and it is short; later ones double, up to a limit. These two are in steps times centres.
FEW_CENTRES, FIRST_WORK, MOST_WORK = 25, 15_000, 120_000
KEPT_OF_A_WALK, KEPT_OF_THE_SAME_SITES, NEIGHBOURS_KEPT = 100, 4, 60
REPETITION_MARKUP = 0.007  # for each design with the same facilities that has had its turn


class Designs:
    """Both the `Estimator` and the `Proposals` of a race. One thread at a time may estimate."""

    def __init__(self, data: TwoEchelonData, seed: int) -> None:
        graph = self._graph = data.graph
        self._data, self._seed, self._rng = data, seed, seeded(seed)
        self._estimate_data = _estimate_data(data)
        self._work = Workspace.of(len(self._estimate_data.demand), graph.centres.stop)
        self._has_many_centres = len(graph.centres) > FEW_CENTRES
        self._trust = min(1.0, len(graph.customers) / TRUSTED_CUSTOMERS)
        self.everywhere = self.pairs_of(_largest_design(data))
        self._walker, self._walks = self._row_of(self.design(self.everywhere)), 0
        self._waiting: list[tuple[float, float, Depots]] = []  # a heap: the rank, the estimate and the pairs
        self._seen: set[Depots] = set()
        self._unexplored: list[Depots] = []
        self._turns: Counter[tuple[int, ...]] = Counter()
        self._neighbours: dict[Depots, list[tuple[float, Depots]]] = {}

    def pairs_of(self, design: Design) -> Depots:
        return tuple(sorted(facility * len(self._graph.vehicle_ids) + design[facility] for facility in design))

    def design(self, pairs: Depots) -> Design:
        return dict(divmod(pair, len(self._graph.vehicle_ids)) for pair in pairs)

    def depots_of(self, routes: IndexedRoutes) -> Depots:
        return self.pairs_of(design_of(routes))

    def opening(self, depots: Depots) -> float:
        return float(self._graph.opening_cost[list(self.design(depots))].sum())

    def estimate(self, depots: Depots) -> float:
        return self._trust * self.lack_and_cost(self.design(depots))[1]

    def first_routes(self, depots: Depots) -> IndexedRoutes:
        periods = [Period(self._data, period, self.design(depots), self._seed) for period in self._graph.periods]
        for period in periods:
            period.go_to([])
        return [route for period in periods for route in period.current()]

    def routing_cost(self, routes: IndexedRoutes) -> float:
        return self._data.routing_cost(routes)

    def take(self) -> tuple[float, Depots] | None:
        """The best of what the walks have met; when that runs out, the neighbours of those taken."""
        for _ in range(FIRST_WALKS if not (self._walks or self._has_many_centres) else self._walks < MOST_WALKS):
            self._walk()
        while not self._waiting and self._unexplored:
            for neighbour in self.neighbours(self._unexplored.pop(0)):
                self._note(*neighbour)
        while self._waiting:
            rank, cost, pairs = heapq.heappop(self._waiting)
            sites = tuple(self.design(pairs))
            if (due := cost * (1 + REPETITION_MARKUP * self._turns[sites])) <= rank:
                self._turns[sites] += 1
                self._unexplored.append(pairs)
                return cost, pairs
            heapq.heappush(self._waiting, (due, cost, pairs))
        return None

    def neighbours(self, depots: Depots) -> list[tuple[float, Depots]]:
        if depots not in self._neighbours:
            found = ((*self.lack_and_cost(other), self.pairs_of(other)) for other in self.variants(self.design(depots)))
            able = {(self._trust * cost, pairs) for lack, cost, pairs in found if not lack}
            self._neighbours[depots] = heapq.nsmallest(NEIGHBOURS_KEPT, able)
        return self._neighbours[depots]

    def lack_and_cost(self, design: Design) -> tuple[float, float]:
        """From 0 to 1, how far it is from holding the demand; and its estimated cost."""
        cost, lack = estimate(self._estimate_data, self._work, self._row_of(design))
        return lack, cost

    def variants(self, design: Design) -> Iterator[Design]:
        """With a facility more, less or exchanged, or with a vehicle changed or exchanged."""
        graph, taken = self._graph, Counter(design.values())
        for echelon in graph.echelons:
            opened = [facility for facility in echelon.facilities if facility in design]
            closed = [facility for facility in echelon.facilities if facility not in design]
            free = [vehicle for vehicle in echelon.vehicles if taken[vehicle] < graph.vehicle_count[vehicle]]
            yield from (design | {facility: vehicle} for facility in echelon.facilities for vehicle in free)
            for facility in opened:
                yield (others := {other: design[other] for other in design if other != facility})
                yield from (others | {other: design[facility]} for other in closed)
                swaps = (other for other in opened if design[other] < design[facility])
                yield from (design | {facility: design[other], other: design[facility]} for other in swaps)

    def _walk(self) -> None:
        self._walks += 1
        steps = min(STEPS_PER_CHOICE * (len(self._walker) + len(self._graph.vehicle_ids)), MOST_STEPS)
        if self._has_many_centres:
            steps = min(steps, min(FIRST_WORK << self._walks - 1, MOST_WORK) // len(self._graph.centres))
        visited, estimates = np.empty((steps, len(self._walker)), dtype=np.int64), np.empty(steps)
        anneal_design(self._estimate_data, self._work, self._walker, visited, estimates, self._rng)
        costs, steps_by_cost = np.unique(estimates, return_index=True)
        kept: Counter[bytes] = Counter()
        for cost, row in zip(costs.tolist(), visited[steps_by_cost], strict=True):
            if cost == math.inf or len(kept) == KEPT_OF_A_WALK:
                break
            kept[sites := (row != CLOSED).tobytes()] += 1
            if kept[sites] <= KEPT_OF_THE_SAME_SITES:
                design = {facility: vehicle for facility, vehicle in enumerate(row.tolist()) if vehicle != CLOSED}
                self._note(self._trust * cost, self.pairs_of(design))

    def _note(self, cost: float, pairs: Depots) -> None:
        if pairs not in self._seen:
            self._seen.add(pairs)
            heapq.heappush(self._waiting, (cost, cost, pairs))

    def _row_of(self, design: Design) -> Ints:
        row = np.full(self._graph.centres.stop, CLOSED, dtype=np.int64)
        row[list(design)] = list(design.values())
        return row


def _largest_design(data: TwoEchelonData) -> Design:
    """The largest facilities with the largest vehicles, as many as can be open at once."""
    graph, most = data.graph, len(data.graph.customers)
    design: Design = {}
    for echelon in (graph.second, graph.first):
        vehicles = sorted(echelon.vehicles, key=lambda vehicle: -data.vehicle_limits[vehicle])
        fleet = [vehicle for vehicle in vehicles for _ in range(min(graph.vehicle_count[vehicle], graph.size))]
        pairs = list(zip(sorted(echelon.facilities, key=lambda site: -data.limits[site]), fleet, strict=False))
        if graph.single_trip:  # each needs a stop of its own
            most = len(pairs := pairs[:most])
        design.update(pairs)
    return design


def _estimate_data(data: TwoEchelonData) -> EstimateData:
    graph, periods, facilities = data.graph, len(data.graph.periods), data.graph.centres.stop
    sample = np.arange(0, len(graph.customers), math.ceil(len(graph.customers) / MOST_CUSTOMERS_SAMPLED))
    means = graph.demand.mean(axis=0)[facilities:]
    weight = means.sum() / means[sample].sum() if means[sample].any() else len(means) / len(sample)
    shares = _shares(data, means, sample) * weight * periods
    return EstimateData(
        shares=np.ascontiguousarray(shares),
        demand=means[sample] * weight,
        peak=float(graph.demand.sum(axis=1).max()),
        lengths=np.minimum(data.lengths[:facilities, :facilities], 3 * data.longest),
        depots=len(graph.depots),
        first_vehicles=len(graph.first.vehicles),
        single_trip=graph.single_trip,
        most_centres=len(graph.customers),
        shift_cost=0.5 * periods * data.typical_cost / data.typical_demand,
        limits=data.limits,
        reserves=data.reserves,
        opening_cost=graph.opening_cost,
        vehicle_limits=data.vehicle_limits,
        period_cost=graph.period_cost * periods,
        trip_cost=graph.trip_cost * periods,
        rate=graph.cost_per_distance * periods,
        counts=graph.vehicle_count,
    )


def _shares(data: TwoEchelonData, means: Floats, sample: Ints) -> Floats:
    """[centre, vehicle, customer]: its part in the round trips from the centre, and its arc among its neighbours."""
    graph, vehicles, customers = data.graph, data.graph.second.vehicles, sample + data.graph.centres.stop
    pairs = np.ix_(np.array(graph.centres), customers)
    round_trips = np.minimum(data.lengths[pairs] + data.lengths_into[pairs], 3 * data.longest)[:, None]
    limits = data.vehicle_limits[vehicles, None]
    # Demands seldom fill a vehicle to the brim, and one that is much larger than its centre never leaves full.
    filled = np.maximum(limits - data.typical_demand / 2, limits / 2)
    useful = np.minimum(np.minimum(filled, data.limits[graph.centres, None, None]), means.sum())
    portions = means[sample] / np.maximum(useful, 1e-300) if means.any() else np.full(useful.shape, 1 / len(means))
    near = np.column_stack([data.near_lengths(slice(None))[sample], np.zeros(len(sample))])
    # Within the span of a route, it hardly matters how near the centre is.
    half_route = np.minimum(limits[:, 0] / data.typical_demand / 2, max(near.shape[1] - 2, 0)).astype(np.int64)
    ways = np.minimum(portions, 1) * np.hypot(round_trips, 2 * near[:, half_route].T) + 0.6 * near[:, :2].mean(axis=1)
    shares = ways * graph.cost_per_distance[vehicles, None] + np.minimum(portions, 1) * graph.trip_cost[vehicles, None]
    too_large = graph.demand.max(axis=0)[customers] > np.minimum(limits, data.limits[graph.centres, None, None])
    return np.asarray(shares + too_large * data.cost_ceiling / graph.size)

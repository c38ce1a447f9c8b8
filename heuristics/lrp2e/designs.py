"""Designs as a race sees them. What it calls a depot is here a post: a facility together with a vehicle."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...instances.lrp2e.graph import Trips
from ...support.numbers import Floats, Ints
from ..lrp.choice import Depots
from ..randomness import seeded
from .estimates import CLOSED, Slate, Survey, estimate, wander
from .ground import Design, Ground, design_of
from .period import Period

MOST_CUSTOMERS_SURVEYED = 200
TRUSTED_CUSTOMERS = 50  # with fewer, estimates say less, and their differences are shrunk
STEPS_PER_CHOICE, MOST_STEPS = 30, 3000  # of one walk, for each facility and each vehicle
FIRST_WALKS, MOST_WALKS = 3, 60
KEPT_OF_A_WALK, KEPT_OF_THE_SAME_SITES, NEIGHBOURS_KEPT = 100, 4, 60
REPETITION_MARKUP = 0.007  # for each design with the same facilities that has had its turn


class Designs:
    """Both the `Choice` and the `Proposals` of a race. One thread at a time may estimate."""

    def __init__(self, ground: Ground, seed: int) -> None:
        graph = self._graph = ground.graph
        self._ground, self._seed, self._rng = ground, seed, seeded(seed)
        self._survey = _survey(ground)
        self._slate = _slate(len(self._survey.demand), graph.centres.stop)
        self._trust = min(1.0, len(graph.customers) / TRUSTED_CUSTOMERS)
        self.everywhere = self.posts_of(_largest_design(ground))
        self._walker, self._walks = self._row_of(self.design(self.everywhere)), 0
        self._waiting: list[tuple[float, float, Depots]] = []  # a heap: the rank, the estimate and the posts
        self._seen: set[Depots] = set()
        self._unexplored: list[Depots] = []
        self._turns: Counter[tuple[int, ...]] = Counter()
        self._neighbours: dict[Depots, list[tuple[float, Depots]]] = {}

    def posts_of(self, design: Design) -> Depots:
        return tuple(sorted(facility * len(self._graph.vehicle_ids) + design[facility] for facility in design))

    def design(self, posts: Depots) -> Design:
        return dict(divmod(post, len(self._graph.vehicle_ids)) for post in posts)

    def depots_of(self, routes: Trips) -> Depots:
        return self.posts_of(design_of(routes))

    def opening(self, depots: Depots) -> float:
        return float(self._graph.opening_cost[list(self.design(depots))].sum())

    def estimate(self, depots: Depots) -> float:
        return self._trust * self.standing(self.design(depots))[1]

    def first_routes(self, depots: Depots) -> Trips:
        periods = [Period(self._ground, period, self.design(depots), self._seed) for period in self._graph.periods]
        for period in periods:
            period.go_to([])
        return [trip for period in periods for trip in period.current()]

    def routing_cost(self, routes: Trips) -> float:
        return self._ground.routing_cost(routes)

    def take(self) -> tuple[float, Depots] | None:
        """The best of what the walks have met; when that runs out, the neighbours of those taken."""
        for _ in range(FIRST_WALKS if not self._walks else self._walks < MOST_WALKS):
            self._walk()
        while not self._waiting and self._unexplored:
            for neighbour in self.neighbours(self._unexplored.pop(0)):
                self._note(*neighbour)
        while self._waiting:
            rank, cost, posts = heapq.heappop(self._waiting)
            sites = tuple(self.design(posts))
            if (due := cost * (1 + REPETITION_MARKUP * self._turns[sites])) <= rank:
                self._turns[sites] += 1
                self._unexplored.append(posts)
                return cost, posts
            heapq.heappush(self._waiting, (due, cost, posts))
        return None

    def neighbours(self, depots: Depots) -> list[tuple[float, Depots]]:
        if depots not in self._neighbours:
            found = ((*self.standing(other), self.posts_of(other)) for other in self.variants(self.design(depots)))
            able = {(self._trust * cost, posts) for lack, cost, posts in found if not lack}
            self._neighbours[depots] = heapq.nsmallest(NEIGHBOURS_KEPT, able)
        return self._neighbours[depots]

    def standing(self, design: Design) -> tuple[float, float]:
        """From 0 to 1, how far it is from holding the demand; and its estimated cost."""
        cost, lack = estimate(self._survey, self._slate, self._row_of(design))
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
        trail, estimates = np.empty((steps, len(self._walker)), dtype=np.int64), np.empty(steps)
        wander(self._survey, self._slate, self._walker, trail, estimates, self._rng)
        costs, steps_by_cost = np.unique(estimates, return_index=True)
        kept: Counter[bytes] = Counter()
        for cost, row in zip(costs.tolist(), trail[steps_by_cost], strict=True):
            if cost == math.inf or len(kept) == KEPT_OF_A_WALK:
                break
            kept[sites := (row != CLOSED).tobytes()] += 1
            if kept[sites] <= KEPT_OF_THE_SAME_SITES:
                design = {facility: vehicle for facility, vehicle in enumerate(row.tolist()) if vehicle != CLOSED}
                self._note(self._trust * cost, self.posts_of(design))

    def _note(self, cost: float, posts: Depots) -> None:
        if posts not in self._seen:
            self._seen.add(posts)
            heapq.heappush(self._waiting, (cost, cost, posts))

    def _row_of(self, design: Design) -> Ints:
        row = np.full(self._graph.centres.stop, CLOSED, dtype=np.int64)
        row[list(design)] = list(design.values())
        return row


def _largest_design(ground: Ground) -> Design:
    """The largest facilities with the largest vehicles, as many as can be open at once."""
    graph, most = ground.graph, len(ground.graph.customers)
    design: Design = {}
    for echelon in (graph.second, graph.first):
        vehicles = sorted(echelon.vehicles, key=lambda vehicle: -ground.vehicle_limits[vehicle])
        fleet = [vehicle for vehicle in vehicles for _ in range(min(graph.vehicle_count[vehicle], graph.size))]
        pairs = list(zip(sorted(echelon.facilities, key=lambda site: -ground.limits[site]), fleet, strict=False))
        if graph.single_trip:  # each needs a stop of its own
            most = len(pairs := pairs[:most])
        design.update(pairs)
    return design


def _survey(ground: Ground) -> Survey:
    graph, periods, facilities = ground.graph, len(ground.graph.periods), ground.graph.centres.stop
    sample = np.arange(0, len(graph.customers), math.ceil(len(graph.customers) / MOST_CUSTOMERS_SURVEYED))
    means = graph.demand.mean(axis=0)[facilities:]
    weight = means.sum() / means[sample].sum() if means[sample].any() else len(means) / len(sample)
    shares = _shares(ground, means, sample) * weight * periods
    return Survey(
        shares=np.ascontiguousarray(shares),
        demand=means[sample] * weight,
        peak=float(graph.demand.sum(axis=1).max()),
        lengths=np.minimum(ground.lengths[:facilities, :facilities], 3 * ground.longest),
        depots=len(graph.depots),
        first_vehicles=len(graph.first.vehicles),
        single_trip=graph.single_trip,
        most_centres=len(graph.customers),
        shift_price=0.5 * periods * ground.typical_cost / ground.typical_demand,
        limits=ground.limits,
        reserves=ground.reserves,
        opening_cost=graph.opening_cost,
        vehicle_limits=ground.vehicle_limits,
        period_cost=graph.period_cost * periods,
        trip_cost=graph.trip_cost * periods,
        rate=graph.cost_per_distance * periods,
        counts=graph.vehicle_count,
    )


def _shares(ground: Ground, means: Floats, sample: Ints) -> Floats:
    """[centre, vehicle, customer]: its part in the trips from the centre, and its arc among its neighbours."""
    graph, vehicles, customers = ground.graph, ground.graph.second.vehicles, sample + ground.graph.centres.stop
    pairs = np.ix_(np.array(graph.centres), customers)
    trips = np.minimum(ground.lengths[pairs] + ground.lengths_into[pairs], 3 * ground.longest)[:, None]
    limits = ground.vehicle_limits[vehicles, None]
    # Demands seldom fill a vehicle to the brim, and one that is much larger than its centre never leaves full.
    filled = np.maximum(limits - ground.typical_demand / 2, limits / 2)
    useful = np.minimum(np.minimum(filled, ground.limits[graph.centres, None, None]), means.sum())
    portions = means[sample] / np.maximum(useful, 1e-300) if means.any() else np.full(useful.shape, 1 / len(means))
    near = np.column_stack([ground.near_lengths(slice(None))[sample], np.zeros(len(sample))])
    # Within the span of a route, it hardly matters how near the centre is.
    half_route = np.minimum(limits[:, 0] / ground.typical_demand / 2, max(near.shape[1] - 2, 0)).astype(np.int64)
    ways = np.minimum(portions, 1) * np.hypot(trips, 2 * near[:, half_route].T) + 0.6 * near[:, :2].mean(axis=1)
    shares = ways * graph.cost_per_distance[vehicles, None] + np.minimum(portions, 1) * graph.trip_cost[vehicles, None]
    too_large = graph.demand.max(axis=0)[customers] > np.minimum(limits, ground.limits[graph.centres, None, None])
    return np.asarray(shares + too_large * ground.dearest / graph.size)


def _slate(customers: int, facilities: int) -> Slate:
    chosen, rivals = np.zeros((2, customers), dtype=np.int64)
    opened, trip_depot, trip_first, following = np.zeros((4, facilities), dtype=np.int64)
    room, tolls, loads, trip_load = np.zeros((4, facilities))
    return Slate(
        chosen, np.zeros(customers), rivals, opened, room, tolls, loads, trip_depot, trip_first, trip_load, following
    )

"""The best orders of given trips under the true rules, by depth-first search.

Held and Karp's table (1962) bounds what is left of a trip, with its loads and shipments. Times are screened on the way.
The screening only drops what cannot be valid, or cannot be better: a day that passes it goes to the checker.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from ....instances.vrp.check import check_route
from ....instances.vrp.instance import Vrp
from ....support.numbers import Flags, Floats, Ints
from ...routing.proof.state import Stalled
from ..demands import SLACK
from .trips import Ends, longest_drive, reloads_of

_MOST_TABULATED = 14  # stops
_CHECK = 25  # the work of the checker, in steps of the search
_TIE = 1 + 1e-12
_COST, _DURATION = 0, 1  # the first two of the sums along a route; the others have limits of their own
Sums = list[float]


class Day(NamedTuple):
    cost: float
    shift: float
    route: list[int]


class Effort:
    def __init__(self, steps: float) -> None:
        self._steps = steps

    def spend(self, steps: float) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise Stalled


def checked(instance: Vrp, route: list[int]) -> Day | None:
    violations, cost, shift = check_route(instance, instance.reduction.plan_of([route])[0])
    return None if violations else Day(cost, shift, route)


class Trip:
    """Some customers, for one class. Its nodes are these, then the terminal, then the reloads. A set is a bit mask."""

    def __init__(self, instance: Vrp, number: int, stops: Sequence[int], arcs: Flags) -> None:
        """`arcs` are those that a trip can use among all customers."""
        self._graph = graph = instance.graph
        self.number, self.size, self.everyone = number, len(stops), (1 << len(stops)) - 1
        self._stops, tables, duties = np.array(stops), graph.tables[graph.tables_of[number]], graph.duties
        nodes = np.concatenate([self._stops, [number], reloads_of(graph, number)])
        self.sites: list[int] = nodes.tolist()
        self.terminal, self.reloads = self.size, tuple(range(self.size + 1, len(nodes)))
        self.release = float(graph.release[self._stops].max())
        is_stop, pairs = np.arange(len(nodes)) < self.size, (nodes[:, None], nodes[None])
        cost, travel = tables.cost.between(*pairs), tables.time.between(*pairs)
        missing = np.isinf(cost) | (~is_stop[:, None] & graph.is_backhaul[nodes])
        missing[: self.size, : self.size] |= ~arcs[np.ix_(self._stops - graph.depots, self._stops - graph.depots)]
        cost[missing] = travel[missing] = 0.0
        legs = travel + (tables.service[nodes] * ~is_stop)[:, None]
        work = (tables.service[nodes] + tables.setup[nodes] * (graph.place[pairs[0]] != graph.place[nodes])) * is_stop
        sums = [
            graph.classes.cost_per_distance[number] * cost + duties.cost_per_time[number] * (legs + work),
            legs + work,
        ]
        self.limits = [math.inf, longest_drive(graph, number) * (1 + SLACK) + SLACK * graph.opens.max()]
        for limit, use in ((duties.max_distance, tables.length.between(*pairs)), (duties.max_travel_time, travel)):
            if limit[number] < math.inf:
                sums.append(use)
                self.limits.append(limit[number] * (1 + SLACK))
        self._sums = np.where(missing[..., None], np.inf, np.stack(sums, axis=-1))
        self.sums, self.legs, self.work = self._sums.tolist(), legs.tolist(), work.tolist()
        self.rest, self.least = cache(self._rest), cache(self._least)

    def _least(self, starts: tuple[int, ...], ends: tuple[int, ...]) -> Sums:
        """From one of these nodes to one of those."""
        if not self._can_remain(np.array([self.everyone]))[0]:
            return [math.inf] * len(self.limits)
        rests = [self.rest(ends)(self.everyone ^ 1 << stop, stop) for stop in range(self.size)]
        least: Sums = (self._sums[list(starts), : self.size] + rests).min(axis=(0, 1)).tolist()
        return least

    def _rest(self, ends: tuple[int, ...]) -> Callable[[int, int], Sums]:
        """For the stops that remain and the one in hand, the least that is yet to come."""
        size, among = self.size, self._sums[: self.size, : self.size]
        leaving = self._sums[:size, list(ends)].min(axis=1)
        if size > _MOST_TABULATED:
            entering, never = among.min(axis=0), [math.inf] * len(self.limits)

            def by_cheapest_arcs(remaining: int, stop: int) -> Sums:
                members = self._members(masks := np.array([remaining], dtype=object))[0]
                last = leaving[members].min(axis=0) if remaining else leaving[stop]
                return (entering[members].sum(axis=0) + last).tolist() if self._can_remain(masks)[0] else never

            return by_cheapest_arcs
        table, stops = np.full((1 << size, *leaving.shape), np.inf), np.arange(size)
        masks = np.flatnonzero(self._can_remain(np.arange(1 << size)))
        table[masks[masks == 0]] = leaving
        for count in range(1, size):  # larger sets are still infinite, so a stop that is not in a set never follows
            layer = masks[np.bitwise_count(masks) == count]
            table[layer] = (among + table[layer[:, None] ^ 1 << stops, stops][:, None]).min(axis=2)
        return lambda remaining, stop: table[remaining, stop].tolist()

    def _members(self, masks: Ints) -> Flags:
        return np.asarray(masks[:, None] >> np.arange(self.size).astype(masks.dtype) & 1, np.bool_)

    def _can_remain(self, masks: Ints) -> Flags:
        """The stops that remain decide what is aboard, and whether a shipment was delivered too soon."""
        graph, remains, (origins, destinations) = self._graph, self._members(masks), self._shipments
        aboard: Floats = remains @ graph.loads[self._stops] + ~remains @ graph.pickups[self._stops]
        fits = (aboard <= graph.classes.capacity[self.number] * (1 + SLACK)).all(axis=1)
        return np.asarray(fits & ~(remains[:, origins] & ~remains[:, destinations]).any(axis=1))

    @cached_property
    def _shipments(self) -> tuple[Ints, ...]:
        graph = self._graph
        return np.nonzero((graph.partner[self._stops, None] == self._stops) & graph.is_origin[self._stops, None])


class _Place(NamedTuple):
    """Where a search stands."""

    trip: Trip
    node: int
    remaining: int
    later: tuple[Trip, ...]
    sums: Sums
    clock: float  # on leaving a stop, or as loading begins
    latest: float  # departure from the start
    route: list[int]


class Orders:
    """One search. Days are of no use unless their cost, with that of the longest shift, is below the ceiling."""

    def __init__(self, instance: Vrp, number: int, ceiling: float, effort: Effort) -> None:
        self._instance, self._number, self._ceiling, self._effort = instance, number, ceiling, effort
        self._graph = graph = instance.graph
        self._duties: Any = type(graph.duties)(*(values[number].item() for values in graph.duties))
        self._opens, self._closes = float(graph.opens[number]), float(graph.closes[number]) * (1 + SLACK)
        self._noise = SLACK * max(graph.opens.max(), graph.release.max())
        self._fixed, self._shift_cost = float(graph.classes.fixed_cost[number]), graph.longest_shift_cost
        self._alone: Ends | None = None
        self._front: list[Day] = []
        self._beyond = cache(self._least_of_later)

    def best_days(self, trips: Sequence[Trip]) -> list[Day]:
        """Of one vehicle that makes these trips in any order: the cheapest, and those whose shorter shift may pay."""
        latest = self._duties.last_departure * (1 + SLACK)
        for trip in trips if sum(each.size for each in trips) <= self._duties.max_stops else ():
            if (clock := max(self._opens, trip.release)) <= latest:
                self._begin(trip, trip.terminal, tuple(each for each in trips if each is not trip), clock, latest)
        return self._front

    def least_cost(self, trip: Trip, ends: Ends) -> float:
        """Of one trip of a longer day, without waiting and overtime. At most the ceiling."""
        self._alone, self._fixed, self._shift_cost = ends, self._fixed * ends.is_first, 0.0
        for node in (trip.terminal,) * ends.from_start + trip.reloads * ends.from_reload:
            self._begin(trip, node, (), max(self._opens, trip.release), math.inf)
        return min([self._ceiling, *(each.cost for each in self._front)])

    def _begin(self, trip: Trip, node: int, later: tuple[Trip, ...], clock: float, latest: float) -> None:
        if trip.least((node,), self._exits(trip, later))[_COST] < math.inf:
            sums = [self._fixed, *[0.0] * (len(trip.limits) - 1)]
            self._go_on(_Place(trip, node, trip.everyone, later, sums, clock, latest, [self._number]))

    def _exits(self, trip: Trip, later: tuple[Trip, ...]) -> tuple[int, ...]:
        to_end, to_reload = self._alone[2:] if self._alone else (not later, bool(later))
        return (trip.terminal,) * to_end + trip.reloads * to_reload

    def _least_of_later(self, later: tuple[Trip, ...]) -> Sums:
        """Of trips that all begin at a reload, and of which one ends the day."""
        onward = np.array([each.least(each.reloads, each.reloads) for each in later])
        last = np.array([each.least(each.reloads, (each.terminal,)) for each in later])
        totals = np.where(np.eye(len(later), dtype=np.bool_)[..., None], last, onward).sum(axis=1)
        least: Sums = totals.min(axis=0).tolist()
        return least

    def _go_on(self, place: _Place) -> None:
        trip, node, remaining, later, sums, clock, latest, route = place
        if not remaining:
            return self._reload(place) if later else self._finish(place)
        rest, options = trip.rest(self._exits(trip, later)), []
        beyond = self._beyond(later) if later else [0.0] * len(sums)
        self._effort.spend(remaining.bit_count() * (1 if trip.size <= _MOST_TABULATED else 6))
        for stop in range(trip.size):
            if not remaining >> stop & 1:
                continue
            windows, leg = self._graph.windows[site := trip.sites[stop]], trip.legs[node][stop]
            if clock > (due := windows[-1][1] * (1 + SLACK)):
                return None
            if clock + leg > due:
                continue
            begins = next(max(opens, clock + leg) for opens, closes in windows if clock + leg <= closes * (1 + SLACK))
            left, leaves = remaining ^ 1 << stop, begins + trip.work[node][stop]
            so_far = [before + more for before, more in zip(sums, trip.sums[node][stop], strict=True)]
            totals = [sum(parts) for parts in zip(so_far, rest(left, stop), beyond, strict=True)]
            if totals[_COST] < math.inf and all(map(float.__le__, totals, trip.limits)):
                departure = latest if self._alone else min(latest, due - sums[_DURATION] - leg)
                after = _Place(trip, stop, left, later, so_far, leaves, departure, [*route, site])
                options.append((*self._least_day(after, totals), after))
        for cost, shift, after in sorted(options, key=lambda option: option[0]):
            if self._is_useful(cost, shift):
                self._go_on(after)
        return None

    def _least_day(self, place: _Place, totals: Sums) -> tuple[float, float]:
        """The least cost and shift, given the least sums."""
        duties, arrival = self._duties, place.clock + totals[_DURATION] - place.sums[_DURATION]
        if arrival > self._closes:
            return math.inf, 0.0
        if self._alone:
            return totals[_COST], 0.0
        # A break lies within the shift if it can neither end before the departure nor start after the arrival.
        resting = sum(
            each.duration
            for each in self._graph.breaks[self._number]
            if each.windows[0][0] + each.duration > place.latest + self._noise
            and arrival > each.windows[-1][1] * (1 + SLACK)
        )
        idle = max(resting, place.clock - place.latest - place.sums[_DURATION] - self._noise)
        shift = totals[_DURATION] + idle
        if shift > duties.max_shift * (1 + SLACK) + self._noise:
            return math.inf, 0.0
        overtime = duties.overtime_rate * max(shift - duties.overtime_after, 0.0)
        return totals[_COST] + duties.cost_per_time * idle + overtime, shift

    def _is_useful(self, cost: float, shift: float) -> bool:
        rate = self._shift_cost
        return cost + rate * shift < self._ceiling * _TIE and all(
            cost * _TIE < each.cost + rate * max(each.shift - shift * _TIE, 0.0) for each in self._front
        )

    def _reload(self, place: _Place) -> None:
        graph, before = self._graph, place.trip
        for trip in place.later:
            later = tuple(each for each in place.later if each is not trip)
            for reload, start in zip(before.reloads, trip.reloads, strict=True):
                site = before.sites[reload]
                begins = max(place.clock + before.legs[place.node][reload], graph.opens[site].item(), trip.release)
                sums = [sum(parts) for parts in zip(place.sums, before.sums[place.node][reload], strict=True)]
                if begins <= graph.closes[site] * (1 + SLACK):
                    route = [*place.route, site]
                    self._go_on(_Place(trip, start, trip.everyone, later, sums, begins, place.latest, route))

    def _finish(self, place: _Place) -> None:
        day: Day | None
        if self._alone:
            last_leg = place.trip.rest(self._exits(place.trip, ()))(0, place.node)
            day = Day(place.sums[_COST] + last_leg[_COST], 0.0, place.route)
        else:
            self._effort.spend(_CHECK)
            day = checked(self._instance, place.route)
        if day and self._is_useful(day.cost, day.shift):
            self._front.append(day)

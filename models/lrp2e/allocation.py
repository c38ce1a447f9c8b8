"""What the routes of an echelon cost, allocated to their stops (after Baldacci, Mingozzi and Wolfler Calvo 2011).

For each facility and vehicle, a stop is charged for its visit and for each unit that it gets, and a trip pays a toll.
In no period do the facility's routes cost less than these charges, whatever the multipliers are. Ours differs in that
amounts have a range, so that one allocation holds for all periods, and in that like vehicles share a table of routes.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...support.numbers import Floats, Ints
from .networks import Network, Vehicles
from .qroutes import Stops, Tables, fill, least_ratios, new_tables, trace

_NOISE = 1e-10  # of the largest multiplier, for the rounding of a route's sum
# The lines of a facility's state. It has prizes for a stop's visit and for each unit beyond its middle amount; a moat
# around each cluster, which routes that serve the cluster cross twice; and how often it has served each stop of late.
# There is one cluster less than stops, so the moats' line ends with the toll, as a share of a short trip's cost.
_VISIT, _UNIT, _MOAT, _SERVED = range(4)
_FIRST_PRIZE = 0.5  # of the stop's shortest arcs
_UNIT_STRIDE, _MOAT_STRIDE, _TOLL_STRIDE = 0.2, 1.0, 1.5  # beside those of the prizes for visits
_INERTIA, _STEEPEST = 0.6, 2.0


class Use(NamedTuple):
    """What a facility does in the mean, when it works."""

    vehicle: int  # the one that it has most often, of its group
    visits: Floats
    loads: Floats
    trips: float


class Allocation:
    """For plans that visit only these `stops`. A facility's charges are infinite until it is priced."""

    def __init__(self, network: Network, stops: Ints, state: Floats | None = None) -> None:
        self.network, self._stops = network, stops
        among, unit, size = np.ix_(stops, stops), network.unit, len(network.most)
        self._lengths, self._smallest = network.lengths[among], network.clusters.smallest[among]
        self._members = network.clusters.members[:, stops]

        limits = np.minimum(network.vehicles.limit, network.limits[:, None])
        most = np.minimum(network.most[stops], limits.max())
        least = np.minimum(network.least[stops], most)
        # A visit for less than a level borrows the rest from the route's other stops, down to a level each.
        self._borrowed = np.maximum(unit - network.least[stops], 0.0)
        a_level_each = np.minimum((limits + self._borrowed.sum()) / unit, len(stops))
        self._limits = np.maximum(limits / unit, a_level_each) * (1 + 1e-12)
        lowest, highest = np.maximum(least // unit, 1), most // unit + 1
        self._levels = np.arange(lowest.min(), highest.max() + 1)[:, None]
        self._out_of_range = np.where((lowest <= self._levels) & (self._levels <= highest), 0.0, np.inf)
        self._middle, self._spread = (least + most) / 2, np.maximum((most - least) / 2, unit)
        self._tables = new_tables(int(self._limits.max()) + 1, len(stops))

        arcs = np.column_stack([self._lengths, *[network.legs[:, stops].min(axis=0)] * 2])
        near = np.nan_to_num(np.partition(arcs, 1)[:, :2].mean(axis=1), posinf=0.0)
        self._arc = float(near.mean()) or 1.0
        self._strides = (near + self._arc) / 2
        starts = np.searchsorted(network.group_of, range(network.group_of[-1] + 2)).tolist()
        self.groups = [slice(*ends) for ends in pairwise(starts)]
        shape = len(limits), len(self.groups)
        if state is None:
            state = np.zeros((*shape, 4, size))
            state[:, :, _VISIT, stops], state[:, :, _SERVED] = _FIRST_PRIZE * near, 1.0
        self.state, self._directions, self._dither = state.copy(), np.zeros((*shape, 3, size)), 0.0

        self.per_visit = np.full((*limits.shape, size), np.inf)  # facilities x vehicles x stops
        self.per_unit, self.tolls = np.zeros(self.per_visit.shape), np.zeros(limits.shape)

    def price(self, facility: int, group: int, use: Use | None = None, step: float = 0.0) -> None:
        """Set its charges for these vehicles. Then take a subgradient step towards higher charges for this use."""
        network, stops, state, pairs = (
            self.network,
            self._stops,
            self.state[facility, group],
            (facility, self.groups[group]),
        )
        vehicles, limits = Vehicles._make(figures[pairs[1]] for figures in network.vehicles), self._limits[pairs]
        unit, moats = network.unit, state[_MOAT, :-1]
        depths, unit_prizes = moats @ self._members, state[_UNIT, stops]
        lengths = np.append(2 * network.clusters.within @ moats, 0.0)[self._smallest] + self._lengths
        lengths -= depths[:, None] + depths
        prizes = state[_VISIT, stops] - unit_prizes * self._middle
        visit_costs = self._out_of_range - prizes - self._levels * unit * unit_prizes
        priced = Stops(lengths, network.legs[facility, stops] - depths, int(self._levels[0, 0]), visit_costs)
        fill(priced, Tables._make(table[: int(limits[-1]) + 2] for table in self._tables))

        tolls = self.tolls[pairs] = state[_MOAT, -1] * (vehicles.trip_cost + vehicles.rate * self._arc)
        ratios, rates = np.empty((len(tolls), len(stops))), vehicles.rate[:, None]
        least_ratios(self._tables.through, limits, vehicles.rate, vehicles.trip_cost - tolls, ratios)
        reached = np.isfinite(ratios)
        per_unit = np.where(reached, ratios / unit + rates * unit_prizes, 0.0)
        # A cluster's stops share the two crossings of its moat, and those that the facility serves get most.
        served = state[_SERVED, stops] ** 2 + 1e-6
        shares = 1 / np.maximum(self._members @ served, 1e-6)
        crossings = 2 * served * ((moats * shares) @ self._members)
        noise = _NOISE * (np.abs(prizes) + np.abs(unit_prizes) * unit * self._levels[-1] + depths).max()
        per_visit = rates * (prizes + crossings - noise) - _NOISE * tolls[:, None]
        per_visit -= (per_unit.max(axis=1, initial=0.0)[:, None] - per_unit) * self._borrowed
        self.per_visit[pairs][:, stops] = np.where(reached, per_visit, np.inf)
        self.per_unit[pairs][:, stops] = per_unit
        if use is not None:
            self._move(facility, priced, use, shares * (self._members @ (served * use.visits[stops])), step)

    def _move(self, facility: int, priced: Stops, use: Use, entries: Floats, step: float) -> None:
        """By what the use asks for, less what the routes behind its charges do. It asks for `entries` into clusters."""
        stops, unit, group = self._stops, self.network.unit, self.network.group_of[use.vehicle]
        state, direction = self.state[facility, group], self._directions[facility, group]
        vehicles, visits, amounts = self.network.vehicles, use.visits[stops], use.loads[stops]
        self._dither = (self._dither + 0.618) % 1  # so that the limit, which lies between two levels, holds in the mean
        through = self._tables.through[1 : 1 + max(1, int(self._limits[facility, use.vehicle] + self._dither))]
        fee = vehicles.trip_cost[use.vehicle] - self.tolls[facility, use.vehicle]
        ratios = (max(vehicles.rate[use.vehicle], 1e-9) * through + fee) / np.arange(1, len(through) + 1)[:, None]
        loads = 1 + ratios.argmin(axis=0)
        times, totals = np.isfinite(ratios.min(axis=0)) * amounts / unit / loads, np.zeros(direction.shape)
        trace(priced, self._tables, loads, times, self._smallest, totals)
        driven, delivered = totals[:2, : len(stops)]

        gradient = np.zeros(direction.shape)
        gradient[_VISIT, stops] = visits - driven
        gradient[_UNIT, stops] = (amounts - delivered * unit - self._middle * (visits - driven)) / self._spread
        gradient[_MOAT, :-1] = entries - self._members @ driven + totals[2, :-1] @ self.network.clusters.within
        gradient[_MOAT, -1] = use.trips - times.sum()
        direction += (1 - _INERTIA) * (gradient - direction)
        moves = step * np.clip(direction, -_STEEPEST, _STEEPEST)
        state[_VISIT, stops] += self._strides * moves[_VISIT, stops]
        state[_UNIT, stops] += _UNIT_STRIDE * self._strides / self._spread * moves[_UNIT, stops]
        state[_MOAT, :-1] += _MOAT_STRIDE * self._arc * moves[_MOAT, :-1]
        state[_MOAT, -1] += _TOLL_STRIDE * moves[_MOAT, -1]
        state[_MOAT] = np.maximum(state[_MOAT], 0.0)
        state[_SERVED] += 0.1 * (use.visits - state[_SERVED])

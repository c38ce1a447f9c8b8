"""The variables that make up routes, and the constraints that join them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...instances.vrp.parts import Plan, Route, Vehicle
from ..milp import Expression, Milp, add_to
from ..routing.families import Network, Pair
from .legs import TERMINAL, Leg


class Links(Network):
    """Legs by the two nodes that they join, whatever their vehicle."""

    def __init__(self, milp: Milp[Any], ids: Sequence[str], legs: Iterable[tuple[Pair, Leg]]) -> None:
        self.legs = defaultdict[Pair, list[Leg]](list)
        for pair, leg in legs:
            self.legs[pair].append(leg)
        super().__init__(milp, ids, 1, {pair: milp.total(leg.used for leg in its) for pair, its in self.legs.items()})

    def weighted(self, pairs: Iterable[Pair], weight: Callable[[Leg], Any]) -> Expression:
        """The weight of whichever of their legs is driven."""
        legs = (leg for pair in pairs if pair in self.used for leg in self.legs[pair])
        return self.milp.total(w * leg.used for leg in legs if not isinstance(w := weight(leg), float | int) or w)

    def entering(self, customer: int, weight: Callable[[Leg], Any]) -> Expression:
        return self.weighted(self.into[customer], weight)


def trip_pairs(leg: Leg) -> list[Pair]:
    """To a trip, a reload is an end and a start."""
    return [leg.pair] if leg.via is None else [(leg.tail, TERMINAL), (TERMINAL, leg.head)]


class RouteVariables:
    """A vehicle that enters a customer leaves it. `links` joins legs into routes, and `trips` into trips."""

    def __init__(
        self, milp: Milp[Any], ids: Sequence[str], vehicles: Sequence[Vehicle], legs: list[Leg], has_arcs: bool
    ) -> None:
        """With `has_arcs`, there are also variables for the arcs to and from depots, which only a user needs."""
        self._milp, self._ids, self.legs, self._has_arcs = milp, ids, legs, has_arcs
        self._by_name = {self._name_of(leg): leg for leg in legs}
        indices = defaultdict[str, list[tuple[str, ...]]](list)
        for family, index in self._by_name:
            indices[family].append(index)
        through_depots = defaultdict[tuple[str, ...], list[Leg]](list)
        for leg in legs if has_arcs else ():
            for index in self._depot_arcs(leg):
                through_depots[index].append(leg)
        indices["drives"] += through_depots
        self.families = {name: milp.binaries(name, indices[name]) for name in ("drives", "first", "last", "reloads_at")}
        for (family, index), leg in self._by_name.items():
            leg.used = self.families[family][index]
        self.links = Links(milp, ids, ((leg.pair, leg) for leg in legs))
        self.trips = Links(milp, ids, ((pair, leg) for leg in legs for pair in trip_pairs(leg)))
        self._add_visits(vehicles)
        if has_arcs:
            self._add_arcs(through_depots)

    def _add_visits(self, vehicles: Sequence[Vehicle]) -> None:
        milp, ids, customers = self._milp, self._ids, self.links.customers
        entering, leaving = defaultdict[tuple[str, str], list[Any]](list), defaultdict[tuple[str, str], list[Any]](list)
        for leg in self.legs:
            entering[leg.vehicle.id, ids[leg.head]].append(leg.used)
            leaving[leg.vehicle.id, ids[leg.tail]].append(leg.used)
        serves = milp.binaries("serves", ((each.id, ids[c]) for each in vehicles for c in customers))
        served = milp.binaries("served", (ids[c] for c in customers))
        self.families |= {"serves": serves, "served": served}
        self.serves, self.served = serves, {c: served[ids[c]] for c in customers}
        milp.require("entered", {index: milp.total(entering[index]) == each for index, each in serves.items()})
        milp.require("left", {index: milp.total(leaving[index]) == each for index, each in serves.items()})
        by_any = {c: milp.total(serves[each.id, c] for each in vehicles) == served[c] for c in served}
        milp.require("served_by_a_vehicle", by_any)

    def _add_arcs(self, through_depots: dict[tuple[str, ...], list[Leg]]) -> None:
        milp, drives, by_arc = self._milp, self.families["drives"], defaultdict[tuple[str, str], list[Any]](list)
        rows = {index: milp.total(leg.used for leg in legs) == drives[index] for index, legs in through_depots.items()}
        milp.require("drives_by_depot", rows)
        for (_, i, j), variable in drives.items():
            by_arc[i, j].append(variable)
        self.families["arc"] = arc = milp.binaries("arc", milp.members("arcs", by_arc, dimensions=2))
        milp.require("arc_is_driven", {index: milp.total(its) == arc[index] for index, its in by_arc.items()})

    def _name_of(self, leg: Leg) -> tuple[str, tuple[str, ...]]:
        """The family and the index of its variable."""
        vehicle, tail, head = leg.vehicle.id, self._ids[leg.tail], self._ids[leg.head]
        if leg.via is not None:
            return "reloads_at", (vehicle, tail, leg.via.id, head)
        if TERMINAL in leg.pair:
            return ("last", (vehicle, tail)) if leg.tail else ("first", (vehicle, head))
        return "drives", (vehicle, tail, head)

    def _depot_arcs(self, leg: Leg) -> Iterator[tuple[str, ...]]:
        vehicle = leg.vehicle
        if leg.tail and leg.ends_trip and (depot := leg.via.id if leg.via else vehicle.end) is not None:
            yield vehicle.id, self._ids[leg.tail], depot
        if leg.head and leg.begins_trip and (depot := leg.via.id if leg.via else vehicle.start) is not None:
            yield vehicle.id, depot, self._ids[leg.head]

    def variable_of(self, leg: Leg) -> Any:
        """For a leg of a plan; None if the model lacks it."""
        own = self._by_name.get(self._name_of(leg))
        return own and own.used

    def load(self, route: Sequence[Leg]) -> None:
        milp = self._milp
        for leg in route:
            family, index = self._name_of(leg)
            if leg.head:
                add_to(self.serves[leg.vehicle.id, self._ids[leg.head]], 1)
                add_to(self.served[leg.head], 1)
            if (used := self.variable_of(leg)) is None:
                may_reload = leg.via is None or leg.via.id in leg.vehicle.reload_at
                milp.misfits.append(f"{'arc_exists' if may_reload else 'may_reload'}[{','.join(index)}]")
                continue
            add_to(used, 1)
            if self._has_arcs:
                for arc in [index] if family == "drives" else self._depot_arcs(leg):
                    add_to(self.families["drives"][arc], family != "drives")
                    add_to(self.families["arc"][arc[1:]], 1)

    def plan(self) -> Plan:
        """Loops that miss the depots are left out."""
        driven = [leg for leg in self.legs if leg.used.value > 0.5]
        following, routes = {leg.tail: leg for leg in driven if leg.tail}, []
        for first in (leg for leg in driven if leg.tail == TERMINAL):
            leg: Leg | None = first
            stops = []
            while leg and leg.head:
                stops += [leg.via.id, self._ids[leg.head]] if leg.via else [self._ids[leg.head]]
                leg = following.pop(leg.head, None)
            routes.append(Route(first.vehicle.id, tuple(stops)))
        return tuple(routes)

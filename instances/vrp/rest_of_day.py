"""The rest of a day as a plain `Vrp`, so that no search needs a rule for what is past.

A vehicle on the road is a type of its own. It has an open start, and a first stop at its position that only it can
make, and only at once. That stop lasts until the vehicle is free, and hands it the load that it will not deliver. The
vehicle leaves before any goods are released, save those that it has aboard; for that, all times here are `LEAD` later.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...support.numbers import Floats, Ints, exceeds
from ..distances import Distances
from .classes import or_infinite, reloads_at
from .commitments import Commitments
from .derived import among_sites
from .diversions import legs_onward
from .drive import drive
from .instance import Vrp
from .parts import Amount, Customer, Plan, Profile, Route, Vehicle
from .remaining import at_its_depot, later, on_the_road
from .underway import Past, Underway
from .visits import VrpVisits

LEAD = 1.0
_NOBODYS = "\0"  # a skill, and the start of names, that no file has


@dataclass(frozen=True)
class Limitations:
    """What a search must do without, where its last plan failed the check or left goods aboard."""

    carried_along: frozenset[str] = frozenset()  # visits whose goods are aboard, and stay there for this trip
    closed: frozenset[int] = frozenset()  # routes that take no stop that they did not have
    homeward: frozenset[int] = frozenset()  # routes that make no further stop


@dataclass(frozen=True, eq=False)
class RestOfDay:
    """Routes are counted from 0. Stops have the names of `visits`."""

    owner: Vrp
    commitments: Commitments
    limitations: Limitations = field(default_factory=Limitations)

    @cached_property
    def underway(self) -> Underway:
        return self.owner.underway or Underway()

    def past_of(self, slot: int) -> Past:
        return self.underway.past_of(slot + 1)

    @cached_property
    def heads(self) -> list[int]:
        """How many of each route's stops are settled."""
        plan, frozen = self.commitments.plan, self.commitments.frozen
        return [len(route.stops if slot in frozen else self.past_of(slot).stops) for slot, route in enumerate(plan)]

    @cached_property
    def settled(self) -> Plan:
        return tuple(
            Route(route.vehicle, route.stops[:head], route.amounts and route.amounts[:head])
            for route, head in zip(self.commitments.plan, self.heads, strict=True)
        )

    @cached_property
    def visits(self) -> VrpVisits:
        return VrpVisits.wanted(self.owner, self.commitments.plan, self.settled, self.commitments.pins)

    @cached_property
    def named(self) -> Plan:
        return self.visits.as_visits(self.commitments.plan, self.heads)

    @cached_property
    def slots(self) -> list[int]:
        """The routes that may get further stops."""
        barred, slots = self.commitments.frozen | self.limitations.homeward, []
        for slot, route in enumerate(self.commitments.plan):
            past, vehicle = self.past_of(slot), self.owner.vehicle_of.get(route.vehicle)
            if vehicle and slot not in barred and not past.out_of_service:
                may_reload = vehicle.end in reloads_at(vehicle) and past.reloads < or_infinite(vehicle.max_reloads)
                slots += [slot] * (past.arrival is None or vehicle.end is None or may_reload)
        return slots

    @cached_property
    def _own_types(self) -> dict[int, str]:
        special = {*self.commitments.pins.values(), *self.limitations.closed}
        return {
            slot: f"{_NOBODYS}route {slot + 1}" for slot in self.slots if slot in special or self.past_of(slot).steps
        }

    def type_of(self, slot: int) -> str:
        return self._own_types.get(slot, self.commitments.plan[slot].vehicle)

    @cached_property
    def _waiting(self) -> dict[str, Customer]:
        """Without the other members of a group that has had its visit, and the shipments that are out of reach."""
        day = self.visits.instance
        done = {stop for route, head in zip(self.named, self.heads, strict=True) for stop in route.stops[:head]}
        groups = {each.group for each in day.customers if each.id in done or self._pin_of(each.id) is not None} - {None}
        waiting = {
            each.id: each
            for each in day.customers
            if each.id not in done and (each.group not in groups or self._pin_of(each.id) is not None)
        }
        for each in day.shipments:
            if (each.origin in done or each.destination in done) and each.destination not in self.carried:
                waiting.pop(each.origin, None)
                waiting.pop(each.destination, None)
        return waiting

    @cached_property
    def carried(self) -> dict[str, int]:
        """By destination, the routes that have collected a shipment and are to deliver it."""
        origins, carried = {each.origin: each.destination for each in self.visits.instance.shipments}, {}
        for slot in (slot for slot in self.slots if self.past_of(slot).arrival is None):
            stops = self._trip_so_far(slot)
            for end in (origins[stop] for stop in stops if stop in origins):
                if end not in stops and end not in self.limitations.carried_along:
                    carried[end] = slot
        return carried

    def _trip_so_far(self, slot: int) -> list[str]:
        stops = self.named[slot].stops[: self.heads[slot]]
        reloads = [place for place, stop in enumerate(stops) if stop not in self.visits.origins]
        return list(stops[max(reloads, default=-1) + 1 :])

    def _pin_of(self, visit: str) -> int | None:
        return self.commitments.pins.get(self._id_of(visit))

    @cached_property
    def bound(self) -> dict[str, int]:
        """The visits whose goods are aboard, with the route that has them."""
        ids, bound, trips = self.owner.statement.ids, dict[str, int](), dict[str, int]()
        for slot, route in enumerate(self.named):
            ahead = route.stops[self.heads[slot] :]
            until = next((at for at, stop in enumerate(ahead) if stop not in self.visits.origins), len(ahead))
            trips |= {stop: slot if at < until else -1 for at, stop in enumerate(ahead)}
        for slot in (slot for slot in self.slots if self.past_of(slot).aboard):
            left = dict(self.past_of(slot).aboard)
            for name in sorted(
                (each for each in self._waiting if trips.get(each, slot) == slot), key=trips.__contains__, reverse=True
            ):
                customer, stop = self._waiting[name], ids[self.visits.origins[name][0]]
                is_free = name not in bound and name not in self.limitations.carried_along
                has_goods = any(customer.demand) or customer.release > self.underway.now
                is_aboard = stop in left and not any(map(exceeds, customer.demand, left[stop]))
                if is_free and has_goods and is_aboard and self._pin_of(name) in (None, slot):
                    bound[name], left[stop] = slot, _less(left[stop], [customer.demand])
        return bound

    @cached_property
    def openings(self) -> dict[int, list[Customer]]:
        """The stops at the position of each vehicle on the road."""
        day, openings = self.visits.instance, {}
        nothing, shipments = day.statement.nothing, {each.destination: each for each in day.shipments}
        for slot in (slot for slot in self.slots if self.past_of(slot).has_left):
            past, carried = self.past_of(slot), [shipments[end] for end, own in self.carried.items() if own == slot]
            leaves, free = self._departure(past), past.free + LEAD
            stop = Customer(
                id="", demand=nothing, pickup=nothing, windows=((free, free),), vehicles=(self.type_of(slot),)
            )
            first = replace(stop, id=f"{_NOBODYS}position {slot}", windows=((leaves, leaves),), service=free - leaves)
            goods = [self._waiting[name].demand for name, own in self.bound.items() if own == slot]
            rest = (
                nothing if past.arrival is not None else _less(past.load, [*goods, *(each.amount for each in carried)])
            )
            openings[slot] = [first, *(replace(stop, id=each.origin) for each in carried)]
            if not day.backhauls_last:
                openings[slot][0] = replace(first, pickup=rest)
            elif any(any(day.statement.customers[day.number_of[each]].pickup) for each in self._trip_so_far(slot)):
                openings[slot].append(replace(stop, id=f"{_NOBODYS}backhauls {slot}", pickup=rest))
        return openings

    def _departure(self, past: Past) -> float:
        return min(past.departure or 0.0, self.underway.now)

    @property
    def _lead(self) -> float:
        return LEAD if self.underway.is_on_the_road else 0.0

    @cached_property
    def first(self) -> set[str]:
        """The stops that a plan must make, whatever else it leaves out."""
        pinned = {name for name in self._waiting if self._pin_of(name) is not None}
        ends = [{each.origin, each.destination} for each in self.visits.instance.shipments]
        positions = {each.id for stops in self.openings.values() for each in stops if each.id.startswith(_NOBODYS)}
        return pinned.union(positions, *(each for each in ends if each & pinned))

    @cached_property
    def old(self) -> Plan:
        """What is left of the old routes, one for each of `slots`."""
        routes = []
        for slot in self.slots:
            stops = self.named[slot].stops[self.heads[slot] :]
            ahead = (stop for stop in stops if stop in self._waiting or stop not in self.visits.origins)
            routes.append(Route(self.type_of(slot), (*(each.id for each in self.openings.get(slot, ())), *ahead)))
        return tuple(routes)

    @cached_property
    def instance(self) -> Vrp | None:
        """None where there is no vehicle left, or no stop."""
        day, (vehicles, kinds) = self.visits.instance, self._vehicles()
        used = sum(1 for slot, route in enumerate(self.settled) if route.stops and slot not in self.slots)
        if not vehicles or not self._waiting or used >= or_infinite(day.max_routes):
            return None
        customers = [self._customer(each, kinds) for each in self._waiting.values()]
        rows = [*range(len(day.depots)), *(day.number_of[name] for name in self._waiting)]
        for slot, stops in self.openings.items():
            customers += stops
            rows += [day.number_of[self._position(slot)]] * len(stops)
        ids = {each.id for each in customers}
        rest = among_sites(
            day,
            [replace(each, window=later(each.window, self._lead)) for each in day.depots],
            customers,
            rows,
            vehicles=tuple(vehicles),
            shipments=tuple(
                replace(each, prize=None) if each.origin in self.first else each
                for each in day.shipments
                if each.origin in ids and each.destination in ids
            ),
            max_routes=day.max_routes and day.max_routes - used,
            allow_unserved=self.owner.allow_unserved,
        )
        return self._with_headings(
            rest, np.array([self.owner.number_of[self._id_of(day.statement.ids[row])] for row in rows])
        )

    def _id_of(self, name: str) -> str:
        """The owner's, for a visit or a depot."""
        return self.owner.statement.ids[self.visits.origins[name][0]] if name in self.visits.origins else name

    def _position(self, slot: int) -> str:
        vehicle, past = self.owner.vehicle_of[self.commitments.plan[slot].vehicle], self.past_of(slot)
        places = [vehicle.start, *self.named[slot].stops[: self.heads[slot]]]
        return str(vehicle.end if past.arrival is not None and vehicle.end is not None else places[-1])

    def _customer(self, customer: Customer, kinds: Mapping[str, list[str]]) -> Customer:
        name, now, pin = customer.id, self.underway.now, self._pin_of(customer.id)
        allowed = [each for kind in customer.vehicles or kinds for each in kinds.get(kind, ())]
        if (slot := self.bound.get(name, pin)) is not None:
            allowed = [each for each in allowed if each == self.type_of(slot)]
        barred = {self.type_of(slot) for slot in self.limitations.closed if name not in self.named[slot].stops}
        allowed = [each for each in allowed if each not in barred]
        is_loaded = name in self.bound or not (any(customer.demand) or customer.release > now)
        return replace(
            customer,
            windows=tuple(later(window, self._lead) for window in customer.windows),
            release=customer.release if not self._lead else 0.0 if is_loaded else max(customer.release, now) + LEAD,
            vehicles=tuple(allowed) if len(allowed) < sum(map(len, kinds.values())) else (),
            needs=customer.needs if allowed else (_NOBODYS,),
            service_by_vehicle=_for_kinds(customer.service_by_vehicle, kinds),
            setup_by_vehicle=_for_kinds(customer.setup_by_vehicle, kinds),
            prize=None if pin is not None else customer.prize,
        )

    def _vehicles(self) -> tuple[list[Vehicle], dict[str, list[str]]]:
        """With the ids of those that stem from each of the owner's types."""
        plan, vehicles, kinds, taken = self.commitments.plan, [], defaultdict(list), Counter[str]()
        for slot, route in enumerate(plan):
            past = self.past_of(slot)
            is_busy = past.has_left or past.out_of_service or (slot in self.commitments.frozen and bool(route.stops))
            taken[route.vehicle] += is_busy
        for slot in sorted(self._own_types, key=lambda slot: slot not in self.commitments.pins.values()):
            vehicle, past = self.owner.vehicle_of[plan[slot].vehicle], self.past_of(slot)
            is_there = past.has_left or taken[vehicle.id] < or_infinite(vehicle.count)
            taken[vehicle.id] += is_there and not past.has_left
            own = self._own_type(slot, vehicle, past)
            vehicles.append(replace(own, id=self.type_of(slot), count=1, max_stops=own.max_stops if is_there else 0))
            kinds[vehicle.id].append(self.type_of(slot))
        for vehicle in self.owner.vehicles:
            if taken[vehicle.id] < or_infinite(vehicle.count):
                count = vehicle.count and vehicle.count - taken[vehicle.id]
                vehicles.append(replace(at_its_depot(vehicle, Past(free=self.underway.now), self._lead), count=count))
                kinds[vehicle.id].append(vehicle.id)
        return vehicles, kinds

    def _own_type(self, slot: int, vehicle: Vehicle, past: Past) -> Vehicle:
        if not past.has_left:
            return at_its_depot(vehicle, past, self._lead)
        so_far = next(iter(drive(self.owner.morning, self.settled[slot : slot + 1])), None)
        return on_the_road(vehicle, past, so_far, self._departure(past), len(self.openings[slot]), LEAD)

    def _with_headings(self, rest: Vrp, sites: Ints) -> Vrp:
        """A vehicle between two stops turns back or drives on. One that is home goes on only by a reload."""
        tables: dict[str | None, dict[str, Floats]] = {}
        for slot, stops in self.openings.items():
            past, vehicle = self.past_of(slot), rest.vehicle_of[self.type_of(slot)]
            is_home = past.arrival is not None and vehicle.end is not None
            if not (is_home or past.driven):
                continue
            if vehicle.profile not in tables:
                named = zip(("distance", "travel_time", "cost"), rest.travel_of(vehicle), strict=True)
                tables[vehicle.profile] = {name: table.new_matrix() for name, table in named if table}
            own, rows = tables[vehicle.profile], [rest.number_of[each.id] for each in stops]
            if is_home:
                barred = np.setdiff1d(np.arange(len(sites)), [*rows, rest.number_of[str(vehicle.end)]])
                own["travel_time"][np.ix_(np.array(rows), barred)] = np.inf
                continue
            owners = self.owner.vehicle_of[self.commitments.plan[slot].vehicle]
            onward = legs_onward(self.owner, owners, past, sites[rows[0]], sites)
            for name, row in zip(("distance", "cost", "travel_time"), onward, strict=True):
                if name in own:
                    own[name][rows] = row
                    own[name][np.ix_(rows, rows)] = 0.0
        profiles, points, metric = dict(rest.profiles), rest.distances.points, rest.distances.metric
        for profile, own in tables.items():
            given: dict[str, Any] = {name: Distances(points, metric, given=table) for name, table in own.items()}
            profiles[_NOBODYS if profile is None else profile] = Profile(**given)
        vehicles = (
            replace(each, profile=_NOBODYS) if each.profile is None and None in tables else each
            for each in rest.vehicles
        )
        return replace(rest, profiles=profiles, vehicles=tuple(vehicles)) if tables else rest

    def whole_day(self, routes: Mapping[int, Route], further: Sequence[Route] = ()) -> Plan:
        """The owner's plan, from the routes of `instance` by their slots, and further ones of the owner's types."""
        plan = []
        for slot, head in enumerate(self.settled):
            at_once = {each.id for each in self.openings.get(slot, ())}
            stops = tuple(stop for stop in routes[slot].stops if stop not in at_once) if slot in routes else ()
            (ahead,) = self.visits.as_owned((Route(head.vehicle, stops),))
            vehicle = head.vehicle if head.vehicle in self.owner.vehicle_of else self.owner.vehicles[0].id
            amounts = (*(head.amounts or ()), *(ahead.amounts or ())) if self.owner.split else None
            plan.append(Route(vehicle, head.stops + ahead.stops, amounts))
        return (*plan, *self.visits.as_owned(tuple(further)))


def _for_kinds(times: Mapping[str, float], kinds: Mapping[str, list[str]]) -> dict[str, float]:
    return {each: time for kind, time in times.items() for each in kinds.get(kind, ())}


def _less(amount: Amount, parts: Sequence[Amount]) -> Amount:
    rests = (whole - math.fsum(part[kind] for part in parts) for kind, whole in enumerate(amount))
    return tuple(rest if rest > 1e-12 * whole else 0.0 for rest, whole in zip(rests, amount, strict=True))

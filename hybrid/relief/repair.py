"""Mends a relief plan with few changes. It drops, reroutes and unloads, and loads only vehicles that had no trip."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ...instances.instance import Json
from ...instances.relief.check import trip_terms, units_received, units_sent
from ...instances.relief.instance import Relief
from ...instances.relief.parts import Destination, Plan, Supply, Trip, Vehicle
from ...support.numbers import counted


def mend(instance: Relief, plan: Plan) -> tuple[Plan, list[Json]]:
    """A change has its kind, the `vehicle` and a `message`."""
    mender = _Mender(instance)
    for trip in plan:
        mender.admit(trip)
    for trip in list(mender.trips.values()):
        mender.reroute(trip)
    mender.cut_to_needs()
    mender.cut_to_capacities()
    mender.cut_to_stock()
    for vehicle in instance.fleet:
        if vehicle.id not in mender.trips:
            mender.dispatch(vehicle)
    return mender.plan, mender.changes


class _Mender:
    def __init__(self, instance: Relief) -> None:
        self._instance, self._fleet = instance, {vehicle.id: vehicle for vehicle in instance.fleet}
        self.trips: dict[str, Trip] = {}
        self.changes: list[Json] = []

    @property
    def plan(self) -> Plan:
        return tuple(self.trips.values())

    def admit(self, trip: Trip) -> None:
        if trip.vehicle not in self._instance.vehicle:
            self._note("removed", trip.vehicle, "is not in the instance, and its trip is dropped")
        elif trip.vehicle not in self._fleet:
            self._note("removed", trip.vehicle, "has no usable road, and its trip is dropped")
        elif trip.vehicle in self.trips:
            self._note("removed", trip.vehicle, f"had a second trip, to {trip.destination}, which is dropped")
        else:
            self.trips[trip.vehicle] = trip
            for id in [id for id in trip.load if id not in self._instance.supply]:
                self._unload(trip.vehicle, id, trip.load[id], "it is not in the instance")

    def reroute(self, trip: Trip) -> None:
        vehicle, town = self._fleet[trip.vehicle], self._instance.destination.get(trip.destination)
        if town and (road := town.road(trip.road)) and road.takes(vehicle):
            return
        if town and (road := town.shortest_road(vehicle)):
            self.trips[vehicle.id] = replace(trip, road=road.id)
            self._note("road", vehicle.id, f"takes the road {road.id} to {town.id}, not {trip.road}")
            return
        new = self._best_trip(vehicle, dict(trip.load))
        self.trips[vehicle.id] = replace(new, load=trip.load)
        self._note("moved", vehicle.id, f"cannot reach {trip.destination}, and goes to {new.destination} by {new.road}")

    def cut_to_needs(self) -> None:
        for (town, id), units in units_received(self.plan).items():
            need = self._instance.limits_at(self._instance.destination[town]).get(id, math.inf)
            carriers = [trip for trip in self.plan if trip.destination == town]
            self._cut(carriers, id, units - need, f"{town} needs no more")

    def cut_to_stock(self) -> None:
        for id, units in units_sent(self.plan).items():
            self._cut(list(self.plan), id, units - self._instance.supply[id].stock, "the stock holds no more")

    def cut_to_capacities(self) -> None:
        """The supply with the least priority for its weight goes first."""
        for id, vehicle in self._fleet.items():
            for supply in reversed(self._by_density() if id in self.trips else []):
                trip = self.trips[id]
                excess = self._instance.kg_of(trip) - vehicle.most_kg
                if excess > 0 and supply.id in trip.load:
                    units = min(trip.load[supply.id], math.ceil(excess / supply.kg))
                    self._unload(id, supply.id, units, "it was overloaded")

    def dispatch(self, vehicle: Vehicle) -> None:
        sent = units_sent(self.plan)
        trip = self._best_trip(vehicle, {each.id: each.stock - sent[each.id] for each in self._instance.supplies})
        self.trips[vehicle.id] = trip
        cargo = ", ".join(f"{units} {id}" for id, units in trip.load.items()) or "nothing"
        self._note("added", vehicle.id, f"had no trip, and takes {cargo} to {trip.destination} by {trip.road}")

    def _cut(self, carriers: list[Trip], supply: str, excess: float, reason: str) -> None:
        """From overloaded vehicles first, and then from the largest loads, so that few vehicles change."""

        def urgency(trip: Trip) -> tuple[bool, int]:
            return self._instance.kg_of(trip) > self._fleet[trip.vehicle].most_kg, trip.load.get(supply, 0)

        for trip in sorted(carriers, key=urgency, reverse=True) if excess > 0 else []:
            if excess > 0 and supply in trip.load:
                units = min(trip.load[supply], math.ceil(excess))
                self._unload(trip.vehicle, supply, units, reason)
                excess -= units

    def _best_trip(self, vehicle: Vehicle, offered: dict[str, float]) -> Trip:
        """To where the vehicle scores most with what it can deliver of the offered units."""
        others = tuple(trip for trip in self.plan if trip.vehicle != vehicle.id)
        visited, score = {trip.destination for trip in others}, self._instance.score.exact

        def worth(trip: Trip) -> Fraction:
            first_visit = score["coverage"] / len(self._instance.destinations)
            return sum(
                trip_terms(self._instance, trip), score["repeat"] if trip.destination in visited else first_visit
            )

        return max(self._possible_trips(vehicle, offered, units_received(others)), key=worth)

    def _possible_trips(
        self, vehicle: Vehicle, offered: dict[str, float], received: Counter[tuple[str, str]]
    ) -> Iterator[Trip]:
        supplies = self._by_density()

        def load_for(town: Destination) -> dict[str, int]:
            room, load = vehicle.most_kg, {}
            for supply in supplies:
                lacking = self._instance.limits_at(town).get(supply.id, math.inf) - received[town.id, supply.id]
                if (units := int(min(offered.get(supply.id, 0), lacking, room // supply.kg))) > 0:
                    load[supply.id], room = units, room - units * supply.kg
            return load

        for town in self._instance.destinations:
            if road := town.shortest_road(vehicle):
                yield Trip(vehicle.id, town.id, road.id, load_for(town))

    def _by_density(self) -> list[Supply]:
        disaster = self._instance.disaster
        return sorted(self._instance.supplies, key=lambda supply: -supply.priority_in(disaster) / supply.weight)

    def _unload(self, vehicle: str, supply: str, units: int, reason: str) -> None:
        trip = self.trips[vehicle]
        load = {**trip.load, supply: trip.load[supply] - units}
        self.trips[vehicle] = replace(trip, load={id: left for id, left in load.items() if left})
        self._note("unloaded", vehicle, f"leaves {counted(units, 'unit')} of {supply} behind, as {reason}")

    def _note(self, kind: str, vehicle: str, what: str) -> None:
        self.changes.append({"change": kind, "vehicle": vehicle, "message": f"vehicle {vehicle} {what}"})

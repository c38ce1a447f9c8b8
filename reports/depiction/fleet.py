"""Plans for a real fleet: each vehicle by its own name, with its trips, breaks, waits and named loads."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from ...instances.formats.vroom.instance import VroomVrp
from ...instances.instance import Json, Violation
from ...instances.routing.sites import ALWAYS_OPEN, Window
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Amount, Customer, Depot, Shipment
from ..fleet import amount_in, vehicle_names
from .depicter import facility_place, meta_of, rounded, stop_place
from .language import phrase
from .parts import Facts, Gauge, Place, Span, Tour, Visit, with_unit
from .timed import TimedDepicter

_COST_PARTS = {
    "distance": phrase("Driving"),
    "travel_time": phrase("Time spent driving"),
    "service_time": phrase("Time spent at stops"),
    "legs": phrase("Costs given for each leg"),
    "fixed": phrase("Vehicles"),
    "time": phrase("Paid hours"),
    "overtime": phrase("Overtime"),
    "longest_shift": phrase("The longest shift"),
    "prizes": phrase("Stops left out"),
}


class FleetDepicter(TimedDepicter[Vrp]):
    def length_unit(self) -> str:
        """A fleet's distances stay kilometres under `--cost minutes`."""
        if isinstance(self.instance, VroomVrp):  # without distances, its durations stand in for them
            return "m" if self.instance.has_distances else "s"
        return "km" if self.instance.travel else super().length_unit()

    def cost_parts(self) -> dict[str, float]:
        costs = self.result.metrics["costs"]
        return {self.say(heading): costs[part] for part, heading in _COST_PARTS.items() if part in costs}

    def facts(self) -> Facts:
        metrics = self.result.metrics
        longest = {self._of_span(self.say("Longest shift")): self.span(metrics.get("longest_shift"))}
        return self.travel_facts(metrics) | (longest if self._is_timed else {}) | {self.objective_heading(): None}

    def told(self, violation: Violation) -> str:
        """The checker knows routes by their numbers, and the reader by their vehicles."""
        found = re.match(r"route (\d+) ", violation.message)
        return (f"{self._names[int(found[1]) - 1]}: " if found else "") + super().told(violation)

    def told_change(self, change: Json) -> str:
        told = super().told_change(change)
        for number in {each for each in (change.get("from"), change.get("to")) if each and each <= len(self._names)}:
            route = self.say("route {number}", number=str(number))
            if found := re.search(rf"\b{route}\b", told):
                told = f"{told[: found.end()]} ({self._names[number - 1]}){told[found.end() :]}"
        return told

    def gauge_heading(self) -> str:
        return self.say("Most aboard")

    def load_facts(self, gauge: Gauge) -> Facts:
        return {
            with_unit(self.gauge_heading(), gauge.unit): rounded(gauge.load),
            with_unit(self.say("Capacity"), gauge.unit): rounded(gauge.capacity),
        }

    def load_totals(self, tours: list[Tour]) -> Facts:
        say, totals = self.say, Facts()
        for task, total in (say("Deliver"), say("To deliver")), (say("Collect"), say("To collect")):
            for column, heading in zip(self._in_units(task), self._in_units(total), strict=True):
                amounts = [visit.facts.get(column) for tour in tours for visit in tour.visits]
                totals[heading] = rounded(math.fsum(each for each in amounts if isinstance(each, int | float))) or None
        return totals

    # Places

    def places(self) -> list[Place]:
        return [*map(self._depot, self.instance.depots), *map(self._stop, self.instance.customers)]

    def _depot(self, depot: Depot) -> Place:
        reloading: Facts = {self._of_span(self.say("Reloading")): self.span(depot.reload_time) or None}
        return facility_place(depot, "depot", True, self._windows([depot.window]) | reloading)

    def _stop(self, customer: Customer) -> Place:
        say = self.say
        facts: Facts = {
            **self._amounts(say("Demand"), customer.demand),
            **self._amounts(say("Pickup"), customer.pickup),
            say("Shipment"): self._shipment_note(customer.id) or None,
            **self._windows(customer.windows),
            self._of_span(say("Service")): self.span(customer.service) or None,
            self.of_moment(say("Goods ready")): self.moment(customer.release or None),
            say("Needs a vehicle with"): ", ".join(customer.needs) or None,
            say("Only by"): ", ".join(customer.vehicles) or None,
            say("Cost if left out"): rounded(customer.prize),
            say("Priority"): None if customer.priority == 1 else rounded(customer.priority),
        }
        place = stop_place(customer, facts, self._lack(customer))
        is_spare = customer.id not in self.visited and customer.group in self._groups_visited
        return replace(place, state="skipped") if is_spare else place

    def _lack(self, customer: Customer) -> str:
        unmet = self._unmet.get(customer.id)
        if unmet and customer.id in self.visited:
            amount = self._amount_text(amount_in(self.instance, unmet["amount"]))
            return self.say("Lacks {amount}: {why}", amount=amount, why=self.say.translate(unmet["reason"]))
        if reason := self._reasons.get(customer.id):
            told = self.say.translate(reason)
            return told[0].upper() + told[1:]
        return "" if customer.id in self.visited else self.say("On no route")

    @cached_property
    def _reasons(self) -> dict[str, str]:
        return {each["id"]: each["reason"] for each in self.result.metrics.get("left_out", ())}

    @cached_property
    def _unmet(self) -> dict[str, Json]:
        return {each["id"]: each for each in self.result.metrics.get("unserved", ())}

    @cached_property
    def _groups_visited(self) -> set[str]:
        return {each.group for each in self.instance.customers if each.group is not None and each.id in self.visited}

    @cached_property
    def _shipments(self) -> dict[str, Shipment]:
        return {end: each for each in self.instance.shipments for end in (each.origin, each.destination)}

    def _site(self, id: str | None) -> Depot | Customer | None:
        return self._sites.get(id or "")

    @cached_property
    def _sites(self) -> dict[str, Depot | Customer]:
        return {site.id: site for site in self.instance.sites}

    def _shipment_note(self, id: str) -> str:
        if (shipment := self._shipments.get(id)) is None:
            return ""
        is_origin = shipment.origin == id
        ends = [self._sites[end] for end in (shipment.origin, shipment.destination)]
        # A table copies a site that serves several shipments, and adds the shipment to the copy's id.
        ids = [each.id.partition(f" ({shipment.id})")[0] for each in ends]
        place = ends[is_origin].name or ids[is_origin]
        if not shipment.name and re.fullmatch(rf"{re.escape(' to '.join(ids))}( \d+)?", shipment.id):
            return self.say(phrase("for {place}") if is_origin else phrase("from {place}"), place=place)
        told = phrase("{shipment}, for {place}") if is_origin else phrase("{shipment}, from {place}")
        return self.say(told, shipment=shipment.name or shipment.id, place=place)

    def _windows(self, windows: Sequence[Window]) -> Facts:
        def told(opens: float, closes: float) -> str:
            first, last = self.moment(opens), self.moment(closes)
            if last is None:
                return self.say("from {time}", time=first)
            return (
                f"{self.say.text(first)}\u2013{self.say.text(last)}" if opens else self.say("until {time}", time=last)
            )

        return {self.say("Hours"): "; ".join(told(*each) for each in windows if each != ALWAYS_OPEN) or None}

    # Tours

    def tours(self) -> list[Tour]:
        return [self._tour(at + 1, route, self._names[at]) for at, route in enumerate(self.routes)]

    @cached_property
    def _names(self) -> list[str]:
        return vehicle_names(self.instance, self.routes)

    def _tour(self, number: int, route: Json, name: str) -> Tour:
        say, vehicle, steps = self.say, self.instance.vehicle_of.get(route["vehicle"]), self._steps(route)
        visits, line = self.driven(list(self._visits(number, route, steps)), route["vehicle"])
        spans = self.lasting(list(_spans(steps))) if route["schedule"] and self._is_timed else []
        limits = vehicle.capacity if vehicle else (math.inf,) * len(self._units)
        gauges = [*map(Gauge, self._units, amount_in(self.instance, route["load"]), map(rounded, limits))]
        within = [row for row, step in enumerate(steps) if step["type"] != "break"]
        facts: Facts = {
            say("Trips"): trips if (trips := 1 + sum(visit.kind == "reload" for visit in visits)) > 1 else None,
            **self.hours([span for span in spans if within[0] < span.visit <= within[-1]]),
            self._of_span(say("Shift")): self.span(route["shift"]) if self._is_timed else None,
            **self.travel_facts(route),
            say("Cost"): rounded(route["cost"]) if rounded(route["cost"]) != rounded(route["distance"]) else None,
        }
        return Tour(
            number=number,
            title=name,
            name=name,
            subject=f"route {number}",
            origin=route["start"],
            vehicle=route["vehicle"],
            visits=visits,
            line=line,
            gauges=[gauge for gauge in gauges if gauge.load or gauge.capacity],
            length=rounded(route["distance"]),
            spans=spans,
            facts=facts,
            meta=meta_of(vehicle) if vehicle else {},
        )

    def _steps(self, route: Json) -> list[Json]:
        """A route that cannot be driven as it stands has no schedule, but still an order."""
        if route["schedule"] or not route["stops"]:
            return list(route["schedule"])
        between = [
            {"type": "reload" if isinstance(self._site(id), Depot) else "stop", "id": id} for id in route["stops"]
        ]
        return [{"type": "start", "id": route["start"]}, *between, {"type": "end", "id": route["end"]}]

    def _visits(self, number: int, route: Json, steps: list[Json]) -> Iterator[Visit]:
        amounts, order, passed, driven = route.get("amounts"), 0, 0, 0.0
        for step in steps:
            kind, id = step["type"], step["id"]
            if kind == "break":
                note = self.say(
                    "Rest for {time}", time=f"{self.say.text(self.span(step['service']))} {self.clock.unit}"
                )
                yield Visit(kind=kind, place=None, facts=self._times(step), note=note.rstrip())
                continue
            passed += kind in ("stop", "reload")
            site, facts, cargo = self._site(id), Facts(), Facts()
            note = (
                ""
                if id is not None
                else self.say("At the first stop")
                if kind == "start"
                else self.say("At the last stop")
            )
            if kind == "stop":
                order += 1
            if isinstance(site, Customer):
                demand = amount_in(self.instance, amounts[passed - 1]) if amounts else site.demand
                facts, cargo = self._exchange(site, demand), self._amounts(self.say("Deliver"), demand)
                note = self._shipment_note(id) and f"{self.say('Shipment')}: {self._shipment_note(id)}"
            if "load" in step:
                aboard = amount_in(self.instance, step["load"]) if kind != "end" and self._has_loads else ()
                facts |= zip(self._in_units(self.say("Aboard")), map(rounded, aboard), strict=False)
                facts |= self._times(step) | self._windows(site.windows if isinstance(site, Customer) else [])
                facts |= self.leg_facts(step["distance"] - driven if kind != "start" and id is not None else None)
                driven = step["distance"]
            served = kind in ("stop", "reload") and passed <= self.served[number]
            yield Visit(
                kind=kind,
                place=id,
                order=order if kind == "stop" else None,
                facts=dict.fromkeys(self._columns) | facts,
                cargo=cargo,
                note=note,
                served=served,
            )

    def _exchange(self, customer: Customer, demand: Amount) -> Facts:
        """What comes off and what goes on, with the customer's shipment."""
        off, on = demand, customer.pickup
        if shipment := self._shipments.get(customer.id):
            if shipment.origin == customer.id:
                on = tuple(map(math.fsum, zip(on, shipment.amount, strict=True)))
            else:
                off = tuple(map(math.fsum, zip(off, shipment.amount, strict=True)))
        return self._amounts(self.say("Deliver"), off) | self._amounts(self.say("Collect"), on)

    def _times(self, step: Json) -> Facts:
        if not self._is_timed:
            return {}
        return {
            self.arrival_heading: None if step["type"] == "start" else self.moment(step["arrival"]),
            self._of_span(self.say("Wait")): self.span(step["wait"]) or None,
            self.of_moment(self.say("Departure")): None if step["type"] == "end" else self.moment(step["leaves"]),
        }

    @cached_property
    def _columns(self) -> list[str]:
        """In the order that a driver needs them."""
        say = self.say
        times = [self.arrival_heading, self._of_span(say("Wait")), self.of_moment(say("Departure")), say("Hours")]
        loads = [column for each in (say("Deliver"), say("Collect"), say("Aboard")) for column in self._in_units(each)]
        return [*times, *loads, *self.leg_facts(None)]

    # Units

    @cached_property
    def _is_timed(self) -> bool:
        """Otherwise time is only another word for distance."""
        instance = self.instance
        return bool(
            self.clock.has_windows
            or instance.travel_times
            or instance.longest_shift_cost
            or any(profile.travel_time for profile in instance.profiles.values())
            or any(each.time_factor != 1 or each.cost_per_time or each.overtime for each in instance.vehicles)
            or any(route["duration"] != route["distance"] for route in self.routes)
        )

    @cached_property
    def _has_loads(self) -> bool:
        customers, shipments = self.instance.customers, self.instance.shipments
        return any(any(each.demand + each.pickup) for each in customers) or any(any(each.amount) for each in shipments)

    @cached_property
    def _units(self) -> list[str]:
        return [name or self.load_unit() for name in self.instance.load_names]

    def _in_units(self, heading: str) -> list[str]:
        return [with_unit(heading, unit) for unit in self._units]

    def _amounts(self, heading: str, amount: Amount) -> Facts:
        return {column: rounded(each) or None for column, each in zip(self._in_units(heading), amount, strict=True)}

    def _amount_text(self, amount: Amount) -> str:
        pairs = zip(amount, self._units, strict=True)
        return " + ".join(f"{self.say.text(each)} {unit}".rstrip() for each, unit in pairs if each) or "0"

    def _of_span(self, heading: str) -> str:
        return with_unit(heading, self.clock.unit)


def _spans(steps: list[Json]) -> Iterator[Span]:
    """The time between a break outside the shift and the shift is the driver's own."""
    work: dict[str, Any] = {"stop": "service", "reload": "reload", "break": "break"}
    for row, (before, step) in enumerate(pairwise([steps[0], *steps])):
        driving = step["travel_time"] - before["travel_time"]
        if driving > 0:
            sets_out = max(before["leaves"], step["arrival"] - driving)  # later, where the day was planned again
            yield Span("waiting", before["leaves"], sets_out, row)
            yield Span("driving", sets_out, step["arrival"], row)
        yield Span("waiting", step["arrival"], step["begins"], row)
        if step["type"] in work:
            yield Span(work[step["type"]], step["begins"], step["leaves"], row)

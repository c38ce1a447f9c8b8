"""Two-echelon plans: depots supply centres, and centres supply customers, period by period."""

from functools import cached_property
from typing import Any, Literal

from ...instances.instance import Json
from ...instances.lrp2e.check import Drive, drive
from ...instances.lrp2e.instance import Lrp2e
from ...instances.lrp2e.parts import Vehicle
from ...instances.routing.sites import Customer, Depot
from .depicter import facility_place, rounded, stop_place
from .parts import Facts, Place, Table, Tour, Visit
from .sited import SitedDepicter


class TwoEchelonDepicter(SitedDepicter[Lrp2e]):
    def periods(self) -> int:
        return self.instance.periods

    def cost_parts(self) -> dict[str, float]:
        metrics = self.result.metrics
        return {
            self.say("Driving"): metrics["travel_cost"],
            self.say("Vehicles"): metrics["vehicle_cost"],
            self.say("Opening facilities"): metrics["opening_cost"],
        }

    def facts(self) -> Facts:
        return self.travel_facts(self.result.metrics)

    def tables(self) -> list[Table]:
        return [self.facility_table()]

    def places(self) -> list[Place]:
        return [
            *(self._facility(depot, "depot") for depot in self.instance.depots),
            *(self._facility(centre, "centre") for centre in self.instance.centres),
            *map(self._stop, self.instance.customers),
        ]

    @cached_property
    def _opened(self) -> dict[str, Json]:
        return {facility["id"]: facility for facility in self.result.metrics.get("facilities", [])}

    @cached_property
    def _visits(self) -> set[tuple[str, int]]:
        return {(stop, route["period"]) for route in self.routes for stop in route["stops"]}

    def _facility(self, facility: Depot, role: Literal["depot", "centre"]) -> Place:
        opened = self._opened.get(facility.id, {})
        facts: Facts = {
            self.say("Vehicle"): opened.get("vehicle"),
            self.say("Highest load"): rounded(max(opened["loads"])) if opened else None,
            self.say("Capacity"): rounded(facility.capacity),
            self.say("Opening cost"): rounded(facility.opening_cost),
        }
        return facility_place(facility, role, bool(opened), facts)

    def _stop(self, customer: Customer[Any]) -> Place:
        say, demands = self.say, dict(enumerate(customer.demand, start=1))
        due = [period for period, need in demands.items() if need or not self.instance.only_needed]
        missed = ", ".join(str(period) for period in due if (customer.id, period) not in self._visits)
        facts: Facts = {
            say("Demand in period {period}", period=period): rounded(need) for period, need in demands.items()
        }
        return stop_place(customer, facts, say("On no route in period {period}", period=missed) if missed else "")

    @cached_property
    def _drives(self) -> dict[int, Drive]:
        return {each.number: each for each in drive(self.instance, self.instance.parse_plan(self.result.plan))}

    def tours(self) -> list[Tour]:
        vehicles = self.instance.statement.vehicle_of
        return [
            self._tour(number, route, vehicles.get(route["vehicle"])) for number, route in enumerate(self.routes, 1)
        ]

    def _tour(self, number: int, route: Json, vehicle: Vehicle | None) -> Tour:
        visits = self._calls(route, self._drives.get(number)) if route["stops"] else []
        facts = {self.say("Period"): route["period"], self.say("Vehicle"): route["vehicle"]}
        return self.tour_of(number, route, vehicle, visits, facts)

    def _calls(self, route: Json, driven: Drive | None) -> list[Visit]:
        path = self.instance.sites_along(route)
        amounts = dict(zip(driven.stops, driven.amounts, strict=True)) if driven else {}
        loads = self.running_loads([amounts.get(stop, 0.0) for stop in route["stops"]])
        if driven is None or route["distance"] is None:
            return self.visits_along(path, loads, None)
        return self.visits_along(path, loads, [self.leg_facts(leg) for leg in (None, *driven.legs)])

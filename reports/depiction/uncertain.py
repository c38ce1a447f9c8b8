"""Plans whose demands are not known in advance: stochastic routing, and location-routing with fuzzy data."""

import math
from functools import cached_property
from typing import Any

from ...instances.instance import Json
from ...instances.lrp.instance import Lrp
from ...instances.routing.sites import Customer, Depot
from ...instances.vrpsd.instance import Vrpsd
from ..restocking import refill_rules
from .depicter import percent, rounded
from .parts import Facts, Gauge, Table, Tour, with_unit
from .routing import RoutingDepicter


class RestockingDepicter(RoutingDepicter[Vrpsd]):
    def objective_heading(self) -> str:
        return self.say("Expected cost")

    def cost_parts(self) -> dict[str, float]:
        known = (route for route in self.routes if route.get("expected_distance") is not None)
        detours = math.fsum(route["expected_distance"] - route["distance"] for route in known)
        refills = self.instance.vehicles.cost_per_distance * detours
        return super().cost_parts() | {self.say("Expected detours to refill"): refills}

    def load_totals(self, tours: list[Tour]) -> Facts:
        return {self.of_load(self.say("Mean demand")): rounded(math.fsum(tour.gauges[0].load for tour in tours))}

    def load_facts(self, gauge: Gauge) -> Facts:
        """A vehicle leaves full, whatever its stops are expected to need."""
        return {
            self.of_load(self.say("Load")): rounded(gauge.capacity),
            self.of_load(self.say("Mean demand")): rounded(gauge.load),
        }

    def gauge_heading(self) -> str:
        return self.say("Mean demand")

    def facts(self) -> Facts:
        rival = self.result.metrics.get("mean_demand_plan_cost")
        return super().facts() | {self.say("Expected cost of a plan made for mean demands"): rounded(rival)}

    def advice(self) -> list[str]:
        return [
            self.say("Leave with a full load of {capacity}.", capacity=self.instance.vehicles.capacity),
            self.say("After each stop, refill at the depot before going on if the load left is as its row says."),
            self.say("If you run out at a stop, refill and come back to finish it."),
        ]

    def demand_facts(self, customer: Customer[Any]) -> Facts:
        low, high = customer.demand.span
        return {
            self.of_load(self.say("Mean demand")): rounded(customer.demand.mean),
            self.say("Possible demand"): self.say("{low} to {high}", low=low, high=high) if low < high else None,
        }

    def route_facts(self, route: Json) -> Facts:
        heading = with_unit(self.say("Expected with refills"), self.length_unit())
        return {heading: rounded(route.get("expected_distance"))}

    def load_columns(self, route: Json, sites: list[int | None]) -> list[Facts]:
        """The load left is known only on the day, so the driver writes it in."""
        say, capacity, means = self.say, self.instance.vehicles.capacity, self.instance.graph.demand
        demand, left = self.of_load(say("Mean demand")), self.of_load(say("Load left"))
        rows: list[Facts] = [{left: rounded(capacity)}]
        for site, rule in zip(sites, refill_rules(route, capacity), strict=True):
            loads = "; ".join(say.translate(part) for part in rule.split(", "))
            mean = None if site is None else rounded(float(means[site]))
            rows.append({demand: mean, left: None, say("Refill if load is"): loads or None})
        return rows


class LocationDepicter(RoutingDepicter[Lrp]):
    @cached_property
    def _opened(self) -> dict[str, Json]:
        return {depot["id"]: depot for depot in self.result.metrics.get("depots", [])}

    def is_open(self, depot: Depot) -> bool:
        return depot.id in self._opened

    def facts(self) -> Facts:
        closed = ", ".join(sorted(self.instance.forced_closed))
        return super().facts() | {self.say("Forced closed"): closed or None}

    def cost_parts(self) -> dict[str, float]:
        return super().cost_parts() | {self.say("Opening facilities"): self.result.metrics["opening_cost"]}

    def advice(self) -> list[str]:
        level = percent(self.instance.levels.vehicle)
        amounts = self.say("Amounts are planned at a credibility of {level}%, as demands are uncertain.", level=level)
        return super().advice() + ([amounts] if self.instance.fuzzy else [])

    def depot_facts(self, depot: Depot) -> Facts:
        opened = self._opened.get(depot.id, {})
        # Depots may be planned at another credibility than vehicles. The load is what the drivers' sheets add up to.
        load = math.fsum(route["load"] for route in self.routes if route["depot"] == depot.id)
        return {
            self.say("Routes"): opened.get("routes"),
            self.of_load(self.say("Load")): rounded(load) if opened else None,
            self.of_load(self.say("Capacity")): rounded(depot.capacity),
            self.say("Opening cost"): rounded(depot.opening_cost),
            self.say("Credibility of the load (%)"): percent(opened.get("credibility")),
        }

    def demand_facts(self, customer: Customer[Any]) -> Facts:
        low, mode, high = customer.demand
        return {
            self.of_load(self.say("Likeliest demand") if low < high else self.say("Demand")): rounded(mode),
            self.say("Possible demand"): self.say("{low} to {high}", low=low, high=high) if low < high else None,
        }

    def route_facts(self, route: Json) -> Facts:
        reached = route.get("credibility", {})
        return {
            self.say("Credibility of the load (%)"): percent(reached.get("vehicle")),
            self.say("Credibility of the times (%)"): percent(reached.get("time")),
            self.say("Chance of running out (%)"): percent(route.get("failure_chance")),
        }

    def tables(self) -> list[Table]:
        return [self.facility_table()]

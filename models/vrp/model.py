"""`vrp` as a MILP: binary legs for each type of vehicle, and flows along them for what a route carries or uses up.

See "Model" in docs/vrp.md for the equations.
"""

import math
from typing import Any, ClassVar

from pyomo import environ as pyomo

from ...instances.routing.rules import require_handled
from ...instances.vrp.check import check_routes
from ...instances.vrp.drive import Drive, drive
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Depot, Plan, Route
from .formulation import Formulation, Loaded
from .legs import TERMINAL, Leg
from .rules import backhauls, fleet, limits, load, pairing, reloads, skills, time, visits
from .size import HANDLES, require_modest_size, require_whole_day

RULES = (visits, fleet, skills, reloads, pairing, backhauls, load, limits, time)


class VrpModel(Formulation):
    """The complete model has every leg and the user's own numbers, and holds with any rule's Block turned off.

    The `tight` one is for our exact method. Types that are alike are one, amounts are rounded down to a grid, and times
    are rescaled, which admits a few invalid plans for `exclude` to cut off. It lacks the legs that no valid plan of at
    most `most_cost` uses, and has rows that follow from several rules together.
    """

    needed_variables: ClassVar[tuple[str, ...]] = ("drives", "first", "last", "reloads_at", "serves", "served", "arc")
    horizon_rows: ClassVar[tuple[str, ...]] = ("clock_within_horizon",)

    def __init__(self, instance: Vrp, tight: bool = False, most_cost: float = math.inf) -> None:
        require_handled("The exact model", instance.graph.rules, HANDLES)
        require_whole_day(instance)
        require_modest_size(instance, complete=not tight)
        super().__init__(instance, tight)
        legs = [leg for travel in self._travels for leg in travel.legs()]
        if tight:
            legs = [leg for leg in legs if leg.cost <= most_cost * (1 + 1e-9)]
            for rule in RULES:
                legs = list(filter(rule.possible(self), legs)) if hasattr(rule, "possible") else legs
        self.add_legs(legs)
        for rule in RULES:
            rule.constrain(self)
        self.model.cost = pyomo.Objective(expr=self.total(self.costs))
        self.model.cut = pyomo.ConstraintList()

    def hand_out(self) -> None:
        instance, model, number_of = self.instance, self.model, self.instance.number_of
        for name in ("sites", "depots", "customers", "vehicles"):
            self.members(name, (each.id for each in getattr(instance, name)))
        self.members("loads", instance.load_names)
        tables = {"distance": instance.distances, "travel_time": instance.travel_times or instance.distances}
        for name, table in tables.items():
            rows = table.matrix.tolist()
            self.parameter(name, model.arcs, {(i, j): rows[number_of[i]][number_of[j]] for i, j in model.arcs})
        for name, side in (("opens", 0), ("closes", 1)):
            self.parameter(name, model.sites, {site.id: site.window[side] for site in instance.sites})
        self.parameter("service", model.customers, {each.id: each.service for each in instance.customers})
        for name in ("demand", "pickup"):
            amounts = {
                load.index_of(each.id, kind): amount
                for each in instance.customers
                for kind, amount in zip(instance.load_names, getattr(each, name), strict=True)
            }
            self.parameter(name, list(amounts), amounts)

    def load(self, solution: Plan) -> None:
        self.clear()
        instance = self.instance
        for given in solution:
            self.misfits += [f"vehicle_exists[{given.vehicle}]"] * (given.vehicle not in instance.vehicle_of)
            self.misfits += [f"site_exists[{stop}]" for stop in given.stops if stop not in instance.number_of]
        routes = [Loaded(self.legs_of(solution[each.number - 1]), each) for each in drive(instance, solution)]
        for route in routes:
            self.routes.load(route.legs)
            if not route.has_plain_reloads:
                self.misfits.append(f"reloads_between_customers[{route.drive.number}]")
            if route.drive.amounts is not None:
                self._require_whole_demands(route.drive)
        self.no_loops.load([[leg.tail for leg in route.legs] for route in routes])
        for loader in self.loaders:
            loader(routes)

    def load_plan(self, plan: Plan) -> None:
        self.load(plan)

    def _require_whole_demands(self, route: Drive) -> None:
        sites = (self.instance.sites[site] for site in route.stops)
        for site, amount in zip(sites, route.amounts or (), strict=True):
            if not isinstance(site, Depot) and amount != site.demand:
                self.misfits.append(f"gets_its_demand[{site.id}]")

    def legs_of(self, route: Route) -> list[Leg]:
        """Unknown stops are passed over, and so are reloads that lie beside no two customers."""
        travel, instance, legs = self._travel[route.vehicle], self.instance, []
        tail, via = TERMINAL, None
        for stop in route.stops:
            if head := self.node_of.get(stop):
                legs.append(travel.leg(tail, via, head))
                tail, via = head, None
            elif tail and stop in instance.number_of:
                via = instance.depots[instance.number_of[stop]]
        return [*legs, travel.leg(tail, None, TERMINAL)]

    def decisions(self) -> list[Any]:
        return list(self.routes.families.values())

    def subjects_of(self, decision: Any) -> tuple[Any, ...]:
        """Without its vehicle, which may have the id of a customer."""
        return super().subjects_of(decision)[decision.parent_component().local_name not in ("arc", "served") :]

    def slack_variables(self) -> list[Any]:
        instance, known = self.instance, {id(family) for family in (*self.decisions(), self.model.zero)}
        if not instance.graph.rules & {"wages", "longest-shift"}:
            return [self.model.prize_lost]
        return [family for family in self.model.component_objects(pyomo.Var) if id(family) not in known]

    def solution(self) -> Plan:
        return self.routes.plan()

    def exclude(self, solution: Plan) -> bool:
        """Cut off its invalid routes or, if it has none, just this plan."""
        verdicts = check_routes(self.instance, solution)
        driven = [[self.routes.variable_of(leg) for leg in self.legs_of(route)] for route in solution]
        if any(used is None for route in driven for used in route):
            return False
        faulty = [route for route, verdict in zip(driven, verdicts, strict=True) if verdict.violations]
        for route in faulty:
            self.model.cut.add(self.total(route) <= len(route) - 1)
        if not faulty:
            legs, visited = [used for route in driven for used in route], {s for each in solution for s in each.stops}
            others = self.total(served for c, served in self.served.items() if self.ids[c] not in visited)
            self.model.cut.add(self.total(legs) <= len(legs) - 1 + others)
        return True

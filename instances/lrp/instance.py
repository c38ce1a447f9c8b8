"""Location-routing: which depots to open, and the routes from them. Demands and travel times may be fuzzy."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ...support.errors import InputError, located, require_known
from ...support.numbers import Floats, plain, shown
from ..distances import Distances, common_step
from ..fields import Fields, identifier
from ..instance import Instance, Json
from ..options import flag_of
from ..routing.check import Drive, drive
from ..routing.graph import Graph
from ..routing.instance import RoutingInstance
from ..routing.json_form import KEYS, parse_routing, routing_json
from ..routing.rules import time
from ..routing.rules.depots import depot_loads
from ..routing.sites import Plan
from ..routing.statement import Statement
from .failures import sample_failures, sample_lateness
from .fuzzy import Levels, Triple, at_level, credibility, highest_level, sum_at_level, times_at_level
from .generate import generate_lrp
from .json_form import parse_levels, parse_times, parse_triple, times_json, triple_json


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Lrp(RoutingInstance[Triple]):
    problem: ClassVar[str] = "lrp"
    generator = staticmethod(generate_lrp)
    default_draws: ClassVar[int] = 1000

    levels: Levels = field(default_factory=Levels)
    fuzzy_times: Floats | None = None  # a triple an arc, in the place of `travel_times`
    forced_open: frozenset[str] = frozenset()  # paid for with or without a route
    depots_as_read: tuple[str, ...] = ()  # set once some are forced closed, and so are no longer among `depots`

    def __post_init__(self) -> None:
        if self.states_amounts and self.fuzzy:
            raise InputError(
                "--split and --allow-unserved need plain demands and times, not fuzzy ones. Leave them out."
            )

    @classmethod
    def from_json(cls, data: Json) -> Self:
        top = Fields(data, (*KEYS, "credibility", "open_depots"))
        parts = parse_routing(top, parse_triple)
        times = top.optional("travel_time", lambda rows: parse_times(rows, parts["distances"].size), None)
        if times is not None and np.array_equal(times[..., 0], times[..., 2]):
            parts["travel_times"], times = Distances(given=times[..., 1].copy()), None
        instance = cls(**parts, fuzzy_times=times, levels=top.optional("credibility", parse_levels, Levels()))
        forced = top.each("open_depots", identifier) if "open_depots" in top else ()
        with located("open_depots"):
            return instance._opened(forced)

    def to_json(self) -> Json:
        data = routing_json(self, triple_json)
        if self.fuzzy or self.levels != Levels():
            data["credibility"] = {name: plain(level) for name, level in self.levels._asdict().items()}
        if self.forced_open:
            data["open_depots"] = sorted(self.forced_open)
        if self.fuzzy_times is not None:
            data["travel_time"] = times_json(self.fuzzy_times)
        return data

    @property
    def listed_depots(self) -> tuple[str, ...]:
        """The ids in the order of the file, with those of the closed depots."""
        return self.depots_as_read or tuple(depot.id for depot in self.depots)

    @cached_property
    def forced_closed(self) -> frozenset[str]:
        return frozenset(self.listed_depots) - {depot.id for depot in self.depots}

    @cached_property
    def triples(self) -> Floats:
        """A triple for each site."""
        return np.array([*[(0.0, 0.0, 0.0)] * len(self.depots), *(customer.demand for customer in self.customers)])

    @cached_property
    def fuzzy(self) -> bool:
        return self.fuzzy_times is not None or bool((self.triples[:, 0] < self.triples[:, 2]).any())

    def as_demand(self, amount: float) -> Triple:
        return Triple(amount, amount, amount)

    @cached_property
    def statement(self) -> Statement:
        demands = [customer.demand if self.fuzzy else customer.demand.mode for customer in self.customers]
        stated = replace(self._statement_with(demands), forced_open=self.forced_open, forced_closed=self.forced_closed)
        if self.fuzzy:
            vehicle, depot = partial(sum_at_level, self.levels.vehicle), partial(sum_at_level, self.levels.depot)
            stated = replace(stated, load_of=vehicle, supply_of=depot)
        if self.fuzzy_times is not None:
            stated = replace(stated, leg_times=partial(times_at_level, self.fuzzy_times, self.levels.time))
        return stated

    def _reduce(self) -> Graph:
        graph = self._graph_with(at_level(self.triples[len(self.depots) :], self.levels.vehicle).tolist())
        if self.fuzzy_times is not None:
            graph = replace(graph, travel_times=Distances(given=at_level(self.fuzzy_times, self.levels.time)))
        # A depot that is paid for anyway is free to use; its cost is in `sunk_cost`.
        is_choice = [depot.id not in self.forced_open for depot in self.depots]
        return replace(
            graph, depot_demand=at_level(self.triples, self.levels.depot), opening_cost=graph.opening_cost * is_choice
        )

    @cached_property
    def sunk_cost(self) -> float:
        return math.fsum(depot.opening_cost for depot in self.depots if depot.id in self.forced_open)

    @property
    def cost_step(self) -> float:
        return min(self.graph.cost_step, common_step(np.array([depot.opening_cost for depot in self.depots])))

    def obstacle(self) -> str | None:
        cause = super().obstacle()
        if cause is None or not self.fuzzy:
            return cause
        levels = ", ".join(f"{name} {shown(level)}" for name, level in self.levels._asdict().items())
        return f"{cause} (at the credibility levels {levels})"

    def describe(self, plan: Plan) -> tuple[Json, Json]:
        described, metrics = super().describe(plan)
        drives = drive(self, plan)
        loads, opening_costs = depot_loads(self.statement, drives), []
        depots: list[Json] = []
        for number, depot in enumerate(self.depots):
            own = [each for each in drives if each.depot == number]
            if not own and depot.id not in self.forced_open:
                continue
            opening_costs.append(depot.opening_cost)
            depots.append({"id": depot.id, "routes": len(own), "load": plain(loads.get(number, 0))})
            if self.fuzzy:
                reached = self._load_credibility([stop for each in own for stop in each.stops], depot.capacity)
                depots[-1]["credibility"] = reached
                for each in own:
                    described["routes"][each.number - 1].get("credibility", {})["depot"] = reached
        return described, metrics | {"opening_cost": plain(math.fsum(opening_costs)), "depots": depots}

    def _describe_route(self, route: Drive) -> Json:
        figures = super()._describe_route(route)
        if self.fuzzy:
            vehicle = self._load_credibility(route.stops, route.vehicle.capacity)
            figures["credibility"] = {"vehicle": vehicle, "time": plain(self._time_credibility(route))}
        return figures

    def _load_credibility(self, stops: list[int], capacity: float) -> float:
        return plain(credibility(Triple(*map(math.fsum, self.triples[stops].T)), capacity))

    def _time_credibility(self, route: Drive) -> float:
        """That of its least sure window, or of the limit on its duration."""

        def on_time_at(level: float) -> bool:
            timed = route
            if self.fuzzy_times is not None:
                legs = self.fuzzy_times[route.sites[:-1], route.sites[1:]]
                timed = route._replace(leg_times=at_level(legs, level).tolist())
            return not any(time.route_violations(self.statement, timed))

        return highest_level(on_time_at)

    def sample(self, plan: Plan, rng: np.random.Generator, draws: int) -> dict[str, Floats] | None:
        if self.states_amounts:
            return None
        drives, planned = drive(self, plan), self.check(plan).objective
        assert planned is not None
        trips, extra = sample_failures(self.graph, self.triples, drives, rng, draws)

        def by_route(events: Floats) -> Floats:
            happens = np.zeros((draws, len(plan)))
            happens[:, [each.number - 1 for each in drives]] = events > 0
            return happens

        days = {
            "cost": planned + self.vehicles.cost_per_distance * extra.sum(axis=1),
            "extra_distance": extra.sum(axis=1),
            "failures": trips.sum(axis=1),
            "failure_chance": by_route(trips),
        }
        if self.fuzzy_times is not None and self.graph.timed:
            missed, lateness = sample_lateness(self.graph, self.fuzzy_times, drives, rng, draws)
            days |= {
                "late_stops": missed.sum(axis=1),
                "lateness": lateness.sum(axis=1),
                "late_chance": by_route(missed),
            }
        return days

    def numbers(self) -> Iterable[ArrayLike]:
        yield from super().numbers()
        yield from (self.graph.depot_demand, self.sunk_cost)
        if self.fuzzy_times is not None:
            yield self.graph.travel_times.matrix

    def at_town_speed(self) -> Self:
        return super().at_town_speed() if self.fuzzy_times is None else self

    def _with_legs(self, distances: Distances, minutes: Distances) -> Self:
        if self.fuzzy_times is not None:
            raise InputError("the travel times are fuzzy, and those of a map or a speed are not. Remove travel_time.")
        return super()._with_legs(distances, minutes)

    def _with_option(self, name: str, value: Any) -> Instance[Any]:
        match name:
            case "vehicle_credibility" | "depot_credibility" | "time_credibility":
                return replace(self, levels=self.levels._replace(**{name.removesuffix("_credibility"): value}))
            case "open_depot" | "close_depot":
                with located(flag_of(name)):
                    return self._opened(value) if name == "open_depot" else self._closed(value)
        return super()._with_option(name, value)

    def _opened(self, ids: Iterable[str]) -> Self:
        return replace(self, forced_open=self.forced_open | self._depots_named(ids, against=self.forced_closed))

    def _closed(self, ids: Iterable[str]) -> Self:
        closed = self.forced_closed | self._depots_named(ids, against=self.forced_open)
        depots = tuple(depot for depot in self.depots if depot.id not in closed)
        if not depots:
            raise InputError("closes every depot. Leave at least one.")
        kept = np.flatnonzero([site.id not in closed for site in self.sites])
        return replace(
            self,
            depots=depots,
            depots_as_read=self.listed_depots,
            distances=self.distances.among(kept),
            travel_times=self.travel_times and self.travel_times.among(kept),
            fuzzy_times=None if self.fuzzy_times is None else self.fuzzy_times[np.ix_(kept, kept)],
        )

    def _depots_named(self, ids: Iterable[str], against: frozenset[str]) -> frozenset[str]:
        for depot in ids:
            require_known("depot", [depot], self.listed_depots)
            if depot in against:
                raise InputError(f"depot {depot} is forced both open and closed. Choose one.")
        return frozenset(ids)

"""What a new plan cannot change: the stops that are served already, and the trucks that are out of service."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Integral
from typing import Any

from ...support.errors import InputError, located, unknown_name
from ...support.numbers import counted
from ..instance import Json
from ..streets.stranded import stranded_on_streets
from .deliveries import oversized
from .instance import RoutingInstance
from .sites import Plan, Route


@dataclass(frozen=True)
class Commitments:
    """Routes are counted from 0."""

    plan: Plan  # the old one, with each route's served stops in front
    heads: Sequence[int]  # how many those are
    ended: frozenset[int]  # the routes of the trucks that are out of service
    loaded: Mapping[int, float] = field(default_factory=dict)  # by route, what each truck on the road left with

    @property
    def bind(self) -> bool:
        return any(self.heads) or bool(self.ended)

    @property
    def driven(self) -> Plan:
        return tuple(_only(route, range(head)) for route, head in zip(self.plan, self.heads, strict=True))


def commitments_of(
    instance: RoutingInstance[Any], plan: Plan, served: Iterable[str], without_trucks: Iterable[int | str]
) -> Commitments:
    """Stops that an earlier repair was told of are still served."""
    places: list[set[int]] = [set() for _ in plan]
    for leg in instance.options.get("driven", ()):
        slot = leg["route"] - 1
        if slot < len(plan) and plan[slot].stops[len(places[slot]) :][:1] == (leg["to"],):
            places[slot].add(len(places[slot]))
    with located("--served"):
        for slot, place in (visit for name in served for visit in visits_named(plan, name)):
            places[slot].add(place)
        for stop in (route.stops[place] for route, done in zip(plan, places, strict=True) for place in done):
            if stop not in instance.graph.number_of:
                raise InputError(f"{stop} is no longer among the stops. Put it back: its load has left its truck.")
    ordered = [
        _only(route, sorted(range(len(route.stops)), key=lambda place: place not in done))
        for route, done in zip(plan, places, strict=True)
    ]
    ended = frozenset(_slot_of(plan, truck) for truck in without_trucks)
    return Commitments(tuple(ordered), [len(done) for done in places], ended)


def loads_on_the_road(
    instance: RoutingInstance[Any], commitments: Commitments, stated: Sequence[Mapping[str, Any]]
) -> dict[int, float]:
    """As the old result states them; infinite where it does not. A truck of `vrpsd` leaves full, for anybody."""
    left = [slot for slot, head in enumerate(commitments.heads) if head and instance.problem != "vrpsd"]
    loads = {slot: each.get("load") for slot, each in enumerate(stated) if not getattr(instance, "fuzzy", False)}
    return {slot: float(load) if isinstance(load := loads.get(slot), int | float) else math.inf for slot in left}


def _only(route: Route, places: Sequence[int]) -> Route:
    amounts = None if route.amounts is None else tuple(route.amounts[place] for place in places)
    return replace(route, stops=tuple(route.stops[place] for place in places), amounts=amounts)


def visits_named(plan: Sequence[Any], name: str) -> list[tuple[int, int]]:
    """A name is a stop's id, TRUCK:ID for one of its several visits, or several such names with commas between."""
    visits = [(slot, place, stop) for slot, route in enumerate(plan) for place, stop in enumerate(route.stops)]
    named = [(slot, place) for slot, place, stop in visits if stop == name]
    named = named or [(slot, place) for slot, place, stop in visits if f"{slot + 1}:{stop}" == name]
    if not named and "," in name:
        return [visit for part in name.split(",") if part.strip() for visit in visits_named(plan, part.strip())]
    if not named:
        raise unknown_name("stop of the plan", name, dict.fromkeys(stop for _, _, stop in visits))
    return named


def _slot_of(plan: Plan, given: int | str) -> int:
    truck = int(given) if isinstance(given, str) and given.strip().isdecimal() else given
    if not isinstance(truck, Integral) or not 1 <= int(truck) <= len(plan):
        raise InputError(f"--without-truck: the plan has {counted(len(plan), 'route')}, and no truck {truck!r}.")
    return int(truck) - 1


def driven_legs(instance: RoutingInstance[Any], commitments: Commitments, closures: Sequence[str]) -> list[Json]:
    """The value of the option `driven`. A leg keeps the closures that held when it was first named."""
    graph, large = instance.graph, oversized(instance.graph)
    known = {(leg["route"], leg["from"], leg["to"]): leg for leg in instance.options.get("driven", ())}
    # Another truck may have yet to drive to a stop that is served in parts, so its legs stay on today's streets.
    return [
        known.get((number, origin, stop))
        or {"route": number, "from": origin, "to": stop, "close": None if large[graph.number_of[stop]] else [*closures]}
        for number, route in enumerate(commitments.driven, start=1)
        for origin, stop in pairwise((route.depot, *route.stops))
    ]


def fleet_left(instance: RoutingInstance[Any], commitments: Commitments) -> int:
    """A fleet without a stated size is the trucks of the plan. One that has served a stop still counts as used."""
    plan, heads = commitments.plan, commitments.heads
    lost = sum(1 for slot in commitments.ended if plan[slot].stops and not heads[slot])
    if (left := (instance.vehicles.count or sum(1 for route in plan if route.stops)) - lost) < 1:
        raise InputError("--without-truck leaves no truck. Say with --vehicles N how many there are.")
    return left


def stranded(instance: RoutingInstance[Any], commitments: Commitments) -> str | None:
    """Who is cut off, given that a served stop needs no way there, and that each truck is where it last served."""
    graph = instance.graph
    if not instance.streets:
        return None
    ways, depots = graph.arcs(), range(graph.depots)
    at = {number: graph.number_of[route.stops[-1]] for number, route in enumerate(commitments.driven, 1) if route.stops}
    for number, site in at.items():
        if not ways[site, depots].any():
            return f"truck {number} is cut off at {graph.ids[site]}: no open street leads back from there"
        ways[depots] |= ways[site]
    served = {stop for route in commitments.driven for stop in route.stops}
    waiting = [] if instance.allow_unserved else [site for site in graph.customers if graph.ids[site] not in served]
    return stranded_on_streets(graph.ids, ways, depots, waiting, "a depot or a truck on its way")

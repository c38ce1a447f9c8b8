"""How far a plan has come: from its old schedule and from what the planner says has happened, to each `Past`."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...support.errors import located
from ...support.numbers import exceeds, plain
from ..fields import Fields
from ..instance import Json
from .drive import drive
from .instance import Vrp
from .parts import Amount, Route
from .rules.load import loads_on
from .underway import Detour, Past
from .underway_json import parse_step

_VISITS = ("stop", "reload")


def old_schedule(instance: Vrp, route: Route, stated: Mapping[str, Any]) -> list[Json]:
    """The one that the result states, as today's data may differ; otherwise today's. `instance` has no past."""
    names = instance.load_names
    if stated.get("schedule"):
        with located("the plan's schedule"):
            steps = list(Fields(stated, known=None).each("schedule", lambda step: parse_step(step, names)))
        kinds = [step["type"] for step in steps if step["type"] != "break"]
        if tuple(step["id"] for step in steps if step["type"] in _VISITS) == route.stops and kinds[0] == "start":
            return steps
    if "depot" not in stated and (steps := instance.describe((route,))[0]["routes"][0]["schedule"]):
        return [parse_step(step, names) for step in steps]
    return _without_delay(instance, route, stated)


def _without_delay(instance: Vrp, route: Route, stated: Mapping[str, Any]) -> list[Json]:
    """As a `cvrp` is driven: each stop as soon as it can be. A leg that has no arc any more takes no time."""
    if not (drives := drive(instance, (route,))):
        return []
    (driven,), problem = drives, instance.statement
    loads, legs = [load for trip in driven.trips for load in loads_on(driven, trip)], [*driven.leg_times]
    legs = [each if math.isfinite(each) else 0.0 for each in legs]
    starts = _numbers(stated.get("starts"), route.stops)
    amounts = _numbers(stated.get("amounts"), route.stops)
    if isinstance(loaded := stated.get("load"), int | float) and "depot" in stated:
        loads = [(loaded,)]
        for site in driven.stops:
            loads.append((max(0.0, loads[-1][0] - amounts.get(problem.ids[site], problem.demands[site][0])),))
    opens = driven.day.departure[0]
    clock = max(opens, starts.get(problem.ids[driven.stops[0]], problem.windows[driven.stops[0]][0][0]) - legs[0])
    steps, so_far = [_step("start", driven.vehicle.start, clock, clock, 0.0, loads[0], 0.0)], 0.0
    for place, site in enumerate(driven.stops):
        arrival, so_far, name = clock + legs[place], so_far + legs[place], problem.ids[site]
        begins = starts.get(name, max(arrival, problem.windows[site][0][0]))
        kind, work = "stop" if site in problem.customers else "reload", driven.service[place] + driven.setup[place]
        steps.append(_step(kind, name, min(arrival, begins), begins, work, loads[place + 1], so_far))
        clock = begins + work
    arrival = clock + legs[-1]
    return [*steps, _step("end", driven.vehicle.end, arrival, arrival, 0.0, problem.nothing, so_far + legs[-1])]


def _numbers(given: Any, stops: Sequence[str]) -> dict[str, float]:
    fits = isinstance(given, list) and len(given) == len(stops) and all(isinstance(each, int | float) for each in given)
    return dict(zip(stops, given, strict=True)) if fits else {}


def _step(kind: str, id: str | None, arrival: float, begins: float, work: float, load: Amount, driven: float) -> Json:
    times = {"arrival": arrival, "wait": begins - arrival, "begins": begins, "leaves": begins + work}
    figures = times | {"distance": 0, "travel_time": driven, "setup": 0, "service": work}
    return {"type": kind, "id": id, **{key: plain(value) for key, value in figures.items()}, "load": load}


def places_reached(steps: Sequence[Json], route: Route, now: float) -> set[int]:
    """The places of the route's stops at which the schedule has begun by then."""
    return {place for at, place in _places_of(steps, route).items() if steps[at]["begins"] < now}


def past_of(
    instance: Vrp,
    route: Route,
    steps: Sequence[Json],
    served: Collection[int],
    now: float | None,
    earlier: Past,
    detours: Mapping[int, Detour],
    on_schedule: bool,
) -> Past:
    """`served` are places among the route's stops, with the reloads before them. Those that it has skipped stay aboard.

    Unless it is `on_schedule`, a vehicle is where it last served, and one that has served nobody has not left.
    The `detours` are those of the route as it was last planned.
    """
    if earlier.out_of_service or (len(served) == len(earlier.stops) and now is None):
        return replace(earlier, vehicle=route.vehicle)
    until, places = math.inf if now is None else now, _places_of(steps, route)
    start = next((at for at, step in enumerate(steps) if step["type"] == "start"), len(steps))
    may_have_left = on_schedule and start < len(steps) and steps[start]["id"] is not None
    has_left = bool(served) or earlier.has_left or (may_have_left and steps[start]["leaves"] < until)
    last = max((at for at, place in places.items() if place in served), default=start)
    is_complete = bool(served) and all(place in served for place in places.values())
    done, load, before = list[Json](), instance.statement.nothing, instance.statement.nothing
    for at, step in enumerate(steps):
        kind = step["type"]
        if kind == "break":
            may_be_taken = (at < last or has_left) if now is not None else (at < last and has_left)
            is_done = at < len(earlier.steps) or (may_be_taken and step["begins"] < until)
        elif kind == "end":
            is_done = is_complete and (earlier.arrival is not None or (now is not None and step["begins"] <= now))
        else:
            is_done = has_left if kind == "start" else places[at] in served
        if is_done:
            changed = tuple(
                max(0.0, have + new - old) for have, new, old in zip(load, step["load"], before, strict=True)
            )
            load = changed if kind in ("stop", "break") and load != before else step["load"]
            done.append(_no_later(step, until) | {"load": load})
        before = step["load"]
    free = max([now or earlier.free, *(step["leaves"] for step in done)])
    past = Past(vehicle=route.vehicle, steps=tuple(done), free=free)
    if not has_left:
        return past
    legs = len(served) + (on_schedule or past.arrival is not None)
    detours = {leg: each for leg, each in detours.items() if leg < legs}
    past = replace(past, aboard=_aboard(instance, route, steps, served, past, earlier), detours=detours)
    ahead = [at for at in range(last + 1, len(steps)) if steps[at]["type"] != "break"]
    if not ahead or not (on_schedule or past.arrival is not None):
        return past
    goal, breaks = steps[ahead[0]], steps[last + 1 : ahead[0]]
    resting = math.fsum(max(0.0, each["leaves"] - max(each["arrival"], free)) for each in breaks)
    leg = goal["travel_time"] - steps[last]["travel_time"]
    driven = max(0.0, leg - max(0.0, goal["arrival"] - free - resting))
    return replace(past, heading=goal["id"], driven=driven - detours.get(len(served), Detour()).travel_time)


def _places_of(steps: Sequence[Json], route: Route) -> dict[int, int]:
    """By a step's index, its place among the route's stops."""
    places, place = {}, 0
    for at, step in enumerate(steps):
        if step["type"] in _VISITS:
            places[at] = place = route.stops.index(step["id"], place)
            place += 1
    return places


def _no_later(step: Json, now: float) -> Json:
    """What was done ahead of its schedule was done by now."""
    if step["begins"] < now:
        return step
    arrival = min(step["arrival"], now)
    return step | {"arrival": plain(arrival), "wait": plain(now - arrival), "begins": plain(now), "leaves": plain(now)}


def _aboard(
    instance: Vrp, route: Route, steps: Sequence[Json], served: Collection[int], past: Past, earlier: Past
) -> dict[str, Amount]:
    problem, number_of, places = instance.statement, instance.number_of, _places_of(steps, route)
    reloads = [place for at, place in places.items() if steps[at]["type"] == "reload"]
    first = max((place for place in reloads if place in served), default=-1) + 1
    trip = range(first, min((place for place in reloads if place >= first), default=len(route.stops)))
    if past.arrival is not None:
        return {}
    known = [place for place in trip if route.stops[place] in number_of]
    amounts = {at: route.amounts[at] if route.amounts else problem.demands[number_of[route.stops[at]]] for at in known}
    if earlier.has_left and first <= len(earlier.stops):
        aboard = dict(earlier.aboard)
        for place in (place for place in known if place in served and place >= len(earlier.stops)):
            aboard[route.stops[place]] = _less(aboard.get(route.stops[place], problem.nothing), amounts[place])
        done = {route.stops[place] for place in served}
        return {stop: amount for stop, amount in aboard.items() if any(amount) or stop not in done}
    loaded = _as_loaded(instance, steps, {at: place for at, place in places.items() if place in trip}, amounts)
    aboard, left = {}, past.load
    for place in (place for place in trip if place not in served and place in loaded):
        amount, stop = tuple(map(_at_most, loaded[place], left)), route.stops[place]
        aboard[stop] = tuple(map(sum, zip(aboard.get(stop, problem.nothing), amount, strict=True)))
        left = _less(left, amount)
    return aboard


def _as_loaded(
    instance: Vrp, steps: Sequence[Json], places: Mapping[int, int], amounts: Mapping[int, Amount]
) -> Mapping[int, Amount]:
    """Today's demands, unless the trip set out with other goods. Then the fall of the old load tells what each had."""
    if not places:
        return {}
    problem, falls = instance.statement, {}
    set_out = [step for step in steps[: min(places)] if step["type"] != "break"][-1]["load"]
    for at, place in places.items():
        site = instance.number_of.get(steps[at]["id"], -1)
        taken = [problem.customers[site].pickup] if site in problem.customers else []
        if shipment := problem.shipment_at.get(site):
            taken.append(tuple(each * (1 if shipment.origin == steps[at]["id"] else -1) for each in shipment.amount))
        had = map(math.fsum, zip(steps[at - 1]["load"], *taken, strict=True))
        falls[place] = _less(tuple(had), steps[at]["load"])
    totals = tuple(map(math.fsum, zip(problem.nothing, *amounts.values(), strict=True)))
    if all(map(math.isclose, totals, set_out)) and len(amounts) == len(places):
        return amounts
    noise = [1e-9 * each for each in set_out]
    return {
        place: tuple(
            now if abs(now - old) <= small else old
            for now, old, small in zip(amounts.get(place, fall), fall, noise, strict=True)
        )
        for place, fall in falls.items()
    }


def _at_most(amount: float, left: float) -> float:
    return left if exceeds(amount, left * (1 + 1e-9)) else amount


def _less(amount: Amount, taken: Amount) -> Amount:
    return tuple(
        0.0 if each - part < 1e-12 * max(1, each) else each - part for each, part in zip(amount, taken, strict=True)
    )

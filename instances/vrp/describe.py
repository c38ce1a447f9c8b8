"""The `plan` and the `metrics` of a `vrp` result. A figure is None where an unknown id or a missing arc leaves none."""

import math
from collections.abc import Iterator

from ...support.numbers import known_sum, plain, running_sums
from ..instance import Json
from .costs import plan_costs, route_costs
from .definition import Definition
from .drive import Drive, drive
from .json_form import amount_json, parse_amount
from .left_out import left_out_json, unserved_json
from .parts import Amount, Plan, Route
from .rules.load import loads_on
from .rules.visits import unknown_ids, unmet, visits_of
from .undelivered import undelivered

_FIGURES = ("distance", "duration", "shift", "cost")


def describe_plan(instance: Definition, plan: Plan) -> tuple[Json, Json]:
    drives, visits = drive(instance, plan), visits_of(instance, plan)
    drive_of, lacking = {each.number: each for each in drives}, unmet(instance, visits)
    routes = [_route_json(instance, route, drive_of.get(number)) for number, route in enumerate(plan, start=1)]
    is_priced = all(each.has_arcs for each in drives) and not any(unknown_ids(instance, plan))
    costs = plan_costs(instance, drives, lacking) if is_priced else {}
    problem = instance.statement
    delivered = [visits.received.get(site, problem.demands[site]) for site in visits.routes]
    metrics: Json = {
        "routes": sum(1 for route in plan if route.stops),
        "distance": known_sum(route["distance"] for route in routes),
        "load": amount_json(tuple(map(math.fsum, zip(problem.nothing, *delivered, strict=True))), instance.load_names),
        "longest_shift": max((route["shift"] for route in routes), default=0) if is_priced else None,
        "costs": {part: plain(cost) for part, cost in costs.items()},
        "left_out": left_out_json(instance, drives, visits),
    }
    if underway := instance.underway:
        metrics |= {"now": plain(underway.now), "undelivered": undelivered(instance, plan)}
    if instance.allow_unserved:
        metrics["unserved"] = unserved_json(instance, visits, metrics["left_out"])
    return {"routes": routes}, metrics


def _route_json(instance: Definition, route: Route, driven: Drive | None) -> Json:
    problem, names, vehicle = instance.statement, instance.load_names, instance.vehicle_of.get(route.vehicle)
    loads = [load for trip in driven.trips for load in loads_on(driven, trip)] if driven else [problem.nothing]
    is_known = not any(unknown_ids(instance, (route,)))
    described: Json = {
        "vehicle": route.vehicle,
        "start": vehicle and vehicle.start,
        "end": vehicle and vehicle.end,
        "stops": list(route.stops),
        **dict.fromkeys(_FIGURES, 0 if not route.stops or (is_known and not driven) else None),
        "load": amount_json(tuple(map(max, zip(*loads, strict=True))), names),
        "schedule": [],
    }
    if driven and driven.has_arcs and is_known:
        figures = driven.distance, driven.duration, driven.shift, math.fsum(route_costs(driven).values())
        described |= zip(_FIGURES, map(plain, figures), strict=True)
        described["schedule"] = steps = list(_steps(driven, loads))
        if driven.past:
            described |= _with_past(driven, steps)
    if instance.underway and instance.underway.was_cvrp:  # as the morning's result had them
        starts = [step["begins"] for step in described["schedule"] if step["type"] == "stop"]
        described |= {"depot": instance.depots[0].id, "starts": starts}
    if instance.states_amounts:
        whole = (problem.demands[instance.number_of.get(stop, 0)] for stop in route.stops)
        described["amounts"] = [amount_json(amount, names) for amount in route.amounts or whole]
    return described


def _steps(route: Drive, loads: list[Amount]) -> Iterator[Json]:
    """`loads` has what is aboard on leaving the start and each stop."""
    problem, vehicle = route.instance.statement, route.vehicle
    distances, times = running_sums([0.0, *route.legs]), running_sums([0.0, *route.leg_times])
    leg, load = 0, problem.nothing  # the leg that is being driven, or is next
    for event in route.timetable.events:
        kind: str = event.kind
        name: str | int | None
        setup, service, partly = 0.0, 0.0, (0.0, 0.0)
        if kind == "start":
            name, load = vehicle.start, loads[0]
        elif kind == "stop":
            site, leg = route.stops[event.number], leg + 1
            kind, name, load = "stop" if site in problem.customers else "reload", problem.ids[site], loads[leg]
            setup, service = route.setup[event.number], route.service[event.number]
        elif kind == "end":
            name, load, leg = vehicle.end, problem.nothing, leg + 1
        else:
            name, service = event.number + 1, vehicle.breaks[event.number].duration
            if event.driven and (driven := event.driven - (route.day.travel[leg] - route.leg_times[leg])) > 0:
                partly = route.legs[leg] * (driven / route.leg_times[leg]), driven
        arrival, begins = _tidy(event.arrival), _tidy(event.begins)
        clock = {"arrival": arrival, "wait": _tidy(begins - arrival), "begins": begins, "leaves": _tidy(event.leaves)}
        so_far = {"distance": distances[leg] + partly[0], "travel_time": times[leg] + partly[1]}
        yield {
            "type": kind,
            "id": name,
            **clock,
            "load": amount_json(tuple(max(0.0, each) for each in load), route.instance.load_names),
            **{key: plain(value) for key, value in (so_far | {"setup": setup, "service": service}).items()},
        }


def _with_past(route: Drive, steps: list[Json]) -> Json:
    """What is done has the times and the loads that it had."""
    past, names = route.past, route.instance.load_names
    assert past
    fixed = [step for step in steps if step["type"] != "break"]
    behind = route.done + past.has_left + (route.is_over and (route.is_stranded or past.arrival is not None))
    so_far, kept = iter(fixed[:behind]), list[Json]()
    for step in past.steps:
        same = step if step["type"] == "break" else next(so_far, None)
        if same and same["type"] == step["type"]:
            load = amount_json(step["load"], names)
            kept.append(step | {"load": load, "distance": same["distance"], "travel_time": same["travel_time"]})
    ahead = {id(step) for step in fixed[behind:]}
    taken = past.breaks_behind(route.vehicle) if ahead else math.inf
    kept += [step for step in steps if id(step) in ahead or (step["type"] == "break" and step["id"] > taken)]
    most = map(max, zip(*(parse_amount(step["load"], names) for step in kept), strict=True))
    ends = {"end": None} if route.is_stranded else {}
    sums = (plain(math.fsum(each)) for each in zip(*route.detours.values(), strict=True))
    detour = {"detour": dict(zip(("distance", "travel_time"), sums, strict=False))} if route.detours else {}
    return {"schedule": kept, "load": amount_json(tuple(most), names), **ends, **detour}


def _tidy(time: float) -> float:
    """Without the noise of measuring a time back to the departure and forward again."""
    return plain(time if float(time).is_integer() else float(f"{time:.15g}"))

"""Writes an answer, with every figure rounded as VROOM rounds it."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ....support.errors import InputError, InternalError
from ...instance import Instance, Json
from ...routing.sites import Window
from ...vrp.parts import Route
from .instance import VroomVrp
from .parts import HOUR, KILOMETRE, TICKS
from .polyline import encoded
from .timing import Stay, Timed, timed_steps

_SUMS = ("setup", "service", "duration", "waiting_time", "priority")


def require_fit(instance: Instance[Any]) -> VroomVrp:
    if not isinstance(instance, VroomVrp):
        raise InputError("holds the answer to a VROOM request, and this instance is none. Write .json.")
    if instance.split:
        raise InputError("has each task once, so it cannot hold what --split makes. Write .json.")
    return instance


def answer(posed: Instance[Any], result: Json) -> Json:
    """From a result with a plan, in JSON."""
    if result["status"] == "invalid":
        raise InputError("holds only a valid plan. Write .json, or `repair` the plan.")
    instance = require_fit(posed)
    request, plan = instance.request, instance.parse_plan(result["plan"])
    bound = None if result.get("extended") else result["bound"]  # a user's model may have another objective
    order = {vehicle.id: number for number, vehicle in enumerate(instance.vehicles)}
    driven = sorted((route for route in plan if route.stops), key=lambda route: order[route.vehicle])
    routes, served = [_Route(instance, route).to_json() for route in driven], {at for each in plan for at in each.stops}
    unassigned = [
        {"id": task.id, "type": task.kind, **task.location.to_json(), **_described(customer.name)}
        for customer in instance.customers
        if customer.id not in served and (task := request.tasks[customer.id])
    ]
    sums = (*_SUMS, *["distance"] * instance.has_distances)
    summary = {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": len(unassigned),
        **_amounts(instance, served),
        **{key: sum(route[key] for route in routes) for key in sums},
        "violations": [],
        "computing_times": {"loading": 0, "solving": round(1000 * result["seconds"]), "routing": 0},
        "bound": max(0, math.ceil((bound or 0) * (1 - 1e-12) - _most_lost_in_rounding(instance))),
        "bound_covers": "plans that serve the same tasks" if unassigned else "plans that serve every task",
    }
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


class _Route:
    def __init__(self, instance: VroomVrp, route: Route) -> None:
        self._instance, self._request = instance, instance.request
        self._vehicle = vehicle = instance.vehicle_of[route.vehicle]
        self._tariff, self._stops = self._request.tariffs[vehicle.id], route.stops
        # An open end lies where the task next to it does.
        self._ids = [vehicle.start or route.stops[0], *route.stops, vehicle.end or route.stops[-1]]
        sites = np.array([instance.number_of[id] for id in self._ids])
        self._metres, self._seconds, self._tolls = (
            [] if table is None else [int(leg) for leg in table.between(sites[:-1], sites[1:])]
            for table in instance.travel_of(vehicle)
        )
        has_moved = instance.places[sites[1:-1]] != instance.places[sites[:-2]]
        has_moved[0] |= vehicle.start is None
        service, setup = (times[sites[1:-1]].astype(int) for times in instance.stop_times(vehicle))
        self._service, self._setup = service.tolist(), (setup * has_moved).tolist()
        self._customers = [instance.customers[site - len(instance.depots)] for site in sites[1:-1]]

    def to_json(self) -> Json:
        steps = self._steps()
        sums = {key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")}
        return {
            "vehicle": self._tariff.id,
            "cost": self._cost(steps[-1]["duration"], sums["setup"] + sums["service"]),
            **_described(self._vehicle.name),
            **_amounts(self._instance, self._stops),
            **sums,
            **{key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]},
            "priority": sum(self._request.tasks[stop].priority for stop in self._stops),
            "steps": steps,
            "violations": [],
            **({"geometry": self._geometry()} if self._request.geometry else {}),
        }

    def _times(self) -> list[Timed]:
        vehicle, work = self._vehicle, map(sum, zip(self._setup, self._service, strict=True))
        stops = [_stay(customer.windows, length) for customer, length in zip(self._customers, work, strict=True)]
        times = timed_steps(
            int(vehicle.window[0]) * TICKS,
            [leg * self._tariff.ticks for leg in self._seconds],
            [*stops, _stay([vehicle.window], 0)],
            [_stay(pause.windows, pause.duration) for pause in vehicle.breaks],
        )
        if times is None:
            raise InternalError(
                f"the route of vehicle {vehicle.id} passed the check, and has no times in VROOM's terms"
            )
        return times

    def _steps(self) -> list[Json]:
        tasks, steps = [self._request.tasks[stop] for stop in self._stops], []
        load = _total((task.delivery for task in tasks if task.kind == "job"), self._request.dimensions)
        leg = duration = distance = on_leg = 0
        for timed in self._times():
            arrival, begins = int(timed.arrival) // TICKS, int(timed.begins) // TICKS
            driven = arrival - int(timed.before.leaves) // TICKS if timed.before else 0
            duration += driven
            if timed.kind == "break":
                pause, whole_leg = self._vehicle.breaks[timed.number], self._seconds[leg] * self._tariff.ticks // TICKS
                on_leg = min(self._metres[leg], on_leg + int(driven * self._metres[leg] / (whole_leg or 1) + 0.5))
                step = {"type": "break", **_described(pause.name), "id": self._tariff.breaks[timed.number]}
                step |= {"setup": 0, "service": int(pause.duration)}
            elif timed.kind == "start":
                step = self._terminal("start", self._ids[0])
            else:
                distance, on_leg, leg = distance + self._metres[leg], 0, leg + 1
                if timed.number == len(tasks):
                    step = self._terminal("end", self._ids[-1])
                else:
                    step, task = self._task(timed.number), tasks[timed.number]
                    load = [has + on - off for has, on, off in zip(load, task.pickup, task.delivery, strict=True)]
            step |= {"waiting_time": begins - arrival, **({"load": load} if load else {})}
            step |= {"arrival": arrival, "duration": duration, "violations": []}
            steps.append(step | {"distance": distance + on_leg} if self._instance.has_distances else step)
        return steps

    def _terminal(self, kind: str, id: str) -> Json:
        location = self._request.depots.get(id) or self._request.tasks[id].location
        return {"type": kind, **location.to_json(), "setup": 0, "service": 0}

    def _task(self, number: int) -> Json:
        """`job` is an older name for the id."""
        task = self._request.tasks[self._stops[number]]
        named = {"type": task.kind, **_described(self._customers[number].name), **task.location.to_json()}
        return named | {"id": task.id, "job": task.id, "setup": self._setup[number], "service": self._service[number]}

    def _cost(self, duration: int, working: int) -> int:
        tariff, metres = self._tariff, sum(self._metres)
        if self._tolls:
            travel = sum(self._tolls)
        elif self._request.is_timed:
            travel = int(duration * tariff.per_hour / HOUR + metres * tariff.per_km / KILOMETRE + 0.5)
        else:
            by_distance = metres * tariff.per_km * (TICKS * HOUR // KILOMETRE)
            travel = (sum(self._seconds) * tariff.untimed_rate + by_distance) // (TICKS * HOUR)
        resting = sum(int(pause.duration) for pause in self._vehicle.breaks)
        fixed = math.ceil(round(self._vehicle.fixed_cost - tariff.per_task_hour * resting / HOUR, 4))
        return max(0, fixed) + travel + working * tariff.per_task_hour // HOUR

    def _geometry(self) -> str:
        instance, points = self._instance, self._instance.distances.points
        assert points is not None
        if instance.streets is None:  # as under --speed
            return encoded(points[[instance.number_of[id] for id in self._ids]].tolist())
        line = [point for leg in pairwise(self._ids) for point in instance.streets.line(*leg)]
        return encoded([*line[:1], *(point for last, point in pairwise(line) if point != last)])


def _stay(windows: Sequence[Window], seconds: float) -> Stay:
    return Stay([(opens * TICKS, closes * TICKS) for opens, closes in windows], int(seconds) * TICKS)


def _described(description: str) -> Json:
    return {"description": description} if description else {}


def _amounts(instance: VroomVrp, stops: Iterable[str]) -> Json:
    """`amount` is an older name for the deliveries."""
    tasks, dimensions = [instance.request.tasks[stop] for stop in stops], instance.request.dimensions
    delivery, pickup = (_total((getattr(task, key) for task in tasks), dimensions) for key in ("delivery", "pickup"))
    return {"delivery": delivery, "amount": delivery, "pickup": pickup} if dimensions else {}


def _total(amounts: Iterable[Sequence[int]], dimensions: int) -> list[int]:
    return [sum(column) for column in zip([0] * dimensions, *amounts, strict=True)]


def _most_lost_in_rounding(instance: VroomVrp) -> float:
    """How far any plan's cost in an answer can lie below its exact cost; 0 where all rates come out whole."""
    request, by_route, by_wait = instance.request, [], 0.0
    for vehicle in instance.vehicles:
        tariff = request.tariffs[vehicle.id]
        by_time = tariff.ticks * tariff.per_hour if request.is_timed else tariff.untimed_rate
        is_whole = not (vehicle.cost_per_travel_time and by_time % (TICKS * HOUR)) and not tariff.per_km % KILOMETRE
        # With windows, the driving is cut to whole seconds at each wait and at the end, before it is priced.
        cut = vehicle.cost_per_travel_time if request.is_timed and tariff.ticks % TICKS else 0.0
        rounded = 0.0 if is_whole and not cut else 0.5 if request.is_timed else 1.0
        by_route.append(rounded + cut * (1 + len(vehicle.breaks)) + bool(tariff.per_task_hour % HOUR))
        by_wait = max(by_wait, cut)
    may_wait = sum(each.windows[-1][0] > 0 for each in instance.customers)
    return sum(sorted(by_route, reverse=True)[: len(request.tasks)]) + by_wait * may_wait

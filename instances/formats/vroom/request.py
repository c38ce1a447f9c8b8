"""Reads a request. VROOM skips a key that it does not know; we refuse it, since it may be a rule."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....support.errors import InputError, located, one_of
from ....support.numbers import Floats
from ....support.sizes import (
    BREAK_CHOICES,
    BREAKS,
    LOADS,
    MATRIX_SITES,
    TABLE_ENTRIES,
    THREADS,
    VEHICLES,
    require_sites,
)
from ...distances import Distances
from ...fields import Fields, by_name, count, expected, non_negative, number, require_unique
from ...instance import Json
from ...routing.sites import ALWAYS_OPEN
from ...vrp.parts import Amount, Break, Customer, Depot, Profile, Route, Shipment, Vehicle
from . import values
from .instance import VroomVrp, task_name
from .parts import HOUR, KILOMETRE, TICKS, Location, Request, Tariff, Task
from .values import whole, whole_id

_TIMES = ("service", "setup", "service_per_type", "setup_per_type", "time_windows")
_TASK = ("id", "description", "location", "location_index", *_TIMES)
_JOB = (*_TASK, "delivery", "amount", "pickup", "skills", "priority")
_SHIPMENT = ("pickup", "delivery", "amount", "skills", "priority")
_VEHICLE = (
    *("id", "description", "profile", "type", "start", "start_index", "end", "end_index", "capacity", "skills"),
    *("time_window", "breaks", "costs", "speed_factor", "max_tasks", "max_travel_time", "max_distance", "steps"),
)
# What an answer says of a step. It is no rule, and clients send an earlier answer's steps back as they are.
_ANSWERED = (
    *("job", "description", "location", "location_index", "arrival", "waiting_time", "setup", "service", "load"),
    *("duration", "distance", "violations"),
)
_MATRICES = {"durations": "travel_time", "distances": "distance", "costs": "cost"}
_KINDS = ("job", "pickup", "delivery")
DEFAULT_PROFILE, HIGHEST_PRIORITY, DEEPEST_EXPLORATION = "car", 100, 5
SLOWEST, FASTEST = 1e-6, 5


def recognises(data: Mapping[str, Any]) -> bool:
    others = {"problem", "customers", "services", "vehicle_types"}  # our own keys, and GraphHopper's
    return ("jobs" in data or "shipments" in data) and others.isdisjoint(data)


def parse(data: Json) -> VroomVrp:
    top = Fields(data, ("vehicles", "jobs", "shipments", "matrices", "matrix", "options"))
    jobs, shipments = (top.length(key) if key in top else 0 for key in ("jobs", "shipments"))
    if not top.length("vehicles"):
        raise InputError("vehicles: is empty. Add a vehicle.")
    if not jobs + shipments:
        raise InputError("has no task. Add jobs or shipments.")
    VEHICLES.require(top.length("vehicles"))
    MATRIX_SITES.require(jobs + 2 * shipments + 1)
    return _Reader(top).instance()


class _Reader:
    def __init__(self, top: Fields) -> None:
        self._top, self._matrices = top, _matrices(top)
        used = self._matrices.keys() & top.each("vehicles", _profile) or self._matrices.keys()
        self._size = min((len(table) for name in used for table in self._matrices[name].values()), default=None)
        self._dimensions = max(top.each("vehicles", _dimensions))
        LOADS.require(self._dimensions)
        self._tasks: dict[str, Task] = {}
        self._customers: list[Customer] = []
        self._depots: dict[Location, str] = {}
        self._tariffs: dict[str, Tariff] = {}
        self._of_type: dict[str, list[str]] = {}
        self._steps: list[Route] = []

    def instance(self) -> VroomVrp:
        top = self._top
        vehicles = top.each("vehicles", self._vehicle)
        require_unique((each.id for each in vehicles), "vehicle")
        if "jobs" in top:
            top.each("jobs", self._job)
        shipments = top.each("shipments", self._shipment) if "shipments" in top else ()
        require_sites(len(self._tasks), len(self._depots))
        locations = [*self._depots, *(task.location for task in self._tasks.values())]
        in_line = _between_coordinates(locations)
        is_timed = any(each.breaks or each.window != ALWAYS_OPEN for each in vehicles) or any(
            each.window != ALWAYS_OPEN or len(each.windows) > 1 for each in self._customers
        )
        request = Request(
            tasks=self._tasks,
            depots={name: at for at, name in self._depots.items()},
            tariffs=self._tariffs,
            matrices=self._profiles(locations, in_line),
            dimensions=self._dimensions,
            is_timed=is_timed,
            steps=tuple(self._steps),
            **top.optional("options", _options, {}),
        )
        return VroomVrp.of(
            request,
            in_line,
            vehicles if is_timed else tuple(map(self._at_untimed_rate, vehicles)),
            depots=tuple(Depot(id=name, place=_place(at)) for at, name in self._depots.items()),
            customers=tuple(self._customers),
            shipments=shipments,
            load_names=tuple(f"amount {kind}" for kind in range(self._dimensions)) if self._dimensions > 1 else ("",),
            allow_unserved=True,
            priorities="sum",
            **top.labels(),
        )

    def _vehicle(self, data: Any) -> Vehicle:
        given = Fields(data, _VEHICLE)
        name = str(id := given.required("id", whole_id))
        start, end = (values.location(given, key, self._size) for key in ("start", "end"))
        if start is None and end is None:
            raise InputError("has neither a start nor an end. Give it one at least.")
        breaks = _breaks(given)
        costs = given.optional("costs", _costs, _costs({}))
        tariff = self._tariffs[name] = Tariff(
            id=id,
            profile=_profile(data),
            per_hour=costs["per_hour"],
            per_km=costs["per_km"],
            per_task_hour=costs["per_task_hour"],
            speed_factor=given.optional("speed_factor", _speed_factor, 1.0),
            breaks=tuple(breaks),
        )
        has_own_costs = "costs" in self._matrices.get(tariff.profile, ())
        if has_own_costs and (tariff.per_hour != HOUR or tariff.per_km):
            rate = "per_km" if tariff.per_km else "per_hour"
            raise InputError(f"costs: has {rate}, and its profile's matrix of costs takes the place of that. Drop one.")
        self._of_type.setdefault(given.optional("type", values.text, ""), []).append(name)
        if "steps" in given and (stops := tuple(filter(None, given.each("steps", partial(_step, breaks=breaks))))):
            self._steps.append(Route(name, stops))
        resting = sum(each.duration for each in breaks.values())  # which VROOM charges for as it does for service
        return Vehicle(
            id=name,
            name=given.optional("description", values.text, ""),
            count=1,
            start=self._depot(start),
            end=self._depot(end),
            capacity=_load(values.amount(given, "capacity", self._dimensions), math.inf),
            skills=given.optional("skills", values.skills, ()),
            window=given.optional("time_window", values.window, ALWAYS_OPEN),
            breaks=tuple(breaks.values()),
            fixed_cost=costs["fixed"] + tariff.per_task_hour * resting / HOUR,
            cost_per_distance=tariff.per_km / KILOMETRE,
            cost_per_travel_time=0.0 if has_own_costs else tariff.per_hour / HOUR,
            cost_per_service_time=tariff.per_task_hour / HOUR,
            time_factor=tariff.ticks / TICKS,
            max_stops=None if (most := given.optional("max_tasks", values.limit, math.inf)) == math.inf else int(most),
            max_travel_time=given.optional("max_travel_time", values.limit, math.inf),
            max_distance=given.optional("max_distance", values.limit, math.inf),
        )

    def _at_untimed_rate(self, vehicle: Vehicle) -> Vehicle:
        tariff = self._tariffs[vehicle.id]
        rate = tariff.untimed_rate / (tariff.ticks * HOUR)
        return replace(vehicle, cost_per_travel_time=rate) if vehicle.cost_per_travel_time else vehicle

    def _depot(self, at: Location | None) -> str | None:
        return at and self._depots.setdefault(at, f"depot {len(self._depots) + 1}")

    def _job(self, data: Any) -> None:
        given = Fields(data, _JOB)
        delivery, old, pickup = (
            values.amount(given, key, self._dimensions) for key in ("delivery", "amount", "pickup")
        )
        if "delivery" not in given and "pickup" not in given:
            delivery = old
        elif any(old) and old != delivery:
            raise InputError('has "amount" beside "delivery" or "pickup", where it counts for nothing. Drop it.')
        self._task("job", given, given, delivery, pickup)

    def _shipment(self, data: Any) -> Shipment:
        given = Fields(data, _SHIPMENT)
        amount, nothing = values.amount(given, "amount", self._dimensions), (0,) * self._dimensions
        origin = given.required("pickup", lambda end: self._task("pickup", Fields(end, _TASK), given, nothing, amount))
        destination = given.required(
            "delivery", lambda end: self._task("delivery", Fields(end, _TASK), given, amount, nothing)
        )
        return Shipment(
            id=f"shipment {self._tasks[origin].id}",
            origin=origin,
            destination=destination,
            amount=_load(amount),
            priority=float(self._tasks[origin].priority),
        )

    def _task(self, kind: str, given: Fields, owner: Fields, delivery: tuple[int, ...], pickup: tuple[int, ...]) -> str:
        """The `owner` is the job or the shipment."""
        if (name := task_name(kind, id := given.required("id", whole_id))) in self._tasks:
            raise InputError(f"the id {id} is used twice. Give each {kind} an id of its own.")
        if (at := values.location(given, "location", self._size)) is None:
            raise InputError(f'"location{"" if self._size is None else "_index"}" is missing. Add it.')
        priority = owner.optional("priority", partial(whole, most=HIGHEST_PRIORITY), 0)
        self._tasks[name], nothing = Task(kind, id, at, priority, delivery, pickup), (0,) * self._dimensions
        self._customers.append(
            Customer(
                id=name,
                name=given.optional("description", values.text, ""),
                place=_place(at),
                demand=_load(delivery if kind == "job" else nothing),
                pickup=_load(pickup if kind == "job" else nothing),
                windows=values.windows(given),
                service=float(given.optional("service", whole, 0)),
                setup=float(given.optional("setup", whole, 0)),
                service_by_vehicle=self._by_vehicle(given, "service_per_type"),
                setup_by_vehicle=self._by_vehicle(given, "setup_per_type"),
                needs=owner.optional("skills", values.skills, ()),
                priority=float(priority),
            )
        )
        return name

    def _by_vehicle(self, given: Fields, key: str) -> dict[str, float]:
        if "" in (times := given.optional(key, by_name(whole), {})):
            raise InputError(f"{key}: has a type without a name. Name it as its vehicles do.")
        return {vehicle: float(time) for kind, time in times.items() for vehicle in self._of_type.get(kind, ())}

    def _profiles(self, locations: list[Location], in_line: Distances) -> dict[str, Profile]:
        """Tasks at one location each get a row of their own."""
        used = {each.profile: self._matrices.get(each.profile) for each in self._tariffs.values()}
        TABLE_ENTRIES.require(sum(1 for each in used.values() if each) * len(locations) ** 2)
        rows = np.array([at.index_in_matrices or 0 for at in locations])

        def among_sites(table: Floats) -> Distances:
            np.fill_diagonal(given := table[np.ix_(rows, rows)], 0)
            return replace(in_line, given=given)

        return {
            name: Profile(**dict[str, Any]((_MATRICES[key], among_sites(table)) for key, table in tables.items()))
            for name, tables in used.items()
            if tables
        }


def _matrices(top: Fields) -> dict[str, dict[str, Floats]]:
    def of_profile(data: Any) -> dict[str, Floats]:
        given = Fields(data, _MATRICES)
        return {key: given.required(key, values.matrix) for key in _MATRICES if key in given}

    if "matrix" not in top:
        return top.optional("matrices", by_name(of_profile), {})
    if "matrices" in top:
        raise InputError('has both "matrix" and "matrices". Keep one.')
    return {DEFAULT_PROFILE: {"durations": top.required("matrix", values.matrix)}}


def _profile(vehicle: Any) -> str:
    return Fields(vehicle, known=None).optional("profile", values.text, "") or DEFAULT_PROFILE


def _dimensions(vehicle: Any) -> int:
    given = Fields(vehicle, known=None)
    return given.length("capacity") if "capacity" in given else 0


def _load(amount: tuple[int, ...], without_dimensions: float = 0.0) -> Amount:
    return tuple(map(float, amount)) or (without_dimensions,)


def _place(at: Location) -> str:
    return str(at.coordinates if at.index_in_matrices is None else at.index_in_matrices)


def _between_coordinates(locations: list[Location]) -> Distances:
    """Beside matrices, coordinates may be missing, or be any x and y."""
    if not all(at.coordinates for at in locations):
        return Distances()
    points = np.array([at.coordinates for at in locations])
    is_on_earth = (np.abs(points) <= (180, 90)).all()
    return Distances(points[:, ::-1].copy(), "great-circle") if is_on_earth else Distances(points)


def _costs(data: Any) -> dict[str, int]:
    given = Fields(data, defaults := {"fixed": 0, "per_hour": HOUR, "per_km": 0, "per_task_hour": 0})
    return {key: given.optional(key, whole, default) for key, default in defaults.items()}


def _speed_factor(given: Any) -> float:
    if not SLOWEST <= number(given) <= FASTEST:
        raise expected(f"from {SLOWEST:g} to {FASTEST}", given)
    return float(given)


def _breaks(vehicle: Fields) -> dict[int, Break]:
    """By id, in the order of their first windows, as VROOM takes them."""

    def parse_break(data: Any) -> tuple[int, Break]:
        given = Fields(data, ("id", "description", "time_windows", "service", "max_load"))
        _refuse(given, "max_load", "a limit on the load during a break")
        name, duration = given.optional("description", values.text, ""), float(given.optional("service", whole, 0))
        return given.required("id", whole_id), Break(name=name, windows=values.windows(given), duration=duration)

    breaks = vehicle.each("breaks", parse_break) if "breaks" in vehicle else ()
    with located("breaks"):
        require_unique((str(id) for id, _ in breaks), "break")
        BREAKS.require(len(breaks))
        BREAK_CHOICES.require(len(breaks) * math.prod(len(each.windows) for _, each in breaks))
    return dict(sorted(breaks, key=lambda each: each[1].windows[0]))


def _step(data: Any, breaks: Mapping[int, Break]) -> str | None:
    """The customer, if it is a task. A start has its breaks placed anew."""
    given = Fields(data, ("type", "id", *(fixing := ("service_at", "service_after", "service_before")), *_ANSWERED))
    for key in fixing:
        _refuse(given, key, "a time for VROOM's plan mode")
    kind = given.required("type", one_of("type of step", ("start", *_KINDS, "break", "end")))
    if kind == "break" and (id := given.required("id", whole_id)) not in breaks:
        raise InputError(f"this vehicle has no break {id}.")
    return task_name(kind, given.required("id", whole_id)) if kind in _KINDS else None


def _options(data: Any) -> Json:
    """Those of vroom-express, which are named after VROOM's flags."""
    given = Fields(data, ("g", "l", "t", "x", "c"))
    if given.optional("c", values.flag, False):
        raise InputError("c: asks for VROOM's plan mode, which we do not have. `routeproof verify` times a given plan.")
    return {
        "geometry": given.optional("g", values.flag, False),
        "seconds": given.optional("l", non_negative, None),
        "threads": given.optional("t", lambda threads: min(count(threads), THREADS.most), None),
        "exploration": given.optional("x", partial(whole, most=DEEPEST_EXPLORATION), None),
    }


def _refuse(given: Fields, key: str, meaning: str) -> None:
    if key in given:
        raise InputError(f"{key}: is {meaning}, which we do not obey. Leave it out.")

"""A `vrp` instance that came from a request. It travels in whole seconds and metres, also on a map."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ....support.errors import InputError
from ...distances import Distances
from ...fields import Fields
from ...instance import Json, Wishes
from ...options import flag_of
from ...streets.travel import travel_on
from ...vrp.instance import Vrp
from ...vrp.parts import Plan, Profile, Vehicle
from .parts import HOUR, KILOMETRE, Request
from .values import whole_id

# The names for a car in VROOM and its routing engines. A map has streets for no other profile.
_CARS = ("car", "driving-car", "auto")
# A request's own time limit: so much for each task at the deepest exploration, within these bounds.
SECONDS_A_TASK, SHORTEST, LONGEST = 0.025, 0.5, 60.0


def task_name(kind: str, id: int) -> str:
    """Jobs, pickups and deliveries each have ids of their own."""
    return f"{kind} {id}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VroomVrp(Vrp):
    request: Request
    routed: Profile | None = None  # the seconds and metres that a map or a speed gives

    @classmethod
    def of(cls, request: Request, in_line: Distances, vehicles: tuple[Vehicle, ...], **parts: Any) -> Self:
        made = cls(request=request, **_travelling(request, vehicles, None, in_line), **parts)
        for lack in made._lacks():
            if in_line.metric != "great-circle":
                hint = "Some have none." if in_line.points is None else "Are the two swapped?"
                raise InputError(f"{lack}, so every location needs its [lon, lat] on Earth. {hint}")
        return made

    @property
    def needs_map(self) -> bool:
        return self.routed is None and any(self._lacks())

    def require_travel(self) -> None:
        if self.needs_map:
            raise InputError(f"{next(self._lacks())}, so it needs a map. Give --roads FILE, or send matrices.")

    @property
    def has_distances(self) -> bool:
        """Otherwise its durations stand in for them."""
        profiles = (self.request.matrices.get(each.profile, Profile()) for each in self.request.tariffs.values())
        return self.routed is not None or all(each.distance for each in profiles)

    @property
    def own_seconds(self) -> float:
        """Its time limit over HTTP."""
        request = self.request
        depth = 1.0 if request.exploration is None else (request.exploration + 1) / 6
        by_size = max(SHORTEST, depth * min(SECONDS_A_TASK * len(request.tasks), LONGEST))
        return by_size if request.seconds is None else request.seconds

    def wishes(self) -> Wishes:
        request = self.request
        if request.steps and not (verdict := self.check(request.steps)).valid:
            raise InputError(f"the vehicles' steps are no valid start: {verdict.violations[0].message}.")
        has_limit = request.seconds is not None or request.exploration is not None
        return Wishes(request.steps or None, self.own_seconds if has_limit else None, request.threads)

    def parse_plan(self, data: Any) -> Plan:
        """An answer is a plan too, whether it is VROOM's or ours."""
        if isinstance(data, Mapping) and "code" in data:
            if "error" in data:
                raise InputError(f"is an answer without a plan: {data['error']}")
            data = {"routes": Fields(data, known=None).each("routes", _route_in_answer)}
        return super().parse_plan(data)

    def _lacks(self) -> Iterator[str]:
        """What its matrices do not give."""
        for vehicle in self.vehicles:
            tariff = self.request.tariffs[vehicle.id]
            own, whose = self.request.matrices.get(tariff.profile, Profile()), f"vehicle {vehicle.id}"
            if own.travel_time is None and tariff.profile not in _CARS:
                raise InputError(
                    f"{whose}: profile: {tariff.profile!r} has no matrix of durations, and a map serves only "
                    f"{_CARS[0]!r}. Add one under that very name."
                )
            if own.travel_time is None:
                yield f"{whose} has no matrix of durations"
            if own.distance is None and (tariff.per_km or vehicle.max_distance < math.inf):
                yield f"{whose} has {'per_km' if tariff.per_km else 'max_distance'} and no matrix of distances"
        if self.request.geometry:
            yield "options.g asks for each route's geometry"

    def _with_joint_options(self, given: Mapping[str, Any]) -> Self:
        """As in VROOM, the ways are the fastest, and give only what the request's matrices do not."""
        options, streets = {**self.options, **given}, None
        in_line = Distances(self.distances.points, self.distances.metric)
        if in_line.metric != "great-circle":
            raise InputError(f"{flag_of(next(iter(given)))} needs the [lon, lat] of every location. Leave it out.")
        if "roads" in options:
            bare = replace(self, **_travelling(replace(self.request, matrices={}), self.vehicles, None, in_line))
            streets = bare._on_streets(options, fastest=options.get("cost") != "km")
            travel = travel_on(streets)
            km, minutes = travel.km.matrix, travel.minutes.matrix
        elif "speed" in options and "close" not in options:
            km, minutes = in_line.matrix, in_line.matrix * (60 / options["speed"])
        else:
            raise InputError(f"{flag_of(next(iter(given)))} applies on --roads. Add that, or leave it out.")
        metres, seconds = (replace(in_line, given=np.rint(each)) for each in (km * KILOMETRE, minutes * (HOUR / 60)))
        routed = Profile(distance=metres, travel_time=seconds)
        return replace(
            self, **_travelling(self.request, self.vehicles, routed, in_line), routed=routed, streets=streets
        )


def _travelling(request: Request, vehicles: tuple[Vehicle, ...], routed: Profile | None, in_line: Distances) -> Json:
    """The fields that say how each vehicle travels. The first one's matrices are the instance's own."""
    profiles = {}
    for name in dict.fromkeys(each.profile for each in request.tariffs.values()):
        own, rest = request.matrices.get(name, Profile()), routed or Profile()
        time = own.travel_time or rest.travel_time
        profiles[name] = Profile(distance=own.distance or rest.distance or time, travel_time=time, cost=own.cost)
    name, first = next(iter(profiles.items()))
    if first.cost:
        profiles[name] = Profile(cost=first.cost)
    else:
        del profiles[name]
    own_profile = {id: each.profile for id, each in request.tariffs.items() if each.profile in profiles}
    return {
        "distances": first.distance or in_line,
        "travel_times": None if first.travel_time is first.distance else first.travel_time,
        "profiles": profiles,
        "vehicles": tuple(replace(each, profile=own_profile.get(each.id)) for each in vehicles),
    }


def _route_in_answer(data: Any) -> Json:
    def stop(entry: Any) -> str | None:
        step = Fields(entry, known=None)
        kind = step.required("type", str)
        return None if kind in ("start", "break", "end") else task_name(kind, step.required("id", whole_id))

    route = Fields(data, known=None)
    return {"vehicle": route.required("vehicle", whole_id), "stops": [*filter(None, route.each("steps", stop))]}

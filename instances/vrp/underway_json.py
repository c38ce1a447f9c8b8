"""The option `underway`, as a result holds it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...support.errors import InputError, one_of
from ...support.numbers import plain
from ..fields import Fields, by_name, count, identifier, non_negative, whole
from ..instance import Json
from ..options import switch
from .definition import Definition
from .json_form import amount_json, parse_amount
from .underway import Detour, Past, Underway

_FIGURES = ("arrival", "wait", "begins", "leaves", "distance", "travel_time", "setup", "service")
_STEP = one_of("step", ("start", "stop", "reload", "break", "end"))


def underway_json(underway: Underway, names: Sequence[str]) -> Json:
    routes = [
        {
            "route": number,
            "vehicle": past.vehicle,
            "steps": [step | {"load": amount_json(step["load"], names)} for step in past.steps],
            "free": plain(past.free),
            "aboard": {stop: amount_json(amount, names) for stop, amount in past.aboard.items()},
            "heading": past.heading,
            "driven": plain(past.driven),
            "detours": [{"leg": leg + 1, **each._asdict()} for leg, each in past.detours.items()],
            "out_of_service": past.out_of_service,
        }
        for number, past in sorted(underway.pasts.items())
    ]
    return {"now": plain(underway.now), "routes": routes, "fleet": dict(underway.fleet)}


def begun(instance: Definition, data: Any, was_cvrp: bool) -> Json:
    """The fields that the option replaces."""
    given, names = Fields(data, ("now", "routes", "fleet")), instance.load_names
    underway = Underway(
        now=given.required("now", non_negative),
        pasts=dict(given.each("routes", lambda each: _parse_past(each, names))),
        fleet=given.optional("fleet", by_name(count), {}),
        was_cvrp=was_cvrp,
    )
    for number, past in underway.pasts.items():
        require_known(instance, number, past.vehicle, past.stops)
    sizes = underway.fleet
    vehicles = tuple(replace(each, count=each.count or sizes.get(each.id)) for each in instance.vehicles)
    return {"underway": underway, "vehicles": vehicles}


def require_known(instance: Definition, number: int, vehicle: str, stops: Sequence[str]) -> None:
    if vehicle not in instance.vehicle_of:
        raise InputError(f"{vehicle} drives route {number}, and is no longer among the vehicles. Put it back.")
    for stop in stops:
        if stop not in instance.number_of:
            raise InputError(f"{stop} is no longer among the stops, and route {number} has been there. Put it back.")


def parse_step(data: Any, names: Sequence[str]) -> Json:
    given = Fields(data, known=None)
    kind = given.required("type", _STEP)
    is_named = kind in ("stop", "reload")
    name = given.required("id", whole) if kind == "break" else given.optional("id", identifier, None)
    if is_named and name is None:
        raise InputError('"id" is missing. Add it.')
    figures = {key: plain(given.optional(key, _figure, 0.0)) for key in _FIGURES}
    load = given.optional("load", lambda amount: parse_amount(amount, names), (0.0,) * len(names))
    return {"type": kind, "id": name, **figures, "load": load}


def _signed(given: Any) -> float:
    """Sums and differences of an instance's numbers may be smaller or larger than any one of them."""
    is_number = isinstance(given, int | float) and not isinstance(given, bool) and abs(given) < 1e30
    return float(given) if is_number else non_negative(given)


def _figure(given: Any) -> float:
    return max(0.0, _signed(given))


def _parse_detour(data: Any) -> tuple[int, Detour]:
    given = Fields(data, ("leg", *Detour._fields))
    return given.required("leg", count) - 1, Detour(*(given.required(key, _signed) for key in Detour._fields))


def _parse_past(data: Any, names: Sequence[str]) -> tuple[int, Past]:
    given = Fields(data, known=None)
    past = Past(
        vehicle=given.required("vehicle", identifier),
        steps=given.each("steps", lambda step: parse_step(step, names)),
        free=given.required("free", _figure),
        aboard=given.optional("aboard", by_name(lambda amount: parse_amount(amount, names)), {}),
        heading=given.optional("heading", identifier, None),
        driven=given.optional("driven", _signed, 0.0),
        detours=dict(given.each("detours", _parse_detour)) if "detours" in given else {},
        out_of_service=given.optional("out_of_service", switch, False),
    )
    if (past.stops or past.arrival is not None) and not past.has_left:
        raise InputError("has steps and no start. Give the result as `repair` wrote it.")
    return given.required("route", count), past

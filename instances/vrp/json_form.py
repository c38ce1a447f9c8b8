"""A `vrp` instance as JSON."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any

from ...support.errors import InputError, located, one_of
from ...support.numbers import plain
from ...support.sizes import BREAK_CHOICES, BREAKS, LOADS, VEHICLES, WINDOWS, require_sites
from ..distances import Distances
from ..fields import Fields, Labelled, count, expected, identifier, non_negative, positive, sequence, whole, written
from ..instance import FORMAT, Json
from ..options import switch
from ..routing import json_form as routing
from ..routing.rules.time import parse_window
from ..routing.sites import Window
from .definition import Definition
from .parts import Amount, Break, Customer, Depot, Overtime, Profile, Shipment, Vehicle

Parsers = dict[str, Callable[[Any], Any]]


def _names(given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(identifier, sequence(given))))


def _by_name(parse: Callable[[Any], Any]) -> Callable[[Any], dict[str, Any]]:
    def parse_all(given: Any) -> dict[str, Any]:
        if not isinstance(given, Mapping):
            raise expected("an object, {...}", given)
        parsed = {}
        for name, value in given.items():
            with located(str(name)):
                parsed[identifier(name)] = parse(value)
        return parsed

    return parse_all


def _parse_overtime(data: Any) -> Overtime:
    given = Fields(data, keys := ("after", "cost_per_time"))
    after, rate = (given.required(key, non_negative) for key in keys)
    return Overtime(after=after, cost_per_time=rate, **given.labels())


def _parse_windows(given: Fields) -> tuple[Window, ...]:
    """Windows that overlap become one."""
    if "windows" not in given:
        return (given.optional("window", parse_window, (0.0, math.inf)),)
    if "window" in given:
        raise InputError('has both "window" and "windows". Keep one.')
    WINDOWS.require(given.length("windows"))
    merged: list[Window] = []
    for opens, closes in sorted(given.each("windows", parse_window)):
        overlaps = merged and opens <= merged[-1][1]
        merged.append((merged[-1][0], max(closes, merged.pop()[1])) if overlaps else (opens, closes))
    if not merged:
        raise InputError("windows: is empty. Give a window, or leave the key out.")
    return tuple(merged)


def _parse_breaks(data: Any) -> tuple[Break, ...]:
    BREAKS.require(len(sequence(data)))
    parsed = []
    for number, entry in enumerate(sequence(data), start=1):
        with located(f"break {number}"):
            given = Fields(entry, ("window", "windows", "duration"))
            duration = given.required("duration", non_negative)
            parsed.append(Break(windows=_parse_windows(given), duration=duration, **given.labels()))
    BREAK_CHOICES.require(len(parsed) * math.prod(len(each.windows) for each in parsed))
    return tuple(parsed)


# The keys that are read and written as they stand, each into the field of its name.
_TOP: Parsers = {
    **dict.fromkeys(("backhauls_last", "split", "allow_unserved"), switch),
    "longest_shift_cost": non_negative,
    "max_routes": count,
    "priorities": one_of("way to rank priorities", ("levels", "sum")),
}
_DEPOT: Parsers = {"window": parse_window, "reload_time": non_negative, "place": identifier}
_CUSTOMER: Parsers = {
    **dict.fromkeys(("service", "setup", "release", "prize", "priority"), non_negative),
    **dict.fromkeys(("service_by_vehicle", "setup_by_vehicle"), _by_name(non_negative)),
    **dict.fromkeys(("needs", "vehicles"), _names),
    **dict.fromkeys(("group", "place"), identifier),
}
_SHIPMENT: Parsers = dict.fromkeys(("prize", "priority"), non_negative)
_VEHICLE: Parsers = {
    "count": count,
    **dict.fromkeys(("skills", "reload_at"), _names),
    **dict.fromkeys(("fixed_cost", "cost_per_distance", "cost_per_time"), non_negative),
    **dict.fromkeys(("cost_per_travel_time", "cost_per_service_time"), non_negative),
    **dict.fromkeys(("max_shift", "max_duration", "max_travel_time", "max_distance"), non_negative),
    **dict.fromkeys(("max_stops", "max_reloads"), whole),
    "window": parse_window,
    "overtime": _parse_overtime,
    "breaks": _parse_breaks,
    "profile": identifier,
    **dict.fromkeys(("time_factor", "weight", "height"), positive),
}
_ADDRESS: Parsers = {"address": identifier}  # written with the position
_MATRICES = ("distance", "travel_time", "cost")
_AMOUNTS = {"vehicles": ("capacity",), "customers": ("demand", "pickup"), "shipments": ("amount",)}


def parse_vrp(data: Json) -> Json:
    """The keyword arguments of a `Vrp`."""
    if isinstance(data, Mapping) and isinstance(data.get("vehicles"), Mapping):  # the one type of a `cvrp`
        data = {**data, "vehicles": [data["vehicles"]]}
    top = Fields(data, {*routing.KEYS, *_TOP, "shipments", "profiles"})
    require_sites(top.length("customers"), top.length("depots"))
    VEHICLES.require(top.length("vehicles"))
    names = _load_names(data)
    depots = top.each("depots", _parse_depot)
    distances = routing.parse_distances(top, ("depots", "customers"))
    only = top.length("vehicles") == 1
    first = depots[0].id if depots else None
    return {
        "load_names": names,
        "depots": depots,
        "customers": top.each("customers", lambda each: _parse_customer(each, names)),
        "shipments": top.each("shipments", lambda each: _parse_shipment(each, names)) if "shipments" in top else (),
        "vehicles": top.each("vehicles", lambda each: _parse_vehicle(each, names, first, only)),
        "distances": distances,
        "travel_times": routing.parse_travel_times(top, distances),
        "profiles": top.optional("profiles", _by_name(lambda each: _parse_profile(each, distances)), {}),
        **_given(top, _TOP),
    }


def _given(given: Fields, parsers: Parsers) -> Json:
    return {key: given.required(key, parse) for key, parse in parsers.items() if key in given} | given.labels()


def _load_names(data: Json) -> tuple[str, ...]:
    """In the order in which they first come. Plain numbers are one load without a name."""
    amounts = [
        part.get(key)
        for group, keys in _AMOUNTS.items()
        for part in (data[group] if isinstance(data.get(group), list | tuple) else ())
        for key in keys
        if isinstance(part, Mapping)
    ]
    names = tuple(dict.fromkeys(str(name) for amount in amounts if isinstance(amount, Mapping) for name in amount))
    LOADS.require(len(names))
    if "" in names:
        raise InputError("an amount has an empty name. Name each load, such as kg.")
    return names or ("",)


def parse_amount(given: Any, names: Sequence[str]) -> Amount:
    if isinstance(given, Mapping):
        amounts = _by_name(non_negative)(given)
        return tuple(amounts.get(name, 0.0) for name in names)
    if names[0] and non_negative(given):
        raise InputError(f'is a number, and other amounts have names. Write it as {{"{names[0]}": {given}}}.')
    return (non_negative(given),) * len(names)


def _amount(given: Fields, key: str, names: Sequence[str], default: float = 0.0) -> Amount:
    return given.optional(key, lambda amount: parse_amount(amount, names), (default,) * len(names))


def _parse_depot(data: Any) -> Depot:
    given = Fields(data, ("id", *_DEPOT, *routing.POSITION))
    return Depot(id=given.required("id", identifier), **_given(given, {**_DEPOT, **_ADDRESS}))


def _parse_customer(data: Any, names: Sequence[str]) -> Customer:
    given = Fields(data, ("id", "demand", "pickup", "window", "windows", *_CUSTOMER, *routing.POSITION))
    return Customer(
        id=given.required("id", identifier),
        demand=_amount(given, "demand", names),
        pickup=_amount(given, "pickup", names),
        windows=_parse_windows(given),
        **_given(given, {**_CUSTOMER, **_ADDRESS}),
    )


def _parse_shipment(data: Any, names: Sequence[str]) -> Shipment:
    given = Fields(data, ("id", "from", "to", "amount", *_SHIPMENT))
    origin, destination = given.required("from", identifier), given.required("to", identifier)
    name, amount = given.optional("id", identifier, f"{origin} to {destination}"), _amount(given, "amount", names)
    return Shipment(id=name, origin=origin, destination=destination, amount=amount, **_given(given, _SHIPMENT))


def _parse_vehicle(data: Any, names: Sequence[str], first_depot: str | None, is_only: bool) -> Vehicle:
    given = Fields(data, ("id", "capacity", "start", "end", *_VEHICLE))
    # Here alone null is not the same as a key left out.
    start = given.optional("start", identifier, None) if "start" in data else first_depot
    return Vehicle(
        id=given.optional("id", identifier, "vehicle") if is_only else given.required("id", identifier),
        capacity=_amount(given, "capacity", names, math.inf),
        start=start,
        end=given.optional("end", identifier, None) if "end" in data else start,
        **_given(given, _VEHICLE),
    )


def _parse_profile(data: Any, distances: Distances) -> Profile:
    def parse(rows: Any) -> Distances:
        return Distances(distances.points, distances.metric, given=routing.parse_matrix(rows, distances.size))

    given = Fields(data, _MATRICES)
    return Profile(**_given(given, dict.fromkeys(_MATRICES, parse)))


def amount_json(amount: Amount, names: Sequence[str]) -> Any:
    return dict(zip(names, map(plain, amount), strict=True)) if names[0] else plain(amount[0])


def vrp_json(instance: Definition) -> Json:
    """What `parse_vrp` reads. A metric that JSON has no name for becomes a matrix."""
    distances, times, names = instance.distances, instance.travel_times, instance.load_names
    sites = routing.sites_json(instance.sites, distances)

    def amounts(**given: Amount) -> Json:
        return {key: amount_json(amount, names) for key, amount in given.items() if any(amount)}

    return {"format": FORMAT, "problem": instance.problem, **written(instance)} | _written(
        instance,
        _TOP,
        distances=distances.rule if distances.planar else None,
        vehicles=[_vehicle_json(each, instance) for each in instance.vehicles],
        depots=[_written(each, _DEPOT, **next(sites)) for each in instance.depots],
        customers=[
            _written(
                each, _CUSTOMER, **next(sites), **amounts(demand=each.demand, pickup=each.pickup), **_windows(each)
            )
            for each in instance.customers
        ],
        shipments=[
            _written(
                each,
                _SHIPMENT,
                id=each.id,
                **{"from": each.origin, "to": each.destination},
                **amounts(amount=each.amount),
            )
            for each in instance.shipments
        ]
        or None,
        distance=None if distances.planar or distances.name == "great-circle" else routing.matrix_json(distances),
        travel_time=times and routing.matrix_json(times),
        profiles={name: written(profile, **dict(_matrices(profile))) for name, profile in instance.profiles.items()}
        or None,
    )


def _vehicle_json(vehicle: Vehicle, instance: Definition) -> Json:
    capacity = None if math.inf in vehicle.capacity else amount_json(vehicle.capacity, instance.load_names)
    return _written(vehicle, _VEHICLE, id=vehicle.id, capacity=capacity) | {"start": vehicle.start, "end": vehicle.end}


def _matrices(profile: Profile) -> Iterator[tuple[str, Any]]:
    return ((key, routing.matrix_json(table)) for key in _MATRICES if (table := getattr(profile, key)))


def _windows(part: Customer | Break) -> Json:
    if len(part.windows) > 1:
        return {"windows": _value_json(part.windows)}
    return {} if part.windows[0] == (0.0, math.inf) else {"window": _value_json(part.windows[0])}


def _written(part: Labelled, keys: Parsers, **given: Any) -> Json:
    """Defaults are left out."""
    defaults: Json = {
        each.name: {} if each.default is MISSING else each.default for each in fields(part) if each.name in keys
    }
    values = {key: _value_json(value) for key, default in defaults.items() if (value := getattr(part, key)) != default}
    return written(part, **given, **values)


def _value_json(value: Any) -> Any:
    match value:
        case Break():
            return written(value, **_windows(value), duration=value.duration)
        case Overtime():
            return written(value, after=value.after, cost_per_time=value.cost_per_time)
        case tuple():
            return [_value_json(each) for each in value]
        case Mapping():
            return {name: _value_json(each) for name, each in value.items()}
        case float():
            return plain(value) if math.isfinite(value) else None
    return value

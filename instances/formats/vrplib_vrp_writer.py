"""Writes a `vrp` in PyVRP's dialect of VRPLIB, where that can state it. The file reads back as the same problem."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from ...support.errors import InputError, listed
from ...support.numbers import LARGEST_NUMBER, plain
from ..published import best_known, listing_of
from ..routing.sites import ALWAYS_OPEN
from ..vrp.instance import Vrp
from ..vrp.parts import Vehicle
from ..vrp.statement import may_serve
from .vrp_sol import lines_by_type
from .vrplib_fleet import NUMBERS
from .vrplib_lines import matrix_section, out_of_reach, safe_name, section, warn_of_new_ids
from .vrplib_nodes import METRIC_AND_RULE
from .vrplib_vrp import TYPES

# The fields that are written, or that are no rule. Any other must have its default.
_LABELS = ("id", "name", "meta")
_WRITTEN = {
    "depots": (*_LABELS, "window", "place"),
    "customers": (*_LABELS, "window", "windows", "service", "release", "prize", "group", "needs", "vehicles", "place"),
    "shipments": _LABELS,
    "vehicles": (*_LABELS, "count", "skills", "reload_at", "max_duration", *(key for key, _ in NUMBERS.values())),
}
_MOST_VEHICLE_ROWS = 100_000


def write(instance: Vrp) -> str:
    if misfits := list(dict.fromkeys(_misfits(instance))):
        raise InputError(f"VRPLIB has no field for {', nor for '.join(misfits)}. Convert to .json.")
    if list(instance.number_of) != [str(node + 1) for node in range(len(instance.sites))]:
        warn_of_new_ids(instance.depots[0].id)
    kind, groups = _type(instance), _groups(instance)
    name, cost_factor = safe_name(instance.name), 1
    if listing := listing_of(kind, name, len(instance.customers), len(groups)):
        # A reader would take the file for the public one of that name.
        name, cost_factor = (name, listing.cost_factor) if best_known(instance) else (f"{name} (changed)", 1)
    vehicle_fields, vehicle_sections = _fleet(instance, cost_factor)
    weights = _weight_type(instance, kind)
    lines = [f"NAME : {name}", f"TYPE : {kind}", f"DIMENSION : {len(instance.sites)}", *vehicle_fields]
    lines += [f"EDGE_WEIGHT_TYPE : {weights}", *["EDGE_WEIGHT_FORMAT : FULL_MATRIX"] * (weights == "EXPLICIT")]
    lines += [*_distances(instance, weights), *_sites(instance), *vehicle_sections]
    lines += section("MUTUALLY_EXCLUSIVE_GROUP_SECTION", groups) if groups else ()
    return "\n".join([*lines, "DEPOT_SECTION", *map(str, range(1, len(instance.depots) + 1)), "-1", "EOF", ""])


def _misfits(instance: Vrp) -> Iterator[str]:
    customers, vehicles, times = instance.customers, instance.vehicles, instance.travel_times
    for parts, written in _WRITTEN.items():
        # Priorities count only where stops may go unserved, and a vehicle's size only on a map.
        if others := _other_fields(getattr(instance, parts), (*written, "priority", "weight", "height")):
            yield f"the {parts}' {listed(others)}"
    faults = {
        "--split or --allow-unserved": instance.states_amounts,
        "longest_shift_cost": instance.longest_shift_cost,
        "a limit on the routes of all types together": instance.max_routes and len(vehicles) > 1,
        "a travel_time that differs from the distance": times and not np.array_equal(times.matrix, instance.matrix),
        "several windows": any(len(each.windows) > 1 for each in customers),
        "a prize of 0": any(each.prize == 0 for each in customers),
        "a capacity of 0": any(each.capacity == (0,) for each in vehicles),
        "an end other than the start": any(each.start is None or each.end != each.start for each in vehicles),
        "a max_duration of 0, or one for each type": {each.max_duration or None for each in vehicles}
        != {vehicles[0].max_duration},
        f"more than {_MOST_VEHICLE_ROWS:,} vehicles": sum(_counts(instance)) > _MOST_VEHICLE_ROWS,
        "shipments beside other customers or loads": instance.shipments
        and (
            2 * len(instance.shipments) < len(customers)
            or len(instance.load_names) > 1
            or any(any(each.demand + each.pickup) for each in customers)
        ),
    }
    yield from filter(faults.get, faults)


def _other_fields(parts: Sequence[Any], written: Collection[str]) -> list[str]:
    optional = (each for each in fields(parts[0]) if each.name not in written) if parts else ()
    defaults = {
        each.name: each.default if each.default_factory is MISSING else each.default_factory() for each in optional
    }
    return [
        name
        for name, default in defaults.items()
        if default is not MISSING and any(getattr(part, name) != default for part in parts)
    ]


def _type(instance: Vrp) -> str:
    """One that fits its rules and, if there is such a one, gives `EUC_2D` its distances."""
    if instance.shipments or instance.backhauls_last:
        return "PDPTW" if instance.shipments else "VRPB"
    customers, vehicles = instance.customers, instance.vehicles
    if instance.max_routes in (None, 1) and [each.count for each in vehicles] == [1] and not _has_loads(instance):
        return "TSP" if instance.distances.symmetric else "ATSP"
    has_prizes, reloads = any(each.prize for each in customers), any(each.reload_at for each in vehicles)
    fitting = {
        "SDVRPTW": any(each.needs or each.vehicles for each in customers),
        "MDVRPTW": len(instance.depots) > 1,
        "PCVRPTW": has_prizes,
        "MTVRPTWR": reloads,
        "GVRP": any(each.group is not None for each in customers),
        "PCVRP": has_prizes,
        "MTVRP": reloads,
        "MDVRP": len(instance.depots) > 1,
        "HFVRP": True,
    }
    kinds = list(filter(fitting.get, fitting))
    return next((kind for kind in kinds if TYPES[kind] == instance.distances.rule), kinds[0])


def _weight_type(instance: Vrp, kind: str) -> str:
    distances, types = instance.distances, {**METRIC_AND_RULE, "EUC_2D": ("euclidean", TYPES[kind])}
    own = (distances.metric, distances.rule) if distances.given is None else None
    return next((name for name, meaning in types.items() if meaning == own), "EXPLICIT")


def _distances(instance: Vrp, weight_type: str) -> Iterator[str]:
    distances = instance.distances
    if distances.points is not None and (weight_type != "EXPLICIT" or distances.metric == "euclidean"):
        yield from section("NODE_COORD_SECTION", distances.points.tolist())
    if weight_type == "EXPLICIT":
        yield from matrix_section(distances, np.arange(distances.size))


def _has_loads(instance: Vrp) -> bool:
    return bool(instance.shipments) or any(any(each.demand + each.pickup) for each in instance.customers)


def _sites(instance: Vrp) -> Iterator[str]:
    depots, customers = len(instance.depots), instance.customers
    windows = [each.window for each in instance.sites]
    waits = max(opens for opens, _ in windows) + max((each.release for each in customers), default=0)
    never = out_of_reach(instance.distances, waits + sum(each.service for each in customers), legs=2 * len(windows))
    closed = [(opens, closes if closes < math.inf else max(opens, never)) for opens, closes in windows]
    columns: dict[str, list[tuple[float, ...]]] = {
        "RELEASE_TIME_SECTION": [(each.release,) for each in customers],
        "PRIZE_SECTION": [(each.prize or 0,) for each in customers],
    }
    if instance.shipments:
        yield from section("PICKUP_AND_DELIVERY_SECTION", _pairs(instance, closed))
    else:
        columns["DEMAND_SECTION"] = [each.demand for each in customers]
        columns["BACKHAUL_SECTION"] = [each.pickup for each in customers]
        columns["SERVICE_TIME_SECTION"] = [(each.service,) for each in customers]
        yield from section("TIME_WINDOW_SECTION", closed) if set(windows) != {ALWAYS_OPEN} else ()
    for keyword, rows in columns.items():
        if any(map(any, rows)) or (keyword == "DEMAND_SECTION" and _has_loads(instance)):
            yield from section(keyword, [(0,) * len(rows[0])] * depots + rows)


def _pairs(instance: Vrp, windows: Sequence[tuple[float, float]]) -> list[list[float]]:
    services = [0.0] * len(instance.depots) + [each.service for each in instance.customers]
    rows = [[0.0, *window, service, 0, 0] for window, service in zip(windows, services, strict=True)]
    for each in instance.shipments:
        origin, destination = instance.number_of[each.origin], instance.number_of[each.destination]
        rows[origin][0], rows[origin][5] = each.amount[0], destination + 1
        rows[destination][0], rows[destination][4] = -each.amount[0], origin + 1
    return rows


def _groups(instance: Vrp) -> list[list[int]]:
    """With any group, each other customer that must be served is one by itself, as in the public files."""
    members: dict[str | int, list[int]] = {}
    for node, each in enumerate(instance.customers, start=len(instance.depots) + 1):
        if each.prize is None:
            members.setdefault(node if each.group is None else each.group, []).append(node)
    return list(members.values()) if any(len(nodes) > 1 for nodes in members.values()) else []


def _counts(instance: Vrp) -> list[int]:
    if len(instance.vehicles) > 1:
        return lines_by_type(instance)
    return [min(filter(None, (instance.vehicles[0].count, instance.max_routes)), default=len(instance.customers) or 1)]


def _fleet(instance: Vrp, cost_factor: int) -> tuple[list[str], list[str]]:
    """Its fields and its sections. A number that all vehicles share is a field."""
    facts = [_facts(instance, each, cost_factor) for each in instance.vehicles]
    usual, counts = _facts(instance, None, 1), _counts(instance)
    lines, sections = list[str](), list[str]()
    if math.isfinite(duration := instance.vehicles[0].max_duration):
        lines.append(f"DISTANCE : {plain(duration)}")
    for keyword, default in usual.items():
        rows = [each[keyword] for each in facts]
        if all(row == default for row in rows):
            continue
        if len(set(rows)) == 1 and len(rows[0]) == 1 and keyword in (*NUMBERS, "CAPACITY"):
            lines.append(f"{keyword} : {plain(rows[0][0])}")
        else:
            sections += section(f"{keyword}_SECTION", _repeated(rows, counts))
    if sections or instance.max_routes or instance.vehicles[0].count or len(counts) > 1:
        lines.insert(0, f"VEHICLES : {sum(counts)}")
    return lines, sections


def _repeated(rows: Sequence[tuple[float, ...]], counts: Sequence[int]) -> Iterable[tuple[float, ...]]:
    return (row for row, count in zip(rows, counts, strict=True) for _ in range(count))


def _facts(instance: Vrp, vehicle: Vehicle | None, cost_factor: int) -> dict[str, tuple[float, ...]]:
    """A row for each keyword. Without a vehicle, what a file means that leaves the keyword out."""
    stated = vehicle or Vehicle(id="", capacity=(), start=None, end=None)
    node_of = {site: number + 1 for site, number in instance.number_of.items()}
    numbers = {keyword: getattr(stated, key) for keyword, (key, _) in NUMBERS.items()}
    for keyword in ("VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST") if cost_factor > 1 else ():
        numbers[keyword] = round(numbers[keyword] * cost_factor, 9)
    served = (each.id for each in instance.customers if vehicle is None or may_serve(vehicle, each))
    return {
        "CAPACITY": tuple(min(each, LARGEST_NUMBER) for each in stated.capacity) if _has_loads(instance) else (),
        **{keyword: (LARGEST_NUMBER if value in (None, math.inf) else value,) for keyword, value in numbers.items()},
        "VEHICLES_DEPOT": (node_of[stated.start],) if stated.start is not None and len(instance.depots) > 1 else (),
        "VEHICLES_RELOAD_DEPOT": tuple(node_of[depot] for depot in stated.reload_at),
        "VEHICLES_ALLOWED_CLIENTS": tuple(node_of[site] for site in served),
    }

"""Solution files of a `vrp`, as PyVRP numbers them: line k is vehicle k, and sites count from 0, depots first."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate

from ...support.errors import InputError
from ..instance import Json
from ..routing.plans import numbered_stops
from ..vrp.instance import Vrp

_MOST_LINES = 100_000  # of one type
# PyVRP works in whole numbers, and writes its costs in them. It multiplies distances by these.
_SCALES = {"dimacs": (10,), "exact": (1000, 100_000)}  # the last where the rates are times 100 too
_PRECISION = 0.0005  # of an exact distance there


def lines_by_type(instance: Vrp) -> list[int]:
    """A type without a count, or with a vast one, has a line for each customer."""
    ample = max(1, len(instance.customers))
    return [each.count if each.count and each.count <= _MOST_LINES else ample for each in instance.vehicles]


def plan_of(instance: Vrp, routes: Sequence[tuple[int, Sequence[int]]]) -> Json:
    """From each line's number and its sites. With one type, the lines' numbers say nothing."""
    last_lines, ids, plan = list(accumulate(lines_by_type(instance))), list(instance.number_of), []
    for line, numbers in routes:
        if not numbers:
            continue
        if len(last_lines) > 1 and not 1 <= line <= last_lines[-1]:
            raise InputError(f"route {line} has no vehicle. Route k is that of vehicle k, from 1 to {last_lines[-1]}.")
        vehicle = instance.vehicles[bisect_left(last_lines, line) if len(last_lines) > 1 else 0]
        plan.append({"vehicle": vehicle.id, "stops": numbered_stops(numbers, ids, instance.number_of)})
    return {"routes": plan}


def unscaled(instance: Vrp, plan: Json, stated: float) -> float:
    """The cost that a `Cost` line stands for: the plan's own, if it is that in PyVRP's whole numbers."""
    scales = _SCALES.get(instance.distance_rule or "", ())
    if not scales or not stated.is_integer() or (real := instance.check(instance.parse_plan(plan)).objective) is None:
        return stated
    rates = ((instance.vehicle_of[each["vehicle"]].cost_per_distance, each["stops"]) for each in plan["routes"])
    error = _PRECISION * sum(rate * (len(stops) + 1) for rate, stops in rates) * (instance.distance_rule == "exact")
    return real if any(abs(stated / scale - real) <= error + 1e-9 * real for scale in scales) else stated


def numbered(instance: Vrp, routes: Sequence[Json]) -> Iterator[tuple[int, Sequence[str]]]:
    """Each line's number and stops. An unused vehicle before a used one has an empty line, since PyVRP counts lines."""
    of_type: dict[str, list[Sequence[str]]] = {each.id: [] for each in instance.vehicles}
    for route in routes:
        if route["vehicle"] not in of_type:
            raise InputError(f"a .sol file has no number for the unknown vehicle {route['vehicle']}. Write .json.")
        of_type[route["vehicle"]] += [route["stops"]] if route["stops"] else []
    before, written = 0, 0
    for lines, stops_by_route in zip(lines_by_type(instance), of_type.values(), strict=True):
        for place, stops in enumerate(stops_by_route, start=1):
            line = before + (min(place, lines) if len(of_type) > 1 else place)  # a vehicle too many shares a number
            yield from ((unused, ()) for unused in range(written + 1, line))
            yield (written := line), stops
        before += lines

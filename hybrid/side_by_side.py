"""Two results side by side, and whether their bounds prove that one situation is the better."""

import math
from collections.abc import Mapping
from decimal import ROUND_FLOOR, Context
from typing import Any

from ..instances.instance import Json
from ..instances.options import MARGINS, OF_A_DAY_BEGUN
from ..models.gap import meets
from ..support.errors import InputError
from ..support.numbers import counted, known_sum, plain, shown
from .result import Result
from .routing.shortfall import ALL_PLANS, ALL_WHO_CAN_BE, SAME_DELIVERIES

_NAMES = ("first", "second")
_DIFFERING = ("cost", "time", "vehicles", "distance", "unserved_stops")


def side_by_side(first: Result, second: Result) -> Json:
    """It takes the results' bounds on trust. Each difference is the second's figure less the first's."""
    if first.sense != second.sense:
        raise InputError(f"a plan of {first.problem} and one of {second.problem} cannot be compared.")
    sides = [_figures(first), _figures(second)]
    difference = {
        name: None if None in (pair := [side[name] for side in sides]) else plain(float(f"{pair[1] - pair[0]:.12g}"))
        for name in _DIFFERING
    }
    proven, message = _verdict(first, second)
    return {
        **dict(zip(_NAMES, sides, strict=True)),
        "difference": difference,
        "proven": proven,
        "message": message,
        "interrupted": first.interrupted or second.interrupted,
    }


def _figures(result: Result) -> Json:
    routes = [each for each in (result.plan or {}).get("routes", ()) if each["stops"]]
    times = [next((each[key] for key in ("shift", "duration", "minutes") if key in each), None) for each in routes]
    unserved, has_routes = result.metrics.get("unserved", ()), result.plan is not None and "routes" in result.plan
    return {
        "status": result.status,
        "options": {name: value for name, value in result.options.items() if name not in OF_A_DAY_BEGUN},
        "cost": result.objective,
        "better": result.better and result.better.objective,
        "bound": result.bound,
        "bound_covers": None if result.bound is None else _scope(result),
        "time": known_sum(times) if has_routes else None,
        "vehicles": len(routes) if has_routes else None,
        "distance": result.metrics.get("km", result.metrics.get("distance")),
        "unserved_stops": len(unserved) if has_routes else None,
        "unmet": _total([each["amount"] for each in unserved]) if has_routes else None,
    }


def _total(amounts: list[Any]) -> Any:
    if amounts and isinstance(amounts[0], Mapping):
        return {name: plain(math.fsum(each[name] for each in amounts)) for name in amounts[0]}
    return plain(math.fsum(amounts))


def _scope(result: Result) -> str:
    return str(result.metrics.get("gap_refers_to", ALL_PLANS))


def _under_margin(result: Result) -> str:
    return " that keeps its margin" * any(result.options.get(name) for name in MARGINS)


def _verdict(first: Result, second: Result) -> tuple[bool, str]:
    """Whether no plan at all for one side can match the other's plan."""
    sides = dict(zip(_NAMES, (first, second), strict=True))
    valid = [name for name, each in sides.items() if each.status in ("optimal", "feasible")]
    for name, each in sides.items():
        if each.status == "infeasible" and valid:
            return True, f"Only the {valid[0]} has a plan. It is proven that the {name} has none: {each.message}."
        if each.status == "unknown" and each.plan is not None:
            return False, f"It is not known whether the {name} plan is valid: {each.message.rstrip('.')}."
        if name not in valid:
            fault = "plan is not valid" if each.status == "invalid" else "has no plan"
            return False, f"The {name} {fault}: {each.message.rstrip('.')}."
    needs = {
        name: {each["id"]: each["amount"] for each in side.metrics.get("unserved", ())} for name, side in sides.items()
    }
    if needs["first"] != needs["second"]:
        return _of_unequal_service(sides, needs)
    if first.distances != second.distances:
        return False, f"The costs are by different measures, {first.distances} and {second.distances}."
    return _of_costs(sides)


def _of_unequal_service(sides: dict[str, Result], needs: dict[str, Json]) -> tuple[bool, str]:
    fewer, more = sorted(sides, key=lambda name: len(needs[name]))
    told = " and the second ".join(counted(len(needs[name]), "stop") for name in _NAMES)
    told = f"The first leaves a need at {told}, so their costs are not for the same service."
    if needs[fewer].keys() < needs[more].keys() and _scope(sides[more]).startswith(ALL_WHO_CAN_BE):
        covered = f"no plan for the {more}{_under_margin(sides[more])}"
        return True, f"{told} It is proven that {covered} serves those that it leaves out."
    lacking = "either" if needs[fewer] else f"the {more}"
    return False, f"{told} It is not proven that {lacking} could not serve more."


def _of_costs(sides: dict[str, Result]) -> tuple[bool, str]:
    sign = 1 if sides["first"].sense == "min" else -1
    costs = {name: sign * (each.objective or 0.0) for name, each in sides.items()}
    better, worse = sorted(costs, key=costs.__getitem__)
    if meets(costs[worse], costs[better], 0.0):
        return False, "The two plans are equally good."
    difference = costs[worse] - costs[better]
    told = f"The {better} plan is {'cheaper' if sign > 0 else 'better'} by {shown(difference, 6)}."
    if (bound := sides[worse].bound) is None:
        return False, f"{told} The {worse} has no bound, so a better plan for it might match that."
    if _scope(sides[worse]).startswith(SAME_DELIVERIES):
        return False, f"{told} The bound of the {worse} covers only {SAME_DELIVERIES}, so another might match that."
    if sign * bound <= costs[better] or meets(sign * bound, costs[better], 0.0):
        return False, f"{told} That is not proven: the {worse} may have a plan as good as its bound, {shown(bound, 9)}."
    # The bound of an optimal plan may keep a margin for rounding. Any other is rounded down, so that it stays true.
    lead = shown(difference, 6)
    if not meets(costs[worse], sign * bound, 0.0):
        lead = shown(float(Context(6, ROUND_FLOOR).create_decimal(shown(sign * bound - costs[better]))))
    covered = f"no plan for the {worse}{_under_margin(sides[worse])}"
    return True, f"{told} The bounds prove it: {covered} comes closer than {lead}."

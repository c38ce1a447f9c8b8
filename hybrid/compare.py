"""`compare`: two plans side by side, and whether their bounds prove that one situation is the better."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import ROUND_FLOOR, Context
from typing import Any, NamedTuple

from ..instances.instance import Instance, Json
from ..instances.options import MARGINS
from ..instances.reading import Source, Submission, read, read_plan
from ..instances.routing.instance import RoutingInstance
from ..instances.vrp.instance import Vrp
from ..models.gap import meets
from ..support.errors import InputError, located, unknown_name
from ..support.numbers import counted, known_sum, plain, shown
from .clock import Clock
from .limits import Limits
from .prepare import posed_as_planned
from .repair import repair_on
from .result import Result
from .routing.shortfall import ALL_PLANS, ALL_WHO_CAN_BE, SAME_DELIVERIES
from .solve import solve_on
from .verify import verify_on

_NAMES = ("first", "second")
_DIFFERING = ("cost", "time", "vehicles", "distance", "unserved_stops")


def compare(
    instance: Source,
    plan: Any = None,
    other: Any = None,
    *,
    other_instance: Source | None = None,
    one_more: Iterable[str] | str = (),
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    **options: Any,
) -> Json:
    """Set two plans side by side. Each is checked and bounded under the options that it was made under.

    Args:
        plan: The first plan. One that is not given is searched for.
        other: The second plan, likewise.
        other_instance: The second plan's instance, where it is another.
        one_more: The vehicles of which the second plan may use one more each.
        time_limit: 10 seconds by default, of which each side gets half.
        **options: Those of `read`, for both sides.

    Returns:
        A dict with the figures of `first` and `second`, their `difference` (the second less the first), whether that
            is `proven`, and a `message`. Times are in the instance's unit.
    """
    limits = Limits.of(time_limit, None, seed, threads)
    more = [one_more] if isinstance(one_more, str) else list(one_more)
    return side_by_side(*compared(*sides_of(instance, plan, other, other_instance, more, options), limits))


class Side(NamedTuple):
    instance: Instance[Any]
    submission: Submission | None  # None where a plan is to be searched for
    extends_first: bool = False  # whether its search starts from the first's plan


def sides_of(
    instance: Source, plan: Any, other: Any, other_instance: Source | None, more: list[str], options: Json
) -> tuple[Side, Side]:
    if other is None and other_instance is None and not more:
        raise InputError("there is nothing to compare with. Give a second plan, --other-instance or --one-more.")
    posed, given = (read(instance, **options), None) if plan is None else posed_as_planned(instance, plan, options)
    larger = larger_fleet(posed, more) if more else {}
    options = options | larger
    if other is not None:
        second = Side(*posed_as_planned(instance if other_instance is None else other_instance, other, options))
    elif other_instance is not None:
        second = Side(read(other_instance, **{**posed.options, **options}), None, "underway" in posed.options)
    else:
        second = Side(posed.with_options(larger), None, extends_first=True)
    return Side(posed, given), second


def larger_fleet(instance: Instance[Any], names: list[str]) -> Json:
    """The options that add a vehicle for each name. Where there is one type, any name will do."""
    if not isinstance(instance, RoutingInstance | Vrp):
        raise InputError(f"--one-more does not apply to a {instance.problem} instance. Give --other-instance.")
    if isinstance(instance, RoutingInstance) or len(instance.vehicles) == 1:
        limits = (
            [instance.vehicles[0].count, instance.max_routes]
            if isinstance(instance, Vrp)
            else [instance.vehicles.count]
        )
        if not any(limits):
            raise InputError("--one-more: the fleet has no limit. Say with --vehicles N how many there are.")
        count = min(filter(None, limits)) + len(names)
        is_counted = isinstance(instance, Vrp) and "vehicle_count" in instance.options
        return {"vehicles": count} | ({"vehicle_count": [f"{instance.vehicles[0].id}={count}"]} if is_counted else {})  # type: ignore[index]
    more = Counter[str]()
    for name in names:
        with located("--one-more"):
            if not (types := instance.types_named(name)):
                raise unknown_name("vehicle", name, instance.vehicle_of)
            if not (instance.vehicle_of[types[0]].count or instance.max_routes):
                raise InputError(f"there is no limit on {name}. Say with --vehicle-count how many there are.")
        more[types[0]] += 1
    counts = [f"{each.id}={each.count + more[each.id]}" for each in instance.vehicles if each.count and more[each.id]]
    earlier = [each for each in instance.options.get("vehicle_count", ()) if each.rpartition("=")[0] not in more]
    options: Json = {"vehicle_count": [*earlier, *counts]} if counts else {}
    return options | ({"vehicles": instance.max_routes + len(names)} if instance.max_routes else {})


def compared(first: Side, second: Side, limits: Limits) -> list[Result]:
    half, results = replace(limits, seconds=limits.seconds / 2), list[Result]()
    for instance, given, extends_first in (first, second):
        best = results[0].better or results[0] if extends_first else None
        half = replace(half, seconds=0.0) if results and results[0].interrupted else half
        start = best if best and best.plan else None
        results.append(
            verify_on(Clock(), instance, given, half, False, None) if given else _solved(instance, start, half)
        )
    return results


def _solved(instance: Instance[Any], start: Result | None, limits: Limits) -> Result:
    if start and "underway" in instance.options:
        return repair_on(Clock(), instance, read_plan(instance, start), limits, (), ())[1]
    return solve_on(Clock(), instance, "hybrid", limits, start and start.plan, {}, None)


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
        "options": {name: value for name, value in result.options.items() if name not in ("driven", "underway")},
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

"""`compare`: which two situations are meant, and a checked and bounded plan for each."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from ..instances.instance import Instance, Json
from ..instances.reading import Source, read, read_plan
from ..instances.routing.instance import RoutingInstance
from ..instances.submissions import Submission
from ..instances.vrp.instance import Vrp
from ..support.errors import InputError, located, unknown_name
from .clock import Clock
from .limits import Limits
from .prepare import posed_as_planned
from .repair import repair_on
from .result import Result
from .side_by_side import side_by_side
from .solve import solve_on
from .verify import verify_on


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

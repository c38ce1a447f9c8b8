"""A plan as the page shows it, and as files to download."""

import json
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from ...hybrid.channel import Channel
from ...hybrid.clock import Clock
from ...hybrid.compare import larger_fleet
from ...hybrid.limits import Limits
from ...hybrid.result import Result, result_of
from ...hybrid.run import Run
from ...hybrid.side_by_side import side_by_side
from ...instances.fields import Fields, identifier
from ...instances.instance import Instance, Json
from ...instances.options import OF_A_DAY_BEGUN
from ...instances.relief.instance import Relief
from ...instances.routing.instance import RoutingInstance
from ...instances.vrp.instance import Vrp
from ...reports.depiction.parts import halves
from ...reports.depiction.verdict import scope_notices
from ...reports.files import Report
from ...reports.writers.page_data import page_data
from ...support.errors import InputError
from ..inputs import object_in
from .sources import Kept

MOST_KINDS = 100  # of vehicle, of which one more is offered


def view(_: Channel, kept: Kept, language: str, with_roads: bool) -> bytes:
    instance, result = kept.opened()
    return encoded(shown(instance, _for_people(kept, result), language, with_roads))


def view_closed(_: Channel, kept: Kept, language: str, body: bytes) -> bytes:
    """The plan as it stands, around further closed streets."""
    closures, result = Fields(object_in(body), ["close"]).each("close", identifier), kept.result()
    instance = kept.source.read_again(result.options | {"close": [*result.options.get("close", ()), *closures]})
    return encoded(shown(instance, checked(instance, result.plan), language))


def view_beside(_: Channel, kept: Kept, other: Kept, language: str) -> bytes:
    """The other plan, and whether the bounds prove that one of the two situations is the better."""
    instance, result = other.opened()
    return encoded(shown(instance, result, language) | {"proven": side_by_side(kept.result(), result)["proven"]})


def download(_: Channel, kept: Kept, language: str, extension: str) -> bytes:
    instance, result = kept.opened()
    result = result if extension == ".json" else _for_people(kept, result)
    if (content := Report(instance, result, language).content(extension)) is None:
        raise InputError("there is no plan to write.")
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _for_people(kept: Kept, result: Result) -> Result:
    """With the map under the name that the planner knows."""
    return replace(result, options=result.options | {"roads": kept.source.roads_name}) if kept.source.roads else result


def checked(instance: Instance[Any], plan: Any) -> Result:
    run: Run[Any] = Run(instance, lambda plan: plan, Limits.of(0, None, 0, 1), Clock())
    return result_of(run, "verify", instance.parse_plan(plan))


def shown(instance: Instance[Any], result: Result, language: str, with_roads: bool = False) -> Json:
    depiction = Report(instance, replace(result, interrupted=False), language).depiction
    # These verdicts name a command, so the page has its own.
    is_unjudged = result.status == "invalid" or (result.status == "feasible" and result.bound is None)
    takes_orders = result.problem in ("cvrp", "vrp")
    return {
        "data": page_data(depiction, tiles=None, roads=with_roads),
        "verdict": depiction.verdict[is_unjudged:],
        "is_unjudged": is_unjudged,
        "scope": scope_notices(result, depiction.say),
        "without_a_place": [depiction.label_of(id) for id in result.metrics.get("without_a_place", ())],
        "problem": result.problem,
        "objective": result.objective,
        "unit": halves(next(iter(depiction.highlights), ""))[1],  # of the objective
        "has_routes": isinstance(instance, RoutingInstance | Vrp) and result.plan is not None,
        "has_streets": instance.streets is not None,
        "open_roads": _open_roads(instance) if isinstance(instance, Relief) else [],
        "takes_orders": takes_orders,  # pins and frozen routes
        "takes_now": takes_orders and depiction.clock.tells_time_of_day,
        "may_leave_out": (takes_orders or result.problem == "lrp") and not getattr(instance, "allow_unserved", False),
        "is_under_way": bool(result.options.keys() & OF_A_DAY_BEGUN),
        "closed": result.options.get("close", []),
        "one_more": _one_more(instance),
    }


def _open_roads(relief: Relief) -> list[Json]:
    """Each under the name by which it is closed, and as it is shown."""
    roads = ((town, road) for town in relief.destinations for road in town.roads if road.open)
    return [{"road": f"{town.id}:{road.id}", "name": f"{town.name or town.id}: {road.id}"} for town, road in roads]


def _one_more(instance: Instance[Any]) -> list[Json]:
    """Each kind of vehicle that is limited in number, with the options that give it one more."""
    names = {each.id: each.name or each.id for each in instance.vehicles} if isinstance(instance, Vrp) else {"": ""}
    kinds = []
    for id, name in islice(names.items(), MOST_KINDS):
        with suppress(InputError):
            kinds.append({"name": name, "options": larger_fleet(instance, [id])})
    return kinds


def encoded(answer: Json) -> bytes:
    return json.dumps(answer, separators=(",", ":"), allow_nan=False).encode()

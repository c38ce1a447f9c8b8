"""A plan as the page shows it, and as files to download."""

import json
from dataclasses import replace
from typing import Any

from ...hybrid.channel import Channel
from ...hybrid.clock import Clock
from ...hybrid.limits import Limits
from ...hybrid.result import Result, result_of
from ...hybrid.run import Run
from ...instances.fields import Fields, identifier
from ...instances.instance import Instance, Json
from ...instances.routing.instance import RoutingInstance
from ...instances.vrp.instance import Vrp
from ...reports.depiction.parts import halves
from ...reports.files import Report
from ...reports.writers.page_data import page_data
from ...support.errors import InputError
from ..inputs import object_in
from .sources import Kept, routes_in


def view(_: Channel, kept: Kept, language: str, with_roads: bool) -> bytes:
    instance, result = kept.opened()
    return encoded(shown(instance, _for_people(kept, result), language, with_roads))


def view_closed(_: Channel, kept: Kept, language: str, body: bytes) -> bytes:
    """The plan as it stands, around further closed streets."""
    closures, result = Fields(object_in(body), ["close"]).each("close", identifier), kept.result()
    instance = kept.source.read_again(result.options | {"close": [*result.options.get("close", ()), *closures]})
    return encoded(shown(instance, checked(instance, routes_in(result, {})), language))


def download(_: Channel, kept: Kept, language: str, extension: str) -> bytes:
    instance, result = kept.opened()
    result = result if extension == ".json" else _for_people(kept, result)
    if (content := Report(instance, result, language).content(extension)) is None:
        raise InputError("there is no plan to write.")
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _for_people(kept: Kept, result: Result) -> Result:
    """With the map under the name that the planner knows."""
    return replace(result, options=result.options | {"roads": kept.source.roads_name}) if kept.source.roads else result


def checked(instance: Instance[Any], routes: Any) -> Result:
    run: Run[Any] = Run(instance, lambda plan: plan, Limits.of(0, None, 0, 1), Clock())
    return result_of(run, "verify", instance.parse_plan({"routes": routes}))


def shown(instance: Instance[Any], result: Result, language: str, with_roads: bool = False) -> Json:
    depiction = Report(instance, replace(result, interrupted=False), language).depiction
    # These verdicts name a command, so the page has its own.
    is_unjudged = result.status == "invalid" or (result.status == "feasible" and result.bound is None)
    return {
        "data": page_data(depiction, tiles=None, roads=with_roads),
        "verdict": depiction.verdict[is_unjudged:],
        "is_unjudged": is_unjudged,
        "problem": result.problem,
        "unit": halves(next(iter(depiction.highlights), ""))[1],  # of the objective
        "objective": result.objective,
        "has_routes": isinstance(instance, RoutingInstance | Vrp) and result.plan is not None,
        "has_streets": instance.streets is not None,
        "may_leave_out": result.problem in ("cvrp", "vrp", "lrp") and not getattr(instance, "allow_unserved", False),
        "is_under_way": "driven" in result.options,
        "closed": result.options.get("close", []),
        "one_more": _one_more(instance),
    }


def _one_more(instance: Instance[Any]) -> list[Json]:
    """Each kind of vehicle that is limited in number, with the options that give it one more."""
    if isinstance(instance, RoutingInstance) and instance.vehicles.count:
        return [{"name": "", "options": {"vehicles": instance.vehicles.count + 1}}]
    if not isinstance(instance, Vrp):
        return []
    kinds, earlier = [], instance.options.get("vehicle_count", ())
    for each in instance.vehicles:
        options: Json = {"vehicles": instance.max_routes + 1} if instance.max_routes else {}
        if each.count is not None:
            options["vehicle_count"] = [*earlier, f"{each.id}={each.count + 1}"]
        kinds += [{"name": each.name or each.id, "options": options}] if options else []
    return kinds


def encoded(answer: Json) -> bytes:
    return json.dumps(answer, separators=(",", ":"), allow_nan=False).encode()

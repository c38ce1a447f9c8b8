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
from ...reports.files import Report
from ...reports.writers.page_data import page_data
from ...support.errors import InputError
from ..inputs import object_in
from .sources import Kept, routes_in


def view(_: Channel, kept: Kept, language: str, with_roads: bool) -> bytes:
    return encoded(shown(*kept.opened(), language, with_roads))


def view_closed(_: Channel, kept: Kept, language: str, body: bytes) -> bytes:
    """The plan as it stands, around further closed streets."""
    closures, result = Fields(object_in(body), ["close"]).each("close", identifier), kept.result()
    instance = kept.source.read_again(result.options | {"close": [*result.options.get("close", ()), *closures]})
    return encoded(shown(instance, checked(instance, routes_in(result, {})), language))


def download(_: Channel, kept: Kept, language: str, extension: str) -> bytes:
    instance, result = kept.opened()
    if (content := Report(instance, result, language).content(extension)) is None:
        raise InputError("there is no plan to write.")
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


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
        "sense": result.sense,
        "objective": result.objective,
        "has_routes": isinstance(instance, RoutingInstance | Vrp) and result.plan is not None,
        "has_streets": instance.streets is not None,
        "may_leave_out": result.problem in ("cvrp", "vrp", "lrp") and not getattr(instance, "allow_unserved", False),
        "is_under_way": "driven" in result.options,
        "closed": result.options.get("close", []),
        "fleet": _fleet(instance),
    }


def _fleet(instance: Instance[Any]) -> list[Json]:
    """The kinds of vehicle that are limited in number. The one kind of a simpler problem has no id."""
    if isinstance(instance, Vrp):
        kinds = [{"id": each.id, "name": each.name or each.id, "count": each.count} for each in instance.vehicles]
        return [each for each in kinds if each["count"] is not None]
    count = instance.vehicles.count if isinstance(instance, RoutingInstance) else None
    return [] if count is None else [{"id": None, "name": "", "count": count}]


def encoded(answer: Json) -> bytes:
    return json.dumps(answer, separators=(",", ":"), allow_nan=False).encode()

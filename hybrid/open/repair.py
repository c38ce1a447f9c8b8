"""Repair under a user's model: the same search, for the plan that is nearest to the old one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...instances.instance import Json
from ...instances.lrp2e.instance import Lrp2e
from ...instances.relief import parts as relief
from ...instances.relief.instance import Relief
from ...instances.routing.sites import Route
from ...instances.vrp import parts as vrp
from ...instances.vrp.instance import Vrp
from ..limits import DEFAULT_SECONDS
from ..lrp2e import changes as two_echelons
from ..prepare import can_search
from ..routing.changes import list_changes
from ..run import Run
from ..solver import Solver
from ..vrp import changes as fleets
from .run import ModelRun
from .search import improve

OUR_SHARE, SETTLING_SHARE = 0.3, 0.5  # of the time: for our own repair, and until any accepted plan will do


def repair_under_model(run: ModelRun, solver: Solver[Any], plan: Any, seconds: float) -> list[Json]:
    """Leave the mended plan in the run, and give the changes."""
    instance, judge, deadline = run.instance, run.judge, run.clock.seconds + seconds
    if _is_kept(run, plan):
        return []
    limits = replace(run.limits, seconds=run.clock.seconds + OUR_SHARE * seconds)
    ours, valid = Run(instance, solver.plan_of, limits, run.clock), plan if instance.check(plan).valid else None
    if valid is None and can_search(ours) and (repaired := solver.repair(ours, plan)):
        valid, changes = repaired
        if judge.keeps_our_rules and _is_kept(run, valid):
            return changes
    if judge.keeps_our_rules and ours.infeasible_because:
        run.infeasible(ours.infeasible_because)
        return []
    nearest = _Nearest(run, plan, deadline)
    improve(nearest, None if valid is None else solver.model_solution_of(solver.solution_of(valid)))
    if nearest.infeasible_because:
        run.infeasible(nearest.infeasible_because)
    if not nearest.best:
        return []
    mended, changes = _compared(instance, plan, nearest.best.plan)
    return changes if _is_kept(run, mended) else []


class _Nearest(ModelRun):
    """Its objective is the distance from the old plan."""

    def __init__(self, outer: ModelRun, plan: Any, deadline: float) -> None:
        limits = replace(outer.limits, seconds=deadline)
        super().__init__(outer.judge.nearest_to(plan), outer.plan_of, limits, outer.clock)
        self._outer, self._settling = outer, outer.clock.seconds + SETTLING_SHARE * self.remaining

    @property
    def halted(self) -> bool:
        return super().halted or self._outer.halted or bool(self.best and self.clock.seconds > self._settling)


def _is_kept(run: ModelRun, plan: Any) -> bool:
    judgement = run.judge.judge(plan, max(run.remaining, DEFAULT_SECONDS / 5))
    if judgement.values is not None:
        run.keep(run.judge.solution(judgement.values), plan, judgement)
    return judgement.values is not None


def _compared(instance: Any, old: Any, new: Any) -> tuple[Any, list[Json]]:
    """The new plan, numbered like the old, and the changes."""
    if isinstance(instance, Relief):
        before = {trip.vehicle: trip for trip in old}
        trips = tuple(_on_old_road(instance, before.get(trip.vehicle), trip) for trip in new)
        return trips, list(_trip_changes(old, trips))
    if isinstance(instance, Lrp2e):
        new = two_echelons.numbered_as_before(instance.graph, old, new)
        return new, two_echelons.list_changes(instance.graph, old, new)
    if isinstance(instance, Vrp):
        idle = [vrp.Route(route.vehicle, ()) for route in old]
        new = _numbered_as_before(old, new, idle, lambda one, other: one.vehicle == other.vehicle)
        return new, fleets.list_changes(instance, old, new)
    new = _numbered_as_before(old, new, [Route(instance.graph.ids[0], ())] * len(old), lambda _, __: True)
    return new, list_changes(old, new)


def _numbered_as_before(old: Any, new: Any, idle: Sequence[Any], may_follow: Callable[[Any, Any], bool]) -> Any:
    """An old route that no new one may follow gets its `idle` one."""
    shared = np.array([[len({*one.stops} & {*other.stops}) * may_follow(one, other) for other in new] for one in old])
    pairs = zip(*linear_sum_assignment(shared.reshape(len(old), len(new)), maximize=True), strict=True)
    heirs = {number: place for number, place in pairs if may_follow(old[number], new[place])}
    kept = (new[heirs[number]] if number in heirs else idle[number] for number in range(len(old)))
    return (*kept, *(route for place, route in enumerate(new) if place not in heirs.values()))


def _on_old_road(instance: Relief, old: relief.Trip | None, new: relief.Trip) -> relief.Trip:
    road = old and old.destination == new.destination and instance.destination[new.destination].road(old.road)
    return replace(new, road=road.id) if road and road.takes(instance.vehicle[new.vehicle]) else new


def _trip_changes(before: relief.Plan, after: relief.Plan) -> Iterator[Json]:
    def change(kind: str, vehicle: str, what: str) -> Json:
        return {"change": kind, "vehicle": vehicle, "message": f"vehicle {vehicle} {what}"}

    waiting = {trip.vehicle: trip for trip in after}
    for old in before:
        if (new := waiting.pop(old.vehicle, None)) is None:
            yield change("removed", old.vehicle, f"no longer makes its trip to {old.destination}")
            continue
        if new.destination != old.destination:
            yield change("moved", old.vehicle, f"goes to {new.destination} by {new.road}, not to {old.destination}")
        elif new.road != old.road:
            yield change("road", old.vehicle, f"takes the road {new.road} to {new.destination}, not {old.road}")
        for supply in {**old.load, **new.load}:
            if (had := old.load.get(supply, 0)) != (has := new.load.get(supply, 0)):
                yield change("unloaded" if has < had else "loaded", old.vehicle, f"takes {has} of {supply}, not {had}")
    for new in waiting.values():
        yield change("added", new.vehicle, f"had no trip, and goes to {new.destination} by {new.road}")

"""The course of a repair of routes: what is settled, which steps the plan needs, and what they have changed."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...instances.instance import Json
from ...instances.routing.commitments import (
    Commitments,
    commitments_of,
    driven_legs,
    fleet_left,
    loads_on_the_road,
    stranded,
)
from ...instances.routing.deliveries import amounts_of, unmet
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.sites import Plan
from ...instances.submissions import Submission
from ...support.numbers import exceeds
from ..prepare import can_search
from ..run import Run
from ..solver import Solver
from .changes import delivery_changes


def committed(
    instance: RoutingInstance[Any], submission: Submission, served: Sequence[str], without_trucks: Sequence[int | str]
) -> tuple[Any, Commitments]:
    """The instance with the legs that are driven and the trucks that are left, which a result records as options."""
    commitments, options = commitments_of(instance, submission.plan, served, without_trucks), {}
    commitments = replace(commitments, loaded=loads_on_the_road(instance, commitments, submission.stated_routes))
    legs = driven_legs(instance, commitments, submission.options.get("close", ()))
    if legs != instance.options.get("driven", []):
        options["driven"] = legs
    if commitments.ended and instance.options.get("vehicles") == submission.options.get("vehicles"):
        return instance.with_options({**options, "vehicles": fleet_left(instance, commitments)}), commitments
    return instance.with_options(options), commitments


def repaired_plans(
    solver: Solver[Any], run: Run[Any], given: Plan, commitments: Commitments, detoured: Collection[int]
) -> Iterator[tuple[Plan, list[Json]]]:
    """Each plan that it yields is valid and better than the last, so that Ctrl-C loses none."""
    instance = run.instance
    assert isinstance(instance, RoutingInstance)
    for plan in _plans(solver, run, instance, commitments, detoured):
        run.metrics["stops_kept"] = sum(len({*old.stops} & {*new.stops}) for old, new in zip(given, plan, strict=False))
        yield plan, delivery_changes(instance, given, plan)


def _plans(
    solver: Solver[Any],
    run: Run[Any],
    instance: RoutingInstance[Any],
    commitments: Commitments,
    detoured: Collection[int],
) -> Iterator[Plan]:
    old, heads = commitments.plan, commitments.heads
    holds = instance.check(old).valid and all(len(old[slot].stops) == heads[slot] for slot in commitments.ended)
    holds &= not any(
        exceeds(math.fsum(amounts_of(instance, old[slot])), load * (1 + 1e-9)) and len(old[slot].stops) > heads[slot]
        for slot, load in commitments.loaded.items()
        if load < math.inf  # fuzzy demands have no sum
    )
    if holds:
        yield old
    may_serve_more = instance.allow_unserved and unmet(instance.graph, old).keys() - instance.beyond_help.keys()
    if holds and not (detoured or may_serve_more):
        return
    if any(heads) and (cause := stranded(instance, commitments)):
        run.infeasible(cause)
    if run.infeasible_because or not can_search(run):
        return
    from ..lrp.repair import with_known_depots
    from .replanning import improved, mended

    plan: Plan | None = old
    if commitments.bind or instance.states_amounts:
        if may_serve_more or not holds:
            homed = old if any(heads) else with_known_depots(instance.graph, old)
            plan = mended(run, instance, replace(commitments, plan=homed))
    elif not holds:
        plan, _ = solver.repair(run, old) or (None, [])
    if plan is not None:
        yield plan
        if detoured:
            yield improved(run, instance, plan, commitments, detoured)

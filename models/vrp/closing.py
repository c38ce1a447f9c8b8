"""Closes the gap of a small `vrp` instance by its MILP."""

import time

from ...instances.routing.graph import Routes
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan
from ..bounds import Bounds
from ..findings import Forward
from ..highs import METHOD, solve_on_highs
from .model import VrpModel
from .subtours import add_subtour_cuts

_CUTTING_SHARE = 0.3  # of the time, at most


def close_by_milp(instance: Vrp, bounds: Bounds[Routes], seconds: float, threads: int = 1, seed: int = 0) -> None:
    """Start from the best plan in `bounds`, if any, and report there. HiGHS cannot go on later where it stopped.

    Building the model counts towards the time, and is not cut short: see `size.variables_in_model`.
    """
    if bounds.closed:
        return
    deadline, reduction = time.monotonic() + seconds, instance.reduction
    findings = Forward(
        bounds.prove, lambda plan: bounds.offer(reduction.routes_of(plan)), lambda _: bounds.rule_out(f"the {METHOD}")
    )
    plans = Bounds[Plan](findings, lambda plan: bounds.evaluate(reduction.routes_of(plan)), bounds.step)
    if bounds.best is not None:
        plans.keep(bounds.cost, reduction.plan_of(bounds.best))
    plans.lower = bounds.lower
    model = VrpModel(instance, tight=True, most_cost=bounds.cost)
    add_subtour_cuts(model, deadline - (1 - _CUTTING_SHARE) * seconds)
    solve_on_highs(model, plans, deadline - time.monotonic(), threads, seed, break_ties=True)

"""The exact method of `vrp`: column generation, and then the MILP for the gap that is left."""

import time

from ...instances.routing.graph import Routes
from ...instances.routing.rules import BASIC_RULES
from ...instances.vrp.instance import Vrp
from ..bounds import Bounds
from ..findings import Findings, Forward
from ..parameters import ExactParameters
from ..prover import Outlook
from ..routing import exact as plain
from .closing import close_by_milp
from .quick import bounds_for
from .size import require_modest_size

_FEW_CUSTOMERS = 7  # up to here, the MILP is solved sooner than the pricing is loaded
_SLICE_SHARE = 0.05


def solve_exactly(
    instance: Vrp,
    findings: Findings[Routes],
    start: Routes | None,
    parameters: ExactParameters,
    seconds: float,
    threads: int,
    seed: int,
) -> None:
    """Report ever better plans and bounds until they meet or time is up. An invalid start is ignored."""
    if instance.graph.rules <= BASIC_RULES:
        plain.solve_exactly(instance.graph, findings, start, parameters, seconds, threads, seed)
        return
    require_modest_size(instance)
    deadline, bounds = time.monotonic() + seconds, bounds_for(instance, findings)
    bounds.offer(start or [])
    if len(instance.customers) > _FEW_CUSTOMERS and not bounds.closed:
        deadline = _generate_columns(instance, bounds, deadline - time.monotonic())
    if (remaining := deadline - time.monotonic()) > 0:
        close_by_milp(instance, bounds, remaining, threads, seed)


def _generate_columns(instance: Vrp, bounds: Bounds[Routes], seconds: float) -> float:
    """For half of the time, and longer while it gains on a plan. Gives the deadline of the whole method."""
    from .prover import new_prover

    prover = new_prover(instance, Forward(bounds.prove, bounds.offer, lambda _: bounds.rule_out("column generation")))
    deadline = time.monotonic() + seconds  # a run's clock stands still while kernels are compiled
    if bounds.best is not None:
        prover.offer(bounds.cost, bounds.best)
    while not bounds.closed and (remaining := deadline - time.monotonic()) > 0:
        outlook = prover.advance(min(_SLICE_SHARE * seconds, remaining), remaining)
        is_halfway = deadline - time.monotonic() < seconds / 2
        goes_on = bounds.best is not None and outlook in (Outlook.CLOSING, Outlook.RISING)
        if outlook in (Outlook.DONE, Outlook.WAITING) or (is_halfway and not goes_on):
            break
    return deadline

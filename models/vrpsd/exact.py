"""The exact method for `vrpsd`, and the model that `convert` writes."""

import math
import time
from typing import TYPE_CHECKING

from ...instances.routing.graph import Routes
from ...instances.routing.rules import require_handled
from ...instances.vrpsd.instance import Vrpsd
from ...support.errors import logger
from ..findings import Findings
from ..prover import Outlook
from ..steps import finish
from .parameters import ExactParameters
from .pricing import Pricer, can_price
from .prover import VrpsdProver
from .relaxation import HANDLES, relaxed

if TYPE_CHECKING:
    from ..milp import Milp


_SLICE_SECONDS = 0.25
_MEAN_SHARE = 0.3  # of the time, for the bound on mean demands before the L-shaped method
_MOST_ROUTES_WRITTEN = 10_000


def solve_exactly(
    instance: Vrpsd,
    findings: Findings[Routes],
    start: Routes | None,
    parameters: ExactParameters,
    seconds: float,
    threads: int,
    seed: int,
) -> None:
    """Report ever better plans and bounds until they meet or time is up."""
    require_handled("The exact method for vrpsd", instance.graph.rules, HANDLES)
    began, prover = time.monotonic(), VrpsdProver(instance, findings)
    bounds, formulation = prover.bounds, parameters.formulation
    if start:
        prover.offer(math.inf, start)
    outlook = Outlook.DONE if formulation == "l-shaped" else Outlook.RISING
    while outlook not in (Outlook.DONE, Outlook.WAITING) and (left := began + seconds - time.monotonic()) > 0:
        if formulation == "auto" and not prover.prices_recourse and left < (1 - _MEAN_SHARE) * seconds:
            break
        outlook = prover.advance(min(_SLICE_SECONDS, left), left)
    if formulation != "partition" and not bounds.closed and time.monotonic() < began + seconds:
        from .lshaped import solve_l_shaped

        solve_l_shaped(instance.restocking, bounds, began + seconds, threads, seed)


def written_model(instance: Vrpsd) -> "Milp[Routes]":
    """Set partitioning over all routes where they can be listed; else the L-shaped master, which is a relaxation."""
    from .lshaped import LShapedModel
    from .partition import PartitionModel

    require_handled("The exact model for vrpsd", instance.graph.rules, HANDLES)
    if instance.customers and can_price(instance.restocking):
        pricer = Pricer(instance.restocking)
        if (routes := finish(pricer.all_below(pricer.costs, math.inf, _MOST_ROUTES_WRITTEN))) is not None:
            return PartitionModel(instance.graph, routes)
    model = LShapedModel(instance.restocking, relaxed(instance.graph))
    if instance.customers:
        logger.warning(
            "The routes are too many to list, so this is the L-shaped master problem without its optimality cuts. "
            "It has the same plans, and its optimum is a lower bound."
        )
    return model

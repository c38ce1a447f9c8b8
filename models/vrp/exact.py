"""The exact method of `vrp`."""

from ...instances.routing.graph import Routes
from ...instances.routing.rules import BASIC_RULES
from ...instances.vrp.instance import Vrp
from ..findings import Findings
from ..parameters import ExactParameters
from ..routing import exact as plain
from .closing import close_by_milp
from .quick import bounds_for
from .size import require_modest_size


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
    bounds = bounds_for(instance, findings)
    bounds.offer(start or [])
    close_by_milp(instance, bounds, seconds, threads, seed)

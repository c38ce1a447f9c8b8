"""A bound that needs no LP: for each period, the linear overhead and the routing bound on its second echelon."""

import math
from collections.abc import Sequence

from ...instances.lrp2e.check import check_plan
from ...instances.lrp2e.graph import Graph, IndexedRoutes
from ..bounds import Bounds, objective_if_valid
from ..findings import Findings
from ..routing.quick import METHOD, RadialBound
from ..steps import Steps
from .limits import Limits
from .overhead import LinearOverhead

_MARGIN = 1e-11  # of a bound, for the noise of adding floats


def bounds_for(graph: Graph, findings: Findings[IndexedRoutes]) -> Bounds[IndexedRoutes]:
    return Bounds(findings, lambda trips: objective_if_valid(check_plan(graph, graph.plan_of(trips))), graph.cost_step)


def quick_bounds(limits: Limits, bounds: Bounds[IndexedRoutes], patient: bool = False) -> Steps[RadialBound]:
    """Returns the routing bound, which holds for any period."""
    overheads = [LinearOverhead(limits, period) for period in limits.graph.periods]
    routings = [limits.second_echelon(period, each.charges) for period, each in enumerate(overheads)]
    radial = RadialBound(routings[0])

    def report() -> None:
        by_period = [radial.value(routing) + each.least_rest for routing, each in zip(routings, overheads, strict=True)]
        prove_sum(bounds, by_period, METHOD)

    report()
    yield from radial.scan_arcs(patient)
    report()
    return radial


def prove_sum(bounds: Bounds[IndexedRoutes], by_period: Sequence[float], method: str) -> None:
    if math.inf in by_period:
        bounds.rule_out(f"a relaxation of period {by_period.index(math.inf) + 1}")
    else:
        bounds.prove(math.fsum(by_period) * (1 - _MARGIN), method)

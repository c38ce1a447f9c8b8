"""A bound that needs no LP: for each period, the linear overhead and the routing bound on its second echelon."""

import math
from collections.abc import Mapping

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


def quick_bounds(limits: Limits, bounds: Bounds[IndexedRoutes], patient: bool = False) -> Steps[dict[int, RadialBound]]:
    """Returns the routing bound of each period. Those that visit the same customers share one."""
    overheads = {period: LinearOverhead(limits, period) for period in limits.periods}
    routings = {period: limits.second_echelon(period, each.charges) for period, each in overheads.items()}
    shared = {ids: RadialBound(routing) for ids, routing in {each.ids: each for each in routings.values()}.items()}
    radials = {period: shared[routing.ids] for period, routing in routings.items()}

    def report() -> None:
        prove_sum(bounds, {at: radials[at].value(routings[at]) + overheads[at].least_rest for at in radials}, METHOD)

    report()
    for radial in shared.values():
        yield from radial.scan_arcs(patient)
    report()
    return radials


def prove_sum(bounds: Bounds[IndexedRoutes], by_period: Mapping[int, float], method: str) -> None:
    if impossible := [period for period, bound in by_period.items() if bound == math.inf]:
        bounds.rule_out(f"a relaxation of period {impossible[0] + 1}")
    else:
        bounds.prove(math.fsum(by_period.values()) * (1 - _MARGIN), method)

"""Reduced-cost fixing (Irnich et al. 2010): removing the arcs and routes that no plan below the cutoff can use."""

from dataclasses import replace
from typing import NamedTuple

from ...steps import Steps
from .constraints import Duals
from .node import Node
from .pool import Pool
from .pricing import Pricing
from .problem import Problem
from .rows import Crossing, SubsetRow

_AGAIN = 0.75  # once the gap is down to this share
_LIKE = 0.8  # a gap above this share of one that could not be enumerated
# Gaps in mean costs of a customer: where enumeration has a chance, and where few arcs would go.
NARROW, _WIDE = 0.7, 2.5


class Certificate(NamedTuple):
    """A plan of the node costs at least `bound`, plus the reduced cost of any one of its routes."""

    duals: Duals
    bound: float
    seconds: float  # that the pricing took


def fix_if_due(problem: Problem, node: Node, certificate: Certificate) -> Steps[bool]:
    """True if the node has just got a pool."""
    gap, state = problem.cutoff - certificate.bound, problem.state
    if isinstance(node.source, Pool):
        node.source = node.source.within_gap(certificate.duals, gap)
        return False
    share = problem.cutoff / problem.customers
    wide = gap > _WIDE * share and problem.customers > problem.always_listed
    # A try that fails should cost a fraction of the time so far, and a list must not be slower than the pricing.
    effort = min(1.0, max(0.08, min(state.now() / 5, max(15 * certificate.seconds, state.now() / 40))))
    promising = gap < _AGAIN * node.fixed_at or (gap < NARROW * share and effort > 2.5 * node.fixed_with)
    if wide or not promising or 30 * certificate.seconds > state.remaining():
        return False
    labeller = node.source.labeller
    failed_at, failed_with = labeller.overflow  # other nodes of the tree are much alike
    if gap > _LIKE * failed_at and effort < 2.5 * failed_with:
        labeller.overflow = failed_at * 1.02, failed_with
        return gap < _AGAIN**2 * node.fixed_at and (yield from fix_by_reduced_cost(problem, node, certificate, 0.0))
    if not (pooled := (yield from fix_by_reduced_cost(problem, node, certificate, effort))):
        labeller.overflow = gap, effort
    return pooled


def fix_by_reduced_cost(problem: Problem, node: Node, certificate: Certificate, effort: float) -> Steps[bool]:
    """Remove arcs, and list the routes that are left unless they are too many. True if the node has got a pool."""
    assert isinstance(node.source, Pricing)
    node.fixed_at, node.fixed_with = problem.cutoff - certificate.bound, effort
    branch_sets = [row.inside for row in node.rows if isinstance(row, Crossing) and row.lasting]
    node.source, paths = yield from node.source.within_gap(certificate.duals, node.fixed_at, branch_sets, effort)
    if paths is None:
        return False
    node.source = Pool(problem, paths)
    node.rows = [
        replace(row, memory=problem.is_customer, edges=None) if isinstance(row, SubsetRow) else row for row in node.rows
    ]
    return True

"""Removing the arcs and routes that no plan below the cutoff can use."""

from dataclasses import replace
from typing import NamedTuple

from ...steps import Steps
from .node import Node
from .pool import Pool
from .pricing import Pricing
from .problem import Problem
from .rows import Crossing, Prices, Subset

_AGAIN = 0.75  # once the gap is down to this share
# Gaps in mean costs of a customer: where enumeration has a chance, and where few arcs would go.
NARROW, _WIDE = 0.7, 2.5
_ALWAYS_UP_TO = 15  # customers


class Certificate(NamedTuple):
    """A plan of the node costs at least `bound`, plus the reduced cost of any one of its routes."""

    prices: Prices
    bound: float
    seconds: float  # that the pricing took


def narrow_if_due(problem: Problem, node: Node, certificate: Certificate) -> Steps[bool]:
    """True if the node has just got a pool."""
    gap, ledger = problem.cutoff - certificate.bound, problem.ledger
    if isinstance(node.source, Pool):
        node.source = node.source.narrowed(certificate.prices, gap)
        return False
    share = problem.cutoff / problem.customers
    wide = gap > _WIDE * share and problem.customers > _ALWAYS_UP_TO
    effort = min(1.0, max(0.08, ledger.now() / 5))  # a try that fails should cost a fraction of the time so far
    promising = gap < _AGAIN * node.narrowed_at or (gap < NARROW * share and effort > 2.5 * node.narrowed_with)
    if wide or not promising or 30 * certificate.seconds > ledger.remaining():
        return False
    return (yield from narrow(problem, node, certificate, effort))


def narrow(problem: Problem, node: Node, certificate: Certificate, effort: float) -> Steps[bool]:
    """Remove arcs, and list the routes that are left unless they are too many. True if the node has got a pool."""
    assert isinstance(node.source, Pricing)
    node.narrowed_at, node.narrowed_with = problem.cutoff - certificate.bound, effort
    branch_sets = [row.inside for row in node.rows if isinstance(row, Crossing) and row.lasting]
    node.source, paths = yield from node.source.narrowed(certificate.prices, node.narrowed_at, branch_sets, effort)
    if paths is None:
        return False
    node.source = Pool(problem, paths)
    node.rows = [replace(row, memory=problem.is_customer) if isinstance(row, Subset) else row for row in node.rows]
    return True

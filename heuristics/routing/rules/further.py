"""Rules that searches know by their segments alone (Vidal et al. 2013): loads beyond the first, and any added rule.

A segment is a row of numbers. The rule's file has three functions:

    segments_of(graph)    its data, a NamedTuple, and the segment of each site alone
    join(rule, left, right, origin, destination, joined)    the arc between them runs from `origin` to `destination`
    excess(rule, segment, vehicle)    of a whole route; about 1 for a customer too many, and not above 0 if it is kept
"""

from collections.abc import Callable
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ....instances.routing.graph import Graph
from ....instances.routing.rules import RULES
from ....support.kernels import inlined
from ....support.numbers import Floats, Ints, Sites

ADDED = [
    name for name in RULES if name not in ("load", "time", "fleet", "depots") and find_spec(f".{name}", __package__)
]
_MODULES = {name: import_module(f".{name}", __package__) for name in ("load", *ADDED)}

# Each site has three rows: its own segment, that of its route up to it, and that from it on.
ALONE, HEAD, TAIL = range(3)
SPARE_ROWS = 3  # at the end: two that a growing head takes in turn, and one for a whole route


class Further(NamedTuple):
    rules: Any  # nested, since numba cannot loop over different types: (data, first column, end, the other rules)
    segments: Floats
    numbers: Ints  # the graph's number for each site, which is what the rules' data go by

    def part(self, sites: Ints) -> "Further":
        rows = np.concatenate([(3 * sites[:, None] + np.arange(3)).ravel(), np.arange(-SPARE_ROWS, 0)])
        return Further(self.rules, self.segments[rows], self.numbers[sites])


def further_of(graph: Graph) -> Further:
    rules: Any = None
    segments = np.zeros((graph.size, 0))
    for name, module in _MODULES.items():
        data, own = module.segments_of(graph)
        first = segments.shape[1]
        if name not in ADDED or name in graph.added:
            segments = np.column_stack([segments, own])
        rules = data, first, segments.shape[1], rules
    rows = np.concatenate([np.repeat(segments, 3, axis=0), np.zeros((SPARE_ROWS, segments.shape[1]))])
    return Further(rules, np.ascontiguousarray(rows, dtype=float), np.arange(graph.size))


Pair = tuple[Callable[..., None], Callable[..., float]]


def _with_rule(others: Pair, module: ModuleType) -> Pair:
    """`join` and `excess` for the module's rule and the others together."""
    (join_others, excess_of_others), join_own, own_excess = others, module.join, module.excess

    @inlined
    def join(rules: Any, left: Floats, right: Floats, origin: int, destination: int, joined: Floats) -> None:
        rule, first, end, rest = rules
        if first < end:
            join_own(rule, left[first:end], right[first:end], origin, destination, joined[first:end])
        join_others(rest, left, right, origin, destination, joined)

    @inlined
    def excess(rules: Any, segment: Floats, vehicle: int) -> float:
        rule, first, end, rest = rules
        own = max(own_excess(rule, segment[first:end], vehicle), 0.0) if first < end else 0.0
        return float(own + excess_of_others(rest, segment, vehicle))

    return join, excess


_NO_RULE: Pair = (
    inlined(lambda rules, left, right, origin, destination, joined: None),
    inlined(lambda rules, segment, vehicle: 0.0),
)
_join_all, _excess_of_all = reduce(_with_rule, _MODULES.values(), _NO_RULE)


@inlined
def _join(further: Further, left: int, origin: int, site: int, kind: int, joined: int) -> None:
    """Into the row `joined`: the row `left`, which ends at `origin`, and then that kind of segment of the site."""
    rows, numbers = further.segments, further.numbers
    _join_all(further.rules, rows[left], rows[3 * site + kind], numbers[origin], numbers[site], rows[joined])


@inlined
def extend(further: Further | None, head: int, origin: int, site: int) -> int:
    """A head is the number of its row. Extending it twice overwrites it."""
    if further is None:
        return head
    joined = -2 if head == -1 else -1
    _join(further, head, origin, site, ALONE, joined)
    return joined


@inlined
def keep(further: Further | None, head: int, site: int) -> None:
    if further is not None:
        for column in range(further.segments.shape[1]):
            further.segments[3 * site + HEAD, column] = further.segments[head, column]


@inlined
def excess(further: Further | None, vehicle: int, head: int, origin: int, site: int) -> float:
    if further is None:
        return 0.0
    _join(further, head, origin, site, TAIL, -SPARE_ROWS)
    return _excess_of_all(further.rules, further.segments[-SPARE_ROWS], further.numbers[vehicle])


@inlined
def update(further: Further | None, vehicle: int, stops: Sites, first: int, end: int) -> float:
    """Write the heads from `first` on and the tails before `end`, and return the route's excess."""
    if further is None:
        return 0.0
    behind, ahead = stops[first - 1] if first else vehicle, stops[end] if end < len(stops) else vehicle
    for stop in stops[first:]:
        _join(further, 3 * behind + HEAD, behind, stop, ALONE, 3 * stop + HEAD)
        behind = stop
    for stop in stops[:end][::-1]:
        _join(further, 3 * stop + ALONE, stop, ahead, TAIL, 3 * stop + TAIL)
        ahead = stop
    return excess(further, vehicle, 3 * behind + HEAD, behind, vehicle)

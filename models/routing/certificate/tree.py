"""The search for a certificate: the node of the least bound comes next, and it may be stopped at any moment."""

import heapq
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from ....audit.certificate import FORMAT, identity_of
from ....audit.duals import Duals, Row, SubsetRow, bound_of, dual_value, fleet_row, sides_of
from ....audit.fleet import Fleet, fleet_of
from ....audit.relaxation import Relaxation
from ....audit.whole import LARGEST, exact
from ....instances.instance import Instance, Json
from ....support.numbers import Flags, Floats, plain
from ....support.sizes import AUDIT_CUTS, AUDIT_DEPTH, CERTIFICATE, MEGABYTE
from ...gap import OPTIMALITY_TOLERANCE
from .generation import Generation, Node
from .master import Route, Stuck

_DIGITS = 11  # of the plan's cost, less one


class _OutOfTime(Exception):
    pass


def certify(instance: Instance[Any], plan: Json, cost: float, spent: Callable[[], float]) -> Json:
    """A certificate of as much of a valid plan's cost as can be proven before the share of time `spent` reaches 1.

    The plan is as a result describes it. It only starts the LP, and no part of the proof rests on it.
    """

    def tick() -> None:
        if spent() >= 1:
            raise _OutOfTime

    fleet, digits = fleet_of(instance), _DIGITS - Decimal(cost).adjusted()
    relaxation = Relaxation(fleet, digits)
    shortfall = min(OPTIMALITY_TOLERANCE / 2 * cost, instance.cost_step / 2.5 or math.inf)
    goal = math.ceil(Fraction(cost - shortfall) * relaxation.factor)
    generation = Generation(relaxation, goal, tick, spent)
    limits = [fleet_row(relaxation, each) for each in (None, *range(len(fleet.classes)))]
    first, routes = _cheapest_arrivals(relaxation), list(_routes_of(fleet, plan))
    centre = _first_centre(relaxation, first, goal) / generation.unit
    root = Node((), first, list(filter(None, limits)), routes, centre)
    with suppress(_OutOfTime):
        _grow(relaxation, generation, root)

    rows: dict[Row, int] = {}
    nodes = list(_preorder(root))
    tree = [_node_json(node, rows) for node in nodes]
    proven = min(bound_of(relaxation, node.duals) for node in nodes if not node.children) / relaxation.factor
    return {
        "format": FORMAT,
        "bound": plain(_float_below(min(proven, exact(cost)))),
        "instance": {"name": instance.name, **identity_of(instance)},
        "digits": digits,
        "neighbours": generation.proven_neighbours,
        "rows": [_row_json(row) for row in rows],
        "tree": tree,
    }


def _grow(relaxation: Relaxation, generation: Generation, root: Node) -> None:
    order, rows, size = count(), set[Row](), 0
    waiting = [(0, next(order), root)]
    while waiting:
        node = heapq.heappop(waiting)[-1]
        if bound_of(relaxation, node.duals) >= generation.enough:
            continue
        try:
            generation.solve(node)
        except Stuck:  # the other nodes need go no further than this one
            generation.aim_at(min(generation.enough, bound_of(relaxation, node.duals)))
        # The file must stay within the auditor's limits. No number takes more than 16 characters, and no site 5.
        new = {row for row, _ in node.duals.rows} - rows
        rows |= new
        size += 2 * 16 * (relaxation.size + 2 * len(node.duals.rows) + len(node.sides))
        size += sum(len(str(_row_json(row))) for row in new.difference(node.sides))
        if size > 0.7 * CERTIFICATE.most * MEGABYTE or len(rows) > 0.9 * AUDIT_CUTS.most:
            return
        if node.branching:
            if len(node.sides) == AUDIT_DEPTH.most:
                return
            sides = sides_of(*node.branching)
            node.children = [
                Node((*node.sides, side), node.duals, node.rows, node.routes, node.centre) for side in sides
            ]
            for child in node.children:
                heapq.heappush(waiting, (dual_value(relaxation, node.duals), next(order), child))
        node.rows, node.routes = [], []


def _cheapest_arrivals(relaxation: Relaxation) -> Duals:
    """Duals that need no pricing: they leave no leg negative."""
    duals = np.array([LARGEST if prize is None else prize for prize in relaxation.prizes], np.int64)
    for each in relaxation.classes:
        np.minimum.at(duals, relaxation.requests, each.costs.min(axis=0, where=each.arcs, initial=LARGEST)[1:])
    return Duals(duals.tolist(), [])


def _first_centre(relaxation: Relaxation, arrivals: Duals, goal: int) -> Floats:
    """A guess at the duals: a customer's share of a full trip, and of what that leaves of the goal."""
    radial = np.full(len(arrivals.requests), float(goal))
    for each in relaxation.classes:
        trips = (each.costs[0] + each.costs[:, 0]) * (each.weights / max(1, each.capacity))
        np.minimum.at(radial, relaxation.requests, trips[1:])
    radial *= min(1.0, 0.9 * goal / max(1.0, radial.sum()))
    near = np.array(arrivals.requests) + 1.0
    return np.asarray(radial + (0.98 * goal - radial.sum()) * near / max(1.0, near.sum()))


def _routes_of(fleet: Fleet, plan: Json) -> Iterator[Route]:
    """A start for the LP."""
    site_of = {customer.id: site for site, customer in enumerate(fleet.customers, start=1)}
    for route in plan["routes"]:
        if route["stops"]:
            yield Route(fleet.class_of[route.get("vehicle", "")], tuple(site_of[stop] for stop in route["stops"]))


def _preorder(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from _preorder(child)


def _node_json(node: Node, numbers: dict[Row, int]) -> Json:
    """Rows get their numbers as they are met."""
    if node.children and node.branching:
        legs, at = node.branching
        return {"from": _sites(legs.origins), "to": _sites(legs.destinations), "class": legs.vehicle_class, "at": at}
    duals = dict(node.duals.rows)
    branches = [duals.pop(side, 0) for side in node.sides]
    rows = [[numbers.setdefault(row, len(numbers)), dual] for row, dual in duals.items()]
    return {"requests": node.duals.requests, "rows": rows, "branches": branches}


def _row_json(row: Row) -> Json:
    if isinstance(row, SubsetRow):
        return {"type": "subset", "customers": _sites(row.members), "memory": _sites(row.memory & ~row.members)}
    if row.sign < 0:
        return {"type": "fleet", "class": row.legs.vehicle_class}
    return {"type": "capacity", "customers": _sites(row.legs.destinations), "vehicles": row.limit}


def _sites(flags: Flags) -> list[int]:
    return list(np.flatnonzero(flags).tolist())


def _float_below(value: Fraction) -> float:
    """The auditor reads it as a decimal."""
    number = float(value)
    while exact(plain(number)) > value:
        number = math.nextafter(number, 0)
    return number

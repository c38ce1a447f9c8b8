"""A vehicle holds no more than its capacity, in each load."""

import math
from collections.abc import Iterator

from ....support.numbers import exceeds, shown
from ...instance import Violation, violation
from ..check import Drive
from ..graph import Graph
from ..statement import Statement
from . import BASIC_RULES, Unservable

HANDLES = BASIC_RULES | {"mixed-fleet", "several-loads"}


def route_violations(problem: Statement, route: Drive) -> Iterator[Violation]:
    for kind, limit in enumerate(route.vehicle.capacities):
        load = math.fsum(problem.other_demands[stop][kind - 1] for stop in route.stops) if kind else route.load
        if exceeds(load, limit):
            message = f"route {route.number} carries {_shown(load, kind)}; the limit is {shown(limit)}"
            yield violation("capacity", message, load, limit, route=route.number)


def unservable(graph: Graph) -> Iterator[Unservable]:
    limits, capacities = graph.load_limits().max(axis=0), graph.classes.capacity.max(axis=0)
    for kind, demands in enumerate(graph.loads.T):
        needs = f"customer {graph.ids[demands.argmax()]} needs {_shown(demands.max(), kind)}"
        cause = f"{needs}, and a vehicle holds {shown(capacities[kind])}"
        yield Unservable(demands > limits[kind], "needs more than a vehicle holds, which --split allows", cause)


def _shown(amount: float, kind: int) -> str:
    return shown(amount) + f" of load {kind + 1}" * (kind > 0)

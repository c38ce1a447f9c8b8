"""The parameters of ruin and recreate, as kernels read them."""

import math
from typing import NamedTuple

from ....instances.routing.graph import Graph, Routes
from ..data import ProblemData
from .parameters import AnnealingParameters


class Settings(NamedTuple):
    removed: float
    string_length: int
    neighbours: int
    blink: float
    valid_share: float
    penalty_pace: float
    crossing: float
    long_route: int
    ejections: int
    gives_up_early: bool  # right only where no insertion can make a route cheaper
    may_reverse: bool  # a part of a route
    tries_all_routes: bool = False
    dearest_insertion: float = math.inf  # a customer that has none cheaper stays unassigned


def suited(chosen: AnnealingParameters, graph: Graph, plan: Routes) -> AnnealingParameters:
    """Scaled to the instance, of which the plan shows how long its routes are."""
    if graph.has_windows:
        return chosen.for_windows()
    return chosen.for_routes_of(sum(map(len, plan)) / max(len(plan), 1) - 1)


def settings_of(data: ProblemData, chosen: AnnealingParameters) -> Settings:
    return Settings(
        removed=float(chosen.removed),
        string_length=chosen.string_length,
        neighbours=min(chosen.neighbours, data.rules.network.neighbours.shape[1]),
        blink=float(chosen.blink),
        valid_share=float(chosen.valid_share),
        penalty_pace=float(chosen.price_pace),
        crossing=float(chosen.crossing),
        long_route=chosen.long_route,
        ejections=chosen.ejections,
        gives_up_early=data.detours_never_pay,
        may_reverse=data.rules.network.symmetric and not data.graph.has_windows,
    )

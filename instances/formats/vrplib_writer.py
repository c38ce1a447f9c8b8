"""Writes an instance as a VRPLIB file that reads back as the same problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.numbers import Ints, all_whole, plain
from ..cvrp.instance import Cvrp
from ..instance import Instance
from ..published import has_a_sets_rule
from ..routing.graph import Graph
from ..routing.rules import require_handled
from ..vrp.instance import Vrp
from . import vrplib_vrp_writer
from .vrplib_lines import matrix_section, out_of_reach, safe_name, section, warn_of_new_ids
from .vrplib_nodes import METRIC_AND_RULE

HANDLES = frozenset({"capacity", "windows", "duration", "fleet-size"})


def write(instance: Instance[Any]) -> str:
    if isinstance(instance, Vrp):
        return vrplib_vrp_writer.write(instance)
    if type(instance) is not Cvrp:
        raise InputError(f"VRPLIB holds only the problems cvrp and vrp, not {instance.problem}. Convert to .json.")
    require_handled("VRPLIB", instance.rules, HANDLES)
    if misfits := list(_misfits(instance)):
        raise InputError(f"VRPLIB has no field for {', nor for '.join(misfits)}. Convert to .json.")
    graph, weight_type = instance.graph, _weight_type(instance)
    order = _file_order(graph)
    lines = [*_fields(instance, weight_type), *_sections(graph, order, weight_type)]
    return "\n".join([*lines, "DEPOT_SECTION", str(order.argmin() + 1), "-1", "EOF", ""])


def _misfits(instance: Cvrp) -> Iterator[str]:
    fleet, times = instance.vehicles, instance.travel_times
    if instance.states_amounts:
        yield "--split or --allow-unserved"
    if fleet.fixed_cost:
        yield "the vehicles' fixed_cost"
    if fleet.cost_per_distance != 1:
        yield "a cost_per_distance other than 1"
    if fleet.max_duration == 0:
        yield "a max_duration of 0"
    matters = instance.graph.timed or not instance.travel  # a map or a speed gives minutes that no rule may need
    if times is not None and matters and not np.array_equal(times.matrix, instance.distances.matrix):
        yield "a travel_time that differs from the distance"


def _weight_type(instance: Cvrp) -> str:
    """The type that gives these distances, by the rules with which we read a file."""
    distances = instance.distances
    if distances.given is not None or distances.points is None:
        return "EXPLICIT"
    implied = "round" if all_whole(distances.points) and not instance.graph.has_duration_limit else "exact"
    types = {**METRIC_AND_RULE, "EUC_2D": ("euclidean", implied)}
    if has_a_sets_rule(instance):  # it would be recognised, and given its set's rule in place of this one
        del types["EUC_2D"]
    return next((name for name, kind in types.items() if kind == (distances.metric, distances.rule)), "EXPLICIT")


def _file_order(graph: Graph) -> Ints:
    """The sites as nodes 1, 2, ... The customers keep their order, on which the numbers in a .sol file rest."""
    nodes = [str(node) for node in range(1, graph.size + 1)]
    if [node for node in nodes if node != graph.ids[0]] == list(graph.ids[1:]):
        return np.array([graph.number_of[node] for node in nodes])
    warn_of_new_ids(graph.ids[0])
    return np.arange(graph.size)


def _fields(instance: Cvrp, weight_type: str) -> Iterator[str]:
    graph, fleet = instance.graph, instance.vehicles
    yield f"NAME : {safe_name(instance.name)}"
    yield f"TYPE : {'VRPTW' if graph.has_windows else 'CVRP' if graph.distances.symmetric else 'ACVRP'}"
    yield f"DIMENSION : {graph.size}"
    yield f"CAPACITY : {plain(fleet.capacity)}"
    if fleet.count is not None:
        yield f"VEHICLES : {fleet.count}"
    if graph.has_duration_limit:
        yield f"DISTANCE : {plain(fleet.max_duration)}"
    if _usual_service(graph):
        yield f"SERVICE_TIME : {plain(_usual_service(graph))}"
    yield f"EDGE_WEIGHT_TYPE : {weight_type}"
    if weight_type == "EXPLICIT":
        yield "EDGE_WEIGHT_FORMAT : FULL_MATRIX"


def _sections(graph: Graph, order: Ints, weight_type: str) -> Iterator[str]:
    distances = graph.distances
    if distances.points is not None and (weight_type != "EXPLICIT" or distances.metric == "euclidean"):
        yield from section("NODE_COORD_SECTION", distances.points[order])
    if weight_type == "EXPLICIT":
        yield from matrix_section(distances, order)
    yield from section("DEMAND_SECTION", graph.demand[order, None])
    if graph.service.any() and not _usual_service(graph):
        yield from section("SERVICE_TIME_SECTION", graph.service[order, None])
    if graph.has_windows or graph.opens.any():
        never = out_of_reach(distances, graph.opens.max() + graph.service.sum(), legs=graph.size)
        closes = np.where(np.isinf(graph.closes), never, graph.closes)
        yield from section("TIME_WINDOW_SECTION", np.column_stack([graph.opens, closes])[order])


def _usual_service(graph: Graph) -> float:
    """The service time if all customers have the same, and else 0."""
    return float(graph.service[-1]) if len(set(graph.service[1:])) == 1 else 0.0

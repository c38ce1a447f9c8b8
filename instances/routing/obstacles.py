"""Causes that rule out every plan, found without a search. Each is a proof; finding none proves nothing."""

import math

import numpy as np

from ...support.numbers import Flags, counted, exceeds, shown
from ..streets.stranded import stranded_on_streets
from .graph import Graph
from .packing import bins_needed, bins_that_suffice
from .reach import connected, earliest_starts, least_travel, leg_times

ROOM = 1 + 1e-13  # the checker adds the same numbers in another order


def find_obstacle(graph: Graph) -> str | None:
    """The smallest cause comes first: one customer, then all of them together."""
    if not graph.customers:
        return None
    looks = (_oversized_demand, _cut_off, _out_of_time, _depots_too_small, _fleet_too_small)
    return next(filter(None, (look(graph) for look in looks)), None)


def served_alone(graph: Graph) -> Flags:
    """The sites for which a trip straight from some depot and back exists and is in time."""
    alone = np.arange(graph.size) < graph.depots
    for depot in range(graph.depots):
        out, back = leg_times(graph, depot, homeward=False), leg_times(graph, depot, homeward=True)
        start = np.maximum(graph.opens[depot] + out, graph.opens)
        in_time = (start <= graph.closes) & (start + graph.service + back <= graph.closes[depot])
        alone |= np.isfinite(out + back) & in_time & (out + graph.service + back <= graph.fleet.max_duration)
    return alone


def packing_cause(graph: Graph, enough: int) -> str:
    fleet = f"{counted(graph.max_routes, 'vehicle')} of capacity {shown(graph.fleet.capacity)}"
    return f"the demands do not pack into {fleet}; {enough} vehicles would hold them"


def _oversized_demand(graph: Graph) -> str | None:
    for demand, capacity, holder in (
        (graph.demand, graph.fleet.capacity, "a vehicle"),
        (graph.depot_demand, graph.depot_capacity.max(), "the largest depot"),
    ):
        if exceeds(demand[largest := int(demand.argmax())], capacity):
            return f"customer {graph.ids[largest]} needs {shown(demand[largest])}, and {holder} holds {shown(capacity)}"
    return None


def _cut_off(graph: Graph) -> str | None:
    if (graph.distances.given is None and graph.travel_times.given is None) or served_alone(graph).all():
        return None
    arcs, depot = graph.arcs(), _a_depot(graph)
    if graph.distances.road_unit and not (connected(arcs, graph.depots) & connected(arcs.T, graph.depots)).all():
        return stranded_on_streets(graph.ids, arcs, range(graph.depots), graph.customers, depot)
    if (site := _first(graph, ~connected(arcs, graph.depots))) is not None:
        return f"customer {graph.ids[site]} cannot be reached: no arcs lead there from {depot}"
    if (site := _first(graph, ~connected(arcs.T, graph.depots))) is not None:
        return f"a vehicle cannot get back from customer {graph.ids[site]}: no arcs lead from there to {depot}"
    return None


def _out_of_time(graph: Graph) -> str | None:
    if not graph.timed or served_alone(graph).all():
        return None
    return (_misses_window(graph) if graph.has_windows else None) or _takes_too_long(graph)


def _misses_window(graph: Graph) -> str | None:
    starts, latest = earliest_starts(graph), graph.latest_starts() * ROOM
    late = starts > latest
    # Customers that lie only behind a late one have no earliest start. The late one is the cause.
    if (site := _first(graph, late & np.isfinite(starts))) is not None:
        return (
            f"customer {graph.ids[site]} cannot be reached in time: its window closes at {shown(graph.closes[site])}, "
            f"and no vehicle is there before {shown(starts[site])}"
        )
    back = starts + graph.service + least_travel(graph, homeward=True)
    if (site := _first(graph, np.isfinite(back) & (back > latest[: graph.depots].max()))) is not None:
        depot = "the depot" if graph.depots == 1 else "the last depot"
        return (
            f"a vehicle that serves customer {graph.ids[site]} cannot be back before {shown(back[site])}, "
            f"and {depot} closes at {shown(graph.closes[: graph.depots].max())}"
        )
    return None


def _takes_too_long(graph: Graph) -> str | None:
    if not graph.has_duration_limit:
        return None
    durations = least_travel(graph, homeward=False) + graph.service + least_travel(graph, homeward=True)
    if (site := _first(graph, durations > graph.duration_limit() * ROOM)) is None:
        return None
    return (
        f"a route to customer {graph.ids[site]} takes at least {shown(durations[site])} with service, "
        f"and the limit on duration is {shown(graph.fleet.max_duration)}"
    )


def _depots_too_small(graph: Graph) -> str | None:
    total, capacity = math.fsum(graph.depot_demand), math.fsum(graph.depot_capacity)
    if total <= math.fsum(graph.depot_limits()) * (1 + 1e-15):
        return None
    return (
        f"the demands add up to {shown(total)}, and {counted(graph.depots, 'depot')} can supply {shown(capacity)}, "
        f"which is {shown(total - capacity)} short"
    )


def _fleet_too_small(graph: Graph) -> str | None:
    count = graph.fleet.count
    if count is None or bins_needed(graph.demand, graph.load_limit()) <= count:
        return None
    total, enough = math.fsum(graph.demand), bins_that_suffice(graph.demand, graph.load_limit(0.5))
    if total <= count * graph.load_limit():
        return packing_cause(graph, enough)
    return (
        f"the demands add up to {shown(total)}, and {counted(count, 'vehicle')} can carry "
        f"{shown(count * graph.fleet.capacity)}; {enough} vehicles would hold them"
    )


def _first(graph: Graph, sites: Flags) -> int | None:
    """The first customer among these sites."""
    customers = np.flatnonzero(sites[graph.depots :])
    return graph.depots + int(customers[0]) if len(customers) else None


def _a_depot(graph: Graph) -> str:
    return "the depot" if graph.depots == 1 else "a depot"

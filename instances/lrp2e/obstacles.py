"""Quick proofs that no plan exists. Each names the period and the shortfall, or the site at fault."""

import math

import numpy as np

from ...support.numbers import LIMIT_TOLERANCE, Flags, Floats, Ints, counted, shown
from ..routing.packing import bins_needed
from ..routing.reach import connected
from ..streets.stranded import stranded_on_streets
from .graph import Echelon, Graph


def find_obstacle(graph: Graph) -> str | None:
    if not graph.visits:
        return None
    return _oversized_demand(graph) or _uncovered_period(graph) or _cut_off_customer(graph)


def _oversized_demand(graph: Graph) -> str | None:
    """A customer's demand travels in one piece, through one facility and one vehicle of each echelon."""
    period, customer = np.unravel_index(np.argmax(graph.demand), graph.demand.shape)
    demand, vehicles, facilities = graph.demand[period, customer], graph.vehicle_limits(), graph.facility_limits()
    for holder, limits, capacities, among in (
        ("second-echelon vehicle", vehicles, graph.vehicle_capacity, graph.second.vehicles),
        ("centre", facilities, graph.capacity, graph.centres),
        ("first-echelon vehicle", vehicles, graph.vehicle_capacity, graph.first.vehicles),
        ("depot", np.maximum(facilities, _loosely(graph.capacity)), graph.capacity, graph.depots),
    ):
        if demand > limits[among].max():
            largest = capacities[among].max()
            needs = f"in period {period + 1} customer {graph.ids[customer]} needs {shown(demand)}"
            return f"{needs}, and the largest {holder} holds {shown(largest)}: a shortfall of {shown(demand - largest)}"
    return None


def _uncovered_period(graph: Graph) -> str | None:
    # A centre's load comes on one trip from one depot.
    supplied = min(graph.vehicle_capacity[graph.first.vehicles].max(), graph.capacity[graph.depots].max())
    centres = graph.capacity[graph.centres]
    if graph.single_trip:
        centres = centres[centres <= graph.facility_limits()[graph.depots].max()]
        if not len(centres):
            return "under single-trip a depot's capacity must cover that of its centres, and no depot covers any centre"
    totals = [math.fsum(demands) for demands in graph.demand]
    period = int(np.argmax(totals))
    for kind, echelon, capacities in (
        ("centre", graph.second, np.minimum(centres, supplied)),
        ("depot", graph.first, graph.capacity[graph.depots]),
    ):
        holds = _largest_loads(graph, echelon, capacities)
        best = f"the {counted(len(holds), kind)} that can be open at once"
        if totals[period] > math.fsum(_loosely(holds)):
            most = math.fsum(holds)
            needs = f"period {period + 1} needs {shown(totals[period])}"
            return f"{needs}, and {best} can supply {shown(most)}: a shortfall of {shown(totals[period] - most)}"
        for each in graph.periods if 0 < holds[0] < math.inf else ():
            if (needed := bins_needed(graph.demand[each], float(_loosely(holds)[0]))) > len(holds):
                lack = f"a shortfall of {counted(needed - len(holds), kind)}"
                return f"the demands of period {each + 1} cannot be divided among {best}: {lack}"
    return None


def _largest_loads(graph: Graph, echelon: Echelon, capacities: Floats) -> Floats:
    """What the facilities can supply if the largest have the largest vehicles, in falling order."""
    counts = np.minimum(graph.vehicle_count[echelon.vehicles], len(capacities))
    vehicles = np.sort(np.repeat(graph.vehicle_capacity[echelon.vehicles], counts))[::-1][: len(capacities)]
    largest = np.sort(capacities)[::-1][: len(vehicles)]
    return np.minimum(largest, vehicles) if graph.single_trip else largest


def _loosely(limits: Floats) -> Floats:
    """Beyond the checker's tolerance, even where two limits in a row each grant it."""
    return limits * (1 + 3 * LIMIT_TOLERANCE)


def _cut_off_customer(graph: Graph) -> str | None:
    supplied = _on_a_round_trip(graph.first, np.array(graph.depots))
    if not supplied.any():
        return "no centre can be reached from a depot and left for it again"
    if (distances := graph.second.distances).road_unit:
        centres, arcs = np.array(graph.centres)[supplied].tolist(), np.isfinite(distances.matrix)
        return stranded_on_streets(
            graph.ids, arcs, centres, np.flatnonzero(graph.due.any(axis=0)).tolist(), "a centre that a depot can supply"
        )
    served = _on_a_round_trip(graph.second, np.array(graph.centres)[supplied]) | ~graph.due[:, graph.customers].any(
        axis=0
    )
    if served.all():
        return None
    customer = graph.ids[graph.customers[int(np.argmin(served))]]
    return f"customer {customer} cannot be reached from a centre that a depot can supply, and left for it again"


def _on_a_round_trip(echelon: Echelon, facilities: Ints) -> Flags:
    """For each stop, whether arcs lead there from one of these facilities, and back to it."""
    given, stops = echelon.distances.given, slice(echelon.stops.start, echelon.stops.stop)
    if given is None:
        return np.ones(len(echelon.stops), dtype=bool)
    arcs, found = np.isfinite(given), np.zeros(len(echelon.stops), dtype=bool)
    for facility in facilities:
        outwards = connected(arcs[stops, stops], arcs[facility, stops])
        found |= outwards & connected(arcs[stops, stops].T, arcs[stops, facility])
    return found

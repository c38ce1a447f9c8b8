"""Both ends of a shipment are on one trip, and it is collected first."""

from collections.abc import Callable, Sequence
from typing import Any

from ...routing.families import Commodities, Kind
from ..formulation import Formulation, Loaded
from ..legs import TERMINAL, Leg
from ..routes import trip_pairs

_MOST_PATH_VARIABLES = 20_000


def _ends(model: Formulation) -> dict[str, tuple[int, int]]:
    return {each.id: (model.node_of[each.origin], model.node_of[each.destination]) for each in model.instance.shipments}


def constrain(model: Formulation) -> None:
    if not (ends := _ends(model)):
        return
    serves, ids = model.routes.serves, model.ids
    with model.block("pairing"):
        rows = {
            (name, each.id): serves[each.id, ids[origin]] == serves[each.id, ids[destination]]
            for name, (origin, destination) in ends.items()
            for each in model.vehicles
        }
        model.require("shipment_has_one_vehicle", rows)
        if model.tight and len(ends) * len(model.trips.used) <= _MOST_PATH_VARIABLES:
            _by_paths(model, ends)
        else:
            _by_labels(model, ends)


def _by_paths(model: Formulation, ends: dict[str, tuple[int, int]]) -> None:
    """Each shipment flows along a trip from its origin to its destination. This is strong, and large."""
    trips, served = model.trips, model.served
    pairs: dict[Kind, list[tuple[int, int]]] = {
        (name,): [(i, j) for i, j in trips.used if i not in (TERMINAL, destination) and j not in (TERMINAL, origin)]
        for name, (origin, destination) in ends.items()
    }

    def at(customer: int, end: int) -> Any:
        return served[customer] if customer == end else 0

    flow = Commodities(trips, "shipment", pairs)
    flow.conserve(lambda kind, c: (at(c, ends[kind[0]][0]), at(c, ends[kind[0]][1])))
    rows = {
        (*kind, *trips.named(pair)): level <= trips.used[pair]
        for kind, levels in flow.level.items()
        for pair, level in levels.items()
    }
    model.require("shipment_follows_trip", rows)


def _by_labels(model: Formulation, ends: dict[str, tuple[int, int]]) -> None:
    """`trip[c]` is the number of the first customer on c's trip (Furtado, Munari and Morabito 2017)."""
    trips, ids, last, position = model.trips, model.ids, len(model.customers), model.no_loops.position
    variables = model.variables("trip", model.node_of, bounds=(0, last))
    trip = {c: variables[ids[c]] for c in trips.customers}
    begins = {c: trips.total([(TERMINAL, c)]) for c in trip}
    model.require("trip_at_least_first", {ids[c]: c * begins[c] <= trip[c] for c in trip})
    model.require("trip_at_most_first", {ids[c]: trip[c] + (last - c) * begins[c] <= last for c in trip})
    joined = [(i, j) for i in trip for j in trip if (i, j) in trips.used or (j, i) in trips.used]
    rows = {trips.named((i, j)): trip[i] + last * trips.total([(i, j), (j, i)]) <= trip[j] + last for i, j in joined}
    model.require("trip_goes_on", rows)
    model.require("shipment_on_one_trip", {name: trip[i] == trip[j] for name, (i, j) in ends.items()})
    in_order = {name: position[i] + model.served[i] <= position[j] for name, (i, j) in ends.items()}
    model.require("shipment_collected_first", in_order)

    def load(routes: Sequence[Loaded]) -> None:
        first = TERMINAL
        for leg in (leg for route in routes for leg in route.legs[:-1]):
            first = leg.head if leg.begins_trip else first
            trip[leg.head].set_value(first)

    model.loaders.append(load)


def possible(model: Formulation) -> Callable[[Leg], bool]:
    barred = {
        pair
        for origin, destination in _ends(model).values()
        for pair in ((TERMINAL, destination), (origin, TERMINAL), (destination, origin))
    }
    return lambda leg: barred.isdisjoint(trip_pairs(leg))

"""Why a plan does not serve a customer. Where no cause is proven, the reason says only what is true of this plan."""

from collections import Counter

import numpy as np

from ...support.numbers import LIMIT_TOLERANCE, Floats, Ints
from ..instance import Json
from .classes import most_reloads, or_infinite
from .definition import Definition
from .drive import Drive
from .json_form import amount_json
from .rules.load import loads_on
from .rules.visits import Visits, unmet
from .undelivered import reason_against

NO_ROOM = "finds no vehicle with room left"
NO_PLACE = "has no place on these routes"
NO_GAIN = "has a prize that does not pay for a place on these routes"


def left_out_json(instance: Definition, routes: list[Drive], visits: Visits) -> list[Json]:
    """Every customer that is not visited."""
    problem, entries = instance.statement, list[Json]()
    if len(visits.routes) == len(problem.customers):
        return entries
    room = _Room(instance, routes)
    for site, customer in problem.customers.items():
        if site in visits.routes:
            continue
        members = [] if customer.group is None else problem.groups[customer.group]
        if served := [problem.ids[each] for each in members if each in visits.routes]:
            reason = f"is in group {customer.group}, of which {served[0]} is served"
        elif past := reason_against(instance, site):
            reason = past
        elif site in instance.beyond_help:
            reason = instance.beyond_help[site]
        else:
            reason = NO_ROOM if not room.holds(site) else NO_PLACE if problem.prize_of(site) is None else NO_GAIN
        entries.append({"id": customer.id, "reason": reason})
    return entries


def unserved_json(instance: Definition, visits: Visits, left_out: list[Json]) -> list[Json]:
    """The need that only `allow_unserved` lets a plan leave unmet. A group's stands at its first member."""
    problem, reasons, entries = instance.statement, {each["id"]: each["reason"] for each in left_out}, []
    for site, lacks in unmet(instance, visits).items():
        customer, shipment = problem.customers[site], problem.shipment_at.get(site)
        members = [site] if customer.group is None else problem.groups[customer.group]
        stands_for = next((each for each in members if each in visits.routes), members[0])
        if problem.prize_of(site) is None and site == stands_for:
            if shipment and shipment.destination == customer.id:
                lacks = tuple(map(sum, zip(lacks, shipment.amount, strict=True)))
            amount = amount_json(lacks, instance.load_names)
            entries.append({"id": customer.id, "amount": amount, "reason": reasons.get(customer.id, NO_ROOM)})
    return entries


class _Room:
    """What is free as each trip begins and as it ends. A spare vehicle or a spare reload is an empty trip."""

    def __init__(self, instance: Definition, routes: list[Drive]) -> None:
        self._instance, classes, nothing = instance, instance.classes, instance.statement.nothing
        class_of = {vehicle.id: number for number, types in enumerate(classes.types) for vehicle in types}
        used = Counter(class_of[route.vehicle.id] for route in routes)
        may_add = len(routes) < or_infinite(instance.max_routes)
        trips = [
            (number, nothing, nothing)
            for number, count in enumerate(classes.counts)
            if may_add and used[number] < count
        ]
        for route in routes:
            number, loads = class_of[route.vehicle.id], [loads_on(route, trip) for trip in route.trips]
            if len(route.reloads) < most_reloads(route.vehicle):
                loads = [[nothing]]
            trips += [(number, each[0], each[-1]) for each in loads]
        self._classes: Ints = np.array([number for number, *_ in trips])
        capacity = np.array([each.capacity for each in classes.vehicles])[self._classes] * (1 + LIMIT_TOLERANCE)
        self._free: Floats = capacity[:, None] - np.array([loads for _, *loads in trips])

    def holds(self, site: int) -> bool:
        problem = self._instance.statement
        fits = (self._free >= [problem.customers[site].demand, problem.customers[site].pickup]).all(axis=(1, 2))
        return bool((fits & self._instance.classes.serves[self._classes, site - problem.depots]).any())

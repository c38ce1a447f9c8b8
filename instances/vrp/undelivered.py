"""On a day that has begun: the goods that stay on their vehicles, and the stops that it is too late for."""

import math
from itertools import takewhile

from ...support.errors import listed
from ...support.numbers import exceeds
from ..instance import Json
from .definition import Definition
from .json_form import amount_json
from .parts import Plan
from .rules.load import shown_amount


def undelivered(instance: Definition, plan: Plan) -> list[Json]:
    """The load of each vehicle that is out of service on the road, and the goods that any other takes back."""
    entries, depots, names = [], {each.id for each in instance.depots}, instance.load_names
    for number, past in instance.underway.pasts.items() if instance.underway else ():
        if not past.has_left or past.arrival is not None:
            continue
        ahead = plan[number - 1].stops[len(past.stops) :] if number <= len(plan) else ()
        behind = set(takewhile(lambda stop: stop not in depots, past.stops[::-1]))
        goods = [(stop, amount) for stop, amount in past.aboard.items() if any(amount) and stop not in ahead]
        goods += [
            (each.destination, each.amount)
            for each in instance.shipments
            if each.origin in behind and each.destination not in behind.union(ahead)
        ]
        stops, at = [stop for stop, _ in goods], (instance.vehicle_of[past.vehicle].start, *past.stops)[-1]
        load = tuple(map(math.fsum, zip(instance.statement.nothing, *(amount for _, amount in goods), strict=True)))
        if past.out_of_service:
            load, whose = past.load, f", with the goods for {listed(stops)}" * bool(stops)
            where = f"at {at}" if past.stops else f"on its way from {at}"
            message = f"route {number} is stranded {where} with {shown_amount(load, names)} aboard{whose}"
        elif stops:
            message = f"route {number} does not deliver the {shown_amount(load, names)} that it has for {listed(stops)}"
        else:
            continue
        facts = {"route": number, "vehicle": past.vehicle, "stranded": past.out_of_service, "at": at, "stops": stops}
        entries.append(facts | {"load": amount_json(load, names), "message": message})
    return entries


def reason_against(instance: Definition, site: int) -> str | None:
    """Why no plan can serve this customer any more, which is not served yet. It follows the customer's id."""
    if not (underway := instance.underway):
        return None
    customer, shipment = instance.statement.customers[site], instance.statement.shipment_at.get(site)
    if exceeds(underway.now, customer.window[1]):
        return "cannot be reached in time: its window has closed"
    for number, past in underway.pasts.items():
        if shipment and past.out_of_service and shipment.origin in past.stops:
            return f"waits for shipment {shipment.id}, which is stranded on route {number}"
    return None

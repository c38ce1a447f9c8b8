"""Li and Lim's format for pickups and deliveries with time windows."""

from typing import NamedTuple, Self

import numpy as np

from ...support.errors import InputError, located
from ...support.numbers import shown
from ...support.sizes import CUSTOMERS
from ..distances import Distances
from ..fields import count, non_negative, number, positive
from ..routing.rules.time import ordered_window
from ..vrp.instance import Vrp
from ..vrp.parts import Customer, Depot, Shipment, Vehicle
from .tokens import Line, begins_with_widths, lines_of, node_id

_COLUMNS = "number, x, y, amount, earliest time, latest time, service time, pickup, delivery"


class Pairing(NamedTuple):
    """A pickup names its delivery, and a delivery its pickup. The other of the two is "0"."""

    row: Line
    amount: float
    pickup: str
    delivery: str

    @classmethod
    def of(cls, row: Line, amount: str, pickup: str, delivery: str) -> Self:
        ends = (row.value(word, "the number of the other end", node_id) for word in (pickup, delivery))
        return cls(row, row.value(amount, "the amount", number), *ends)


def recognises(text: str) -> bool:
    return begins_with_widths(text, "3 9 ")


def parse(text: str) -> Vrp:
    head, *rows = lines_of(text)
    CUSTOMERS.require(len(rows) - 1)
    size, capacity, speed = head.words
    if head.value(speed, "the speed", non_negative) not in (0, 1):  # some published files have 0, and mean 1
        raise head.error(f"the speed is {speed}, and in Li and Lim's format time equals distance. Make it 1.")
    sites, points, pairings = list[Customer](), [], dict[str, Pairing]()
    for row in rows:
        if len(row.words) != 9:
            raise row.error(f"has {len(row.words)} values. A row of Li and Lim's format has 9: {_COLUMNS}.")
        node, x, y, amount, *times, pickup, delivery = row.words
        if (site := row.value(node, "the site's number", node_id)) in pairings:
            raise row.error(f"site {site} is listed twice. Give each row a number of its own.")
        opens, closes, service = (row.value(word, f"a time of site {site}", non_negative) for word in times)
        with located(f"line {row.number}: site {site}"):
            window = ordered_window(opens, closes)
        sites.append(Customer(id=site, demand=(0.0,), pickup=(0.0,), windows=(window,), service=service))
        points.append([row.value(word, f"the position of site {site}", number) for word in (x, y)])
        pairings[site] = Pairing.of(row, amount, pickup, delivery)
    depot, *customers = sites
    if pairings.pop(depot.id)[1:] != (0, "0", "0") or depot.service:
        raise InputError(f"the depot, number {depot.id}, has an amount, a service or a partner. Is its row missing?")
    vehicle = Vehicle(
        id="1",
        count=head.value(size, "the number of vehicles", count),
        capacity=(head.value(capacity, "the capacity", positive),),
        start=depot.id,
        end=depot.id,
    )
    return Vrp(
        depots=(Depot(id=depot.id, window=depot.window),),
        customers=tuple(customers),
        shipments=shipments_of(pairings),
        vehicles=(vehicle,),
        distances=Distances(np.array(points)),
    )


def shipments_of(pairings: dict[str, Pairing]) -> tuple[Shipment, ...]:
    """The two ends must name each other, and agree on the amount."""
    shipments = []
    for site, (row, amount, pickup, delivery) in pairings.items():
        if (pickup == "0") == (delivery == "0"):
            raise row.error(f"site {site} must name either its pickup or its delivery, with 0 for the other.")
        is_pickup = pickup == "0"
        name = delivery if is_pickup else pickup
        if (other := pairings.get(name)) is None:
            raise row.error(f"site {site} is paired with {name}, which has no row. Is the file complete?")
        if (other.pickup if is_pickup else other.delivery) != site:
            raise row.error(f"site {site} is paired with {name}, whose row does not name it in return. Correct one.")
        if is_pickup and (amount < 0 or other.amount != -amount):
            raise row.error(
                f"pickup {site} has the amount {shown(amount)}, and its delivery {shown(other.amount)}. "
                "A pickup's is 0 or more, and its delivery's is the negative of that."
            )
        if is_pickup:
            shipments.append(Shipment(id=f"{site} to {name}", origin=site, destination=name, amount=(amount,)))
    return tuple(shipments)

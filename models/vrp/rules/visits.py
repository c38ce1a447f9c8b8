"""Who is visited: each customer, unless its prize is paid instead, and one of each group."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from ..formulation import Formulation, Loaded
from ..legs import Leg


def constrain(model: Formulation) -> None:
    served, groups = model.routes.families["served"], defaultdict[str, list[Any]](list)
    # A request with a prize goes by the id of its first customer.
    requests = {each.id: (each.prize, [each.id]) for each in model.instance.customers if each.prize is not None}
    for shipment in model.instance.shipments:
        if shipment.prize is not None:
            requests[shipment.origin] = shipment.prize, [shipment.origin, shipment.destination]
    request_of = {end: name for name, (_, ends) in requests.items() for end in ends}
    lost = model.binaries("prize_lost", requests)
    model.costs += [prize * lost[name] for name, (prize, _) in requests.items()]
    model.require("prize_is_earned", {end: served[end] + lost[name] >= 1 for end, name in request_of.items()})
    required = [each.id for each in model.instance.customers if each.group is None and each.id not in request_of]
    with model.block("visits"):
        model.require("visited_once", {name: served[name] == 1 for name in required})
    for customer in model.instance.customers:
        if customer.group is not None:
            groups[customer.group].append(served[customer.id])
    if groups:
        with model.block("groups"):
            model.require("one_of_group", {name: model.total(members) == 1 for name, members in groups.items()})

    def load(_routes: Sequence[Loaded]) -> None:
        for name, (_, ends) in requests.items():
            lost[name].set_value(int(not all(served[end].value for end in ends)))

    model.loaders.append(load)


def possible(model: Formulation) -> Callable[[Leg], bool]:
    group = [None, *(each.group for each in model.instance.customers)]
    return lambda leg: group[leg.tail] is None or group[leg.tail] != group[leg.head]

"""With `backhauls_last`, a trip begins with a stop that has no pickup, and ends with all those that have one."""

from collections.abc import Callable

from ...routing.families import Pair
from ..formulation import Formulation
from ..legs import TERMINAL, Leg
from ..routes import trip_pairs


def _is_barred(model: Formulation) -> Callable[[Pair], bool]:
    collects = [False, *(model.instance.backhauls_last and any(each.pickup) for each in model.instance.customers)]

    def is_barred(pair: Pair) -> bool:
        tail, head = pair
        return collects[head] if tail == TERMINAL else collects[tail] and head != TERMINAL and not collects[head]

    return is_barred


def constrain(model: Formulation) -> None:
    if barred := list(filter(_is_barred(model), model.trips.used)):
        with model.block("backhauls"):
            model.require(
                "pickups_come_last", {model.trips.named(pair): model.trips.used[pair] <= 0 for pair in barred}
            )


def possible(model: Formulation) -> Callable[[Leg], bool]:
    is_barred = _is_barred(model)
    return lambda leg: not any(map(is_barred, trip_pairs(leg)))

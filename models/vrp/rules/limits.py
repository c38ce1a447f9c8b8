"""A route keeps its vehicle's limits on stops, distance, travel time and duration."""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter

from ...routing.families import Commodities
from ..formulation import Formulation, Loaded
from ..legs import TERMINAL, Leg, most_on_a_route

ROOM = 1 + 1e-9  # of a limit, for a test that only drops legs


def constrain(model: Formulation) -> None:
    stops = [each.max_stops for each in model.vehicles]
    # Counting stops by a flow rules out loops far better than positions do.
    counted = [len(model.customers) if model.tight and most is None else most for most in stops]
    limit_sum(model, "max_stops", "stops", lambda leg: leg.head != TERMINAL, counted)
    for name in ("distance", "travel_time", "duration"):
        most = [getattr(each, f"max_{name}") for each in model.vehicles]
        limit_sum(model, "duration" if name == "duration" else f"max_{name}", name, attrgetter(name), most)


def limit_sum(
    model: Formulation, block: str, name: str, amount_of: Callable[[Leg], float], limits: Sequence[float | None]
) -> None:
    """Gavish and Graves's (1978) flow: `level[i,j]` is the sum on leaving i, if j is next. Each type has a limit."""
    if all(limit in (None, math.inf) for limit in limits):
        return
    links, legs = model.links, model.routes.legs
    amounts = [float(amount_of(leg)) for leg in legs]
    amounts, measured, ceiling = model.measured(amounts, limits, most_on_a_route(legs, amounts))
    amount = dict(zip(legs, amounts, strict=True)).__getitem__
    with model.block(block):
        most = model.limits(dict(zip((each.id for each in model.vehicles), measured, strict=True)), lambda _: ceiling)
        flow = Commodities(links, name, {(): [pair for pair in links.used if pair[0] != TERMINAL]})
        flow.conserve(lambda _, c: (links.entering(c, amount), 0))
        rows = {
            links.named(pair): flow.level[()].get(pair, 0) + links.weighted([pair], amount)
            <= links.weighted([pair], lambda leg: most[leg.vehicle.id])
            for pair in links.used
        }
        model.require(f"{name}_within_limit", rows)

    def load(routes: Sequence[Loaded]) -> None:
        for route in routes:
            terms = [amount_of(leg) if leg.distance < math.inf else 0.0 for leg in route.legs]
            for place, leg in enumerate(route.legs):
                flow.add(leg.pair, math.fsum(terms[:place]))

    model.loaders.append(load)


def possible(model: Formulation) -> Callable[[Leg], bool]:
    return lambda leg: (
        leg.distance <= leg.vehicle.max_distance * ROOM
        and leg.travel_time <= leg.vehicle.max_travel_time * ROOM
        and leg.duration <= min(leg.vehicle.max_duration, leg.vehicle.max_shift) * ROOM
    )

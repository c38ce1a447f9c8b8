"""The two formats of Nguyen, Prins and Prodhon's two-echelon sets: streams of numbers for one period and one depot."""

from collections.abc import Sequence

import numpy as np

from ...support.errors import InputError
from ...support.numbers import Floats, counted
from ...support.sizes import require_sites
from ..distances import Distances
from ..fields import count, non_negative, positive
from ..lrp2e.instance import Lrp2e
from ..lrp2e.parts import Vehicle
from ..routing.sites import Customer, Depot
from . import prodhon
from .prodhon import WHOLE_COST_SCALE, Stream, flag, scaled, without_spare_columns
from .tokens import lines_of

NGUYEN_SCALE = 10
MAIN_DEPOT = "P1"


def recognises(text: str) -> bool:
    """By how many numbers it holds. A damaged file is known by its first lines, so that its message fits it."""
    if not prodhon.recognises(text):
        return False
    lines = without_spare_columns([line.words for line in lines_of(text)])
    words = [word for line in lines for word in line]
    if any(len(word) > 9 for word in words[:2]):
        return False
    first, second = int(words[0]), int(words[1])
    if _is_nguyen(lines) or len(words) == _prodhon_length(first, second):
        return True
    sites = next((place for place, line in enumerate(lines[2:]) if len(line) != 2), 0)
    return sites == 1 + first + second and len(words) != 5 + 4 * second + 3 * first


def parse(text: str) -> Lrp2e:
    rows = without_spare_columns([line.words for line in lines_of(text)])
    return _parse_nguyen(Stream(text)) if _is_nguyen(rows) else _parse(Stream(text))


def _prodhon_length(customers: int, centres: int) -> int:
    return 9 + 4 * centres + 3 * customers


def _nguyen_length(customers: int, centres: int) -> int:
    return 8 + 4 * centres + 3 * customers


def _is_nguyen(lines: list[list[str]]) -> bool:
    """Its counts come in the other order. Where they could be read both ways, its lines tell."""
    words = [word for line in lines for word in line]
    first, second = int(words[0]), int(words[1])
    if [len(line) for line in lines[:5]] == [2, 2, 2, 2, 4]:
        return True
    as_prodhon = (_prodhon_length(first, second), 5 + 4 * second + 3 * first)
    return len(words) == _nguyen_length(second, first) and len(words) not in as_prodhon


def _parse(stream: Stream) -> Lrp2e:
    customers, centres = stream.take("the number of customers", count), stream.take("the number of centres", count)
    layout = (
        "the numbers of customers and of centres, the x and y of the main depot, the centres and the customers, the "
        "second and the first echelon's vehicle capacity, the centres' capacities, the demands, the opening costs, "
        "the second and the first echelon's cost of a route, and 0 or 1"
    )
    _require_length(stream, "Prodhon's two-echelon", _prodhon_length(customers, centres), customers, centres, layout)
    centre_ids, customer_ids = _ids(centres, customers)
    points = stream.points([MAIN_DEPOT, *centre_ids, *customer_ids])
    loads = [stream.take(f"the {echelon} echelon's vehicle capacity", positive) for echelon in ("second", "first")]
    capacities = stream.each("the capacity of centre", centre_ids)
    demands = stream.each("the demand of customer", customer_ids)
    opening_costs = stream.each("the opening cost of centre", centre_ids)
    costs = [stream.take(f"the {echelon} echelon's cost of a route", non_negative) for echelon in ("second", "first")]
    scale = None if stream.take("the last number", flag) else WHOLE_COST_SCALE
    return _instance(
        points, scale, list(zip(capacities, opening_costs, strict=True)), demands, loads[::-1], costs[::-1]
    )


def _parse_nguyen(stream: Stream) -> Lrp2e:
    centres, customers = stream.take("the number of centres", count), stream.take("the number of customers", count)
    layout = (
        "the numbers of centres and of customers, the first and the second echelon's vehicle capacity, their costs of "
        "a route, the main depot's x and y, each centre's x, y, capacity and opening cost, and each customer's x, y "
        "and demand"
    )
    _require_length(stream, "Nguyen's", _nguyen_length(customers, centres), customers, centres, layout)
    loads = [stream.take(f"the {echelon} echelon's vehicle capacity", positive) for echelon in ("first", "second")]
    costs = [stream.take(f"the {echelon} echelon's cost of a route", non_negative) for echelon in ("first", "second")]
    centre_ids, customer_ids = _ids(centres, customers)
    points, facilities, demands = [stream.points([MAIN_DEPOT])], [], []
    for site in centre_ids:
        points.append(stream.points([site]))
        capacity = stream.take(f"the capacity of centre {site}", non_negative)
        facilities.append((capacity, stream.take(f"the opening cost of centre {site}", non_negative)))
    for site in customer_ids:
        points.append(stream.points([site]))
        demands.append(stream.take(f"the demand of customer {site}", non_negative))
    return _instance(np.concatenate(points), NGUYEN_SCALE, facilities, demands, loads, costs)


def _require_length(stream: Stream, whose: str, needed: int, customers: int, centres: int, layout: str) -> None:
    if len(stream) != needed:
        raise InputError(
            f"holds {len(stream)} numbers, and {whose} format has {needed} for {counted(customers, 'customer')} and "
            f"{counted(centres, 'centre')}. Give {layout}."
        )
    require_sites(customers, 1 + centres)


def _ids(centres: int, customers: int) -> tuple[list[str], list[str]]:
    return [f"D{place + 1}" for place in range(centres)], [str(place + 1) for place in range(customers)]


def _instance(
    points: Floats,
    scale: int | None,
    centres: Sequence[tuple[float, float]],
    demands: Sequence[float],
    loads: Sequence[float],
    route_costs: Sequence[float],
) -> Lrp2e:
    """An arc costs `scale` times its length, rounded up; on the first echelon it is doubled before it is rounded."""
    centre_ids, customer_ids = _ids(len(centres), len(demands))
    points, rule = scaled(points, scale or 1), "ceil" if scale else "exact"
    return Lrp2e(
        depots=(Depot(id=MAIN_DEPOT),),
        centres=tuple(
            Depot(id=site, capacity=capacity, opening_cost=cost)
            for site, (capacity, cost) in zip(centre_ids, centres, strict=True)
        ),
        customers=tuple(Customer(id=site, demand=(need,)) for site, need in zip(customer_ids, demands, strict=True)),
        first_vehicles=(Vehicle(id="V", capacity=loads[0], trip_cost=route_costs[0]),),
        second_vehicles=(Vehicle(id="W", capacity=loads[1], trip_cost=route_costs[1], count=len(centres)),),
        distances=Distances(points, rule=rule),
        first_distances=Distances(2 * points[: 1 + len(centres)], rule=rule),
    )

"""Windows, releases, breaks and the shift, all on the times of `models/vrp/times.py`."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ....instances.routing.sites import Window
from ..formulation import Formulation, Loaded
from ..legs import TERMINAL, Leg, terminal_windows
from ..times import Times, window_at
from . import breaks, shifts
from .limits import ROOM


def constrain(model: Formulation) -> None:
    instance = model.instance
    closings = [each.window[1] for each in (*instance.sites, *instance.vehicles)]
    has_breaks = any(each.breaks for each in model.vehicles)
    if min(closings) == math.inf and not has_breaks and not shifts.matter(model):
        return
    times = Times(model)
    times.chain(breaks.constrain(model, times) if has_breaks else {}, _leaving(model) if model.tight else None)
    with model.block("windows"):
        _customers_windows(model, times)
        _depots_windows(model, times)
    if any(each.release for each in instance.customers):
        with model.block("releases"):
            _releases(model, times)
    if shifts.matter(model):
        shifts.constrain(model, times)


def _customers_windows(model: Formulation, times: Times) -> None:
    """`within[c,w]` chooses among a customer's several windows, which are counted from 1."""
    customers, ids, scale = model.customers, model.ids, times.scale
    several = {c: range(1, len(each.windows) + 1) for c, each in customers.items() if len(each.windows) > 1}
    within = model.binaries("within", ((ids[c], w) for c, numbers in several.items() for w in numbers))
    chosen = {c: [within[ids[c], w] for w in several[c]] if c in several else [model.served[c]] for c in customers}
    model.require("one_window", {ids[c]: model.total(chosen[c]) == model.served[c] for c in several})
    opened, closed = {}, {}
    for c, customer in customers.items():
        choices = list(zip(customer.windows, chosen[c], strict=True))
        opened[ids[c]] = model.total(scale.opens(opens) * each for (opens, _), each in choices) <= times.service[c]
        closed[ids[c]] = times.service[c] <= model.total(scale.closes(closes) * each for (_, closes), each in choices)
    model.require("service_after_opening", opened)
    model.require("service_before_closing", closed)

    def load(routes: Sequence[Loaded]) -> None:
        for visit in (visit for route in routes for visit in times.visits_of(route) if visit.leg.head in several):
            windows = customers[visit.leg.head].windows
            model.add_to(chosen[visit.leg.head][window_at(visit.begins, windows)], 1)

    model.loaders.append(load)


def _depots_windows(model: Formulation, times: Times) -> None:
    links, scale = model.links, times.scale
    ends = {each.id: terminal_windows(model.instance, each) for each in model.vehicles}
    # The time, the pairs whose legs lead to it, and the window that each leg gives it
    families: dict[str, tuple[dict[int, Any], Callable[[int], list[tuple[int, int]]], Callable[[Leg], Window]]] = {
        "departure": (times.departure, lambda c: [(TERMINAL, c)], lambda leg: ends[leg.vehicle.id][0]),
        "return": (times.returns, lambda c: [(c, TERMINAL)], lambda leg: ends[leg.vehicle.id][1]),
        "reload": (times.loading, links.into.__getitem__, lambda leg: leg.via.window if leg.via else (0, math.inf)),
    }
    for name, (variables, pairs, window) in families.items():
        opened, closed = {}, {}
        for c, variable in variables.items():
            opened[model.ids[c]] = links.weighted(pairs(c), _side(scale.opens, window, 0)) <= variable
            closed[model.ids[c]] = variable <= links.weighted(pairs(c), _side(scale.closes, window, 1))
        model.require(f"{name}_after_opening", opened)
        model.require(f"{name}_before_closing", closed)


def _side(scaled: Callable[[float], float], window: Callable[[Leg], Window], side: int) -> Callable[[Leg], float]:
    return lambda leg: scaled(window(leg)[side])


def _releases(model: Formulation, times: Times) -> None:
    """`ready[c]` is when the goods of c, and of the stops after it on its trip, are all released."""
    ids, trips, links = model.ids, model.trips, model.links
    release = {c: times.scale.opens(each.release) for c, each in model.customers.items()}
    last = max(release.values())
    variables = model.variables("ready", model.node_of, bounds=(0, last))
    ready = {c: variables[ids[c]] for c in release}
    model.require("goods_released", {ids[c]: release[c] * model.served[c] <= ready[c] for c in ready})
    rows = {
        trips.named((i, j)): ready[j] <= ready[i] + last * (1 - used)
        for (i, j), used in trips.used.items()
        if TERMINAL not in (i, j)
    }
    model.require("ready_for_later_stops", rows)
    leaves = {ids[c]: ready[c] <= at + last * (1 - links.used[TERMINAL, c]) for c, at in times.departure.items()}
    model.require("departure_after_release", leaves)
    # Without a reload, `loading` is the time of leaving the stop before, which is later still.
    model.require("reload_after_release", {ids[c]: ready[c] <= at for c, at in times.loading.items()})

    def load(routes: Sequence[Loaded]) -> None:
        for route in routes:
            latest = 0.0
            for leg in reversed(route.legs[:-1]):
                ready[leg.head].set_value(latest := max(latest, release[leg.head]))
                latest = 0.0 if leg.begins_trip else latest

    model.loaders.append(load)


def _leaving(model: Formulation) -> Callable[[Leg], tuple[float, float, float]]:
    """For a leg: the earliest that it is set out on, the time that it takes, and the latest that it may end."""
    instance, customers = model.instance, model.customers
    ends = {each.id: terminal_windows(instance, each) for each in model.vehicles}

    def bounds(leg: Leg) -> tuple[float, float, float]:
        (opens, _), (_, closes) = ends[leg.vehicle.id]
        if tail := customers.get(leg.tail):
            opens = max(opens, tail.window[0], tail.release) + tail.service_by_vehicle.get(leg.vehicle.id, tail.service)
        if head := customers.get(leg.head):
            opens, closes = max(opens, head.release * (leg.via is None)), min(closes, head.window[1])
        return opens, leg.travel_time + leg.reload_time, closes

    return bounds


def possible(model: Formulation) -> Callable[[Leg], bool]:
    leaving = _leaving(model)

    def is_in_time(leg: Leg) -> bool:
        opens, takes, closes = leaving(leg)
        return opens + takes <= closes * ROOM

    return is_in_time

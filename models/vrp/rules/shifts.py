"""The shift: its limit, its wages, and the cost of the longest."""

import math
from collections.abc import Sequence
from typing import Any

from ...routing.families import Commodities
from ..formulation import Formulation, Loaded
from ..legs import TERMINAL
from ..times import Times


def matter(model: Formulation) -> bool:
    has_any = any(each.cost_per_time or each.overtime or each.max_shift < math.inf for each in model.vehicles)
    return has_any or model.instance.longest_shift_cost > 0


def constrain(model: Formulation, times: Times) -> None:
    """`shift_length[v,c]` is the shift of the route of type v that ends with c. A flow carries its departure there."""
    links, ids, scale, vehicles = model.links, model.ids, times.scale, {each.id: each for each in model.vehicles}
    last = model.routes.families["last"]
    flow = Commodities(links, "departure", {(): [pair for pair in links.used if pair[0] != TERMINAL]})
    flow.conserve(lambda _, c: (times.departure.get(c, 0), 0))
    left = flow.level[()]
    model.require("departure_comes_first", {links.named(pair): left[pair] <= times.clock[pair] for pair in left})
    shift = model.variables("shift_length", last)
    at = {c: model.total(shift[v, ids[c]] for v in vehicles if (v, ids[c]) in last) for c in times.returns}
    model.require("shift_until_return", {ids[c]: left[c, TERMINAL] + at[c] == times.returns[c] for c in at})
    model.require("shift_of_last_stop", {index: shift[index] <= scale.horizon * last[index] for index in last})
    model.costs += [vehicles[v].cost_per_time * scale.unit * each for (v, _), each in shift.items()]
    if any(each.max_shift < math.inf for each in model.vehicles):
        with model.block("shift"):
            most = model.limits(
                {v: scale.at_most(each.max_shift) for v, each in vehicles.items()}, lambda _: scale.horizon
            )
            model.require("shift_within_limit", {(v, c): shift[v, c] <= most[v] * last[v, c] for v, c in last})
            so_far = {
                links.named(pair): times.clock[pair]
                <= left[pair] + links.weighted([pair], lambda leg: most[leg.vehicle.id])
                for pair in (left if model.tight else ())
            }
            model.require("shift_so_far_within_limit", so_far)

    def load(routes: Sequence[Loaded]) -> None:
        for route in routes:
            if visits := times.visits_of(route):
                for leg in route.legs:
                    flow.add(leg.pair, visits[0].sets_out)
                if (index := (route.legs[-1].vehicle.id, ids[route.legs[-1].tail])) in shift:
                    model.add_to(shift[index], route.drive.shift)

    model.loaders.append(load)
    _pay_overtime(model, times, shift)
    if model.instance.longest_shift_cost:
        _pay_for_longest(model, times, shift, flow)


def _pay_overtime(model: Formulation, times: Times, shift: Any) -> None:
    last, scale = model.routes.families["last"], times.scale
    terms = {each.id: each.overtime for each in model.vehicles if each.overtime}
    overtime = model.variables("overtime", (index for index in last if index[0] in terms))
    after = {v: min(each.after / scale.unit, scale.horizon) for v, each in terms.items()}
    model.require(
        "overtime_is_paid", {(v, c): shift[v, c] <= after[v] * last[v, c] + overtime[v, c] for v, c in overtime}
    )
    model.costs += [terms[v].cost_per_time * scale.unit * each for (v, _), each in overtime.items()]

    def load(_: Sequence[Loaded]) -> None:
        for index, each in overtime.items():
            each.set_value(max(0.0, shift[index].value - after[index[0]] * last[index].value))

    model.loaders.append(load)


def _pay_for_longest(model: Formulation, times: Times, shift: Any, departures: Commodities) -> None:
    links, longest = model.links, model.variable("longest_shift")
    model.costs.append(model.instance.longest_shift_cost * times.scale.unit * longest)
    ending = {c: [(each.id, c) for each in model.vehicles if (each.id, c) in shift] for c in model.node_of}
    model.require(
        "no_shift_is_longer", {c: model.total(shift[each] for each in its) <= longest for c, its in ending.items()}
    )
    if model.tight:
        rows = [
            model.total(
                times.clock[pair] + links.weighted([pair], lambda leg: times.scale.span(leg.duration))
                for pair in links.out_of[c]
            )
            <= departures.on(links.out_of[c]) + longest
            for c in links.customers
        ]
        counts = {each.id: each.count or len(model.customers) for each in model.vehicles}
        rows += [
            model.total(each for (own, _), each in shift.items() if own == v) <= counts[v] * longest for v in counts
        ]
        routes = min(sum(counts.values()), model.instance.max_routes or math.inf)
        rows.append(model.total(shift.values()) <= routes * longest)
        model.require("longest_shift_at_least", dict(enumerate(rows)))
    model.loaders.append(lambda _: longest.set_value(max((each.value for each in shift.values()), default=0.0)))

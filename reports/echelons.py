"""A plan for two echelons: its routes, how full each facility is, and what each part costs."""

from ..hybrid.result import Result
from ..instances.instance import Json
from ..instances.lrp2e.instance import Lrp2e
from ..instances.lrp2e.parts import SINGLE_TRIP
from ..support.numbers import counted, known_sum
from .routes import round_trip
from .text import figure, long_table, table


def echelon_lines(instance: Lrp2e, result: Result) -> list[str]:
    assert result.plan is not None
    metrics = result.metrics
    return [*_routes(result.plan["routes"]), "", *_facilities(instance, metrics), "", *_costs(instance, metrics)]


def _routes(routes: list[Json]) -> list[str]:
    rows = [["route", "period", "echelon", "vehicle", "load", "distance", "stops"]]
    for number, route in enumerate(routes, start=1):
        path = round_trip(route, route["stops"])
        when = [str(number), str(route["period"]), figure(route["echelon"])]
        rows.append([*when, route["vehicle"], figure(route["load"]), figure(route["distance"]), path])
    return long_table(rows, ">>><>><")


def _facilities(instance: Lrp2e, metrics: Json) -> list[str]:
    rows = [["facility", "kind", "vehicle", "capacity", "fullest", "load in each period"]]
    for facility in metrics["facilities"]:
        capacity, taken = facility["capacity"], facility["capacity_taken"]
        fullest = f"{max(taken) / capacity:.0%}" if capacity and None not in taken else "-"
        periods = zip(facility["loads"], facility["routes"], strict=True)
        loads = " ".join(figure(load) if routes else "rests" for load, routes in periods)
        kind = "depot" if facility["echelon"] == 1 else "centre"
        rows.append([facility["id"], kind, facility["vehicle"] or "-", figure(capacity), fullest, loads])
    depots = sum(facility["echelon"] == 1 for facility in metrics["facilities"])
    lines = table(rows, "<<<>><") if metrics["facilities"] else []
    lines.append(
        f"{depots} of {counted(len(instance.depots), 'depot')} and {len(metrics['facilities']) - depots} of "
        f"{counted(len(instance.centres), 'centre')} open, for {counted(len(instance.customers), 'customer')} "
        f"under the {instance.rules} rules."
    )
    if instance.rules == SINGLE_TRIP:
        lines.append("A depot is as full as the capacities of its centres make it.")
    return lines


def _costs(instance: Lrp2e, metrics: Json) -> list[str]:
    first, second = metrics["echelons"]
    rows = [["cost", "vehicles 1", "travel 1", "vehicles 2", "travel 2", "total"]]
    columns = [echelon[part] for echelon in (first, second) for part in ("vehicle_costs", "travel_costs")]
    for period, costs in enumerate(zip(*columns, strict=True), start=1):
        rows.append([f"period {period}", *map(figure, costs), figure(known_sum(costs))])
    if instance.periods > 1:
        totals = [known_sum(column) for column in columns]
        rows.append(["all periods", *map(figure, totals), figure(known_sum(totals))])
    opening = f"depots {figure(first['opening_cost'])}, centres {figure(second['opening_cost'])}"
    parts = f"vehicles {figure(metrics['vehicle_cost'])}, travel {figure(metrics['travel_cost'])}"
    return [*table(rows, "<>>>>>"), f"Opening costs {figure(metrics['opening_cost'])} ({opening}), {parts}."]

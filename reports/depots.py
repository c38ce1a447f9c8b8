"""A plan for location-routing: its routes, how sure each is, and the depots that it opens."""

from ..hybrid.result import Result
from ..instances.instance import Json
from ..instances.lrp.instance import Lrp
from ..support.numbers import counted
from .routes import route_lines
from .text import figure, table


def depot_lines(instance: Lrp, result: Result) -> list[str]:
    return [*route_lines(instance, result, _risks), "", *_open_depots(instance, result.metrics)]


def _risks(route: Json) -> Json:
    reached = route.get("credibility", {})
    risks = {"Cr(load)": reached.get("vehicle"), "Cr(time)": reached.get("time")}
    risks |= {"fails": route.get("failure_chance"), "late": route.get("late_chance")}
    return {name: round(value, 3) for name, value in risks.items() if value is not None}


def _open_depots(instance: Lrp, metrics: Json) -> list[str]:
    depots = {depot.id: depot for depot in instance.depots}
    rows = [["depot", "routes", "load", "capacity", "opening cost", "Cr(load)" * instance.fuzzy, ""]]
    for opened in metrics["depots"]:
        depot = depots[opened["id"]]
        capacity = None if depot.capacity == float("inf") else depot.capacity
        figures = map(figure, (opened["routes"], opened["load"], capacity, depot.opening_cost))
        reached = figure(round(opened["credibility"], 3)) if instance.fuzzy else ""
        rows.append([depot.id, *figures, reached, "forced open" * (depot.id in instance.forced_open)])
    lines = table(rows, "<>>>>><") if metrics["depots"] else []
    lines.append(
        f"{len(metrics['depots'])} of {counted(len(depots), 'depot')} open, for {figure(metrics['opening_cost'])}."
    )
    if instance.fuzzy:
        levels = ", ".join(f"{name} {figure(level)}" for name, level in instance.levels._asdict().items())
        lines.append(f"Cr is the credibility reached. Loads and times are shown at the levels asked for: {levels}.")
    return lines

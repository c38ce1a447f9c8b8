"""A plan for a real fleet: each vehicle's day, the parts of the cost, and the stops that are left out."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ..hybrid.result import Result
from ..instances.instance import Json
from ..instances.vrp.instance import Vrp
from ..instances.vrp.parts import Amount
from ..support.numbers import counted, shown
from .clock import Clock
from .text import apportioned, figure, long_table

_COST_PARTS = {"fixed": "vehicles", "prizes": "prizes left out"}


def fleet_lines(instance: Vrp, result: Result) -> list[str]:
    assert result.plan is not None
    routes, metrics = result.plan["routes"], result.metrics
    clock = Clock.of(instance)
    names = vehicle_names(instance, routes)
    is_distance = all(route["cost"] == route["distance"] for route in routes)
    columns = [_columns(route, clock) | ({} if is_distance else {"cost": figure(route["cost"])}) for route in routes]
    rows = [["route", "vehicle", *(columns[0] if columns else ()), "stops"]]
    for number, (route, name, figures) in enumerate(zip(routes, names, columns, strict=True), start=1):
        rows.append([str(number), name, *figures.values(), " > ".join(_path(instance, route, clock))])
    lines = long_table(rows, "><" + ">" * (len(rows[0]) - 3) + "<")
    visited = {stop for route in routes for stop in route["stops"]} & {each.id for each in instance.customers}
    lines.append(f"{counted(len(visited), 'customer')} on {counted(metrics['routes'], 'route')}.")
    lines += _cost_lines(metrics["costs"])
    left_out = [[each["id"], each["reason"]] for each in metrics["left_out"]]
    short = (each for each in metrics.get("unserved", ()) if each["id"] in visited)
    left_out += [[f"{_amount(each['amount'])} for {each['id']}", each["reason"]] for each in short]
    return [*lines, "", *long_table([["left out", "because it"], *left_out], "<<")] if left_out else lines


def _cost_lines(costs: Json) -> list[str]:
    parts = {_COST_PARTS.get(name, name.replace("_", " ")): amount for name, amount in costs.items() if amount}
    if len(parts) < 2:
        return []
    total = math.fsum(parts.values())
    decimals = max(3, 5 - math.floor(math.log10(total)))  # as many as the total's figure has
    told = (f"{name} {shown(each / 10**decimals, 15)}" for name, each in apportioned(parts, total, decimals).items())
    return [f"The cost is {' + '.join(told)}."]


def amount_in(instance: Vrp, amount: Json | float) -> Amount:
    """A result's amount, with an entry for each of the instance's loads."""
    return tuple(amount[name] for name in instance.load_names) if isinstance(amount, dict) else (amount,)


def vehicle_names(instance: Vrp, routes: Sequence[Json]) -> list[str]:
    """A name for each route's vehicle. Those of one type are numbered, unless that would give another's name."""
    labels = [
        (vehicle.name if (vehicle := instance.vehicle_of.get(route["vehicle"])) else "") or route["vehicle"]
        for route in routes
    ]
    uses, numbers, names = Counter(labels), Counter[str](), []
    for label in labels:
        name = label
        while name in uses and (uses[label] > 1 or name != label):
            numbers[label] += 1
            name = f"{label} #{numbers[label]}"
        names.append(name)
    return names


def _columns(route: Json, clock: Clock) -> dict[str, str]:
    hours = "-"
    if steps := route["schedule"]:
        at = {step["type"]: step for step in steps}  # a stranded vehicle reaches no end
        first, last = at.get("start", steps[0])["leaves"], at["end"]["arrival"] if "end" in at else steps[-1]["leaves"]
        hours = f"{clock.text(first)}-{clock.text(last)}"
    return {
        "most aboard": _amount(route.get("load")),
        "distance": figure(route.get("distance")),
        **({"hours": hours} if clock.tells_time_of_day else {"shift": figure(route.get("shift"))}),
    }


def _amount(amount: Json | float | None) -> str:
    if isinstance(amount, dict):
        return ", ".join(f"{figure(each)} {name}" for name, each in amount.items()) or "0"
    return figure(amount)


def _path(instance: Vrp, route: Json, clock: Clock) -> Iterator[str]:
    if not route["stops"]:
        yield "(not driven)"
        return
    if not route.get("schedule"):  # it cannot be driven as it stands
        yield from (site for site in (route.get("start"), *route["stops"], route.get("end")) if site is not None)
        return
    amounts = iter(route.get("amounts") or ())
    for step in route["schedule"]:
        notes = []
        amount = next(amounts, None) if step["type"] in ("stop", "reload") else None
        if amount is not None and step["type"] == "stop":
            demand = instance.customers[instance.number_of[step["id"]] - len(instance.depots)].demand
            notes += [_amount(amount)] * (amount_in(instance, amount) != demand)
        notes += ["reload"] * (step["type"] == "reload")
        if step["type"] != "break" and (wait := clock.span(round(step.get("wait") or 0, 6))):
            notes.append(f"wait {figure(wait)} {clock.unit}".rstrip())
        if step["type"] == "break":
            yield f"[break at {clock.text(step['begins'])}]"
        elif step["id"] is not None:
            yield step["id"] + f" ({'; '.join(notes)})" * bool(notes)

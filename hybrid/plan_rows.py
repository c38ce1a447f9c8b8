"""A result's plan as rows, for a DataFrame and for a notebook's cell."""

from collections.abc import Sequence

from ..instances.instance import Json

STOP_COLUMNS = ("route", "order", "id", "depot")
LOAD_COLUMNS = ("vehicle", "destination", "road", "supply", "units")
_OF_ROUTE = {
    "period": "period",
    "echelon": "echelon",
    "vehicle": "vehicle",
    "load": "route_load",
    "distance": "route_distance",
}
_SHOWN = ("depot", "period", "echelon", "vehicle", "start", "end", "distance", "shift", "cost")
_OF_STOP = {"starts": "start", "amounts": "amount"}


def stop_rows(routes: Sequence[Json]) -> list[Json]:
    return [
        dict(zip(STOP_COLUMNS, (number, place + 1, stop, route["depot"]), strict=True))
        | {column: route[key][place] for key, column in _OF_STOP.items() if route.get(key)}
        | {column: route[key] for key, column in _OF_ROUTE.items() if key in route}
        for number, route in enumerate(routes, start=1)
        for place, stop in enumerate(route["stops"])
    ]


def step_rows(routes: Sequence[Json], left_out: Sequence[Json]) -> list[Json]:
    """For `vrp`: a row for each stop, reload and break, and then one for each stop that is left out."""
    rows = []
    for number, route in enumerate(routes, start=1):
        steps = route["schedule"] or [{"type": "stop", "id": stop} for stop in route["stops"]]
        order, amounts = 0, iter(route.get("amounts", ()))
        for step in (step for step in steps if step["type"] not in ("start", "end")):
            order += step["type"] == "stop"
            is_break = step["type"] == "break"
            keys = (number, order if step["type"] == "stop" else None, None if is_break else step["id"], route["start"])
            rows.append(
                dict(zip(STOP_COLUMNS, keys, strict=True))
                | {"vehicle": route["vehicle"], "type": step["type"]}
                | {key: step[key] for key in ("arrival", "wait", "begins", "leaves", "distance") if key in step}
                | _by_load("load", step.get("load"))
                | _by_load("amount", None if is_break else next(amounts, None))
            )
    return rows + [{"id": each["id"], "type": "left out", "reason": each["reason"]} for each in left_out]


def _by_load(column: str, amount: Json | float | None) -> Json:
    if isinstance(amount, dict):
        return {f"{column}_{name}": each for name, each in amount.items()}
    return {} if amount is None else {column: amount}


def load_rows(trips: Sequence[Json]) -> list[Json]:
    return [
        dict(zip(LOAD_COLUMNS, (trip["vehicle"], trip["destination"], trip["road"], *item), strict=True))
        for trip in trips
        for item in trip["load"].items()
    ]


def route_rows(plan: Json) -> list[Json]:
    """A row for each route, or for each trip of relief."""
    if "trips" in plan:
        loads = (", ".join(f"{units} {supply}" for supply, units in trip["load"].items()) for trip in plan["trips"])
        return [
            {key: trip[key] for key in ("vehicle", "destination", "road", "kg")} | {"load": load}
            for trip, load in zip(plan["trips"], loads, strict=True)
        ]
    return [
        {
            "route": number,
            **{key: route[key] for key in _SHOWN if key in route},
            **_by_load("load", route.get("load")),
            "stops": ", ".join(route["stops"]),
        }
        for number, route in enumerate(plan["routes"], start=1)
    ]

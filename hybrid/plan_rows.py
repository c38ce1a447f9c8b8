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
_OF_STOP = {"starts": "start", "amounts": "amount"}


def stop_rows(routes: Sequence[Json]) -> list[Json]:
    return [
        dict(zip(STOP_COLUMNS, (number, place + 1, stop, route["depot"]), strict=True))
        | {column: route[key][place] for key, column in _OF_STOP.items() if route.get(key)}
        | {column: route[key] for key, column in _OF_ROUTE.items() if key in route}
        for number, route in enumerate(routes, start=1)
        for place, stop in enumerate(route["stops"])
    ]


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
            **{key: route[key] for key in ("depot", *_OF_ROUTE) if key in route},
            "stops": ", ".join(route["stops"]),
        }
        for number, route in enumerate(plan["routes"], start=1)
    ]

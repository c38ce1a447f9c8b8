"""What differs between two plans whose routes have the same numbers, stop by stop."""

from bisect import bisect_left
from collections.abc import Iterator

from ...instances.instance import Json
from ...instances.routing.sites import Plan


def list_changes(before: Plan, after: Plan) -> list[Json]:
    """`after` is valid. A change has its kind, the `stop`, the routes `from` and `to`, and a `message`."""
    route_of = {stop: number for number, route in enumerate(after, start=1) for stop in route.stops}
    stayed = {
        stop for number, route in enumerate(before, start=1) for stop in route.stops if route_of.get(stop) == number
    }
    changes, accounted = [], set()
    for number, route in enumerate(before, start=1):
        kept = []
        for stop in route.stops:
            target = route_of.get(stop)
            if target is None:
                changes.append(_change("removed", stop, number, None, f"is no customer, and leaves route {number}"))
            elif stop in accounted or (stop in stayed and target != number):
                changes.append(_change("removed", stop, number, None, f"was repeated; one visit leaves route {number}"))
            elif target != number:
                changes.append(_change("moved", stop, number, target, f"moves from route {number} to route {target}"))
                accounted.add(stop)
            else:
                kept.append(stop)
                accounted.add(stop)
        if kept:
            changes.extend(_reordered(number, route.stops, kept, after[number - 1].stops))
            if (depot := after[number - 1].depot) != route.depot:
                message = f"route {number} leaves from {depot}, not from {route.depot}"
                changes.append({"change": "depot", "stop": None, "from": number, "to": number, "message": message})
    for stop, number in route_of.items():
        if stop not in accounted:
            changes.append(_change("added", stop, None, number, f"was missing, and joins route {number}"))
    return changes


def _reordered(number: int, old: tuple[str, ...], kept: list[str], new: tuple[str, ...]) -> Iterator[Json]:
    """The fewest stops whose moving explains the new order: all but a longest sequence that is in both."""
    place_of = {stop: place for place, stop in enumerate(new)}
    staying = set(kept)
    ends: list[int] = []  # the least place at which a rising sequence of each length ends
    chains: list[tuple[str, ...]] = []
    for stop in (stop for stop in old if stop in staying):
        length = bisect_left(ends, place_of[stop])
        ends[length : length + 1] = [place_of[stop]]
        chains[length : length + 1] = [(*(chains[length - 1] if length else ()), stop)]
    in_order = set(chains[-1])
    for stop in kept:
        if stop not in in_order:
            yield _change("reordered", stop, number, number, f"is now stop {place_of[stop] + 1} of route {number}")


def _change(kind: str, stop: str, origin: int | None, target: int | None, what: str) -> Json:
    return {"change": kind, "stop": stop, "from": origin, "to": target, "message": f"{stop} {what}"}

"""What differs between two `vrp` plans whose routes have the same numbers."""

from collections.abc import Iterator
from itertools import pairwise, zip_longest

from ...instances.instance import Json
from ...instances.routing import sites
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan, Route
from ...instances.vrp.rules.load import shown_amount
from ...instances.vrp.undelivered import undelivered
from ...instances.vrp.underway import Underway
from ...instances.vrp.visits import large_demands
from ...support.errors import listed
from ..routing.changes import Brought, changes_of_deliveries


def list_changes(instance: Vrp, before: Plan, after: Plan) -> list[Json]:
    depots, ids = {each.id for each in instance.depots}, instance.statement.ids

    def customers_of(plan: Plan) -> sites.Plan:
        return tuple(sites.Route("", tuple(stop for stop in route.stops if stop not in depots)) for route in plan)

    def brought(plan: Plan) -> list[Brought]:
        return [_brought(instance, route, depots) for route in plan]

    changes = changes_of_deliveries(
        customers_of(before),
        customers_of(after),
        {each.id for each in instance.customers},
        {ids[site] for site in large_demands(instance)},
        (brought(before), brought(after)),
        lambda amount: shown_amount(amount, instance.load_names),
    )
    if not instance.allow_unserved:
        changes = [
            each | {"message": each["message"].replace(" was unserved, and joins ", " was missing, and joins ")}
            for each in changes
        ]
    lost = {number for number, past in (instance.underway or Underway()).pasts.items() if past.out_of_service}
    reloads = (each for each in _reload_changes(before, after, depots) if each["to"] not in lost)
    return [*changes, *reloads, *_goods_left_aboard(instance, before, after)]


def _brought(instance: Vrp, route: Route, depots: set[str]) -> Brought:
    totals: Brought = {}
    for place, stop in enumerate(route.stops):
        if stop not in depots:
            amount = (
                route.amounts[place] if route.amounts else instance.statement.demands[instance.number_of.get(stop, 0)]
            )
            totals[stop] = tuple(map(sum, zip(totals.get(stop, instance.statement.nothing), amount, strict=True)))
    return totals


def _reload_changes(before: Plan, after: Plan, depots: set[str]) -> Iterator[Json]:
    """A reload has changed if it is at another depot, or if other stops of both plans follow it."""
    for number, (old, new) in enumerate(zip_longest(before, after, fillvalue=Route("", ())), start=1):
        kept = {*old.stops} & {*new.stops} | depots
        if (
            new.stops
            and len({_reloads(tuple(filter(kept.__contains__, each.stops)), depots) for each in (old, new)}) > 1
        ):
            reloads = [f"at {depot} before {stop}" for depot, stop in pairwise(new.stops) if depot in depots]
            what = f"now reloads {listed(reloads, len(reloads))}" if reloads else "no longer reloads"
            yield _of_route("reload", number, what)


def _reloads(stops: tuple[str, ...], depots: set[str]) -> tuple[tuple[str, frozenset[str]], ...]:
    return tuple((stop, frozenset(stops[place:])) for place, stop in enumerate(stops) if stop in depots)


def _goods_left_aboard(instance: Vrp, before: Plan, after: Plan) -> Iterator[Json]:
    for entry in undelivered(instance, after):
        number = entry["route"]
        if entry["stranded"] or before[number - 1].stops != after[number - 1].stops:
            yield _of_route("stranded" if entry["stranded"] else "returned", number, entry["message"].split(" ", 2)[2])


def _of_route(kind: str, number: int, what: str) -> Json:
    return {"change": kind, "stop": None, "from": number, "to": number, "message": f"route {number} {what}"}

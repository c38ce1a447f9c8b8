"""Causes that rule out every `vrp` plan, found without a search. Each is a proof; finding none proves nothing."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...support.errors import listed
from ...support.numbers import LIMIT_TOLERANCE, Flags, Floats, counted, shown
from ..routing.packing import bins_needed
from .classes import most_reloads, or_infinite
from .definition import Definition
from .reach import Reach
from .rules.load import shown_load
from .statement import Statement
from .unservable import Cause

_ROOM = 1 + 3 * LIMIT_TOLERANCE  # each customer may get a little less, and each vehicle carry a little more
_MOST_SUBFLEETS = 50


class Resource(NamedTuple):
    """Something that customers use up, and that each route has only so much of."""

    needs: Floats  # by customer
    each_time: Floats  # by class
    times: Floats  # by class: how often a route has that much
    wording: str  # of the total need
    verb: str
    name: str = ""
    is_whole: bool = True  # whether a need is met at one time


def find_obstacle(instance: Definition, causes: Mapping[int, Cause]) -> str | None:
    """The smallest cause comes first: one customer, then those that only some vehicles may serve, then all."""
    return next(_of_one_request(instance.statement, causes), None) or next(_of_the_fleet(instance), None)


def _of_one_request(problem: Statement, causes: Mapping[int, Cause]) -> Iterator[str]:
    for site, cause in sorted(causes.items(), key=lambda each: each[1].stage):
        if (group := problem.customers[site].group) is None:
            if problem.prize_of(site) is None:
                yield cause.message
        elif all(member in causes for member in problem.groups[group]):
            yield f"no customer of group {group} can be served: {cause.message}"


def _of_the_fleet(instance: Definition) -> Iterator[str]:
    """Each set of classes to which some customer is confined is tried, and then the whole fleet."""
    classes, resources = instance.classes, list(_resources(instance))
    fleets = [each for each in {column.tobytes(): column for column in classes.serves.T}.values() if not each.all()]
    for fleet in [*sorted(fleets, key=np.sum)[:_MOST_SUBFLEETS], np.ones(len(classes.types), dtype=bool)]:
        counts, confined = np.where(fleet, classes.counts, 0.0), ~np.any(classes.serves[~fleet], axis=0)
        routes = min(counts.sum(), or_infinite(instance.max_routes))
        names = listed([vehicle.id for number in np.flatnonzero(fleet) for vehicle in classes.types[number]], most=5)
        whose = "" if fleet.all() else f" of the customers that only {names} may serve"
        for resource in resources if 0 < routes < math.inf else ():
            if shortage := _shortage(resource, _certain(instance, resource.needs, confined), counts, int(routes)):
                yield f"the {resource.wording}{whose} {shortage}"


def _shortage(resource: Resource, needs: Floats, counts: Floats, routes: int) -> str | None:
    each_time, vehicles, total = resource.each_time, counted(routes, "vehicle"), math.fsum(needs)
    most = _of_best_routes(each_time * np.where(each_time > 0, resource.times, 0.0), counts, routes)
    if total > most * _ROOM:
        return f"add up to {shown_load(total, resource.name)}, and {vehicles} can {resource.verb} {shown(most)}"
    largest, trips = each_time[counts > 0].max(), _of_best_routes(resource.times, counts, routes)
    if resource.is_whole and 0 < largest < math.inf and bins_needed(needs, largest * _ROOM) > trips:
        holders = vehicles if trips == routes else counted(int(trips), "trip")
        return f"do not pack into {holders} of at most {shown_load(largest, resource.name)}"
    return None


def _resources(instance: Definition) -> Iterator[Resource]:
    customers, vehicles = instance.customers, instance.classes.vehicles
    once = np.ones(len(vehicles))
    trips = np.array([1 + most_reloads(each) for each in vehicles], dtype=float)
    for kind, name in enumerate(instance.load_names):
        capacity = np.array([each.capacity[kind] for each in vehicles])
        demands, pickups = np.array([(each.demand[kind], each.pickup[kind]) for each in customers]).T
        yield Resource(demands, capacity, trips, "demands", "carry", name, not instance.split)
        yield Resource(pickups, capacity, trips, "pickups", "carry", name, not instance.split)
    stops = np.array([or_infinite(each.max_stops) for each in vehicles], dtype=float)
    yield Resource(np.ones(len(customers)), stops, once, "stops", "make", is_whole=False)
    hours = [instance.hours_at_ends(each) for each in vehicles]
    days = [
        max(0.0, min(each.max_shift * _ROOM, each.max_duration, closes * _ROOM - opens))
        for each, ((opens, _), (_, closes)) in zip(vehicles, hours, strict=True)
    ]
    yield Resource(Reach(instance).service[len(instance.depots) :], np.array(days), once, "service times", "work")


def _certain(instance: Definition, needs: Floats, among: Flags) -> Floats:
    """What every plan must meet among these customers: nothing of one with a prize, and the least of a group."""
    problem, needs = instance.statement, np.where(among, needs, 0.0)
    required = [each.group is None and problem.prize_of(site) is None for site, each in problem.customers.items()]
    of_groups = [min(needs[site - problem.depots] for site in members) for members in problem.groups.values()]
    return np.concatenate([needs[required], of_groups])


def _of_best_routes(values: Floats, counts: Floats, routes: float) -> float:
    """The largest sum over so many routes, each of which has its class's value."""
    terms = []
    for number in np.argsort(-values).tolist():
        if used := min(counts[number], routes):
            terms.append(used * values[number])
            routes -= used
    return math.fsum(terms)

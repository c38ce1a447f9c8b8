"""Which instances have certificates, and what the auditor reads of one. A `cvrp` is a fleet of one type."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..instances.cvrp.instance import Cvrp
from ..instances.distances import Distances
from ..instances.instance import Instance
from ..instances.routing.sites import Depot
from ..instances.vrp.instance import Vrp
from ..instances.vrp.parts import Customer, Shipment, Vehicle
from ..instances.vrp.statement import may_serve
from ..support.errors import InputError
from ..support.sizes import CERTIFIED_CUSTOMERS, CERTIFIED_LEGS


class Fleet(NamedTuple):
    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    shipments: tuple[Shipment, ...]
    classes: list[Vehicle]  # one of each set of types that are alike, with the count of them all
    class_of: dict[str, int]  # by the id of a type
    max_routes: int | None
    travel_of: Callable[[Vehicle], tuple[Distances, Distances, Distances | None]]  # distances, times, own costs


def fleet_of(instance: Instance[Any]) -> Fleet:
    """Refuses every rule that can make a plan cheaper than its routes here. Any other rule may be ignored."""
    if not isinstance(instance, Cvrp | Vrp):
        raise InputError(f"only bounds of cvrp and vrp have certificates, and this is {instance.problem}.")
    CERTIFIED_CUSTOMERS.require(len(instance.customers))
    fleet = _of_vrp(instance) if isinstance(instance, Vrp) else _of_cvrp(instance)
    tables = {table for each in fleet.classes for table in fleet.travel_of(each) if table and table.given is not None}
    refused = {
        "under --split": instance.split,
        "under --allow-unserved": instance.allow_unserved,
        "for a day that has begun": "driven" in instance.options or (isinstance(instance, Vrp) and instance.underway),
        "where vehicles reload": any(each.reload_at and each.max_reloads != 0 for each in fleet.classes),
        "where a leg is negative": any((table.source < 0).any() for table in tables),
    }
    for where, applies in refused.items():
        if applies:
            raise InputError(f"bounds have no certificate {where}.")
    return fleet


def _of_cvrp(instance: Cvrp) -> Fleet:
    (depot,) = instance.depots
    own = depot.vehicles or instance.vehicles
    vehicle = Vehicle(
        id="",
        start=depot.id,
        end=depot.id,
        capacity=own.capacities,
        count=own.count,
        fixed_cost=own.fixed_cost,
        cost_per_distance=own.cost_per_distance,
        max_duration=own.max_duration,
    )
    nothing = (0.0,) * len(own.capacities)
    customers = tuple(
        Customer(
            id=each.id,
            demand=(each.demand, *each.other_demands),
            pickup=nothing,
            windows=(each.window,),
            service=each.service,
        )
        for each in instance.customers
    )
    travel = (instance.distances, instance.travel_times or instance.distances, None)
    return Fleet((depot,), customers, (), [vehicle], {vehicle.id: 0}, instance.vehicles.count, lambda _: travel)


def _of_vrp(instance: Vrp) -> Fleet:
    alike: dict[object, list[Vehicle]] = {}
    for vehicle in instance.vehicles:
        work = tuple(may_serve(vehicle, each) and (service_of(vehicle, each),) for each in instance.customers)
        bare = replace(vehicle, id="", name="", meta=None, count=None, skills=(), breaks=(), overtime=None)
        alike.setdefault((replace(bare, weight=None, height=None), work), []).append(vehicle)
        CERTIFIED_LEGS.require(len(alike) * (len(instance.customers) + 1) ** 2)
    classes, class_of = list[Vehicle](), dict[str, int]()
    for types in alike.values():
        counts = [each.count for each in types if each.count is not None]
        class_of |= {each.id: len(classes) for each in types}
        classes.append(replace(types[0], count=sum(counts) if len(counts) == len(types) else None))
    sites = (instance.depots, instance.customers, instance.shipments)
    return Fleet(*sites, classes, class_of, instance.max_routes, instance.travel_of)


def service_of(vehicle: Vehicle, customer: Customer) -> float:
    return customer.service_by_vehicle.get(vehicle.id, customer.service)

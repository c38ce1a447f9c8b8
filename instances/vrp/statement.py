"""The user's own values of a `vrp` instance, arranged by site for the checker. Nothing here is merged or rescaled."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from ...support.numbers import Ints, exceeds
from .parts import Amount, Customer, Depot, Shipment, Vehicle


class Statement:
    """Sites are numbered as in the matrices, depots first."""

    def __init__(
        self,
        depots: Sequence[Depot],
        customers: Sequence[Customer],
        shipments: Sequence[Shipment],
        vehicle_of: Mapping[str, Vehicle],
        loads: int,
        places: Ints,
    ) -> None:
        self._vehicle_of = vehicle_of
        self.depots, self.ids = len(depots), [each.id for each in depots] + [each.id for each in customers]
        number_of = {name: site for site, name in enumerate(self.ids)}
        self.customers = dict(enumerate(customers, start=len(depots)))
        self.nothing: Amount = (0.0,) * loads
        self.demands = [self.nothing] * len(depots) + [each.demand for each in customers]
        self.windows = [*((each.window,) for each in depots), *(each.windows for each in customers)]
        self.service = [each.reload_time for each in depots] + [each.service for each in customers]
        self.places: list[int] = places.tolist()
        self.shipment_at: dict[int, Shipment] = {
            number_of[end]: each for each in shipments for end in (each.origin, each.destination)
        }
        self.groups: dict[str, list[int]] = {}
        for site, customer in self.customers.items():
            if customer.group is not None:
                self.groups.setdefault(customer.group, []).append(site)
        # So that a plan pays no time for a rule that its instance lacks.
        self.has_pickups = bool(shipments) or any(any(each.pickup) for each in customers)
        self.has_releases = any(each.release for each in customers)
        self.has_skills = any(each.needs or each.vehicles for each in customers)
        self.has_plain_service = not any(
            each.setup or each.setup_by_vehicle or each.service_by_vehicle for each in customers
        )

    def prize_of(self, site: int) -> float | None:
        """A customer's own, or its shipment's."""
        return self.shipment_at.get(site, self.customers[site]).prize

    @cached_property
    def oversized(self) -> frozenset[int]:
        """The customers that `split` serves in several visits: no vehicle that may serve them holds their demand."""
        return frozenset(
            site
            for site, each in self.customers.items()
            if any(each.demand) and site not in self.shipment_at and not self._fits_whole(each)
        )

    def _fits_whole(self, customer: Customer) -> bool:
        vehicles = map(self._vehicle_of.__getitem__, customer.vehicles or self._vehicle_of)
        return any(
            not any(map(exceeds, customer.demand, each.capacity)) and may_serve(each, customer) for each in vehicles
        )


def may_serve(vehicle: Vehicle, customer: Customer) -> bool:
    is_listed = not customer.vehicles or vehicle.id in customer.vehicles
    return is_listed and all(skill in vehicle.skills for skill in customer.needs)

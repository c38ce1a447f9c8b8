"""Why a plan does not serve a customer."""

from typing import TYPE_CHECKING

from ..instance import Json
from .drive import Drive
from .json_form import amount_json
from .rules.visits import Visits, unmet

if TYPE_CHECKING:
    from .instance import Vrp

NO_ROOM = "finds no vehicle with room left"
NO_PLACE = "has no place on these routes"


def left_out_json(instance: "Vrp", routes: list[Drive], visits: Visits) -> list[Json]:
    """Every customer that is not visited."""
    problem = instance.statement
    absent = [site for site in problem.customers if site not in visits.routes]
    return [{"id": problem.ids[site], "reason": _reason(instance, site, visits)} for site in absent]


def unserved_json(instance: "Vrp", visits: Visits, left_out: list[Json]) -> list[Json]:
    """The need that only `allow_unserved` lets a plan leave unmet. A group's stands at its first member."""
    problem, reasons, entries = instance.statement, {each["id"]: each["reason"] for each in left_out}, []
    for site, lacks in unmet(instance, visits).items():
        customer, shipment = problem.customers[site], problem.shipment_at.get(site)
        members = [site] if customer.group is None else problem.groups[customer.group]
        stands_for = next((each for each in members if each in visits.routes), members[0])
        if problem.prize_of(site) is None and site == stands_for:
            if shipment and shipment.destination == customer.id:
                lacks = tuple(map(sum, zip(lacks, shipment.amount, strict=True)))
            amount = amount_json(lacks, instance.load_names)
            entries.append({"id": customer.id, "amount": amount, "reason": reasons.get(customer.id, NO_ROOM)})
    return entries


def _reason(instance: "Vrp", site: int, visits: Visits) -> str:
    problem = instance.statement
    group = problem.customers[site].group
    if group is not None and (served := [each for each in problem.groups[group] if each in visits.routes]):
        return f"is in group {group}, of which {problem.ids[served[0]]} is served"
    return NO_PLACE if problem.prize_of(site) is None else "has a prize that does not pay for the visit"

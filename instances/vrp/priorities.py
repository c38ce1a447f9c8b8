"""What a plan lacks under `allow_unserved`. A request is a customer, a shipment or a group, and has no prize."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .definition import Definition
from .parts import Amount, Plan
from .rules.visits import unmet, visits_of

Lack = list[tuple[float, float]]  # less is better


class Request(NamedTuple):
    sites: tuple[int, ...]  # rows of the matrices; a plan serves one of a group's, and all of any other's
    priority: float
    amount: float  # all that it has delivered, collected or shipped; each load counts as its share of that load's total
    stops: int


def requests_of(instance: Definition) -> dict[int, Request]:
    """By each of their sites. A group has the amount of its first member, and its members' highest priority."""
    problem, number_of, found = instance.statement, instance.number_of, []
    for site, customer in problem.customers.items():
        shipment, sites, priority = problem.shipment_at.get(site), [site], customer.priority
        amounts = [customer.demand, customer.pickup]
        if shipment:
            sites.append(number_of[shipment.destination])
            other = problem.customers[sites[1]]
            amounts += [shipment.amount, other.demand, other.pickup]
            stated = [each for each in (priority, other.priority) if each != 1]
            priority = max(stated, default=1.0) if shipment.priority == 1 else shipment.priority
        elif customer.group is not None:
            sites = problem.groups[customer.group]
        if site == sites[0] and problem.prize_of(site) is None and not (shipment and shipment.origin != customer.id):
            priority = priority if shipment else max(problem.customers[each].priority for each in sites)
            found.append((tuple(sites), priority, [*map(sum, zip(*amounts, strict=True))], 2 if shipment else 1))
    loads = np.array([each[2] for each in found]).reshape(-1, len(problem.nothing))
    totals = loads.sum(axis=0)
    shares = (loads / np.where(totals > 0, totals, 1.0)).sum(axis=1).tolist()
    requests = (Request(*each[:2], share, each[3]) for each, share in zip(found, shares, strict=True))
    return {site: request for request in requests for site in request.sites}


def share_of(part: Amount, demand: Amount) -> float:
    shares = [some / whole for some, whole in zip(part, demand, strict=True) if whole]
    return math.fsum(shares) / len(shares) if shares else 1.0


def lack_of(instance: Definition, requests: Mapping[int, Request], plan: Plan) -> Lack:
    """The amount and the stops that each priority lacks, from the highest down; or the sum of priorities, and stops."""
    visits, demands, is_sum = visits_of(instance, plan), instance.statement.demands, instance.priorities == "sum"
    lacking, levels = unmet(instance, visits), sorted({each.priority for each in requests.values()}, reverse=True)
    terms: dict[float, list[tuple[float, int]]] = {level: [] for level in ([0] if is_sum else levels)}
    for request in set(requests.values()):
        visited = next((site for site in request.sites if site in visits.routes), None)
        if visited is None or visited in lacking:
            share = 1.0 if visited is None else share_of(lacking[visited], demands[visited])
            worth = request.priority * request.stops if is_sum else request.amount
            terms[0 if is_sum else request.priority].append((share * worth, request.stops))
    return [
        (float(f"{math.fsum(worth for worth, _ in each):.12g}"), sum(stops for _, stops in each))
        for each in terms.values()
    ]

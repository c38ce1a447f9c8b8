"""The Lagrangian bounds of all periods, given which facilities must work and which vehicles each may have.

Duals and allocations are raised in turns, for the mean of the periods. That proves nothing, but it leaves duals from
which a few steps bound each period with its own demands.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Floats
from ..steps import Steps
from .allocation import Allocation, Use
from .limits import Limits, cover_costs, levels_of
from .loads import fewest
from .location import Ascent, Solution, Tier, Workspace, ascend
from .networks import Networks

_NOISE = 1e-11  # of the terms of a bound
_COVER_STEPS = 200
# The strides of the other duals beside those of the customers, and the regret, as a share of a period's cost.
_VISIT_STRIDE, _LOAD_STRIDE, _VEHICLE_STRIDE, _REGRET = 0.1, 0.9, 0.025, 0.004
_ITERATIONS, _LAST_STEP = 12, 0.01  # of a round
_PERIOD_STEPS = np.geomspace(0.02, 0.002, 6)
_SUPPLY_STEP, _FIRST_ROUTE_STEP, _LEAST_ROUTE_STEP = 0.6, 0.3, 0.03  # of the two allocations
_MEMORY = 0.6  # of the solutions of earlier rounds


class Effort(NamedTuple):
    rounds: int
    first_step: float
    every: int  # so many rounds, a centre in use is priced


@dataclass(eq=False)
class Node:
    """Its pairs have an entry for each echelon."""

    allowed: tuple[Flags, ...]  # facilities x vehicles; a facility without any does not work
    must_work: tuple[Flags, ...]
    duals: Floats  # here a customer has one for each unit too, so that they suit any period
    supply: Floats | None = None  # the state of the first echelon's allocation
    used: tuple[Floats, ...] = ()  # facilities x vehicles, in the relaxation's solution


class Relaxation:
    def __init__(self, limits: Limits, networks: Networks, cost: float) -> None:
        """`cost` is a guess at that of a period."""
        self._limits, self._networks, self.cost = limits, networks, cost
        first, second, due, _ = networks
        self._depots, self._facilities = len(first.limits), len(first.limits) + len(second.limits)
        self._sites = self._facilities + due.shape[1]
        self._visit_duals = slice(self._facilities, self._sites)  # of the customers
        self._unit_duals = slice(self._sites + self._facilities, 2 * self._sites)
        self._counts = np.concatenate([first.vehicles.counts, second.vehicles.counts])
        self._resting: list[Floats] = []  # of the node in hand
        # All nodes share the second echelon's allocation, since they have the same customers.
        self._routes = Allocation(second, np.arange(due.shape[1]))
        self._pricings = np.zeros(self._routes.state.shape[:2])

    def root(self) -> Steps[Node]:
        """Each customer's duals are its cheapest charges."""
        routes, (first, second, _, _) = self._routes, self._networks
        for centre, group in np.ndindex(self._pricings.shape):
            routes.price(centre, group)
            yield
        charges = (routes.per_visit + routes.per_unit * second.most).min(axis=(0, 1))
        duals = np.zeros(2 * self._sites + len(self._counts))
        duals[self._visit_duals] = np.nan_to_num(charges, posinf=0.0)
        self.cost = max(self.cost, float(self._networks.due.mean(axis=0) @ duals[self._visit_duals])) or 1.0
        allowed = tuple(np.ones((len(each.limits), len(each.vehicles.counts)), np.bool_) for each in (first, second))
        return Node(allowed, tuple(np.zeros(len(each), np.bool_) for each in allowed), duals)

    def solve(self, node: Node, bounds: Floats, wanted: Flags, effort: Effort) -> Steps[None]:
        """Raise the bounds of the wanted periods, in place. Those in which the node has no plan become infinite."""
        limits, (depots, centres) = self._limits, (np.flatnonzero(each.any(axis=1)) for each in node.allowed)
        held = min(limits.depots[depots].sum(), limits.centres[centres].sum()) if len(depots) and len(centres) else -1
        bounds[np.take(limits.totals, limits.periods) > held] = np.inf
        wanted = wanted & np.isfinite(bounds)
        if not wanted.any():
            return
        supply = Allocation(self._networks.first, centres, node.supply)
        for depot in depots.tolist():
            supply.price(depot, 0)
            yield
        tiers = self._tier(node, 0, supply), self._tier(node, 1, self._routes)
        self._resting = [_resting_costs(tier) for tier in tiers]
        yield from self._raise_duals(node, tiers, supply, (wanted + 0.01) / (wanted + 0.01).sum(), effort)
        for period in np.flatnonzero(wanted).tolist():
            ascent = self._ascent(tiers, node.duals, np.eye(1, len(bounds), period)[0])
            value = ascend(*tiers, ascent, _PERIOD_STEPS, _REGRET * self.cost)
            sizes = np.abs(ascent.duals)
            terms = sizes[: self._sites].sum() + limits.peak * sizes[self._sites : 2 * self._sites].sum()
            terms += sizes[2 * self._sites :] @ self._counts + self.cost
            bounds[period] = max(bounds[period], value - _NOISE * terms)
            yield

    def _raise_duals(
        self, node: Node, tiers: tuple[Tier, Tier], supply: Allocation, weights: Floats, effort: Effort
    ) -> Steps[None]:
        ascent, iterations = self._ascent(tiers, node.duals, weights), 0.0
        means = [Solution._make(map(np.zeros_like, tier.solution)) for tier in tiers]
        steps = np.geomspace(effort.first_step, _LAST_STEP, effort.rounds * _ITERATIONS).reshape(effort.rounds, -1)
        for turn in range(effort.rounds):
            value = ascend(*tiers, ascent, steps[turn], _REGRET * self.cost)
            if node.supply is None and self.cost < value < np.inf:
                self.cost = value
            for depot, group, use in _uses(tiers[0].solution, supply):
                supply.price(depot, group, use, _SUPPLY_STEP * 0.3 ** (turn / effort.rounds))
                yield
            for centre, group, use in _uses(tiers[1].solution, self._routes):
                if (turn + centre) % effort.every == 0:
                    self._pricings[centre, group] += 1
                    step = _FIRST_ROUTE_STEP / (1 + self._pricings[centre, group] / 10) ** 0.7
                    self._routes.price(centre, group, use, max(step, _LEAST_ROUTE_STEP))
                    yield
            iterations = _MEMORY * iterations + _ITERATIONS
            for mean, last in zip((*means[0], *means[1]), (*tiers[0].solution, *tiers[1].solution), strict=True):
                mean[:], last[:] = _MEMORY * mean + last, 0.0
        node.used, node.supply = tuple(mean.used / iterations for mean in means), supply.state
        node.duals = self._for_any_period(ascent.duals, means[1], tiers[1].amounts)

    def _for_any_period(self, duals: Floats, solution: Solution, demand: Floats) -> Floats:
        """What a customer's dual is above the charge for its visits is taken to grow with its demand."""
        fixed, visits = np.zeros(len(demand)), np.full(len(demand), 1e-9)
        for centre, group, use in _uses(solution, self._routes):
            own = solution.visits[centre, group]
            fixed += own * np.where(own > 0, self._routes.per_visit[centre, use.vehicle], 0.0).clip(max=self.cost)
            visits += own
        duals[self._unit_duals] = np.maximum(duals[self._visit_duals] - fixed / visits, 0.0) / demand
        duals[self._visit_duals] -= duals[self._unit_duals] * demand
        return duals

    def _tier(self, node: Node, echelon: int, allocation: Allocation) -> Tier:
        network, limits, (facilities, vehicles, stops) = allocation.network, self._limits, allocation.per_visit.shape
        holds = levels_of(network.limits, limits.peak / _COVER_STEPS, _COVER_STEPS)
        return Tier(
            sites=self._sites,
            first_facility=self._depots * echelon,
            first_stop=self._facilities if echelon else self._depots,
            first_vehicle=2 * self._sites + echelon * len(self._networks.first.vehicles.counts),
            single_trip=limits.graph.single_trip,
            takes_any_amount=not echelon,
            per_visit=allocation.per_visit,
            per_unit=allocation.per_unit,
            tolls=allocation.tolls,
            allowed=node.allowed[echelon],
            must_work=node.must_work[echelon],
            opening=limits.centre_shares if echelon else limits.depot_shares,
            holds=holds,
            resting=np.zeros(_COVER_STEPS + 1),
            limits=network.limits.copy(),
            vehicle_limits=network.vehicles.limit,
            period_costs=network.vehicles.period_cost,
            group_of=network.group_of,
            amounts=network.most.copy(),
            presence=np.ones(len(network.most)),
            solution=Solution.of(facilities, vehicles, stops, len(allocation.groups)),
            space=Workspace.of(facilities, vehicles, stops, _COVER_STEPS),
        )

    def _ascent(self, tiers: tuple[Tier, Tier], start: Floats, weights: Floats) -> Ascent:
        """Set the tiers to this mean of the periods."""
        (first, second), networks, sites = tiers, self._networks, self._sites
        second.presence[:] = presence = weights @ networks.due
        second.amounts[:] = weights @ networks.demand / np.where(presence > 0, presence, 1.0)
        total = float(presence @ second.amounts) * (1 + 1e-9)
        is_short = np.arange(_COVER_STEPS + 1) < _COVER_STEPS * total / self._limits.peak * (1 - 1e-8)
        for tier, costs in zip(tiers, self._resting, strict=True):
            tier.resting[:] = np.where(is_short, np.inf, costs)
        first.limits[:] = np.minimum(networks.first.limits, total)
        first.amounts[:] = second.limits[:] = np.minimum(networks.second.limits, total)

        duals, (right_sides, floors, strides, direction, gradient) = start.copy(), np.zeros((5, len(start)))
        duals[self._visit_duals] += duals[self._unit_duals] * second.amounts
        duals[self._unit_duals] = 0.0
        right_sides[self._visit_duals], right_sides[2 * sites :] = presence, -self._counts
        floors[self._depots : sites] = -np.inf
        # A step changes what a centre gains by a like share of a centre's cost, whichever dual it moves.
        centres = max(fewest(second.limits, total), 3)
        np.divide(self.cost, presence.sum() * presence, out=strides[self._visit_duals], where=presence > 0)
        strides[self._depots : self._facilities] = _VISIT_STRIDE * self.cost / centres
        strides[sites + self._depots : sites + self._facilities] = (
            total and _LOAD_STRIDE * self.cost * centres / total**2
        )
        strides[2 * sites :] = _VEHICLE_STRIDE * self.cost / centres
        return Ascent(duals, right_sides, floors, strides, direction, gradient)


def _resting_costs(tier: Tier) -> Floats:
    may_rest = ~tier.must_work & (not tier.single_trip)
    return cover_costs(tier.holds[may_rest], tier.opening[may_rest], _COVER_STEPS)[::-1]


def _uses(solution: Solution, allocation: Allocation) -> Iterator[tuple[int, int, Use]]:
    """For each facility and group of vehicles that worked more than once."""
    for group, vehicles in enumerate(allocation.groups):
        times = solution.used[:, vehicles].sum(axis=1)
        for facility in np.flatnonzero(times > 1).tolist():
            vehicle = vehicles.start + int(solution.used[facility, vehicles].argmax())
            yield facility, group, Use(vehicle, *(sums[facility, group] / times[facility] for sums in solution[1:]))

"""A heuristic for the generalised assignment problem: each item, a customer or a whole route, gets a depot.

From the cheapest depots it removes overloads by shifts and swaps, then improves by the same moves. Among many items,
Lagrangian multipliers on the capacities do most of the first step.
"""

import math
from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints

NOBODY = -1
MOST_PASSES = 5
MOST_PARTNERS = 400  # that an item tries an exchange with; among more items, moving them one by one is too slow as well
MULTIPLIER_ROUNDS = 40


class Assignment(NamedTuple):
    costs: Floats  # [item, depot], all finite
    weights: Floats
    chosen: Ints  # each item's depot
    room: Floats  # of each depot; negative where it is overloaded

    @classmethod
    def of(cls, costs: Floats, weights: Floats, limits: Floats, chosen: Ints) -> "Assignment":
        room = limits - np.bincount(chosen, weights, len(limits))
        return cls(np.ascontiguousarray(costs), np.ascontiguousarray(weights), chosen.astype(np.int64), room)

    @property
    def cost(self) -> float:
        return float(self.costs[np.arange(len(self.chosen)), self.chosen].sum())


def cheap_assignment(costs: Floats, weights: Floats, limits: Floats) -> Assignment:
    assignment = Assignment.of(costs, weights, limits, costs.argmin(axis=1))
    if assignment.room.min() >= 0:
        return assignment
    if len(weights) > MOST_PARTNERS and len(limits) > 1:
        assignment = Assignment.of(costs, weights, limits, _chosen_under_multipliers(costs, weights, limits))
    relieve(assignment)
    improve(assignment)
    return assignment


def _chosen_under_multipliers(costs: Floats, weights: Floats, limits: Floats) -> Ints:
    """Again and again, charge for each unit at the most overloaded depot until it sheds its excess."""
    multipliers, chosen = np.zeros(len(limits)), costs.argmin(axis=1)
    for _ in range(MULTIPLIER_ROUNDS + 2 * len(limits)):
        excess = np.bincount(chosen, weights, len(limits)) - limits
        if excess[depot := int(excess.argmax())] <= 0:
            break
        items = np.flatnonzero((chosen == depot) & (weights > 0))
        rates = costs[items] / weights[items, None] + multipliers
        regrets = rates - rates[:, [depot]]
        regrets[:, depot] = np.inf
        order = np.argsort(regrets.min(axis=1), kind="stable")
        leaving = order[: 1 + np.searchsorted(np.cumsum(weights[items[order]]), excess[depot])]
        multipliers[depot] += regrets[leaving[-1]].min()
        chosen[items[leaving]] = regrets[leaving].argmin(axis=1)
    return np.asarray(chosen)


@kernel
def relieve(assignment: Assignment) -> None:
    """Lessen the overload by the moves that cost least for each unit of it. Exchanges fill the last gaps."""
    for _ in range(2 * len(assignment.chosen)):
        if not (_relieve_by_move(assignment) or _relieve_by_exchange(assignment)):
            return


@inlined
def _relieve_by_move(assignment: Assignment) -> bool:
    costs, weights, chosen, room = assignment.costs, assignment.weights, assignment.chosen, assignment.room
    least, mover, target = math.inf, NOBODY, 0
    for item in range(len(chosen)):
        if room[chosen[item]] < 0:
            for depot in range(len(room)):
                relief = _relief(room, chosen[item], depot, weights[item])
                change = costs[item, depot] - costs[item, chosen[item]]
                if relief > 0 and change < least * relief:
                    least, mover, target = change / relief, item, depot
    if mover != NOBODY:
        _move(assignment, mover, target)
    return mover != NOBODY


@inlined
def _relieve_by_exchange(assignment: Assignment) -> bool:
    weights, chosen, room = assignment.weights, assignment.chosen, assignment.room
    least, mover, partner, stride = math.inf, NOBODY, 0, 1 + len(chosen) // MOST_PARTNERS
    for item in range(len(chosen)):
        if room[chosen[item]] < 0:
            for other in range(item % stride, len(chosen), stride):
                relief = _relief(room, chosen[item], chosen[other], weights[item] - weights[other])
                change = _exchange_cost(assignment, item, other)
                if relief > 0 and change < least * relief:
                    least, mover, partner = change / relief, item, other
    if mover != NOBODY:
        _exchange(assignment, mover, partner)
    return mover != NOBODY


@kernel
def improve(assignment: Assignment) -> None:
    """Make the moves and exchanges that save something and add no overload."""
    costs, chosen = assignment.costs, assignment.chosen
    for _ in range(MOST_PASSES):
        moves = 0
        for item in range(len(chosen)):
            for depot in range(len(assignment.room)):
                if costs[item, depot] < costs[item, chosen[item]]:
                    moves += _send(assignment, item, depot)
        if not moves:
            return


@inlined
def _send(assignment: Assignment, item: int, depot: int) -> bool:
    """Move the item if there is room, or else in exchange for another if that pays."""
    if _relief(assignment.room, assignment.chosen[item], depot, assignment.weights[item]) >= 0:
        _move(assignment, item, depot)
        return True
    partner = _best_partner(assignment, item, depot)
    if partner != NOBODY:
        _exchange(assignment, item, partner)
    return partner != NOBODY


@inlined
def _best_partner(assignment: Assignment, item: int, depot: int) -> int:
    weights, chosen, room = assignment.weights, assignment.chosen, assignment.room
    least, partner, stride = 0.0, NOBODY, 1 + len(chosen) // MOST_PARTNERS
    for other in range(item % stride, len(chosen), stride):
        if chosen[other] == depot:
            change = _exchange_cost(assignment, item, other)
            if change < least and _relief(room, chosen[item], depot, weights[item] - weights[other]) >= 0:
                least, partner = change, other
    return partner


@inlined
def _relief(room: Floats, origin: int, target: int, weight: float) -> float:
    """How much the overload falls when this weight, which may be negative, changes depots."""
    giver, taker = (room[origin], room[target]) if weight >= 0 else (room[target], room[origin])
    freed, added = min(abs(weight), max(-giver, 0.0)), max(abs(weight) - max(taker, 0.0), 0.0)
    return float(freed - added) if origin != target else 0.0


@inlined
def _exchange_cost(assignment: Assignment, item: int, other: int) -> float:
    costs, here, there = assignment.costs, assignment.chosen[item], assignment.chosen[other]
    return float(costs[item, there] - costs[item, here] + costs[other, here] - costs[other, there])


@inlined
def _exchange(assignment: Assignment, item: int, other: int) -> None:
    here = assignment.chosen[item]
    _move(assignment, item, assignment.chosen[other])
    _move(assignment, other, here)


@inlined
def _move(assignment: Assignment, item: int, depot: int) -> None:
    assignment.room[assignment.chosen[item]] += assignment.weights[item]
    assignment.room[depot] -= assignment.weights[item]
    assignment.chosen[item] = depot

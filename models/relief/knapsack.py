"""A bounded knapsack whose weight has a floor as well as a ceiling, and whose values may have either sign."""

import math
from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints


class Knapsack(NamedTuple):
    weight: Ints  # by supply, in ticks
    value: Floats  # the caller sets these two, and then calls `arrange`
    most: Ints
    order: Ints  # by falling value for each tick
    load: Floats  # the units of the last answer
    tried: Ints  # by depth of the search: the units tried, where they started, and which way they run
    start: Ints
    direction: Ints


def new_knapsack(weight: Ints) -> Knapsack:
    most, order, tried, start, direction = np.zeros((5, len(weight)), dtype=np.int64)
    return Knapsack(weight, np.zeros(len(weight)), most, order, np.zeros(len(weight)), tried, start, direction)


@kernel
def arrange(knapsack: Knapsack) -> None:
    order = knapsack.order
    for supply in range(len(order)):
        place, density = supply, knapsack.value[supply] / knapsack.weight[supply]
        while place and knapsack.value[order[place - 1]] / knapsack.weight[order[place - 1]] < density:
            order[place] = order[place - 1]
            place -= 1
        order[place] = supply


@kernel
def relaxed(knapsack: Knapsack, depth: int, lightest: int, heaviest: int, writes: bool) -> float:
    """The best value with fractions of units, of the supplies from `depth` on; -inf if no weight fits."""
    total = 0.0
    for place in range(depth, len(knapsack.order)):
        supply = knapsack.order[place]
        room = max(0, heaviest if knapsack.value[supply] > 0 else lightest)
        if knapsack.most[supply] * float(knapsack.weight[supply]) < 2.0 * room:  # so the product cannot overflow
            room = min(room, knapsack.most[supply] * knapsack.weight[supply])
        units = room / knapsack.weight[supply]
        total, lightest, heaviest = total + units * knapsack.value[supply], lightest - room, heaviest - room
        if writes:
            knapsack.load[supply] = units
    return total if lightest <= 0 <= heaviest else -math.inf


@kernel
def best_load(knapsack: Knapsack, lightest: int, heaviest: int, floor: float, slack: float, steps: int) -> float:
    """No load of whole units is worth more than the answer, which is `floor` if none beats that.

    Otherwise `knapsack.load` comes within `slack` of it, unless the steps run out: the answer is then `relaxed`'s.
    """
    ceiling, last = relaxed(knapsack, 0, lightest, heaviest, True), len(knapsack.order) - 1
    if ceiling <= floor or last < 0:
        return max(ceiling, floor)
    best, passed, depth, total, low, high = floor, floor, 0, 0.0, lightest, heaviest
    _begin(knapsack, 0, low, high)
    for _ in range(steps):
        supply, units, bound = knapsack.order[depth], knapsack.tried[depth], -math.inf
        ticks, worth = units * knapsack.weight[supply], units * knapsack.value[supply]
        if 0 <= units <= knapsack.most[supply]:
            bound = total + worth + relaxed(knapsack, depth + 1, low - ticks, high - ticks, False)
        if bound > best + (slack if best > floor else 0.0) and depth < last:
            depth, total, low, high = depth + 1, total + worth, low - ticks, high - ticks
            _begin(knapsack, depth, low, high)
            continue
        passed = max(passed, bound)
        if bound > best and depth == last:
            best = bound
            for place in range(last + 1):
                knapsack.load[knapsack.order[place]] = knapsack.tried[place]
        # The bound is concave in the units, so the first that fails ends a direction.
        if knapsack.direction[depth] < 0:
            knapsack.tried[depth], knapsack.direction[depth] = knapsack.start[depth] + 1, 1
        elif depth == 0:
            return passed
        else:
            depth -= 1
            supply, units = knapsack.order[depth], knapsack.tried[depth]
            ticks = units * knapsack.weight[supply]
            total, low, high = total - units * knapsack.value[supply], low + ticks, high + ticks
            knapsack.tried[depth] += knapsack.direction[depth]
    return ceiling


@inlined
def _begin(knapsack: Knapsack, depth: int, lightest: int, heaviest: int) -> None:
    supply = knapsack.order[depth]
    room = max(0, heaviest if knapsack.value[supply] > 0 else lightest)
    knapsack.tried[depth] = knapsack.start[depth] = min(knapsack.most[supply], room // knapsack.weight[supply])
    knapsack.direction[depth] = -1

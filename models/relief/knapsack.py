"""A bounded knapsack whose weight has a floor as well as a ceiling, and whose values may have either sign."""

import math
from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints


class Sack(NamedTuple):
    weight: Ints  # by supply, in ticks
    value: Floats  # the caller sets these two, and then calls `arrange`
    most: Ints
    order: Ints  # by falling value for each tick
    load: Floats  # the units of the last answer
    tried: Ints  # by depth of the search: the units tried, where they started, and which way they run
    start: Ints
    direction: Ints


def new_sack(weight: Ints) -> Sack:
    most, order, tried, start, direction = np.zeros((5, len(weight)), dtype=np.int64)
    return Sack(weight, np.zeros(len(weight)), most, order, np.zeros(len(weight)), tried, start, direction)


@kernel
def arrange(sack: Sack) -> None:
    order = sack.order
    for supply in range(len(order)):
        place, density = supply, sack.value[supply] / sack.weight[supply]
        while place and sack.value[order[place - 1]] / sack.weight[order[place - 1]] < density:
            order[place] = order[place - 1]
            place -= 1
        order[place] = supply


@kernel
def relaxed(sack: Sack, depth: int, lightest: int, heaviest: int, writes: bool) -> float:
    """The best value with fractions of units, of the supplies from `depth` on; -inf if no weight fits."""
    total = 0.0
    for place in range(depth, len(sack.order)):
        supply = sack.order[place]
        room = max(0, heaviest if sack.value[supply] > 0 else lightest)
        if sack.most[supply] * float(sack.weight[supply]) < 2.0 * room:  # so the product cannot overflow
            room = min(room, sack.most[supply] * sack.weight[supply])
        units = room / sack.weight[supply]
        total, lightest, heaviest = total + units * sack.value[supply], lightest - room, heaviest - room
        if writes:
            sack.load[supply] = units
    return total if lightest <= 0 <= heaviest else -math.inf


@kernel
def best_load(sack: Sack, lightest: int, heaviest: int, floor: float, slack: float, steps: int) -> float:
    """No load of whole units is worth more than the answer, which is `floor` if none beats that.

    Otherwise `sack.load` comes within `slack` of it, unless the steps run out: the answer is then that of `relaxed`.
    """
    ceiling, last = relaxed(sack, 0, lightest, heaviest, True), len(sack.order) - 1
    if ceiling <= floor or last < 0:
        return max(ceiling, floor)
    best, passed, depth, total, low, high = floor, floor, 0, 0.0, lightest, heaviest
    _begin(sack, 0, low, high)
    for _ in range(steps):
        supply, units, bound = sack.order[depth], sack.tried[depth], -math.inf
        ticks, worth = units * sack.weight[supply], units * sack.value[supply]
        if 0 <= units <= sack.most[supply]:
            bound = total + worth + relaxed(sack, depth + 1, low - ticks, high - ticks, False)
        if bound > best + (slack if best > floor else 0.0) and depth < last:
            depth, total, low, high = depth + 1, total + worth, low - ticks, high - ticks
            _begin(sack, depth, low, high)
            continue
        passed = max(passed, bound)
        if bound > best and depth == last:
            best = bound
            for place in range(last + 1):
                sack.load[sack.order[place]] = sack.tried[place]
        # The bound is concave in the units, so the first that fails ends a direction.
        if sack.direction[depth] < 0:
            sack.tried[depth], sack.direction[depth] = sack.start[depth] + 1, 1
        elif depth == 0:
            return passed
        else:
            depth -= 1
            supply, units = sack.order[depth], sack.tried[depth]
            ticks = units * sack.weight[supply]
            total, low, high = total - units * sack.value[supply], low + ticks, high + ticks
            sack.tried[depth] += sack.direction[depth]
    return ceiling


@inlined
def _begin(sack: Sack, depth: int, lightest: int, heaviest: int) -> None:
    supply = sack.order[depth]
    room = max(0, heaviest if sack.value[supply] > 0 else lightest)
    sack.tried[depth] = sack.start[depth] = min(sack.most[supply], room // sack.weight[supply])
    sack.direction[depth] = -1

"""What packing each vehicle in whole units adds to the linear program: a tighter bound, and good plans."""

import math

import numpy as np

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from .bands import Bands
from .knapsack import arrange, best_load
from .loads import WHOLE, Loads
from .simplex import COLUMNS, ROWS, maximise

# As NumPy numbers: numba compiles a kernel again for each plain constant that it is called with.
BOUNDING_STEPS, DIVING_STEPS = np.int64(150), np.int64(3000)
GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def knapsack_bound(tables: Tables, bands: Bands, loads: Loads, slack: float) -> float:
    """At the program's duals for the totals the vehicles are independent, and each is a knapsack."""
    lp, (vehicles, supplies), bound = loads.lp, loads.units.shape, loads.constant[0]
    for variable in range(lp.size[COLUMNS] + 3 * vehicles, lp.size[COLUMNS] + lp.size[ROWS]):
        bound += lp.dual[variable] * (lp.upper[variable] if lp.dual[variable] > 0 else lp.lower[variable])
    for vehicle in range(vehicles):
        _fill_knapsack(loads, vehicle, True)
        bound += _pack(tables, bands, loads, vehicle, slack, BOUNDING_STEPS)
        for supply in range(supplies):
            bound += lp.lower[vehicle * supplies + supply] * loads.knapsack.value[supply]
    return float(bound)


@kernel
def dive(tables: Tables, bands: Bands, loads: Loads, floor: float, slack: float, attempt: int) -> bool:
    """Pack one vehicle after another near the program's solution. False once that cannot beat the floor.

    Branching alone seldom hits the loads that fill every vehicle to the last tick. Each attempt has its own order and
    its own idea of near. The program's bounds are spoilt.
    """
    lp, (vehicles, supplies) = loads.lp, loads.units.shape
    for column in range(vehicles * supplies, lp.size[COLUMNS]):  # the bands stay as they are
        lp.lower[column] = lp.upper[column] = min(max(math.floor(lp.value[column] + 0.5), 0), 1)
    draw = attempt * GOLDEN % 1
    for left in range(vehicles, 0, -1):
        draw = (draw * 97 + GOLDEN) % 1
        vehicle, reach = _next_to_pack(loads, int(draw * vehicles)), 2.0 ** (1 + int(draw * 1000) % 5)
        if vehicle < 0:
            break
        for column in range(vehicle * supplies, (vehicle + 1) * supplies):
            least, most = _range_left(loads, column)
            middle = min(max(math.floor(lp.value[column] + 0.5), least), most)
            lp.lower[column], lp.upper[column] = max(least, middle - reach), min(most, middle + reach)
            if least > most:
                return False
        _fill_knapsack(loads, vehicle, left > 1)
        if _pack(tables, bands, loads, vehicle, slack, DIVING_STEPS) == -math.inf:
            return False
        for supply in range(supplies):
            column = vehicle * supplies + supply
            lp.lower[column] = lp.upper[column] = lp.lower[column] + loads.units[vehicle, supply]
        if loads.constant[0] + maximise(lp) <= floor:
            return False
    return True


@inlined
def _next_to_pack(loads: Loads, first: int) -> int:
    """A vehicle that is not fixed, or -1. Those with room to spare come last, and take up what the others leave."""
    lp, (vehicles, supplies), chosen = loads.lp, loads.units.shape, -1
    for step in range(vehicles):
        vehicle, is_free = (first + step) % vehicles, False
        for column in range(vehicle * supplies, (vehicle + 1) * supplies):
            is_free |= lp.lower[column] < lp.upper[column]
        ends = lp.size[COLUMNS] + 3 * vehicle + 1
        if is_free and (lp.value[ends] > -WHOLE or lp.value[ends + 1] < WHOLE):
            return int(vehicle)
        chosen = vehicle if is_free else chosen
    return int(chosen)


@inlined
def _range_left(loads: Loads, column: int) -> tuple[float, float]:
    """The bounds of a vehicle's units, given those of the totals and of the other vehicles."""
    lp, (vehicles, supplies) = loads.lp, loads.units.shape
    least, most = lp.lower[column], lp.upper[column]
    for row in range(3 * vehicles + column % supplies, lp.size[ROWS], supplies):
        if lp.matrix[row, column]:
            low, high = lp.lower[lp.size[COLUMNS] + row], lp.upper[lp.size[COLUMNS] + row]
            for other in range(column % supplies, vehicles * supplies, supplies):
                if other != column and lp.matrix[row, other]:
                    low, high = low - lp.upper[other], high - lp.lower[other]
            least, most = max(least, low), min(most, high)
    return least, most


@inlined
def _fill_knapsack(loads: Loads, vehicle: int, is_priced: bool) -> None:
    """With the units that a vehicle may load beyond its lower bounds."""
    lp, knapsack, (vehicles, supplies) = loads.lp, loads.knapsack, loads.units.shape
    for supply in range(supplies):
        column = vehicle * supplies + supply
        knapsack.value[supply], knapsack.most[supply] = lp.gain[column], int(lp.upper[column] - lp.lower[column])
        for row in range(3 * vehicles + supply, lp.size[ROWS], supplies):
            knapsack.value[supply] -= lp.dual[lp.size[COLUMNS] + row] * lp.matrix[row, column] * is_priced
    arrange(knapsack)


@kernel
def _pack(tables: Tables, bands: Bands, loads: Loads, vehicle: int, slack: float, steps: np.int64) -> float:
    """A bound on the knapsack's worth with the points of its band. Its load goes to `loads.units`."""
    lp, supplies, fixed, best = loads.lp, len(tables.weight), 0, -math.inf
    for supply in range(supplies):
        fixed += int(lp.lower[vehicle * supplies + supply]) * tables.weight[supply]
        fixed = min(fixed, tables.capacity[vehicle] + 1)
    first, end, is_settled = loads.first_band[vehicle], loads.first_band[vehicle + 1], False
    for column in range(first, end):
        is_settled |= lp.lower[column] > 0
    for column in range(end - 1, first - 1, -1):
        if (lp.lower[column] if is_settled else lp.upper[column]) > 0:
            at = vehicle, loads.destination[vehicle], loads.band[column]
            floor = best - bands.points[at]
            worth = best_load(
                loads.knapsack, bands.lightest[at] - fixed, bands.heaviest[at] - fixed, floor, slack, int(steps)
            )
            if worth > floor:
                best = worth + bands.points[at]
                for supply in range(supplies):
                    loads.units[vehicle, supply] = int(loads.knapsack.load[supply] + WHOLE)
    return best

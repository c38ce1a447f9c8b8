"""The loads of vehicles whose destinations are given, as a linear program with whole variables.

Columns: each vehicle's units of each supply, then each vehicle's bands. Rows: three a vehicle (one band, and its two
ends), then the totals of each supply, for the fleet and for each destination that several vehicles share.
Branching on a total settles at once what branching on single vehicles would only pass from one to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints
from .bands import Bands
from .knapsack import Knapsack, new_knapsack
from .simplex import COLUMNS, ROWS, Program, new_program, reset

WHOLE = 1e-6


class Loads(NamedTuple):
    lp: Program
    knapsack: Knapsack
    destination: Ints
    first_band: Ints  # by vehicle, and one more: the column of its first band
    band: Ints  # by column
    loosest: Floats  # the lower and the upper bounds before any branching
    constant: Floats  # one entry: the points for repeats and coverage
    units: Ints  # the linear program's solution, rounded


def new_loads(tables: Tables, bands: Bands) -> Loads:
    vehicles, supplies = len(tables.capacity), len(tables.weight)
    rows, columns = 3 * vehicles + supplies * (1 + vehicles // 2), vehicles * (supplies + bands.exists.shape[2])
    destination, first_band, band = (np.zeros(size, dtype=np.int64) for size in (vehicles, vehicles + 1, columns))
    loosest, units = np.zeros((2, rows + columns)), np.zeros((vehicles, supplies), dtype=np.int64)
    lp, knapsack = new_program(rows, columns), new_knapsack(tables.weight)
    return Loads(lp, knapsack, destination, first_band, band, loosest, np.zeros(1), units)


@kernel
def pose(tables: Tables, bands: Bands, loads: Loads) -> None:
    """Build the program for `loads.destination`."""
    lp, (vehicles, supplies) = loads.lp, loads.units.shape
    columns = vehicles * supplies
    for vehicle in range(vehicles):
        loads.first_band[vehicle] = columns
        for band in range(bands.exists.shape[2]):
            if bands.exists[vehicle, loads.destination[vehicle], band]:
                loads.band[columns], columns = band, columns + 1
    loads.first_band[vehicles], lp.size[COLUMNS], lp.size[ROWS] = columns, columns, 0
    for vehicle in range(vehicles):
        _add_vehicle(tables, bands, loads, vehicle)
    _add_totals(loads, -1, tables.stock)
    served = 0
    for town in range(len(tables.population)):
        visitors = 0
        for vehicle in range(vehicles):
            visitors += loads.destination[vehicle] == town
        served += visitors > 0
        if visitors > 1:
            _add_totals(loads, town, bands.units[town])
    everyone = tables.full_coverage * (served == len(tables.population))
    loads.constant[0] = tables.repeat * (vehicles - served) + tables.visit * served + everyone
    reset(lp)


@inlined
def _add_vehicle(tables: Tables, bands: Bands, loads: Loads, vehicle: int) -> None:
    lp, town, supplies = loads.lp, loads.destination[vehicle], len(tables.weight)
    kg = tables.capacity[vehicle] * tables.tick
    one, under, over = _add_row(loads, 1.0, 1.0), _add_row(loads, -kg, 0.0), _add_row(loads, 0.0, kg)
    for supply in range(supplies):
        column = vehicle * supplies + supply
        most = min(bands.units[town, supply], tables.capacity[vehicle] // tables.weight[supply])
        lp.gain[column], loads.loosest[0, column], loads.loosest[1, column] = tables.gain[town, supply], 0, most
        lp.matrix[under, column] = lp.matrix[over, column] = tables.weight[supply] * tables.tick
    for column in range(loads.first_band[vehicle], loads.first_band[vehicle + 1]):
        at = vehicle, town, loads.band[column]
        lp.gain[column], loads.loosest[0, column], loads.loosest[1, column] = bands.points[at], 0, 1
        lp.matrix[one, column] = 1
        lp.matrix[under, column] = -bands.heaviest[at] * tables.tick
        lp.matrix[over, column] = -bands.lightest[at] * tables.tick


@kernel
def _add_totals(loads: Loads, town: int, limits: Ints) -> None:
    """Of the vehicles at a destination, or of all."""
    vehicles, supplies = loads.units.shape
    for supply in range(supplies):
        row, most = _add_row(loads, 0.0, 0.0), 0.0
        for vehicle in range(vehicles):
            if town < 0 or loads.destination[vehicle] == town:
                loads.lp.matrix[row, vehicle * supplies + supply] = 1
                most += loads.loosest[1, vehicle * supplies + supply]
        loads.loosest[1, loads.lp.size[COLUMNS] + row] = min(most, limits[supply])


@kernel
def _add_row(loads: Loads, lower: float, upper: float) -> int:
    lp = loads.lp
    row, columns = lp.size[ROWS], lp.size[COLUMNS]
    for column in range(columns):
        lp.matrix[row, column] = 0
    loads.loosest[0, columns + row], loads.loosest[1, columns + row] = lower, upper
    lp.size[ROWS] += 1
    return int(row)


@inlined
def is_whole(loads: Loads, variable: int) -> bool:
    """Whether a variable must be a whole number."""
    return not 0 <= variable - loads.lp.size[COLUMNS] < 3 * len(loads.destination)


@kernel
def rounded_score(tables: Tables, bands: Bands, loads: Loads) -> float:
    """Round the solution down into `loads.units`, and score that in whole ticks; -inf if it breaks a rule."""
    lp, (vehicles, supplies), score = loads.lp, loads.units.shape, loads.constant[0]
    for vehicle in range(vehicles):
        town, weight, points = loads.destination[vehicle], 0, -math.inf
        for supply in range(supplies):
            column = vehicle * supplies + supply
            units = int(min(max(lp.value[column] + WHOLE, lp.lower[column]), lp.upper[column]))
            loads.units[vehicle, supply] = units
            weight = min(weight + units * tables.weight[supply], tables.capacity[vehicle] + 1)
            score += units * tables.gain[town, supply]
        for column in range(loads.first_band[vehicle], loads.first_band[vehicle + 1]):
            at = vehicle, town, loads.band[column]
            if bands.lightest[at] <= weight <= bands.heaviest[at]:
                points = bands.points[at]
        score += points
    for row in range(3 * vehicles, lp.size[ROWS]):
        supply, total = (row - 3 * vehicles) % supplies, 0.0
        for vehicle in range(vehicles):
            total += lp.matrix[row, vehicle * supplies + supply] * loads.units[vehicle, supply]
        if total > loads.loosest[1, lp.size[COLUMNS] + row]:
            return -math.inf
    return float(score)

"""A plan that is being changed. It is always valid, and changes since the last `commit` can be rolled back."""

from typing import NamedTuple

import numpy as np

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints, Records, record_type, records

NOWHERE = -1
TALLY = record_type(whole="served served_before touched", real="score")


class Solution(NamedTuple):
    tally: Records  # one record; its score is that of the last commit
    destination: Ints  # by vehicle
    units: Ints  # by vehicle and supply
    weight: Ints
    points: Floats  # each trip's score at the last commit
    sent: Ints  # by supply
    received: Ints  # by destination and supply
    visitors: Ints
    touched: Ints  # the vehicles changed since the last commit
    former_destination: Ints  # of a touched vehicle; NOWHERE for the others
    former_units: Ints


class Incumbent(NamedTuple):
    """The best plan so far."""

    score: Floats  # one entry
    destination: Ints
    units: Ints


def whole(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def new_solution(tables: Tables) -> Solution:
    """Each vehicle goes empty to the first destination that it can reach."""
    (vehicles, towns), supplies = tables.reachable.shape, len(tables.weight)
    destination = tables.reachable.argmax(axis=1).astype(np.int64)
    solution = Solution(
        records(1, TALLY),
        destination,
        whole(vehicles, supplies),
        whole(vehicles),
        np.zeros(vehicles),
        whole(supplies),
        whole(towns, supplies),
        np.bincount(destination, minlength=towns).astype(np.int64),
        whole(vehicles),
        whole(vehicles) + NOWHERE,
        whole(vehicles, supplies),
    )
    solution.tally[0].served = np.count_nonzero(solution.visitors)
    recompute(tables, solution)
    return solution


def no_incumbent(solution: Solution) -> Incumbent:
    return Incumbent(np.full(1, -np.inf), solution.destination.copy(), solution.units.copy())


@inlined
def step_points(tables: Tables, vehicle: int, town: int, weight: int) -> float:
    filled, fed = 0, 0
    for step in range(1, tables.utilisation_from.shape[1]):
        filled += weight >= tables.utilisation_from[vehicle, step]
    for step in range(1, tables.ration_from.shape[1]):
        fed += weight >= tables.ration_from[town, step]
    return float(tables.utilisation_points[vehicle, filled] + tables.ration_points[town, fed])


@inlined
def trip_points(tables: Tables, solution: Solution, vehicle: int) -> float:
    town = solution.destination[vehicle]
    points = tables.size_match[vehicle, town] + step_points(tables, vehicle, town, solution.weight[vehicle])
    for supply in range(len(tables.weight)):
        points += solution.units[vehicle, supply] * tables.gain[town, supply]
    return float(points)


@inlined
def coverage_points(tables: Tables, served: int) -> float:
    repeats = len(tables.capacity) - served
    return tables.repeat * repeats + tables.visit * served + tables.full_coverage * (served == len(tables.population))


@inlined
def available(tables: Tables, solution: Solution, town: int, supply: int) -> int:
    """The units that stock and needs still allow."""
    return int(
        min(tables.stock[supply] - solution.sent[supply], tables.need[town, supply] - solution.received[town, supply])
    )


@inlined
def touch(solution: Solution, vehicle: int) -> None:
    """Call this before changing a vehicle."""
    if solution.former_destination[vehicle] == NOWHERE:
        solution.touched[solution.tally[0].touched] = vehicle
        solution.tally[0].touched += 1
        solution.former_destination[vehicle] = solution.destination[vehicle]
        for supply in range(len(solution.sent)):
            solution.former_units[vehicle, supply] = solution.units[vehicle, supply]


@inlined
def add(tables: Tables, solution: Solution, vehicle: int, supply: int, units: int) -> None:
    solution.units[vehicle, supply] += units
    solution.weight[vehicle] += units * tables.weight[supply]
    solution.sent[supply] += units
    solution.received[solution.destination[vehicle], supply] += units


@kernel
def send_empty(solution: Solution, vehicle: int, town: int) -> None:
    touch(solution, vehicle)
    left = solution.destination[vehicle]
    for supply in range(len(solution.sent)):
        solution.sent[supply] -= solution.units[vehicle, supply]
        solution.received[left, supply] -= solution.units[vehicle, supply]
        solution.units[vehicle, supply] = 0
    solution.weight[vehicle], solution.destination[vehicle] = 0, town
    solution.visitors[left] -= 1
    solution.tally[0].served -= solution.visitors[left] == 0
    solution.tally[0].served += solution.visitors[town] == 0
    solution.visitors[town] += 1


@kernel
def load_like(tables: Tables, solution: Solution, vehicle: int, wanted: Ints) -> None:
    """Add as much of the wanted units as the rules allow, the most valuable for their weight first."""
    for supply in tables.by_density:
        if wanted[supply] > 0:
            room = (tables.capacity[vehicle] - solution.weight[vehicle]) // tables.weight[supply]
            allowed = available(tables, solution, solution.destination[vehicle], supply)
            add(tables, solution, vehicle, supply, min(wanted[supply], room, allowed))


@kernel
def change(tables: Tables, solution: Solution) -> float:
    """Of the score, since the last commit."""
    tally = solution.tally[0]
    gained = coverage_points(tables, tally.served) - coverage_points(tables, tally.served_before)
    for place in range(tally.touched):
        gained += trip_points(tables, solution, solution.touched[place]) - solution.points[solution.touched[place]]
    return gained


@kernel
def commit(tables: Tables, solution: Solution, gained: float) -> None:
    tally = solution.tally[0]
    for place in range(tally.touched):
        vehicle = solution.touched[place]
        solution.points[vehicle], solution.former_destination[vehicle] = trip_points(tables, solution, vehicle), NOWHERE
    tally.score += gained
    tally.touched, tally.served_before = 0, tally.served


@kernel
def roll_back(tables: Tables, solution: Solution) -> None:
    for place in range(solution.tally[0].touched):
        vehicle = solution.touched[place]
        send_empty(solution, vehicle, solution.former_destination[vehicle])
        for supply in range(len(solution.sent)):
            add(tables, solution, vehicle, supply, solution.former_units[vehicle, supply])
        solution.former_destination[vehicle] = NOWHERE
    solution.tally[0].touched = 0


@kernel
def recompute(tables: Tables, solution: Solution) -> None:
    """Commit, and add up the score afresh, without the rounding that many changes leave."""
    tally = solution.tally[0]
    tally.score, tally.touched, tally.served_before = coverage_points(tables, tally.served), 0, tally.served
    for vehicle in range(len(solution.weight)):
        solution.points[vehicle], solution.former_destination[vehicle] = trip_points(tables, solution, vehicle), NOWHERE
        tally.score += solution.points[vehicle]


@kernel
def set_plan(tables: Tables, solution: Solution, destination: Ints, units: Ints) -> None:
    """Make it this plan. Its loads are cut to what the rules allow."""
    for vehicle in range(len(destination)):
        send_empty(solution, vehicle, destination[vehicle])
    for vehicle in range(len(destination)):
        load_like(tables, solution, vehicle, units[vehicle])
    recompute(tables, solution)


@kernel
def copy_out(solution: Solution, destination: Ints, units: Ints) -> None:
    for vehicle in range(len(destination)):
        destination[vehicle] = solution.destination[vehicle]
        for supply in range(len(solution.sent)):
            units[vehicle, supply] = solution.units[vehicle, supply]


@inlined
def beats(score: float, other: float) -> bool:
    return score - 1e-11 * abs(score) > other


@kernel
def keep_if_best(tables: Tables, solution: Solution, incumbent: Incumbent) -> bool:
    if not beats(solution.tally[0].score, incumbent.score[0]):
        return False
    recompute(tables, solution)
    if not beats(solution.tally[0].score, incumbent.score[0]):
        return False
    incumbent.score[0] = solution.tally[0].score
    copy_out(solution, incumbent.destination, incumbent.units)
    return True

"""A plan that is being changed. It is always valid, and changes since the last `commit` can be rolled back."""

from typing import NamedTuple

import numpy as np

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints, Records, record_layout, records

NOWHERE = -1
TALLY = record_layout([("score", float), ("served", np.int64), ("served_before", np.int64), ("touched", np.int64)])


class Board(NamedTuple):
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


class Kept(NamedTuple):
    """The best plan so far."""

    score: Floats  # one entry
    destination: Ints
    units: Ints


def whole(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def new_board(tables: Tables) -> Board:
    """Each vehicle goes empty to the first destination that it can reach."""
    (vehicles, towns), supplies = tables.reachable.shape, len(tables.weight)
    destination = tables.reachable.argmax(axis=1).astype(np.int64)
    board = Board(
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
    board.tally[0].served = np.count_nonzero(board.visitors)
    settle(tables, board)
    return board


def nothing_kept(board: Board) -> Kept:
    return Kept(np.full(1, -np.inf), board.destination.copy(), board.units.copy())


@inlined
def step_points(tables: Tables, vehicle: int, town: int, weight: int) -> float:
    filled, fed = 0, 0
    for step in range(1, tables.utilisation_from.shape[1]):
        filled += weight >= tables.utilisation_from[vehicle, step]
    for step in range(1, tables.ration_from.shape[1]):
        fed += weight >= tables.ration_from[town, step]
    return float(tables.utilisation_points[vehicle, filled] + tables.ration_points[town, fed])


@inlined
def trip_points(tables: Tables, board: Board, vehicle: int) -> float:
    town = board.destination[vehicle]
    points = tables.size_match[vehicle, town] + step_points(tables, vehicle, town, board.weight[vehicle])
    for supply in range(len(tables.weight)):
        points += board.units[vehicle, supply] * tables.gain[town, supply]
    return float(points)


@inlined
def coverage_points(tables: Tables, served: int) -> float:
    repeats = len(tables.capacity) - served
    return tables.repeat * repeats + tables.visit * served + tables.full_coverage * (served == len(tables.population))


@inlined
def available(tables: Tables, board: Board, town: int, supply: int) -> int:
    """The units that stock and needs still allow."""
    return int(min(tables.stock[supply] - board.sent[supply], tables.need[town, supply] - board.received[town, supply]))


@inlined
def touch(board: Board, vehicle: int) -> None:
    """Call this before changing a vehicle."""
    if board.former_destination[vehicle] == NOWHERE:
        board.touched[board.tally[0].touched] = vehicle
        board.tally[0].touched += 1
        board.former_destination[vehicle] = board.destination[vehicle]
        for supply in range(len(board.sent)):
            board.former_units[vehicle, supply] = board.units[vehicle, supply]


@inlined
def add(tables: Tables, board: Board, vehicle: int, supply: int, units: int) -> None:
    board.units[vehicle, supply] += units
    board.weight[vehicle] += units * tables.weight[supply]
    board.sent[supply] += units
    board.received[board.destination[vehicle], supply] += units


@kernel
def send_empty(board: Board, vehicle: int, town: int) -> None:
    touch(board, vehicle)
    left = board.destination[vehicle]
    for supply in range(len(board.sent)):
        board.sent[supply] -= board.units[vehicle, supply]
        board.received[left, supply] -= board.units[vehicle, supply]
        board.units[vehicle, supply] = 0
    board.weight[vehicle], board.destination[vehicle] = 0, town
    board.visitors[left] -= 1
    board.tally[0].served -= board.visitors[left] == 0
    board.tally[0].served += board.visitors[town] == 0
    board.visitors[town] += 1


@kernel
def load_like(tables: Tables, board: Board, vehicle: int, wanted: Ints) -> None:
    """Add as much of the wanted units as the rules allow, the most valuable for their weight first."""
    for supply in tables.by_density:
        if wanted[supply] > 0:
            room = (tables.capacity[vehicle] - board.weight[vehicle]) // tables.weight[supply]
            allowed = available(tables, board, board.destination[vehicle], supply)
            add(tables, board, vehicle, supply, min(wanted[supply], room, allowed))


@kernel
def change(tables: Tables, board: Board) -> float:
    """Of the score, since the last commit."""
    tally = board.tally[0]
    gained = coverage_points(tables, tally.served) - coverage_points(tables, tally.served_before)
    for place in range(tally.touched):
        gained += trip_points(tables, board, board.touched[place]) - board.points[board.touched[place]]
    return gained


@kernel
def commit(tables: Tables, board: Board, gained: float) -> None:
    tally = board.tally[0]
    for place in range(tally.touched):
        vehicle = board.touched[place]
        board.points[vehicle], board.former_destination[vehicle] = trip_points(tables, board, vehicle), NOWHERE
    tally.score += gained
    tally.touched, tally.served_before = 0, tally.served


@kernel
def roll_back(tables: Tables, board: Board) -> None:
    for place in range(board.tally[0].touched):
        vehicle = board.touched[place]
        send_empty(board, vehicle, board.former_destination[vehicle])
        for supply in range(len(board.sent)):
            add(tables, board, vehicle, supply, board.former_units[vehicle, supply])
        board.former_destination[vehicle] = NOWHERE
    board.tally[0].touched = 0


@kernel
def settle(tables: Tables, board: Board) -> None:
    """Commit, and add up the score afresh, without the rounding that many changes leave."""
    tally = board.tally[0]
    tally.score, tally.touched, tally.served_before = coverage_points(tables, tally.served), 0, tally.served
    for vehicle in range(len(board.weight)):
        board.points[vehicle], board.former_destination[vehicle] = trip_points(tables, board, vehicle), NOWHERE
        tally.score += board.points[vehicle]


@kernel
def lay_out(tables: Tables, board: Board, destination: Ints, units: Ints) -> None:
    """Put a plan on the board. Its loads are cut to what the rules allow."""
    for vehicle in range(len(destination)):
        send_empty(board, vehicle, destination[vehicle])
    for vehicle in range(len(destination)):
        load_like(tables, board, vehicle, units[vehicle])
    settle(tables, board)


@kernel
def copy_out(board: Board, destination: Ints, units: Ints) -> None:
    for vehicle in range(len(destination)):
        destination[vehicle] = board.destination[vehicle]
        for supply in range(len(board.sent)):
            units[vehicle, supply] = board.units[vehicle, supply]


@inlined
def beats(score: float, other: float) -> bool:
    return score - 1e-11 * abs(score) > other


@kernel
def keep_if_best(tables: Tables, board: Board, kept: Kept) -> bool:
    if not beats(board.tally[0].score, kept.score[0]):
        return False
    settle(tables, board)
    if not beats(board.tally[0].score, kept.score[0]):
        return False
    kept.score[0] = board.tally[0].score
    copy_out(board, kept.destination, kept.units)
    return True

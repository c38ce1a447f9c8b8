"""The random moves that `sa`, `tabu` and `ga` share. Each leaves a valid plan, not yet committed."""

import math

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ..randomness import Rng, below, uniform
from .board import Board, add, available, load_like, send_empty, touch
from .loading import edge_count, make_room, step_edge, top_up

RELOCATIONS, EXCHANGES = 0.12, 0.33  # shares of the moves; the rest change loads only
TAKERS = 3  # other vehicles that are offered the stock that a move frees


@kernel
def random_move(tables: Tables, board: Board, rng: Rng) -> None:
    vehicle, kind = below(rng, len(board.weight)), uniform(rng)
    if kind < RELOCATIONS:
        _relocate(tables, board, vehicle, rng)
    elif kind < RELOCATIONS + EXCHANGES:
        _exchange(tables, board, vehicle, rng)
    elif len(tables.weight):
        _shift(tables, board, vehicle, rng)
        if uniform(rng) < 0.25 and board.tally[0].touched:
            _shift(tables, board, board.touched[below(rng, board.tally[0].touched)], rng)
    if _frees_stock(tables, board) and uniform(rng) < 0.7:
        for _ in range(TAKERS):
            top_up(tables, board, below(rng, len(board.weight)))


@kernel
def random_destination(tables: Tables, vehicle: int, rng: Rng) -> int:
    towns = len(tables.population)
    town = below(rng, towns)
    while not tables.reachable[vehicle, town]:
        town = below(rng, towns)
    return town


@inlined
def _relocate(tables: Tables, board: Board, vehicle: int, rng: Rng) -> None:
    left = board.destination[vehicle]
    send_empty(board, vehicle, random_destination(tables, vehicle, rng))
    if uniform(rng) < 0.6:
        load_like(tables, board, vehicle, board.former_units[vehicle])
    top_up(tables, board, vehicle)
    if board.visitors[left]:
        top_up(tables, board, _visitor(board, left, vehicle))


@inlined
def _exchange(tables: Tables, board: Board, one: int, rng: Rng) -> None:
    """Two vehicles exchange destinations, or a third joins the ring. Loads stay with either, or are made anew."""
    vehicles = len(board.weight)
    other = below(rng, vehicles)
    third = below(rng, vehicles) if uniform(rng) < 0.2 else other
    here, there, beyond = board.destination[one], board.destination[other], board.destination[third]
    if one in (other, third) or not (
        tables.reachable[one, there] and tables.reachable[other, beyond] and tables.reachable[third, here]
    ):
        return
    send_empty(board, one, there)
    send_empty(board, other, beyond)
    send_empty(board, third, here)
    count, style = board.tally[0].touched, below(rng, 4)
    for place in range(count if style else 0):
        model = board.touched[place if style == 1 else (place + 1) % count]
        load_like(tables, board, board.touched[place], board.former_units[model])
    for place in range(count):
        top_up(tables, board, board.touched[place])
    for place in range(count):
        town = board.destination[board.touched[place]]
        if board.visitors[town] > 1:
            top_up(tables, board, _visitor(board, town, board.touched[place]))


@kernel
def _shift(tables: Tables, board: Board, vehicle: int, rng: Rng) -> None:
    """Put units of a supply on a vehicle, from stock or from another vehicle; or take some off."""
    supply, town = below(rng, len(tables.weight)), board.destination[vehicle]
    donor, weight = below(rng, len(board.weight)), tables.weight[supply]
    if board.visitors[town] > 1 and uniform(rng) < 0.5:
        donor = _visitor(board, town, donor)
    if uniform(rng) < 0.1:
        touch(board, vehicle)
        add(tables, board, vehicle, supply, -_some(board.units[vehicle, supply], rng))
        return
    spare = board.units[donor, supply] if donor != vehicle else 0
    lacking = tables.need[town, supply] - board.received[town, supply] + spare * (board.destination[donor] == town)
    most = min(
        tables.stock[supply] - board.sent[supply] + spare,
        lacking,
        tables.capacity[vehicle] // weight - board.units[vehicle, supply],
    )
    if most <= 0:
        return
    units, limit = _amount(tables, board, vehicle, donor, weight, most, rng), tables.capacity[vehicle]
    touch(board, vehicle)
    taken = units - available(tables, board, town, supply)
    if taken > 0:
        touch(board, donor)
        add(tables, board, donor, supply, -taken)
    if uniform(rng) < 0.3:  # an exchange of weight for weight, which keeps both vehicles on their steps
        limit = board.weight[vehicle]
    add(tables, board, vehicle, supply, units)
    make_room(tables, board, vehicle, limit, supply, rng)
    if taken > 0:
        top_up(tables, board, donor)
    if uniform(rng) < 0.9:
        top_up(tables, board, vehicle)


@inlined
def _amount(tables: Tables, board: Board, vehicle: int, donor: int, weight: int, most: int, rng: Rng) -> int:
    """A random number of units, or as many as lift the vehicle onto a step, or leave the donor on one."""
    style, edge, units = below(rng, 4), below(rng, edge_count(tables)), 0
    if style == 0:
        units = (step_edge(tables, vehicle, board.destination[vehicle], edge) - board.weight[vehicle] - 1) // weight + 1
    elif style == 1:
        units = (board.weight[donor] - step_edge(tables, donor, board.destination[donor], edge)) // weight
    return min(units, most) if units > 0 else _some(most, rng)


@inlined
def _some(most: int, rng: Rng) -> int:
    """From 1 to `most`, small numbers more often."""
    return min(most, int(math.exp(uniform(rng) * math.log(1.5 * most + 1))))


@inlined
def _visitor(board: Board, town: int, after: int) -> int:
    """The next vehicle that goes to a destination. There must be one."""
    vehicle = after
    while True:
        vehicle = vehicle + 1 if vehicle + 1 < len(board.weight) else 0
        if board.destination[vehicle] == town:
            return vehicle


@inlined
def _frees_stock(tables: Tables, board: Board) -> bool:
    """Whether a supply that had nearly run out is now to be had."""
    for supply in range(len(board.sent)):
        freed = 0
        for place in range(board.tally[0].touched):
            freed += board.former_units[board.touched[place], supply] - board.units[board.touched[place], supply]
        if freed > 0 and tables.stock[supply] - board.sent[supply] <= 2 * freed:
            return True
    return False

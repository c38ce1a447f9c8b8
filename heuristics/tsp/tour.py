"""A tour as an array, changed by 2-opt moves that are logged so that they can be taken back."""

from typing import NamedTuple

import numpy as np

from ...support.aggregates import aggregate
from ...support.kernels import inlined, subroutine
from ...support.numbers import Flags, Indices, Ints, Records, record_type, records, signed, unsigned
from ..randomness import Rng

STATE = record_type(whole="logged head waiting chain", real="length best_length", flags="best_is_kept")
LOG_SIZE = 20_000  # 2-opt moves after one kick


@aggregate
class Tour(NamedTuple):
    order: Indices
    place: Indices  # of each node in `order`
    best: Indices  # the shortest order so far, where `best_is_kept`; otherwise that is `order`
    log: Indices  # the first three nodes of each 2-opt move
    queue: Indices  # a ring of the nodes whose don't-look bit is off
    is_waiting: Flags
    last_chain: Ints  # the last chain of moves that changed each node's edges
    state: Records
    rng: Rng


def new_tour(order: Indices, rng: Rng, all_wait: bool) -> Tour:
    size, state = len(order), records(1, STATE)
    state[0].waiting, state[0].best_length = size * all_wait, np.inf
    place, log = np.argsort(order).astype(np.int32), np.empty((LOG_SIZE, 3), np.int32)
    return Tour(
        order.copy(),
        place,
        order.copy(),
        log,
        order.copy(),
        np.full(size, all_wait),
        np.zeros(size, np.int64),
        state,
        rng,
    )


@inlined
def beside(tour: Tour, node: int, forwards: bool) -> int:
    size = len(tour.order)
    place = tour.place[unsigned(node)] + (1 if forwards else -1)
    return signed(tour.order[unsigned(0 if place == size else size - 1 if place < 0 else place)])


@inlined
def is_between(tour: Tour, first: int, node: int, last: int, forwards: bool) -> bool:
    """Whether the path from `first` to `last`, in that direction, has the node."""
    start, at, end = tour.place[unsigned(first)], tour.place[unsigned(node)], tour.place[unsigned(last)]
    if not forwards:
        start, end = end, start
    return bool(start <= at <= end if start <= end else at >= start or at <= end)


@subroutine
def _reverse(tour: Tour, before: int, first: int, last: int) -> None:
    """The path from `first`, away from `before`, to `last`; or the rest of the tour, if that is shorter."""
    order, place, size = tour.order, tour.place, len(tour.order)
    low, high = signed(place[first]), signed(place[last])
    if beside(tour, before, True) != first:
        low, high = high, low
    count = high - low + 1 + (size if high < low else 0)
    if 2 * count > size:
        low, high, count = high + 1, low - 1, size - count
    swaps = count // 2
    while swaps:  # in stretches that do not pass an end of the array
        low, high = 0 if low == size else low, size - 1 if high < 0 else high
        stretch = min(swaps, size - low, high + 1)
        for step in range(stretch):
            left, right = unsigned(low + step), unsigned(high - step)
            one, other = order[left], order[right]
            order[left], order[right] = other, one
            place[unsigned(other)], place[unsigned(one)] = left, right
        low, high, swaps = low + stretch, high - stretch, swaps - stretch


@subroutine
def two_opt(tour: Tour, before: int, first: int, last: int) -> None:
    """Reverse the path from `first` to `last`, so that `before` is joined to `last`."""
    state = tour.state[0]
    tour.log[state.logged, 0], tour.log[state.logged, 1], tour.log[state.logged, 2] = before, first, last
    state.logged += 1
    _reverse(tour, before, first, last)


@subroutine
def take_back(tour: Tour, kept: int) -> None:
    """All but the first so many moves of the log."""
    state = tour.state[0]
    while state.logged > kept:
        state.logged -= 1
        move = tour.log[state.logged]
        _reverse(tour, signed(move[0]), signed(move[2]), signed(move[1]))


@subroutine
def wake(tour: Tour, node: int) -> None:
    state = tour.state[0]
    if not tour.is_waiting[node]:
        tour.is_waiting[node] = True
        tour.queue[(state.head + state.waiting) % len(tour.queue)] = node
        state.waiting += 1


@inlined
def next_waiting(tour: Tour) -> int:
    state = tour.state[0]
    node = signed(tour.queue[state.head])
    state.head, state.waiting, tour.is_waiting[node] = (state.head + 1) % len(tour.queue), state.waiting - 1, False
    return node

"""Chained Lin-Kernighan (Martin, Otto and Felten 1991), with random-walk kicks (Applegate, Cook and Rohe 2003)."""

import math

from ...instances.tsp.candidates import Candidates
from ...instances.tsp.edges import NOBODY, Edges, length, twin
from ...support.kernels import inlined, kernel, subroutine
from ...support.numbers import signed
from ..randomness import below, uniform
from .lin_kernighan import MOVES_IN_CHAIN, improve_from
from .tour import LOG_SIZE, Tour, beside, next_waiting, take_back, two_opt, wake

WALK = 60  # random steps between the edges of a kick
LONG_EDGE_SHARE = 0.05  # of the kicks cut long edges instead. Only these change the order of far-apart clusters.
_MOST_SAMPLES = 2000
_NEARNESS = 0.3  # what a long edge loses by its distance from the first


@kernel
def iterate(edges: Edges, near: Candidates, tour: Tour, iterations: int, temperature: float) -> None:
    """An iteration looks at a node that still waits; once none does, it is a kick and the descent after it."""
    state = tour.state[0]
    for _ in range(iterations):
        state.logged, before, is_kicked = 0, state.length, state.waiting == 0
        if is_kicked:
            _kick(edges, near, tour)
        while state.waiting and state.logged + MOVES_IN_CHAIN <= LOG_SIZE:
            node = next_waiting(tour)
            for forwards in (True, False):
                if improve_from(edges, near, tour, node, forwards):
                    break
            if not is_kicked:
                break
        if state.length > before:
            # The best tour is copied only when the search is about to leave it.
            is_refused = state.length - before > -temperature * math.log(uniform(tour.rng))
            if is_refused or not state.best_is_kept:
                moves = state.logged
                take_back(tour, 0)
                if is_refused:
                    state.length = before
                else:
                    _keep_best(tour, moves)
        if state.length < state.best_length:
            state.best_length, state.best_is_kept = state.length, False


@inlined
def _keep_best(tour: Tour, moves: int) -> None:
    """Then make the moves of the log again."""
    for place in range(len(tour.order)):
        tour.best[place] = tour.order[place]
    tour.state[0].best_is_kept = True
    for move in range(moves):
        two_opt(tour, signed(tour.log[move, 0]), signed(tour.log[move, 1]), signed(tour.log[move, 2]))


@inlined
def _kick(edges: Edges, near: Candidates, tour: Tour) -> None:
    """A double bridge, which cuts four edges and keeps the direction of every path."""
    size = len(tour.order)
    if uniform(tour.rng) < LONG_EDGE_SHARE:
        samples = int(min(size / 2, _MOST_SAMPLES) ** math.sqrt(uniform(tour.rng)))
        a = _long_edge(edges, tour, NOBODY, samples)
        start = signed(tour.order[a])
        b, c = _long_edge(edges, tour, start, samples), _long_edge(edges, tour, start, samples)
        d = _long_edge(edges, tour, start, samples)
    else:
        start = below(tour.rng, size)
        a, b = _cut_near(edges, near, tour, start, 0), _cut_near(edges, near, tour, start, WALK)
        c, d = _cut_near(edges, near, tour, start, WALK), _cut_near(edges, near, tour, start, WALK)
    a, b, c, d = min(a, b), max(a, b), min(c, d), max(c, d)
    a, b, c, d = min(a, c), min(max(a, c), min(b, d)), max(max(a, c), min(b, d)), max(b, d)
    if NOBODY < a < b < c < d:
        a, b, c, d = signed(tour.order[a]), signed(tour.order[b]), signed(tour.order[c]), signed(tour.order[d])
        past_a, past_b = beside(tour, a, True), beside(tour, b, True)
        past_c, past_d = beside(tour, c, True), beside(tour, d, True)
        for before, old, new in ((a, past_a, past_c), (b, past_b, past_d), (c, past_c, past_a), (d, past_d, past_b)):
            tour.state[0].length += length(edges, before, new) - length(edges, before, old)
            wake(tour, before)
            wake(tour, old)
        for before, first, last in ((a, past_a, d), (a, d, past_c), (d, c, past_b), (c, b, past_a)):
            two_opt(tour, before, first, last)


@subroutine
def _cut_near(edges: Edges, near: Candidates, tour: Tour, node: int, walk: int) -> int:
    """The place in the tour of an edge that so many random steps from the node lead to."""
    for _ in range(walk):
        other = signed(near.nodes[node, below(tour.rng, near.nodes.shape[1])])
        node = beside(tour, node if other == NOBODY else other, uniform(tour.rng) < 0.5)
    return signed(tour.place[beside(tour, node, True) if beside(tour, node, True) == twin(edges, node) else node])


@subroutine
def _long_edge(edges: Edges, tour: Tour, start: int, samples: int) -> int:
    """The place of the longest of some random edges, less a part of its distance from `start`."""
    best, most = 0, -math.inf
    for _ in range(samples):
        place = below(tour.rng, len(tour.order))
        node = signed(tour.order[place])
        following = beside(tour, node, True)
        if following != twin(edges, node) and node != start:
            merit = length(edges, node, following)
            if start != NOBODY:
                merit -= _NEARNESS * min(length(edges, start, node), length(edges, start, following))
            if merit > most:
                best, most = place, merit
    return best if most > -math.inf else NOBODY

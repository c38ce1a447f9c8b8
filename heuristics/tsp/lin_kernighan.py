"""Lin and Kernighan's variable-depth search (1973), whose steps are sequential 3-opt moves (Helsgaun 2000).

As in those papers, a step removes the edges t1-t2, t3-t4 and t5-t6, and adds t2-t3, t4-t5 and t6-t1.
"""

from ...instances.tsp.candidates import Candidates
from ...instances.tsp.edges import NOBODY, Edges, length, twin
from ...support.kernels import inlined, subroutine
from ...support.numbers import signed, unsigned
from .tour import Tour, beside, is_between, take_back, two_opt, wake

DEPTH = 6  # steps in a chain
MOVES_IN_CHAIN = 3 * DEPTH
_NOISE = 1e-13  # of the tour's length: a smaller gain may be a rounding error


@subroutine
def improve_from(edges: Edges, near: Candidates, tour: Tour, t1: int, forwards: bool) -> bool:
    """Try a chain that begins by removing the edge on that side of the node. It is kept only if it gains."""
    state, t2 = tour.state[0], beside(tour, t1, forwards)
    if t2 == twin(edges, t1):
        return False
    logged, gain, least = state.logged, length(edges, t1, t2), _NOISE * abs(state.length)
    state.chain += 1
    for depth in range(DEPTH):
        t3, t4, t5, t6, gain = _best_step(edges, near, tour, t1, t2, gain, least)
        if t3 == NOBODY:
            break
        closed = gain - length(edges, t6, t1)
        if closed <= least and depth == DEPTH - 1:
            break
        _take_step(tour, t1, t2, t3, t4, t5, t6)
        if closed > least:
            state.length -= closed
            for node in (t3, t4, t5, t6):
                wake(tour, node)
            for move in range(logged, state.logged):
                for node in tour.log[move]:
                    wake(tour, signed(node))
            return True
        for node in (t2, t3, t4, t5):
            tour.last_chain[node] = state.chain
        t2 = t6
    take_back(tour, logged)
    return False


@inlined
def _best_step(
    edges: Edges, near: Candidates, tour: Tour, t1: int, t2: int, gain: float, least: float
) -> tuple[int, int, int, int, float]:
    """The first step that shortens the tour, or else the one that leaves the most gain before its edge t6-t1.

    In a 2-opt move, t5 and t6 are both t4.
    """
    ahead = beside(tour, t1, True) == t2
    best = signed(NOBODY), t1, t1, t1, 0.0
    for third in range(near.nodes.shape[1]):
        t3, gain_1 = signed(near.nodes[unsigned(t2), third]), gain - near.lengths[unsigned(t2), third]
        if gain_1 <= 0:
            break
        if t3 == t1 or t3 == beside(tour, t2, ahead):
            continue
        for closes in (True, False):  # whether joining t4 to t1 gives a tour
            t4 = beside(tour, t3, ahead != closes)
            if t4 == t1 or t4 == twin(edges, t3):
                continue
            gain_2 = gain_1 + length(edges, t3, t4)
            if closes and gain_2 - length(edges, t4, t1) > least:
                return t3, t4, t4, t4, gain_2
            for fifth in range(near.nodes.shape[1]):
                t5, gain_3 = signed(near.nodes[unsigned(t4), fifth]), gain_2 - near.lengths[unsigned(t4), fifth]
                if gain_3 <= 0:
                    break
                if t5 in (t1, t3) or t5 == beside(tour, t4, ahead != closes):
                    continue
                is_inside = is_between(tour, t2, t5, t3, ahead)
                for side in range(1 if closes else 2 * is_inside):
                    t6 = beside(tour, t5, (ahead == is_inside) != (side == 1))
                    if t6 == t1 or t6 == twin(edges, t5):
                        continue
                    gain_4 = gain_3 + length(edges, t5, t6)
                    if gain_4 - length(edges, t6, t1) > least:
                        return t3, t4, t5, t6, gain_4
                    if gain_4 > best[4] and gain_4 > near.lengths[unsigned(t6), 0] and not _is_new(tour, t5, t6):
                        best = t3, t4, t5, t6, gain_4
    return best


@inlined
def _is_new(tour: Tour, one: int, other: int) -> bool:
    """Whether this chain may have added the edge, which it then must not remove."""
    chain = tour.state[0].chain
    return bool(tour.last_chain[one] == chain and tour.last_chain[other] == chain)


@inlined
def _take_step(tour: Tour, t1: int, t2: int, t3: int, t4: int, t5: int, t6: int) -> None:
    ahead = beside(tour, t1, True) == t2
    if t4 != beside(tour, t3, ahead):
        two_opt(tour, t1, t2, t4)
        two_opt(tour, t1, t4, t6)
    elif t6 == beside(tour, t5, ahead):  # two paths change places
        two_opt(tour, t1, t2, t3)
        two_opt(tour, t1, t3, t6)
        two_opt(tour, t3, t5, t2)
    else:  # each is reversed where it is
        two_opt(tour, t1, t2, t6)
        two_opt(tour, t2, t5, t3)

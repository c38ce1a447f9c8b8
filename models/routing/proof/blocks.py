"""Labels in blocks of `LANES`, in single precision, so that one label is compared with a whole block at once.

These tests only sift. `may_join` passes every label that the exact test would, and that test then decides.
"""

from typing import Any

import numpy as np

from ....support.kernels import inlined
from .instructions import LANES, Singles, agreeing, at_most, charged_at_most
from .memories import MARGIN, Memories, penalty_of

Label = Any  # a record of `labels.LABEL`

_LOW_STATES, _HIGH_STATES, _MEMORY, _COST, _TOTAL, _FIRST, _SECOND, _KEY, LINES = range(9)


def new_blocks(count: int) -> Singles:
    spare = np.zeros((count * LINES + 1) * LANES, np.float32)
    skipped = -spare.ctypes.data % (4 * LANES) // 4  # so that a line is one line of the cache
    return spare[skipped : skipped + count * LINES * LANES].reshape(count, LINES, LANES)


@inlined
def put(blocks: Singles, place: int, memories: Memories, label: Label) -> None:
    block, penalty = blocks[place // LANES], penalty_of(memories, label.states, label.site)
    lane = place % LANES
    block[_LOW_STATES, lane], block[_HIGH_STATES, lane] = _word(label.states), _word(label.states >> 32)
    block[_MEMORY, lane], block[_COST, lane] = _word(label.memory), label.cost - MARGIN * abs(label.cost)
    block[_TOTAL, lane] = label.cost + penalty - 2 * MARGIN * (abs(label.cost) + penalty)
    block[_FIRST, lane], block[_SECOND, lane], block[_KEY, lane] = label.first, label.second, label.key


@inlined
def move(blocks: Singles, source: int, target: int) -> None:
    for line in range(LINES):
        blocks[target // LANES, line, target % LANES] = blocks[source // LANES, line, source % LANES]


@inlined
def _word(bits: int) -> Any:
    return np.uint32(bits & 0xFFFFFFFF).view(np.float32)


@inlined
def first_lanes(count: int) -> int:
    return (1 << min(count, LANES)) - 1


@inlined
def least_key(blocks: Singles, block: int) -> float:
    """Of a block whose labels are in the order of their keys."""
    return blocks[block, _KEY, 0]  # type: ignore[no-any-return]


@inlined
def within(blocks: Singles, block: int, most: tuple[float, float, float]) -> int:
    """Of the cost and the two further resources."""
    lanes = at_most(blocks, block, _COST, most[0])
    return lanes & at_most(blocks, block, _FIRST, most[1]) & at_most(blocks, block, _SECOND, most[2])


@inlined
def may_dominate(blocks: Singles, block: int, lanes: int, label: Label, matched: int, refunds: Singles) -> int:
    """`matched` are the states that are no higher than the label's own."""
    lanes &= within(blocks, block, (label.cost, label.first, label.second))
    lanes &= agreeing(blocks, block, _MEMORY, ~label.memory, 0)
    return lanes & charged_at_most(blocks, block, _TOTAL, matched, refunds, label.cost) if lanes else 0


@inlined
def may_be_dominated(blocks: Singles, block: int, lanes: int, label: Label, total: float, charges: Singles) -> int:
    """`total` is the label's cost with all its penalties. To miss one here only keeps a needless label."""
    slack = 4 * MARGIN * (abs(label.cost) + abs(total)) + 1e-9
    lanes &= ~at_most(blocks, block, _COST, label.cost - slack)
    lanes &= agreeing(blocks, block, _MEMORY, label.memory, label.memory)
    lanes &= ~at_most(blocks, block, _FIRST, label.first * (1 - MARGIN) - 1e-9)
    return lanes & ~charged_at_most(blocks, block, _COST, label.states, charges, total - slack) if lanes else 0


@inlined
def may_join(
    blocks: Singles,
    block: int,
    lanes: int,
    label: Label,
    room: tuple[float, float, float],
    clashing: int,
    charges: Singles,
) -> int:
    """`room` is what is left of the cost and of the two further resources."""
    lanes &= within(blocks, block, room) & agreeing(blocks, block, _MEMORY, label.memory, 0)
    return lanes & charged_at_most(blocks, block, _COST, clashing, charges, room[0]) if lanes else 0

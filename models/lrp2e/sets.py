"""The sets of centres that get a line in a table: all of them, or with many centres the small ones."""

import math
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Indices, Ints

_MOST_CENTRES = 22
_MOST_PAIRS = 3_500_000  # of a set and one of its subsets
_MOST_PAIRS_AT_DEPOTS = 60_000_000  # each depot goes through them all


class Sets(NamedTuple):
    """In rising order of their bits, so a set comes after its subsets."""

    largest: int
    bits: Ints
    line: Indices  # by the bits of any set; -1 if it has none
    members: Flags  # sets x centres
    sizes: Ints


def pairs_among(centres: int, largest: int) -> int:
    return sum(math.comb(centres, size) * 2**size for size in range(largest + 1))


def largest_tabled(centres: int, depots: int) -> int:
    """The size up to which sets can be tabled in a second or two."""
    most = min(_MOST_PAIRS, _MOST_PAIRS_AT_DEPOTS // depots)
    sizes = range(centres + 1 if centres <= _MOST_CENTRES else 0)
    return max((size for size in sizes if pairs_among(centres, size) <= most), default=0)


def sets_of(centres: int, largest: int) -> Sets:
    bits = np.flatnonzero(np.bitwise_count(np.arange(1 << centres, dtype=np.int32)) <= largest)
    line = np.full(1 << centres, -1, np.int32)
    line[bits] = np.arange(len(bits))
    members = bits[:, None] >> np.arange(centres) & 1 == 1
    return Sets(largest, bits, line, members, members.sum(axis=1))

"""A xorshift generator whose state is an array, so that each search owns one and kernels can inline it."""

import numpy as np
from numpy.typing import NDArray

from ..support.kernels import inlined

Rng = NDArray[np.uint64]


def seeded(seed: int) -> Rng:
    # The spare entries keep two threads' states out of one cache line.
    return np.asarray(np.random.SeedSequence(seed).generate_state(16, np.uint64) | np.uint64(1), dtype=np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """A number strictly between 0 and 1."""
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return (float(np.int64(state >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def below(rng: Rng, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(rng) * limit)


@inlined
def shuffle(rng: Rng, values: NDArray[np.integer], count: int) -> None:
    """Shuffle the first `count` values."""
    for place in range(count - 1, 0, -1):
        other = below(rng, place + 1)
        values[place], values[other] = values[other], values[place]

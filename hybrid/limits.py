"""What a run may use."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from ..support.cores import available_cores
from ..support.errors import InputError
from ..support.sizes import THREADS

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Limits:
    seconds: float
    iterations: int | None
    seed: int
    threads: int

    @classmethod
    def of(cls, time_limit: float | None, iterations: int | None, seed: int, threads: int | None) -> "Limits":
        if time_limit is None:
            time_limit = DEFAULT_SECONDS if iterations is None else math.inf
        elif not isinstance(time_limit, Real) or not 0 <= float(time_limit) < math.inf:
            raise InputError(f"the time limit must be a number of seconds, 0 or more, not {time_limit!r}.")
        return cls(
            float(time_limit),
            None if iterations is None else _whole("iterations", iterations, 0, 2**62),
            _whole("the seed", seed, 0, 2**62),
            available_cores() if threads is None else _whole("threads", threads, 1, THREADS.most),
        )

    def seed_of(self, thread: int) -> int:
        """A seed for each search of a run, which no search of a run with another seed has."""
        return self.seed * THREADS.most + thread


def _whole(name: str, given: int, lowest: int, highest: int) -> int:
    if not isinstance(given, Integral) or not lowest <= int(given) <= highest:
        raise InputError(f"{name} must be a whole number from {lowest} to {highest:.3g}, not {given!r}.")
    return int(given)

"""Short, cool annealing runs, each from a plan of its own.

Where routes are few and long, a slow cooling ends in the same valley every time, and it need not be the deepest.
"""

from itertools import cycle

from .annealing import Annealer
from .data import StochasticData
from .parameters import AnnealingParameters

LENGTHS = (100, 100, 200, 100, 100, 200, 500)  # in iterations a customer
COOLED_AT_START = 0.3


class Sprinter(Annealer):
    def __init__(self, stochastic: StochasticData, seed: int) -> None:
        super().__init__(stochastic, AnnealingParameters(), seed, start=None)
        self._lengths = cycle([length * len(stochastic.data.graph.customers) for length in LENGTHS])
        self._length, self._done = next(self._lengths), 0

    def advance(self, iterations: int, progress: float) -> None:
        """It keeps a schedule of its own, whatever the progress."""
        if self._done >= self._length:
            self.go_to([])
            self._length, self._done = next(self._lengths), 0
        super().advance(iterations, self.cooled)
        self._done += iterations

    @property
    def cooled(self) -> float:
        return COOLED_AT_START + (1 - COOLED_AT_START) * min(self._done / self._length, 1.0)

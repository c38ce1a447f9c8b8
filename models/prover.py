"""A proof that runs beside a search, in slices of time that the hybrid hands out."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from enum import Enum
from typing import Generic

from ..instances.routing.graph import Flows
from .bounds import Solution


class Outlook(Enum):
    """What more time would bring."""

    RISING = "the bound is still rising fast"
    CLOSING = "the gap is likely to close in the time that remains"
    SLOW = "small gains at best"
    WAITING = "nothing, until a better plan is offered"
    DONE = "nothing"


class Prover(ABC, Generic[Solution]):
    """It reports through the `Findings` that it was made with, and keeps its state from one slice to the next."""

    _history: tuple[tuple[float, float], ...] = ((0.0, 0.0),)  # the seconds spent and the bound, after each slice

    @abstractmethod
    def offer(self, objective: float, solution: Solution) -> None:
        """Take a checked plan that is better than any offered before."""

    @abstractmethod
    def advance(self, seconds: float, remaining: float) -> Outlook:
        """Work for about `seconds`, of the `remaining` ones that the proof can still hope to get."""

    def flows(self) -> Flows | None:
        """Of the relaxation's latest solution, on the instance's graph. They guide a search, and prove nothing."""
        return None

    def recent_gain(self, spent: float, lower: float) -> float:
        """Note the end of a slice. Returns what the bound has gained in the last 40% of the time."""
        self._history += ((spent, lower),)
        return lower - self._history[bisect_right(self._history, 0.6 * spent, key=lambda point: point[0]) - 1][1]

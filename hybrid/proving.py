"""The task that advances a proof, and the rule for how much of a run's time a proof deserves."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..instances.routing.graph import Flows
from ..models.prover import Outlook, Prover
from ..support.parameters import Parameters, parameter
from .budget import Budget
from .channel import Channel
from .run import Incumbent, Solution
from .scheduler import Task
from .worker import Worker

# The share of all cores' time that a proof may have used, by what more time would bring.
_SHARES = {
    "plan": {Outlook.RISING: 0.15, Outlook.SLOW: 0.08, Outlook.CLOSING: 0.5},
    "proof": {Outlook.RISING: 0.7, Outlook.SLOW: 0.6, Outlook.CLOSING: 0.85},
}
# In a run of more core-seconds the search gains little from the last, so those shares grow in step, up to this factor.
LONG_RUN, MOST_GROWTH = 60.0, 1.7
LOOSE_GAP, LOOSE_SHARE = 0.06, 0.25  # a bound looser than this says little, so it gets more
# On one core, in a run of fewer seconds than this, the search comes first: for at most the first share of the run,
# or the second where the worker would have to start, and so is more use to the next run than to this one.
VERY_SHORT_RUN, SEARCH_FIRST, SEARCH_FIRST_IF_COLD = 1.5, 0.5, 0.9
SHORTEST_SLICE, LONGEST_SLICE = 0.15, 2.0


@dataclass(frozen=True)
class HybridParameters(Parameters):
    focus: str = parameter("plan", "What gets most of the time while both still improve.", choices=tuple(_SHARES))


class ProofTask(Task[Solution]):
    def __init__(
        self,
        budget: Budget,
        worker: Worker,
        focus: str,
        size: float,
        brief: int,
        new_prover: Callable[[Channel], Prover[Solution]],
    ) -> None:
        """`size` is the instance's, as a share of the largest whose proof often closes.

        `brief` iterations give a fair first plan.
        """
        super().__init__(budget, worker)
        self._focus, self._size, self._brief = focus, size, brief
        self._new_prover = new_prover
        self._started = False
        self._outlook = Outlook.RISING
        self._spent = 0.0
        self._offered: Incumbent[Solution] | None = None

    def due(self) -> bool:
        if self._outlook is Outlook.DONE:
            return False
        if not self._started:  # on a core of its own, the worker can load while the search finds its first plan
            return self._run.limits.threads > 1 or self._search_can_wait()
        if not self._budget.warmed_up or (self._outlook is Outlook.WAITING and self._run.best is self._offered):
            return False
        return self._spent == 0 or self._allowance() >= SHORTEST_SLICE

    def execute(self) -> None:
        if not self._started:
            self._started = True
            self._worker.load(_start, self._new_prover)
            return
        best, began = self._run.best, self._run.clock.seconds
        offer = (
            (best.objective - self._run.instance.sunk_cost, best.solution)
            if best and best is not self._offered
            else None
        )
        self._offered = best
        allowance = max(self._allowance(), SHORTEST_SLICE)
        seconds = min(allowance, LONGEST_SLICE, max(SHORTEST_SLICE, self._spent), self._run.remaining)
        hope = min(max(allowance, self._allowance(Outlook.CLOSING)), self._run.remaining)
        self._outlook, flows = self._worker.call(_advance, offer, seconds, hope) or (Outlook.DONE, None)
        self._budget.flows = flows or self._budget.flows
        self._spent += max(self._run.clock.seconds - began, 1e-6)

    def _search_can_wait(self) -> bool:
        """On one core, the worker's start must not take the time that a plan needs."""
        budget = self._budget
        # Without a plan, a small instance may well be infeasible. A large one more likely needs the time.
        share = 0.0 if self._run.best else SEARCH_FIRST if self._size <= 1 else SEARCH_FIRST_IF_COLD
        if budget.horizon < VERY_SHORT_RUN and self._run.best and self._focus == "plan":
            share = SEARCH_FIRST if self._worker.is_started else SEARCH_FIRST_IF_COLD
            if self._run.iterations >= self._brief:
                share = min(share, self._size**2)
        return budget.warmed_up and budget.progress >= share

    def _allowance(self, outlook: Outlook | None = None) -> float:
        """The seconds that the proof may still have. Once the search has stalled, it is the better use of them."""
        shares = _SHARES["proof" if self._budget.stalled or not self._run.best else self._focus]
        share = shares.get(outlook or self._outlook, shares[Outlook.SLOW])
        gap, seconds = self._run.snapshot().gap, self._run.limits.threads * self._budget.horizon
        share = max(share, min(share * min(seconds / LONG_RUN, MOST_GROWTH), _SHARES["plan"][Outlook.CLOSING]))
        if self._outlook is Outlook.RISING and (gap is None or gap > LOOSE_GAP):
            share = max(share, LOOSE_SHARE)
        return share * seconds - self._spent


def _start(channel: Channel, new_prover: Callable[[Channel], Prover[Any]]) -> None:
    channel.kept["prover"] = new_prover(channel)


def _advance(
    channel: Channel, offer: tuple[float, Any] | None, seconds: float, remaining: float
) -> tuple[Outlook, Flows | None]:
    prover: Prover[Any] = channel.kept["prover"]
    if offer:
        prover.offer(*offer)
    return prover.advance(seconds, remaining), prover.flows()

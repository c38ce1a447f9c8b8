"""The proof for `vrpsd`, in slices of time. Two bounds share them: one is quick, and the other prices recourse."""

import time
from functools import partial

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.vrpsd.instance import Vrpsd
from ..bounds import Bounds
from ..findings import Findings
from ..prover import Outlook, Prover
from ..routing.proof.prover import warm_up as warm_up_routing
from ..steps import Steps
from . import radial
from .generation import Generation
from .pricing import Pricer, can_price
from .relaxation import MeanDemandProver

_LONGEST_ROUTES = 20  # mean stops; longer routes have too many orders that are nearly as good
_SMALL = 45  # customers; a proof is then likely to close
# Of the time, for the bound on mean demands, by its own outlook
_MEAN_SHARES = {Outlook.RISING: 0.3, Outlook.CLOSING: 0.2, Outlook.SLOW: 0.1}
_SHORTEST_TURN = 0.05
_ENDED = object()


def expected_cost_if_valid(instance: Vrpsd, routes: Routes) -> float | None:
    verdict = instance.check(instance.graph.plan_of(routes))
    return verdict.objective if verdict.valid else None


def bounds_for(instance: Vrpsd, findings: Findings[Routes]) -> Bounds[Routes]:
    return Bounds(findings, partial(expected_cost_if_valid, instance))


class VrpsdProver(Prover[Routes]):
    """It is also the `Findings` of the bound on mean demands."""

    def __init__(self, instance: Vrpsd, findings: Findings[Routes]) -> None:
        self.bounds, self._instance = bounds_for(instance, findings), instance
        self._on_means, self._mean_outlook = MeanDemandProver(instance.graph, self), Outlook.RISING
        self._can_price = can_price(instance.restocking)
        self._generation: Generation | None = None
        self._work: Steps[None] | None = None
        self._seconds = self._mean_seconds = self._hope_ends = 0.0
        if instance.load_factor > 1:
            self.bounds.prove(radial.radial_bound(instance.restocking), radial.METHOD)

    def offer(self, objective: float, solution: Routes) -> None:
        self.bounds.offer(solution)
        self._on_means.offer(objective, solution)
        if self._mean_outlook is Outlook.WAITING:
            self._mean_outlook = Outlook.SLOW
        self._resume_pricing()

    def offer_on_means(self, solution: Routes) -> None:
        """A plan that only the bound on mean demands should start from."""
        self._on_means.offer(np.inf, solution)

    def advance(self, seconds: float, remaining: float) -> Outlook:
        began = time.perf_counter()
        self._hope_ends = began + max(seconds, remaining)
        if self._means_can_help():
            share = _MEAN_SHARES[self._mean_outlook] if self._work else 1.0
            owed = min(seconds, share * (self._seconds + seconds) - self._mean_seconds) if self._work else seconds
            if owed >= _SHORTEST_TURN or not self._mean_seconds:
                self._mean_outlook = self._on_means.advance(owed, share * remaining)
                self._mean_seconds += time.perf_counter() - began
        while self._work and not self.bounds.closed:
            if next(self._work, _ENDED) is _ENDED:
                self._work = None
            if time.perf_counter() >= began + seconds:
                break
        self._seconds += time.perf_counter() - began
        return self._outlook()

    @property
    def prices_recourse(self) -> bool:
        """Whether that bound has work in hand."""
        return self._work is not None

    def _resume_pricing(self) -> None:
        plan, restocking = self.bounds.best, self._instance.restocking
        if self.bounds.cost == 0:
            self.bounds.prove(0, "no cost is negative")
        elif plan and self._can_price and not self._work and sum(map(len, plan)) <= (1 + _LONGEST_ROUTES) * len(plan):
            self._generation = self._generation or Generation(restocking, self.bounds, self._remaining)
            self._work = self._generation.work()

    def _remaining(self) -> float:
        return max(self._hope_ends - time.perf_counter(), 0.0)

    def _means_can_help(self) -> bool:
        return self._mean_outlook in _MEAN_SHARES and self._on_means.ceiling > self.bounds.lower

    def _outlook(self) -> Outlook:
        if self.bounds.closed:
            return Outlook.DONE
        if self._work:
            return Outlook.CLOSING if len(self._instance.customers) <= _SMALL else Outlook.RISING
        if not self._means_can_help():
            return Outlook.WAITING
        return Outlook.RISING if self._mean_outlook is Outlook.RISING else Outlook.SLOW  # its closing is not ours

    def bound(self, value: float, method: str) -> None:
        self.bounds.prove(value, method)

    def solution(self, solution: Routes) -> None:
        self.bounds.offer(solution)
        self._resume_pricing()

    def infeasible(self, cause: str) -> None:
        self.bounds.rule_out("column generation on mean demands")


def warm_up(instance: Vrpsd) -> None:
    """Compile or load every kernel that a proof for this instance could need."""
    warm_up_routing(instance.graph)
    if can_price(instance.restocking):
        for _ in Pricer(Vrpsd.generate(customers=2).restocking).cheapest(np.zeros((3, 3)), 0.0, 1):
            pass

"""The proof for `vrpsd`, in slices of time. The bound on mean demands shares them with those that price recourse."""

import time
from dataclasses import replace

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.vrpsd.instance import Vrpsd
from ..findings import Findings
from ..prover import Outlook, Prover
from ..routing.faults import cost_if_valid
from ..routing.proof.prover import RoutingProver
from ..routing.proof.prover import warm_up as warm_up_routing
from ..steps import Steps, finish, resumed
from .generation import Generation
from .pricing import Pricer, can_price
from .quick import RADIAL_METHOD, bounds_for, radial_bound
from .relaxation import HANDLES, MOST_SITES_WITH_MATRIX, on_mean_demands, relaxed_or_discounted
from .risk_ascent import ascend
from .risk_pricing import warm_up as warm_up_risk

_LONGEST_ROUTES = 20  # mean stops; longer routes have too many orders that are nearly as good
_LONGEST_WITH_RISK = 40  # on longer routes the risk is worth less than the cuts of the bound on mean demands
_SMALL = 45  # customers; a proof is then likely to close
# Of the time, for the bound on mean demands, by its own outlook
_MEAN_SHARES = {Outlook.RISING: 0.3, Outlook.CLOSING: 0.2, Outlook.SLOW: 0.1}
_SHORTEST_TURN = 0.05


class VrpsdProver(Prover[Routes]):
    def __init__(self, instance: Vrpsd, findings: Findings[Routes]) -> None:
        self.bounds, self._instance = bounds_for(instance, findings), instance
        self._generation: Generation | None = None
        self._work: Steps[None] | None = None
        self._seconds = self._mean_seconds = self._hope_ends = 0.0
        self._ceiling = np.inf  # the least cost of a known plan in the relaxation, whose bound can never pass it
        self._can_price = self._risk_is_due = False
        self._mean_outlook = Outlook.DONE
        if instance.graph.rules <= HANDLES:
            self._relaxed, discount = relaxed_or_discounted(instance.graph, MOST_SITES_WITH_MATRIX)
            forward = replace(on_mean_demands(self.bounds, discount), solution=self._take_plan_on_means)
            self._on_means, self._mean_outlook = RoutingProver(self._relaxed, forward), Outlook.RISING
            self._can_price, self._risk_is_due = can_price(instance.restocking), _prices_risk(instance)
            if instance.load_factor > 1:
                self.bounds.prove(radial_bound(instance.restocking), RADIAL_METHOD)

    def offer(self, objective: float, solution: Routes) -> None:
        self.bounds.offer(solution)
        self.offer_on_means(solution)
        if self._mean_outlook is Outlook.WAITING:
            self._mean_outlook = Outlook.SLOW
        self._resume_pricing()

    def offer_on_means(self, solution: Routes) -> None:
        """A plan that only the bound on mean demands should start from."""
        if self._mean_outlook is not Outlook.DONE and (cost := cost_if_valid(self._relaxed, solution)) is not None:
            self._ceiling = min(self._ceiling, cost)
            self._on_means.offer(cost, solution)

    def _take_plan_on_means(self, solution: Routes) -> None:
        self.offer_on_means(solution)
        self.bounds.offer(solution)
        self._resume_pricing()

    def advance(self, seconds: float, remaining: float) -> Outlook:
        began = time.perf_counter()
        self._hope_ends = began + max(seconds, remaining)
        if self._means_can_help():
            share = _MEAN_SHARES[self._mean_outlook] if self._work else 1.0
            owed = min(seconds, share * (self._seconds + seconds) - self._mean_seconds) if self._work else seconds
            if owed >= _SHORTEST_TURN or not self._mean_seconds:
                self._mean_outlook = self._on_means.advance(owed, share * remaining)
                self._mean_seconds += time.perf_counter() - began
        if not self.bounds.closed:
            self._work = resumed(self._work, lambda: self.bounds.closed or time.perf_counter() >= began + seconds)
        self._seconds += time.perf_counter() - began
        return self._outlook()

    @property
    def prices_recourse(self) -> bool:
        """Whether that bound has work in hand."""
        return self._work is not None

    def _resume_pricing(self) -> None:
        if self.bounds.cost == 0:
            self.bounds.prove(0, "no cost is negative")
        elif not self._work and (self._risk_is_due or self._can_price) and self._stops() <= _LONGEST_WITH_RISK:
            self._work = self._price_recourse()

    def _price_recourse(self) -> Steps[None]:
        restocking = self._instance.restocking
        if self._risk_is_due:
            self._risk_is_due = False
            yield from ascend(restocking, self.bounds, self._remaining())
        if self._can_price and self._stops() <= _LONGEST_ROUTES:
            self._generation = self._generation or Generation(restocking, self.bounds, self._remaining)
            yield from self._generation.work()

    def _stops(self) -> float:
        """Of a route of the best plan, on average."""
        return len(self._instance.customers) / len(self.bounds.best) if self.bounds.best else np.inf

    def _remaining(self) -> float:
        return max(self._hope_ends - time.perf_counter(), 0.0)

    def _means_can_help(self) -> bool:
        return self._mean_outlook in _MEAN_SHARES and self._ceiling > self.bounds.lower

    def _outlook(self) -> Outlook:
        if self.bounds.closed:
            return Outlook.DONE
        if self._work:
            return Outlook.CLOSING if len(self._instance.customers) <= _SMALL else Outlook.RISING
        if not self._means_can_help():
            return Outlook.WAITING
        return Outlook.RISING if self._mean_outlook is Outlook.RISING else Outlook.SLOW  # its closing is not ours


def _prices_risk(instance: Vrpsd) -> bool:
    """On a small instance the recursion does better at once."""
    return _SMALL < len(instance.customers) < MOST_SITES_WITH_MATRIX


def warm_up(instance: Vrpsd) -> None:
    """Compile or load every kernel that a proof for this instance could need."""
    warm_up_routing(instance.graph)
    if _prices_risk(instance):
        warm_up_risk()
    if can_price(instance.restocking):
        finish(Pricer(Vrpsd.generate(customers=2).restocking).cheapest(np.zeros((3, 3)), 0.0, 1))

"""The bounds of `vrp` against exhaustive search. Each report is held to the optimum, so an early stop is too."""

import math
from dataclasses import replace

import pytest
from vrp_samples import general_cases

import routeproof
from routeproof.models.prover import Outlook
from routeproof.models.routing.proof.state import Limits
from routeproof.models.vrp.prover import VrpProver

SMALL = Limits(labels=20_000, partial_routes=20_000, routes=5000)
# Without a list of trips nothing is searched under the true rules, so that the relaxation stands alone.
STAGES = {
    "closing": SMALL,
    "closing-without-cuts": replace(SMALL, neighbours=2, subset_rows=0),
    "late-closing": replace(SMALL, routes=8),
    "relaxation": replace(SMALL, routes=0),
    "ascent": replace(SMALL, ascent_from=0, routes=0, neighbours=4),
    "classes-as-one": replace(SMALL, pricing_problems=1),
    "quick": replace(SMALL, priced_sites=0),
}


class Record:
    def __init__(self, instance, best):
        self.instance, self.best = instance, math.inf if best is None else best
        self.lower, self.upper, self.is_infeasible = 0.0, math.inf, False

    def bound(self, value, method):
        assert value <= self.best * (1 + 1e-12), method
        self.lower = max(self.lower, value)

    def solution(self, routes):
        verdict = self.instance.check(self.instance.reduction.plan_of(routes))
        assert verdict.valid
        self.upper = min(self.upper, verdict.objective)

    def infeasible(self, cause):
        assert self.best == math.inf
        self.is_infeasible = True

    @property
    def proved(self):
        return self.is_infeasible or self.lower >= self.upper * (1 - 1e-7)


def run(instance, best, limits=SMALL, offered=None):
    record = Record(instance, best)
    prover = VrpProver(instance, record, limits)
    if offered is not None:
        record.solution(offered)
        prover.offer(record.upper, offered)
    while prover.advance(0, 1000) not in (Outlook.DONE, Outlook.WAITING):
        pass
    return record


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize(("path", "best"), general_cases())
def test_the_stored_optima_are_found_and_proved(path, best):
    record = run(routeproof.read(path), best)
    assert record.lower == record.upper == best

"""What must hold of any result. The property tests and benchmarks/hunt.py share it."""

import json
import logging
import math
from contextlib import contextmanager
from logging.handlers import BufferingHandler

import pytest

import routeproof

import exhaustive
import lrp2e_oracle
import relief_samples
import vrpsd_samples

OPTIMUM = {
    "cvrp": lambda instance: exhaustive.optimum(instance.graph)[0],
    "lrp": lambda instance: exhaustive.optimum(instance.graph)[0] + instance.sunk_cost,
    "vrpsd": lambda instance: vrpsd_samples.best_and_worst_plans(instance)[0][0],
    "lrp2e": lambda instance: lrp2e_oracle.optimum(instance.graph)[0],
    "relief": relief_samples.optimum,
}
NOISE, PROOF_TOLERANCE = 1e-9, 1.01e-7  # relative; the second is what `optimal` promises


@contextmanager
def no_fault_is_covered_up():
    """A run survives a false proof and a solver's crash with a warning. A test must not."""
    handler, logger = BufferingHandler(1000), logging.getLogger("routeproof")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
    for warning in (record.getMessage() for record in handler.buffer):
        assert "contradicts" not in warning, warning
        assert "solver stopped" not in warning, warning


def assert_checked(instance, result):
    assert result.status != "invalid"
    assert (result.plan is None) == (result.status in ("infeasible", "unknown"))
    if result.plan is not None:
        verdict = routeproof.check(instance, json.loads(json.dumps(result.to_json(), allow_nan=False)))
        assert verdict.violations == []
        assert verdict.objective == pytest.approx(result.objective, rel=1e-12, abs=0)


def assert_truthful(result, optimum):
    told = f"{result}, where the optimum is {optimum}"
    if optimum == math.inf:
        assert result.plan is None, told
        return
    sign, noise = 1 if result.sense == "min" else -1, NOISE * abs(optimum)
    assert result.status != "infeasible", told
    if result.bound is not None:
        assert sign * result.bound <= sign * optimum + noise, told
    if result.plan is not None:
        assert sign * result.objective >= sign * optimum - noise, told
    if result.status == "optimal":
        assert result.objective == pytest.approx(optimum, rel=PROOF_TOLERANCE, abs=0), told

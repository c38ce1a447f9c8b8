"""Drives routes through sampled days, by the rules that the driver is given."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from ...support.numbers import Floats
from ..routing.check import Drive
from .restocking import Restocking


def sample_days(restocking: Restocking, drives: list[Drive], rng: Generator, draws: int) -> dict[str, Floats]:
    """A failure is a round trip to the depot from a customer who is not yet served; a refill is one made by choice."""
    totals = np.zeros((3, draws))
    for route in drives:
        for figures in _drive(restocking, route, rng, draws):
            totals += figures
    distance, failures, refills = totals
    fleet = restocking.problem.vehicles
    cost = fleet.cost_per_distance * distance + fleet.fixed_cost * len(drives)
    return {"cost": cost, "failures": failures, "refills": refills}


def _drive(restocking: Restocking, route: Drive, rng: Generator, draws: int) -> Iterator[Floats]:
    """Leg by leg, with the service at its end: the distance, failures and refills of each day."""
    full, home, away = restocking.capacity, restocking.home, restocking.away
    rules = [[], *restocking.policy(route.stops).refills]
    load = np.full(draws, full)
    for (origin, stop), leg, rule in zip(pairwise(route.sites), route.legs, rules, strict=True):
        refills = np.zeros(draws, dtype=bool)
        for low, high in rule:
            refills |= (low <= load) & (load <= high)
        values, probabilities = restocking.demands[stop]
        load = np.where(refills, full, load) - rng.choice(values, draws, p=probabilities)
        failures = np.maximum(0, -(load // full))
        load += failures * full
        distance = np.where(refills, home[origin] + away[stop], leg) + failures * (home[stop] + away[stop])
        yield np.array([distance, failures, refills])

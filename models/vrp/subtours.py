"""Generalised subtour elimination for each type of vehicle, separated by minimum cuts before HiGHS takes the MILP.

A type that serves customer k enters every set of customers that holds k. The flows imply this for whole routes, but
hardly for fractional ones, and HiGHS takes no cuts during its search.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ...support.numbers import Flags, Floats
from ..open.solving import solve_program
from ..open.translation import Translation
from .legs import TERMINAL
from .model import VrpModel

_MOST_ROUNDS = 20
_LEAST_VIOLATION = 0.05
_UNITS = 10**5  # of a whole leg; SciPy's flows are whole numbers


def add_subtour_cuts(model: VrpModel, deadline: float) -> None:
    """Solve the LP and add the cuts that it breaks, in rounds."""
    translation = Translation(model.model, [])
    program = replace(translation.program, integer=np.zeros_like(translation.program.integer))
    for _ in range(_MOST_ROUNDS):
        if (seconds := deadline - time.monotonic()) <= 0:
            return
        if (outcome := solve_program(program, seconds)).status != "optimal" or outcome.values is None:
            return
        if not (cuts := [model.model.cut.add(each) for each in _violated(model, translation, outcome.values)]):
            return
        program = program.with_rows(*translation.rows(cuts))


def _violated(model: VrpModel, translation: Translation, values: Floats) -> Iterator[Any]:
    for vehicle in model.vehicles:
        legs = [leg for leg in model.routes.legs if leg.vehicle is vehicle]
        flows = np.zeros((len(model.ids),) * 2)
        driven = values[translation.columns(leg.used for leg in legs)]
        for leg, share in zip(legs, driven.tolist(), strict=True):
            flows[leg.pair] += share
        for inside, customer in _poorly_entered(flows):
            entering = model.total(leg.used for leg in legs if inside[leg.head] and not inside[leg.tail])
            yield model.routes.serves[vehicle.id, model.ids[customer]] <= entering


def _poorly_entered(flows: Floats) -> Iterator[tuple[Flags, int]]:
    """Sets that less flows into than into one of their customers, with that customer."""
    capacity = sparse.csr_array(np.rint(np.maximum(flows, 0) * _UNITS).astype(np.int32))
    served, covered = flows.sum(axis=0), np.arange(len(flows)) == TERMINAL
    for customer in np.argsort(-served).tolist():
        if covered[customer] or served[customer] < _LEAST_VIOLATION:
            continue
        found = maximum_flow(capacity, TERMINAL, customer)
        if found.flow_value < (served[customer] - _LEAST_VIOLATION) * _UNITS:
            inside = np.zeros(len(flows), np.bool_)
            inside[breadth_first_order(((capacity - found.flow) > 0).T, customer, return_predecessors=False)] = True
            covered |= inside
            yield inside, customer

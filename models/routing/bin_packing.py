"""Whether demands fit into given vehicles or depots, decided exactly by CP-SAT."""

import math
from enum import Enum

import numpy as np
from ortools.sat.python import cp_model

from ...support.numbers import Floats
from .coarse import on_grid
from .cpsat import configured_solver, solve_confirmed

_STEPS = 2**40
_MOST_CHOICES = 50_000


class Fit(Enum):
    YES = "a packing was found and checked"
    NO = "it is proven that there is none"
    UNKNOWN = "neither"


def fit(sizes: Floats, limits: Floats, deadline: float) -> Fit:
    sizes = np.sort(sizes[sizes > 0])[::-1]
    if len(sizes) * len(limits) > _MOST_CHOICES:
        return Fit.UNKNOWN
    whole_sizes, whole_limits = on_grid(sizes, limits, _STEPS)
    model, alike = cp_model.CpModel(), len(set(limits.tolist())) == 1
    # Bins that are alike can be numbered so that no item is in one past its own place.
    bins_of = [range(min(item + 1, len(limits)) if alike else len(limits)) for item in range(len(sizes))]
    placed = [[model.new_bool_var("") for _ in bins] for bins in bins_of]
    contents = [[item for item, bins in enumerate(bins_of) if each in bins] for each in range(len(limits))]
    for choices in placed:
        model.add_exactly_one(choices)
    for each, items in enumerate(contents):
        model.add(sum(int(whole_sizes[item]) * placed[item][each] for item in items) <= int(whole_limits[each]))
    solver = configured_solver()
    status = solve_confirmed(solver, model, deadline)
    if status != cp_model.OPTIMAL:
        return Fit.NO if status == cp_model.INFEASIBLE else Fit.UNKNOWN
    loads = [
        math.fsum(sizes[item] for item in items if solver.boolean_value(placed[item][each]))
        for each, items in enumerate(contents)
    ]
    return Fit.YES if (loads <= limits).all() else Fit.UNKNOWN

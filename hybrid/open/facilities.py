"""Constraints on which facilities are open, such as at most k, passed on to our searches as Lagrangian prices.

No small neighbourhood can empty a facility, but our searches do it readily once that is dear.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...instances.instance import Instance
from .run import ModelRun


def opening_prices(run: ModelRun, solution: Any) -> dict[str, float]:
    """By facility, its weight in the user's rows that this solution breaks by opening too much; the largest is 1."""
    judge = run.judge
    if "open" not in judge.milp.needed_variables or not hasattr(judge.milp.model, "open"):
        return {}
    opened, program = judge.milp.model.open, judge.program
    values, columns = judge.loaded(run.plan_of(solution))[0], judge.translation.columns(opened.values())
    rows = (judge.families == "") & program.broken(values)
    sides = np.where((program.matrix @ values)[rows] > program.row_upper[rows], 1.0, -1.0)
    weights = np.maximum(sides @ program.matrix[rows][:, columns] + (program.upper[columns] == 0), 0)
    if not (weights * values[columns]).any():
        return {}
    return dict(zip(opened, (weights / weights.max()).tolist(), strict=True))


def with_surcharges(instance: Any, surcharges: Mapping[str, float]) -> Instance[Any]:
    dearer = {
        kind: tuple(
            replace(each, opening_cost=each.opening_cost + surcharges[each.id]) for each in getattr(instance, kind)
        )
        for kind in ("depots", "centres")
        if hasattr(instance, kind)
    }
    changed: Instance[Any] = replace(instance, **dearer)
    return changed

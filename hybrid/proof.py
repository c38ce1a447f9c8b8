"""What a bound says about a plan. Objectives here are costs: a score that is maximised is negated first."""

import math

OPTIMALITY_TOLERANCE = 1e-7  # relative, where costs have no common step


def rounded_up(bound: float, step: float) -> float:
    """Where every cost is a multiple of a step, the bound may be raised to the next one."""
    if not step or abs(bound) / step > 2**52:
        return bound
    steps = bound / step
    margin = min(1e-6 + 1e-13 * abs(steps), 0.5)  # so that noise in the last digits gains no whole step
    return math.ceil(steps - margin) / round(1 / step)


def meets(cost: float, bound: float, step: float) -> bool:
    """Whether the bound proves that no plan is cheaper."""
    return cost - bound <= (step / 2 if step else OPTIMALITY_TOLERANCE * abs(cost))


def contradicts(cost: float, bound: float) -> bool:
    """Whether the bound is above a valid plan's cost by more than rounding explains, and so is wrong."""
    return bound - cost > OPTIMALITY_TOLERANCE * abs(cost)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None

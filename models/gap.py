"""When a bound closes the gap, for every proof and for the status. A score that is maximised is negated first.

Every cost is a multiple of `step`, unless that is 0.
"""

import math

OPTIMALITY_TOLERANCE = 1e-7  # relative, where costs have no common step
_MOST_DECIMAL_STEPS = 2**48  # past this, a decimal step is lost in the rounding of a sum


def meets(cost: float, bound: float, step: float) -> bool:
    """Whether the bound proves that no plan is cheaper."""
    return cost - bound <= (step / 2 if _counts(step, cost) else OPTIMALITY_TOLERANCE * abs(cost))


def cutoff(cost: float, step: float) -> float:
    """A search may drop all that costs this or more: what is then proved, once `rounded_up`, `meets` the cost."""
    if math.isinf(cost):
        return cost
    if _counts(step, cost):
        return cost - step + min(step / 2, 1e-4 * step + 1e-14 * abs(cost))
    return cost - OPTIMALITY_TOLERANCE / 2 * abs(cost)


def rounded_up(bound: float, step: float, cost: float = math.inf) -> float:
    """The bound raised to the next step; or to the `cost` of a plan, if no step lies between."""
    if not _counts(step, bound):
        return bound
    if bound >= cutoff(cost, step) and _counts(step, cost):
        return cost
    steps = bound / step
    margin = min(1e-6 + 1e-13 * abs(steps), 0.5)  # so that noise in the last digits gains no whole step
    return math.ceil(steps - margin) / round(1 / step)


def contradicts(cost: float, bound: float) -> bool:
    """Whether the bound is above a valid plan's cost by more than rounding explains, and so is wrong."""
    return bound - cost > OPTIMALITY_TOLERANCE * abs(cost)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


def _counts(step: float, cost: float) -> bool:
    return abs(cost) < step * (2**53 if step == 1 else _MOST_DECIMAL_STEPS)

"""Running the labelling in both directions, with completion bounds from runs that know fewer resources.

Each further resource multiplies the labels. A run without it is a relaxation, so what its labels say is still to pay
from a site and a key holds for the next run too, and leaves that only the labels near a route below the threshold.
"""

from collections.abc import Sequence

import numpy as np

from ....support.numbers import Floats
from ...steps import Steps
from .labelling import Sweep, clear, settle
from .labels import Side
from .usage import Usage

_WORK_A_CALL = 5_000_000

Run = tuple[Sweep, Side, Side]  # with the side that it fills, and the opposite one


def fill(runs: Sequence[Run], bars: Sequence[Floats] = ()) -> Steps[bool]:
    """False if the labels ran out."""
    for sweep, side, _ in runs:
        clear(side, sweep.usage)
    for (_, side, _), bar in zip(runs, bars, strict=False):
        side.bar[: len(bar)] = bar
    horizon = runs[0][0].usage.horizon
    for until in (horizon // 2, horizon):
        for sweep, side, opposite in runs:
            while settle(sweep, side, opposite.settled, until, _WORK_A_CALL):
                yield
            if side.tally[0].full:
                return False
    return True


def fill_in_stages(runs: Sequence[Run]) -> Steps[bool]:
    bars: list[Floats] = []
    for count in range(len(runs[0][0].usage.use)):
        relaxed = [(sweep._replace(usage=_with_first(count, sweep.usage)), one, other) for sweep, one, other in runs]
        if not (yield from fill(relaxed, bars)):
            return False
        bars = [_bars(sweep, opposite) for sweep, _, opposite in runs]
    return (yield from fill(runs, bars))


def _with_first(count: int, usage: Usage) -> Usage:
    horizons = usage.horizons * (np.arange(2) < count)
    return usage._replace(use=usage.use[:count], least=usage.least[:count], most=usage.most[:count], horizons=horizons)


def _bars(sweep: Sweep, opposite: Side) -> Floats:
    """The cost from which no label of the opposite side completes one of this side. See `Side.bar`."""
    usage = sweep.usage
    left = usage.horizon - np.arange(usage.horizon + 1)[:, None] - usage.lag
    newest = np.take_along_axis(opposite.settled.newest, np.maximum(left, 0), axis=0)
    return np.where((left >= 0) & (newest >= 0), sweep.threshold - opposite.settled.labels["cheapest"][newest], -np.inf)

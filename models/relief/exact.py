"""The exact method."""

import time

from ...instances.relief.instance import Relief
from ...instances.relief.tables import Dispatch
from ..findings import Findings
from ..highs import solve_on_highs
from .bands import bands_of, tightened
from .model import ReliefModel
from .parameters import ExactParameters
from .prover import MOST_PAIRS_MODELLED, ReliefProver, bounds_for

HIGHS_SHARE = 0.2  # of the time; it either closes the gap early or stalls on the last few units of each load


def solve_exactly(
    instance: Relief,
    findings: Findings[Dispatch],
    start: Dispatch,
    parameters: ExactParameters,
    seconds: float,
    threads: int,
    seed: int,
) -> None:
    bounds, alone, deadline = bounds_for(instance, findings), parameters.solver == "highs", time.monotonic() + seconds
    bounds.offer(start)
    if alone or instance.tables.reachable.sum() <= MOST_PAIRS_MODELLED:
        model = ReliefModel(instance, tightened(instance.tables, bands_of(instance.tables)))
        solve_on_highs(model, bounds, seconds if alone else min(HIGHS_SHARE * seconds, 60), threads, seed)
    if not (alone or bounds.closed):
        # Compiling is outside the time limit, so only the caller knows when that has passed; it ends this job then.
        ReliefProver(instance, bounds, threads, seed).advance(
            float("inf"), max(deadline - time.monotonic(), seconds / 2)
        )

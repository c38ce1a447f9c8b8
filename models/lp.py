"""Every call of HiGHS goes through here, so that none can fail unnoticed."""

import math
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from ..support.errors import InternalError, logger
from ..support.numbers import Floats, Indices

Status = highspy.HighsModelStatus
PRIMAL, DUAL = 4, 1  # values of the option `simplex_strategy`
_USUAL = (Status.kOptimal, Status.kTimeLimit, Status.kIterationLimit, Status.kModelEmpty)

# HiGHS's tolerances are absolute, so it is given an objective of about this size, whatever the user's units.
OBJECTIVE_SIZE = 2.0**20
DEAREST_COLUMN = 16 * OBJECTIVE_SIZE  # one that is dearer than the best plan need not be much dearer
_MARGIN = 1e-3  # taken off its bounds, in those units: a thousand times its own tolerance
_RELATIVE_MARGIN = 1e-9


def quiet_highs(**options: float | str) -> Any:
    highs = highspy.Highs()
    set_options(highs, **{"output_flag": False, "threads": 1, **options})
    return highs


def gapless_highs(**options: float | str) -> Any:
    """For a MILP that is to be solved until no gap is left."""
    return quiet_highs(**{"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options})


def set_deadline(highs: Any, deadline: float) -> None:
    """By `time.monotonic`."""
    set_options(highs, time_limit=min(max(deadline - time.monotonic(), 0.0), 1e9))


def restart_without_presolve(highs: Any) -> None:
    """Presolve has been known to call a feasible MILP infeasible."""
    highs.clearSolver()
    set_options(highs, presolve="off")


def listen(highs: Any, take_solution: Callable[[Any], None], take_bound: Callable[[float], None]) -> None:
    """Pass on each better solution and each dual bound of a MILP at once."""

    def note_progress(event: Any) -> None:
        # A dual bound that has reached the incumbent is left to the final status: an aborted solve may show one too.
        if event.data_out.mip_dual_bound < event.data_out.mip_primal_bound:
            take_bound(event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution.subscribe(lambda event: take_solution(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(note_progress)


def set_options(highs: Any, **options: float | str) -> None:
    for name, value in options.items():
        require_accepted(f"{value} for its option {name}", highs.setOptionValue(name, value))


def require_accepted(what: str, *outcomes: Any) -> None:
    """HiGHS would go on without what it refuses."""
    if highspy.HighsStatus.kError in outcomes:
        raise InternalError(f"HiGHS refuses {what}")


def run(highs: Any, what: str, *also_expected: Any) -> Any:
    """The model's status; None if HiGHS fails, also from a fresh start with each simplex method."""
    for strategy in (None, DUAL, PRIMAL):
        if strategy:
            highs.clearSolver()
            set_options(highs, simplex_strategy=strategy)
        if (outcome := highs.run()) == highspy.HighsStatus.kError:
            # A process has one scheduler, which refuses any number of threads but that of its first solve.
            highspy.Highs.resetGlobalScheduler(True)
            outcome = highs.run()
        status = highs.getModelStatus()
        if outcome != highspy.HighsStatus.kError and status in (*_USUAL, *also_expected):
            return status
        logger.debug("HiGHS ended %s with %s", what, status)
    logger.warning(f"HiGHS failed on {what} ({highs.modelStatusToString(status)}), so the result may be weaker.")
    return None


def scale_for(size: float) -> float:
    """What brings an objective of this size to `OBJECTIVE_SIZE`: a power of two, which changes no digit of a cost."""
    return math.ldexp(OBJECTIVE_SIZE, -math.frexp(size)[1])


def safe_bound(scaled: float, scale: float) -> float:
    """A dual bound of a MILP whose objective was multiplied by `scale`, without what its tolerances could add."""
    return (scaled - _MARGIN - _RELATIVE_MARGIN * abs(scaled)) / scale


def sparse(matrix: Floats) -> tuple[int, Indices, Indices, Floats]:
    """Line by line, as HiGHS takes new rows or columns."""
    lines, places = np.nonzero(matrix != 0)
    starts = np.searchsorted(lines, np.arange(len(matrix)))
    return len(lines), starts.astype(np.int32), places.astype(np.int32), matrix[lines, places]

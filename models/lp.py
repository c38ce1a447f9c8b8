"""Every call of HiGHS goes through here, so that none can fail unnoticed."""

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
_MARGIN = 1e-3  # taken off its bounds, in those units: a thousand times its own tolerance
_RELATIVE_MARGIN = 1e-9


def quiet_highs(**options: float | str) -> Any:
    highs = highspy.Highs()
    set_options(highs, **{"output_flag": False, "threads": 1, **options})
    return highs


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


def safe_bound(scaled: float, scale: float) -> float:
    """A dual bound of a MILP whose objective was multiplied by `scale`, without what its tolerances could add."""
    return (scaled - _MARGIN - _RELATIVE_MARGIN * abs(scaled)) / scale


def sparse(matrix: Floats) -> tuple[int, Indices, Indices, Floats]:
    """Line by line, as HiGHS takes new rows or columns."""
    lines, places = np.nonzero(matrix != 0)
    starts = np.searchsorted(lines, np.arange(len(matrix)))
    return len(lines), starts.astype(np.int32), places.astype(np.int32), matrix[lines, places]

"""What the linear programs that are built straight on HiGHS, without Pyomo, share."""

from typing import Any

import highspy
import numpy as np

from ..support.numbers import Floats, Indices

PRIMAL, DUAL = 4, 1  # values of the option `simplex_strategy`


def quiet_highs(**options: float | str) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def sparse(matrix: Floats) -> tuple[int, Indices, Indices, Floats]:
    """Line by line, as HiGHS takes new rows or columns."""
    lines, places = np.nonzero(matrix != 0)
    starts = np.searchsorted(lines, np.arange(len(matrix)))
    return len(lines), starts.astype(np.int32), places.astype(np.int32), matrix[lines, places]

"""A part of the plans, and what is known about it."""

from dataclasses import dataclass

import numpy as np

from ....support.numbers import Flags, Floats
from .master import Basis
from .paths import Paths, paths_of
from .pool import Pool
from .pricing import Pricing, unrestricted
from .problem import Problem
from .rows import Row


@dataclass(kw_only=True, eq=False)
class Node:
    bound: float  # on its plans below the cutoff, scaled
    source: Pricing | Pool  # of its columns; it is never changed, so nodes can share it
    rows: list[Row]
    must_open: Flags
    may_open: Flags
    depth: int = 0
    thorough: bool = False  # the first rounds of the root skip the dear steps
    # Where its column generation starts.
    duals: Floats
    paths: Paths
    basis: Basis | None = None
    fixed_at: float = np.inf  # the gap at which arcs were last removed
    fixed_with: float = 0.0  # and the effort

    def admitted(self, paths: Paths) -> Flags:
        """Which of these columns may stay in the master."""
        return self.source.admit(paths) & self.may_open[paths.depots]


def root_of(problem: Problem) -> Node:
    rows = problem.first_rows()
    return Node(
        bound=problem.state.lower * problem.scale,
        source=unrestricted(problem),
        rows=rows,
        must_open=problem.must_open,
        may_open=np.ones(problem.depots, np.bool_),
        duals=np.concatenate([problem.first_duals(), np.zeros(len(rows))]),
        paths=paths_of([]),
    )

"""Column generation in which each route pays for its risk of running out. It scales where the recursion does not.

The master is the proximal one of `cvrp`, with capacity cuts. While the duals are far off, a step prices only the band
that lacked most. A step that prices them all gives a bound.
"""

from contextlib import suppress

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.vrpsd.restocking import Restocking
from ...support.numbers import Floats
from ..bounds import Bounds
from ..findings import Forward
from ..routing.proof.constraints import Duals
from ..routing.proof.cutting import robust_rows
from ..routing.proof.node import root_of
from ..routing.proof.paths import paths_of
from ..routing.proof.proximal import Proximal
from ..routing.proof.state import Limits, Stalled, State
from ..steps import Steps
from .bands import bands_of
from .relaxation import relaxed
from .risk_pricing import RiskPricer, RiskProblem

METHOD = "column generation with the risk of running out"
_CELLS_A_STOP, _MOST_CELLS = 120, 1500  # rounding down loses half a cell a stop
_LEAST_BUCKETS, _MOST_BUCKETS = 150_000, 500_000  # customers times cells
# A step's time goes by its buckets times a route's stops. A short run gains more from an early bound than a fine grid.
_WORK_A_SECOND = 350_000
_LEAST_STRIDE, _MOST_STRIDE = 0.5, 30.0
_SETTLED, _CONVERGED = 0.12, 0.01  # shares of the gap that unpriced routes may still cost
_FIRST_BOUND, _STEPS_A_BOUND, _STEPS_A_CUT, _BOUNDS_WATCHED, _MOST_STEPS = 4, 8, 3, 7, 200
_ROUNDING = 1e-9  # of a plan's cost


def ascend(restocking: Restocking, bounds: Bounds[Routes], seconds: float) -> Steps[None]:
    """It needs a best plan, whose cost is above 0. `seconds` is the time that it may hope for."""
    plan, customers = bounds.best or [], len(restocking.graph.customers)
    buckets = int(min(max(_WORK_A_SECOND * seconds * len(plan) / customers, _LEAST_BUCKETS), _MOST_BUCKETS))
    cells = min(_CELLS_A_STOP * customers // len(plan), _MOST_CELLS, buckets // customers)
    bands = yield from bands_of(restocking, cells)
    if any(band.risks[-1] for band in bands):
        state = State(relaxed(restocking.graph), Forward(), Limits())
        state.keep(bounds.cost, plan)
        with suppress(Stalled):
            yield from _climb(RiskProblem(state, restocking, bands), bounds)


def _climb(problem: RiskProblem, bounds: Bounds[Routes]) -> Steps[None]:
    pricer, node, bands = RiskPricer(problem), root_of(problem), problem.bands
    master, centre, stride, is_settled, best = Proximal(problem, node), node.duals, _LEAST_STRIDE, False, [0.0]
    master.add_routes(paths_of(bounds.best or []))
    shortfalls = np.full(len(bands), -np.inf)  # when each band was last priced
    for step in range(1, _MOST_STEPS):
        worst = np.lexsort((-np.arange(len(bands)), shortfalls))[:1]  # at first, that of the most variance
        chosen = np.arange(len(bands)) if is_settled or step == _FIRST_BOUND or step % _STEPS_A_BOUND == 0 else worst
        duals = Duals(master.constraints, centre, node.must_open, node.may_open)
        priced = yield from pricer.price(duals.arc_costs(0), duals.values, [bands[band] for band in chosen])
        paths, shortfall, shortfalls[chosen] = priced
        master.add_routes(paths)
        gap = max(bounds.cost * problem.scale - duals.base, 0.02 * duals.base)
        is_settled = -shortfalls.min() <= _SETTLED * gap
        if len(chosen) == len(bands):
            bounds.prove((duals.base + shortfall) / problem.scale - _ROUNDING * bounds.cost, METHOD)
            best.append(max(best[-1], duals.base + shortfall))
            if is_settled and len(best) > _BOUNDS_WATCHED and best[-1] - best[-_BOUNDS_WATCHED] < _CONVERGED * gap:
                return
        if is_settled and step > _STEPS_A_BOUND and duals.base + _SETTLED * gap < bounds.lower * problem.scale:
            return  # the bound on mean demands is better
        if is_settled and step % _STEPS_A_CUT == 0:
            centre = _cut(master, centre)
            yield
        stride = min(max(stride * (1.6 if is_settled else 0.7), _LEAST_STRIDE), _MOST_STRIDE)
        centre = (centre + master.solve(centre, stride)) / 2
        master.trim_routes(500 + 4 * len(centre))
        yield


def _cut(master: Proximal, centre: Floats) -> Floats:
    """Replace the idle capacity cuts by violated ones. Returns the duals of the new rows."""
    problem, rows = master.problem, master.constraints.rows
    own, others = np.split(centre, [problem.customers])
    kept = (np.abs(others) > 1e-2 * problem.unit) | [row.lasting for row in rows]
    cuts = robust_rows(problem, *master.support(), master.opened)
    master.set_rows([row for row, stays in zip(rows, kept, strict=True) if stays] + cuts)
    return np.concatenate([own, others[kept], np.zeros(len(cuts))])

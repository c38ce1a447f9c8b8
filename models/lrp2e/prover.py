"""The proof for a two-echelon graph: the bounds of its periods added up, and the MILP where it has a chance."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable
from functools import partial

import numpy as np

from ...instances.lrp2e.graph import Graph, IndexedRoutes
from ..findings import Findings
from ..prover import Outlook, Prover
from ..routing.proof import prover as routing
from ..routing.quick import METHOD as QUICK_METHOD
from ..routing.quick import RadialBound
from ..steps import Steps
from .exact import solve_model
from .limits import Limits
from .loads import fewest
from .overhead import LinearOverhead, Overhead, TabledOverhead
from .parameters import ExactParameters
from .period import PeriodProof
from .quick import bounds_for, prove_sum, quick_bounds
from .sets import largest_tabled, sets_of
from .size import two_index_rows
from .supply import compile_kernels, supply_costs

_METHOD = "branch, cut and charge for each period"
_TINY, _SMALL = 1_000, 6_000  # rows of the MILP, up to which it goes first, or last
_FIRST_MILP_SECONDS = 15.0
_TURN = 0.05  # seconds that a period works at a stretch
_MOST_PRICED_SITES = 8_000  # of all periods together; later periods keep their quick bounds
_ENDED = object()


class TwoEchelonProver(Prover[IndexedRoutes]):
    def __init__(self, graph: Graph, findings: Findings[IndexedRoutes]) -> None:
        """Compiles what it will need."""
        self._graph, self._bounds = graph, bounds_for(graph, findings)
        self._proofs: dict[int, PeriodProof] = {}
        self._work: Steps[None] | None = None
        self._slice_end = self._end = 0.0
        self._history = [(0.0, 0.0)]  # the time spent and the bound at the end of each slice
        self._bounds.prove(0, "no cost is negative")
        if not graph.customers:
            self._bounds.offer([])
            return
        self._limits, self._rows = Limits(graph), two_index_rows(graph)
        if self._rows > _TINY:
            routing.warm_up(self._limits.second_echelon(0, self._limits.centre_shares))
            compile_kernels()
        self._work = self._prove()

    def offer(self, objective: float, solution: IndexedRoutes) -> None:
        self._bounds.offer(solution)
        self._share_plan()

    def advance(self, seconds: float, remaining: float) -> Outlook:
        began = time.monotonic()
        self._slice_end, self._end = began + seconds, began + max(seconds, remaining)
        while self._work is not None and not self._bounds.closed:
            if next(self._work, _ENDED) is _ENDED:
                self._work = None
            if time.monotonic() >= self._slice_end:
                break
        self._history.append((self._history[-1][0] + time.monotonic() - began, self._bounds.lower))
        return self._outlook()

    def _prove(self) -> Steps[None]:
        if self._rows <= _TINY:
            yield from self._solve_milp(_FIRST_MILP_SECONDS)
        yield from self._relax()
        seconds = 2.0
        while self._rows <= _SMALL and not self._bounds.closed:
            yield from self._solve_milp(seconds)  # HiGHS cannot resume, so each try is longer
            seconds *= 3

    def _solve_milp(self, seconds: float) -> Steps[None]:
        deadline = min(time.monotonic() + seconds, max(self._end, time.monotonic() + 0.1))
        solve_model(self._graph, self._bounds, ExactParameters(), deadline, threads=1, seed=0)
        self._slice_end = 0.0
        yield

    def _relax(self) -> Steps[None]:
        limits, graph = self._limits, self._graph
        radial = yield from quick_bounds(limits, self._bounds, patient=True)
        by_period = yield from self._start_proofs(radial, partial(LinearOverhead, limits))
        largest = largest_tabled(len(limits.centres), len(limits.depots))
        if largest >= min(fewest(limits.centres, limits.peak) + 1, len(limits.centres)):
            sets = sets_of(len(limits.centres), largest)
            supplies = yield from supply_costs(limits, sets)
            by_period = yield from self._start_proofs(radial, lambda t: TabledOverhead(limits, t, sets, supplies[t]))
        self._share_plan()
        priced = list(self._proofs.values())[: max(1, _MOST_PRICED_SITES // graph.size)]
        growing = [(proof, proof.grow()) for proof in priced]
        while growing:
            yield
            proof, steps = growing.pop(0)
            if self._take_turn(proof, steps, 1 + len(growing)):
                growing.append((proof, steps))
            prove_sum(self._bounds, [proof.bound for proof in by_period], _METHOD)

    def _start_proofs(self, radial: RadialBound, overhead_of: Callable[[int], Overhead]) -> Steps[list[PeriodProof]]:
        """One for each period, with its quick bound. Periods with the same demands share theirs."""
        _, distinct, kinds = np.unique(self._graph.demand, axis=0, return_index=True, return_inverse=True)
        for period in distinct.tolist():
            overhead = overhead_of(period)
            routes = self._limits.second_echelon(period, overhead.charges)
            self._proofs[period] = PeriodProof(routes, overhead, radial.value(routes), len(distinct))
            yield
        by_period = [self._proofs[period] for period in distinct[kinds].tolist()]
        prove_sum(self._bounds, [proof.bound for proof in by_period], QUICK_METHOD)
        return by_period

    def _take_turn(self, proof: PeriodProof, steps: Steps[None], rivals: int) -> bool:
        """Whether the period has more to do."""
        proof.state.resume(_TURN, (self._end - time.monotonic()) / rivals)
        while (goes_on := next(steps, _ENDED) is not _ENDED) and proof.state.left_in_slice() > 0:
            pass
        proof.state.pause()
        return goes_on

    def _share_plan(self) -> None:
        first = self._graph.centres.start
        for period, proof in self._proofs.items():
            trips = [trip for trip in self._bounds.best or [] if trip.period == period and trip.facility >= first]
            proof.state.offer([[int(site) - first for site in (trip.facility, *trip.stops)] for trip in trips])

    def _outlook(self) -> Outlook:
        bounds = self._bounds
        if bounds.closed or self._work is None:
            return Outlook.DONE
        if self._rows <= _TINY:
            return Outlook.CLOSING
        now, _ = self._history[-1]
        _, earlier = self._history[max(0, bisect_right(self._history, (0.6 * now, math.inf)) - 1)]
        gap = min(bounds.cost - bounds.lower, 0.1 * bounds.lower)
        converged = bool(self._proofs) and any(proof.has_converged for proof in self._proofs.values())
        return Outlook.RISING if bounds.lower - earlier > 0.1 * gap or not converged else Outlook.SLOW

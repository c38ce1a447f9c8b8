"""The proof for a two-echelon graph: the bounds of its periods added up, and the MILP where it has a chance.

A period has two bounds. The tree of designs tells vehicles apart and serves all periods at once. The period's own
routing proof is the closer one where all vans are alike and it gets enough time.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from ...instances.lrp2e.graph import Graph, IndexedRoutes
from ..findings import Findings
from ..prover import Outlook, Prover
from ..routing.proof import prover as routing
from ..routing.quick import METHOD as QUICK_METHOD
from ..routing.quick import RadialBound
from ..steps import Steps, resumed
from . import design
from .exact import solve_model
from .limits import Limits
from .loads import fewest
from .networks import is_modest
from .overhead import LinearOverhead, Overhead, TabledOverhead
from .parameters import ExactParameters
from .period import PeriodProof
from .quick import bounds_for, prove_sum, quick_bounds
from .sets import largest_tabled, sets_of
from .size import two_index_rows
from .supply import compile_kernels, supply_costs

_METHOD = "branch, cut and price for each period"
_TINY, _SMALL = 1_000, 6_000  # rows of the MILP, up to which it goes first, or last
_FIRST_MILP_SECONDS = 15.0
_LEAVES_BEFORE_MILP = 20
_TURN = 0.05  # seconds that a period works at a stretch
_MOST_PRICED_SITES = 8_000  # of all periods together; later periods keep their quick bounds


class TwoEchelonProver(Prover[IndexedRoutes]):
    def __init__(self, graph: Graph, findings: Findings[IndexedRoutes]) -> None:
        """Compiles what it will need."""
        self._graph, self._bounds = graph, bounds_for(graph, findings)
        self._proofs: dict[int, PeriodProof] = {}
        self._proof_of: dict[int, PeriodProof] = {}  # by period; those with the same demands share one
        self._tree: design.DesignTree | None = None
        self._work: Steps[None] | None = None
        self._tree_work: Steps[None] | None = None
        self._slice_end = self._end = self._spent = 0.0
        self._bounds.prove(0, "no cost is negative")
        if not graph.visits:
            self._bounds.offer([])
            return
        self._limits, self._rows = Limits(graph), two_index_rows(graph)
        self._vans_differ = len(self._limits.van.choices) > 1
        self._needs_tree = (self._vans_differ or len(self._limits.periods) > 1) and is_modest(graph)
        if self._rows > _TINY and self._needs_tree:
            design.compile_kernels()
        if self._rows > _TINY:
            routing.warm_up(self._limits.second_echelon(self._limits.periods[0], self._limits.centre_shares))
            compile_kernels()
        self._work = self._prove()

    def offer(self, objective: float, solution: IndexedRoutes) -> None:
        self._bounds.offer(solution)
        self._share_plan()

    def advance(self, seconds: float, remaining: float) -> Outlook:
        began = time.monotonic()
        self._slice_end, self._end = began + seconds, began + max(seconds, remaining)
        if not self._bounds.closed:
            self._work = resumed(self._work, lambda: self._bounds.closed or time.monotonic() >= self._slice_end)
        self._spent += time.monotonic() - began
        return self._outlook(self.recent_gain(self._spent, self._bounds.lower))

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
        radials = yield from quick_bounds(limits, self._bounds, patient=True)
        yield from self._start_proofs(radials, partial(LinearOverhead, limits))
        if self._needs_tree:
            self._tree = design.DesignTree(limits, np.array([proof.bound for proof in self._proof_of.values()]))
            self._tree_work = self._tree.grow(_LEAVES_BEFORE_MILP if self._rows <= _SMALL else np.inf)
            while self._tree_work and (self._vans_differ or not self._tree.has_branched):
                yield from self._grow_tree()
        largest = largest_tabled(len(limits.centres), len(limits.depots))
        if largest >= min(fewest(limits.centres, limits.peak) + 1, len(limits.centres)):
            sets = sets_of(len(limits.centres), largest)
            supplies = yield from supply_costs(limits, sets)
            yield from self._start_proofs(radials, lambda t: TabledOverhead(limits, t, sets, supplies[t]))
        self._share_plan()
        priced = list(self._proofs.values())[: max(1, _MOST_PRICED_SITES // graph.size)]
        growing = [(proof, proof.grow()) for proof in priced]
        while growing:
            yield from self._grow_tree()
            proof, steps = growing.pop(0)
            proof.state.resume(_TURN, (self._end - time.monotonic()) / (1 + len(growing)))
            goes_on = resumed(steps, proof.state.slice_is_over)
            proof.state.pause()
            if goes_on:
                growing.append((proof, steps))
            self._report(_METHOD)
        while self._tree_work:
            yield from self._grow_tree()

    def _grow_tree(self) -> Steps[None]:
        if self._tree_work:
            until = time.monotonic() + _TURN
            self._tree_work = resumed(self._tree_work, lambda: time.monotonic() >= until)
            self._report(design.METHOD)
        yield

    def _report(self, method: str) -> None:
        bounds = np.array([proof.bound for proof in self._proof_of.values()])
        if self._tree:
            bounds = np.maximum(bounds, self._tree.bounds)
        prove_sum(self._bounds, dict(zip(self._proof_of, bounds.tolist(), strict=True)), method)

    def _start_proofs(self, radials: dict[int, RadialBound], overhead_of: Callable[[int], Overhead]) -> Steps[None]:
        """One for each period, with its quick bound."""
        periods = np.array(self._limits.periods)
        _, firsts, kinds = np.unique(self._graph.demand[periods], axis=0, return_index=True, return_inverse=True)
        distinct = periods[firsts]
        for period in distinct.tolist():
            overhead = overhead_of(period)
            routes = self._limits.second_echelon(period, overhead.charges)
            self._proofs[period] = PeriodProof(routes, overhead, radials[period].value(routes), len(distinct))
            yield
        self._proof_of = {
            period: self._proofs[twin] for period, twin in zip(periods.tolist(), distinct[kinds].tolist(), strict=True)
        }
        self._report(QUICK_METHOD)

    def _share_plan(self) -> None:
        first = self._graph.centres.start
        for period, proof in self._proofs.items():
            trips = [trip for trip in self._bounds.best or [] if trip.period == period and trip.facility >= first]
            number_of = {site: number for number, site in enumerate(self._limits.second_sites(period).tolist())}
            proof.state.offer([[number_of[site] for site in (trip.facility, *trip.stops)] for trip in trips])

    def _outlook(self, gain: float) -> Outlook:
        bounds = self._bounds
        if bounds.closed or self._work is None:
            return Outlook.DONE
        if self._rows <= _TINY:
            return Outlook.CLOSING
        gap = min(bounds.cost - bounds.lower, 0.1 * bounds.lower)
        converged = any(proof.has_converged for proof in self._proofs.values())
        if self._tree_work and self._tree and self._vans_differ:
            converged = self._tree.has_branched
        return Outlook.RISING if gain > (0.02 if self._tree_work else 0.1) * gap or not converged else Outlook.SLOW

"""The hybrid under a user's model: our searches propose, the model screens, and searches on the model improve."""

import math
import threading
from collections import Counter
from dataclasses import replace
from typing import Any

from ...models.open.routes import RouteModel
from ...models.routing.model import RoutingModel
from ...models.vrp.model import VrpModel
from ...support.parameters import Parameters
from ..budget import SHORTEST_HORIZON
from ..prepare import can_search
from ..routing.pool import RoutePool
from ..run import Run
from ..solver import Solver
from ..table import solver_class
from ..threads import in_parallel
from .annealing import ModelAnnealer
from .facilities import opening_prices, with_surcharges
from .fleet_annealing import FleetAnnealer
from .neighbourhoods import NeighbourhoodSearch
from .run import ModelRun
from .whole import solve_on_highs

# Shares of the time for our own methods: while the model accepts their plans, once it does not, and if it is changed
ACCEPTED_SHARE, REJECTED_SHARE, CHANGED_SHARE = 0.7, 0.15, 0.05
SURCHARGES, SURCHARGED_SHARE = (0.05, 0.2, 1.0, 5.0), 0.08  # of a plan's cost; and of the time, for each
SMALL_MODEL = 1000  # decisions; up to here the whole MILP may well close the gap
WHOLE_SHARE, SMALL_WHOLE_SHARE = 0.25, 0.6  # of one core
FIRST_ITERATIONS, ITERATIONS = 10, 500  # of a cooling, for each customer
PARTITIONED_ROUTES = 4000


def solve_under_model(run: ModelRun, solver: Solver[Any], parameters: Parameters) -> None:
    proposal = _propose_ours(run, solver, parameters)
    if run.limits.iterations is not None:  # they are spent, and a step on the model is no iteration of the same kind
        horizon = run.clock.seconds + max(run.clock.seconds, SHORTEST_HORIZON)
        run.limits = replace(run.limits, seconds=min(run.limits.seconds, horizon), iterations=None)
    if proposal is not None and not run.best:
        proposal = _propose_other_facilities(run, proposal)
    if not run.over:
        improve(run, proposal)


def _propose_ours(run: ModelRun, solver: Solver[Any], parameters: Parameters) -> Any:
    """Solve the problem as it was, in a run of its own. Its proofs count only while the model restricts it."""
    is_restriction, began, seconds = run.judge.keeps_our_rules, run.clock.seconds, run.remaining
    limits = replace(run.limits, seconds=began + (ACCEPTED_SHARE if is_restriction else CHANGED_SHARE) * seconds)
    if not is_restriction:
        brief = solver.brief_iterations * solver.size
        limits = replace(limits, threads=1, iterations=brief if limits.iterations is None else limits.iterations)
    ours, done = Run(run.instance, solver.plan_of, limits, run.clock), threading.Event()
    if run.best and is_restriction:
        ours.solution(solver.solution_of(run.best.plan))

    def solve() -> None:
        try:
            if can_search(ours):
                method = "hybrid" if is_restriction else "sa"
                solver.solve(ours, method, parameters if is_restriction else solver.parameters_of(method)())
        finally:
            done.set()

    def watch() -> None:
        seen, is_accepted, next_judging = None, False, 0.0
        while not done.wait(0.05):
            if (best := ours.best) and best is not seen and (now := run.clock.seconds) > next_judging:
                seen, is_accepted = best, run.propose(solver.model_solution_of(best.solution)).values is not None
                next_judging = now + 10 * (run.clock.seconds - now)
            if run.over or (not is_accepted and run.clock.seconds > began + REJECTED_SHARE * seconds):
                ours.stop()

    in_parallel(ours, lambda thread: watch() if thread else solve(), 2)
    run.iterations += ours.iterations
    if is_restriction and ours.infeasible_because:
        run.infeasible(ours.infeasible_because)
    if is_restriction and ours.proven_bound is not None:
        run.bound(
            ours.proven_bound, f"{ours.bound_method}{', without the additions' * bool(run.judge.differences.additions)}"
        )
    if not ours.best:
        return None
    run.propose(proposal := solver.model_solution_of(ours.best.solution))
    return proposal


def _propose_other_facilities(run: ModelRun, proposal: Any) -> Any:
    """Anneal again, with ever higher prices on the facilities that the model objects to."""
    surcharges, cost = Counter[str](), run.instance.check(run.plan_of(proposal)).objective or 1.0
    for share in SURCHARGES:
        if run.over or run.best or not (prices := opening_prices(run, proposal)):
            break
        surcharges.update({id: round(share * cost * price) for id, price in prices.items()})
        dearer = solver_class(run.instance.problem)(with_surcharges(run.instance, surcharges))
        limits = replace(run.limits, seconds=run.clock.seconds + SURCHARGED_SHARE * run.remaining)
        ours = Run(dearer.instance, dearer.plan_of, limits, run.clock)
        dearer.anneal_briefly(ours, 1.0)
        if ours.best:
            run.propose(proposal := ours.best.solution)
    return proposal


def improve(run: ModelRun, proposal: Any) -> None:
    """From the run's best plan, or from a proposal that the model may reject."""
    if routes := _route_search(run, proposal):
        routes.cool(0.1 * run.remaining, FIRST_ITERATIONS)
    is_small = len(run.judge.decisions) <= SMALL_MODEL
    neighbourhoods = NeighbourhoodSearch(run, proposal)

    def on_neighbourhoods(seconds: float = math.inf) -> None:
        deadline = run.clock.seconds + seconds
        while neighbourhoods.can_step and not run.over and run.clock.seconds < deadline:
            neighbourhoods.step()

    def on_whole_model(share: float) -> None:
        if not run.over:
            solve_on_highs(run, (share if routes or neighbourhoods.can_step else 1) * run.remaining, threads=1)

    def in_turns() -> None:
        while routes and not run.over:
            routes.cool(seconds := max(routes.share * run.remaining, min(1.0, run.remaining)), ITERATIONS)
            on_neighbourhoods(seconds / 5 if run.limits.threads == 1 or is_small else 0)
        on_neighbourhoods()

    def beside() -> None:
        on_whole_model(1 if is_small or not routes else 2 * WHOLE_SHARE)
        if routes and not is_small:  # otherwise the other thread does that
            on_neighbourhoods()

    if not (routes or is_small):
        on_neighbourhoods(0.1 * run.remaining)
    if run.limits.threads == 1:
        on_whole_model(SMALL_WHOLE_SHARE if is_small else WHOLE_SHARE)
    in_parallel(run, lambda thread: beside() if thread else in_turns(), min(run.limits.threads, 2))


def _route_search(run: ModelRun, proposal: Any) -> "_RouteSearch | FleetAnnealer | None":
    milp = run.judge.milp
    if isinstance(milp, RoutingModel) and len(milp.graph.customers):
        return _RouteSearch(run, proposal)
    return FleetAnnealer(run, proposal) if isinstance(milp, VrpModel) and milp.customers else None


class _RouteSearch:
    """Coolings, each followed by set partitioning over the routes of all so far."""

    def __init__(self, run: ModelRun, proposal: Any) -> None:
        self._run, self._proposal, self._model, self._pool = run, proposal or [], RouteModel(run.judge), RoutePool()
        self._annealer = ModelAnnealer(run, self._model, self._pool)
        self._columns, self._coolings = float(PARTITIONED_ROUTES), 0
        #: Of the remaining time, for one cooling. Where depots are a choice, many short ones try more of them.
        self.share = 0.1 if self._model.graph.depots > 1 else 0.3

    def cool(self, seconds: float, iterations_a_customer: int) -> None:
        run, graph = self._run, self._model.graph
        moves_depots = graph.depots > 1 and self._coolings > 1 and run.remaining > 0.2 * run.limits.seconds
        self._coolings += 1
        start = run.best_solution or self._proposal
        self._annealer.anneal(
            start, max(0.85 * seconds, 1e-3), iterations_a_customer * len(graph.customers), moves_depots
        )
        own = [tuple(route) for route in run.best_solution or [] if self._model.further_cost(tuple(route)) < math.inf]
        pooled = [tuple(route) for _, route in self._pool.best(int(self._columns))]
        if pooled and not run.over:
            began, allowed = run.clock.seconds, min(0.3 * seconds, run.remaining)
            if plan := self._model.partition([*own, *pooled], len(own), allowed):
                run.propose(plan)
            self._columns *= 0.7 if run.clock.seconds - began > 0.9 * allowed else 1.3

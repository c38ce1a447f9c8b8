"""The proof of relief dispatch: duals first, then the loads of every assignment that they leave, or the MILP."""

import math
import time
from collections.abc import Iterator

import numpy as np

from ...instances.relief.instance import Relief
from ...instances.relief.tables import Dispatch, plan_of
from ...support.sizes import EXACT_TRIP_CHOICES
from ..bounds import Bounds, objective_if_valid
from ..findings import Findings, Forward
from ..prover import Outlook, Prover
from .assignments import Assignments, can_be_listed
from .bands import Bands, bands_of, tightened
from .decomposition import Decomposition
from .loads import Loads, new_loads
from .tree import Tree, explore, highest_bound, new_tree

DECOMPOSITION, BRANCHING = "decomposition by destination", "branch and bound over assignments and loads"
MOST_PAIRS_MODELLED = 900  # with more pairs, HiGHS adds nothing to the duals' bound in any time worth waiting
EMPHASES = (1e15, 1.0)  # two trees take turns, as each way of branching is stuck where the other is quick
ROUNDS_BEFORE_LISTING, NODES_AT_ONCE, LOADS_SECONDS = 150, 300, 1.5


def bounds_for(instance: Relief, findings: Findings[Dispatch]) -> Bounds[Dispatch]:
    def evaluate(dispatch: Dispatch) -> float | None:
        return objective_if_valid(instance.check(plan_of(instance, dispatch)))

    return Bounds(findings, evaluate, instance.cost_step, "max", instance.score_step)


def new_prover(instance: Relief, findings: Findings[Dispatch]) -> Prover[Dispatch]:
    return ReliefProver(instance, bounds_for(instance, findings))


class ReliefProver(Prover[Dispatch]):
    """It needs a plan before it can advance."""

    def __init__(self, instance: Relief, bounds: Bounds[Dispatch], threads: int = 1, seed: int = 0) -> None:
        self._instance, self._tables, self._bounds = instance, instance.tables, bounds
        self._threads, self._seed, self._deadline = threads, seed, 0.0
        self._steps = self._work() if self._tables.reachable.size <= EXACT_TRIP_CHOICES.most else iter(())

    def offer(self, objective: float, solution: Dispatch) -> None:
        self._bounds.offer(solution)

    def advance(self, seconds: float, remaining: float) -> Outlook:
        began = time.monotonic()
        self._deadline = began + remaining
        for outlook in self._steps:
            if self._bounds.closed:
                break
            if outlook is not Outlook.CLOSING or time.monotonic() - began >= seconds:
                return outlook
        return Outlook.DONE

    @property
    def _score(self) -> float:
        return -self._bounds.cost

    @property
    def _tolerance(self) -> float:
        """A bound this close to the best score proves it optimal."""
        return self._bounds.cost - self._bounds.cutoff

    def _work(self) -> Iterator[Outlook]:
        assert self._bounds.best
        bands, is_small = tightened(self._tables, bands_of(self._tables)), can_be_listed(self._tables)
        decomposition = Decomposition(self._tables, bands, self._score)
        yield from self._set_duals(decomposition, ROUNDS_BEFORE_LISTING if is_small else math.inf)
        if is_small:
            yield from self._branch(bands, decomposition)
        yield from self._solve_models(bands)

    def _set_duals(self, decomposition: Decomposition, rounds: float) -> Iterator[Outlook]:
        added, improves = None, True
        while improves and rounds > 0:
            if (best := self._bounds.best) and best is not added:
                decomposition.add_plan(added := best)
            improves, rounds = decomposition.improve(), rounds - 1
            self._bounds.prove(-decomposition.bound, DECOMPOSITION)
            yield Outlook.CLOSING
        if whole := decomposition.whole_solution():
            self._bounds.offer(whole)

    def _branch(self, bands: Bands, decomposition: Decomposition) -> Iterator[Outlook]:
        tables, bounds, slack = self._tables, self._bounds, self._tolerance / 100
        assignments = Assignments(tables, bands, decomposition.work, decomposition.stock_duals, slack)
        bounds.prove(-assignments.bound, DECOMPOSITION)
        if (listed := assignments.above(self._score)) is None:
            return
        rooms = [new_loads(tables, bands) for _ in EMPHASES]
        trees = [new_tree(loads, *listed, emphasis) for loads, emphasis in zip(rooms, EMPHASES, strict=True)]
        goes_on = True
        while goes_on:
            goes_on = False
            for loads, tree in zip(rooms, trees, strict=True):
                goes_on |= self._explore(bands, loads, tree)
                is_closed = highest_bound(tree) <= tree.state["best"][0] + tree.state["tolerance"][0]
                yield Outlook.DONE if is_closed else Outlook.CLOSING

    def _explore(self, bands: Bands, loads: Loads, tree: Tree) -> bool:
        tree.state["best"] = known = max(self._score, tree.state["best"][0])
        tree.state["tolerance"] = self._tolerance
        goes_on = explore(self._tables, bands, loads, tree, NODES_AT_ONCE)
        if tree.state["best"][0] > known:
            self._bounds.offer(Dispatch.of(tree.destination, tree.units))
        self._bounds.prove(-highest_bound(tree), BRANCHING)
        return goes_on

    def _solve_models(self, bands: Bands) -> Iterator[Outlook]:
        """The loads of each better plan; and the whole model, from the best plan, where it is small enough."""
        from ..highs import solve_on_highs
        from .model import ReliefModel

        while best := self._bounds.best:
            chosen = np.arange(len(self._tables.population)) == np.array(best.destinations)[:, None]
            model = ReliefModel(self._instance, bands._replace(exists=bands.exists & chosen[:, :, None]))
            restricted = bounds_for(self._instance, Forward(solution=self._bounds.offer))
            restricted.offer(best)
            seconds = min(LOADS_SECONDS, (self._deadline - time.monotonic()) / 2)
            solve_on_highs(model, restricted, seconds, self._threads, self._seed)
            yield Outlook.CLOSING
            if self._tables.reachable.sum() <= MOST_PAIRS_MODELLED:
                model = ReliefModel(self._instance, bands)
                solve_on_highs(model, self._bounds, self._deadline - time.monotonic(), self._threads, self._seed)
            yield Outlook.WAITING

"""Large neighbourhood search on the model (Shaw 1998): free a few nearby routes, fix the rest, and let HiGHS solve.

With periods it frees those of one, and in relief a few vehicles.
A neighbourhood's bound says nothing of the whole, so none is reported.
"""

import random
from typing import Any

import numpy as np

from ...instances.lrp2e.instance import Lrp2e
from ...instances.relief.instance import Relief
from ...instances.routing.instance import RoutingInstance
from ...models.open.routes import without_block
from ...models.open.solving import solve_program
from ...support.numbers import Flags, Floats
from .run import ModelRun

STEP_SHARE, SHORTEST_STEP, LONGEST_STEP = 0.02, 0.5, 5.0  # of the run, and in seconds
FIRST_CUSTOMERS, FIRST_VEHICLES = 12, 3


class NeighbourhoodSearch:
    """Its members are the customers, or the vehicles. Until the model has accepted a plan, it mends a rejected one."""

    def __init__(self, run: ModelRun, rejected: Any) -> None:
        self._run, self._judge, instance = run, run.judge, run.instance
        self._rng = random.Random(run.limits.seed + 1)
        self._ids, self._lengths = _members(instance)
        self._number = number = {id: place for place, id in enumerate(self._ids)}
        self._size = float(FIRST_VEHICLES if isinstance(instance, Relief) else FIRST_CUSTOMERS)
        # The members that each decision is about. The last number stands for none.
        self._about = np.full((len(self._judge.decisions), 2), len(number))
        self._period = np.zeros(len(self._judge.decisions), np.int64)  # from 1, where there are periods
        for place, column in enumerate(self._judge.decisions):
            index = self._judge.milp.subjects_of(self._judge.translation.variables[column])
            index = index[: 1 if isinstance(instance, Relief) else None]
            named = [number[id] for id in index if id in number][-2:]
            self._about[place, : len(named)] = named
            self._period[place] = next((each for each in index if isinstance(each, int)), 0)
        self._program = self._judge.program
        if isinstance(instance, RoutingInstance) and instance.graph.demand[len(instance.depots) :].all():
            self._program = without_block(self._judge, self._program, "no_loops")  # loads rule those out
        self._mending = None if run.best or rejected is None else _Mending(run, rejected)

    @property
    def can_step(self) -> bool:
        return bool(self._ids and len(self._period) and (self._run.best or self._mending))

    def step(self) -> None:
        run, decisions, began = self._run, self._judge.decisions, self._run.clock.seconds
        best, values, program = run.best, run.values, self._program
        if mending := None if best else self._mending:
            program, values, plan, seeds = mending.program, mending.values, mending.plan, mending.suspects()
        else:
            assert best
            assert values is not None
            plan, seeds = best.plan, values[decisions] != 0
        seed = self._rng.choice(np.flatnonzero(seeds).tolist() or range(len(decisions)))
        period, member = self._period[seed], int(self._about[seed, 0])
        routes = [route for route in plan if getattr(route, "period", 0) == period]
        free = self._neighbourhood(routes, member if member < len(self._ids) else self._rng.randrange(len(self._ids)))
        kept = decisions[~free[self._about].all(axis=1) | (self._period != period)]
        seconds = min(max(SHORTEST_STEP, STEP_SHARE * run.limits.seconds), LONGEST_STEP, run.remaining)
        fixed = program.fixing(kept, values[kept])
        outcome = solve_program(fixed, seconds, values, random_seed=self._rng.getrandbits(30))
        is_quick = outcome.status != "unknown" and run.clock.seconds - began < seconds / 2
        self._size = min(max(self._size * (1.1 if is_quick else 0.85), 2), len(self._ids))
        if outcome.values is None or run.halted:
            return
        if mending:
            mending.take(outcome.values)
        elif program.value(outcome.values) < run.cost - 1e-9 * abs(run.cost):
            run.propose(self._judge.solution(outcome.values), outcome.values)

    def _neighbourhood(self, plan: Any, seed: int) -> Flags:
        """Whole routes near the seed, as far as they fit; then single members."""
        count, size = len(self._ids), round(self._size)
        noise = np.array([self._rng.uniform(0.7, 1.3) for _ in range(count)])
        nearness = noise if self._lengths is None else noise * self._lengths[seed]
        routes = [[self._number[id] for id in getattr(route, "stops", ()) if id in self._number] for route in plan]
        route_of = {stop: route for route in routes for stop in route}
        chosen: set[int] = set()
        for member in [seed, *np.argsort(nearness).tolist()]:
            if len(chosen) < size:
                joined = chosen.union(route_of.get(member, ()), [member])
                chosen = joined if len(joined) <= size + 2 else chosen | {member}
        return np.isin(np.arange(count + 1), [*chosen, count])


class _Mending:
    """A rejected plan, under a program in which the user's constraints may be broken at a high price."""

    def __init__(self, run: ModelRun, solution: Any) -> None:
        self._run, judge, self.plan = run, run.judge, run.plan_of(solution)
        program, loaded = judge.program, judge.loaded(self.plan)[0]
        loaded = np.clip(loaded, program.lower, program.upper)
        self._price = 10 * (abs(program.cost).max() or 1.0) + abs(program.value(loaded))
        is_soft = (judge.families == "") | program.broken(loaded)
        self.program, self._rows = program.elastic(np.where(is_soft, self._price, np.inf))
        activity, below = program.matrix @ loaded, self.program.matrix[:, len(loaded) :].sum(axis=0) > 0
        shortfall = np.where(
            below, (program.row_lower - activity)[self._rows], (activity - program.row_upper)[self._rows]
        )
        self.values: Floats = np.append(loaded, np.maximum(shortfall, 0))

    def suspects(self) -> Flags:
        """The decisions that the plan takes in the rows that it breaks."""
        judge = self._run.judge
        broken = self._rows[self.values[len(judge.program.cost) :] > 1e-6]
        is_involved = np.isin(judge.decisions, judge.program.matrix[broken].indices)
        return np.asarray(is_involved & (self.values[judge.decisions] != 0))

    def take(self, values: Floats) -> None:
        if self.program.value(values) <= self.program.value(self.values):
            judge, solution = self._run.judge, self._run.judge.solution(values)
            self.values, self.plan = values, self._run.plan_of(solution)
            if values[len(judge.program.cost) :].max(initial=0) < 1e-6:
                self._run.propose(solution)


def _members(instance: Any) -> tuple[list[str], Floats | None]:
    """Their ids, and the distances between them if they have any."""
    if isinstance(instance, Relief):
        return [vehicle.id for vehicle in instance.fleet], None
    graph = instance.graph
    distances = graph.second.distances if isinstance(instance, Lrp2e) else graph.distances
    sites = np.array(graph.customers, dtype=np.int64)
    return [graph.ids[site] for site in sites], distances.between(sites[:, None], sites[None])

"""The hybrid's genetic search: a population on each core, which takes in the plans that others have found."""

import math
import time
from functools import partial

from ...heuristics.routing.genetic.parameters import GeneticParameters
from ...heuristics.routing.genetic.search import GeneticSearch
from ...heuristics.routing.network import ProblemData
from ...instances.routing.check import drive
from ...instances.routing.graph import Routes
from ..budget import Budget
from ..run import Run
from ..threads import BatchSizer, in_parallel
from .pool import RoutePool

STEP_SECONDS = 0.05
ITERATIONS_A_CHILD = 50  # a child counts as so many iterations of annealing, which take about as long
MERIT = 2.0  # of a member's routes in the pool: above that of any from annealing


class Islands:
    def __init__(self, run: Run[Routes], budget: Budget, data: ProblemData) -> None:
        self._run, self._budget, self._data = run, budget, data
        self._islands: list[tuple[GeneticSearch, BatchSizer]] = []
        self._founder: Routes | None = None
        # Compile now, while the worker does, and not in the middle of the run.
        GeneticSearch(data, GeneticParameters(), 0, None).advance(0, 0)

    def adopt(self, routes: Routes) -> None:
        """Give every population a plan; those still to be founded start from it."""
        self._founder = routes
        for search, _ in self._islands:
            search.adopt(routes)

    def step(self, cores: int) -> None:
        run = self._run
        with self._budget.searching():
            for core in range(len(self._islands), cores):
                search = GeneticSearch(self._data, GeneticParameters(), run.limits.seed_of(core), self._founder)
                self._islands.append((search, BatchSizer()))
            children = [0] * cores
            in_parallel(run, [partial(self._breed, core, children) for core in range(cores)])
            run.iterations += ITERATIONS_A_CHILD * sum(children)
            run.record(self._islands[0][0].statistics())

    def _breed(self, core: int, children: list[int]) -> None:
        run, (search, sizer) = self._run, self._islands[core]
        if run.best and run.best.objective < search.best_cost * (1 - 1e-9):
            search.advance(1, 0)  # takes in the founder, or a plan that was adopted
            search.adopt(run.best.solution)
        limit = run.limits.iterations
        share = math.inf if limit is None else math.ceil((limit - run.iterations) / ITERATIONS_A_CHILD / len(children))
        deadline = time.perf_counter() + STEP_SECONDS
        while not run.over and children[core] < share and time.perf_counter() < deadline:
            children[core] += sizer.advance(search, 0, at_most=share - children[core])
        if run.is_beaten_by(search.best_cost):
            run.solution(search.best())

    def contribute_to(self, pool: RoutePool) -> None:
        graph = self._data.graph
        members = (member for search, _ in self._islands for member in search.valid_members())
        routes = [list(route) for route in {tuple(route) for member in members for route in member}]
        lengths = (each.distance for each in drive(graph, graph.plan_of(routes)))
        costs = [length * graph.fleet.cost_per_distance + graph.fleet.fixed_cost for length in lengths]
        pool.add(list(zip(costs, routes, strict=True)), MERIT)

"""The hybrid's genetic search, as an island model: a population on each core, which takes in the others' best plans."""

from ...heuristics.routing.data import ProblemData
from ...heuristics.routing.genetic.parameters import GeneticParameters
from ...heuristics.routing.genetic.search import GeneticSearch
from ...instances.routing.graph import Routes
from ..budget import Budget, TimeSlice
from ..scheduler import Driver
from .pool import RoutePool, route_costs

ITERATIONS_A_CHILD = 50  # a child counts as so many iterations of annealing, which take about as long
MERIT = 2.0  # of a member's routes in the pool: above that of any from annealing


class Islands(Driver[Routes]):
    def __init__(self, budget: Budget, data: ProblemData) -> None:
        super().__init__(budget)
        self._data = data
        self._islands: list[GeneticSearch] = []
        self._founder: Routes | None = None

    def load(self) -> None:
        """Compile now, while the worker does, and not in the middle of the run."""
        self._new_island(0).advance(0, 0)

    def adopt(self, routes: Routes) -> None:
        """Give every population a plan; those still to be founded start from it."""
        self._founder = routes
        for search in self._islands:
            search.adopt(routes)

    def step(self, cores: int) -> None:
        self._islands += [self._new_island(core) for core in range(len(self._islands), cores)]
        self._budget.step(self._evolve, cores)
        self._run.record(self._islands[0].statistics())

    def _new_island(self, core: int) -> GeneticSearch:
        return GeneticSearch(self._data, GeneticParameters(), self._run.limits.seed_of(core), self._founder)

    def _evolve(self, core: int, time_slice: TimeSlice) -> None:
        run, search = self._run, self._islands[core]
        if run.best and run.best.objective < search.best_cost * (1 - 1e-9):
            search.advance(1, 0)  # takes in the founder, or a plan that was adopted
            search.adopt(run.best.solution)
        while not time_slice.spent:
            time_slice.advance(search, 0, weight=ITERATIONS_A_CHILD)
        if run.is_beaten_by(search.best_cost):
            run.solution(search.best())

    def contribute_to(self, pool: RoutePool) -> None:
        members = (member for search in self._islands for member in search.valid_members())
        routes = [list(route) for route in {tuple(route) for member in members for route in member}]
        pool.add(list(zip(route_costs(self._data.graph, routes), routes, strict=True)), MERIT)

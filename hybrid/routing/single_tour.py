"""`hybrid` for a travelling salesman problem: chained Lin-Kernighan on each core, beside Held and Karp's bound."""

from functools import partial
from itertools import count

from ...heuristics.tsp.search import TourData, TourSearch
from ...instances.routing.graph import Graph, Routes
from ...models.tsp.prover import quick_bound
from ..budget import Budget, TimeSlice
from ..channel import call_model
from ..proving import ProofTask
from ..run import Run
from ..scheduler import Driver, share_cores
from ..solver import SHORT_RUN, take_quick_bound
from ..threads import Reporter
from ..worker import Worker

PROVABLE_SITES = 120
BRIEF_KICKS = 5  # for each site, which give a fair tour


def solve_tour(run: Run[Routes], graph: Graph, focus: str) -> None:
    data = TourData.of(graph)
    first, reporter = TourSearch(data, run.limits.seed_of(0), run.best_solution), Reporter(run)
    reporter.report(first)
    while not run.over and first.prepare():
        if reporter.due:
            reporter.report(first)
    reporter.report(first)
    take_quick_bound(run, quick_bound(graph, run, first.best()))
    budget, size = Budget(run), graph.size / PROVABLE_SITES
    with Worker(run) as worker:
        job = partial(call_model, module="tsp.prover", function="TourProver", model_input=graph)
        proof = ProofTask(budget, worker, focus, size, BRIEF_KICKS * graph.size, job)
        proves = size <= 1 or focus == "proof" or run.remaining >= SHORT_RUN / run.limits.threads
        share_cores(budget, worker, lambda _: TourDriver(budget, data, first, reporter), [proof] * proves)


class TourDriver(Driver[Routes]):
    """A core that comes back from the proof goes on from the best tour."""

    def __init__(self, budget: Budget, data: TourData, first: TourSearch, reporter: Reporter[Routes]) -> None:
        super().__init__(budget)
        self._data, self._searches, self._reporter = data, [first], reporter
        self._seeds = map(self._run.limits.seed_of, count(1))

    def step(self, cores: int) -> None:
        searches = self._searches = sorted(self._searches, key=lambda search: search.best_cost)[:cores]
        while len(searches) < cores:
            searches.append(TourSearch(self._data, next(self._seeds), searches[0].best(), is_descended=True))
        progress = self._budget.search_progress

        def search(core: int, time_slice: TimeSlice) -> None:
            while not time_slice.spent:
                time_slice.advance(searches[core], progress)

        self._budget.step(search, cores)
        if self._reporter.due or self._budget.spent:
            self.conclude()

    def conclude(self) -> None:
        self._reporter.report(min(self._searches, key=lambda search: search.best_cost))

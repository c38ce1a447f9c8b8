"""Where the search finds no plan, looks for the smallest cause that rules one out."""

from ...instances.routing.graph import Graph, Routes
from ...instances.routing.rules import BASIC_RULES
from ..budget import Budget
from ..channel import call_model, import_model
from ..run import Run
from ..scheduler import Task
from ..worker import Worker

HANDLES = BASIC_RULES
LONGEST_SECONDS = 5.0
PATIENCE = 0.1  # the share of a run that the search gets to find a plan first
PATIENCE_ON_ONE_CORE = 1.0  # and the seconds, where it must stand still meanwhile


def explain(run: Run[Routes], worker: Worker, graph: Graph, share: float = 0.9) -> None:
    """Spend at most that share of the remaining time."""
    if not run.best and graph.rules <= HANDLES:
        worker.load(import_model, "routing.explain")
        seconds = min(share * run.remaining, LONGEST_SECONDS)
        worker.call(call_model, "routing.explain", "explain_infeasibility", graph, seconds)


class ExplanationTask(Task[Routes]):
    """The same, once, as a task of the hybrid."""

    def __init__(self, budget: Budget, worker: Worker, graph: Graph) -> None:
        super().__init__(budget, worker)
        self._graph, self._done = graph, False

    def due(self) -> bool:
        run = self._run
        is_early = run.limits.threads == 1 and run.clock.seconds < PATIENCE_ON_ONE_CORE
        return not (self._done or run.best or is_early) and self._budget.progress > PATIENCE

    def execute(self) -> None:
        self._done = True
        explain(self._run, self._worker, self._graph, share=0.3)

"""Where the search finds no plan, looks for the smallest cause that rules one out."""

from typing import Any

from ...instances.instance import Instance
from ...instances.routing.graph import Graph, Routes
from ...instances.routing.rules import BASIC_RULES
from ...instances.vrp.instance import Vrp
from ...models.vrp import size
from ..budget import Budget
from ..channel import call_model, import_model
from ..run import Run
from ..scheduler import Task
from ..worker import Worker

HANDLES = BASIC_RULES
LONGEST_SECONDS = 5.0
MOST_VARIABLES = 10_000  # of the model of a `vrp`; a larger one proves nothing in that time
PATIENCE = 0.1  # the share of a run that the search gets to find a plan first
PATIENCE_ON_ONE_CORE = 1.0  # and the seconds, where it must stand still meanwhile


def explain(run: Run[Routes], worker: Worker, graph: Graph, share: float = 0.9) -> None:
    """Spend at most that share of the remaining time."""
    if not run.best and (explainer := _explainer(run.instance, graph)):
        module, subject = explainer
        worker.load(import_model, module)
        worker.call(call_model, module, "explain_infeasibility", subject, min(share * run.remaining, LONGEST_SECONDS))


def _explainer(instance: Instance[Any], graph: Graph) -> tuple[str, Any] | None:
    """The module under models/ that handles all of the rules, and what it takes."""
    if isinstance(instance, Vrp) and (instance.states_amounts or instance.underway):  # which its graph does not know
        return None
    if graph.rules <= HANDLES:
        return "routing.explain", graph
    if (
        isinstance(instance, Vrp)
        and graph.rules <= size.HANDLES
        and size.variables_in_model(instance) <= MOST_VARIABLES
    ):
        return "vrp.explain", instance
    return None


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

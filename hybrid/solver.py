"""What each problem gives this layer: its searches, its exact side and its repair."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Generic

from ..heuristics.search import Search
from ..instances.instance import Instance, Json
from ..instances.routing.rules import require_handled
from ..models.findings import Findings
from ..models.prover import Prover
from ..models.steps import Steps, resumed
from ..support.errors import InputError, unknown_name
from ..support.parameters import Parameters
from .budget import Budget
from .channel import Channel, call_model, import_model
from .proving import HybridParameters, ProofTask
from .run import Run, Solution
from .scheduler import Driver, Task, share_cores
from .threads import run_search, search_on_threads
from .worker import Worker

if TYPE_CHECKING:
    from ..models.milp import Milp

START_SHARE = 0.1  # of the time, at most, for the plan that the exact model starts from
QUICK_BOUND_SHARE = 0.1  # and for the quick bound
SHORT_RUN = 4.5  # seconds


@dataclass(frozen=True)
class SearchEntry:
    """A search by name, so that it is imported, and compiled, only when it is chosen."""

    parameters: type[Parameters]
    module: str  # under heuristics/
    name: str
    handles: frozenset[str] = frozenset()  # of `Solver.rules`; an instance that uses another is refused

    def load(self) -> Any:
        return getattr(import_module(f"..heuristics.{self.module}", __package__), self.name)


@dataclass(frozen=True)
class ExactEntry:
    """The exact method by name, so that only the worker imports its solvers."""

    parameters: type[Parameters]
    module: str  # under models/; it has a function `solve_exactly`
    handles: frozenset[str] = frozenset()


def take_quick_bound(run: Run[Any], steps: Steps[None]) -> None:
    deadline = run.clock.seconds + QUICK_BOUND_SHARE * run.remaining
    resumed(steps, lambda: run.over or run.clock.seconds > deadline)


class Solver(ABC, Generic[Solution]):
    """A `Solution` is a valid plan in the form that searches and models exchange."""

    searches: ClassVar[Mapping[str, SearchEntry]]
    exact_method: ClassVar[ExactEntry]
    prover: ClassVar[str]  # under models/, what makes a `Prover` from `model_input` and a `Findings`
    brief_iterations: ClassVar[int]  # of annealing for each unit of `size`, which give a fair first plan
    provable_size: ClassVar[int]  # up to this `size`, a proof often closes within seconds
    rules: frozenset[str] = frozenset()  # the rules of routing that the instance uses
    size: int  # how many things a plan must place, such as customers; with none, the empty plan is the only one

    def __init__(self, instance: Instance[Any]) -> None:
        self.instance = instance
        self.model_input: Any = instance  # in the form that its exact method takes; it is pickled for the worker

    @classmethod
    def parameters(cls) -> dict[str, type[Parameters]]:
        """Those of each method."""
        heuristic = {method: entry.parameters for method, entry in cls.searches.items()}
        return {"hybrid": HybridParameters, "exact": cls.exact_method.parameters, **heuristic}

    @classmethod
    def parameters_of(cls, method: str) -> type[Parameters]:
        if method not in cls.parameters():
            raise unknown_name("method", method, cls.parameters())
        return cls.parameters()[method]

    def solve(self, run: Run[Solution], method: str, parameters: Any) -> None:
        """Report to the run, and start from its best plan if it has one."""
        entry = self.exact_method if method == "exact" else self.searches["sa" if method == "hybrid" else method]
        require_handled(f"The method {method}", self.rules, entry.handles)
        if not self.size:
            run.solution(self.solution_of(()))
            run.bound(0, "there being no other plan")
        elif method == "hybrid":
            self._take_quick_bound(run)
            self.hybrid(run, parameters)
        elif method == "exact":
            self.require_modest_size(parameters)
            self._take_quick_bound(run)
            self.exact(run, parameters)
        else:
            self.search(run, method, parameters)

    def search(self, run: Run[Solution], method: str, parameters: Parameters) -> None:
        start = run.best_solution
        search_on_threads(run, lambda seed: self.new_search(method, parameters, seed, start), run.limits.threads)

    def hybrid(self, run: Run[Solution], parameters: HybridParameters) -> None:
        """A short run is one anneal: `sa` itself, unless the cores together have time for the proof as well."""
        limits, size, brief = run.limits, self.size / self.provable_size, self.brief_iterations * self.size
        needs_time = limits.iterations is None or limits.iterations > brief
        is_short = run.remaining < self.short_run and size > 1 and needs_time and parameters.focus == "plan"
        if is_short and run.remaining * limits.threads < self.short_run:
            resumed(self.short_run_bound(run, QUICK_BOUND_SHARE * run.remaining), lambda: run.over)
            self.search(run, "sa", self.searches["sa"].parameters())
            return
        budget = Budget(run, is_short)
        with Worker(run) as worker:
            proof = ProofTask(budget, worker, parameters.focus, size, brief, self.prover_job(run))
            share_cores(budget, worker, self.new_driver, [*self.tasks(budget, worker), proof])
            self.explain(run, worker)

    @property
    def short_run(self) -> float:
        """Unless a proof may close, the worker and genetic search pay only in a run of so many seconds."""
        return SHORT_RUN

    def exact(self, run: Run[Solution], parameters: Parameters) -> None:
        if self.rules <= self.searches["sa"].handles:
            self.anneal_briefly(run, START_SHARE)
        with Worker(run) as worker:
            self.solve_model(run, worker, parameters)
            self.explain(run, worker)

    def tasks(self, budget: Budget, worker: Worker) -> Sequence[Task[Solution]]:
        """What the hybrid's worker does besides the proof, and ahead of it."""
        return ()

    def explain(self, run: Run[Solution], worker: Worker) -> None:
        """Where the run has no plan, look for the cause."""

    def quick_bound(self, findings: Findings[Solution]) -> Steps[None]:
        """Report bounds that need no solver. It runs in the caller's process, so it must import none.

        It is dropped at a `yield` once its share of the time is spent, so the cheapest bound comes before the first.
        """
        yield from ()

    def short_run_bound(self, run: Run[Solution], seconds: float) -> Steps[None]:
        """Like `quick_bound`, after it, in a run that has no time for the worker. It keeps to the seconds itself."""
        yield from ()

    def _take_quick_bound(self, run: Run[Solution]) -> None:
        take_quick_bound(run, self.quick_bound(run))

    def new_search(
        self, method: str, parameters: Parameters, seed: int, start: Solution | None, **more: Any
    ) -> Search[Solution]:
        search: Search[Solution] = self.searches[method].load()(self.search_input, parameters, seed, start, **more)
        return search

    def anneal_briefly(self, run: Run[Solution], share: float) -> None:
        """For at most that share of the remaining time."""
        annealer = self.new_search("sa", self.searches["sa"].parameters(), run.limits.seed_of(0), run.best_solution)
        iterations = run.limits.iterations or self.brief_iterations * self.size
        run_search(run, annealer, iterations, seconds=share * run.remaining)

    def solve_model(self, run: Run[Solution], worker: Worker, parameters: Parameters) -> Any:
        """Gives what the problem's `solve_exactly` returns, if it ends in time."""
        module, limits = self.exact_method.module, run.limits
        worker.load(import_model, module)
        arguments = run.best_solution, parameters, run.remaining, limits.threads, limits.seed
        return worker.call(call_model, module, "solve_exactly", self.model_input, *arguments)

    @property
    @abstractmethod
    def search_input(self) -> Any:
        """The instance in the form that its searches take."""

    @abstractmethod
    def plan_of(self, solution: Solution) -> Any: ...

    @abstractmethod
    def solution_of(self, plan: Any) -> Solution: ...

    @abstractmethod
    def new_driver(self, budget: Budget) -> Driver[Solution]: ...

    def prover_job(self, run: Run[Solution]) -> Callable[[Channel], Prover[Solution]]:
        """It is called in the worker, so it must be a module's function, or a `partial` of one."""
        module, _, name = self.prover.rpartition(".")
        return partial(call_model, module=module, function=name, model_input=self.model_input)

    @abstractmethod
    def require_modest_size(self, parameters: Any) -> None:
        """Refuse an instance that is too large for the exact method."""

    @abstractmethod
    def repair(self, run: Run[Solution], plan: Any) -> tuple[Any, list[Json]] | None:
        """A valid plan close to an invalid one, and the changes, each with a `message`; None if none is found."""

    @abstractmethod
    def model(self) -> "Milp[Any]":
        """The exact model, for `convert` and `verify --model`."""

    def open_model(self, formulation: str | None) -> "Milp[Solution]":
        """The model for a user to add to and change: every plan is in it, and no rule is hidden in another."""
        if formulation is not None:
            raise InputError(
                f"{self.instance.problem} has one model, and no formulation {formulation!r}. Leave that out."
            )
        return self.complete_model()

    def complete_model(self) -> "Milp[Solution]":
        return self.model()

    def model_solution_of(self, solution: Solution) -> Any:
        """In the form that the open model takes and gives."""
        return solution

    def plan_of_model(self, solution: Any) -> Any:
        return self.plan_of(solution)

    def formulation_for(self, parameters: Parameters) -> str | None:
        """That of the open model, for these parameters of the exact method."""
        for name, default, *_ in parameters.listing():
            if name != "stages" and getattr(parameters, name) not in (default, "highs"):
                raise InputError(
                    f"{name}={getattr(parameters, name)} does not apply where the Pyomo model alone is solved."
                )
        return None

    def model_violations(self, plan: Any) -> list[str]:
        """The constraints of the exact model that the plan violates. It may be broken in any way."""
        model = self.model()
        model.load_plan(plan)
        return model.violated()

"""The hybrid's main loop, for any problem: the search gets every core that the exact side is not using."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic

from .budget import Budget
from .run import Run, Solution
from .worker import Worker


class Driver(ABC, Generic[Solution]):
    """A problem's search, in steps. It spends its time and iterations through `Budget.step`."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._run: Run[Solution] = budget.run

    @abstractmethod
    def step(self, cores: int) -> None:
        """Search on that many cores for a fraction of a second, and report better plans to the run."""

    def conclude(self) -> None:
        """Report a plan that was held back to save the checker's time."""


class Task(ABC, Generic[Solution]):
    """Work for the worker process, which takes one core while it lasts."""

    def __init__(self, budget: Budget, worker: Worker) -> None:
        self._budget, self._worker = budget, worker
        self._run: Run[Solution] = budget.run

    @abstractmethod
    def due(self) -> bool: ...

    @abstractmethod
    def execute(self) -> None: ...


def share_cores(
    budget: Budget, worker: Worker, new_driver: Callable[[Budget], Driver[Solution]], tasks: Sequence[Task[Solution]]
) -> None:
    """Whenever the worker is free, the first task that is due goes to it, but none twice in a row while another waits.

    On a tiny instance set partitioning is always due, and would keep the proof from starting.
    """
    run, threads = budget.run, budget.run.limits.threads
    last: Task[Solution] | None = None
    with ThreadPoolExecutor(1) as executor:

        def dispatch() -> Future[None] | None:
            nonlocal last
            for task in sorted(tasks, key=lambda each: each is last):
                if not (run.over or worker.lost) and task.due():
                    last = task
                    return executor.submit(task.execute)
            return None

        try:
            current = dispatch() if threads > 1 else None  # the worker loads while the search does
            driver = new_driver(budget)
            while not run.over and (current or not budget.spent):
                if current and (current.done() or threads == 1 or budget.spent):
                    current.result()
                    current = dispatch()
                    continue
                driver.step(threads - (current is not None))
                run.wait_for_compilation()  # not before the first step, in which the search compiles beside the worker
                current = current or dispatch()
            driver.conclude()
            if current:
                current.result()
        except BaseException:
            run.stop()
            raise

"""The hybrid's main loop, for any problem: the search gets every core that the exact side is not using."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from .run import Run


class Driver(Protocol):
    @property
    def finished(self) -> bool:
        """Whether it has used the iterations that the run allows."""

    def step(self, cores: int) -> None:
        """Search on that many cores for a fraction of a second, and hand better plans to the run."""


class Task(Protocol):
    """Work for the worker process, which takes one core while it lasts."""

    def due(self) -> bool: ...

    def run(self) -> None: ...


def share_cores(run: Run[Any], new_driver: Callable[[], Driver], tasks: Sequence[Task]) -> Driver:
    """Whenever the worker is free, the first task that is due goes to it. Returns the driver, at the end."""
    with ThreadPoolExecutor(1) as executor:

        def dispatch() -> Future[None] | None:
            due = (task for task in tasks if not run.over and task.due())
            return next((executor.submit(task.run) for task in due), None)

        try:
            current = dispatch() if run.limits.threads > 1 else None  # the worker loads while the search does
            driver = new_driver()
            while not run.over and (current or not driver.finished):
                if current and (current.done() or run.limits.threads == 1 or driver.finished):
                    current.result()
                    current = dispatch()
                    continue
                run.wait_for_compilation()
                driver.step(run.limits.threads - (current is not None))
                current = current or dispatch()
            if current:
                current.result()
            return driver
        except BaseException:
            run.stop()
            raise

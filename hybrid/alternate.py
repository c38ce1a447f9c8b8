"""The hybrid's main loop, for any problem: the search gets every core that the exact side is not using."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from .run import Run


class Searcher(Protocol):
    @property
    def finished(self) -> bool:
        """Whether it has used the iterations that the run allows."""

    def step(self, cores: int) -> None:
        """Search on that many cores for a fraction of a second, and hand better plans to the run."""


class Errand(Protocol):
    """Work for the worker process, which takes one core while it lasts."""

    def due(self) -> bool: ...

    def run(self) -> None: ...


def alternate(run: Run[Any], new_searcher: Callable[[], Searcher], errands: Sequence[Errand]) -> Searcher:
    """Whenever the worker is free, the first errand that is due goes to it. Returns the searcher, at the end."""
    with ThreadPoolExecutor(1) as courier:

        def dispatch() -> Future[None] | None:
            due = (errand for errand in errands if not run.over and errand.due())
            return next((courier.submit(errand.run) for errand in due), None)

        try:
            current = dispatch() if run.limits.threads > 1 else None  # the worker loads while the search does
            searcher = new_searcher()
            while not run.over and (current or not searcher.finished):
                if current and (current.done() or run.limits.threads == 1 or searcher.finished):
                    current.result()
                    current = dispatch()
                    continue
                run.wait_for_compilation()
                searcher.step(run.limits.threads - (current is not None))
                current = current or dispatch()
            if current:
                current.result()
            return searcher
        except BaseException:
            run.stop()
            raise

"""Runs the periods of a search side by side."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

Tasks = Sequence[Callable[[], None]]


@contextmanager
def spreading(threads: int) -> Iterator[Callable[[Tasks], None]]:
    """A way to run tasks on that many threads, of which the caller's is one. They last, as the tasks are short."""

    def spread(tasks: Tasks) -> None:
        def work(thread: int) -> None:
            for task in tasks[thread::threads]:
                task()

        others = [pool.submit(work, thread) for thread in range(1, threads)]
        work(0)
        for other in others:
            other.result()

    with ThreadPoolExecutor(threads) as pool:
        yield spread

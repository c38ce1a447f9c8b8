"""Makes the runs that a folder does not have yet."""

import queue
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ..instances.instance import Json
from ..reports.files import all_read
from ..support.errors import InputError, logger
from ..support.interrupts import interruption
from ..support.numbers import counted
from .folder import Folder
from .reporting.progress import BatchProgress, progress_bar
from .run_table import RunTable
from .running.job import Job
from .running.pool import LocalPool, Pool
from .tasks import Task

LOOKING_SECONDS = 0.25  # between two looks at how many places a cluster has
CLOSING_SECONDS = 1.2  # after a signal, to end the runs under way and bring runs.csv up to date


@dataclass(frozen=True)
class Backend:
    """Where the runs are made."""

    jobs: int | None
    scheduler: str | None

    def __post_init__(self) -> None:
        if self.scheduler is not None and self.jobs:
            raise InputError("--jobs is for this machine, and a cluster's workers decide for themselves. Leave it out.")
        if self.scheduler is not None and find_spec("distributed") is None:
            raise InputError("--scheduler needs Dask. Install routeproof with its extra `cluster`.")

    def open(self, threads: int) -> Pool:
        if self.scheduler is None:
            return LocalPool(self.jobs, threads)
        from .running.cluster import ClusterPool

        return ClusterPool(self.scheduler, threads)


def folder_for(out: Path, tasks: list[Task], *other_inputs: Path) -> Folder:
    cases = {task.case for task in tasks}
    return Folder(out, [*other_inputs, *(file for case in cases for file in all_read([case.path], case.instance))])


def complete(run_table: RunTable, tasks: list[Task], backend: Backend) -> None:
    """Seed by seed, so that a batch that is cut short has a little of everything."""
    missing = [task for task in sorted(tasks, key=lambda task: task.limits.seed) if not run_table.load(task)]
    if len(missing) < len(tasks):
        logger.info(f"The folder has {len(tasks) - len(missing)} of the {counted(len(tasks), 'run')} already.")
    interruption.patience = CLOSING_SECONDS
    try:
        if missing:
            with closing(backend.open(missing[0].limits.threads)) as pool:
                _work_through(run_table, deque(missing), pool)
    except KeyboardInterrupt:
        logger.info(f"Stopped with {counted(len(run_table.rows), 'run')} done. The same command continues from there.")
        raise
    finally:
        run_table.write()


def _work_through(run_table: RunTable, waiting: deque[Task], pool: Pool) -> None:
    ended: queue.SimpleQueue[tuple[Task, Callable[[], Json | str]]] = queue.SimpleQueue()
    progress, under_way = BatchProgress(len(waiting), waiting[0].limits.seconds), 0

    def note(task: Task, outcome: Callable[[], Json | str]) -> None:
        ended.put((task, outcome))

    with progress_bar(progress):
        while waiting or under_way:
            if interruption.requested:
                raise KeyboardInterrupt
            progress.places = pool.places()
            while waiting and under_way < progress.places:
                task = waiting.popleft()
                if row := run_table.load(task):  # a twin of it, or another command, has made it by now
                    progress.advance(row)
                else:
                    case = task.case
                    job = Job(
                        case.instance.problem, case.packed, task.method, task.parameters, task.limits, case.extension
                    )
                    pool.submit(job, partial(note, task))
                    under_way += 1
            with suppress(queue.Empty):
                task, outcome = ended.get(timeout=LOOKING_SECONDS)
                under_way -= 1
                progress.advance(run_table.finish(task, outcome()))

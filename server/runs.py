"""Runs that go on after their request: each is a plan in the store, which holds its best result so far."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from ..instances.instance import Json
from ..support.errors import InputError, logger
from ..support.sizes import LONG_RUNS, PLAN_NAME
from .inputs import Order
from .jobs import Outcome
from .refusals import RefusalError, refusing_with
from .store import INSTANCE, RESULT, Store
from .workers import Watch, Workers

_UNDER_WAY = ("waiting", "running")


class Run:
    """A run of this server that is under way, or whose last result is not on the disk."""

    def __init__(self, store: Store, record: Json, seconds: float) -> None:
        self._store, self.record = store, record
        self.watch = Watch(seconds, self._note)
        self.task: asyncio.Task[None] | None = None
        self.result: bytes | None = None
        self.unsaved: str | None = None  # why the store lacks the latest
        self._progress: Json = {}

    @property
    def state(self) -> Json:
        live = self._progress | {"compiling": self.watch.compiling} if self.record["state"] == "running" else {}
        return self.record | live | ({"unsaved": self.unsaved} if self.unsaved else {})

    def keep(self, outcome: Outcome | None = None, **changes: Any) -> None:
        """Waits for the disk. What that refuses stays in memory, where a client can still fetch it."""
        self.result = outcome.text if outcome else self.result
        record = self.record | (outcome.figures if outcome else {}) | {"warnings": list(self.watch.warnings)} | changes
        try:
            if self.result and (outcome or self.unsaved):
                self._store.write(self.record["id"], RESULT, self.result)
            self._store.write_record(record)
            self.unsaved = None
        except RefusalError as refusal:
            if not self.unsaved:
                logger.warning(f"{refusal} The plan is kept in memory until it can be written.")
            self.unsaved = str(refusal)
        self.record = record  # last, so that whoever sees that it has ended finds its files

    def _note(self, kind: str, content: Any) -> None:
        if kind == "outcome":
            self.keep(content)
        elif kind == "progress":
            self._progress = {name: content[name] for name in ("seconds", "iterations")}


class Runs:
    def __init__(self, store: Store, solvers: Workers, share_threads: Callable[[Order], Order]) -> None:
        self._store, self._solvers, self._share_threads = store, solvers, share_threads
        self._live: dict[str, Run] = {}
        self._starting = asyncio.Lock()

    async def start(
        self,
        job: Callable[..., Outcome],
        order: Order,
        files: Mapping[str, bytes],
        *arguments: Any,
        name: str = "",
        notes: Json | None = None,
    ) -> Json:
        """Keep the files as a new plan, and queue `job(channel, order, the path of its INSTANCE, *arguments)`.

        The job may report through `jobs.reporter`. The `notes` go into the plan's record. Gives the run's state.
        """
        PLAN_NAME.require(len(name))
        record = {"name": name, "state": "waiting", "time_limit": order.seconds, **(notes or {})}
        async with self._starting:
            with refusing_with(HTTPStatus.SERVICE_UNAVAILABLE):
                LONG_RUNS.require(len(self._live) + 1)
            run = Run(self._store, await asyncio.to_thread(self._store.create, record, files), order.seconds)
            self._live[run.record["id"]] = run
        run.task = asyncio.create_task(self._perform(run, job, order, arguments))
        return run.state

    async def _perform(self, run: Run, job: Callable[..., Outcome], order: Order, arguments: tuple[Any, ...]) -> None:
        outcome, ending = None, {"state": "done"}
        try:
            async with self._solvers.one() as worker:
                run.record = run.record | {"state": "running"}
                file = self._store.path(run.record["id"], INSTANCE)
                outcome = await worker.call(run.watch, job, self._share_threads(order), file, *arguments)
        except asyncio.CancelledError:  # it was stopped while it waited
            pass
        except (InputError, RefusalError, OSError) as error:
            ending = {"state": "failed", "error": str(error)}
        await asyncio.to_thread(run.keep, outcome, **({"state": "stopped"} if run.watch.stop.is_set() else ending))
        self._forget_if_saved(run)

    async def state(self, id: str) -> Json:
        if (run := self._live.get(id)) is None:
            return await asyncio.to_thread(self._stored_state, id)
        if run.unsaved and run.task and run.task.done():  # there may be room by now
            await asyncio.to_thread(run.keep)
            self._forget_if_saved(run)
        return run.state

    async def states(self) -> list[Json]:
        """Of every plan in the store, the newest first."""
        states = []
        for id in await asyncio.to_thread(self._store.ids):
            with suppress(RefusalError):  # deleted meanwhile
                states.append(await self.state(id))
        return sorted(states, key=lambda state: str(state.get("created")), reverse=True)

    async def result(self, id: str) -> bytes:
        """The best so far."""
        run = self._live.get(id)
        return run.result if run and run.result else await asyncio.to_thread(self._store.read, id, RESULT)

    async def stop(self, id: str) -> Json:
        """It keeps its best plan. Gives its state once it has ended."""
        if (run := self._live.get(id)) and run.task:
            await asyncio.sleep(0)  # a task that is cancelled before it begins would keep no record of that
            if run.record["state"] == "waiting" and not run.watch.stop.is_set():
                run.task.cancel()
            run.watch.stop.set()
            await asyncio.wait([run.task])
        return await self.state(id)

    async def delete(self, id: str) -> None:
        await self.stop(id)
        self._live.pop(id, None)
        await asyncio.to_thread(self._store.delete, id)

    async def stop_all(self) -> None:
        await asyncio.gather(*map(self.stop, list(self._live)), return_exceptions=True)

    def _forget_if_saved(self, run: Run) -> None:
        if not run.unsaved:
            self._live.pop(run.record["id"], None)

    def _stored_state(self, id: str) -> Json:
        record = self._store.record(id)
        return record | {"state": "cut off"} if record.get("state", "running") in _UNDER_WAY else record

"""All that a server holds, and the steps that its routes share."""

import asyncio
import math
from collections.abc import AsyncIterator, Awaitable, Callable, Collection
from contextlib import asynccontextmanager
from dataclasses import replace
from http import HTTPStatus
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from ..hybrid.limits import DEFAULT_SECONDS, Limits
from ..instances.options import FILE_OPTIONS, FLAGS, TABLE_OPTIONS, switch
from ..support.errors import InputError, located, require_known
from ..support.parameters import number_or_nan
from ..support.sizes import BODIES, BODY, BODY_SECONDS, MEGABYTE, REQUESTS, SERVED_SECONDS
from .inputs import Order, safe_options
from .refusals import RefusalError, refusing_with
from .runs import Runs
from .settings import Settings
from .store import Store
from .workers import Watch, Workers

Answer = TypeVar("Answer")

_OPTIONS = [name for name in FLAGS if name not in TABLE_OPTIONS and name not in FILE_OPTIONS]
PARAMETERS = ("time_limit", "iterations", "method", "seed", "threads", "roads", *_OPTIONS)


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.store = settings, Store(settings.plans)
        self.solvers = Workers(settings.workers)
        self.readers = Workers(1)  # for what takes a moment and must not wait for a solve: reading, checking, writing
        self.runs = Runs(self.store, self.solvers, self._with_threads)
        self.requests = self._bytes = 0

    @staticmethod
    def of(request: Request) -> "Service":
        service: Service = request.app.state.service
        return service

    @asynccontextmanager
    async def admitted(self, request: Request) -> AsyncIterator[bytes]:
        """The request's body, which holds a place meanwhile. What is past a limit is refused before it is read."""
        with refusing_with(HTTPStatus.REQUEST_ENTITY_TOO_LARGE):
            BODY.require(_megabytes(int(request.headers.get("content-length", 0))))
        with refusing_with(HTTPStatus.SERVICE_UNAVAILABLE):
            REQUESTS.require(self.requests + 1)
        self.requests, chunks, size = self.requests + 1, [], 0
        try:
            try:
                async with asyncio.timeout(BODY_SECONDS.most):
                    async for chunk in request.stream():
                        size, self._bytes = size + len(chunk), self._bytes + len(chunk)
                        if _megabytes(size) > BODY.most:
                            raise RefusalError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, str(BODY.error()))
                        if _megabytes(self._bytes) > BODIES.most:
                            raise RefusalError(HTTPStatus.SERVICE_UNAVAILABLE, str(BODIES.error()))
                        chunks.append(chunk)
            except TimeoutError:
                raise RefusalError(HTTPStatus.REQUEST_TIMEOUT, str(BODY_SECONDS.error())) from None
            body, chunks = b"".join(chunks), []
            yield body
        finally:
            self.requests, self._bytes = self.requests - 1, self._bytes - size

    def order(self, request: Request, others: Collection[str] = ()) -> Order:
        """From the address's parameters, which are named like the keywords of `solve`."""
        query = request.query_params
        require_known("parameter", query.keys() - {"token", *others}, PARAMETERS)
        with located("time_limit"):
            seconds = time_limit_of(query.get("time_limit", DEFAULT_SECONDS))
        iterations, seed, threads = (_whole(query.get(name)) for name in ("iterations", "seed", "threads"))
        Limits.of(seconds, iterations, seed or 0, threads)
        with located("roads"):
            on_roads = switch(query.get("roads", True))
            if "roads" in query and on_roads and not self.settings.roads:
                raise InputError("this server has no map. Start it with --roads.")
        given = {
            name: query.getlist(name) if FLAGS[name].repeatable else query[name] for name in query if name in _OPTIONS
        }
        return Order(
            seconds=seconds,
            iterations=iterations,
            method=query.get("method", "hybrid"),
            seed=seed or 0,
            threads=threads,
            options=safe_options(given),
            roads=self.settings.roads if on_roads else None,
        )

    async def solve(self, job: Callable[..., Answer], order: Order, *arguments: Any) -> Answer:
        """Wait for a solver's turn, and for `job(channel, order, *arguments)`.

        A job that sets its own time limit says so with `channel.send("seconds", limit)`.
        """
        watch = Watch(order.seconds)
        async with self.solvers.one() as worker:
            return await worker.call(watch, job, self._with_threads(order), *arguments)

    def _with_threads(self, order: Order) -> Order:
        """A solve that is alone gets every core."""
        most = self.settings.threads
        return replace(order, threads=min(order.threads or max(1, most // self.solvers.busy), most))


async def while_connected(request: Request, work: Awaitable[Answer]) -> Answer:
    """Give the work up, and its place with it, if the client does. The request's body must have been read."""
    task, leaving = asyncio.ensure_future(work), asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([task, leaving], return_when=asyncio.FIRST_COMPLETED)
        if not task.done():
            raise ClientDisconnect
        return task.result()
    finally:
        task.cancel()
        leaving.cancel()


def time_limit_of(given: Any) -> float:
    if not 0 <= (seconds := number_or_nan(given)) < math.inf:
        raise InputError(f"must be a number of seconds, 0 or more, not {given!r}.")
    SERVED_SECONDS.require(math.ceil(seconds))
    return seconds


def _whole(text: str | None) -> Any:
    """What is no whole number is left for `Limits` to refuse."""
    return int(text) if text and text.isdecimal() and len(text) < 20 else text


def _megabytes(size: int) -> int:
    return -(-size // MEGABYTE)

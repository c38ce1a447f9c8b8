"""The job for a VROOM request, with the statuses and the codes that vroom-express gives."""

import json
import math
from dataclasses import replace
from http import HTTPStatus
from typing import Any

from ..hybrid.channel import Channel
from ..hybrid.clock import Clock
from ..hybrid.result import Result
from ..instances.formats.vroom.answer import answer
from ..instances.formats.vroom.request import parse
from ..instances.instance import Instance, Json
from ..instances.reading import read
from ..support.errors import InputError, collected_warnings, located
from ..support.sizes import SERVED_SECONDS
from .inputs import Order, object_in
from .jobs import WatchedClock, solved

INTERNAL, INPUT, ROUTING, TOO_LARGE = 1, 2, 3, 4
_FEW_TASKS, _FIRST_ITERATIONS, _FIRST_SECONDS = 40, 1000, 60.0


def code_for(status: int) -> int:
    return TOO_LARGE if status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE else INTERNAL if status >= 500 else INPUT


def solve_request(channel: Channel, order: Order, most_threads: int, body: bytes) -> tuple[HTTPStatus, bytes]:
    """The request sets its own time limit and threads."""
    with collected_warnings() as warnings:
        status, content = _answered(channel, order, most_threads, body)
    return status, json.dumps(content | ({"warnings": warnings} if warnings else {})).encode()


def _answered(channel: Channel, order: Order, most_threads: int, body: bytes) -> tuple[HTTPStatus, Json]:
    clock, request = WatchedClock(channel), parse(object_in(body))
    with located("options: l"):
        SERVED_SECONDS.require(math.ceil(request.own_seconds))
    channel.send("seconds", request.own_seconds)
    try:
        instance = read(request, roads=order.roads if request.needs_map else None)
    except InputError as error:
        return HTTPStatus.INTERNAL_SERVER_ERROR, {"code": ROUTING, "error": str(error)}
    if request.request.seconds is None:  # a limit by size is for the search, however long the map took
        clock.give_back(clock.seconds)
    start = _first_plan(clock, instance, request.own_seconds) if len(request.customers) <= _FEW_TASKS else None
    threads = min(request.request.threads or order.threads or 1, most_threads)
    result = solved(clock, instance, replace(order, seconds=request.own_seconds, threads=threads), start)
    if result.plan is None:
        return HTTPStatus.INTERNAL_SERVER_ERROR, {"code": INTERNAL, "error": f"{result.message}. Raise options.l."}
    return HTTPStatus.OK, answer(instance, result.to_json())


def _first_plan(clock: Clock, instance: Instance[Any], seconds: float) -> Result | None:
    """A brief run could lose all its time to loading its search, or to a busy machine.

    So it starts from a plan made in a fixed number of iterations, which count for half of its time at most.
    """
    began = clock.seconds
    first = solved(clock, instance, Order(method="sa", iterations=_FIRST_ITERATIONS, seconds=_FIRST_SECONDS, threads=1))
    clock.give_back(max(0.0, clock.seconds - began - seconds / 2))
    return first if first.plan else None

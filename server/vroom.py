"""The job for a VROOM request, with the statuses and the codes that vroom-express gives."""

import json
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from http import HTTPStatus
from logging.handlers import BufferingHandler

from ..hybrid.channel import Channel
from ..instances.formats.vroom.answer import answer
from ..instances.formats.vroom.request import parse
from ..instances.instance import Json
from ..instances.reading import read
from ..support.errors import InputError, located, logger
from ..support.sizes import SERVED_SECONDS
from .inputs import Order, object_in
from .jobs import WatchedClock, solved

INTERNAL, INPUT, ROUTING, TOO_LARGE = 1, 2, 3, 4
_MOST_WARNINGS = 100
# A brief run could lose all its time to loading its search, or to a busy machine. So it starts from a plan that is
# made in a fixed number of iterations, which take some hundredths of a second.
_BRIEF_SECONDS, _FIRST_ITERATIONS, _MOST_TASKS_FOR_FIRST_PLAN = 5.0, 1000, 200


def code_for(status: int) -> int:
    return TOO_LARGE if status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE else INTERNAL if status >= 500 else INPUT


def solve_request(channel: Channel, order: Order, most_threads: int, body: bytes) -> tuple[HTTPStatus, bytes]:
    """The request sets its own time limit and threads."""
    with _warnings() as warnings:
        status, content = _answered(channel, order, most_threads, body)
        messages = list(dict.fromkeys(record.getMessage() for record in warnings if record.levelno >= logging.WARNING))
    return status, json.dumps(content | ({"warnings": messages} if messages else {})).encode()


def _answered(channel: Channel, order: Order, most_threads: int, body: bytes) -> tuple[HTTPStatus, Json]:
    clock, request = WatchedClock(channel), parse(object_in(body))
    with located("options: l"):
        SERVED_SECONDS.require(math.ceil(request.own_seconds))
    channel.send("seconds", request.own_seconds)
    try:
        instance = read(request, roads=order.roads if request.needs_map else None)
    except InputError as error:
        return HTTPStatus.INTERNAL_SERVER_ERROR, {"code": ROUTING, "error": str(error)}
    read_by, start, tasks = clock.seconds, None, len(request.customers)
    if request.own_seconds < _BRIEF_SECONDS and tasks <= _MOST_TASKS_FOR_FIRST_PLAN:
        first = solved(clock, instance, Order(method="sa", iterations=_FIRST_ITERATIONS, seconds=60, threads=1))
        start = first if first.plan else None
    # That is outside the limit. So is reading, where the limit is by size, as a map may take longer than that.
    clock.give_back(clock.seconds - (0 if request.request.seconds is None else read_by))
    threads = min(request.request.threads or order.threads or 1, most_threads)
    result = solved(clock, instance, replace(order, seconds=request.own_seconds, threads=threads), start)
    if result.plan is None:
        return HTTPStatus.INTERNAL_SERVER_ERROR, {"code": INTERNAL, "error": f"{result.message}. Raise options.l."}
    return HTTPStatus.OK, answer(instance, result.to_json())


@contextmanager
def _warnings() -> Iterator[list[logging.LogRecord]]:
    logger.addHandler(handler := BufferingHandler(_MOST_WARNINGS))
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)

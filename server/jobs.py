"""What the worker processes do. See `workers.py` for what a job is."""

import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from ..hybrid.channel import Channel
from ..hybrid.clock import Clock
from ..hybrid.interim import interim_result
from ..hybrid.limits import Limits
from ..hybrid.result import Result
from ..hybrid.routing.shortfall import ALL_PLANS
from ..hybrid.run import Progress
from ..hybrid.solve import solve_on
from ..hybrid.table import solver_class
from ..instances.formats import json_text
from ..instances.instance import Instance, Json
from .inputs import Order, object_in, posed

# A better plan is saved at most so often, and saving takes at most this share of a run's time.
SAVING_SECONDS, SAVING_SHARE = 0.5, 0.03
_FIGURES = ("problem", "sense", "status", "objective", "bound", "gap", "seconds", "message")


class Outcome(NamedTuple):
    """A result as its file holds it, and the few figures that the server itself reads."""

    text: bytes
    figures: Json

    @classmethod
    def of(cls, result: Result) -> "Outcome":
        is_proven = result.bound is not None or result.status == "infeasible"
        scope = result.metrics.get("gap_refers_to", ALL_PLANS) if is_proven else None
        figures = {name: getattr(result, name) for name in _FIGURES} | {"gap_refers_to": scope}
        return cls(json_text.write(result.to_json()).encode(), figures)


class WatchedClock(Clock):
    """Tells the server when it stands still, which it also does while the proof's own process compiles."""

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel

    def note_compiling(self, starts: bool) -> None:
        super().note_compiling(starts)
        self._channel.send("paused", not self.running)


def solve_json(channel: Channel, order: Order, body: bytes) -> bytes:
    clock = WatchedClock(channel)
    return Outcome.of(solved(clock, posed(object_in(body), order), order)).text


def accept(_: Channel, order: Order, body: bytes) -> tuple[bytes, str]:
    """Refuse now what a run could not solve. Gives the instance's file and its name."""
    instance = posed(data := object_in(body), order)
    solver_class(instance.problem).parameters_of(order.method)
    return json_text.write(data).encode(), instance.name


def solve_kept(channel: Channel, order: Order, file: Path) -> Outcome:
    """A run's job, on the file that `accept` has made."""
    clock = WatchedClock(channel)
    instance = posed(object_in(file.read_bytes()), order)
    return Outcome.of(solved(clock, instance, order, progress=reporter(channel, order.method)))


def solved(
    clock: Clock,
    instance: Instance[Any],
    order: Order,
    start: Any = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    limits = Limits.of(order.seconds, order.iterations, order.seed, order.threads)
    return solve_on(clock, instance, order.method, limits, start, {}, progress)


def reporter(channel: Channel, method: str) -> Callable[[Progress], None]:
    """A progress callback that sends a `Run` its figures, and each better plan or bound to keep."""
    saved: tuple[float | None, float | None] | None = None
    due = 0.0

    def report(progress: Progress) -> None:
        nonlocal saved, due
        began, figures = time.monotonic(), (progress.objective, progress.bound)
        if progress.objective is not None and figures != saved and began >= due:
            channel.send("outcome", Outcome.of(interim_result(progress, method)))
            saved, due = figures, began + max(SAVING_SECONDS, (time.monotonic() - began) / SAVING_SHARE)
        channel.send("progress", asdict(progress))

    return report

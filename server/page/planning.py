"""The jobs of the page's runs. They read the planner's table, and not the instance in JSON that `Runs` names."""

from dataclasses import dataclass
from pathlib import Path

from ...hybrid.channel import Channel
from ...hybrid.limits import Limits
from ...hybrid.repair import repair_on
from ...instances.instance import Json
from ...instances.options import OF_A_DAY_BEGUN, joined
from ..inputs import Order, object_in
from ..jobs import Outcome, WatchedClock, reporter, solved
from .sources import Kept, Source

# The events that a result does not hold. A plan's record does, and passes them on to the plans that come of it.
STANDING = ("without", "frozen", "pins")


@dataclass(frozen=True, kw_only=True)
class Events:
    """What has happened since a plan was made, besides what the order's options say."""

    served: tuple[str, ...] = ()  # ROUTE:STOP
    without: tuple[int, ...] = ()  # the numbers of routes, as are the next
    frozen: tuple[int, ...] = ()
    pins: tuple[str, ...] = ()  # STOP=ROUTE
    now: str | None = None


def solve_anew(channel: Channel, order: Order, _: Path, source: Source) -> Outcome:
    clock = WatchedClock(channel)
    return Outcome.of(solved(clock, source.read(order.options), order, progress=reporter(channel, order.method)))


def solve_further(channel: Channel, order: Order, file: Path, kept: Kept, events: Events) -> Outcome:
    """From the kept plan, under its options and the order's."""
    clock, old = WatchedClock(channel), object_in(kept.text)
    if (options := _options(kept, order)).keys() & OF_A_DAY_BEGUN or events != Events():  # which only a repair keeps
        return plan_again(channel, order, file, kept, events)
    instance = kept.source.read(options)
    return Outcome.of(solved(clock, instance, order, old.get("plan"), reporter(channel, order.method)))


def plan_again(channel: Channel, order: Order, _file: Path, kept: Kept, events: Events) -> Outcome:
    clock, limits = WatchedClock(channel), Limits.of(order.seconds, None, order.seed, order.threads)
    instance = kept.source.read(_options(kept, order))
    _, result = repair_on(
        clock,
        instance,
        kept.submission(instance),
        limits,
        events.served,
        events.without,
        now=events.now,
        pin=events.pins,
        freeze=events.frozen,
    )
    return Outcome.of(result)


def _options(kept: Kept, order: Order) -> Json:
    earlier = kept.result().options
    return earlier | joined(earlier, order.options)

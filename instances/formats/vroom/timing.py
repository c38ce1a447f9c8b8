"""A route's times as VROOM gives them: it ends as early as it can, and starts as late as that allows.

A result's own schedule has the least shift, which may choose a later window, or leave a break outside the shift.
All times here are whole numbers of ticks.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

Windows = Sequence[tuple[float, float]]


class Stay(NamedTuple):
    """A task, a break, or the end of the route."""

    windows: Windows
    length: int


class Timed(NamedTuple):
    """A step, with all those before it."""

    kind: str  # "start", "break", or "stop", of which the last is the end
    number: int  # among the stops or among the breaks
    arrival: float
    begins: float
    leaves: float
    before: "Timed | None"


def timed_steps(opens: int, travel: Sequence[int], stops: Sequence[Stay], breaks: Sequence[Stay]) -> list[Timed] | None:
    """`travel` leads to each of the `stops`. None where no times keep every window."""
    if (best := _earliest(opens, travel, stops, breaks)) is None:
        return None
    # Leaving later can only take the place of waiting, and never makes the route end sooner.
    early, late = opens, int(best.leaves) - sum(travel) - sum(each.length for each in (*stops, *breaks))
    departure = late
    while early < late:
        if (trial := _earliest(departure, travel, stops, breaks)) and trial.leaves <= best.leaves:
            best, early = trial, departure
        else:
            late = departure - 1
        departure = (early + late + 1) // 2
    steps = [best]
    while (before := steps[-1].before) is not None:
        steps.append(before)
    return steps[::-1]


def _earliest(departure: int, travel: Sequence[int], stops: Sequence[Stay], breaks: Sequence[Stay]) -> Timed | None:
    """The earliest way to leave each stop, for each number of breaks taken. A break starts as soon as it may."""
    ways = {0: Timed("start", 0, departure, departure, departure, None)}
    for number, (leg, stop) in enumerate(zip(travel, stops, strict=True)):
        reached: dict[int, Timed] = {}
        for first, last in ways.items():
            left: float = leg
            for taken in range(first, len(breaks) + 1):
                begins = _first_chance(last.leaves + left, stop.windows)
                if begins < (reached[taken].begins if taken in reached else math.inf):
                    reached[taken] = Timed("stop", number, last.leaves + left, begins, begins + stop.length, last)
                if taken == len(breaks) or (begins := _first_chance(last.leaves, breaks[taken].windows)) == math.inf:
                    break
                driven = min(left, begins - last.leaves)
                left -= driven
                last = Timed("break", taken, last.leaves + driven, begins, begins + breaks[taken].length, last)
        ways = reached
    return ways.get(len(breaks))


def _first_chance(clock: float, windows: Windows) -> float:
    for opens, closes in windows:
        if clock <= closes:
            return max(clock, opens)
    return math.inf

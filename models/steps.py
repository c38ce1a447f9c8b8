"""Work that can pause at each `yield`, so that a proof can be cut into slices of time."""

from collections.abc import Callable, Generator
from typing import TypeVar, cast

Result = TypeVar("Result")
Steps = Generator[None, None, Result]


def finish(steps: Steps[Result]) -> Result:
    """Do all of the work, without a pause."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return cast(Result, end.value)


def resumed(steps: Steps[None] | None, pause: Callable[[], bool]) -> Steps[None] | None:
    """Work until `pause` says so. Returns what is left to do."""
    for _ in steps or ():
        if pause():
            return steps
    return None

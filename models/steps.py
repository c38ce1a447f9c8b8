"""Work that can pause at each `yield`, so that a proof can be cut into slices of time."""

from collections.abc import Generator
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

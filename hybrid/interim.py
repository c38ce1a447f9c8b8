"""The result that a run would give if it ended now, for a caller that must not lose it if the process dies."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .result import Result, result_of
from .run import Progress, Run

_Callback = Callable[[Progress], object]


def report_of(run: Run[Any]) -> Progress:
    return _carrying(run.snapshot(), lambda: result_of(run, "", run.best and run.best.plan))


def interim_result(progress: Progress, method: str) -> Result:
    """Only while the callback that was given this `progress` is running. It checks and describes the plan anew."""
    result: Result = vars(progress)["_result"]()
    return replace(result, method=method, interrupted=True)


def retelling(callback: _Callback | None, retell: Callable[[Result], Result]) -> _Callback | None:
    """The callback for a run on another instance than the user's, whose results `retell` makes the user's."""
    if callback is None:
        return None
    return lambda progress: callback(_carrying(replace(progress), lambda: retell(interim_result(progress, ""))))


def _carrying(progress: Progress, result: Callable[[], Result]) -> Progress:
    object.__setattr__(progress, "_result", result)  # not a field, so it is in neither equality, repr nor `asdict`
    return progress

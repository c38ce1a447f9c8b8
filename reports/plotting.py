"""`plot`: a plan on the user's own Matplotlib axes."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..hybrid.clock import Clock
from ..hybrid.limits import Limits
from ..hybrid.prepare import new_run
from ..hybrid.result import Result, result_of
from ..instances.reading import Source, read, read_as_planned
from ..support.errors import InputError
from .files import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    instance: Source, plan: Any = None, *, ax: "Axes | None" = None, period: int = 1, lang: str = "en", **options: Any
) -> "Axes":
    """Draw a plan, valid or not, or without one the sites. Gives the Matplotlib axes.

    Args:
        ax: The axes to draw on. Without them, pyplot makes a figure.
        period: The one to draw, for `lrp2e`.
        lang: "en" or "es".
        **options: Those of `read`.
    """
    from .writers.picture import draw_on

    if plan is None or (isinstance(plan, Result) and plan.plan is None):
        posed, parsed = read(instance, **options), None
    else:
        posed, submission, _ = read_as_planned(instance, plan, options)
        parsed = submission.plan
    run = new_run(posed, Limits.of(0, None, 0, 1), Clock())[1]
    depiction = Report(posed, result_of(run, "plot", parsed), lang).depiction
    if period not in (depiction.periods or [1]):
        raise InputError(f"period must be from 1 to {len(depiction.periods) or 1}, not {period!r}.")
    if parsed is None:  # so nothing is closed or unserved yet
        places = {
            id: replace(place, state="served" if place.role == "stop" else "open")
            for id, place in depiction.places.items()
        }
        depiction = replace(depiction, places=places)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot()
    draw_on(ax, depiction, period)
    return ax

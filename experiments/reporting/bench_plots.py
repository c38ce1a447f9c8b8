"""The plots of `bench`. All measure a plan by its gap to the best value known or found, so lower is better."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...support.numbers import Floats
from ..comparison import BestValues, grouped, objectives
from ..tasks import Row
from .plotting import MOST_PANELS, Plot, label, legend_above, line_style, mark_levels, panels

_GAP = "gap to the best (%)"
_BEST = "The best is the best known value or the best run, whichever is better."


def bench_plots(rows: list[Row]) -> list[Plot]:
    by_case = [own for own in grouped(rows, lambda row: row.task.case).values() if objectives(own)]
    if not by_case:
        return []
    plotter = _Plotter(rows)
    timed = [own for own in by_case if any(row.seconds is not None and row.objective is not None for row in own)]
    cut = f" Only the first {MOST_PANELS} instances are drawn." if len(by_case) > MOST_PANELS else ""
    profile = f"The share of each method's runs that end within a given gap; each instance weighs the same. {_BEST}"
    spread = "The median, quartiles and extremes of the runs that have a valid plan."
    # With one run an instance there is no spread within it, only across instances.
    repeated = len(grouped(rows, lambda row: (row.task.case, row.task.method))) < len(rows)
    boxes = {own[0].task.case: own for own in by_case[:MOST_PANELS] if repeated}
    titled = [("all instances", rows)] * (len(boxes) != 1) + [(case.name, own) for case, own in boxes.items()]
    plots = [
        Plot("profile", "Performance profile", profile, plotter.profile),
        Plot("boxes", "Box plots", spread + cut * repeated, partial(plotter.boxes, titled)),
    ]
    if timed:
        caption = f"The median over the seeds of the best plan so far. Early, poor plans lie above the frame.{cut}"
        plots.append(Plot("convergence", "Convergence", caption, partial(plotter.convergence, timed[:MOST_PANELS])))
    return plots


class _Plotter:
    def __init__(self, rows: list[Row]) -> None:
        self._by_method = grouped(rows, lambda row: row.task.method.name)
        self._methods, self._best_values = list(self._by_method), BestValues(rows)

    def _gaps(self, rows: list[Row]) -> list[float]:
        return [100 * self._best_values.gap_of(row) for row in rows if row.objective is not None]

    def _of_each_method(self, rows: list[Row]) -> list[list[Row]]:
        return [[row for row in rows if row.task.method.name == method] for method in self._methods]

    def profile(self, figure: Any) -> None:
        (axes,) = panels(figure, 1, size=(7, 3.4))
        widest = 1.15 * max(0.1, *(gap for rows in self._by_method.values() for gap in self._gaps(rows)))
        for place, rows in enumerate(self._by_method.values()):
            by_case = grouped(rows, lambda row: row.task.case).values()
            steps = sorted((gap, 100 / len(own) / len(by_case)) for own in by_case for gap in self._gaps(own))
            gaps, weights = zip((0.0, 0.0), *steps, (widest, 0.0), strict=True)
            axes.step(gaps, np.cumsum(weights), where="post", clip_on=False, **line_style(place))
        axes.set(xlabel=_GAP, ylabel="runs within that gap (%)", ylim=(0, 101))
        if widest > 10:
            axes.set_xscale("symlog", linthresh=1)
            axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlim(0, widest)
        legend_above(figure, self._methods)

    def boxes(self, titled: list[tuple[str, list[Row]]], figure: Any) -> None:
        for axes, (title, rows) in zip(panels(figure, len(titled)), titled, strict=True):
            for place, own in enumerate(self._of_each_method(rows)):
                if gaps := self._gaps(own):
                    pen = {"color": line_style(place)["color"]}
                    parts = dict.fromkeys(("boxprops", "whiskerprops", "capprops", "medianprops"), pen)
                    axes.boxplot(gaps, positions=[place], widths=0.55, whis=(0, 100), manage_ticks=False, **parts)
            axes.set_title(label(title))
            axes.grid(False, axis="x")
            mark_levels(axes, self._methods)
        figure.supylabel(_GAP, fontsize=9)

    def convergence(self, by_case: list[list[Row]], figure: Any) -> None:
        for axes, rows in zip(panels(figure, len(by_case)), by_case, strict=True):
            for place, own in enumerate(self._of_each_method(rows)):
                if own := [row for row in own if row.seconds is not None and row.objective is not None]:
                    times = np.linspace(0, max(row.seconds or 0 for row in own), 150)
                    median = np.median([self._gaps_at(row, times) for row in own], axis=0)
                    axes.plot(times, median, marker="o", markersize=3.5, markevery=[-1], **line_style(place))
            top = 1.6 * max(1.0, *self._gaps(rows))
            axes.set(title=label(rows[0].task.case.name), ylim=(-0.04 * top, top))
            axes.set_xlim(left=0)
        figure.supxlabel("seconds", fontsize=9)
        figure.supylabel(_GAP, fontsize=9)
        legend_above(figure, self._methods)

    def _gaps_at(self, row: Row, times: Floats) -> Floats:
        end = row.seconds or 0.0
        points = [*(point for point in row.curve if point[0] < end), (end, row.objective)]
        gaps = [math.inf, *(100 * self._best_values.gap(row.task.case, best) for _, best in points)]
        return np.array(gaps)[np.searchsorted([moment for moment, _ in points], times, side="right")]

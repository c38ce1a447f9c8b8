"""The plots of `study`."""

import math
import re
from functools import partial
from itertools import combinations
from statistics import fmean, stdev
from typing import Any

from scipy.special import stdtrit

from ..anova import Anova, Source, term_name
from ..comparison import SIGNIFICANCE
from ..responses import BLOCK, SIMULATED, Response, Sweep
from .diagnostic_plots import diagnostic_plots
from .plotting import MOST_PANELS, Plot, label, legend_above, line_style, mark_levels, panels

_MOST_BARS, _MOST_NAMED = 20, 12


def study_plots(responses: list[Response]) -> list[Plot]:
    plots, stems = [], []
    for place, response in enumerate(responses, 1):
        stem = re.sub(r"[^a-z0-9_]+", "-", response.name.lower())[:40].strip("-")
        stems.append(stem if stem and stem not in stems else f"{stem}--{place}")
        plots += _plots_of(response, stems[-1])
    if ranked := [response for response in responses if response.anova.sources]:
        caption = f"Where effects can be tested, those past the line are significant at {SIGNIFICANCE:.0%}."
        plots.append(Plot("pareto", "Pareto chart of the effects", caption, partial(_pareto, ranked)))
    return plots


def _plots_of(response: Response, stem: str) -> list[Plot]:
    name = response.name
    caption = "The mean at each level, with its standard error. The grey line is the mean of all runs."
    plots = [Plot(f"main-effects-{stem}", f"Main effects on {name}", caption, partial(_main_effects, response))]
    if _pairs(response):
        caption = "Lines that are not parallel show that one factor's effect depends on the other's level."
        plots.append(Plot(f"interactions-{stem}", f"Interactions on {name}", caption, partial(_interactions, response)))
    return [*plots, *diagnostic_plots(response, stem)]


def front_plot(cost: Response, time: Response) -> Plot:
    caption = "A point is the mean of one setting. No other setting is both quicker and better than one on the line."
    return Plot("front", f"Pareto front of {cost.name} and time", caption, partial(_front, cost, time))


def _axis_name(response: Response) -> str:
    return ", ".join(filter(None, [label(response.name), response.unit]))


def _mean(values: list[float]) -> float:
    return fmean(values) if values else math.nan


def _main_effects(response: Response, figure: Any) -> None:
    factors = response.factors
    for axes, name in zip(panels(figure, len(factors), sharey=True), factors, strict=True):
        samples = [response.at({name: level}) for level in factors[name]]
        errors = [stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0 for values in samples]
        axes.axhline(fmean(response.values), color="#8a929b", linewidth=0.8)
        axes.errorbar(range(len(samples)), list(map(_mean, samples)), errors, marker="o", capsize=3, **line_style(0))
        axes.set_xlabel(label(name))
        mark_levels(axes, factors[name])
    figure.supylabel(_axis_name(response), fontsize=9)


def _pairs(response: Response) -> list[tuple[str, str]]:
    """Of each two factors, the one with more levels comes first, and runs along the foot."""
    varied = [name for name, levels in response.factors.items() if len(levels) > 1]
    return list(combinations(sorted(varied, key=lambda name: -len(response.factors[name])), 2))[:MOST_PANELS]


def _interactions(response: Response, figure: Any) -> None:
    pairs, factors = _pairs(response), response.factors
    for axes, (along, across) in zip(panels(figure, len(pairs), 3, (3.8, 2.6), sharey=True), pairs, strict=True):
        for place, held in enumerate(factors[across]):
            means = [_mean(response.at({along: level, across: held})) for level in factors[along]]
            axes.plot(means, marker="o", markersize=4, label=label(held, 14), **line_style(place))
        axes.legend(title=label(across, 20), loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
        axes.set_xlabel(label(along))
        mark_levels(axes, factors[along])
    figure.supylabel(_axis_name(response), fontsize=9)


def _standardised(source: Source, anova: Anova) -> float:
    """The t that has the same p, so that terms of any number of levels share one scale and one line."""
    assert source.f is not None
    assert source.p is not None
    if source.freedom == 1:
        return math.sqrt(source.f)
    return abs(float(stdtrit(anova.error_freedom, max(source.p, 1e-100) / 2)))


def _pareto(responses: list[Response], figure: Any) -> None:
    height = 0.9 + 0.24 * min(_MOST_BARS, max(len(response.anova.sources) for response in responses))
    for axes, response in zip(panels(figure, len(responses), 2, (5.6, height)), responses, strict=True):
        anova = response.anova
        sources = [each for each in anova.sources if each.term != (BLOCK,)]
        if anova.error_freedom and anova.error_squares:
            sizes = [_standardised(each, anova) for each in sources]
            axes.axvline(-stdtrit(anova.error_freedom, SIGNIFICANCE / 2), **line_style(1))
            axes.set_xlabel("standardised effect")
        else:
            total = sum(each.squares for each in sources) or 1
            sizes = [100 * each.squares / total for each in sources]
            axes.set_xlabel("share of the variation (%)")
        bars = sorted(zip(sizes, (term_name(each.term) for each in sources), strict=True))[-_MOST_BARS:]
        axes.barh(range(len(bars)), [size for size, _ in bars], height=0.6, color=line_style(0)["color"])
        axes.set_yticks(range(len(bars)), [label(name, 50) for _, name in bars])
        axes.set(title=label(response.name), xlim=(0, None), ylim=(min(0, len(bars) - 5) - 0.6, len(bars) - 0.4))
        axes.grid(False, axis="y")


def _front(cost: Response, time: Response, figure: Any) -> None:
    (axes,) = panels(figure, 1, size=(8.5, 3.4))
    sign = cost.sign
    costs = cost.cell_means
    points = sorted((moment, sign * costs[cell], cell) for cell, moment in time.cell_means.items() if cell in costs)
    front = points[:1]
    for point in points:
        if point[1] < front[-1][1]:
            front.append(point)
    axes.scatter([point[0] for point in points], [sign * point[1] for point in points], s=18, color="#8a929b")
    axes.step([point[0] for point in front], [sign * point[1] for point in front], where="post", color="#8a929b")
    for place, (moment, value, cell) in enumerate(front[-_MOST_NAMED:]):
        name, marker = label(", ".join(cell)), "osD^"[place % 4]
        axes.plot(moment, sign * value, marker, color=line_style(place)["color"], label=name)
    axes.legend(title="\n".join(map(label, cost.factors)), loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
    axes.set(xlabel=_axis_name(time), ylabel=_axis_name(cost))


def sweep_plots(sweeps: list[Sweep]) -> list[Plot]:
    caption = "A low level gives short plans that often fail. The ring marks the lowest total distance."
    plots = [Plot("credibility", "Distance by credibility", caption, partial(_sweeps, sweeps[:MOST_PANELS]))]
    if of_time := [sweep for sweep in sweeps if sweep.is_of_time][:MOST_PANELS]:
        caption = "The share of the simulated days on which a plan misses a window."
        plots.append(Plot("lateness", "Lateness by credibility", caption, partial(_late_days, of_time)))
    return plots if sweeps else []


def _late_days(sweeps: list[Sweep], figure: Any) -> None:
    for axes, sweep in zip(panels(figure, len(sweeps), 2, (5.8, 3.2)), sweeps, strict=True):
        levels = sorted(sweep.means, key=float)
        late = [100 * sweep.means[level]["late_days"] for level in levels]
        axes.plot(list(map(float, levels)), late, marker="o", markersize=3, clip_on=False, **line_style(0))
        axes.set(title=label(sweep.subject, 60), xlabel=sweep.factor, ylabel="late days (%)", ylim=(0, None))


def _sweeps(sweeps: list[Sweep], figure: Any) -> None:
    distances = SIMULATED[:3]
    for axes, sweep in zip(panels(figure, len(sweeps), 2, (5.8, 3.2)), sweeps, strict=True):
        levels, best = sorted(sweep.means, key=float), sweep.best_level("total_distance")
        for place, name in enumerate(distances):
            means = [sweep.means[level][name] for level in levels]
            axes.plot(list(map(float, levels)), means, marker="o", markersize=3, **line_style(place))
        axes.plot(float(best), sweep.means[best]["total_distance"], "o", markersize=12, fillstyle="none", color="black")
        axes.set(title=label(sweep.subject, 60), xlabel=sweep.factor, ylabel="distance")
    legend_above(figure, [name.removesuffix("_distance") for name in distances])

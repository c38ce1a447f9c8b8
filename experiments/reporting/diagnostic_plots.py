"""The plots by which an analysis of variance is judged: of its residuals, and the normal plot of its effects."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...support.numbers import Floats
from ..anova import Source, term_name
from ..comparison import SIGNIFICANCE
from ..responses import BLOCK, Response
from .plotting import Plot, label, line_style, panels
from .tables import p_equals

_GREY, _BLUE, _RED = "#8a929b", line_style(0)["color"], line_style(1)["color"]
_PERCENTS = (1, 5, 20, 50, 80, 95, 99)
_MOST_NAMED, _MOST_AS_VECTORS = 10, 2000


def diagnostic_plots(response: Response, stem: str) -> list[Plot]:
    anova, name, plots = response.anova, response.name, []
    effects = [each for each in anova.sources if each.effect is not None and each.term != (BLOCK,)]
    if len(effects) >= 3 and any(each.effect for each in effects):
        caption = (
            "Effects that are mere noise lie near the line, whose slope is Lenth's pseudo standard error. "
            f"Squares are significant at {SIGNIFICANCE:.0%}."
        )
        title = f"Normal plot of the effects on {name}"
        plots.append(Plot(f"normal-effects-{stem}", title, caption, partial(_normal_effects, effects, name)))
    if anova.sources and anova.error_squares:
        caption = "The tests assume residuals that follow the line, spread evenly, and show no trend."
        plots.append(Plot(f"residuals-{stem}", f"Residuals of {name}", caption, partial(_residuals, response)))
    return plots


def _normal_scores(axes: Any, count: int) -> Floats:
    """Where so many sorted values belong on a normal probability scale, by Benard's median ranks."""
    axes.set_yticks(ndtri(np.array(_PERCENTS) / 100), list(map(str, _PERCENTS)))
    axes.set_ylabel("percent")
    scores: Floats = ndtri((np.arange(count) + 0.7) / (count + 0.4))
    return scores


def _normal_effects(sources: list[Source], name: str, figure: Any) -> None:
    (axes,) = panels(figure, 1, size=(6.5, 3.4))
    ranked = sorted(sources, key=lambda each: each.effect or 0)
    effects = np.array([each.effect for each in ranked])
    scores, sizes = _normal_scores(axes, len(ranked)), np.abs(effects)
    noise = 1.5 * np.median(sizes[sizes <= 3.75 * np.median(sizes)])
    axes.plot(noise * scores, scores, color=_GREY, linewidth=0.8)
    largest, middle = np.sort(sizes)[::-1][:_MOST_NAMED], (effects[0] + effects[-1]) / 2
    for source, effect, score in zip(ranked, effects, scores, strict=True):
        is_significant = source.p is not None and source.p < SIGNIFICANCE
        axes.plot(effect, score, "s" if is_significant else "o", markersize=5, color=_RED if is_significant else _BLUE)
        if abs(effect) >= largest[-1] and (is_significant or abs(effect) > 2.5 * noise):
            side = {"xytext": (7, 0), "ha": "left"} if effect < middle else {"xytext": (-7, 0), "ha": "right"}
            axes.annotate(
                label(term_name(source.term), 50),
                (effect, score),
                textcoords="offset points",
                va="center",
                size=8,
                **side,
            )
    axes.set_xlabel(f"effect on {label(name)}")


def _residuals(response: Response, figure: Any) -> None:
    anova = response.anova
    residuals = anova.residuals
    normal, against_fit, histogram, in_order = panels(figure, 4, 2, (3.5, 2.4))
    dots = {"marker": "o", "markersize": 3, "color": _BLUE, "rasterized": len(residuals) > _MOST_AS_VECTORS}
    scores = _normal_scores(normal, len(residuals))
    normal.plot(residuals.std(ddof=1) * scores, scores, color=_GREY, linewidth=0.8)
    normal.plot(np.sort(residuals), scores, linestyle="", **dots)
    test = f"\nAnderson-Darling {found[0]:.3f}, {p_equals(found[1])}" if (found := anova.normality) else ""
    normal.set(title=f"Normal probability plot{test}", xlabel="residual")
    against_fit.plot(anova.fitted, residuals, linestyle="", **dots)
    against_fit.set(title="Against the fitted value", xlabel="fitted value")
    histogram.hist(residuals, bins=1 + math.ceil(math.log2(len(residuals))), color=_BLUE, edgecolor="white")
    histogram.set(title="Histogram", xlabel="residual", ylabel="runs")
    in_order.plot(np.arange(1, len(residuals) + 1), residuals, linewidth=0.6, **dots)
    in_order.set(title="In the order of the runs", xlabel="run, instance by instance" if response.unit else "run")
    for axes in (against_fit, in_order):
        axes.axhline(0, color=_GREY, linewidth=0.8)
        axes.set_ylabel("residual")
    for axes in (normal, against_fit, histogram):
        axes.locator_params(axis="x", nbins=5)

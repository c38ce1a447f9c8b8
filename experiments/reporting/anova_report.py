"""What a report says of each response of a study: the best setting, the analysis of variance, and its fit."""

import math
from statistics import fmean

from ...support.cells import Cell
from ...support.errors import listed as in_words
from ..anova import term_name
from ..comparison import SIGNIFICANCE
from ..responses import BLOCK, Response
from .tables import Table, correlation, number, probability, share, text


def best_setting(response: Response, time: Response | None = None) -> str:
    """Of equals, the quickest. Where neither end is known to be the better, it names both."""
    means, times = response.cell_means, time.cell_means if time else {}

    def extreme(sign: int) -> tuple[str, str]:
        cell = min(means, key=lambda cell: (float(f"{sign * means[cell]:.9g}"), times.get(cell, 0)))
        levels = ", ".join(f"{name}={level}" for name, level in zip(response.factors, cell, strict=True))
        return f"{number(means[cell])}{response.unit}", levels

    (value, levels), (highest, highest_levels) = extreme(response.sign or 1), extreme(-1)
    if response.sign:
        return f"The {'lowest' if response.sign > 0 else 'highest'} mean {response.name}, {value}, is at {levels}."
    if levels == highest_levels:
        return f"The mean of {response.name} is {value} wherever it was measured."
    return f"The mean of {response.name} goes from {value} (at {levels}) to {highest} (at {highest_levels})."


def significance(response: Response) -> str:
    anova = response.anova
    tested = {term_name(each.term): each.p for each in anova.sources if each.p is not None and each.term != (BLOCK,)}
    if tested:
        significant = ", ".join(name for name, p in tested.items() if p < SIGNIFICANCE)
        return (
            f"Significant at {SIGNIFICANCE:.0%} for {response.name}: {significant or 'nothing'}. "
            f"The model explains {anova.r_squared:.1%} of its variation."
        )
    cause = "replicates do not differ" if anova.error_freedom else "there are no replicates"
    has_factors = any(each.term != (BLOCK,) for each in anova.sources)
    return f"Nothing is tested for {response.name}: {cause if has_factors else 'no factor has it at two levels'}."


def unmet_assumptions(responses: list[Response]) -> list[str]:
    doubtful = [each.name for each in responses if (test := each.anova.normality) and test[1] < SIGNIFICANCE]
    note = (
        f"The residuals of {in_words(doubtful)} are not normal by the Anderson-Darling test, so doubt a p near "
        f"{SIGNIFICANCE:g}. See their plots."
    )
    return [note] if doubtful else []


def fit_table(responses: list[Response]) -> Table:
    listed: list[list[Cell]] = []
    for response in responses:
        if (anova := response.anova).sources:
            spread = None if anova.error_variance is None else math.sqrt(anova.error_variance)
            fit = spread, anova.r_squared, anova.adjusted_r_squared, *(anova.normality or (None, None))
            listed.append([response.subject, response.name, len(response.values), *fit])
    columns = [
        *((heading, text) for heading in ("instance", "response")),
        *((heading, number) for heading in ("runs", "residual sd")),
        *((heading, share) for heading in ("R²", "adjusted R²")),
        ("Anderson-Darling", "{:.3f}".format),
        ("p", probability),
    ]
    caption = "R² is the share of the variation that the model explains. A small p says that residuals are not normal."
    return Table("fit", "Fit of the model", columns, listed, caption)


def anova_table(responses: list[Response]) -> Table:
    listed: list[list[Cell]] = []
    for response in responses:
        anova, about = response.anova, [response.subject, response.name]
        for each in anova.sources:
            squares = each.freedom, each.squares, each.squares / each.freedom
            size = each.squares / (each.squares + anova.error_squares) if each.p is not None else None
            listed.append([*about, term_name(each.term), each.effect, *squares, each.f, each.p, size])
        if anova.sources and anova.error_freedom:
            error = anova.error_freedom, anova.error_squares, anova.error_variance
            listed.append([*about, "error", None, *error, None, None, None])
    columns = [
        *((heading, text) for heading in ("instance", "response", "source")),
        *((heading, number) for heading in ("effect", "df", "sum of squares", "mean square", "F")),
        ("p", probability),
        ("partial eta²", correlation),
    ]
    caption = (
        "Sums of squares are of type II. The effect of a factor with two levels is the change from the first to the "
        "second. Interactions that are not listed count as error."
    )
    if responses and responses[-1].unit:
        caption += (
            " For all instances together, each figure is in % from its instance's mean, and instances are blocks."
        )
    return Table("anova", "Effects and analysis of variance", columns, listed, caption)


def effects_table(responses: list[Response]) -> Table:
    listed: list[list[Cell]] = [
        [
            response.subject,
            response.name,
            name,
            level,
            len(values),
            fmean(values),
            fmean(values) - fmean(response.values),
        ]
        for response in responses
        for name, levels in response.factors.items()
        for level in levels
        if (values := response.at({name: level}))
    ]
    columns = [
        *((heading, text) for heading in ("instance", "response", "factor", "level")),
        *((heading, number) for heading in ("runs", "mean", "from overall mean")),
    ]
    return Table("effects", "Means by level", columns, listed)

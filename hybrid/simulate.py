"""`simulate`: what a plan costs on many days, each with demands of its own."""

import math
from dataclasses import replace
from numbers import Integral
from statistics import NormalDist
from typing import Any

import numpy as np

from ..instances.instance import Instance, Json
from ..instances.reading import Source, Submission
from ..support.errors import InputError
from ..support.numbers import Floats, plain
from ..support.sizes import DRAWS
from .clock import Clock
from .limits import Limits
from .prepare import new_run, posed_as_planned
from .result import Result, result_of
from .supervise import supervise

CONFIDENCE = 0.95

_DRAWS_AT_ONCE = 20_000  # bounds the memory, and the wait after Ctrl-C


def simulate(
    instance: Source, plan: Any, *, draws: int | None = None, seed: int = 0, threads: int | None = None, **options: Any
) -> Result:
    """Drive a valid plan under sampled demands, by default 10,000 times, or 1,000 for `lrp`.

    The result's `metrics` hold `mean_cost`, its `mean_cost_interval`, `cost_sd`, `cost_p95`, and the mean number of
    each kind of event, such as `mean_failures`, with its interval. Ctrl-C ends it with the draws made so far.
    """
    clock, limits = Clock(), Limits.of(None, None, seed, threads)
    return simulate_on(clock, *posed_as_planned(instance, plan, options), limits, draws)


def simulate_on(
    clock: Clock, posed: Instance[Any], submission: Submission, limits: Limits, draws: int | None
) -> Result:
    """`simulate` for a caller that has read the files on the run's clock."""
    draws = posed.default_draws if draws is None else draws
    if not isinstance(draws, Integral) or not 1 <= draws <= DRAWS.most:
        raise InputError(f"draws must be a whole number from 1 to {DRAWS.most:,}, not {draws!r}.")
    _, run = new_run(posed, limits, clock)
    result = result_of(run, "simulate", submission.plan)
    if result.objective is None or result.status == "invalid":
        return result
    rng, drawn = np.random.default_rng(limits.seed), list[dict[str, Floats] | None]()

    def work() -> None:
        for done in range(0, draws, _DRAWS_AT_ONCE):
            batch = posed.sample(submission.plan, rng, min(draws - done, _DRAWS_AT_ONCE))
            drawn.append(batch and {name: _condensed(figures) for name, figures in batch.items()})
            if run.interrupted or drawn[-1] is None:
                return

    supervise(run, work, progress=None)
    if None in drawn:
        certain = _statistics([{"cost": np.full(draws, result.objective, dtype=float)}])
        message = "Nothing in this instance is uncertain, so every draw gives the same."
        return replace(result, metrics=result.metrics | certain, message=message)
    if batches := list(filter(None, drawn)):
        plan = result.plan and _with_route_means(result.plan, batches)
        result = replace(result, plan=plan, metrics=result.metrics | _statistics(batches))
    return replace(result, message="The plan is valid.", interrupted=run.interrupted, seconds=round(clock.seconds, 3))


def _condensed(figures: Floats) -> Floats:
    """Of a figure for each route only the mean is wanted, and draws times routes would fill the memory."""
    return np.asarray(figures.sum(axis=0, keepdims=True)) if figures.ndim == 2 else figures


def _with_route_means(plan: Json, batches: list[dict[str, Floats]]) -> Json:
    draws = sum(len(batch["cost"]) for batch in batches)
    for name in (name for name, figures in batches[0].items() if figures.ndim == 2):
        means = np.sum([batch[name].sum(axis=0) for batch in batches], axis=0) / draws
        plan = plan | {
            "routes": [route | {name: plain(mean)} for route, mean in zip(plan["routes"], means, strict=True)]
        }
    return plan


def _statistics(batches: list[dict[str, Floats]]) -> Json:
    costs = np.concatenate([batch["cost"] for batch in batches])
    statistics = {
        "draws": len(costs),
        **_mean("cost", costs),
        "cost_sd": plain(float((costs - costs[0]).std(ddof=1))) if len(costs) > 1 else None,
        "cost_p95": plain(float(np.quantile(costs, 0.95, method="inverted_cdf"))),
    }
    for name in (name for name, figures in batches[0].items() if name != "cost" and figures.ndim == 1):
        statistics |= _mean(name, np.concatenate([batch[name] for batch in batches], dtype=float))
    return statistics


def _mean(name: str, figures: Floats) -> Json:
    # Measured from the first draw, so that equal draws give exactly their figure, and a spread of 0.
    deviations = figures - figures[0]
    mean, interval = float(figures[0] + deviations.mean()), None
    if len(figures) > 1:
        error = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * float(deviations.std(ddof=1)) / math.sqrt(len(figures))
        interval = [plain(mean - error), plain(mean + error)]
    return {f"mean_{name}": plain(mean), f"mean_{name}_interval": interval}

"""`simulate`: what a plan costs on many days, each with demands of its own."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.random import Generator

from ..instances.cvrp.instance import Cvrp
from ..instances.instance import Instance, Json
from ..instances.options import MARGINS
from ..instances.reading import Source
from ..instances.submissions import Submission
from ..instances.vrp.instance import Vrp
from ..instances.vrp.of_cvrp import vrp_of, vrp_plan_of
from ..instances.vrp.sampling import BY_STOP, Uncertainty, sample_days
from ..instances.vrpsd.recipes import parse_recipe
from ..support.errors import InputError
from ..support.numbers import Floats, plain
from ..support.sizes import DRAWS
from .clock import Clock
from .limits import Limits
from .prepare import new_run, posed_as_planned
from .result import Result, result_of
from .supervise import supervise

CONFIDENCE = 0.95
MOST_SPREAD = 5

_DRAWS_AT_ONCE = 20_000  # bounds the memory, and the wait after Ctrl-C


def simulate(
    instance: Source,
    plan: Any,
    *,
    draws: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    travel_spread: float | None = None,
    **options: Any,
) -> Result:
    """Drive a valid plan on random days. Ctrl-C ends it with the draws made so far.

    The result's `metrics` hold `mean_cost`, its `mean_cost_interval`, `cost_sd`, `cost_p95`, and the mean number of
    each kind of event, such as `mean_failures`, with its interval.

    Args:
        draws: The number of days; by default 10,000, or 1,000 for `lrp`.
        travel_spread: For a `vrp` or a `cvrp`, the standard deviation of each leg's time, as a share of that time.
        **options: Those of `read`. For a `vrp`, `demand` says how demands vary, as in "normal:0.2".
    """
    clock, limits = Clock(), Limits.of(None, None, seed, threads)
    posed, submission, uncertainty = posed_with_uncertainty(instance, plan, options, travel_spread)
    return simulate_on(clock, posed, submission, limits, draws, uncertainty)


def posed_with_uncertainty(
    source: Source, plan: Any, options: Json, travel_spread: float | None
) -> tuple[Instance[Any], Submission, Uncertainty | None]:
    """A fleet's plan is driven as it stands. Otherwise `--demand` makes a `vrpsd`, with the real limits."""
    if travel_spread is not None and not (isinstance(travel_spread, Real) and 0 <= travel_spread <= MOST_SPREAD):
        raise InputError(
            f"--travel-spread must be a share from 0 to {MOST_SPREAD}, such as 0.2, not {travel_spread!r}."
        )

    def is_fleet(problem: str, given: Mapping[str, Any]) -> bool:
        return problem == "vrp" or (problem == "cvrp" and (travel_spread is not None or "underway" in given))

    def aside(problem: str, given: Json) -> Collection[str]:
        if is_fleet(problem, given) or travel_spread is not None:
            return ["demand"]
        return MARGINS if "demand" in given and problem == "cvrp" else ()

    posed, submission = posed_as_planned(source, plan, options, aside)
    if not is_fleet(posed.problem, posed.options):
        if travel_spread is not None:
            raise InputError(f"--travel-spread does not apply to a {posed.problem} instance. Leave it out.")
        return posed, submission, None
    recipe = None if options.get("demand") is None else parse_recipe(options["demand"])[1]
    return posed, submission, Uncertainty(recipe, float(travel_spread or 0))


def simulate_on(
    clock: Clock,
    posed: Instance[Any],
    submission: Submission,
    limits: Limits,
    draws: int | None,
    uncertainty: Uncertainty | None = None,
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

    sample = _sampler(posed, submission.plan, uncertainty)

    def work() -> None:
        for done in range(0, draws, _DRAWS_AT_ONCE):
            batch = sample(rng, min(draws - done, _DRAWS_AT_ONCE))
            drawn.append(batch and {name: _condensed(figures) for name, figures in batch.items()})
            if run.interrupted or drawn[-1] is None:
                return

    supervise(run, work, progress=None)
    if None in drawn:
        certain = _statistics([{"cost": np.full(draws, result.objective, dtype=float)}])
        message = "Nothing in this instance is uncertain, so every draw gives the same."
        message += " Give --demand or --travel-spread." * isinstance(posed, Vrp)
        return replace(result, metrics=result.metrics | certain, message=message)
    if batches := list(filter(None, drawn)):
        plan = result.plan and _with_route_means(result.plan, batches)
        result = replace(
            result, plan=plan, metrics=result.metrics | _statistics(batches) | _risks(submission.plan, batches)
        )
    return replace(result, message="The plan is valid.", interrupted=run.interrupted, seconds=round(clock.seconds, 3))


def _sampler(
    posed: Instance[Any], plan: Any, uncertainty: Uncertainty | None
) -> Callable[[Generator, int], dict[str, Floats] | None]:
    if not uncertainty or not any(uncertainty):
        return partial(posed.sample, plan)
    instances: list[Any] = [posed, posed.unmargined or posed]
    if isinstance(posed, Cvrp):
        instances, plan = [vrp_of(each).morning for each in instances], vrp_plan_of(plan)
    return partial(sample_days, instances[0], instances[1], plan, uncertainty)


def _risks(plan: Any, batches: list[dict[str, Floats]]) -> Json:
    """The chance of each event at each stop at which any happened, the riskiest first."""
    draws, names = (
        sum(len(batch["cost"]) for batch in batches),
        [each for each in batches[0] if each.startswith(BY_STOP)],
    )
    if not names:
        return {}
    chances = np.array([np.sum([batch[name][0] for batch in batches], axis=0) / draws for name in names]).T
    stops = [{"id": stop, "route": number} for number, route in enumerate(plan, start=1) for stop in route.stops]
    risks = [
        stops[at] | {name.removeprefix(BY_STOP): plain(each) for name, each in zip(names, chances[at], strict=True)}
        for at in np.argsort(-chances.max(axis=1), kind="stable")
        if chances[at].any()
    ]
    return {"risks": risks}


def _condensed(figures: Floats) -> Floats:
    """Of a figure for each route only the mean is wanted, and draws times routes would fill the memory."""
    return np.asarray(figures.sum(axis=0, keepdims=True)) if figures.ndim == 2 else figures


def _with_route_means(plan: Json, batches: list[dict[str, Floats]]) -> Json:
    draws = sum(len(batch["cost"]) for batch in batches)
    for name in (name for name, figures in batches[0].items() if figures.ndim == 2 and not name.startswith(BY_STOP)):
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

"""Routes with stochastic demands, and the rule that the driver follows at each stop."""

from ..hybrid.result import Result
from ..instances.instance import Json
from ..instances.vrpsd.instance import Vrpsd
from .routes import fleet_line, round_trip
from .text import figure, long_table

_COLUMNS = {"load": "mean load", "distance": "distance", "expected_distance": "expected"}
_STAGES = {"ga_best": "the genetic algorithm", "pso_best": "the swarm"}


def restocking_lines(instance: Vrpsd, result: Result) -> list[str]:
    assert result.plan is not None
    routes, capacity = result.plan["routes"], instance.vehicles.capacity
    rows = [["route", *_COLUMNS.values(), "stops"]]
    for number, route in enumerate(routes, start=1):
        rows.append([str(number), *(figure(route.get(name)) for name in _COLUMNS), _path(route, capacity)])
    lines = long_table(rows, ">" * (1 + len(_COLUMNS)) + "<")
    lines.append(fleet_line(instance, result))
    lines.append("After a stop with brackets, refill at the depot before going on if the load left is as they say.")
    stages = [f"{figure(result.metrics[key])} in {stage}" for key, stage in _STAGES.items() if key in result.metrics]
    return lines + ([f"The best cost was {', and '.join(stages)}."] if stages else []) + _saving(result)


def refill_rules(route: Json, capacity: float) -> list[str]:
    """For each stop of a result's route, the loads at which to refill, in words; empty for none."""
    below = route.get("refill_below", [0] * len(route["stops"]))
    ranges = route.get("refill_at", [[[0, threshold - 1]] if threshold else [] for threshold in below])
    return [", ".join(_loads(low, high, capacity) for low, high in each) for each in ranges]


def _loads(low: int, high: int, capacity: float) -> str:
    if low == 0:
        return "any" if high >= capacity else f"below {high + 1}"
    return str(low) if low == high else f"{low} to {high}"


def _path(route: Json, capacity: float) -> str:
    rules = zip(route["stops"], refill_rules(route, capacity), strict=True)
    return round_trip(route, [f"{stop} [{rule}]" if rule else stop for stop, rule in rules])


def _saving(result: Result) -> list[str]:
    rival = result.metrics.get("mean_demand_plan_cost")
    if not rival or result.objective is None:
        return []
    saving = rival - result.objective
    amount = f"{figure(abs(saving))} ({abs(saving) / rival:.2%})"
    verdict = "costs the same" if abs(saving) <= 1e-9 * rival else f"saves {amount}" if saving > 0 else f"adds {amount}"
    return [f"A plan made for mean demands would cost {figure(rival)} in expectation; this one {verdict}."]

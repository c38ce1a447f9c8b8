"""What a simulation found, as a table."""

from ..hybrid.simulate import CONFIDENCE
from ..instances.instance import Json
from ..support.numbers import counted
from .text import figure, table

MOST_RISKS = 15


def simulation_lines(metrics: Json) -> list[str]:
    if "mean_cost" not in metrics:
        return []
    rows = [
        ["mean cost", _estimate(metrics, "mean_cost")],
        ["standard deviation", figure(metrics["cost_sd"])],
        ["95th percentile", figure(metrics["cost_p95"])],
    ]
    events = [name for name in metrics if f"{name}_interval" in metrics and name != "mean_cost"]
    rows += [[name.replace("_", " "), _estimate(metrics, name)] for name in events]
    lines = table(rows, "<<")
    if risks := metrics.get("risks"):
        rows = [[each["id"], str(each["route"]), f"{each['late']:.1%}", f"{each['short']:.1%}"] for each in risks]
        lines += ["", *table([["stop", "route", "late", "short"], *rows[:MOST_RISKS]], "<>>>")]
        lines += [f"... and {len(rows) - MOST_RISKS} more at less risk, which --json gives."] * (len(rows) > MOST_RISKS)
    return [f"Over {counted(metrics['draws'], 'draw')}:", *(f"  {line}".rstrip() for line in lines)]


def _estimate(metrics: Json, name: str) -> str:
    interval = metrics[f"{name}_interval"]
    sureness = f", with {CONFIDENCE:.0%} confidence {figure(interval[0])} to {figure(interval[1])}" if interval else ""
    return figure(metrics[name]) + sureness

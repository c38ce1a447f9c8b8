"""What a simulation found, as a table."""

from ..hybrid.simulate import CONFIDENCE
from ..instances.instance import Json
from ..support.numbers import counted
from .text import figure, table


def simulation_lines(metrics: Json) -> list[str]:
    if "mean_cost" not in metrics:
        return []
    interval = metrics["mean_cost_interval"]
    sureness = f", with {CONFIDENCE:.0%} confidence {figure(interval[0])} to {figure(interval[1])}" if interval else ""
    rows = [
        ["mean cost", figure(metrics["mean_cost"]) + sureness],
        ["standard deviation", figure(metrics["cost_sd"])],
        ["95th percentile", figure(metrics["cost_p95"])],
    ]
    events = [name for name in metrics if name.startswith("mean_") and not name.startswith("mean_cost")]
    rows += [[name.replace("_", " "), figure(metrics[name])] for name in events]
    return [f"Over {counted(metrics['draws'], 'draw')}:", *(f"  {line}" for line in table(rows, "<<"))]

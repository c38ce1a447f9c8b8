"""The annealer's parameters."""

from dataclasses import dataclass

from ....support.parameters import Parameters, parameter


@dataclass(frozen=True)
class AnnealingParameters(Parameters):
    start_temperature: float = parameter(0.45, "First temperature, in mean arc costs.", low=1e-9, high=1000)
    end_temperature: float = parameter(0.015, "Last temperature, in mean arc costs.", low=1e-9, high=1000)
    removed: float = parameter(8.5, "Mean number of customers that an iteration removes.", low=1, high=100)
    string_length: int = parameter(8, "Longest string removed from one route.", low=1, high=100)
    neighbours: int = parameter(10, "A customer first tries the routes of this many neighbours.", low=1, high=64)
    blink: float = parameter(0.03, "Chance of overlooking a place to insert at.", high=0.9)
    valid_share: float = parameter(0.6, "Share of the time that the plan should keep each rule.", low=0.01, high=0.99)
    price_pace: float = parameter(0.02, "How fast the price of a broken rule adapts.", low=1e-4, high=1)
    crossing: float = parameter(0.3, "Chance that the ends at two gaps are joined crosswise.", high=1)
    toll: float = parameter(0.7, "Passing price of a route, as a share of the temperature times the routes.", high=100)
    long_route: int = parameter(24, "A route of more stops than this may lose several strings at once.", low=1)

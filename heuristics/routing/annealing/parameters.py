"""The annealer's parameters."""

from dataclasses import dataclass, replace
from typing import Self

from ....support.parameters import Parameters, parameter

MOST_EJECTIONS = 20
USUAL_STOPS, MOST_STOPS = 16, 100  # of a route: up to the first the parameters hold as they are


@dataclass(frozen=True)
class AnnealingParameters(Parameters):
    start_temperature: float = parameter(0.6, "First temperature, in mean arc costs.", low=1e-9, high=1000)
    end_temperature: float = parameter(0.015, "Last temperature, in mean arc costs.", low=1e-9, high=1000)
    removed: float = parameter(8.5, "Mean number of customers that an iteration removes.", low=1, high=100)
    string_length: int = parameter(5, "Longest string removed from one route.", low=1, high=100)
    neighbours: int = parameter(8, "A customer first tries the routes of this many neighbours.", low=1, high=64)
    blink: float = parameter(0.03, "Chance of overlooking a place to insert at.", high=0.9)
    valid_share: float = parameter(0.6, "Share of the time that the plan should keep each rule.", low=0.01, high=0.99)
    price_pace: float = parameter(0.008, "How fast the price of a broken rule adapts.", low=1e-4, high=1)
    crossing: float = parameter(0.4, "Chance that the ends at two gaps are joined crosswise.", high=1)
    toll: float = parameter(0.55, "Passing price of a route, as a share of the temperature times the routes.", high=100)
    long_route: int = parameter(24, "A route of more stops than this may lose several strings at once.", low=1)
    ejections: int = parameter(5, "Most customers that one iteration ejects to make room.", high=MOST_EJECTIONS)

    def for_windows(self) -> Self:
        """Most near places are ill timed, so moves cost more and must look further. Lateness is slow to mend."""
        return replace(
            self,
            start_temperature=min(5 * self.start_temperature, 1000),
            end_temperature=min(1.8 * self.end_temperature, 1000),
            removed=min(1.4 * self.removed, 100),
            string_length=min(12 * self.string_length // 5, 100),
            neighbours=min(2 * self.neighbours, 64),
            price_pace=min(1.5 * self.price_pace, 1),
            crossing=self.crossing / 3,
            valid_share=min(1 - (1 - self.valid_share) / 2, 0.99),
            ejections=self.ejections // 2,
        )

    def for_routes_of(self, stops: float) -> Self:
        """The layout of long routes freezes while their details are still hot, and their neighbours are their own."""
        length = min(max(stops, USUAL_STOPS), MOST_STOPS) / USUAL_STOPS
        return replace(
            self,
            start_temperature=min(length**0.75 * self.start_temperature, 1000),
            neighbours=min(round(length**0.3 * self.neighbours), 64),
            crossing=min(length**0.3 * self.crossing, 1),
        )

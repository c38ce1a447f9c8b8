"""The coefficients of the score. An instance's `score` replaces them by name."""

from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property

from ...support.numbers import decimal


@dataclass(frozen=True)
class Score:
    """Every coefficient is added, so a penalty is negative."""

    relevance: float = 15  # for each unit and point of priority
    reach: float = 1  # for each 100 kg and 1,000 people
    weight: float = 0.8  # for each kg

    ration_ideal: float = 50  # by kg per person
    ration_short: float = -30
    ration_excess: float = -20
    ration_ideal_from: float = 0.5
    ration_ideal_to: float = 2
    ration_short_below: float = 0.2
    ration_excess_above: float = 5

    size_match: float = 12  # times one of the next four, named by vehicle and then by destination
    large_to_large: float = 100
    small_to_small: float = 80
    small_to_large: float = -80
    large_to_small: float = -60
    large_vehicle_above: float = 2000
    small_vehicle_below: float = 1500
    large_population_above: float = 1000
    small_population_below: float = 100

    utilisation_high: float = 200
    utilisation_medium: float = 100
    utilisation_low: float = 50
    utilisation_high_from: float = 0.9
    utilisation_medium_from: float = 0.7
    utilisation_low_from: float = 0.5

    repeat: float = -2000  # for each vehicle after the first at a destination
    coverage: float = 300  # times the share of destinations served
    full_coverage: float = 500

    @cached_property
    def exact(self) -> dict[str, Fraction]:
        """The coefficients as they were written."""
        return {name: decimal(getattr(self, name)) for name in COEFFICIENTS}

    @property
    def changes(self) -> dict[str, float]:
        return {
            each.name: getattr(self, each.name) for each in fields(self) if getattr(self, each.name) != each.default
        }


COEFFICIENTS = [each.name for each in fields(Score)]

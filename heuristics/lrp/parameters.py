"""The annealer's parameters where there are several depots."""

from dataclasses import dataclass

from ...support.parameters import parameter
from ..routing.annealing.parameters import AnnealingParameters


@dataclass(frozen=True)
class DepotAnnealingParameters(AnnealingParameters):
    """Which depot serves which part of the map is settled at temperatures at which a plan from one has no shape yet."""

    start_temperature: float = parameter(1.5, "First temperature of a trial, in mean arc costs.", low=1e-9, high=1000)
    end_temperature: float = parameter(0.02, "Last temperature of a trial, in mean arc costs.", low=1e-9, high=1000)

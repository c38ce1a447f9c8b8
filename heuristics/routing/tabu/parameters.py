"""The parameters of `tabu`."""

from dataclasses import dataclass

from ....support.parameters import Parameters, parameter


@dataclass(frozen=True)
class TabuParameters(Parameters):
    neighbours: int = parameter(8, "customers that a move may put beside each one", low=1, high=64)
    tenure: int = parameter(15, "fewest iterations for which a removed arc is tabu; the most is twice that", low=1)
    period: int = parameter(5, "iterations after which penalties are adapted", low=1)
    patience: int = parameter(15, "iterations without gain after which a walk starts again from a good plan", low=1)
    shake: int = parameter(30, "most customers that are then taken out and put back", high=1000)

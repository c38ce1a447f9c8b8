"""The methods of an experiment. Whichever makes a plan, our checker judges it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ..hybrid.clock import Clock
from ..hybrid.limits import Limits
from ..hybrid.result import Result, result_of
from ..hybrid.run import Run
from ..hybrid.solve import solve_on
from ..hybrid.table import solver_class
from ..instances.instance import Instance, Json

WARM_UP = Limits(seconds=2.0, iterations=3, seed=0, threads=1)


@dataclass(frozen=True)
class Method(ABC):
    """It is sent to the process that runs it, which may be on another machine."""

    name: str
    keeps_to_limits: ClassVar[bool] = False
    packages: ClassVar[tuple[str, ...]] = ()  # whose versions are recorded with its runs

    @property
    def identity(self) -> Json:
        return {"method": self.name}

    def refusal(self, instance: Instance[Any], limits: Limits) -> str | None:
        """Why it cannot be posed this very problem."""
        return None

    def parameter_names(self, instance: Instance[Any]) -> list[str]:
        return []

    def validated(self, instance: Instance[Any], parameters: Json) -> Json:
        return parameters

    def warm_up(self, instance: Instance[Any], parameters: Json, clock: Clock) -> None:
        """Load and compile what a run needs, so that no run is timed with that."""
        return

    @abstractmethod
    def solve(self, instance: Instance[Any], parameters: Json, limits: Limits, clock: Clock) -> Result: ...


@dataclass(frozen=True)
class OwnMethod(Method):
    keeps_to_limits = True
    packages = ("numpy", "numba", "highspy", "ortools", "pyomo")

    def parameter_names(self, instance: Instance[Any]) -> list[str]:
        return [name for name, *_ in solver_class(instance.problem).parameters_of(self.name).listing()]

    def validated(self, instance: Instance[Any], parameters: Json) -> Json:
        chosen = solver_class(instance.problem).parameters_of(self.name).of(parameters)
        return {name: getattr(chosen, name) for name in parameters}

    def warm_up(self, instance: Instance[Any], parameters: Json, clock: Clock) -> None:
        self.solve(instance, parameters, WARM_UP, clock)

    def solve(self, instance: Instance[Any], parameters: Json, limits: Limits, clock: Clock) -> Result:
        return solve_on(clock, instance, self.name, limits, None, parameters, None)


def judged(instance: Instance[Any], method: str, plan: Any, limits: Limits, clock: Clock) -> Result:
    """The result for someone else's plan, or for none. Checking it is not on their time."""
    seconds = round(clock.seconds, 3)
    return replace(result_of(Run(instance, lambda same: same, limits, clock), method, plan), seconds=seconds)

"""The methods of an experiment. Whichever makes a plan, our checker judges it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

from ..hybrid.clock import Clock
from ..hybrid.limits import Limits
from ..hybrid.result import Result, result_of
from ..hybrid.run import Run
from ..hybrid.solve import solve_on
from ..hybrid.table import solver_class
from ..hybrid.verify import verify_on
from ..instances.instance import Instance, Json
from ..instances.reading import read_plan

if TYPE_CHECKING:
    from ..hybrid.open.model import Model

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

    @property
    def import_folder(self) -> str:
        """The folder that it puts on the `sys.path` of its process, if any."""
        return ""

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

    def refusal_under_model(self) -> str | None:
        return None

    def warm_up_under(self, model: "Model", parameters: Json, clock: Clock) -> None:
        self.warm_up(model.instance, parameters, clock)

    def solve_under(self, model: "Model", parameters: Json, limits: Limits, clock: Clock) -> Result:
        """It knows nothing of the user's model, which judges its plan. Its curve is of plans that were not judged."""
        plain = self.solve(model.instance, parameters, limits, clock)
        if plain.plan is None:
            return replace(plain, best_known=None)
        submission = read_plan(model.instance, plain.plan)
        result = verify_on(Clock(), model.instance, submission, Limits(0, None, limits.seed, 1), model, None)
        message = "" if result.status in ("optimal", "feasible") else result.message
        return replace(result, method=self.name, seconds=plain.seconds, message=message, convergence=[])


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

    def refusal_under_model(self) -> str | None:
        return None if self.name in ("hybrid", "exact") else "only hybrid and exact can keep to the model of --extend"

    def warm_up_under(self, model: "Model", parameters: Json, clock: Clock) -> None:
        self.solve_under(model, parameters, replace(WARM_UP, iterations=None), clock)

    def solve_under(self, model: "Model", parameters: Json, limits: Limits, clock: Clock) -> Result:
        return solve_on(clock, model.instance, self.name, limits, None, parameters, None, model)


def judged(instance: Instance[Any], method: str, plan: Any, limits: Limits, clock: Clock) -> Result:
    """The result for someone else's plan, or for none. Checking it is not on their time."""
    seconds = round(clock.seconds, 3)
    return replace(result_of(Run(instance, lambda same: same, limits, clock), method, plan), seconds=seconds)

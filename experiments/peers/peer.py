"""What the peers share: which problems they can be posed, and the way from our instance to a checked result."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar

from ...hybrid.clock import Clock
from ...hybrid.convergence import Convergence
from ...hybrid.limits import Limits
from ...hybrid.result import Result
from ...instances.cvrp.instance import Cvrp
from ...instances.instance import Instance, Json
from ...instances.routing.graph import Graph
from ...support.errors import InputError
from ..methods import Method, judged
from .whole import WholeProblem

MOST_SITES = 7000  # each peer holds several full matrices


@dataclass(frozen=True)
class Peer(Method):
    module: ClassVar[str]

    def require_installed(self) -> None:
        if find_spec(package := self.packages[0]) is None:
            raise InputError(f"the method {self.name} needs the package {package}. Run: pip install {package}")

    def refusal(self, instance: Instance[Any], limits: Limits) -> str | None:
        if type(instance) is not Cvrp:
            return f"it cannot be posed the rules and objective of {instance.problem}"
        if instance.states_amounts:
            return "it cannot be posed split or unserved demands"
        if instance.graph.size > MOST_SITES:
            return f"it needs full matrices, which we build for {MOST_SITES} sites at most"
        return self.lacks(instance.graph, limits)

    def warm_up(self, instance: Instance[Any], parameters: Json, clock: Clock) -> None:
        import_module(self.module)

    def solve(self, instance: Instance[Any], parameters: Json, limits: Limits, clock: Clock) -> Result:
        assert isinstance(instance, Cvrp)
        graph, convergence = instance.graph, Convergence()
        problem = WholeProblem.of(graph)

        def improved(cost: int) -> None:
            convergence.add({"seconds": round(clock.seconds, 4), "best": cost / problem.cost_scale})

        routes = self.search(graph, problem, limits, improved) if graph.customers else []
        plan = None if routes is None else graph.plan_of([[0, *route] for route in routes if route])
        return replace(judged(instance, self.name, plan, limits, clock), convergence=convergence.points)

    @abstractmethod
    def lacks(self, graph: Graph, limits: Limits) -> str | None:
        """A rule of this problem that it cannot express."""

    @abstractmethod
    def search(
        self, graph: Graph, problem: WholeProblem, limits: Limits, improved: Callable[[int], None]
    ) -> list[list[int]] | None:
        """The stops of each route, or None. Its search has the whole time limit; building its model is extra."""

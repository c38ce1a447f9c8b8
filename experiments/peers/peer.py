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
from ...instances.routing.graph import Graph, Routes
from ...instances.vrp.graph import VrpGraph
from ...instances.vrp.instance import Vrp
from ...support.errors import InputError, listed
from ..methods import Method, judged
from .whole import WholeProblem

MOST_SITES = 7000  # each peer holds several full matrices
PLAIN_RULES = frozenset({"capacity", "windows", "duration", "fleet-size"})


def _is_plain(graph: Graph) -> bool:
    return graph.rules <= PLAIN_RULES and graph.opens[0] <= graph.closes[0]


@dataclass(frozen=True)
class Peer(Method):
    module: ClassVar[str]

    def require_installed(self) -> None:
        if find_spec(package := self.packages[0]) is None:
            raise InputError(f"the method {self.name} needs the package {package}. Run: pip install {package}")

    def refusal(self, instance: Instance[Any], limits: Limits) -> str | None:
        if type(instance) not in (Cvrp, Vrp):
            return f"it cannot be posed the rules and objective of {instance.problem}"
        assert isinstance(instance, Cvrp | Vrp)
        if instance.states_amounts:
            return "it cannot be posed split or unserved demands"
        if instance.graph.size > MOST_SITES:
            return f"it needs full matrices, which we build for {MOST_SITES} sites at most"
        if isinstance(instance, Vrp) and not _is_plain(instance.graph):
            return self.lacks_for_fleet(instance.graph)
        return self.lacks(instance.graph, limits)

    def warm_up(self, instance: Instance[Any], parameters: Json, clock: Clock) -> None:
        import_module(self.module)

    def solve(self, instance: Instance[Any], parameters: Json, limits: Limits, clock: Clock) -> Result:
        assert isinstance(instance, Cvrp | Vrp)
        graph, convergence = instance.graph, Convergence()

        def improved(cost: float) -> None:
            convergence.add({"seconds": round(clock.seconds, 4), "best": cost})

        routes: Routes | None = []
        if graph.customers and isinstance(graph, VrpGraph) and not _is_plain(graph):
            routes = self.search_for_fleet(graph, limits, improved)
        elif graph.customers:
            problem = WholeProblem.of(graph)
            stops = self.search(graph, problem, limits, lambda cost: improved(cost / problem.cost_scale))
            routes = None if stops is None else [[0, *route] for route in stops if route]
        plan = None if routes is None else (instance.reduction if isinstance(instance, Vrp) else graph).plan_of(routes)
        return replace(judged(instance, self.name, plan, limits, clock), convergence=convergence.points)

    def lacks_for_fleet(self, graph: VrpGraph) -> str | None:
        """Like `lacks`, for a `vrp` that is more than a `cvrp`."""
        return f"we do not pose it {listed(sorted(graph.rules - PLAIN_RULES) or ['such a vrp'])}"

    def search_for_fleet(self, graph: VrpGraph, limits: Limits, improved: Callable[[float], None]) -> Routes | None:
        raise NotImplementedError

    @abstractmethod
    def lacks(self, graph: Graph, limits: Limits) -> str | None:
        """A rule of this problem that it cannot express."""

    @abstractmethod
    def search(
        self, graph: Graph, problem: WholeProblem, limits: Limits, improved: Callable[[int], None]
    ) -> list[list[int]] | None:
        """The stops of each route, or None. Its search has the whole time limit; building its model is extra."""

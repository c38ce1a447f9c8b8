"""The proof for a `vrp`: that of `cvrp`, with a pricing problem for each type of trip."""

from functools import partial

from ...instances.routing.graph import Routes
from ...instances.routing.rules import BASIC_RULES
from ...instances.vrp.instance import Vrp
from ..findings import Findings
from ..routing.proof.prover import RoutingProver, warm_up
from ..routing.proof.state import Limits
from ..routing.proof.tree import Tree
from ..steps import Steps
from .proof.problem import FleetProblem
from .proof.solving import FleetNodeSolver
from .proof.trips import trip_types
from .quick import HANDLES, cost_if_valid, is_bounded, quick_bounds, relaxes_to_cvrp

# A fleet's first duals are far off, and the LP's box would take long to get there. Its matrices leave less for labels.
_LIMITS = Limits(ascent_from=14, labels=1_000_000)


class VrpProver(RoutingProver):
    def __init__(self, instance: Vrp, findings: Findings[Routes], limits: Limits | None = None) -> None:
        self._instance = instance
        super().__init__(instance.graph, findings, limits or _LIMITS, partial(cost_if_valid, instance))

    def _quick_bounds(self, patient: bool) -> Steps[None]:
        return quick_bounds(self._instance, self._state, patient)

    def _relaxes_to_cvrp(self) -> bool:
        return relaxes_to_cvrp(self._instance)

    def _new_tree(self) -> Tree | None:
        instance, graph = self._instance, self._instance.graph
        if not is_bounded(instance):
            return None
        if graph.rules <= BASIC_RULES and graph.depots == 1:
            return super()._new_tree()
        types = trip_types(graph, self._state.limits.pricing_problems)
        return Tree(FleetProblem(self._state, instance, types), FleetNodeSolver) if types else None


def new_prover(instance: Vrp, findings: Findings[Routes]) -> VrpProver:
    """With all its kernels loaded, so that no slice of time is spent on that."""
    warm_up(instance.graph, HANDLES)
    return VrpProver(instance, findings)

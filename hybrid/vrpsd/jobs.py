"""What the worker process does for `vrpsd`. Each job imports its solver there, never in the caller."""

import math

from ...instances.routing.graph import Graph, Routes
from ...instances.vrpsd.instance import Vrpsd
from ...models.prover import Prover
from ...models.routing.proof.state import Limits
from ..channel import Channel

# Below these, the bound on mean demands rises quickly from any plan; above them, it uses none.
SIZES_WITH_FULL_PLAN = range(250, Limits.priced_sites)
CUSTOMERS_A_BATCH, MOST_BATCHES, COOLED_AT_START = 10, 100, 0.3


def prepare(channel: Channel, instance: Vrpsd) -> None:
    from ...models.vrpsd.prover import warm_up

    warm_up(instance)


def new_prover(instance: Vrpsd, channel: Channel) -> Prover[Routes]:
    from ...models.vrpsd.prover import VrpsdProver

    prepare(channel, instance)
    prover = VrpsdProver(instance, channel)
    if len(instance.customers) in SIZES_WITH_FULL_PLAN and (routes := _full_plan(instance.graph)):
        prover.offer_on_means(routes)
    return prover


def _full_plan(graph: Graph) -> Routes | None:
    """A quick plan on mean demands. Its full vehicles start column generation far better than the search's plans do."""
    from ...heuristics.routing.annealing.parameters import AnnealingParameters
    from ...heuristics.routing.annealing.search import Annealer
    from ...heuristics.routing.network import ProblemData

    annealer = Annealer(ProblemData.of(graph), AnnealingParameters(), seed=0, start=None)
    batches = min(len(graph.customers) // CUSTOMERS_A_BATCH, MOST_BATCHES)
    for done in range(batches):
        annealer.advance(annealer.batch, COOLED_AT_START + (1 - COOLED_AT_START) * done / batches)
    return annealer.best() if annealer.best_cost < math.inf else None

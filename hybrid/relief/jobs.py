"""What the worker process does for a relief instance. Each job imports its solver there, never in the caller."""

from ...instances.relief.instance import Relief
from ...instances.relief.tables import Dispatch
from ...models.prover import Prover
from ..channel import Channel


def new_prover(instance: Relief, channel: Channel) -> Prover[Dispatch]:
    from ...models.relief.prover import ReliefProver, bounds_for

    return ReliefProver(instance, bounds_for(instance, channel))

"""What the worker process does for `vrpsd`. Each job imports its solver there, never in the caller."""

from ...instances.routing.graph import Routes
from ...instances.vrpsd.instance import Vrpsd
from ...models.prover import Prover
from ..desk import Desk


def prepare(desk: Desk, instance: Vrpsd) -> None:
    from ...models.vrpsd.prover import warm_up

    warm_up(instance)


def new_prover(instance: Vrpsd, desk: Desk) -> Prover[Routes]:
    from ...models.vrpsd.prover import VrpsdProver

    prepare(desk, instance)
    return VrpsdProver(instance, desk)

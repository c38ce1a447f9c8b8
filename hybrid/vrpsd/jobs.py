"""What the worker process does for `vrpsd`. Each job imports its solver there, never in the caller."""

from ...instances.routing.graph import Routes
from ...instances.vrpsd.instance import Vrpsd
from ...models.prover import Prover
from ..channel import Channel


def prepare(channel: Channel, instance: Vrpsd) -> None:
    from ...models.vrpsd.prover import warm_up

    warm_up(instance)


def new_prover(instance: Vrpsd, full_plan: Routes | None, channel: Channel) -> Prover[Routes]:
    """The full vehicles of a plan on mean demands start column generation far better than the search's plans do."""
    from ...models.vrpsd.prover import VrpsdProver

    prepare(channel, instance)
    prover = VrpsdProver(instance, channel)
    if full_plan:
        prover.offer_on_means(full_plan)
    return prover

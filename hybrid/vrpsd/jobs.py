"""What the worker process does for `vrpsd`. Each job imports its solver there, never in the caller."""

from ...instances.routing.graph import Routes
from ...instances.vrpsd.instance import Vrpsd
from ...models.prover import Prover
from ...models.vrpsd.parameters import ExactParameters
from ..desk import Desk


def prepare(desk: Desk, instance: Vrpsd) -> None:
    from ...models.vrpsd.prover import warm_up

    warm_up(instance)


def new_prover(instance: Vrpsd, desk: Desk) -> Prover[Routes]:
    from ...models.vrpsd.prover import VrpsdProver

    prepare(desk, instance)
    return VrpsdProver(instance, desk)


def solve_model(
    desk: Desk,
    instance: Vrpsd,
    start: Routes | None,
    parameters: ExactParameters,
    seconds: float,
    threads: int,
    seed: int,
) -> None:
    from ...models.vrpsd.exact import solve_exactly

    solve_exactly(instance, desk, start, parameters, seconds, threads, seed)

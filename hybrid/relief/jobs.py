"""What the worker process does for a relief instance. Each job imports its solver there, never in the caller."""

from ...instances.relief.instance import Relief
from ...instances.relief.tables import Dispatch
from ...models.prover import Prover
from ...models.relief.parameters import ExactParameters
from ..desk import Desk


def new_prover(instance: Relief, desk: Desk) -> Prover[Dispatch]:
    from ...models.relief.prover import ReliefProver, new_ledger

    return ReliefProver(instance, new_ledger(instance, desk))


def solve_model(
    desk: Desk, instance: Relief, start: Dispatch, parameters: ExactParameters, seconds: float, threads: int, seed: int
) -> None:
    from ...models.relief.exact import solve_exactly

    solve_exactly(instance, desk, start, parameters, seconds, threads, seed)

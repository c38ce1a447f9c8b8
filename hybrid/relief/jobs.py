"""What the worker process does for a relief instance. Each job imports its solver there, never in the caller."""

from ...instances.relief.instance import Relief
from ...instances.relief.tables import Dispatch
from ..desk import Desk


def solve_model(desk: Desk, instance: Relief, start: Dispatch, seconds: float, threads: int, seed: int) -> None:
    from ...models.relief.exact import solve_exactly

    solve_exactly(instance, desk, start, seconds, threads, seed)

"""The exact method."""

from ...instances.relief.instance import Relief
from ...instances.relief.tables import Dispatch, plan_of
from ..findings import Findings
from ..highs import solve_on_highs
from ..ledger import Ledger
from .bands import bands_of, tightened
from .model import ReliefModel


def solve_exactly(
    instance: Relief, findings: Findings[Dispatch], start: Dispatch, seconds: float, threads: int, seed: int
) -> None:
    def judge(dispatch: Dispatch) -> float | None:
        verdict = instance.check(plan_of(instance, dispatch))
        return verdict.objective if verdict.valid else None

    ledger = Ledger(findings, judge, instance.score_step, "max")
    ledger.offer(start)
    model = ReliefModel(instance, tightened(instance.tables, bands_of(instance.tables)))
    solve_on_highs(model, ledger, seconds, threads, seed)

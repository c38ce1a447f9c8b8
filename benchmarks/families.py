"""The table by family that race.py and proofs.py end with."""

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import Any

from measuring import Case, print_row

PUBLISHED_ROUNDING = 0.01
COLUMNS = (
    *("family", "method", "runs", "mean gap to best known", "worst", "mean proven gap", "optimal"),
    *("no plan", "no bound", "bound above best known", "peak MB", "latest first plan, s"),
)

Result = dict[str, Any]


def passes_best_known(case: Case, result: Result) -> bool:
    return result.get("bound") is not None and result["bound"] > case.best_known + PUBLISHED_ROUNDING


def print_families(runs: Iterable[tuple[Case, str, Result]]) -> None:
    """Each run with its method. Gaps are in percent, and their means are of the runs that have them."""
    families = defaultdict(list)
    for case, method, result in runs:
        families[case.set, method].append((case, result))
    print()
    print_row(*COLUMNS)
    print_row(*["---"] * len(COLUMNS))
    for (family, method), own in families.items():
        results = [result for _, result in own]
        gaps = [case.gap(result["objective"]) for case, result in own if result["objective"] is not None]
        without_plan, gaps = len(own) - len(gaps), gaps if math.isfinite(own[0][0].best_known) else []
        proven = [100 * each["gap"] for each in results if each.get("gap") is not None]
        firsts = [seconds for each in results if (seconds := _first_plan(each)) is not None]
        print_row(
            *(family, method, len(own)),
            *((fmean(gaps), max(gaps)) if gaps else ("-", "-")),
            fmean(proven) if proven else "-",
            sum(each.get("status") == "optimal" for each in results),
            without_plan,
            sum(each.get("bound") is None for each in results),
            sum(passes_best_known(*run) for run in own),
            max(each.get("megabytes", 0) for each in results) or "-",
            float(max(firsts)) if firsts else "-",
        )


def _first_plan(result: Result) -> float | None:
    """On the run's own clock, which includes reading and leaves out compiling."""
    return next((point["seconds"] for point in result.get("convergence", []) if point["best"] is not None), None)

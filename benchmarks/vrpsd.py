"""Measures `vrpsd`: tiny cases, published optima and proofs, the shelters, Solomon's instances, and X.

It fails if any bound is above a published value. Gaps are in percent.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

from measuring import Case, cases, on_cores, print_heading, print_row, solve, tiny_optima

from routeproof.instances.vrpsd.instance import Vrpsd
from routeproof.reports.files import write_instance

SMALL_NODES = 16


class Runner:
    def __init__(self, asked: argparse.Namespace) -> None:
        self._asked = asked

    def cases(self, *sets: str) -> list[Case]:
        return [case for case in cases(*sets) if case.name.startswith(tuple(self._asked.names.split(",")))]

    def results(self, runs: Iterable[list[Any]], seconds: float) -> Iterator[dict[str, Any]]:
        """Each run is a file and its flags."""
        asked = self._asked
        limits = ["--time-limit", asked.time_limit or seconds, *(["--threads", asked.threads] if asked.threads else [])]
        return on_cores(asked.jobs, lambda run, core: solve(*run, *limits, core=core if asked.jobs > 1 else None), runs)


def tolerance(case: Case) -> float:
    """The sources cut off the Poisson tails, so their values are a little low; that of A-n32-k5 the most."""
    return 0.05 if case.name == "A-n32-k5" else 0.003


def cost(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def tiny(runner: Runner) -> None:
    optima = tiny_optima("vrpsd")
    print_heading("method", "cases", "reached", "proved", "mean seconds")
    for method, seconds in {"hybrid": 10, "exact": 10, "sa": 1, "ga": 1, "tabu": 1}.items():
        results = list(runner.results(([path, "--method", method] for path in optima), seconds))
        pairs = zip(results, optima.values(), strict=True)
        reached = sum(math.isclose(result["objective"] or 0, optimum, abs_tol=1e-5) for result, optimum in pairs)
        proved = sum(result["status"] == "optimal" for result in results)
        print_row(method, len(results), reached, proved, fmean(result["seconds"] for result in results))


def against_published(runner: Runner, chosen: list[Case], seconds: float) -> None:
    print_heading("set", "instance", "cost", "published", "gap", "bound", "proven gap", "seconds")
    gaps, proven, reached, proved = [], [], 0, 0
    for case, result in zip(
        chosen, runner.results(([case.path, *case.flags] for case in chosen), seconds), strict=True
    ):
        objective, bound = result["objective"], result["bound"]
        gaps.append(case.gap(objective))
        proven.append(100.0 if result["gap"] is None else 100.0 * result["gap"])
        reached += (objective or math.inf) <= case.best_known + tolerance(case)
        proved += result["status"] == "optimal"
        figures = cost(objective), cost(case.best_known), cost(gaps[-1]), cost(bound), proven[-1], result["seconds"]
        print_row(case.set, case.name, *figures)
        if (bound or 0) > case.best_known + tolerance(case):
            sys.exit(f"The bound on {case.name} is above its published value.")
    if chosen:
        print_row("mean", "", "", "", cost(fmean(gaps)), "", fmean(proven), "")
    print(f"\n{reached} of {len(chosen)} reached, {proved} proved optimal")


def poisson(runner: Runner) -> None:
    against_published(runner, runner.cases("vrpsd/poisson", "vrpsd/poisson-free-fleet"), 10)


def proofs(runner: Runner) -> None:
    rows = runner.cases("vrpsd/poisson", "vrpsd/poisson-free-fleet")
    against_published(runner, [case for case in rows if int(case.name.split("-")[1][1:]) <= SMALL_NODES], 60)


def louveaux(runner: Runner) -> None:
    against_published(runner, runner.cases("vrpsd/louveaux"), 30)


def shelters(runner: Runner) -> None:
    print_heading("preset", "seed 0", "seed 1", "seed 2", "spread", "proven gap", "on mean demands")
    with tempfile.TemporaryDirectory() as folder:
        for preset in ("shelters:0.6", "shelters:0.3"):
            write_instance(path := Path(folder, "shelters.json"), Vrpsd.generate(preset=preset), inputs=[])
            hybrids = list(runner.results([[path, "--seed", seed] for seed in range(3)], 30))
            costs = [result["objective"] for result in hybrids]
            proven = fmean(100 * (1 if result["gap"] is None else result["gap"]) for result in hybrids)
            on_means = fmean(result["metrics"].get("mean_demand_plan_cost", math.nan) for result in hybrids)
            spread = 100 * (max(costs) / min(costs) - 1)
            print_row(preset, *map(cost, costs), spread, proven, cost(on_means))


def solomon(runner: Runner) -> None:
    print_heading("instance", "hybrid", "proven gap")
    chosen = runner.cases("vrptw/solomon")
    results = runner.results(([case.path, "--demand", "normal:0.2"] for case in chosen), 30)
    for case, result in zip(chosen, results, strict=True):
        print_row(case.name, cost(result["objective"]), "-" if result["gap"] is None else 100.0 * result["gap"])


def large(runner: Runner) -> None:
    print_heading("instance", "cost", "routes", "proven gap", "saved on the plan for mean demands")
    chosen = runner.cases("cvrp/x")
    results = runner.results(([case.path, "--demand", "normal:0.2"] for case in chosen), 10)
    gaps = []
    for case, result in zip(chosen, results, strict=True):
        saved = 100 * (1 - result["objective"] / result["metrics"]["mean_demand_plan_cost"])
        gaps.append(100.0 if result["gap"] is None else 100.0 * result["gap"])
        print_row(case.name, round(result["objective"]), len(result["plan"]["routes"]), gaps[-1], saved)
    if gaps:
        print_row("mean", "", "", fmean(gaps), "")


PARTS = {part.__name__: part for part in (tiny, poisson, proofs, louveaux, shelters, solomon, large)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--names", default="", help="only published instances whose names start so, such as P-,E031")
    parser.add_argument("--time-limit", type=float, help="in place of each part's own")
    parser.add_argument("--threads", type=int, help="of each run; all cores by default")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, each on one core")
    asked = parser.parse_args()
    for name in asked.parts or PARTS:
        print(f"\n## {name}\n")
        PARTS[name](Runner(asked))


if __name__ == "__main__":
    main()

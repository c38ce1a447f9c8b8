"""The tests' 46 tiny instances of `vrp`, by the clock: does each method reach, or prove, every optimum in its time?"""

import sys

from measuring import ROOT, print_heading, print_row, rows_of

import routeproof

CASES = ROOT / "tests" / "cases" / "general"
SECONDS = {"sa": 1, "ga": 1, "tabu": 1, "hybrid": 10, "exact": 10}


def seconds_to(optimum: float, file: str, method: str) -> float | None:
    """Until the optimum is proved, or for a heuristic found; None if it never is."""
    proves = method in ("hybrid", "exact")

    def is_found(progress: routeproof.Progress) -> bool:
        return not proves and progress.objective == optimum

    result = routeproof.solve(CASES / file, method, time_limit=SECONDS[method], progress=is_found)
    return result.seconds if result.objective == optimum and (result.status == "optimal" or not proves) else None


def main() -> None:
    optima = {row["file"]: float(row["optimum"]) for row in rows_of(CASES / "expected.csv")}
    print_heading("method", "limit, s", "optima", "slowest, s")
    missed = []
    for method, limit in SECONDS.items():
        found = {file: seconds_to(optimum, file, method) for file, optimum in optima.items()}
        times = [seconds for seconds in found.values() if seconds is not None]
        print_row(method, limit, f"{len(times)} of {len(found)}", max(times, default="-"))
        missed += [f"{method} on {file}" for file, seconds in found.items() if seconds is None]
    if missed:
        sys.exit(f"Missed: {', '.join(missed)}.")


if __name__ == "__main__":
    main()

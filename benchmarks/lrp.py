"""Location-routing against the public sets: plans, proofs, and a large fuzzy instance."""

import argparse
import tempfile
from pathlib import Path
from statistics import fmean

from measuring import cases, on_cores, print_heading, print_row, solve, tiny_optima

import routeproof
from routeproof.instances.formats import json_text
from routeproof.instances.lrp.instance import Lrp


def solve_each(options, runs, seconds):
    """Each run is a path and further flags."""
    flags = ["--time-limit", options.time_limit or seconds, "--threads", options.threads]
    return on_cores(
        options.jobs, lambda run, core: solve(*run, *flags, core=core if options.threads == 1 else None), runs
    )


def chosen(options, *sets):
    return [case for case in cases(*sets) if options.only in case.name]


def proven_gap(result):
    return 100.0 if result["gap"] is None else 100.0 * result["gap"]


def tiny(options):
    optima = tiny_optima("lrp")
    print_heading("method", "cases", "optimum reached", "proved", "most seconds")
    for method, seconds in {"exact": 10, "hybrid": 10, "sa": 1, "ga": 1, "tabu": 1}.items():
        results = list(solve_each(options, [(path, "--method", method) for path in optima], seconds))
        pairs = zip(results, optima.values(), strict=True)
        reached = sum(abs((result["objective"] or 0) - optimum) < 1e-5 for result, optimum in pairs)
        proved = sum(result["status"] == "optimal" for result in results)
        print_row(method, len(results), reached, proved, float(max(result["seconds"] for result in results)))


def solutions(options):
    print_heading("set", "solution files", "valid, at the stated cost")
    for name in sorted({case.set for case in cases("lrp")}):
        results = [routeproof.verify(case.path, case.path.with_suffix(".sol"), time_limit=0) for case in cases(name)]
        agreeing = sum(result.status == "feasible" and "claimed_objective" not in result.metrics for result in results)
        print_row(name, len(results), agreeing)


def quality(options):
    for name in sorted({case.set for case in chosen(options, "lrp")}):
        print_heading(name, "best known", options.method, "above it, %", "proven gap, %", "seconds")
        runs, figures = chosen(options, name), []
        results = solve_each(options, [(case.path, "--method", options.method) for case in runs], 30)
        for case, result in zip(runs, results, strict=True):
            figures.append((case.gap(result["objective"]), proven_gap(result), float(result["seconds"])))
            print_row(case.name, case.best_known, result["objective"], *figures[-1])
        print_row("mean", "", "", *map(fmean, zip(*figures, strict=True)))
        print()


def proofs(options):
    print_heading("instance", "method", "status", "cost", "proven gap, %", "seconds")
    small = [case for case in chosen(options, "lrp") if len(routeproof.read(case.path).customers) <= 22]
    runs = [(case, method) for case in small for method in ("hybrid", "exact")]
    results = solve_each(options, [(case.path, "--method", method) for case, method in runs], 60)
    for (case, method), result in zip(runs, results, strict=True):
        print_row(case.name, method, result["status"], result["objective"], proven_gap(result), result["seconds"])


def generated(options):
    """Fuzzy data with windows, depots without slack, and twenty depots."""
    print_heading("instance", "status", "cost", "open depots", "proven gap, %", "first plan, s")
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for preset, seed in ((preset, seed) for preset in ("fuzzy", "tight", "tuzun") for seed in range(3)):
            instance = Lrp.generate(customers=200, preset=preset, seed=seed)
            if options.only in instance.name:
                paths.append(Path(folder, f"{instance.name}.json"))
                paths[-1].write_text(json_text.write(instance.to_json()), encoding="utf-8")
        results = list(solve_each(options, [(path,) for path in paths], 10))
        for result in results:
            first = next((point["seconds"] for point in result["convergence"] if point["best"] is not None), None)
            opened = len(result["metrics"].get("depots", []))
            print_row(result["instance"], result["status"], result["objective"], opened, proven_gap(result), first)
        if results:
            print_row("mean", "", "", "", fmean(map(proven_gap, results)), "")


PARTS = {part.__name__: part for part in (tiny, solutions, quality, proofs, generated)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="repeatable; all by default")
    parser.add_argument("--time-limit", type=float, help="in place of each part's own")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--method", default="hybrid", help="for the part quality")
    parser.add_argument("--only", default="", metavar="TEXT", help="instances whose name holds this")
    options = parser.parse_args()
    for name in options.part or PARTS:
        print(f"\n## {name}\n")
        PARTS[name](options)


if __name__ == "__main__":
    main()

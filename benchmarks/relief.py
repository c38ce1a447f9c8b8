"""Measures relief dispatch: the tiny cases, and the two sizes that are to be proved."""

import argparse
import itertools
import json
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from measuring import on_cores, print_heading, print_row, solve, tiny_optima

from routeproof.instances.relief.generate import Shape, generate_shape

NEEDS, STOCKS = (0.6, 1.5, 3), (0.5, 1.1, 3)  # by weight, as multiples of the fleet's capacity


def each(arguments, runs, seconds=None):
    """The result of each run, which is a path and its flags."""
    limits = "--time-limit", seconds or arguments.time_limit, "--threads", arguments.threads

    def task(run, core):
        return solve(*run, *limits, core=core if arguments.threads == 1 else None)

    return list(on_cores(arguments.jobs, task, runs))


def tiny(arguments):
    best = tiny_optima("relief")
    print_heading("method", "cases", "optimum reached", "proved", "mean seconds")
    for method, seconds in (("hybrid", None), ("exact", None), ("sa", 1), ("ga", 1), ("tabu", 1)):
        results = each(arguments, [(path, "--method", method) for path in best], seconds)
        reached = sum(abs(got["objective"] - value) < 1e-5 for got, value in zip(results, best.values(), strict=True))
        print_row(method, len(best), reached, proved(results), mean(result["seconds"] for result in results))


def proved(results):
    return sum(result["status"] == "optimal" for result in results)


def sized(arguments, vehicles, destinations):
    print_heading("size", "needs", "stock", "instances", "proved", "mean gap %", "worst gap %", "mean seconds")
    everything = []

    def report(needs, stock, results):
        gaps = [100 * result["gap"] if result["gap"] is not None else float("inf") for result in results]
        figures = proved(results), f"{mean(gaps):.5f}", f"{max(gaps):.5f}", mean(got["seconds"] for got in results)
        print_row(f"{vehicles} x {destinations}", str(needs), str(stock), len(results), *figures)

    with TemporaryDirectory() as folder:
        for number, (needs, stock) in enumerate(itertools.product(NEEDS, STOCKS)):
            paths = [Path(folder, f"{seed}.json") for seed in range(arguments.seeds)]
            for seed, path in enumerate(paths, start=100 * number):
                path.write_text(json.dumps(generate_shape(Shape(vehicles, destinations, needs, stock), seed)))
            results = each(arguments, [(path,) for path in paths])
            report(needs, stock, results)
            everything += results
    report("all", "all", everything)


PARTS = {
    "tiny": tiny,
    "small": lambda arguments: sized(arguments, 7, 6),
    "large": lambda arguments: sized(arguments, 100, 80),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=2, help="instances for each level of needs and stock")
    chosen = parser.parse_args()
    for part in chosen.parts:
        PARTS[part](chosen)
        print()

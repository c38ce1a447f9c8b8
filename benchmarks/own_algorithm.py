"""The time of each call of `LocalSearch` with 100 customers, and the gap of the GA in docs/own-algorithm.md."""

import argparse
import re
import time
from statistics import fmean
from typing import Any

import numpy as np
from measuring import ROOT, cases, print_heading, print_row

import routeproof


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10)
    asked, rng = parser.parse_args(), np.random.default_rng(0)
    print_heading("instance", "cost, µs", "cost of lists", "split", "repair", "improve")
    for case in (case for case in cases("cvrp/x", "vrptw") if case.name in ("X-n101-k25", "RC101")):
        search = routeproof.LocalSearch(case.path, **case.options)
        tours = [1 + rng.permutation(100) for _ in range(300)]
        plans = [search.split(tour) for tour in tours]
        arrays, broken = [list(map(np.array, plan)) for plan in plans], [np.array_split(tour, 15) for tour in tours]
        calls = (search.cost, arrays), (search.cost, plans), (search.split, tours), (search.repair, broken)
        print_row(case.name, *(microseconds(*each) for each in (*calls, (search.improve, plans))))
    page = (ROOT / "docs" / "own-algorithm.md").read_text(encoding="utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.S)[0], names := dict[str, Any]())
    case = next(case for case in cases("cvrp/x") if case.name == "X-n101-k25")
    instance = routeproof.read(case.path)
    found = [names["genetic_algorithm"](instance, asked.time_limit, seed=seed) for seed in range(asked.seeds)]
    gaps = [case.gap(routeproof.check(instance, routes).objective) for routes in found]
    print(f"\nThe tutorial's GA on {case.name}: {fmean(gaps):.2f}% above the optimum, and {max(gaps):.2f}% at worst")


def microseconds(call: Any, inputs: list[Any]) -> float:
    call(inputs[0])  # which may compile
    began = time.perf_counter()
    for each in inputs:
        call(each)
    return 1e6 * (time.perf_counter() - began) / len(inputs)


if __name__ == "__main__":
    main()

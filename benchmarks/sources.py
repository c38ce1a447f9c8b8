"""The tables of docs/sources.md: each source's published figures beside `classic`, `hybrid` and the proven bound.

`classic` ends on its generations, so its figures are the same on any machine. `hybrid` has two cores and a time limit.
"""

import argparse
import logging
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from statistics import fmean, pstdev

from measuring import DATA, cases, print_row

import routeproof
from routeproof.instances.catalogue import EXAMPLES
from routeproof.instances.lrp2e.instance import Lrp2e
from routeproof.instances.vrpsd.instance import Vrpsd

# Michel Tavera (2018), variant `refined`, on CMT1 to CMT14. They include service time, which we subtract.
CMT = (
    *(576.61, 926.31, 1002.61, 1207.31, 1717.87, 1142.33, 1818.16),
    *(2276.54, 3713.29, 4923.91, 1372.90, 948.57, 7876.19, 10035.29),
)
# Ruiz Vega (2018): the best of 10 runs; and at the levels 0, 0.1, ..., 1 the best of 30, with its extra distance
BARRETO = {
    "Gaskell67-21x5": 432.9,
    "Gaskell67-22x5": 785.0,
    "Gaskell67-32x5-1": 697.0,
    "Christofides69-50x5": 728.5,
    "Christofides69-75x10": 1157.6,
    "Christofides69-100x10": 1210.7,
    "Daskin95-150x10": 67326.4,
}
SWEEP_COSTS = 24522, 24629, 25668, 24696, 25686, 25680, 26698, 26690, 26754, 26717, 28748
SWEEP_EXTRA = 172, 69, 68, 60, 27, 13, 0, 0, 0, 0, 0

logging.disable(logging.WARNING)  # of dropped windows, for every run


def classic(instance, seed, **parameters):
    """Its `seconds` are those of the processor, since two run at a time."""
    began = time.process_time()
    result = routeproof.solve(instance, "classic", iterations=10**9, seed=seed, threads=1, parameters=parameters)
    return replace(result, seconds=time.process_time() - began)


def classics(pool, instance, seeds, **parameters):
    return list(pool.map(partial(classic, instance, **parameters), range(seeds)))


def hybrid(instance, seconds):
    """An untimed run first, so that the limit is not spent on loading the searches."""
    routeproof.solve(instance, "sa", iterations=1, threads=1)
    return routeproof.solve(instance, time_limit=seconds, threads=2)


def proven(result, shown=float):
    return tuple("-" if figure is None else shown(figure) for figure in (result.objective, result.bound))


def cheapest(results):
    return min(results, key=lambda result: result.objective)


def mean_metric(results, name):
    return fmean(result.metrics[name] for result in results)


def heading(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def solomon(name):
    return routeproof.read(DATA / "vrptw" / "solomon" / f"{name}.txt", demand="normal:0.2")


def cvrp(pool):
    heading("instance", "best known", "published", "`classic`", "% above published", "routes", "`hybrid`", "bound")
    chosen, above = sorted(cases("cvrp/cmt"), key=lambda case: int(case.name[3:])), {}
    instances = [routeproof.read(case.path, **case.options) for case in chosen]
    results = list(pool.map(partial(classic, seed=0), instances))
    for number, (case, instance, result) in enumerate(zip(chosen, instances, results, strict=True), start=1):
        published = float(CMT[number - 1] - instance.graph.service.sum())
        above[number] = 100 * (result.objective / published - 1)
        ours = result.objective, above[number], result.metrics["routes"]
        print_row(case.name, case.best_known, published, *ours, *proven(hybrid(instance, 3)))
    for name, numbers in {"1-5, 11, 12": (1, 2, 3, 4, 5, 11, 12), "1-3, 12": (1, 2, 3, 12), "all": above}.items():
        print_row(f"mean of {name}", "", "", "", fmean(above[number] for number in numbers), "", "", "")


def vrpsd(pool):
    heading("instance", "`classic`: GA", "`classic`: swarm", "runs that the swarm wins", "`hybrid`", "bound")
    instances = {name: solomon(name) for name in ("C101", "C201", "R101", "R201", "RC101", "RC201")}
    instances |= {preset: Vrpsd.generate(preset=preset) for preset in ("shelters:0.3", "shelters:0.6")}
    # All at once, since five runs would leave one of two cores idle.
    pending = [pool.map(partial(classic, instance, generations=100), range(5)) for instance in instances.values()]
    for (name, instance), results in zip(instances.items(), [list(runs) for runs in pending], strict=True):
        wins = sum(result.metrics["pso_best"] < result.metrics["ga_best"] for result in results)
        stages = mean_metric(results, "ga_best"), mean_metric(results, "pso_best")
        print_row(name, *stages, f"{wins} of 5", *proven(hybrid(instance, 3)))


def after_generations(generations):
    return classic(solomon("C101"), 0, generations=generations, variant="ga")


def curve(pool):
    results = list(pool.map(after_generations, (1, 10, 25, 50, 100, 150, 200, 300)))
    heading("generations", *(result.metrics["generations"] for result in results))
    print_row("best", *(round(result.objective) for result in results))
    print_row("mean of the parents", *(round(result.convergence[-1]["mean"]) for result in results))
    print_row("CPU seconds", *(f"{result.seconds:.1f}" for result in results))


def lrp(pool):
    heading("instance", "best known", "published", "`classic`", "% above published", "`hybrid`", "bound")
    named, above = {case.name: case for case in cases("lrp/barreto")}, []
    for name, published in BARRETO.items():
        instance = routeproof.read(named[name].path)
        ours = float(cheapest(classics(pool, instance, 10)).objective)
        above.append(100 * (ours / published - 1))
        print_row(name, named[name].best_known, published, ours, above[-1], *proven(hybrid(instance, 2)))
    print_row("mean", "", "", "", fmean(above), "", "")


def sweep(pool):
    heading("level", "published", "its extra", "`classic`", "its extra", "`hybrid`", "its extra", "bound")
    for tenths, published in enumerate(zip(SWEEP_COSTS, SWEEP_EXTRA, strict=True)):
        instance = routeproof.read(DATA.parent / "cases" / "published" / "ruiz.json", vehicle_credibility=tenths / 10)
        ours = cheapest(classics(pool, instance, 30)), hybrid(instance, 1.5)
        extras = (routeproof.simulate(instance, result).metrics["mean_extra_distance"] for result in ours)
        figures = (
            round(figure) for each, extra in zip(ours, extras, strict=True) for figure in (each.objective, extra)
        )
        print_row(f"{tenths / 10:g}", *published, *figures, proven(ours[1], round)[1])


def lrp2e(pool):
    heading("preset", "`classic`", "its CPU seconds", "`hybrid`", "bound")
    for preset in ("small", "medium", "large"):
        results = classics(pool, instance := Lrp2e.generate(preset=preset), 2)
        seconds, ours = fmean(result.seconds for result in results), hybrid(instance, 4)
        cost = fmean(result.objective for result in results)
        print_row(preset, round(cost), f"{seconds:.1f}", *proven(ours, round))


def relief(pool):
    aims = "utilisation, %", "coverage, %", "repeats", "converged at"
    heading("example", "adaptive", "`classic`", "deviation / mean, %", *aims, "`hybrid`", "bound")
    print_row("published aim", "", "", "", "above 85", 100, 0, "by 200", "", "")
    for path in sorted(EXAMPLES.glob("relief-*.json")):
        ours = proven(hybrid(path, 4))
        for adaptive in ("false", "true"):
            results = classics(pool, path, 10, adaptive=adaptive)
            scores = [result.objective for result in results]
            shares = (100 * mean_metric(results, name) for name in ("utilisation", "coverage"))
            repeats = fmean(len(result.metrics["repeated_destinations"]) for result in results)
            figures = fmean(scores), 100 * pstdev(scores) / fmean(scores), *shares, repeats
            name = path.stem.removeprefix("relief-")
            print_row(name, adaptive, *figures, round(mean_metric(results, "converged_at")), *ours)


PARTS = {part.__name__: part for part in (cvrp, vrpsd, curve, lrp, sweep, lrp2e, relief)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    with ProcessPoolExecutor(2) as processes:
        for part in parser.parse_args().parts:
            print(f"\n## {part}")
            PARTS[part](processes)

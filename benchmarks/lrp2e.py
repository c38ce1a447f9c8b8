"""Two-echelon location-routing: the tiny cases, the public sets, the published shapes, and the largest one's gap."""

import argparse
import json
import tempfile
from pathlib import Path
from statistics import mean

import numpy as np
from measuring import cases, on_cores, print_heading, print_row, solve, tiny_optima

import routeproof
from routeproof.instances.lrp2e.instance import Lrp2e


def each(arguments, runs, seconds):
    """The result of each run, which is a path and its flags."""
    limits = "--time-limit", arguments.time_limit or seconds, "--threads", arguments.threads

    def task(run, core):
        return solve(*run, *limits, core=core if arguments.threads == 1 else None)

    return list(on_cores(arguments.jobs, task, runs))


def cost(result):
    return float("inf") if result["objective"] is None else result["objective"]


def proven_gap(result):
    return 100.0 * (1 if result["gap"] is None else result["gap"])


def tiny(arguments):
    optima = tiny_optima("lrp2e")
    print_heading("method", "time limit", "cases", "optimum reached", "proved", "mean seconds", "most seconds")
    for method, seconds in (("exact", 20), ("hybrid", 20), ("sa", 1), ("ga", 1), ("tabu", 1)):
        results = each(arguments, [(path, "--method", method) for path in optima], seconds)
        reached = sum(cost(result) == optimum for result, optimum in zip(results, optima.values(), strict=True))
        proved, times = sum(result["status"] == "optimal" for result in results), [r["seconds"] for r in results]
        print_row(method, arguments.time_limit or seconds, len(optima), reached, proved, mean(times), max(times))


def checker(_):
    print_heading("instance", "reference", "cost of its .sol", "valid")
    for case in cases("lrp2e"):
        verdict = routeproof.check(case.path, case.path.with_suffix(".sol"))
        print_row(case.name, round(case.best_known), round(verdict.objective), verdict.valid)


def public(arguments):
    print_heading("instance", "reference", "cost", "% above the reference", "proven gap %", "seconds")
    chosen = cases("lrp2e")
    results = each(arguments, [(case.path,) for case in chosen], 30)
    figures = [(case.gap(r["objective"]), proven_gap(r), r["seconds"]) for case, r in zip(chosen, results, strict=True)]
    for case, result, row in zip(chosen, results, figures, strict=True):
        print_row(case.name, round(case.best_known), cost(result), *row)
    for name, summary in (("mean", mean), ("most", max)):
        print_row(name, "", "", *map(summary, zip(*figures, strict=True)))


def shape(arguments, preset, seconds):
    """Generated instances, each solved from several seeds, and by `classic`."""
    figures = "spread of seeds %", "mean / classic", "proven gap %", "seconds to a plan, at most"
    print_heading("instance", "best", "worst", "classic", *figures)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for number in range(arguments.instances):
            instance, path = Lrp2e.generate(preset=preset, seed=number), Path(folder) / f"{number}.json"
            path.write_text(json.dumps(instance.to_json()), encoding="utf-8")
            runs = [(path, "--seed", seed) for seed in range(arguments.seeds)]
            *results, classic = each(arguments, [*runs, (path, "--method", "classic")], seconds)
            costs, first = [cost(result) for result in results], max(map(first_plan_seconds, results))
            spread = 100 * (max(costs) / min(costs) - 1)
            rows.append((spread, mean(costs) / cost(classic), mean(map(proven_gap, results)), first))
            print_row(instance.name, min(costs), max(costs), cost(classic), *rows[-1])
    print_row("mean", "", "", "", *map(mean, zip(*rows, strict=True)))


def with_unlike_vehicles(seed):
    """The largest shape with vehicles that differ sixfold in size, and its kinds of cost each scaled by 1/3 to 3."""
    data, rng = Lrp2e.generate(preset="large", seed=seed).to_json(), np.random.default_rng(seed)
    opening, fixed, travel = 3 ** rng.uniform(-1, 1, 3)
    for facility in data["depots"] + data["centres"]:
        facility["opening_cost"] = round(opening * facility["opening_cost"])
    centre = max(each["capacity"] for each in data["centres"])
    for key, middle, period_cost, rate in (("first_vehicles", centre, 5000, 2), ("second_vehicles", 100, 1000, 1)):
        for vehicle in data[key]:
            size = 6 ** rng.uniform(-0.5, 0.5)
            vehicle["capacity"] = round(middle * size)
            vehicle["period_cost"] = round(fixed * period_cost * size * rng.uniform(0.6, 1.4))
            vehicle["trip_cost"] = round(fixed * period_cost / 4 * size * rng.uniform(0.6, 1.4))
            vehicle["cost_per_distance"] = round(travel * rate * size**0.6 * rng.uniform(0.75, 1.25), 2)
    return Lrp2e.from_json(data | {"name": f"unlike-vehicles-seed{seed}"})


def gaps(arguments):
    """The proven gap on two instances of the largest shape as generated, and on two whose vehicles differ widely."""
    instances = [Lrp2e.generate(preset="large", seed=seed) for seed in (101, 102)]
    instances += [with_unlike_vehicles(seed) for seed in (103, 104)]
    print_heading("instance", "cost", "bound", "proven gap %", "MB")
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{instance.name}.json" for instance in instances]
        for instance, path in zip(instances, paths, strict=True):
            path.write_text(json.dumps(instance.to_json()), encoding="utf-8")
        results = each(arguments, [(path,) for path in paths], 60)
    for instance, result in zip(instances, results, strict=True):
        print_row(instance.name, cost(result), result["bound"], proven_gap(result), result["megabytes"])
    print_row("mean", "", "", mean(map(proven_gap, results)), "")


def first_plan_seconds(result):
    return float(next((point["seconds"] for point in result["convergence"] if point["best"] is not None), "inf"))


PARTS = {
    "tiny": tiny,
    "checker": checker,
    "public": public,
    "small": lambda arguments: shape(arguments, "small", 5),
    "medium": lambda arguments: shape(arguments, "medium", 30),
    "large": lambda arguments: shape(arguments, "large", 60),
    "gaps": gaps,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--time-limit", type=float, help="replaces each part's own")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--instances", type=int, default=1, help="of each shape")
    parser.add_argument("--seeds", type=int, default=3, help="for each instance of a shape")
    chosen = parser.parse_args()
    for part in chosen.parts:
        PARTS[part](chosen)
        print()

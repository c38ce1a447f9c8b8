"""Plans and bounds under a limit on stops that the user writes in Pyomo, beside PyVRP and HiGHS alone.

PyVRP gets the stops as a second load, and its plan is the reference. It runs beside HiGHS alone, on
a core each; the hybrid has two cores. Each instance takes twice the time limit.
"""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from measuring import cases, print_heading, print_row, solve, tiny_optima

import routeproof

# Each limit is below the mean number of stops in the best plan without it.
LIMITS = {"B-n31-k5": 5, "E-n51-k5": 7, "X-n101-k25": 3, "X-n120-k6": 15}


def limit_stops(most: int) -> Callable[[Any], None]:
    """With variables of the user's own, as Miller, Tucker and Zemlin would count."""

    def extend(model: Any) -> None:
        import pyomo.environ as pyo

        m = model.pyomo
        m.visit = pyo.Var(m.customers, bounds=(1, most))
        pairs = [(i, j) for i, j in m.arcs if i in m.customers and j in m.customers]
        m.few_stops = pyo.Constraint(
            pairs, rule=lambda m, i, j: m.visit[i] + most * m.arc[i, j] <= m.visit[j] + most - 1
        )

    return extend


globals().update({f"at_most_{most}": limit_stops(most) for most in range(1, 50)})  # for --extend


def by_pyvrp(path: Path, most: int, seconds: float, seed: int) -> float:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    instance, model = routeproof.read(path), pyvrp.Model()
    places = [model.add_location(0, 0) for _ in instance.demands]
    model.add_depot(places[0])
    for place, demand in zip(places[1:], instance.demands[1:], strict=True):
        model.add_client(place, delivery=[int(demand), 1])
    model.add_vehicle_type(len(places), capacity=[int(instance.vehicles.capacity), most])
    for tail, lengths in zip(places, instance.matrix.tolist(), strict=True):
        for head, length in zip(places, lengths, strict=True):
            model.add_edge(tail, head, int(length))
    best = model.solve(MaxRuntime(seconds), seed=seed, display=False).best
    routes = [[each.idx + 1 for each in route if each.is_client()] for route in best.routes()]
    verdict = routeproof.check(instance, routes)
    return verdict.objective if verdict.valid and max(map(len, routes)) <= most else math.inf


def model_alone_on_tiny_cases() -> None:
    print_heading("problem", "cases", "proved at the expected optimum", "most seconds", packages=("highspy", "pyomo"))
    for problem in ("cvrp", "lrp", "vrpsd", "lrp2e", "relief"):
        optima = tiny_optima(problem)
        results = [routeproof.solve(path, "exact", parameters={"stages": "model"}, time_limit=60) for path in optima]
        pairs = zip(results, optima.values(), strict=True)
        right = sum(
            each.status == "optimal" and math.isclose(each.objective, best, rel_tol=1e-6) for each, best in pairs
        )
        print_row(problem, len(results), right, max(each.seconds for each in results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(LIMITS), help="instances, as NAME or NAME:STOPS")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--without-highs", action="store_true")
    parser.add_argument("--tiny", action="store_true", help="instead, solve the tiny cases with stages=model")
    given = parser.parse_args()
    if given.tiny:
        model_alone_on_tiny_cases()
        return
    paths = {case.name: case.path for case in cases("cvrp")}
    print_heading(
        *("instance", "stops", "PyVRP", "`hybrid`", "% above", "its bound", "HiGHS alone", "% above", "its bound"),
        packages=("highspy", "pyomo", "pyvrp"),
    )
    for name, _, stops in (each.partition(":") for each in given.names):
        most = int(stops or LIMITS[name])
        flags = ("--extend", f"{__file__}:at_most_{most}", "--time-limit", given.seconds, "--seed", given.seed)
        results = [solve(paths[name], *flags, "--threads", 2)]
        with ThreadPoolExecutor(1) as pool:
            alone = (
                None
                if given.without_highs
                else pool.submit(solve, paths[name], *flags, "--method", "exact", "--threads", 1)
            )
            reference = by_pyvrp(paths[name], most, given.seconds, given.seed)
        cells = []
        for result in results + ([alone.result()] if alone else []):
            routes = result["plan"]["routes"] if result["plan"] else []
            if any(len(route["stops"]) > most for route in routes) or (result["bound"] or 0) > reference:
                raise SystemExit(f"{name}: a plan breaks the limit, or a bound is above PyVRP's plan")
            cost = result["objective"]
            cells += [cost or "none", 100 * (cost / reference - 1) if cost else "", result["bound"]]
        print_row(name, most, round(reference), *cells)


if __name__ == "__main__":
    main()

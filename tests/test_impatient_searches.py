"""With tiny populations and no patience, a few iterations reach crossover, culling, shakes and restarts."""

import pytest

import routeproof
from routeproof.instances.cvrp.instance import Cvrp
from routeproof.instances.lrp2e.instance import Lrp2e
from routeproof.instances.relief.instance import Relief
from routeproof.instances.vrpsd.instance import Vrpsd

INSTANCES = {
    "cvrp": lambda: Cvrp.generate(customers=9, seed=1),
    "vrpsd": lambda: Vrpsd.generate(customers=9, seed=1),
    "lrp2e": lambda: Lrp2e.generate(customers=8, seed=1),
    "relief": lambda: Relief.generate(customers=4, seed=1),
}
CASES = [
    ("cvrp", "ga", 30, {"population": 2, "patience": 12, "order_crossover": 0.5}),
    ("vrpsd", "ga", 20, {"population": 2, "patience": 10, "order_crossover": 0.5}),
    ("vrpsd", "classic", 200, {"population": 8, "particles": 6, "swarm_iterations": 4}),
    ("lrp2e", "classic", 60, {"population": 4, "generations": 8, "crossover": 0.7, "mutation": 0.3}),
    ("relief", "ga", 40, {"population": 3, "patience": 8, "education": 3}),
    ("relief", "tabu", 60, {"candidates": 2, "patience": 4}),
    ("relief", "classic", 30, {"population": 6, "mutation": 0.8, "adaptive": True}),
]


@pytest.mark.parametrize(("problem", "method", "iterations", "parameters"), CASES)
def test_the_plan_is_valid_repeats_and_is_no_worse_than_an_early_one(problem, method, iterations, parameters, caplog):
    instance = INSTANCES[problem]()
    early, result, again = (
        routeproof.solve(instance, method, iterations=count, threads=1, parameters=parameters)
        for count in (1, iterations, iterations)
    )
    verdict = routeproof.check(instance, result.plan)
    assert verdict.valid
    assert verdict.objective == result.objective
    assert result.plan == again.plan
    better = max if problem == "relief" else min
    assert early.objective is None or better(early.objective, result.objective) == result.objective
    assert not [record for record in caplog.records if record.levelname == "WARNING"]

import re

import pytest

import routeproof
from routeproof.instances.cvrp.instance import Cvrp

from exhaustive import optimum
from samples import effort, random_cvrp

ONE_EACH = [[customer] for customer in range(1, 8)]


def test_an_optimal_plan_is_called_so():
    instance = random_cvrp("plain", 1)
    cost, routes = optimum(instance.graph)
    result = routeproof.verify(instance, [route[1:] for route in routes], time_limit=60)
    assert (result.status, result.bound, result.better, result.message) == (
        "optimal",
        cost,
        None,
        "The plan is optimal.",
    )


@pytest.mark.compiled
@pytest.mark.parametrize("kind", ["plain", "real-distances"])
def test_the_sentence_encloses_the_true_excess(kind):
    instance = random_cvrp(kind, 1)
    cost, _ = optimum(instance.graph)
    result = routeproof.verify(instance, ONE_EACH, time_limit=60)
    sentence = re.fullmatch(r"The plan is at least (.*)% and at most (.*)% above the optimum.", result.message)
    least, most = map(float, sentence.groups())
    assert most - 0.011 < least <= 100 * (result.objective / cost - 1) <= most
    assert (result.status, len(result.plan["routes"])) == ("feasible", 7)
    assert (result.better.status, result.better.objective) == ("optimal", pytest.approx(cost))


def test_a_time_limit_of_zero_only_checks():
    result = routeproof.verify(random_cvrp("plain", 1), ONE_EACH, time_limit=0)
    assert (result.status, result.bound, result.better) == ("feasible", None, None)


def test_an_invalid_plan_gets_no_bound():
    result = routeproof.verify(random_cvrp("plain", 1), ONE_EACH[1:])
    assert (result.status, result.bound, result.gap) == ("invalid", None, None)


@pytest.mark.parametrize(("digits", "error", "warns"), [(2, 0, False), (6, 0, False), (2, 0.02, True), (0, 0, True)])
def test_a_stated_cost_is_compared_to_its_last_digit(digits, error, warns, caplog):
    instance = random_cvrp("real-distances", 1)
    real = routeproof.check(instance, ONE_EACH).objective
    claimed = round(real + error, digits)
    result = routeproof.verify(instance, {"plan": ONE_EACH, "objective": claimed}, time_limit=0)
    assert (result.status, result.objective) == ("feasible", real)
    assert result.metrics.get("claimed_objective") == (claimed if warns else None)
    assert ("states a cost" in caplog.text) == warns


def test_a_results_options_apply_again_unless_overridden():
    instance = Cvrp.generate(customers=20)
    result = routeproof.solve(instance, "sa", iterations=effort(2000), capacity=5000, distances="exact")
    again = routeproof.verify(instance, result, time_limit=0)
    assert (again.status, again.objective, again.options) == ("feasible", result.objective, result.options)
    assert routeproof.check(instance, result).objective == result.objective
    overridden = routeproof.verify(instance, result.to_json(), time_limit=0, capacity=100)
    assert (overridden.status, overridden.options) == ("invalid", {"distances": "exact", "capacity": 100})


@pytest.mark.parametrize(
    ("plan", "named"),
    [
        (ONE_EACH, None),
        ([list(range(1, 8))], "load|capacity"),
        (ONE_EACH[1:], r"\[s1\]"),
        ([*ONE_EACH, [9]], "site_exists"),
    ],
)
def test_the_model_names_what_a_plan_violates(plan, named):
    names = routeproof.verify(random_cvrp("plain", 0), plan, time_limit=0, model=True).metrics["model_violations"]
    assert any(re.search(named, name) for name in names) if named else names == []


@pytest.mark.parametrize(
    "text",
    [
        "Route #1: 1 2\nRoute #2: 3\nCost 5\n",
        "\ufeffroute 1 : 0 1 2 0\r\n\r\nRoute#2:3\r\nTime 2.5\r\n",
        "[[1, 2], [3]]",
    ],
)
def test_plans_in_files(tmp_path, text):
    (path := tmp_path / "plan").write_text(text, encoding="utf-8")
    result = routeproof.verify(random_cvrp("plain", 0, 3), path, time_limit=0)
    assert [route["stops"] for route in result.plan["routes"]] == [["s1", "s2"], ["s3"]]


@pytest.mark.parametrize(
    "text", ["Route #1: 1 x", "Route #1: 1\n2 3", "Route #1 1 2 3", "Route #1: 1 2 3\nVehicle 2: 1 2"]
)
def test_a_sol_line_that_cannot_be_read_is_not_skipped(tmp_path, text):
    (path := tmp_path / "plan.sol").write_text(text)
    with pytest.raises(routeproof.InputError, match=r"plan.sol: line \d"):
        routeproof.verify(random_cvrp("plain", 0, 3), path, time_limit=0)


def test_a_plan_too_large_for_the_model_is_still_checked(caplog):
    result = routeproof.verify(Cvrp.generate(customers=400), [[1]], time_limit=0, model=True)
    assert (result.status, "model_violations" in result.metrics) == ("invalid", False)
    assert "not loaded into the model" in caplog.text

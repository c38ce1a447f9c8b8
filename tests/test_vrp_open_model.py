"""A user's own constraints and objective on a `vrp`."""

import json

import highspy
import pyomo.environ as pyo
import pytest
import vrp_exhaustive
from vrp_samples import line, random_vrp_json

import routeproof
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.open import search
from routeproof.hybrid.open.fleet_annealing import FleetAnnealer
from routeproof.models.open.solving import solve_program
from routeproof.models.open.translation import Translation

from running import cli, cli_json
from samples import CASES

TWO_ALIKE = line([{"demand": 1}] * 3, [{"count": 1, "capacity": 3}, {"count": 1, "capacity": 3}])


def without(data, keys):
    if isinstance(data, list):
        return [without(each, keys) for each in data]
    return (
        {key: without(each, keys) for key, each in data.items() if key not in keys} if isinstance(data, dict) else data
    )


def least_cost(model):
    """Of its program, without a worker."""
    outcome = solve_program(Translation(model.pyomo, []).program, 600)
    return None if outcome.values is None else pytest.approx(outcome.bound, rel=1e-6)


@pytest.mark.parametrize(
    ("block", "rules", "keys"),
    [
        ("capacity", {"pickups"}, {"capacity"}),
        ("fleet", {"mixed-fleet"}, {"count"}),
        ("skills", {"skills"}, {"needs"}),
        ("backhauls", {"backhauls"}, {"backhauls_last"}),
        ("windows", {"several-windows", "wages"}, {"window", "windows"}),
        ("releases", {"releases", "windows", "reloads"}, {"release"}),
        ("breaks", {"breaks", "windows", "wages"}, {"breaks"}),
        ("shift", {"shift"}, {"max_shift"}),
        ("duration", {"duration"}, {"max_duration"}),
    ],
)
def test_turning_a_block_off_removes_its_rule_whole(block, rules, keys):
    samples = (random_vrp_json(rules | {"tight"}, seed, customers=3) for seed in range(99))
    data = next(each for each in samples if vrp_exhaustive.optimum(each) != vrp_exhaustive.optimum(without(each, keys)))
    model = routeproof.model(data)
    model.pyomo.component(block).deactivate()
    assert least_cost(model) == vrp_exhaustive.optimum(without(data, keys))


def test_a_limit_is_set_for_one_type_and_one_load():
    data = line([{"demand": {"kg": 2, "boxes": 1}}] * 2, [{"capacity": {"kg": 3, "boxes": 5}}])
    model = routeproof.model(data)
    assert model.violations([[1, 2]]) == ["load_within_capacity[kg,terminal,c1]"]
    model.pyomo.capacity.limit["v1", "kg"] = 4
    result = model.solve(60, threads=1)
    assert (result.status, result.objective, result.extended["case"]) == ("optimal", 40, "changed")


@pytest.mark.parametrize("is_whole_solved", [True, False])
def test_types_that_are_alike_are_told_apart(is_whole_solved, monkeypatch):
    """Our own search takes them for one, so the hybrid must mend its plan."""
    model = routeproof.model(TWO_ALIKE)
    m = model.pyomo
    m.mine = pyo.Constraint(expr=m.serves["v2", "c3"] + m.serves["v1", "c1"] == 2)
    if not is_whole_solved:
        monkeypatch.setattr(search, "solve_on_highs", lambda *_, **__: None)
    monkeypatch.setattr(search, "_propose_ours", lambda _, solver, __: solver.model_solution_of([[0, 1, 2, 3]]))
    bound = pytest.approx(80) if is_whole_solved else None
    stop = None if is_whole_solved else lambda now: now.objective == 80
    result = routeproof.solve(TWO_ALIKE, model=model, time_limit=600, threads=1, progress=stop)
    assert (result.objective, result.bound, model.violations(result)) == (80, bound, [])
    assert {each["vehicle"]: set(each["stops"]) for each in result.plan["routes"]} == {
        "v1": {"c1"},
        "v2": {"c2", "c3"},
    }


@pytest.mark.compiled
def test_a_constraint_on_times_is_paid_for_in_wages():
    """The checker's shift is 40, and is the bound of our own proof. The user makes the vehicle wait for 5."""
    data = line([{"window": [10, 10]}, {"prize": 1000}], [{"count": 1, "cost_per_time": 1}])
    model = routeproof.model(data)
    model.pyomo.late = pyo.Constraint(expr=model.pyomo.service_starts["c2"] >= 25)
    result = routeproof.solve(data, model=model, time_limit=600, threads=1)
    assert (result.status, result.objective, result.extended["case"]) == ("optimal", pytest.approx(85), "added")
    assert routeproof.verify(data, [[1, 2]], model=model, time_limit=0).objective == pytest.approx(85)


@pytest.mark.parametrize(
    "change",
    [
        lambda start: setattr(start, "domain", pyo.NonNegativeIntegers),
        lambda start: start.setlb(15),
        lambda start: start.setlb(840),
    ],
    ids=["on the minute", "a little later", "late in the day"],
)
def test_a_vehicle_may_wait_for_the_time_that_the_user_asks_for(change):
    model = routeproof.model(line([{"service": 0.5}, {}], [{"count": 1, "window": [0, 1080]}]))
    change(model.pyomo.service_starts["c1"])
    change(model.pyomo.service_starts["c2"])
    assert model.violations([[1, 2]]) == []
    model.pyomo.other_way = pyo.Constraint(expr=model.pyomo.arc["c1", "c2"] == 0)
    assert model.violations([[1, 2]]) == ["other_way"]


def test_a_horizon_beyond_the_solvers_tolerances_proves_nothing(caplog):
    data = line([{"window": [1.7e9, 1.7e9 + 5]}, {}], [{"cost_per_time": 1}])
    result = routeproof.solve(data, "exact", parameters={"stages": "model"}, time_limit=600, threads=1)
    assert result.status in ("feasible", "unknown")
    assert "clock_within_horizon" in caplog.text


def test_the_commands_take_the_model(tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(TWO_ALIKE))
    (tmp_path / "plan.json").write_text(json.dumps({"routes": [{"vehicle": "v1", "stops": ["c1", "c3"]}]}))
    (tmp_path / "rules.py").write_text("def apart(model):\n    model.pyomo.arc['c1', 'c3'].fix(0)\n")
    files, extend = (tmp_path / "day.json", tmp_path / "plan.json"), ("--extend", f"{tmp_path / 'rules.py'}:apart")
    assert cli_json("verify", *files, "--model", code=1)["metrics"]["model_violations"] == ["visited_once[c2]"]
    assert "domain of arc[c1,c3]" in cli_json("verify", *files, *extend, code=1)["metrics"]["model_violations"]
    for name in ("day.lp", "day.mps"):
        assert cli("convert", CASES / "general" / "mixed-c-1.json", tmp_path / name).returncode == 0
        (highs := highspy.Highs()).silent()
        highs.readModel(str(tmp_path / name))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(837.5)


@pytest.mark.parametrize("rules", [{"shipments", "reloads", "prizes"}, {"groups", "backhauls", "breaks", "skills"}])
def test_ruin_and_recreate_builds_the_best_plan_from_routes_that_the_model_passes(rules):
    """The user's limit on positions is the instance's `max_stops`."""
    samples = (random_vrp_json(rules, seed, customers=5) for seed in range(99))
    limited = ((each, each | {"vehicles": [v | {"max_stops": 2} for v in each["vehicles"]]}) for each in samples)
    data, same = next(
        each for each in limited if vrp_exhaustive.optimum(each[1]) not in (None, vrp_exhaustive.optimum(each[0]))
    )
    model = routeproof.model(data)
    model.pyomo.few = pyo.Constraint(model.pyomo.customers, rule=lambda m, c: m.no_loops.position[c] <= 2)
    run = model._new_run(Limits.of(600, None, 0, 1), Clock())
    FleetAnnealer(run, None).cool(1e9, 30)
    assert run.cost == pytest.approx(vrp_exhaustive.optimum(same))


@pytest.mark.compiled
def test_a_plan_that_the_model_rejects_is_repaired_with_few_changes():
    model = routeproof.model(TWO_ALIKE)
    model.pyomo.mine = pyo.Constraint(expr=model.pyomo.serves["v2", "c3"] + model.pyomo.serves["v1", "c1"] == 2)
    plan = {"routes": [{"vehicle": "v1", "stops": ["c1", "c2", "c3"]}]}
    result = routeproof.repair(TWO_ALIKE, plan, model=model, time_limit=60)
    assert [each["message"] for each in result.changes] == ["c3 moves from route 1 to route 2"]
    assert model.violations(result) == []

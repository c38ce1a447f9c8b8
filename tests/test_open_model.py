"""A user's own constraints and objective: plans keep them, and no bound of ours is misapplied."""

import json
import math
import shutil

import pyomo.environ as pyo
import pytest
from openpyxl import load_workbook

import routeproof
from routeproof import InputError
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.open import search
from routeproof.hybrid.open.extension import extended_model
from routeproof.models.open import judge
from routeproof.models.open.solving import Outcome
from routeproof.reports.files import Report
from routeproof.reports.writers.page_data import page_data

from exhaustive import optimum as optimum_of
from running import cli, cli_json
from samples import CASES, effort, random_cvrp, random_cvrp_json, tiny_cases
from user_rules import RULES, SOURCE, all_plans, best_of, sum_of_arrivals

PROBLEMS = ("cvrp", "lrp", "vrpsd", "lrp2e", "relief")


def with_three_depots(seed):
    """The two further depots stand beside customers."""
    data = random_cvrp_json("plain", seed, customers=4)
    beside = [
        {"id": f"d{site['id']}", "x": site["x"] + 1, "y": site["y"], "opening_cost": 1}
        for site in data["customers"][:2]
    ]
    return routeproof.read({**data, "problem": "lrp", "depots": data["depots"] + beside, "vehicles": {"capacity": 12}})


def posed(rule, kind, seed):
    """An instance, its model under a rule of the tutorial, what a plan must keep, and its objective."""
    instance = with_three_depots(seed) if rule == "limit_depots" else random_cvrp(kind, seed, customers=5)
    if rule == "arrive_early":
        instance = instance.with_options({"vehicles": 3})
    model = routeproof.model(instance)
    RULES[rule](model, *{"keep_apart": ("s1", "s2"), "limit_stops": (2,)}.get(rule, ()))
    keeps = {
        "keep_apart": lambda plan: not any({"s1", "s2"} <= {*route.stops} for route in plan),
        "limit_stops": lambda plan: all(len(route.stops) <= 2 for route in plan),
        "limit_depots": lambda plan: len({route.depot for route in plan}) <= 1,
    }.get(rule, lambda plan: True)
    return (
        instance,
        model,
        keeps,
        (lambda plan: sum_of_arrivals(instance.graph, plan)) if rule == "arrive_early" else None,
    )


def assert_optimum(result, optimum):
    assert result.status == ("optimal" if optimum < math.inf else "infeasible")
    if optimum < math.inf:
        assert (result.objective, result.bound) == pytest.approx((optimum, optimum), rel=2e-7)


@pytest.mark.parametrize(("path", "optimum"), [tiny_cases(problem)[0] for problem in PROBLEMS])
def test_the_model_alone_reaches_the_optimum(path, optimum):
    result = routeproof.solve(path, "exact", parameters={"stages": "model"}, time_limit=60, threads=1)
    assert (result.status, result.bound_method, result.extended) == ("optimal", "MILP", None)
    assert result.objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(
    ("rule", "kind", "seed"),
    [
        ("keep_apart", "windows", 1),
        ("limit_stops", "huge-capacity", 2),
        ("limit_stops", "tight-fleet", 1),
        ("arrive_early", "real-distances", 0),
        ("limit_depots", "plain", 1),
    ],
)
def test_a_rule_against_exhaustive_search(rule, kind, seed):
    instance, model, keeps, objective = posed(rule, kind, seed)
    optimum = best_of(instance, keeps, objective)
    assert optimum != best_of(instance)
    for result in (model.solve(60, threads=1), routeproof.solve(instance, model=model, time_limit=60, threads=2)):
        assert_optimum(result, optimum)
        assert result.plan is None or keeps(instance.parse_plan(result.plan))
        assert result.extended["case"] == ("changed" if objective else "added")
    for plan in [plan for plan in all_plans(instance.graph) if instance.check(plan).valid][::40][:6]:
        names = {name.partition("[")[0] for name in model.violations(instance.describe(plan)[0])}
        assert names <= {"apart", "few_stops", "few_depots"}
        assert bool(names) != keeps(plan)


@pytest.mark.parametrize("solver", ["glpk", "cbc"])
def test_other_solvers(solver):
    if not shutil.which({"glpk": "glpsol"}.get(solver, solver)):
        pytest.skip(f"{solver} is not installed")
    for case in (("limit_stops", "plain", 0), ("limit_stops", "tight-fleet", 1)):
        instance, model, keeps, _ = posed(*case)
        assert_optimum(model.solve(60, solver), best_of(instance, keeps))
    path, optimum = tiny_cases("relief")[0].values
    assert_optimum(routeproof.model(path).solve(60, solver), optimum)


RELAXATIONS = {
    "block": lambda m: m.capacity.deactivate(),
    "deleted": lambda m: m.del_component("capacity"),
    "limit": lambda m: m.capacity.limit.set_value(1000),
    "rows": lambda m: [row.set_value(m.zero <= 1) for row in m.capacity.component_data_objects(pyo.Constraint)],
}


@pytest.mark.parametrize("how", RELAXATIONS)
def test_no_bound_or_obstacle_of_ours_survives_a_relaxed_capacity(how):
    instance = random_cvrp("plain", 0, customers=5).with_options({"capacity": 3 if how == "block" else 10})
    RELAXATIONS[how]((model := routeproof.model(instance)).pyomo)
    result = routeproof.solve(instance, model=model, time_limit=60, threads=2)
    assert_optimum(result, best_of(instance.with_options({"capacity": 1000})))
    assert result.objective < best_of(instance)
    assert (result.bound_method, result.extended["case"], result.violations) == ("MILP", "changed", [])
    assert routeproof.verify(instance, result, model=model, time_limit=0).status == "feasible"
    assert not routeproof.check(instance, result).valid


def test_fractional_arcs_give_a_bound_and_no_verdict():
    instance = random_cvrp("plain", 1, customers=4)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to((model := routeproof.model(instance)).pyomo)
    result = model.solve(60, threads=1)
    assert result.status in ("unknown", "feasible")
    assert 0 < result.bound < best_of(instance)


def test_one_relief_vehicle_without_its_capacity_takes_more():
    data = json.loads(tiny_cases("relief")[0].values[0].read_text(encoding="utf-8"))
    data["vehicles"] = data["vehicles"][:1]
    m = (model := routeproof.model(data)).pyomo
    m.score.set_value(sum(m.kg[supply] * units for (_, _, supply), units in m.units.items()))
    m.capacity.deactivate()
    assert model.solve(60, threads=1).objective > data["vehicles"][0]["capacity"]


@pytest.mark.compiled
def test_a_rejected_start_is_repaired_and_iterations_end_the_run(caplog):
    instance, model, keeps, _ = posed("limit_stops", "plain", 0)
    result = routeproof.solve(instance, model=model, start=[[1, 2, 3, 4, 5]], iterations=200, threads=2)
    assert keeps(instance.parse_plan(result.plan))
    assert "The start was repaired with" in caplog.text


def test_the_longest_plan():
    instance = random_cvrp("plain", 0, customers=4)
    (model := routeproof.model(instance)).pyomo.cost.sense = pyo.maximize
    result = routeproof.solve(instance, model=model, time_limit=60, threads=1)
    assert_optimum(result, -best_of(instance, objective=lambda plan: -instance.check(plan).objective))
    assert result.sense == "max"


@pytest.mark.parametrize(
    ("change", "case"),
    [
        (lambda m: (m.capacity.deactivate(), m.capacity.activate()), None),
        (lambda m: m.arc["s1", "s2"].fix(0), "added"),
        (lambda m: m.no_loops.position["s1"].setub(1), "added"),
        (lambda m: m.cut.add(m.arc["s1", "s2"] == 1), "added"),
        (lambda m: m.arc["s1", "s2"].fix(0.5), "changed"),
        (lambda m: setattr(m.arc["s1", "s2"], "domain", pyo.UnitInterval), "changed"),
        (lambda m: m.zero.setub(1), "changed"),
        (lambda m: m.entered_once["s1"].deactivate(), "changed"),
        (lambda m: m.cost.set_value(m.cost.expr - 5), "changed"),
    ],
)
def test_what_was_done_to_the_model_is_detected(change, case):
    change((model := routeproof.model(instance := random_cvrp("plain", 0, customers=2))).pyomo)
    result = routeproof.verify(instance, [[1, 2]], model=model, time_limit=0)
    assert (result.extended or {}).get("case") == case


def test_fixed_variables_stay_fixed_and_are_kept():
    instance = with_three_depots(0)
    (model := routeproof.model(instance)).pyomo.open["s0"].fix(0)
    plan = {"routes": [{"depot": "s0", "stops": [f"s{number}"]} for number in range(1, 5)]}
    assert model.violations(plan) == ["domain of open[s0]"]
    assert_optimum(model.solve(60), best_of(instance, lambda plan: all(route.depot != "s0" for route in plan)))


def test_a_big_m_hides_no_violation():
    model = routeproof.model(random_cvrp("plain", 0, customers=2))
    m = model.pyomo
    m.either = pyo.Var([1, 2], domain=pyo.Binary)
    m.level = pyo.Var([1, 2], bounds=(0, 10))
    m.on = pyo.Constraint([1, 2], rule=lambda m, k: m.level[k] <= 1e8 * m.either[k])
    m.off = pyo.Constraint([1, 2], rule=lambda m, k: m.level[3 - k] <= 1e8 * (1 - m.either[k]))
    m.not_both = pyo.Constraint(expr=m.either[1] + m.either[2] <= 1)
    m.both = pyo.Constraint(expr=m.level[1] + m.level[2] >= 12 * m.arc["s1", "s2"])
    assert model.violations([[2, 1]]) == []
    assert model.violations([[1, 2]])


def test_a_huge_m_proves_nothing(caplog):
    m = (model := routeproof.model(random_cvrp("plain", 0, customers=2))).pyomo
    m.level = pyo.Var(bounds=(1, None))
    m.on = pyo.Constraint(expr=m.level <= 1e9 * m.arc["s1", "s2"])
    result = model.solve(60, threads=1)
    assert (result.status, result.bound, result.routes) == ("feasible", 0, [[1, 2]])
    assert "as in on," in caplog.text


def test_a_huge_limit_is_no_big_m():
    instance = random_cvrp("everything", 25, customers=4)
    (model := routeproof.model(instance)).pyomo.capacity.limit = 1e13
    assert_optimum(model.solve(60, threads=1), best_of(instance.with_options({"capacity": 1e13})))


def test_a_check_that_runs_out_of_time_is_unknown(monkeypatch, tmp_path):
    instance, model, _, _ = posed("keep_apart", "plain", 0)
    monkeypatch.setattr(judge, "solve_program", lambda *_, **__: Outcome("unknown"))
    plan = [[customer] for customer in range(1, 6)]
    result = routeproof.verify(instance, plan, model=model, time_limit=1)
    assert (result.status, result.objective, result.bound) == ("unknown", None, None)
    report, doubt = Report(instance, result), "It is not known whether this plan is valid"
    shown = page_data(report.depiction)
    assert (shown["headline"], shown["tours"][0]["notices"]) == (doubt, [["wrong", doubt]])
    assert "impossible" not in shown["verdict"]
    report.write(tmp_path / "plan.xlsx")
    assert (doubt,) in [row[:1] for row in load_workbook(tmp_path / "plan.xlsx").worksheets[-1].values]
    assert all(doubt in row for row in report.content(".csv").decode().splitlines()[1:])
    with pytest.raises(TimeoutError):
        model.violations(plan)


def forbidding(result):
    """A rule that the result's plan breaks: its first vehicle's destination, or its first facility."""
    if result.problem == "relief":
        trip = result.plan["trips"][0]
        return lambda m: m.goes[trip["vehicle"], trip["destination"]] == 0
    route = max(result.plan["routes"], key=lambda route: len(route["stops"]))
    if result.problem == "lrp2e":
        return lambda m: sum(x for key, x in m.arc.items() if set(key[1:3]) == set(route["stops"][:2])) == 0
    return lambda m: m.arc[tuple(route["stops"][:2])] + m.arc[tuple(route["stops"][1::-1])] == 0


@pytest.mark.compiled
@pytest.mark.parametrize("problem", PROBLEMS[1:])
def test_the_searches_mend_a_plan_without_the_whole_milp(problem, monkeypatch):
    path = tiny_cases(problem)[0].values[0]
    plain = routeproof.solve(path, "sa", iterations=3000, threads=1)
    model = routeproof.model(path)
    model.pyomo.mine = pyo.Constraint(expr=forbidding(plain)(model.pyomo))
    assert model.violations(plain) == ["mine"]
    monkeypatch.setattr(search, "solve_on_highs", lambda *_, **__: None)
    monkeypatch.setattr(
        search, "_propose_ours", lambda run, solver, _: solver.solution_of(run.instance.parse_plan(plain.plan))
    )
    result = routeproof.solve(
        path, model=model, time_limit=60, threads=1, progress=lambda now: now.objective is not None
    )
    assert (result.status, result.bound, model.violations(result)) == ("feasible", None, [])
    assert routeproof.check(path, result).objective == pytest.approx(result.objective)


@pytest.mark.parametrize("problem", ["cvrp", "lrp2e", "relief"])
def test_repair_keeps_to_the_model(problem):
    path = tiny_cases(problem)[0].values[0]
    plain = (model := routeproof.model(path)).solve(60, threads=1)
    assert routeproof.repair(path, plain, model=model).changes == []
    model.pyomo.mine = pyo.Constraint(expr=forbidding(plain)(model.pyomo))
    mended = routeproof.repair(path, plain, model=model, time_limit=60, threads=2)
    assert (mended.status, model.violations(mended)) == ("feasible", [])
    assert 1 <= len(mended.changes) <= 6


@pytest.mark.parametrize(
    ("problem", "formulation", "blocks"),
    [("relief", None, ["capacity"]), ("lrp2e", None, ["capacity", "facility_capacity"])],
)
def test_a_block_holds_its_whole_rule(problem, formulation, blocks):
    data = json.loads(tiny_cases(problem)[0].values[0].read_text(encoding="utf-8"))
    model = routeproof.model(data | {"vehicles": data["vehicles"][:2]} if problem == "relief" else data, formulation)
    before = model.solve(60, threads=1)
    for name in blocks:
        model.pyomo.component(name).deactivate()
    after = model.solve(60, threads=1)
    assert after.status == "optimal"
    assert after.objective != before.objective
    assert {each.rule for each in routeproof.check(model.instance, after).violations} <= {
        "capacity",
        "facility-capacity",
    }


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda m: m.add_component("odd", pyo.Constraint(expr=m.arc["s1", "s2"] * m.arc["s2", "s0"] == 0)),
            "odd is not lin",
        ),
        (lambda m: m.add_component("sos", pyo.SOSConstraint(var=m.arc, sos=1)), "sos is a SOSConstraint"),
        (lambda m: m.add_component("second", pyo.Objective(expr=0)), "has cost and second"),
        (lambda m: m.add_component("gap", pyo.Constraint(expr=m.arc["s1", "s2"] <= math.nan)), "gap cannot be eval"),
        (lambda m: m.add_component("x", pyo.Var(bounds=(0, math.nan))), "x cannot be eval"),
        (
            lambda m: m.add_component("between", pyo.Constraint(expr=pyo.inequality(*list(m.arc.values())[:3]))),
            "between cannot be eval",
        ),
        (lambda m: m.del_component("arc"), "own arc was deleted"),
        (lambda m: (m.add_component("x", pyo.Var()), m.cost.set_value(m.x)), "unbounded"),
    ],
)
def test_what_cannot_be_judged_is_refused(change, words):
    change((model := routeproof.model(random_cvrp("plain", 0, customers=2))).pyomo)
    with pytest.raises(InputError, match=words):
        model.violations([[1, 2]])


def test_what_cannot_keep_to_a_model_is_refused():
    instance, model, _, _ = posed("limit_stops", "plain", 0)
    calls = {
        "method ga": lambda: routeproof.solve(instance, "ga", model=model),
        "solver=cpsat": lambda: routeproof.solve(instance, "exact", model=model, parameters={"solver": "cpsat"}),
        "another instance": lambda: routeproof.solve(instance, model=model, capacity=99),
        "ConcreteModel": lambda: routeproof.solve(instance, model=model.pyomo),
        "--split": lambda: routeproof.model(instance, split=True),
        "--served": lambda: routeproof.repair(instance, [[1, 2, 3, 4, 5]], model=model, served="s1"),
        "formulation 'published'": lambda: routeproof.model(instance, "published"),
        "unknown solver": lambda: model.solve(solver="glkp"),
    }
    for words, call in calls.items():
        with pytest.raises(InputError, match=words):
            call()


def test_extend_on_the_command_line(tmp_path):
    instance, _, keeps, _ = posed("limit_stops", "plain", 0)
    path, stored, written = tmp_path / "day.json", tmp_path / "result.json", tmp_path / "model.lp"
    routeproof.write(path, instance)
    (tmp_path / "rules.py").write_text(f"{SOURCE}\ndef two(model):\n    print('hi')\n    limit_stops(model, 2)\n")
    extend = ("--extend", f"{tmp_path / 'rules.py'}:two")
    result = cli_json("solve", path, "--method", "exact", *extend, "--out", stored)
    assert result["objective"] == best_of(instance, keeps)
    assert result["extended"] == {"case": "added", "by": "rules.py:two", "additions": ["few_stops"], "changes": []}
    unasked = cli("verify", path, stored, "--time-limit", 0)
    assert ("Give --extend" in unasked.stderr, "hi\n" in unasked.stderr + unasked.stdout) == (True, False)
    assert cli("convert", path, written, *extend).returncode == 0
    assert "few_stops(s1)" in written.read_text()


@pytest.mark.parametrize(
    ("code", "name", "words"),
    [
        ("def f(model):\n    model.pyomo.arc['s1', 'nowhere']\n", "f", r"line 2: KeyError in `model.pyomo.arc\["),
        ("def f(model)\n", "f", "line 1: SyntaxError"),
        ("def limit(model): ...\n", "limits", "Did you mean 'limit'"),
        ("", "", "takes FILE.py:FUNCTION"),
    ],
)
def test_an_error_in_the_users_code_shows_its_line(code, name, words, tmp_path):
    (path := tmp_path / "rules.py").write_text(code)
    with pytest.raises(InputError, match=words):
        extended_model(random_cvrp("plain", 0, customers=2), f"{path}:{name}")


@pytest.mark.compiled
def test_our_searches_close_a_facility_that_the_model_objects_to():
    instance, model, keeps, _ = posed("limit_depots", "plain", 1)
    run = model._new_run(Limits.of(600, None, 0, 1), Clock())
    search._propose_other_facilities(run, optimum_of(instance.graph)[1])
    assert keeps(run.best.plan)


def test_copies_of_a_vehicle_are_interchangeable_in_the_published_model():
    data = json.loads((CASES / "tiny" / "lrp2e-1.json").read_text(encoding="utf-8"))
    plan = routeproof.solve(data, "sa", iterations=effort(2000), threads=1)
    for vehicle in data["first_vehicles"]:
        vehicle["count"] = 2
    m = (model := routeproof.model(data, "published")).pyomo
    copies = [f"{vehicle['id']}#{number}" for number in (1, 2) for vehicle in data["first_vehicles"]]
    m.idle = pyo.Constraint(copies, rule=lambda m, copy: m.used[copy, 1] <= int(copy.endswith("2")))
    assert model.violations(plan) == []
    m.all_idle = pyo.Constraint(expr=sum(m.used[copy, 1] for copy in copies) <= 0)
    assert model.violations(plan) == ["all_idle"]

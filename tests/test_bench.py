"""`bench`: which runs it makes, what it says of them, and other people's methods."""

import json
import re
import shutil
from dataclasses import replace

import pytest
from scipy.stats import friedmanchisquare, wilcoxon
from vrp_samples import general_cases

import routeproof
from routeproof.experiments.bench import plan_bench
from routeproof.experiments.cases import Case, gather
from routeproof.experiments.comparison import compare
from routeproof.experiments.methods import OwnMethod
from routeproof.experiments.reporting.bench_report import bench_report
from routeproof.experiments.reporting.tables import Table, latex, text
from routeproof.experiments.selection import PEERS, Settings, select_methods
from routeproof.experiments.tasks import Row, Task
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits
from routeproof.instances.reading import as_written

from exhaustive import optimum
from format_samples import ATSP, LI_LIM
from running import cli
from samples import BENCHMARKS, CASES, KINDS, needs_benchmarks, random_cvrp, rows_of

TINY = CASES / "tiny"
OPTIMA = {row["file"]: float(row["optimum"]) for row in rows_of(TINY / "expected.csv")}
LIMITS = Limits.of(None, 100, 0, 1)


def bench(out, *arguments):
    done = cli("bench", *arguments, "--jobs", 1, "--out", out)
    assert done.returncode == 0, done.stderr
    return done, rows_of(out / "runs.csv")


def table_of(tmp_path, *lines):
    (path := tmp_path / "known.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


def test_a_bench_has_the_results_of_solve_and_says_so_in_every_format(tmp_path):
    folder, out = tmp_path / "mixed", tmp_path / "mixed" / "out"
    folder.mkdir()
    for name in ("cvrp-0.json", "relief-0.json"):
        shutil.copy(TINY / name, folder)
    (folder / "cvrp-0.sol").write_text("Route #1: 1 2\n")
    (folder / "notes.txt").write_text("no instance")
    score = OPTIMA["relief-0.json"]
    known = table_of(
        folder, "file,best_known", f"cvrp-0.json,{2 * OPTIMA['cvrp-0.json']}", f"relief-0.json,{2 * score}"
    )
    done, rows = bench(out, folder, "--methods", "sa", "--seeds", 2, "--iterations", 300, "--best-known", known)

    assert "notes.txt" in done.stderr
    assert len(rows) == 4
    for row in rows:
        path = folder / f"{row['problem']}-0.json"
        solved = routeproof.solve(path, "sa", iterations=300, seed=int(row["seed"]), threads=1)
        assert float(row["objective"]) == solved.objective == routeproof.check(path, out / row["result"]).objective
        ratio = solved.objective / float(row["best_known"])
        assert float(row["gap_to_best_known"]) == pytest.approx(1 - ratio if row["sense"] == "max" else ratio - 1)
    assert [row["beats_best_known"] for row in rows] == ["yes", "yes", "no", "no"]
    assert len(list((out / "better").iterdir())) == 2
    assert "beats the best known" in done.stdout
    assert float(rows_of(out / "table.csv")[1]["best"]) == max(float(row["objective"]) for row in rows[2:])
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/svg') == page.count("src=") == 3
    assert "http" not in re.sub(r'base64,[^"]*|http-equiv', "", page)
    for shown in (done.stdout, page, (out / "report.md").read_text(), (out / "table.tex").read_text()):
        assert "proven gap" in shown
    assert f"routeproof {routeproof.__version__}" in page
    assert len(gather(sorted(folder.glob("cvrp-0.*")), {}, None, [])) == 1
    assert len(gather([folder], {}, known, [])) == 2  # the results in the folder are not taken for instances


def test_tables_that_belong_together_are_one_instance_and_others_are_several(tmp_path):
    stops = "id,x,y,demand\ndepot,0,0,\na,3,4,5\n"
    files = {
        "days/mon.csv": stops,
        "days/tue.csv": stops,
        "town/stops.csv": stops,
        "town/vehicles.csv": "capacity\n7\n",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    cases = gather([tmp_path], {"capacity": 9}, None, [])
    assert [case.name for case in cases] == ["mon", "tue", "town"]
    (tmp_path / "town" / "vehicles.csv").write_text("capacity,count\n7,2\n")
    assert gather([tmp_path / "town"], {"capacity": 9}, None, [])[0].identity != cases[2].identity


MINE = """
import os
from helper import alone

def good(instance, seed, spare=0):
    print("chatter")
    return {"routes": alone(instance) + [{"stops": []}] * spare}

def cheat(instance):
    instance.graph.demand[:] = 0
    return {"routes": [{"stops": [customer.id for customer in instance.customers]}]}

def broken(instance):
    return 1 / 0

def crash(instance):
    os._exit(1)
"""


def test_other_peoples_plans_are_checked_and_their_failures_are_rows(tmp_path):
    name = "=1+1 <script>|$x_{ \\input"
    data = routeproof.read(TINY / "cvrp-0.json").to_json() | {"name": name}
    data["vehicles"].pop("count", None)
    (instance := tmp_path / "odd.json").write_text(json.dumps(data))
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "helper.py").write_text("def alone(i):\n    return [{'stops': [c.id]} for c in i.customers]\n")
    (plans := tmp_path / "plans").mkdir()
    (plans / "odd.sol").write_text(
        "".join(f"Route #{k}: {k}\n" for k in range(1, len(data["customers"]) + 1)) + "Cost 1"
    )
    (plans / "odd.1.sol").write_text("Route #1: 1\n")
    (plans / "odd.2.sol").write_text("nonsense")
    functions = [f"--function={tmp_path / 'mine.py'}:{each}" for each in ("crash", "broken", "cheat", "good")]
    out = tmp_path / "out"
    _, rows = bench(out, instance, "--methods", "", *functions, "--solutions", f"theirs={plans}", "--set", "spare=2")

    statuses = ["failed", "failed", "invalid", "feasible", "feasible", "invalid", "failed"]
    assert [row["status"] for row in rows] == statuses
    assert "died" in rows[0]["message"]
    assert re.search(r"ZeroDivisionError.*mine\.py, line 14", rows[1]["message"])
    assert [row["objective"] for row in rows] == ["", "", "", rows[3]["objective"], rows[3]["objective"], "", ""]
    assert rows[0]["instance"] == f"'{name}"
    for report in ("report.html", "report.md"):
        assert "<script>" not in (out / report).read_text(encoding="utf-8")
    assert r"\textbar{}\$x\_\{ \textbackslash{}input" in (out / "table.tex").read_text(encoding="utf-8")


def test_two_versions_of_a_function_each_import_their_own_package(tmp_path, monkeypatch):
    monkeypatch.setattr("routeproof.experiments.reporting.bench_report.bench_plots", lambda rows: [])  # slow
    plans = {"old": None, "new": []}
    for name, plan in plans.items():
        (tmp_path / name / "parts").mkdir(parents=True)
        (tmp_path / name / "parts" / "__init__.py").write_text(f"PLAN = {plan}")
        (tmp_path / name / "mine.py").write_text("import parts\ndef solve(instance): return parts.PLAN")
    functions = {name: f"{tmp_path / name / 'mine.py'}:solve" for name in plans}
    done = routeproof.bench(TINY / "cvrp-0.json", (), function=functions, jobs=1, out=tmp_path / "out")
    assert [row["status"] for row in done.runs] == ["unknown", "invalid"]


def test_bench_is_a_function_and_a_method_of_ones_own_has_a_curve(tmp_path, monkeypatch):
    solved = routeproof.solve(path := TINY / "cvrp-0.json", "sa", iterations=300, threads=1)
    best, cost = solved.routes, solved.objective
    monkeypatch.setattr("routeproof.experiments.reporting.bench_report.bench_plots", lambda rows: [])  # slow

    def mine(instance, report_progress, boast=False):
        for found in (2 * cost, 3 * cost, [], best, *[cost / 2] * boast):  # [] is not valid
            report_progress(found)
        return best

    def older(instance, report_progress=False, **limits):
        assert (report_progress, sorted(limits)) == (False, ["iterations", "seed", "threads", "time_limit"])

    given = {"parameters": {"boast": True}, "response": "routes", "jobs": 1, "out": tmp_path}
    done = routeproof.bench(path, [mine], function={"old": older}, **given)
    first, second = done.runs
    assert (first["objective"], first["routes"], second["status"]) == (cost, len(best), "unknown")
    assert "curve omits" in first["message"]
    curve = json.loads((done.folder / first["result"]).read_text())["convergence"]
    assert [point["best"] for point in curve] == [2 * cost, cost]
    assert done.tables["journal"][0]["mine_mean_routes"] == len(best)
    assert "mine ranks first" in done.conclusion
    assert "<table" in done._repr_html_()
    with pytest.raises(routeproof.InputError, match=r"Did you mean 'routes'.*runs are kept"):
        routeproof.bench(path, [mine], **given | {"response": "route"})
    assert len(list(tmp_path.glob("runs/*"))) == 2
    for wrong, message in (({"seeds": 0}, "seeds"), ({"control": "ga"}, "unknown control"), ({"sed": 1}, "option")):
        with pytest.raises(routeproof.InputError, match=message):
            routeproof.bench(path, "sa", out=tmp_path, **wrong)


RULES = """
import pyomo.environ as pyo
from part import MOST

def apart(model):
    m = model.pyomo
    m.alone = pyo.Constraint(expr=sum(m.arc[i, j] for i, j in m.arc if "depot" not in (i, j)) <= MOST)

def longest(model):
    (objective,) = model.pyomo.component_objects(pyo.Objective, active=True)
    objective.deactivate()
    model.pyomo.most_legs = pyo.Objective(expr=sum(model.pyomo.arc.values()), sense=pyo.maximize)
"""


def test_under_an_extension_the_model_judges_every_plan_and_its_code_names_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("routeproof.experiments.reporting.bench_report.bench_plots", lambda rows: [])  # slow
    customers = [{"id": f"c{x}", "x": x, "y": 0, "demand": 1} for x in (1, 2, 3)]
    day = {"problem": "cvrp", "depots": [{"id": "depot", "x": 0, "y": 0}], "vehicles": {"capacity": 9}}
    (path := tmp_path / "day.json").write_text(json.dumps(day | {"customers": customers}))
    (tmp_path / "rules.py").write_text(RULES)
    (tmp_path / "part.py").write_text("MOST = 0")
    (plans := tmp_path / "plans").mkdir()
    (plans / "day.sol").write_text("Route #1: 1 2 3\n")
    given = {"best_known": table_of(tmp_path, "file,best_known", "day.json,6"), "jobs": 1, "out": tmp_path / "out"}
    given |= {"solutions": plans, "function": {"tour": lambda instance: [[1, 2, 3]]}, "time_limit": 60}

    done = routeproof.bench(path, "exact,sa", extend=f"{tmp_path / 'rules.py'}:apart", **given)
    told = [(row["status"], row["objective"], row["best_known"]) for row in done.runs]
    assert told == [("optimal", 12, None), ("invalid", None, None), ("invalid", None, None)]
    assert "alone" in done.runs[1]["message"]
    assert "sa is left out" in repr(done)

    done, again = (routeproof.bench(path, "exact", extend=f"{tmp_path / 'rules.py'}:longest", **given) for _ in "12")
    assert [(row["objective"], row["sense"]) for row in done.runs] == [(6, "max"), (4, "max"), (4, "max")]
    assert ("exact ranks first" in done.conclusion, again.runs) == (True, done.runs)

    (case,) = gather([path], {}, None, [])
    before = case.extended(f"{tmp_path / 'rules.py'}:apart").identity
    (tmp_path / "part.py").write_text("MOST = 1")
    assert case.identity != before != case.extended(f"{tmp_path / 'rules.py'}:apart").identity


def test_a_name_cannot_break_out_of_its_cell():
    table = Table("t", "T\nx", [("name", text)], [["[a](b)|_c_ d_e\n*"]])
    assert table.as_markdown().splitlines()[2:] == [r"| \[a\](b)\|\_c\_ d_e\\n\* |"]
    assert table.as_latex().splitlines()[5].startswith("{[}a]")
    assert latex("é---ñ 北") == r"é-{}-{}-ñ {\ifdefined\Umathcode 北\else(U+5317)\fi}"


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_peer_is_posed_the_same_problem_or_none(name, kind):
    peer, limits = PEERS[name](name), Limits.of(0.25 if name == "ortools" else None, 300, 1, 1)
    instance = random_cvrp(kind, seed=3, customers=5)
    if peer.refusal(instance, limits):
        assert name == "pyvrp"
        assert kind in ("missing-arcs", "everything")
        return
    result, (best, routes) = peer.solve(instance, {}, limits, Clock()), optimum(instance.graph)
    assert result.status == ("unknown" if routes is None else "feasible")
    assert routes is None or result.objective == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize(("path", "best"), general_cases())
def test_pyvrp_reaches_the_optimum_of_a_vrp_or_says_what_it_lacks(path, best):
    peer, limits, instance = PEERS["pyvrp"]("pyvrp"), Limits.of(None, 300, 1, 1), routeproof.read(path)
    if reason := peer.refusal(instance, limits):
        assert instance.graph.rules & {"breaks", "longest-shift"}, reason
        return
    result = peer.solve(instance, {}, limits, Clock())
    assert (result.status, result.objective) == ("feasible", pytest.approx(best, rel=1e-5))
    assert result.convergence[-1]["best"] == pytest.approx(best, rel=1e-4)


def test_or_tools_is_posed_a_vrp_only_where_it_is_a_cvrp():
    peer, limits, tour = PEERS["ortools"]("ortools"), Limits.of(0.25, None, 1, 1), as_written(ATSP)
    assert not peer.refusal(tour, limits)
    assert peer.solve(tour, {}, limits, Clock()).objective == 6
    assert "shipments" in peer.refusal(as_written(LI_LIM), limits)


def test_a_peer_is_left_out_of_other_problems_with_the_reason():
    cases = gather([TINY / "cvrp-0.json", TINY / "vrpsd-0.json", TINY / "lrp-0.json"], {}, None, [])
    methods = select_methods(["pyvrp"], [], [], cases)
    tasks, notes = plan_bench(cases, methods, Settings({}, methods, cases), LIMITS, 1)
    assert [task.case for task in tasks] == cases[:1]
    assert ["vrpsd" in notes[0], "lrp" in notes[1]] == [True, True]
    assert "split" in methods[0].refusal(cases[0].instance.with_options({"split": True}), LIMITS)


def test_a_value_holds_only_under_the_options_of_its_row(tmp_path):
    path = TINY / "cvrp-0.json"
    lines = [f"a/x,wide,{path},--capacity 900,10", f"b,random,{path},--demand poisson --capacity=9,20.5"]
    known = table_of(tmp_path, "set,instance,file,options,best_known", *lines)
    wide, random = gather([path], {}, known, [])
    assert (wide.name, wide.instance.vehicles.capacity, wide.best_known) == ("wide", 900, 10)
    assert (random.instance.problem, random.best_known) == ("vrpsd", 20.5)
    assert [case.name for case in gather([shutil.copy(path, tmp_path / "copy.json")], {}, known, ["a"])] == ["wide"]
    assert [case.best_known for case in gather([path], {"capacity": "900"}, known, [])] == [10, None]


@pytest.mark.compiled(but_first=4)
@needs_benchmarks
@pytest.mark.parametrize("name", ["cvrp/cmt", "cvrp/small", "vrptw", "lrp/barreto", "vrpsd/poisson"])
def test_the_bundled_values_are_those_of_the_public_table(name):
    def described(table):
        folders = [BENCHMARKS / name, BENCHMARKS / "cvrp" / "small"]
        return sorted((case.set, case.name, case.best_known) for case in gather(folders, {}, table, [name]))

    listed = [row for row in rows_of(BENCHMARKS / "best-known.csv") if f"{row['set']}/".startswith(f"{name}/")]
    expected = sorted((row["set"], row["instance"], float(row["best_known"])) for row in listed)
    assert described(None) == described(BENCHMARKS / "best-known.csv") == expected


def rows_with(objectives, path, reference=None):
    """`objectives` has for each method a list for each instance, with an entry a seed."""
    case = replace(Case.read(path, {}), reference=reference)
    cases = [replace(case, name=str(number)) for number in range(max(map(len, objectives.values())))]
    return [
        Row(Task(case, OwnMethod(method), {}, replace(LIMITS, seed=seed)), "feasible", objective=objective, seconds=1)
        for method, by_case in objectives.items()
        for case, by_seed in zip(cases, by_case, strict=True)
        for seed, objective in enumerate(by_seed)
    ]


@pytest.mark.parametrize(("file", "leader"), [("cvrp-0.json", "sa"), ("relief-0.json", "ga")])
def test_the_paired_test_knows_which_way_is_better(file, leader):
    others = [103, 108, 99, 105, 111, 120, 107, 113, 100]
    rows = rows_with({"sa": [[100] * 9], "ga": [others], "tabu": [[100] * 9]}, TINY / file)
    first, tie, _ = compare(rows)
    assert (first.paired_by, first.leader, first.ties, max(first.wins, first.losses)) == ("seed", leader, 1, 7)
    assert first.p == pytest.approx(wilcoxon([other - 100 for other in others[:-1]]).pvalue)
    assert (first.adjusted_p, tie.p, tie.ties) == (pytest.approx(3 * first.p), 1, 9)


def test_pairs_are_instances_and_a_run_without_a_plan_loses_its_pair():
    (test,) = compare(rows_with({"sa": [[1, None], [5, 5]], "ga": [[9, 9], [4, 7]]}, TINY / "cvrp-0.json"))
    assert (test.paired_by, test.wins, test.losses, test.leader) == ("instance", 1, 1, "ga")


def tables_of(report):
    return {table.name: table for table in (*report.tables, *report.appendix)}


@pytest.mark.parametrize(("file", "bold"), [("cvrp-0.json", "sa"), ("relief-0.json", "ga")])
def test_the_journals_table_has_the_best_in_bold_and_closes_with_means(file, bold):
    rows = rows_with({"sa": [[100, 102], [200, 200]], "ga": [[104, 106], [210, 230]]}, TINY / file)
    journal = tables_of(bench_report(rows, []))["journal"]
    first, _, closing = journal.records()
    assert (first["sa_mean"], closing["instance"], closing["sa_mean"]) == (101, "mean", 150.5)
    assert closing["ga_best"] == (157 if bold == "sa" else 168)
    assert closing["ga_gap"] == pytest.approx(0.075 if bold == "sa" else (1 / 106 + 10 / 230) / 2)
    assert ({journal.groups[column] for _, column in journal.bold}, len(journal.bold)) == ({bold}, 9)
    assert r"& \multicolumn{4}{c}{sa} & \multicolumn{4}{c}{ga} \\" in journal.as_latex()
    assert journal.as_latex().count(r"\textbf") == 9


def test_a_method_gains_nothing_in_the_journals_table_by_failing():
    rows = rows_with({"sa": [[10, 12], [900, 900]], "ga": [[10, None], [None, None]]}, TINY / "cvrp-0.json")
    journal = tables_of(bench_report(rows, []))["journal"]
    assert [journal.records()[-1][name] for name in ("best_found", "sa_mean", "ga_mean")] == [10, 11, 10]
    assert {journal.columns[column][0] for _, column in journal.bold if journal.groups[column] == "ga"} == {"best"}


def test_a_report_names_ignored_input_and_takes_no_bound_on_some_deliveries_for_one_on_all():
    (row,) = rows_with({"sa": [[100]]}, TINY / "cvrp-0.json")
    case = replace(row.task.case, instance=replace(row.task.case.instance, ignored=("Tail lift",)))
    record = {"status": "feasible", "message": "", "seconds": 1, "convergence": []}
    some = {"objective": 120, "bound": 110, "metrics": {"gap_refers_to": "plans that make the same deliveries"}}
    records = record | some, record | {"objective": 100, "bound": 90, "metrics": {}}
    report = bench_report([Row.of(replace(row.task, case=case), each) for each in records], [])
    assert tables_of(report)["journal"].records()[0]["bound"] == 90
    assert "Tail lift" in report.findings[0]


def test_three_methods_get_friedmans_test_and_tests_against_the_control():
    costs = {"sa": [100] * 8, "ga": list(range(101, 109)), "tabu": [99, 102.5, 98, 105, 100, 96, 110, 103]}
    rows = rows_with({name: [[each] for each in own] for name, own in costs.items()}, TINY / "cvrp-0.json")
    report = bench_report(rows, [], control="ga")
    control, sa, tabu = tables_of(report)["ranks"].records()
    assert (control["method"], sa["mean_rank"], sa["losses"], sa["effect_size"]) == ("ga", 1.4375, 8, -1)
    assert (sa["Holm_p"], sa["verdict"]) == (pytest.approx(4 / 2**8), "sa is better")
    assert tabu["verdict"] == "no difference shown"
    assert report.for_terminal().startswith("Over 8 instances, sa ranks first.")
    assert "ga is significantly worse than sa (it wins 0, ties 0 and loses 8; Holm p = 0.0156)" in report.conclusion[1]
    assert f"p = {friedmanchisquare(*costs.values()).pvalue:.4f}" in report.conclusion[2]


@needs_benchmarks
def test_a_value_for_k_vehicles_gives_a_gap_to_plans_of_at_most_k_routes():
    path = BENCHMARKS / "cvrp" / "small" / "A-n32-k5.vrp"
    (case,) = gather([path], {}, None, [])
    within, beyond = (
        Row(Task(case, OwnMethod(name), {}, LIMITS), "feasible", objective=cost, seconds=1, routes=routes)
        for name, cost, routes in (("sa", 980, 5), ("ga", 700, 6))
    )
    assert (within.gap_to_best_known, beyond.gap_to_best_known, beyond.beats_best_known) == (0.25, None, False)
    report = bench_report([within, beyond], [])
    assert [tables_of(report)["journal"].records()[0][name] for name in ("sa_gap", "ga_gap")] == [0.25, None]
    assert re.search("--vehicles 5.*--only cvrp/small", report.findings[0])
    for options in ({"capacity": 99}, {"vehicles": 6}, {"fixed_cost": 5}, {"distances": "exact"}):
        assert gather([path], options, None, [])[0].reference is None


@pytest.mark.parametrize(
    ("file", "value", "beats"),
    [("cvrp-0.json", "100.0", [True, False, False, False]), ("relief-0.json", "100.0", [False, False, False, True])],
)
def test_the_rounding_of_a_value_is_not_taken_for_a_record(tmp_path, file, value, beats):
    (case,) = gather([TINY / file], {}, table_of(tmp_path, "file,best_known", f"{file},{value}"), [])
    rows = rows_with({"sa": [[99.9, 99.96, 100.04, 100.1]]}, TINY / file, case.reference)
    assert [row.beats_best_known for row in rows] == beats
    bounded = [replace(row, bound=100 + case.sign * step) for step, row in enumerate(rows)]
    report = bench_report(bounded, [])
    assert any(f"bound of {100 + case.sign * 3} rules out" in finding for finding in report.findings)


@pytest.mark.compiled(but_first=3)
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--methods", "anealing"], "unknown method"),
        (["--methods", "sa,ga", "--set", "sa.population=3"], "unknown parameter"),
        (["--methods", "ga", "--set", "population=-3"], "ga: parameter population"),
        (["--methods", "ortools", "--iterations", 5], "needs --time-limit"),
        (["--only", "cvrp/x"], "unknown set"),
        (["--best-known", TINY / "expected.csv"], "expected.csv: line 1"),
        (["--function", "absent.py:solve"], "absent.py: cannot be read"),
        (["--disaster", "flood"], "cvrp-0.json: --disaster"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, flags, message):
    done = cli("bench", TINY / "cvrp-0.json", *flags, "--out", tmp_path / "out")
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "out").exists()

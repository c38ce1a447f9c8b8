"""`study`: its designs, its statistics, and the commands that the manual gives."""

import json
import re
import shlex
from itertools import product
from statistics import fmean

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.diagnostic import normal_ad

import routeproof
from routeproof.experiments.anova import analyse, anderson_darling
from routeproof.experiments.reporting.study_report import study_report
from routeproof.experiments.study import Design, parse_factors
from routeproof.experiments.tasks import Row
from routeproof.instances.catalogue import instance_class

from running import cli
from samples import BENCHMARKS, CASES, ROOT, needs_benchmarks, rows_of

TINY = CASES / "tiny"
PUBLISHED = BENCHMARKS.parent / "cases" / "published"


def design_of(*varied, method="sa", seeds=2, **options):
    return Design(parse_factors(varied), options, method, [], {}, None, 100, 1, seeds)


def assert_agrees(anova, data, formula):
    fit = ols(formula, data).fit()
    theirs = anova_lm(fit, typ=2)
    assert (anova.r_squared, anova.adjusted_r_squared) == pytest.approx((fit.rsquared, fit.rsquared_adj))
    assert anova.residuals == pytest.approx(fit.resid.to_numpy(), abs=1e-7)
    assert anova.normality == pytest.approx(normal_ad(fit.resid), rel=1e-5)
    assert len(anova.sources) == len(theirs) - 1
    for source in anova.sources:
        row = theirs.loc[":".join(source.term)]
        assert (source.squares, source.freedom, source.f, source.p) == pytest.approx(tuple(row), rel=1e-7)
    assert (anova.error_squares, anova.error_freedom) == pytest.approx(tuple(theirs.loc["Residual"])[:2])


@pytest.mark.parametrize(
    ("sizes", "replicates", "missing", "block", "formula"),
    [
        ((2, 2), 10, 0, None, "a * b"),
        ((2, 2, 2, 2), 2, 0, None, "a * b * c * d"),
        ((4, 3), 5, 4, None, "a * b"),
        ((3, 2, 2), 4, 3, None, "a * b * c"),
        ((3, 2, 4), 1, 0, None, "(a + b + c) ** 2"),
        ((3, 2, 4), 2, 1, "c", "a * b + c"),
        ((11,), 3, 2, None, "a"),
    ],
)
def test_the_anova_agrees_with_statsmodels(sizes, replicates, missing, block, formula):
    rng = np.random.default_rng(sum(sizes))
    factors = {name: [f"L{level}" for level in range(size)] for name, size in zip("abcd", sizes, strict=False)}
    data = pd.DataFrame(list(product(*factors.values())) * replicates, columns=list(factors))
    data["y"] = 1e4 + rng.normal(size=len(data)) + (data["a"] == "L1")
    data = data.drop(rng.choice(len(data), missing, replace=False))
    anova = analyse(factors, {name: list(data[name]) for name in factors}, list(data["y"]), block)
    assert_agrees(anova, data, f"y ~ {formula}")


def test_anderson_darling_agrees_with_statsmodels_in_every_range_of_its_p():
    rng = np.random.default_rng(0)
    for sample in [*rng.normal(size=(40, 12)), rng.exponential(size=60), rng.exponential(size=900)]:
        assert anderson_darling(sample)[1] == pytest.approx(normal_ad(sample)[1])


def test_effects_are_those_of_the_textbook_and_runs_that_never_differ_are_not_tested():
    factors = {"a": ["low", "high"], "b": ["low", "high"]}
    runs = {"a": ["high", "low"] * 4, "b": ["low", "low", "high", "high"] * 2}
    anova = analyse(factors, runs, [40.1, 20.1, 52.1, 30.1] * 2)
    assert [source.effect for source in anova.sources] == pytest.approx([21, 11, 1])
    assert [source.p for source in anova.sources] == [None] * 3
    assert [source.squares for source in analyse(factors, runs, [0.1] * 8).sources] == [0] * 3


def test_levels_are_lists_or_ranges():
    factors = parse_factors(["time-credibility=0.90:0.93:0.01", "n=10:30:10", "demand=poisson;triangular:4,6"])
    assert list(factors.values()) == [
        ["0.9", "0.91", "0.92", "0.93"],
        ["10", "20", "30"],
        ["poisson", "triangular:4,6"],
    ]


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        ([], "needs a factor"),
        (["capacity"], "name=a,b,c"),
        (["capacity=1,1.0"], "repeated"),
        (["capacity=5:1:1"], "must rise"),
        (["capacity=1,2", "capacity=3"], "twice"),
        (["vehicles=1,2"], "both varied and fixed"),
        (["capasity=1,2"], "Did you mean 'capacity'"),
        (["capacity=50,-1"], "above 0"),
        (["time_limit=1,soon"], "time limit"),
        (["occupancy=0.3,0.6"], "does not apply"),
    ],
)
def test_a_bad_design_is_refused(varied, message):
    with pytest.raises(routeproof.InputError, match=message):
        design_of(*varied, vehicles="9").tasks([TINY / "cvrp-0.json"])


def test_a_parameter_that_is_set_for_one_method_cannot_also_be_varied():
    with pytest.raises(routeproof.InputError, match="both varied and fixed"):
        Design({"population": ["5", "9"]}, {}, "ga", [], {"ga.population": "7"}, None, 100, 1, 2)


def test_each_kind_of_factor_reaches_its_run():
    varied = "capacity=50,60", "population=4,8", "time_limit=1,2", "method=ga,classic"
    tasks = design_of(*varied, method=None).tasks([TINY / "cvrp-0.json"])
    assert len({task.key for task in tasks}) == 32
    for task in tasks:
        given = task.case.instance.vehicles.capacity, task.parameters["population"], task.limits.seconds
        assert [*(f"{value:g}" for value in given), task.method.name] == list(task.levels.values())


def test_no_two_runs_share_a_seed_and_a_larger_design_keeps_those_of_a_smaller():
    small = design_of("capacity=50,60", "time_limit=1,2").tasks([TINY / "cvrp-0.json"])
    large = design_of("time_limit=3,2,1.0", "capacity=50,55,60", seeds=3).tasks([TINY / "cvrp-0.json"])
    assert len({task.limits.seed for task in large}) == len(large) == 27
    assert {task.key for task in small} < {task.key for task in large}


def test_occupancy_gives_the_demands_of_a_city_generated_with_it():
    full, half = (instance_class("vrpsd").generate(customers=9, preset=f"shelters:{share}") for share in (0.6, 0.3))
    assert full.with_options({"occupancy": 0.3}).to_json()["customers"] == half.to_json()["customers"]
    with pytest.raises(routeproof.InputError, match="places"):
        routeproof.read(TINY / "vrpsd-0.json", occupancy=0.3)


@pytest.mark.parametrize(
    ("files", "best"),
    [(["cvrp-0"], "cost, 100, is at time_limit=1"), (["relief-0"], "score, 200, is at time_limit=2")],
)
def test_the_best_setting_is_the_cheapest_or_the_highest_scoring(files, best):
    design = design_of("time_limit=1,2,3")
    tasks = design.tasks([TINY / f"{file}.json" for file in files])
    rows = [Row(task, "feasible", objective=100 * task.limits.seconds, seconds=1) for task in tasks[:4]]
    report = study_report([*rows, *(Row(task, "failed", "broke") for task in tasks[4:])], design.factors, [])
    assert best in report.conclusion[0]
    assert all(plot.content("svg") for plot in report.plots)


def test_instances_of_any_scale_and_sense_are_analysed_together():
    design = design_of("time_limit=1,3")
    rows = [
        Row(task, "feasible", objective=scale * (2 + task.case.sign * (task.limits.seconds - 2)), seconds=1)
        for file, scale in (("cvrp-0.json", 1), ("relief-0.json", 1000))
        for task in design.tasks([TINY / file])
    ]
    assert (
        "cost, -50% from the instance's mean, is at time_limit=1"
        in study_report(rows, design.factors, []).conclusion[0]
    )


@pytest.mark.parametrize("seconds", [5.01, 1])
def test_runs_that_ended_on_the_clock_are_warned_of_and_their_time_is_not_analysed(seconds):
    design = Design(parse_factors(["population=10,20"]), {}, "classic", [], {}, 5, None, 1, 2)
    tasks = design.tasks([TINY / "cvrp-0.json"])
    rows = [Row(task, "feasible", objective=9 + at, seconds=seconds + at / 99) for at, task in enumerate(tasks)]
    report, is_cut = study_report(rows, design.factors, []), seconds > 5
    anova = next(table for table in report.tables if table.name == "anova")
    assert {row["response"] for row in anova.records()} == ({"cost"} if is_cut else {"cost", "seconds"})
    assert ("4 of 4 runs of classic ended on the clock" in " ".join(report.findings)) == is_cut
    assert ("time is not analysed" in report.conclusion[-1]) == is_cut
    assert any(plot.name == "front" for plot in report.plots) != is_cut


def documented(name):
    """The manual's command that writes this folder, after the one that generates its instance."""
    page = (ROOT / "docs" / "sources.md").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.S))
    lines = lines.replace("$B", shlex.quote(str(BENCHMARKS))).replace("$P", shlex.quote(str(PUBLISHED)))
    commands = {words[-1]: words[1:] for words in map(shlex.split, lines.splitlines())}
    return [*filter(None, [commands.get(commands[name][1])]), commands[name]]


def run_documented(name, folder, *limits, only=""):
    """`only` is a file to take from the command's folder of instances."""
    *generating, command = documented(name)
    command[1] += only and f"/{only}"
    for arguments in (*generating, [*command, "--jobs", 1, *limits]):
        done = cli(*arguments, cwd=folder)
        assert done.returncode == 0, done.stderr
    return rows_of(folder / name / "runs.csv"), done.stdout


@pytest.mark.compiled
@needs_benchmarks
@pytest.mark.parametrize(("name", "runs"), [("cmt", 14 * 2), ("barreto", 13 * 2)])
def test_the_documented_tables_run(tmp_path, name, runs):
    rows, _ = run_documented(name, tmp_path, "--seeds", 1, "--time-limit", 0)
    assert len(rows) == runs
    assert all(row["best_known"] and row["status"] != "failed" for row in rows)


@pytest.mark.compiled
@needs_benchmarks
@pytest.mark.parametrize(
    ("name", "only", "runs", "responses"),
    [
        ("cmt-variants", "CMT1.vrp", 6, ["routes"]),
        ("solomon-stages", "C101.txt", 1, ["ga_best", "pso_best"]),
        ("shelter-stages", "", 2, ["ga_best", "pso_best"]),
        ("lrp-operators", "", 4, []),
    ],
)
def test_the_documented_comparisons_run(tmp_path, name, only, runs, responses):
    rows, _ = run_documented(name, tmp_path, "--seeds", 1, "--iterations", 1000, "--set", "population=20", only=only)
    assert len({float(row["objective"]) for row in rows}) == runs
    assert all(float(row[response]) > 0 for row in rows for response in responses)
    if name == "lrp-operators":
        assert [row["clustered_start"] for row in sorted(rows, key=lambda row: float(row["objective"]))][:2] == [
            "true"
        ] * 2


@needs_benchmarks
def test_the_two_echelon_sources_runs_give_its_f_values(tmp_path):
    done = cli(*documented("arias")[0], cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    anova = rows_of(tmp_path / "arias" / "anova.csv")
    assert [round(float(row["F"]), 2) for row in anova[:4]] == [168.03, 43.16, 6.51, 1.36]
    assert {"normal-effects-cost", "residuals-cost"} < {path.stem for path in tmp_path.glob("arias/plots/*")}
    assert "none was checked" in (tmp_path / "arias" / "report.html").read_text(encoding="utf-8")


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize(
    ("name", "cells"),
    [pytest.param("lrp-design", 4, marks=needs_benchmarks), ("lrp2e-design", 16), ("relief-design", 12)],
)
def test_the_documented_designs_run_and_their_anova_is_that_of_their_runs(tmp_path, name, cells):
    rows, _ = run_documented(name, tmp_path, "--seeds", 2, "--iterations", 3)
    assert len(rows) == 2 * cells
    assert all(row["status"] != "failed" for row in rows)
    factors = re.findall(r"--vary (\w+)", " ".join(documented(name)[-1]))
    data = pd.DataFrame([row for row in rows if row["objective"]]).astype({"objective": float})
    theirs = anova_lm(ols(f"objective ~ {' * '.join(factors)}", data).fit(), typ=2)
    ours = [row for row in rows_of(tmp_path / name / "anova.csv") if row["response"] in ("cost", "score")]
    assert [float(row["sum_of_squares"]) for row in ours if row["source"] in (*factors, "error")] == pytest.approx(
        list(theirs.loc[[*factors, "Residual"], "sum_sq"]), abs=1e-3
    )
    assert {"pareto", "front", "residuals-cost" if name.startswith("lrp") else "residuals-score"} < {
        path.stem for path in (tmp_path / name).glob("plots/*")
    }
    if name == "relief-design":
        for row in rows:
            result = json.loads((tmp_path / name / row["result"]).read_text(encoding="utf-8"))
            assert float(row["utilisation"]) == result["metrics"]["utilisation"]
            assert int(row["converged_at"]) == result["convergence"][-1]["converged_at"]
        theirs = anova_lm(ols("utilisation ~ mutation * population", data.astype({"utilisation": float})).fit(), typ=2)
        ours = [row for row in rows_of(tmp_path / name / "anova.csv") if row["response"] == "utilisation"]
        assert [float(row["F"]) for row in ours[:3]] == pytest.approx(list(theirs["F"][:3]))


@pytest.mark.compiled
@pytest.mark.parametrize(("kind", "levels"), [pytest.param("vehicle", 11, marks=needs_benchmarks), ("time", 10)])
def test_the_documented_sweeps_name_the_level_that_simulates_best(tmp_path, kind, levels):
    rows, said = run_documented(f"{kind}-sweep", tmp_path, "--seeds", 2, "--method", "sa", "--iterations", 500)
    factor, totals, instance = f"{kind}_credibility", {}, tmp_path / documented(f"{kind}-sweep")[-1][1]
    for row in rows:
        metrics = routeproof.simulate(instance, tmp_path / f"{kind}-sweep" / row["result"]).metrics
        figures = metrics["distance"] + metrics["mean_extra_distance"], metrics["mean_cost"]
        assert (float(row["total_distance"]), float(row["total_cost"])) == pytest.approx(figures)
        assert float(row.get("late_stops", -1)) == pytest.approx(metrics.get("mean_late_stops", -1))
        totals.setdefault(row[factor], []).append(figures)
    assert len(totals) == levels
    assert ("late stop" in said) == (tmp_path / f"{kind}-sweep/plots/lateness.svg").exists() == (kind == "time")
    for place, name in enumerate(("distance", "cost")):
        means = {level: fmean(each[place] for each in runs) for level, runs in totals.items()}
        named = re.search(rf"lowest total {name} is at {factor} (\S+)", said)[1]
        assert means[named] == pytest.approx(min(means.values()))

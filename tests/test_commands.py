import io
import json
import os
import re
import signal
import subprocess
import sys

import pytest
import vrplib

import routeproof
from routeproof.hybrid.clock import Clock
from routeproof.instances.catalogue import instance_class
from routeproof.reports.progress import progress_line

from running import CLI, cli, cli_json, cli_process
from samples import CASES, effort

SMALL = CASES / "files" / "depot-is-node-4.vrp"
QUICKLY = ("--method", "sa", "--iterations", effort(2000))


@pytest.mark.compiled
def test_without_an_instance_it_solves_an_example_and_says_so():
    done = cli_process("solve", "--method", "hybrid", "--time-limit", 120)
    assert done.returncode == 0
    assert "bundled example" in done.stderr
    for wanted in ("route  load", "status     optimal", "distances  round", "proven by"):
        assert wanted in done.stdout


def test_results_are_written_and_read_back(tmp_path):
    stored, sol = tmp_path / "plan.json", tmp_path / "plan.sol"
    result = cli_json("solve", SMALL, *QUICKLY, "--capacity", 20, "--out", stored, "--out", sol)
    assert json.loads(stored.read_text()) == result
    assert (result["format"], result["problem"], result["options"]) == (1, "cvrp", {"capacity": 20})
    done = cli("verify", SMALL, stored, "--time-limit", 0)
    assert (done.returncode, "--capacity 20" in done.stderr) == (0, True)
    assert cli_json("verify", SMALL, sol, "--time-limit", 0, "--capacity", 20)["plan"] == result["plan"]
    solution = vrplib.read_solution(sol)
    assert sorted(stop for route in solution["routes"] for stop in route) == [1, 2, 3, 4, 5]
    assert solution["cost"] == result["objective"]


def test_verify_writes_the_better_plan(tmp_path):
    (plan := tmp_path / "poor.sol").write_text("".join(f"Route #{stop}: {stop}\n" for stop in range(1, 6)))
    done = cli("verify", SMALL, plan, "--out", tmp_path / "better.sol", "--time-limit", 60)
    assert "above the optimum." in done.stdout
    assert routeproof.check(SMALL, tmp_path / "better.sol").objective == 119


def test_an_invalid_plan_exits_with_1_and_can_be_repaired(tmp_path):
    (plan := tmp_path / "broken.sol").write_text("Route #1: 1 2 3 4\n")
    done = cli("verify", SMALL, plan, "--model")
    assert done.returncode == 1
    for wanted in ("route 1 carries 15; the limit is 10", "customer 6 is on no route", "violated constraints"):
        assert wanted in done.stdout
    assert {change["change"] for change in cli_json("repair", SMALL, plan)["changes"]} == {"moved", "added"}


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["solve", "nowhere.vrp"], "nowhere.vrp: cannot be read"),
        (["solve", SMALL, "--set", "heat=1"], "Known: focus"),
        (["solve", SMALL, "--set", "focus"], "name=value"),
        (["solve", SMALL, "--time-limit", "soon"], "--time-limit"),
        (["solve", SMALL, "--distances", "up"], "Known: exact, round"),
        (["solve", SMALL, "--out", "plan.doc"], ".json, .sol, .html"),
        (["solve", SMALL, "--out", "no/such/folder.json"], "cannot be written"),
        (["convert", SMALL, "x" * 300 + ".json"], "cannot be written"),
        (["convert", SMALL, SMALL], "is an input"),
        (["generate", "cvrp", "--preset", "x"], "unknown preset"),
    ],
)
def test_bad_usage_gets_a_message_and_no_traceback(arguments, named, tmp_path):
    done = cli(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert named in done.stderr
    assert "Traceback" not in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_generate_and_convert(tmp_path):
    assert cli("generate", "cvrp", "--customers", 6, "--seed", 3, "--out", tmp_path / "a.json").returncode == 0
    for target in ("b.vrp", "b.lp", "b.mps"):
        assert cli("convert", tmp_path / "a.json", tmp_path / target).returncode == 0
    assert (
        len({routeproof.check(tmp_path / name, [[1, 2, 3], [6, 5, 4]]).objective for name in ("a.json", "b.vrp")}) == 1
    )
    assert "ROWS" in (tmp_path / "b.mps").read_text()


def test_parameters_are_listed_with_their_defaults():
    listing = cli("parameters").stdout
    for wanted in ("solver=highs", "variant=refined", "blink=0.03"):
        assert wanted in listing


def test_names_stay_text_on_any_terminal(tmp_path):
    data = routeproof.read(SMALL).to_json() | {"name": "[bold]\x1b[2J東京"}
    (path := tmp_path / "named.json").write_text(json.dumps(data))
    done = cli("solve", path, *QUICKLY, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.stdout.startswith(r"[bold]\x1b[2J\u6771\u4eac")


@pytest.mark.parametrize("arguments", [["--help"], ["parameters"], ["verify", SMALL, "plan.json", "--time-limit", 0]])
def test_help_and_a_bare_check_load_no_solver(arguments, tmp_path):
    (tmp_path / "plan.json").write_text("[[1, 2], [3], [4, 5]]")
    done = cli(*arguments, cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "typer" in imported) == (0, True)
    assert not imported & {"numba", "pyomo", "ortools", "highspy", "scipy"}


@pytest.mark.compiled
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("method", "sent"), [("hybrid", "SIGINT"), ("exact", "SIGINT"), ("sa", "SIGTERM")])
def test_the_progress_line_shows_and_ctrl_c_keeps_the_plan(method, sent, tmp_path):
    instance, plan = tmp_path / "instance.json", tmp_path / "plan.json"
    cli("generate", "cvrp", "--customers", 250, "--out", instance)
    screen, terminal = os.openpty()
    command = [*CLI, "solve", instance, "--method", method, "--time-limit", "3600", "--out", plan, "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as child:
        os.close(terminal)
        shown = b""
        while not re.search(rb"best \d" if method == "sa" else rb"best \d+ +bound \d+ +gap", shown):
            shown += os.read(screen, 4096)
        child.send_signal(getattr(signal, sent))
        result = json.loads(child.communicate(timeout=120)[0])
    os.close(screen)
    assert (child.returncode, result["status"], result["interrupted"]) == (130, "feasible", True)
    assert routeproof.check(instance, plan).objective == result["objective"]


def test_a_file_that_cannot_be_written_costs_nothing_else(tmp_path):
    (tmp_path / "unknown.sol").write_text("Route #1: 99")
    done = cli("verify", SMALL, "unknown.sol", "--out", "a.sol", "--out", "b.json", cwd=tmp_path)
    assert (done.returncode, "unknown-id" in done.stdout, "a.sol" in done.stderr) == (2, True, True)
    assert json.loads((tmp_path / "b.json").read_text())["status"] == "invalid"


@pytest.mark.parametrize("problem", ["cvrp", "vrpsd", "lrp"])
def test_a_fixed_cost_replaces_the_instances(problem):
    instance = instance_class(problem).generate(customers=3)
    depot = instance.depots[0].id
    plan = {"routes": [{"depot": depot, "stops": [customer.id]} for customer in instance.customers]}
    free, dear = (routeproof.check(instance, plan, fixed_cost=cost).objective for cost in (0, "12.5"))
    assert dear - free == pytest.approx(3 * 12.5)
    for refused in (-1, "nan", "some"):
        with pytest.raises(routeproof.InputError, match=r"--fixed-cost.*from 0"):
            routeproof.read(instance, fixed_cost=refused)


def test_generate_takes_periods_where_there_are_any():
    made = json.loads(cli("generate", "lrp2e", "--customers", 4, "--periods", 7).stdout)
    assert [len(customer["demand"]) for customer in made["customers"]] == [7] * 4
    refused = cli("generate", "cvrp", "--periods", 2)
    assert (refused.returncode, "--periods does not apply" in refused.stderr) == (2, True)


def test_the_progress_line_counts_compilations_while_the_clock_stands_still(monkeypatch):
    screen, clock = io.StringIO(), Clock()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    for starts in (True, True, False):
        clock.note_compiling(starts)
    with progress_line(clock):
        pass
    assert "compiling step 2" in screen.getvalue()

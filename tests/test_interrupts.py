"""Signals at every stage of every command, solvers that die, and readers that leave. Nothing here is timed."""

import json
import os
import subprocess
import sys
import threading

import psutil
import pytest

import routeproof
from routeproof.hybrid.run import Run
from routeproof.hybrid.worker import Process
from routeproof.instances.catalogue import EXAMPLES, instance_class
from routeproof.support.interrupts import interruption

from running import CLI
from samples import ROOT
from street_samples import saved, stops_in, town

PROBLEMS = ("cvrp", "vrpsd", "lrp", "lrp2e", "relief")
METHODS = ("hybrid", "exact", "sa", "ga", "tabu", "classic")
EXAMPLE = EXAMPLES / "cvrp.json"
ENDLESS = ("--time-limit", 3600)
EACH_ALONE = [[customer] for customer in range(1, 41)]
FOUND_A_PLAN = "routeproof.hybrid.run:Run.solution"


def signalled(folder, place, manner, *arguments, name="SIGINT"):
    """What the command printed. It must exit with 130, say nothing ugly, and leave no process or scratch file."""
    command = [sys.executable, ROOT / "tests" / "signalling.py", name, place, manner, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=900)
    assert done.returncode == 130, done.stderr
    assert not any(word in done.stderr for word in ("Traceback", "Exception", "fault", "error"))
    done.children = [int(pid) for pid in (folder / "children").read_text(encoding="utf-8").split()]
    assert not any(map(psutil.pid_exists, done.children))
    assert not list(folder.rglob("*.tmp"))
    return done


def with_plan(folder, routes=EACH_ALONE):
    (folder / "given.json").write_text(json.dumps(routes), encoding="utf-8")
    return "given.json"


def small(problem):
    return instance_class(problem).generate(customers=8, seed=1)


@pytest.mark.parametrize(
    ("place", "manner", "name"),
    [
        ("typer", "hang", "SIGINT"),
        ("numpy", "swallow", "SIGTERM"),
        ("routeproof.instances.reading:read_text", "swallow", "SIGINT"),
        ("pathlib:Path.touch", "after", "SIGINT"),  # as the output's path is tested
    ],
)
def test_before_there_is_a_plan_the_command_just_ends(place, manner, name, tmp_path):
    (tmp_path / "plan.json").write_text("yesterday's", encoding="utf-8")
    signalled(tmp_path, place, manner, "solve", EXAMPLE, "--out", "plan.json", *ENDLESS, name=name)
    assert manner == "after" or (tmp_path / "plan.json").read_text(encoding="utf-8") == "yesterday's"


def test_a_street_matrix_is_not_waited_for(tmp_path):
    (tmp_path / "stops.json").write_text(json.dumps(stops_in(5, 6)), encoding="utf-8")
    roads = saved(town(5), tmp_path)
    signalled(
        tmp_path, "routeproof.instances.streets.arcs:Arcs.tables", "hang", "solve", "stops.json", "--roads", roads
    )


@pytest.mark.parametrize(
    ("place", "manner"),
    [
        (FOUND_A_PLAN, "twice"),
        ("routeproof.hybrid.solve:result_of", "before"),
        ("routeproof.commands.delivery:deliver", "before"),
        ("os:fsync", "before"),
    ],
)
def test_a_plan_that_is_found_is_printed_and_written(place, manner, tmp_path):
    limit = ENDLESS if place == FOUND_A_PLAN else ("--iterations", 10)
    outputs = ("--out", "plan.json", "--out", "plan.csv", "--json")
    done = signalled(tmp_path, place, manner, "solve", EXAMPLE, "--method", "sa", *limit, *outputs, name="SIGTERM")
    verdict = routeproof.check(EXAMPLE, tmp_path / "plan.json")
    assert (verdict.valid, verdict.objective) == (True, json.loads(done.stdout)["objective"])
    assert (tmp_path / "plan.csv").exists()


def test_a_start_is_kept_while_a_compiler_never_returns(tmp_path):
    done = signalled(tmp_path, "numba", "hang", "solve", EXAMPLE, "--start", with_plan(tmp_path), "--json")
    result = json.loads(done.stdout)
    assert (result["objective"], result["interrupted"]) == (routeproof.check(EXAMPLE, EACH_ALONE).objective, True)


def test_the_worker_is_ended_even_if_nobody_is_listening_to_it(tmp_path):
    place = "routeproof.hybrid.worker:Worker._await_answer"
    done = signalled(tmp_path, place, "hang", "solve", EXAMPLE, "--method", "exact", "--iterations", 100, "--json")
    assert (len(done.children), json.loads(done.stdout)["status"]) == (1, "feasible")


def test_the_result_comes_before_a_picture_that_is_then_given_up(tmp_path):
    outputs = ("--out", "plan.png", "--out", "plan.sol")
    done = signalled(
        tmp_path, "matplotlib", "hang", "verify", EXAMPLE, with_plan(tmp_path), "--time-limit", 0, *outputs
    )
    assert ("feasible" in done.stdout, "before plan.png" in done.stderr) == (True, True)
    assert [path.name for path in tmp_path.glob("plan.*")] == ["plan.sol"]


def test_verify_gives_its_verdict_without_waiting_for_the_model(tmp_path):
    plan = with_plan(tmp_path, EACH_ALONE[1:])
    result = json.loads(signalled(tmp_path, "pyomo", "hang", "verify", EXAMPLE, plan, "--model", "--json").stdout)
    assert (result["status"], result["interrupted"]) == ("invalid", True)


def test_repair_says_that_it_had_no_plan_yet(tmp_path):
    plan = with_plan(tmp_path, EACH_ALONE[1:])
    result = json.loads(signalled(tmp_path, "numba", "hang", "repair", EXAMPLE, plan, "--json").stdout)
    assert (result["status"], result["interrupted"]) == ("unknown", True)


def test_simulate_reports_the_draws_so_far(tmp_path):
    place = "routeproof.instances.vrpsd.instance:Vrpsd.sample"
    arguments = ("simulate", EXAMPLE, with_plan(tmp_path), "--demand", "poisson", "--draws", 10**7, "--json")
    done = signalled(tmp_path, place, "after", *arguments)
    assert 0 < json.loads(done.stdout)["metrics"]["draws"] < 10**7
    done = signalled(tmp_path, place, "hang", *arguments[:-1])
    assert "feasible (interrupted)" in done.stdout


@pytest.mark.parametrize("command", [("generate", "cvrp", "--out"), ("convert", EXAMPLE)])
def test_a_file_that_is_being_written_is_finished(command, tmp_path):
    signalled(tmp_path, "os:fsync", "before", *command, "made.json")
    assert routeproof.read(tmp_path / "made.json").problem == "cvrp"


@pytest.mark.parametrize(
    "command", [("bench", "--methods", "sa"), ("study", "--method", "sa", "--vary", "capacity=200,300")]
)
def test_a_batch_ends_its_processes(command, tmp_path):
    done = signalled(tmp_path, "routeproof.hybrid.worker:Process.send", "after", *command, EXAMPLE, *ENDLESS)
    assert done.children


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_method_stops_and_keeps_its_plan(problem, method, monkeypatch):
    solution, searchers = Run.solution, []

    def then_signal(*arguments):
        solution(*arguments)
        searchers.append(threading.current_thread())
        interruption.requested = True

    monkeypatch.setattr(interruption, "requested", False)
    monkeypatch.setattr(Run, "solution", then_signal)
    result = routeproof.solve(small(problem), method, time_limit=3600, threads=1)
    searchers[0].join(900)
    assert (result.interrupted, searchers[0].is_alive()) == (True, False)
    assert routeproof.check(small(problem), result).objective == pytest.approx(result.objective)


def test_in_python_ctrl_c_returns_the_plan():
    def ctrl_c(progress):
        if progress.objective is not None:
            raise KeyboardInterrupt

    result = routeproof.solve(EXAMPLE, "sa", time_limit=3600, progress=ctrl_c)
    assert (result.status, result.interrupted) == ("feasible", True)


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_solver_that_dies_costs_neither_the_plan_nor_the_quick_bound(problem, method, monkeypatch, caplog):
    monkeypatch.setattr(Process, "send", lambda process, _: process.kill())
    result = routeproof.solve(small(problem), method, iterations=2000, threads=2)
    assert (result.status, result.bound is None) == ("feasible", False)
    assert routeproof.check(small(problem), result).valid
    assert caplog.text.count("its process died") == 1


def test_a_worker_that_writes_nonsense_counts_as_dead(monkeypatch):
    monkeypatch.setattr("routeproof.hybrid.worker._PROGRAM", "print('a greeting from sitecustomize')")
    process = Process()
    assert process.inbox.get(timeout=900) == ("failed", "its process died")
    process.kill()


def test_a_reader_that_has_left_costs_no_file(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = ["solve", "--method", "sa", "--iterations", "10", "--out", "plan.csv", "--out", "plan.json"]
    done = subprocess.run([*CLI, *arguments], cwd=tmp_path, stdout=writing, stderr=writing)  # it greets on stderr
    os.close(writing)
    assert (done.returncode, sorted(path.name for path in tmp_path.iterdir())) == (0, ["plan.csv", "plan.json"])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_that_did_not_fit_is_an_error():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*CLI, "generate", "cvrp"], stdout=full, stderr=subprocess.PIPE, encoding="utf-8")
    assert (done.returncode, "standard output cannot be written" in done.stderr) == (2, True)

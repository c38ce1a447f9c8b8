"""The stored cases: files that trip other solvers, and tiny instances with exhaustively found optima."""

import json

import pytest

import routeproof

from running import cli
from samples import CASES, rows_of, tiny_cases

FILES = rows_of(CASES / "files" / "expected.csv")
EXIT_CODES = {"optimal": 0, "infeasible": 1, "input-error": 2}


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("row", FILES, ids=lambda row: row["file"] + row["options"])
def test_the_command_gets_each_awkward_file_right(row):
    done = cli("solve", CASES / "files" / row["file"], *row["options"].split(), "--json", "--time-limit", 60)
    assert done.returncode == EXIT_CODES[row["outcome"]], done.stderr
    if row["outcome"] == "input-error":
        assert done.stdout == ""
        (message,) = done.stderr.splitlines()
        assert row["message_must_name"] in message
        assert f"{row['file']}: line " in message
        return
    result = json.loads(done.stdout)
    assert result["status"] == row["outcome"]
    assert row["message_must_name"] in result["message"]
    assert result["objective"] == (pytest.approx(float(row["cost"]), abs=1e-6) if row["cost"] else None)


@pytest.mark.compiled(but_first=2)
@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize(("path", "optimum"), tiny_cases("cvrp"))
def test_tiny_instances_are_proved(path, optimum, method):
    result = routeproof.solve(path, method, time_limit=60, threads=1)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, abs=1e-6)
    assert result.bound == pytest.approx(result.objective, rel=1e-7)
    assert result.bound_method


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["sa", "ga", "tabu"])
@pytest.mark.parametrize(("path", "optimum"), tiny_cases("cvrp"))
def test_searches_reach_the_optimum_and_claim_no_proof(path, optimum, method):
    result = routeproof.solve(path, method, iterations={"sa": 20_000, "ga": 300, "tabu": 3000}[method], threads=1)
    assert result.objective == pytest.approx(optimum, abs=1e-6)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)

"""Small inputs, each of which stands for a kind of fault that real files have found."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from routeproof import InputError
from routeproof.commands.app import app

from samples import CASES, rows_of

REPORTED = CASES / "reported"


@pytest.mark.compiled
@pytest.mark.parametrize("row", rows_of(REPORTED / "expected.csv"), ids=lambda row: row["command"])
def test_a_reported_case_has_its_right_outcome(row, monkeypatch, caplog):
    """An outcome is a status; `refused`; or `names`, which is any status with a message that has the words."""
    monkeypatch.chdir(REPORTED)
    limit = [] if "--time-limit" in row["command"] else ["--time-limit", "120"]  # each ends with its proof
    done = CliRunner().invoke(app, [*shlex.split(row["command"]), *limit, "--json"])  # in this process, which is warm
    words = row["or_refused_naming"]
    if isinstance(done.exception, InputError):  # exit code 2
        assert words, done.exception
        assert words in str(done.exception)
        assert row["outcome"] != "names"
        return
    assert done.stdout, done.exception
    result = json.loads(done.stdout)
    if row["outcome"] == "names":
        assert words in caplog.text + result["message"]
    else:
        assert result["status"] == row["outcome"]
    if row["cost"]:
        assert result["objective"] == pytest.approx(float(row["cost"]), abs=1e-6)

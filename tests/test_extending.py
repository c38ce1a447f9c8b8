"""docs/extending.md: its example runs, and the tables that it names exist and are complete."""

import json
import os
import re
import shutil
import subprocess
import sys
from itertools import permutations
from types import ModuleType

import numpy as np

import routeproof
from routeproof.heuristics.cvrp import parameters
from routeproof.hybrid import cvrp
from routeproof.hybrid.table import SOLVERS
from routeproof.instances.catalogue import EXAMPLES, PROBLEMS
from routeproof.reports.summary import _PLAN_LINES

from samples import ROOT, random_cvrp_json

PAGE = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")


def blocks_under(heading):
    return re.findall(r"```python\n(.*?)```", PAGE.split(f"## {heading}\n")[1].split("\n## ")[0], re.S)


USE_THE_RULE = """
import json, runpy, sys
runpy.run_path("cli.py")["register_package"]()
import routeproof
free = json.load(sys.stdin)
limited = free | {"vehicles": free["vehicles"] | {"max_stops": 2}}
efforts = {"sa": 150, "ga": 6, "tabu": 40, "exact": 20, "hybrid": 150}
found = {name: routeproof.solve(limited, name, iterations=count, threads=1) for name, count in efforts.items()}
found["free"] = routeproof.solve(free, "sa", iterations=100, threads=1)
found["verify"] = routeproof.verify(limited, found["free"], time_limit=0)
from routeproof.heuristics.routing import reassign
reassign.LEAST_ITERATIONS, reassign.ITERATIONS_PER_CUSTOMER = 200, 1
found["repair"] = routeproof.repair(limited, found["free"], time_limit=600)
def refusal(call, *arguments, **options):
    try:
        call(limited, *arguments, time_limit=0, **options)
    except routeproof.InputError as error:
        return str(error)
refusals = {"classic": refusal(routeproof.solve, "classic")}
for option in ("split", "allow_unserved"):
    refusals[f"solve {option}"] = refusal(routeproof.solve, **{option: True})
    refusals[f"repair {option}"] = refusal(routeproof.repair, found["free"], **{option: True})
print(json.dumps(refusals | {name: result.to_json() for name, result in found.items()}))
"""


def test_the_example_rule_takes_three_files_and_a_row_and_every_method_keeps_it(tmp_path):
    """Uncompiled, unless COMPILE_THE_RULE is set: that takes a minute."""
    shutil.copytree(ROOT, copy := tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "tests", "build", "*.nbc"))
    *files, row = blocks_under("A rule")
    for text in files:
        (copy / text.split()[1]).write_text(text, encoding="utf-8")
    table = copy / row.split()[2]
    table.write_text(re.sub("(?m)^RULES.*", row, table.read_text(encoding="utf-8")), encoding="utf-8")
    data = random_cvrp_json("plain", 1, customers=6) | {"vehicles": {"capacity": 30}}
    env = os.environ | ({} if "COMPILE_THE_RULE" in os.environ else {"NUMBA_DISABLE_JIT": "1"})
    command = [sys.executable, "-c", USE_THE_RULE]
    done = subprocess.run(command, input=json.dumps(data), cwd=copy, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found, instance = json.loads(done.stdout), routeproof.read(data)
    plans = (
        np.split(order, cuts)
        for order in map(np.array, permutations(range(1, 7)))
        for cuts in ([2, 4], [2, 4, 5], [2, 3, 4, 5])
    )
    least = min(routeproof.check(instance, [route.tolist() for route in plan]).objective for plan in plans)
    assert found["free"]["objective"] < least
    assert {violation["rule"] for violation in found["verify"]["violations"]} == {"stops"}
    assert all(found[method]["objective"] == least for method in ("sa", "ga", "tabu", "exact", "hybrid"))
    assert found["exact"]["status"] == "optimal"
    assert found["hybrid"].get("bound") is None or found["hybrid"]["bound"] <= least
    assert sorted(len(route["stops"]) for route in found["repair"]["plan"]["routes"])[-1] == 2
    assert "'stops'" in found["classic"]
    for command in ("solve", "repair"):
        assert found[f"{command} split"].startswith("--split does not handle the rule 'stops'")
        assert found[f"{command} allow_unserved"].startswith("--allow-unserved does not handle the rule 'stops'")


def add_the_example(monkeypatch):
    declaration, search, row = blocks_under("A method")
    exec(declaration, declared := dict(vars(parameters)))
    monkeypatch.setattr(parameters, "DescentParameters", declared["DescentParameters"], raising=False)
    module = ModuleType("routeproof.heuristics.cvrp.descent")
    module.__package__ = parameters.__package__
    exec(search, vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(cvrp.CvrpSolver, "searches", cvrp.CvrpSolver.searches | eval(row, vars(cvrp) | declared))


def test_the_example_method_improves_a_plan_and_repeats(monkeypatch):
    add_the_example(monkeypatch)
    instance = routeproof.read(EXAMPLES / "cvrp.json")
    start = [{"stops": [customer.id]} for customer in instance.customers]
    asked = {"iterations": 300, "threads": 1, "parameters": {"moves": 2}}
    result, again = (routeproof.solve(instance, "descent", start=start, **asked) for _ in range(2))
    assert result.objective < routeproof.check(instance, start).objective
    assert result.plan == again.plan
    assert routeproof.solve(instance, "descent", **asked).status == "feasible"


def test_every_table_that_the_page_names_is_there():
    tables = re.findall(r"`(\w+)` in `([\w/]+\.\w+)`", PAGE)
    assert len(tables) > 5
    for name, path in tables:
        assert re.search(rf"^{name}\b", (ROOT / path).read_text(encoding="utf-8"), re.M), f"{path} has no {name}"


def test_every_problem_has_a_solver_and_a_summary():
    assert set(PROBLEMS) == set(SOLVERS) == set(_PLAN_LINES)

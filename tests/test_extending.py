"""docs/extending.md: its example runs, and the tables that it names exist and are complete."""

import re
import sys
from types import ModuleType

import routeproof
from routeproof.heuristics.cvrp import parameters
from routeproof.hybrid import cvrp
from routeproof.hybrid.table import SOLVERS
from routeproof.instances.catalogue import EXAMPLES, PROBLEMS
from routeproof.reports.summary import _PLAN_LINES

from samples import ROOT

PAGE = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")


def add_the_example(monkeypatch):
    declaration, search, row = re.findall(r"```python\n(.*?)```", PAGE, re.S)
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

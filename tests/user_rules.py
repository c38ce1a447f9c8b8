"""The tutorial's rules, as docs/model.md has them, and their optima by trying every plan."""

import ast
import math
import re
from itertools import pairwise, permutations, product

import pyomo.environ as pyo

from samples import ROOT

TUTORIAL = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "model.md").read_text(encoding="utf-8"), re.S))
FUNCTIONS = [ast.unparse(each) for each in ast.parse(TUTORIAL).body if isinstance(each, ast.FunctionDef)]
SOURCE = "\n".join(["import pyomo.environ as pyo", *FUNCTIONS])
exec(SOURCE, RULES := {"pyo": pyo})


def all_plans(graph):
    """Each way to put the customers in order on routes from any depots."""

    def split(left):
        if not left:
            yield []
            return
        for size in range(1, len(left) + 1):
            for stops in (order for order in permutations(left, size) if left[0] in order):
                yield from ([stops, *rest] for rest in split([each for each in left if each not in stops]))

    for routes in split(list(graph.customers)):
        for depots in product(range(graph.depots), repeat=len(routes)):
            yield graph.plan_of([[depot, *stops] for depot, stops in zip(depots, routes, strict=True)])


def best_of(instance, keeps=lambda plan: True, objective=None):
    verdicts = ((plan, instance.check(plan)) for plan in all_plans(instance.graph) if keeps(plan))
    values = (objective(plan) if objective else verdict.objective for plan, verdict in verdicts if verdict.valid)
    return min(values, default=math.inf)


def sum_of_arrivals(graph, plan):
    total = 0.0
    for route in graph.routes_of(plan):
        clock = 0.0
        for tail, head in pairwise(route):
            total += (clock := clock + graph.service[tail] + graph.travel_times.matrix[tail, head])
    return total

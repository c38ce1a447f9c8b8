"""Why a small `vrp` instance has no plan: the fewest customers, and then the fewest rules, that the MILP rules out.

A customer who is excused stays on offer: without the triangle inequality, a route may need it as a stepping stone.
"""

import math
import time
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.routing.sites import ALWAYS_OPEN
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan
from ...support.errors import listed
from ..conflict import smallest_conflict
from ..findings import Findings
from ..open.solving import Outcome, solve_program
from ..open.translation import Translation
from .model import VrpModel

Requirement = tuple[str, str]  # the Block that requires a visit, and the id of its customer or group

_FLEET = "the number of vehicles"
# Which parts of an instance hold each rule, and what their fields are without it. They are excused in this order.
_WITHOUT: dict[str, tuple[str, dict[str, Any]]] = {
    "the limit on routes": ("", {"max_routes": None}),
    "the vehicles' capacities": ("vehicles", {"capacity": None}),
    "the limit on reloads": ("vehicles", {"max_reloads": None}),
    "the limit on stops": ("vehicles", {"max_stops": None}),
    "the limit on distance": ("vehicles", {"max_distance": math.inf}),
    "the limit on travel time": ("vehicles", {"max_travel_time": math.inf}),
    "the limit on duration": ("vehicles", {"max_duration": math.inf}),
    "the limit on the shift": ("vehicles", {"max_shift": math.inf}),
    "the breaks": ("vehicles", {"breaks": ()}),
    "the release times": ("customers", {"release": 0.0}),
    "the customers' windows": ("customers", {"windows": (ALWAYS_OPEN,)}),
    "the depots' windows": ("depots", {"window": ALWAYS_OPEN}),
    "the vehicles' windows": ("vehicles", {"window": ALWAYS_OPEN}),
    "backhauls coming last": ("", {"backhauls_last": False}),
    "the skills": ("customers", {"needs": (), "vehicles": ()}),
    "the shipments": ("", {"shipments": ()}),
    _FLEET: ("vehicles", {"count": None}),
}
_MOST_NAMED = 12
_MOST_TYPES_TRIED = 5


def explain_infeasibility(instance: Vrp, findings: Findings[Routes], seconds: float) -> None:
    """Report proven causes, each more telling than the last. If a plan turns up instead, report that."""
    deadline, whole = time.monotonic() + seconds, _Feasibility(instance)
    outcome = whole.solve(whole.requirements, deadline)
    if (plan := whole.valid_plan(outcome)) is not None:
        findings.solution(instance.reduction.routes_of(plan))
    if outcome.status != "infeasible":
        return
    findings.infeasible(_cause(instance, whole.requirements, []))
    until = _halfway_to(deadline)
    who = smallest_conflict(whole.requirements, lambda rest: whole.rules_out(rest, _halfway_to(until)))
    findings.infeasible(_cause(instance, who, []))
    relaxed, rules = instance, []
    for rule in _WITHOUT:
        if (without := _without(relaxed, rule)) is None:
            continue
        if time.monotonic() < deadline and _Feasibility(without).rules_out(who, _halfway_to(deadline)):
            relaxed = without
        else:
            rules.append(rule)
    findings.infeasible(cause := _cause(instance, who, rules + ["the arcs that exist"] * _lacks_arcs(instance)))
    if _FLEET in rules and (vehicle := _one_more_that_would_do(instance, deadline)):
        findings.infeasible(f"{cause}; one more {vehicle} would do")


def _without(instance: Vrp, rule: str) -> Vrp | None:
    """None if it does not have the rule."""
    key, fields = _WITHOUT[rule]
    if "capacity" in fields:
        fields = {"capacity": (math.inf,) * len(instance.load_names)}
    parts = getattr(instance, key) if key else [instance]
    if all(getattr(part, name) == value for part in parts for name, value in fields.items()):
        return None
    return replace(instance, **({key: tuple(replace(part, **fields) for part in parts)} if key else fields))


class _Feasibility:
    """The model without its objective, in which any visit can be excused."""

    def __init__(self, instance: Vrp) -> None:
        self._model = VrpModel(instance, tight=True)
        self._translation = translation = Translation(self._model.model, [])
        self._program = replace(translation.program, cost=0 * translation.program.cost, offset=0.0)
        self._row_of: dict[Requirement, int] = {
            (block, each.index()): row
            for row, each in enumerate(translation.constraints)
            if (block := each.parent_block().local_name) in ("visits", "groups")
        }
        self.requirements = list(self._row_of)

    def solve(self, requirements: Collection[Requirement], deadline: float) -> Outcome:
        if (seconds := deadline - time.monotonic()) <= 0:
            return Outcome("unknown")
        kept = np.ones(len(self._program.row_lower), np.bool_)
        kept[[row for each, row in self._row_of.items() if each not in requirements]] = False
        return solve_program(self._program.rows(kept), seconds)

    def rules_out(self, requirements: Collection[Requirement], deadline: float) -> bool:
        return self.solve(requirements, deadline).status == "infeasible"

    def valid_plan(self, outcome: Outcome) -> Plan | None:
        if outcome.values is None:
            return None
        for variable, value in zip(self._translation.variables, outcome.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        instance = self._model.instance
        plan = instance.reduction.plan_of(instance.reduction.routes_of(self._model.solution()))
        return plan if instance.check(plan).valid else None


def _cause(instance: Vrp, requirements: list[Requirement], reasons: list[str]) -> str:
    customers = [name for block, name in requirements if block == "visits"]
    who = [f"a customer of group {name}" for block, name in requirements if block == "groups"]
    if len(customers) == len(instance.customers) > 2:
        who = [f"all {len(customers)} customers"]
    elif customers:
        who.insert(0, f"customer{'s' * (len(customers) > 1)} {listed(customers, _MOST_NAMED)}")
    together = " together" * (len(requirements) > 1)
    return f"no plan can serve {listed(who, _MOST_NAMED)}{together}, given {listed(reasons or ['the rules'])}"


def _lacks_arcs(instance: Vrp) -> bool:
    return any(np.isinf(each.cost.matrix).any() for each in instance.graph.tables)


def _one_more_that_would_do(instance: Vrp, deadline: float) -> str | None:
    limited = [types[0] for types in instance.reduction.types if all(each.count for each in types)]
    for vehicle in limited[:_MOST_TYPES_TRIED]:
        if time.monotonic() >= deadline:
            break
        fleet = tuple(
            replace(each, count=(each.count or 0) + 1) if each is vehicle else each for each in instance.vehicles
        )
        larger = _Feasibility(replace(instance, vehicles=fleet))
        if larger.valid_plan(larger.solve(larger.requirements, deadline)) is not None:
            return vehicle.id
    return None


def _halfway_to(deadline: float) -> float:
    return (time.monotonic() + deadline) / 2

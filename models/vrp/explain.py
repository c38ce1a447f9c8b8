"""Why a small `vrp` instance has no plan: the fewest customers, and then the fewest rules, that the MILP rules out.

A customer who is excused stays on offer: without the triangle inequality, a route may need it as a stepping stone.
"""

import time
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...instances.routing.graph import Routes
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan
from ...support.errors import listed
from ..conflict import smallest_conflict
from ..findings import Findings
from ..open.solving import Outcome, solve_program
from ..open.translation import Translation
from .model import VrpModel

Requirement = tuple[str, str]  # the Block that requires a visit, and the id of its customer or group

# By Block, in the order in which they are excused
_RULES = {
    "max_routes": "the limit on routes",
    "capacity": "the vehicles' capacities",
    "max_reloads": "the limit on reloads",
    "max_stops": "the limit on stops",
    "max_distance": "the limit on distance",
    "max_travel_time": "the limit on travel time",
    "duration": "the limit on duration",
    "shift": "the limit on the shift",
    "breaks": "the breaks",
    "releases": "the release times",
    "windows": "the windows",
    "backhauls": "backhauls coming last",
    "skills": "the skills",
    "pairing": "the shipments",
    "fleet": "the number of vehicles",
}
_MOST_NAMED = 12
_MOST_TYPES_TRIED = 5


def explain_infeasibility(instance: Vrp, findings: Findings[Routes], seconds: float) -> None:
    """Report proven causes, each more telling than the last. If a plan turns up instead, report that."""
    deadline, tight = time.monotonic() + seconds, _Feasibility(instance, tight=True)
    outcome = tight.solve(tight.requirements, tight.rules, deadline)
    if (plan := tight.valid_plan(outcome)) is not None:
        findings.solution(instance.reduction.routes_of(plan))
    if outcome.status != "infeasible":
        return
    findings.infeasible(_cause(instance, tight.requirements, []))
    until = _halfway_to(deadline)
    who = smallest_conflict(tight.requirements, lambda rest: tight.rules_out(rest, tight.rules, _halfway_to(until)))
    findings.infeasible(_cause(instance, who, []))
    loose = _Feasibility(instance, tight=False)
    rules = loose.rules
    for rule in loose.rules:
        # The flow of loads keeps a shipment's ends in order too, and would take the blame for that.
        if not (rule == "pairing" and "capacity" in rules):
            rest = [each for each in rules if each != rule]
            rules = rest if loose.rules_out(who, rest, _halfway_to(deadline)) else rules
    reasons = [_RULES[rule] for rule in rules] + ["the arcs that exist"] * _lacks_arcs(instance)
    findings.infeasible(cause := _cause(instance, who, reasons))
    if "fleet" in rules and (vehicle := _one_more_that_would_do(instance, deadline)):
        findings.infeasible(f"{cause}; one more {vehicle} would do")


class _Feasibility:
    """The model without its objective, of which any visit and any rule can be left out."""

    def __init__(self, instance: Vrp, tight: bool) -> None:
        self._model = VrpModel(instance, complete=False, tight=tight)
        self._translation = translation = Translation(self._model.model, [])
        self._program = replace(translation.program, cost=0 * translation.program.cost, offset=0.0)
        self._blocks = np.array([each.parent_block().local_name for each in translation.constraints])
        self._row_of: dict[Requirement, int] = {
            (str(self._blocks[row]), translation.constraints[row].index()): row
            for row in np.flatnonzero(np.isin(self._blocks, ("visits", "groups"))).tolist()
        }
        self.requirements = list(self._row_of)
        self.rules = [rule for rule in _RULES if rule in self._blocks]

    def solve(self, requirements: Collection[Requirement], rules: Collection[str], deadline: float) -> Outcome:
        if (seconds := deadline - time.monotonic()) <= 0:
            return Outcome("unknown")
        kept = ~np.isin(self._blocks, [rule for rule in self.rules if rule not in rules])
        kept[[row for each, row in self._row_of.items() if each not in requirements]] = False
        return solve_program(self._program.rows(kept), seconds)

    def rules_out(self, requirements: Collection[Requirement], rules: Collection[str], deadline: float) -> bool:
        return self.solve(requirements, rules, deadline).status == "infeasible"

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
        fleet = tuple(
            replace(each, count=(each.count or 0) + 1) if each is vehicle else each for each in instance.vehicles
        )
        larger = _Feasibility(replace(instance, vehicles=fleet), tight=True)
        if larger.valid_plan(larger.solve(larger.requirements, larger.rules, deadline)) is not None:
            return vehicle.id
    return None


def _halfway_to(deadline: float) -> float:
    return (time.monotonic() + deadline) / 2

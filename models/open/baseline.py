"""Our model as it was handed out, by which to tell what its user has done to it."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from pyomo import environ as pyomo

from .translation import range_of

Case = Literal["unchanged", "added", "changed"]

OBJECTIVE = "the objective"


def domain_of(family: str) -> str:
    return f"the domain of {family}"


class Differences(NamedTuple):
    """While there are only additions, every plan of the model is one of the problem, at the same cost."""

    additions: list[str]
    changes: list[str]

    @property
    def case(self) -> Case:
        return "changed" if self.changes else "added" if self.additions else "unchanged"


class Baseline:
    """Pyomo's expressions are immutable, so a constraint that has its first expression and values is as it was."""

    def __init__(self, model: Any) -> None:
        self._model = model
        constraints = model.component_data_objects(pyomo.Constraint, active=True)
        self._constraints = {id(each): (each, each.expr, each.parent_component().local_name) for each in constraints}
        self.variables = list(model.component_data_objects(pyomo.Var))
        self._domains = [
            (*range_of(each), each.is_integer(), each.parent_component().local_name) for each in self.variables
        ]
        limits = [each for family in model.component_objects(pyomo.Param) if family.mutable for each in family.values()]
        self._limits = [(each, each.value, each.name) for each in limits]
        self._data = [(each, each.name) for each in model.component_objects((pyomo.Var, pyomo.Param))]
        objective = next(model.component_data_objects(pyomo.Objective, active=True))
        self._goal = objective.expr, objective.sense

    def family_of(self, constraint: Any) -> str:
        """The name of the family of a constraint of ours that is as it was; else empty."""
        _, expression, family = self._constraints.get(id(constraint), (None, None, ""))
        return family if constraint.expr is expression else ""

    def relaxed(self) -> list[Any]:
        """Our whole variables that may now be fractional."""
        pairs = zip(self.variables, self._domains, strict=True)
        return [variable for variable, (_, _, was_whole, _) in pairs if was_whole and not variable.is_integer()]

    def replaced(self) -> list[str]:
        """Our variables and Params that are no longer in the model."""
        return [name for component, name in self._data if component.model() is not self._model]

    def differences(self) -> Differences:
        active = {id(each): each for each in self._model.component_data_objects(pyomo.Constraint, active=True)}
        additions = [each.parent_component().name for key, each in active.items() if key not in self._constraints]
        changes = []
        for key, (constraint, expression, family) in self._constraints.items():
            if key not in active or constraint.expr is not expression:
                changes.append(f"{family} is {'changed' if key in active else 'turned off'}")
        changes += [f"{name} is changed" for limit, value, name in self._limits if limit.value != value]
        for family, is_narrower in self._variables_that_differ():
            (additions if is_narrower else changes).append(domain_of(family))
        if not self._has_our_objective():
            changes.append(OBJECTIVE)
        return Differences(list(dict.fromkeys(additions)), list(dict.fromkeys(changes)))

    def _variables_that_differ(self) -> Iterator[tuple[str, bool]]:
        """Fixing a variable within its domain, or narrowing that, is a constraint like any other."""
        for variable, (lower, upper, was_whole, family) in zip(self.variables, self._domains, strict=True):
            least, most = range_of(variable)
            is_whole = was_whole and float(least).is_integer() if variable.fixed else variable.is_integer()
            if (least, most, is_whole) != (lower, upper, was_whole):
                yield family, lower <= least and most <= upper and is_whole >= was_whole

    def _has_our_objective(self) -> bool:
        active = list(self._model.component_data_objects(pyomo.Objective, active=True))
        return len(active) == 1 and active[0].expr is self._goal[0] and active[0].sense == self._goal[1]

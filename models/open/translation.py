"""From a Pyomo model to a `Program`, once. What a program cannot hold is refused by name, never left out."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo import environ as pyomo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ...support.errors import InputError, listed
from ...support.numbers import Floats, Ints
from ..milp import name_of
from .program import Program

_UNDERSTOOD = (pyomo.Block, pyomo.Constraint, pyomo.Objective, pyomo.Suffix)
_UNEVALUABLE = (ValueError, TypeError, ArithmeticError)


class Translation:
    """Row k of `program` is `constraints[k]`, and column k is `variables[k]`. A maximised objective is negated."""

    def __init__(self, model: Any, ours: list[Any]) -> None:
        """Each of `ours` stays a column of its rows even if it is fixed. Any other fixed variable is a constant."""
        _require_understood(model)
        objective = _the_objective(model)
        self.sign = 1 if objective.is_minimizing() else -1
        self.variables = list({id(each): each for each in (*ours, *model.component_data_objects(pyomo.Var))}.values())
        self._column_of = {id(variable): column for column, variable in enumerate(self.variables)}
        self.constraints = list(model.component_data_objects(pyomo.Constraint, active=True))
        with PauseGC(), _freeing([variable for variable in ours if variable.fixed]):
            columns, weights, offset = self._terms(objective.expr, objective)
            matrix, row_lower, row_upper = self.rows(self.constraints)
        cost = np.bincount(columns, weights, len(self.variables)).astype(float)
        lower, upper = np.array([range_of(variable) for variable in self.variables]).T
        integer = np.array(
            [variable.is_integer() and not (variable.fixed and variable.value % 1) for variable in self.variables]
        )
        self.program = Program(
            matrix, row_lower, row_upper, lower, upper, integer, self.sign * cost, self.sign * offset
        )

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column_of[id(variable)] for variable in variables], dtype=np.int64)

    def rows(self, constraints: Iterable[Any]) -> tuple[Any, Floats, Floats]:
        starts, columns, weights, sides = [0], list[int](), list[float](), []
        for constraint in constraints:
            try:
                lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            except _UNEVALUABLE as error:
                raise _cannot_evaluate(constraint, error) from None
            its_columns, its_weights, constant = self._terms(body, constraint)
            columns += its_columns
            weights += its_weights
            starts.append(len(columns))
            sides.append(
                (-math.inf if lower is None else lower - constant, math.inf if upper is None else upper - constant)
            )
        matrix = sparse.csr_array((np.array(weights, float), columns, starts), shape=(len(sides), len(self.variables)))
        matrix.eliminate_zeros()
        row_lower, row_upper = np.array(sides, dtype=float).reshape(-1, 2).T
        return matrix, row_lower, row_upper

    def _terms(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        try:
            form = generate_standard_repn(expression, quadratic=False)
            is_finite = math.isfinite(form.constant + sum(form.linear_coefs))
        except _UNEVALUABLE as error:
            raise _cannot_evaluate(owner, error) from None
        if not form.is_linear():
            raise InputError(f"{name_of(owner)} is not linear. Write it with further variables and linear constraints.")
        if not is_finite:
            raise InputError(f"{name_of(owner)} holds a number that is not finite.")
        for variable in form.linear_vars:
            if id(variable) not in self._column_of:  # deleted or replaced, yet still in use
                self._column_of[id(variable)] = len(self.variables)
                self.variables.append(variable)
        return [self._column_of[id(variable)] for variable in form.linear_vars], form.linear_coefs, form.constant


@contextmanager
def _freeing(fixed: list[Any]) -> Iterator[None]:
    for variable in fixed:
        variable.unfix()
    try:
        yield
    finally:
        for variable in fixed:
            variable.fixed = True


def _cannot_evaluate(component: Any, error: Exception) -> InputError:
    return InputError(f"{name_of(component)} cannot be evaluated: {error}")


def _the_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyomo.Objective, active=True))
    if len(objectives) != 1:
        has = listed([name_of(each) for each in objectives]) or "none"
        raise InputError(f"the model needs one active objective, and has {has}. Use activate() and deactivate().")
    return objectives[0]


def _require_understood(model: Any) -> None:
    for component in model.component_objects(active=True):
        is_rule = isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD
        if is_rule and any(each.active for each in component.values()):
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, which cannot be checked. "
                "Transform it into linear constraints first."
            )


def range_of(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"{name_of(variable)} is fixed, but has no value.")
        return variable.value, variable.value
    if not (variable.is_continuous() or variable.is_integer()):
        raise InputError(f"the domain of {name_of(variable)} is no range of real or of whole numbers.")
    try:
        lower, upper = variable.bounds
    except _UNEVALUABLE as error:
        raise _cannot_evaluate(variable, error) from None
    return -math.inf if lower is None else lower, math.inf if upper is None else upper

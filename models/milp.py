"""What every problem's exact model can do: hold a plan, name the constraints that it violates, and be written out."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar, Generic, TypeVar

from pyomo import environ as pyomo
from pyomo.core.expr import EqualityExpression

from ..support.errors import unknown_name
from ..support.numbers import exceeds

Solution = TypeVar("Solution")
Expression = Any  # Pyomo has no type annotations

FILE_SUFFIXES = (".lp", ".mps")
_RULE = "One of the problem's rules. Deactivate it to remove the rule."
_LONGEST_LABEL = 200  # the formats allow 255 characters, and Pyomo adds a few


class Milp(ABC, Generic[Solution]):
    """A Pyomo model whose components are indexed by the user's own ids.

    Write a limit as `amount <= limit`: its two sides are then compared just as the checker compares them.
    """

    needed_variables: ClassVar[tuple[str, ...]] = ()  # those through which a plan gets in and out
    horizon_rows: ClassVar[tuple[str, ...]] = ()  # families whose big M no scaling of a column can make small

    def __init__(self, name: str) -> None:
        self.model = pyomo.ConcreteModel(name)
        self.model.zero = pyomo.Var(bounds=(0, 0), initialize=0)
        self._block = self.model  # where new components go
        self.misfits: list[str] = []  # what the loaded solution uses and the model has no variable for

    @abstractmethod
    def load(self, solution: Solution) -> None:
        """Give every variable the value that it has in this solution, which may be invalid. Start with `clear`."""

    @abstractmethod
    def solution(self) -> Solution:
        """The solution that the variables' values describe. They are whole only to a solver's tolerance."""

    def load_plan(self, plan: Any) -> None:
        """Like `load`, for a plan in the user's ids, which may be broken in any way."""
        raise NotImplementedError

    def hand_out(self) -> None:
        """Add what only a user needs: the instance's data as Sets and Params, and a Block for each rule."""

    def decisions(self) -> list[Any]:
        """The families of variables whose values a plan determines, and that determine a plan."""
        raise NotImplementedError

    def subjects_of(self, decision: Any) -> tuple[Any, ...]:
        """The parts of its index by which a neighbourhood search frees it."""
        return index if isinstance(index := decision.index(), tuple) else (index,)

    def slack_variables(self) -> list[Any]:
        """The families that a plan leaves open, and by which a user's constraint can make it cost more than it must."""
        return []

    def cuts_for(self, solution: Solution) -> list[Expression]:
        """Where the objective is known only from below: new constraints that make it exact for this solution."""
        return []

    def first_cuts(self) -> list[Expression]:
        """Those with which a solve begins. `cuts_for` then gives again what it gave in an earlier solve."""
        return []

    def exclude(self, solution: Solution) -> bool:
        """Cut off an invalid solution that a solver's tolerance admitted, and no valid one. False if that fails."""
        return False

    def clear(self) -> None:
        self.misfits = []
        for variable in self.model.component_data_objects(pyomo.Var):
            variable.set_value(0, skip_validation=True)

    def total(self, terms: Iterable[Expression]) -> Expression:
        """A sum that is an expression even when it is empty, since Pyomo refuses a constraint such as 0 == 1."""
        listed = list(terms)
        return pyomo.quicksum(listed) if listed else self.model.zero

    @contextmanager
    def block(self, name: str) -> Iterator[None]:
        """What is added inside goes into the Block of that name, which holds one rule and all that follows from it."""
        if self.model.component(name) is None:
            self._add(name, pyomo.Block(doc=_RULE))
        self._block = self.model.component(name)
        try:
            yield
        finally:
            self._block = self.model

    def gather(self, name: str, families: Iterable[str]) -> None:
        """Move those of these families of constraints that exist into a Block."""
        moved = {family: self.model.component(family) for family in families if hasattr(self.model, family)}
        for family in moved:
            self.model.del_component(family)
        with self.block(name):
            for family, component in moved.items():
                self._add(family, component)

    def members(self, name: str, members: Iterable[Any], dimensions: int = 1) -> Any:
        return self._add(name, pyomo.Set(initialize=list(members), dimen=dimensions))

    def parameter(self, name: str, members: Any, values: Mapping[Any, float]) -> None:
        """For the user's own constraints to read. Pyomo refuses to change it."""
        self._add(name, pyomo.Param(members, initialize=dict(values), within=pyomo.Any))

    def variables(self, name: str, indices: Any, domain: Any = pyomo.NonNegativeReals, bounds: Any = None) -> Any:
        members = indices if isinstance(indices, pyomo.Set) else list(indices)
        start = bounds[0] if bounds else 0
        return self._add(name, pyomo.Var(members, domain=domain, bounds=bounds, initialize=start))

    def variable(self, name: str) -> Any:
        return self._add(name, pyomo.Var(domain=pyomo.NonNegativeReals, initialize=0))

    def binaries(self, name: str, indices: Any) -> Any:
        return self.variables(name, indices, pyomo.Binary)

    def require(self, name: str, constraints: Mapping[Any, Expression] | Expression) -> None:
        """Add one constraint, or a family of them by index."""
        if isinstance(constraints, Mapping):
            self._add(name, pyomo.Constraint(list(constraints), rule=dict(constraints) or None))
        else:
            self._add(name, pyomo.Constraint(expr=constraints))

    def _add(self, name: str, component: Any) -> Any:
        self._block.add_component(name, component)
        return component

    @staticmethod
    def add_to(variable: Any, amount: float) -> None:
        """While a plan is loaded. An invalid one may take the variable out of its domain."""
        variable.set_value(variable.value + amount, skip_validation=True)

    @staticmethod
    def value_of(expression: Expression) -> float:
        return float(pyomo.value(expression))

    def objective(self) -> float:
        return float(pyomo.value(next(self.model.component_data_objects(pyomo.Objective, active=True))))

    def violated(self) -> list[str]:
        """The constraints, and the domains of variables, that the loaded values violate."""
        constraints = self.model.component_data_objects(pyomo.Constraint, active=True)
        variables = self.model.component_data_objects(pyomo.Var)
        return [
            *self.misfits,
            *(name_of(constraint) for constraint in constraints if _is_violated(constraint.expr)),
            *(f"domain of {name_of(variable)}" for variable in variables if _is_outside_domain(variable)),
        ]

    def text(self, suffix: str) -> str:
        """The model as an .lp or an .mps file."""
        if suffix.lower() not in FILE_SUFFIXES:
            raise unknown_name("model format", suffix, FILE_SUFFIXES)
        with TemporaryDirectory() as folder:
            path = Path(folder, f"model{suffix.lower()}")
            self.model.write(str(path), io_options={"labeler": _Labels()})
            return path.read_text(encoding="utf-8")


add_to = Milp.add_to


def name_of(component: Any) -> str:
    """Such as `load_within_capacity[22,7]`, without the quotes that Pyomo puts around an id.

    A Block of the user's own is named in front.
    """
    family, index, block = str(component.parent_component().local_name), component.index(), component.parent_block()
    if block is not None and block.parent_block() is not None and block.parent_component().doc != _RULE:
        family = f"{name_of(block)}.{family}"
    if index is None:
        return family
    return f"{family}[{','.join(map(str, index if isinstance(index, tuple) else [index]))}]"


def _is_violated(relation: Expression) -> bool:
    sides = [pyomo.value(side) for side in relation.args]
    if isinstance(relation, EqualityExpression):
        return exceeds(max(sides), min(sides))
    return any(exceeds(lower, upper) for lower, upper in pairwise(sides))


def _is_outside_domain(variable: Any) -> bool:
    value, (lower, upper) = variable.value or 0, variable.bounds
    if (lower is not None and exceeds(lower, value)) or (upper is not None and exceeds(value, upper)):
        return True
    return bool(abs(value - round(value)) > 1e-9 and variable.is_integer())


class _Labels:
    """Names that every reader of .lp and .mps files accepts. Ids that come out alike are numbered."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        letters = "".join(c for c in unicodedata.normalize("NFKD", name_of(component)) if not unicodedata.combining(c))
        label = re.sub(r"[^A-Za-z0-9_.,()]", "_", letters.replace("[", "(").replace("]", ")"))[:_LONGEST_LABEL]
        self._uses[label] = uses = self._uses.get(label, 0) + 1
        return label if uses == 1 else f"{label}~{uses}"

"""What the rules of `vrp` build on: the legs' variables, the limits and the units of the MILP."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyomo import environ as pyomo
from pyomo.core.expr.numeric_expr import NPV_MinExpression

from ...instances.vrp.drive import Drive
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan, Vehicle
from ...support.numbers import stretched
from ..milp import Expression, Milp
from ..routing.coarse import MILP_STEPS, on_grid
from ..routing.families import NoLoops
from ..tolerance import TOLERANCE_SHARE
from .legs import Leg, Travel
from .routes import RouteVariables


class Loaded(NamedTuple):
    """A route of a plan. The model need not have its legs."""

    legs: list[Leg]
    drive: Drive  # the checker's, for its schedule

    @property
    def has_plain_reloads(self) -> bool:
        """Whether each lies between two customers, as in any plan that was read."""
        return len(self.drive.reloads) == sum(leg.via is not None for leg in self.legs)


class Formulation(Milp[Plan]):
    """`VrpModel` chooses the legs, and has each rule add its rows."""

    def __init__(self, instance: Vrp, tight: bool) -> None:
        super().__init__("vrp")
        self.instance, self.tight = instance, tight
        self.customers = dict(enumerate(instance.customers, start=1))
        self.node_of = {customer.id: node for node, customer in self.customers.items()}
        self.ids = (_unused("terminal", instance), *self.node_of)
        alike = instance.reduction.types if tight else [[each] for each in instance.vehicles]
        self._travels = [Travel(instance, _as_one(types)) for types in alike]
        self.vehicles = [each.vehicle for each in self._travels]
        self._travel = {each.id: travel for types, travel in zip(alike, self._travels, strict=True) for each in types}

    def add_legs(self, legs: list[Leg]) -> None:
        self.routes = RouteVariables(self, self.ids, self.vehicles, legs, has_arcs=not self.tight)
        self.links, self.trips, self.served = self.routes.links, self.routes.trips, self.routes.served
        #: What the rules add to the objective, and how they fill their variables from a plan's routes.
        self.costs: list[Expression] = [leg.cost * leg.used for leg in legs if leg.cost]
        self.loaders: list[Callable[[Sequence[Loaded]], None]] = []
        with self.block("no_loops"):
            self.no_loops = NoLoops(self.links, self.links.customers)

    def limit(self, value: float) -> Expression:
        """The Block's `limit`, a Param that the user may change."""
        return self._add("limit", pyomo.Param(initialize=value, mutable=True, within=pyomo.Reals))

    def limits(self, values: Mapping[Any, float | None], ceiling: Callable[[Any], float]) -> dict[Any, Expression]:
        """The same with an index, such as the type of vehicle. No plan passes a ceiling, so rows may use that."""
        given = {index: math.inf if value is None else value for index, value in values.items()}
        if self.tight:
            return {index: min(value, ceiling(index)) for index, value in given.items()}
        limit = self._add("limit", pyomo.Param(list(given), initialize=given, mutable=True, within=pyomo.Reals))
        return {index: NPV_MinExpression((limit[index], ceiling(index))) for index in given}

    def measured(
        self, amounts: Sequence[float], limits: Sequence[float | None], ceiling: float
    ) -> tuple[list[float], list[float], float]:
        """Amounts, the limits on their sums, and a ceiling on those, in the model's units."""
        most = np.array([math.inf if limit is None else limit for limit in limits], dtype=float)
        if not self.tight:
            return list(amounts), most.tolist(), math.ceil(ceiling)
        terms = np.array(amounts, dtype=float)
        terms, most = on_grid(terms, stretched(np.minimum(most, ceiling), TOLERANCE_SHARE, terms), MILP_STEPS)
        return terms.tolist(), most.tolist(), math.inf


def _as_one(types: Sequence[Vehicle]) -> Vehicle:
    counts = [each.count for each in types if each.count is not None]
    return replace(types[0], count=sum(counts) if len(counts) == len(types) else None)


def _unused(name: str, instance: Vrp) -> str:
    return _unused(f"{name}'", instance) if name in instance.number_of else name

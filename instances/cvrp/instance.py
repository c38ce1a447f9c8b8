"""Capacitated vehicle routing: one depot, identical vehicles, and optionally windows and a limit on duration."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ...support.errors import InputError
from ...support.numbers import plain
from ..fields import Fields, non_negative
from ..instance import Instance, Json
from ..routing.graph import Graph
from ..routing.instance import RoutingInstance
from ..routing.json_form import KEYS, parse_routing, parse_travel_times, routing_json
from ..vrpsd.instance import made_stochastic
from .generate import generate_cvrp


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cvrp(RoutingInstance[float]):
    problem: ClassVar[str] = "cvrp"
    generator = staticmethod(generate_cvrp)

    def __post_init__(self) -> None:
        if len(self.depots) != 1:
            raise InputError(f'cvrp has one depot, not {len(self.depots)}. Several depots make the problem "lrp".')
        if self.depots[0].opening_cost or math.isfinite(self.depots[0].capacity):
            raise InputError('a depot\'s capacity and opening_cost are no part of cvrp. They make the problem "lrp".')

    @classmethod
    def from_json(cls, data: Json) -> Self:
        top = Fields(data, KEYS)
        parts = parse_routing(top, non_negative)
        return cls(**parts, travel_times=parse_travel_times(top, parts["distances"]))

    def to_json(self) -> Json:
        return routing_json(self, plain)

    def as_demand(self, amount: float) -> float:
        return amount

    def _reduce(self) -> Graph:
        return self._graph_with([customer.demand for customer in self.customers])

    def _with_option(self, name: str, value: Any) -> Instance[Any]:
        if name in ("demand", "load_factor"):
            return made_stochastic(self, name, value)
        if name == "underway":
            from ..vrp.of_cvrp import vrp_of

            return vrp_of(self)._with_option(name, value)
        return super()._with_option(name, value)

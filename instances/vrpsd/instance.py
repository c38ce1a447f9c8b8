"""Routes are fixed in advance, each demand is learnt on arrival, and a driver may refill before running out."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ...support.errors import InputError, located, logger
from ...support.numbers import Floats, all_whole, known_sum, plain, shown
from ...support.sizes import DEMAND_VALUES, UNITS
from ..fields import Fields, positive
from ..instance import Instance, Json, Verdict, Violation, facts_of, violation
from ..options import flag_of
from ..routing.check import Drive, drive
from ..routing.graph import Graph
from ..routing.instance import RoutingInstance
from ..routing.json_form import KEYS, parse_routing, parse_travel_times, routing_json
from ..routing.obstacles import find_obstacle
from ..routing.sites import ALWAYS_OPEN, Customer, Plan
from ..routing.statement import Statement
from .distributions import Distribution, Uniform, parse_distribution
from .generate import generate_vrpsd
from .occupancy import at_occupancy
from .recipes import parse_recipe
from .restocking import Restocking
from .sampling import sample_days

LOAD_TOLERANCE = 1e-6  # relative, on a route's expected demand
# Checking a plan takes a step for each customer and load.
_MOST_STATES, _LEAST_CAPACITY_LIMIT = 20_000_000, 10_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Vrpsd(RoutingInstance[Distribution]):
    """Its graph is that of the mean demands, with the limit on expected demand as the capacity."""

    problem: ClassVar[str] = "vrpsd"
    generator = staticmethod(generate_vrpsd)

    load_factor: float = 1.0

    def __post_init__(self) -> None:
        if self.states_amounts:
            raise InputError(
                "--split and --allow-unserved do not apply to vrpsd, where a vehicle refills as often as it must. "
                "Leave them out; --load-factor admits larger demands."
            )
        if len(self.depots) != 1:
            raise InputError(f"vrpsd has one depot, not {len(self.depots)}. Keep one.")
        if self.depots[0].opening_cost or math.isfinite(self.depots[0].capacity):
            raise InputError("a depot's capacity and opening_cost are no part of vrpsd. Remove them.")
        if timed := next((site for site in self.sites if site.window != ALWAYS_OPEN), None):
            raise InputError(f"{timed.id} has a time window, which is no part of vrpsd. Remove it.")
        if math.isfinite(self.vehicles.max_duration):
            raise InputError("vehicles: max_duration is no part of vrpsd. Remove it.")
        if not float(self.vehicles.capacity).is_integer():
            raise InputError(
                f"the vehicles' capacity is {shown(self.vehicles.capacity)}, and stochastic demands are whole numbers. "
                "Give a whole capacity."
            )
        distinct = {id(customer.demand): customer.demand.span for customer in self.customers}
        DEMAND_VALUES.require(sum(high - low + 1 for low, high in distinct.values()))

    @classmethod
    def from_json(cls, data: Json) -> Self:
        top, shared = Fields(data, (*KEYS, "load_factor")), cache(lambda distribution: distribution)
        parts = parse_routing(top, lambda demand: shared(parse_distribution(demand)))  # equal ones share a table
        times = parse_travel_times(top, parts["distances"])
        return cls(**parts, travel_times=times, load_factor=top.optional("load_factor", positive, 1.0))

    def to_json(self) -> Json:
        factor = {} if self.load_factor == 1 else {"load_factor": plain(self.load_factor)}
        return routing_json(self, lambda demand: demand.to_json()) | factor

    @property
    def load_limit(self) -> float:
        """On a route's expected demand, without the tolerance."""
        return self.load_factor * self.vehicles.capacity

    @cached_property
    def statement(self) -> Statement:
        on_means = self._statement_with([customer.demand.mean for customer in self.customers])
        return replace(on_means, vehicles=replace(self.vehicles, capacity=self.load_limit * (1 + LOAD_TOLERANCE)))

    def _reduce(self) -> Graph:
        graph = self._graph_with([customer.demand.mean for customer in self.customers])
        limit = self.load_limit * (1 + LOAD_TOLERANCE)
        if all_whole(graph.demand) and limit >= 1:
            limit = float(math.floor(limit))
        return graph.with_fleet(capacity=limit)

    @cached_property
    def restocking(self) -> Restocking:
        """Its limits are judged only here, once every option has been applied."""
        demands = [Uniform(0, 0).table, *(customer.demand.table for customer in self.customers)]
        restocking = Restocking(self.statement, self.graph, int(self.vehicles.capacity), demands)
        limit = min(max(_MOST_STATES // len(demands), _LEAST_CAPACITY_LIMIT), UNITS.most)
        if restocking.room_for(self.statement.customers) > limit:
            raise InputError(
                f"a capacity of {restocking.capacity:,} is too large for the recursion over loads; with this many "
                f"customers the limit is {limit:,}. Count demands and capacity in larger units, such as pallets."
            )
        if len(stranded := np.flatnonzero(np.isinf(restocking.home + restocking.away))):
            raise InputError(
                f"customer {self.sites[stranded[0]].id} lacks an arc to the depot or from it, and a vehicle may run "
                "out anywhere. Give the length of the shortest way there and back."
            )
        return restocking

    @property
    def cost_step(self) -> float:
        return 0.0

    def check(self, plan: Plan) -> Verdict:
        on_means, fleet = super().check(plan), self.vehicles
        violations = [self._overload(each) if each.rule == "capacity" else each for each in on_means.violations]
        if on_means.objective is None:
            return Verdict(None, violations)
        distances = [self.restocking.policy(route.stops).expected_distance for route in drive(self, plan)]
        return Verdict(math.fsum(fleet.fixed_cost + fleet.cost_per_distance * each for each in distances), violations)

    def _overload(self, on_means: Violation) -> Violation:
        load, _, route, _ = facts_of(on_means)
        message = (
            f"route {route} has an expected demand of {shown(float(load or 0))}; the limit is {shown(self.load_limit)}"
        )
        return violation("capacity", message, load, self.load_limit, route=route)

    def obstacle(self) -> str | None:
        if (cause := find_obstacle(self.graph)) is None:
            return None
        # The same cause without the tolerance reads better.
        cause = find_obstacle(self.graph.with_fleet(capacity=self.load_limit)) or cause
        return f"on mean demands and with a load factor of {shown(self.load_factor)}, {cause}"

    def describe(self, plan: Plan) -> tuple[Json, Json]:
        described, metrics = super().describe(plan)
        distances = [route.get("expected_distance") for route in described["routes"] if route["stops"]]
        return described, metrics | {"expected_distance": known_sum(distances)}

    def _describe_route(self, route: Drive) -> Json:
        if self.streets and not self.graph.arcs().all():  # a site is cut off, which the checker names
            return super()._describe_route(route)
        policy = self.restocking.policy(route.stops)
        figures = super()._describe_route(route) | {
            "expected_distance": plain(policy.expected_distance),
            "refill_below": [ranges[0][1] + 1 if ranges and ranges[0][0] == 0 else 0 for ranges in policy.refills],
        }
        if any(ranges and ranges[-1][0] > 0 for ranges in policy.refills):  # no threshold says it all
            figures["refill_at"] = [[list(ends) for ends in ranges] for ranges in policy.refills]
        return figures

    def sample(self, plan: Plan, rng: Generator, draws: int) -> dict[str, Floats]:
        return sample_days(self.restocking, drive(self, plan), rng, draws)

    def numbers(self) -> Iterable[ArrayLike]:
        yield from super().numbers()
        yield self.load_factor
        # As they are written: a table's last digits may differ from one machine to the next.
        yield list(str([customer.demand.to_json() for customer in self.customers]).encode())

    def _with_option(self, name: str, value: Any) -> Instance[Any]:
        match name:
            case "demand":
                return replace(self, customers=_remade(self.customers, self.graph.demand, name, value))
            case "occupancy":
                return replace(self, customers=tuple(at_occupancy(customer, value) for customer in self.customers))
            case "load_factor":
                return replace(self, load_factor=float(value))
        return super()._with_option(name, value)


def made_stochastic(certain: RoutingInstance[float], option: str, value: Any) -> Vrpsd:
    """What `--demand` or `--load-factor` makes of an instance. The second by itself leaves each demand certain."""
    dropped = []
    if any(site.window != ALWAYS_OPEN for site in certain.sites):
        dropped.append("window")
        logger.warning("The time windows are dropped, because routing with stochastic demands has none.")
    if math.isfinite(certain.vehicles.max_duration):
        dropped.append("max_duration")
        logger.warning("The limit on duration is dropped, because routing with stochastic demands has none.")
    shared = {each.name: getattr(certain, each.name) for each in fields(RoutingInstance)}
    shared |= {
        "ignored": (*certain.ignored, *dropped),
        "depots": tuple(replace(depot, window=ALWAYS_OPEN) for depot in certain.depots),
        "customers": _remade(certain.customers, certain.graph.demand, option, value),
        "vehicles": replace(certain.vehicles, max_duration=math.inf),
    }
    return Vrpsd(**shared, load_factor=float(value) if option == "load_factor" else 1.0)


def _remade(
    customers: Iterable[Customer[Any]], means: Floats, option: str, value: Any
) -> tuple[Customer[Distribution], ...]:
    """`means` has an entry for the depot too."""
    make: Callable[[float], Distribution] = parse_recipe(value)[1] if option == "demand" else parse_distribution
    remade = []
    for customer, mean in zip(customers, means[1:].tolist(), strict=True):
        with located(f"{flag_of(option)}: the demand of customer {customer.id}"):
            remade.append(replace(customer, demand=make(mean), window=ALWAYS_OPEN))
    return tuple(remade)

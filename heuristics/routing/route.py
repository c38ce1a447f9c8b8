"""The rules of a route as every search sees them. No other module imports from `rules/`.

A route begins with its vehicle class, which is also the number of its terminal node. Load and supply are sums over its
stops. The other rules depend on their order, and go by concatenation (Vidal, Crainic, Gendreau and Prins 2013):
`update_segments` gives each stop its head and its tail, and a move is judged by joining a head, a few stops and a tail.

A rule that an instance lacks is None, and numba compiles its code away.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Graph
from ...instances.routing.rules import BASIC_RULES, require_handled
from ...support.aggregates import aggregate
from ...support.kernels import inlined
from ...support.numbers import Floats, Ints, Sites, unsigned
from .network import Network, arc_cost, arc_cost_into, network_of
from .rich.data import Rich, first_row
from .rules import TOLERANCE_SHARE, further, time
from .rules.depots import Depots, depots_of, opening_cost, oversupply, supply
from .rules.fleet import LOWEST_RATE, Fleet, fixed_cost, fleet_of, has_vehicle, rate
from .rules.load import Load, load_of, overload
from .rules.recourse import Recourse, failure_cost, orient, recourse_of

__all__ = ["TOLERANCE_SHARE", "Recourse", "depots_of", "failure_cost", "fixed_cost", "has_vehicle", "opening_cost"]
__all__ += ["LOWEST_RATE", "Fleet", "Load", "orient", "overload", "oversupply", "rate", "recourse_of", "supply"]

# What a plan may pass at a penalty, which searches adapt for each of these.
LOAD, TIME, SUPPLY, FURTHER = range(PENALTIES := 4)

HANDLES = BASIC_RULES | {"mixed-fleet", "several-loads", *further.ADDED}


@aggregate
class Rules(NamedTuple):
    network: Network
    load: Load
    fleet: Fleet
    time: time.Time | None  # None only where no rule depends on the order of stops
    depots: Depots | None  # None only where there is one class
    further: further.Further | None
    recourse: Recourse | None = None  # it is never cut down to a part
    rich: Rich | None = None  # the rules of `vrp`, in the place of `time` and `further`

    def part(self, sites: Ints, network: Network, table_of: Callable[[Floats], Floats]) -> "Rules":
        """For these sites alone, which begin with all terminals. `table_of` cuts a matrix of times down to them."""
        return Rules(
            network,
            self.load.part(sites),
            self.fleet,
            self.time and self.time.part(sites, table_of),
            self.depots and self.depots.part(sites),
            self.further and self.further.part(sites),
            self.recourse and self.recourse.copy(),
        )

    def copy(self) -> "Rules":
        """Each search needs its own, since it writes the segments of its routes there."""
        return self.part(np.arange(len(self.load.demand)), self.network, lambda table: table)


def rules_of(graph: Graph) -> Rules:
    require_handled("The search", graph.rules, HANDLES)
    # Beyond the basic rules every rule is compiled, used or not, so that all such instances share their kernels.
    general = not graph.rules <= BASIC_RULES
    fleet = fleet_of(graph, general)
    network = network_of(graph, float(np.min(fleet.rate)))
    return Rules(
        network,
        load_of(graph, general),
        fleet,
        time.time_of(graph, network, general) if general or graph.timed else None,
        depots_of(graph) if general or graph.locates else None,
        further.further_of(graph) if general else None,
    )


class Head(NamedTuple):
    """A route from its terminal up to a site. Only one at a time may be extended."""

    vehicle: int
    site: int
    time: time.TimeSegment
    further: int


class Excess(NamedTuple):
    """Of the rules that depend on the order of stops; 0 for those that are kept."""

    time: float
    further: float


class Figures(NamedTuple):
    cost: float
    load: float
    supply: float
    excess: Excess


@inlined
def leg_cost(rules: Rules, vehicle: int, origin: int, destination: int) -> float:
    """Before the class's rate."""
    return arc_cost(rules.network, unsigned(first_row(rules.rich, vehicle) + origin), destination)


@inlined
def leg_cost_into(rules: Rules, vehicle: int, origin: int, destination: int) -> float:
    """The same, and faster in a loop that keeps the destination."""
    return arc_cost_into(rules.network, origin, unsigned(first_row(rules.rich, vehicle) + destination))


@inlined
def head_at(rules: Rules, vehicle: int, site: int) -> Head:
    """The site is the class's terminal, or a stop on one of its routes."""
    return Head(unsigned(vehicle), unsigned(site), time.head_at(rules.time, site), 3 * site + further.HEAD)


@inlined
def extend(rules: Rules, head: Head, site: int) -> Head:
    clock = time.extend(rules.network, rules.time, head.time, head.site, site)
    return Head(head.vehicle, unsigned(site), clock, further.extend(rules.further, head.further, head.site, site))


@inlined
def keep(rules: Rules, head: Head) -> None:
    """So that `head_at` gives this head for its site."""
    time.keep(rules.time, head.time, head.site)
    further.keep(rules.further, head.further, head.site)


@inlined
def is_too_late_for(rules: Rules, head: Head, site: int) -> bool:
    """By any way."""
    return time.has_closed(rules.time, head.time, site)


@inlined
def excess(rules: Rules, head: Head, site: int) -> Excess:
    """If the head goes on to the site, and then as the site's route does. To go home, name the terminal."""
    late = time.excess(rules.network, rules.time, head.vehicle, head.time, head.site, site)
    return Excess(late, further.excess(rules.further, head.vehicle, head.further, head.site, site))


@inlined
def excess_via(rules: Rules, vehicle: int, before: int, customer: int, after: int) -> Excess:
    """With a customer between two sites of a route; between the terminal and itself, it has the route alone."""
    return excess(rules, extend(rules, head_at(rules, vehicle, before), customer), after)


@inlined
def update_segments(rules: Rules, vehicle: int, stops: Sites, first: int, end: int) -> Excess:
    """Call whenever a route's customers have changed: those before `first` and from `end` on are as they were."""
    if not len(stops):
        return Excess(0.0, 0.0)
    late = time.update(rules.network, rules.time, vehicle, stops, first, end)
    return Excess(late, further.update(rules.further, vehicle, stops, first, end))


@inlined
def figures_of(rules: Rules, vehicle: int, stops: Ints) -> Figures:
    """Of a route with these customers, found by driving it. No stored segment changes."""
    if not len(stops):
        return Figures(0.0, 0.0, 0.0, Excess(0.0, 0.0))
    head, cost, load, supplied = head_at(rules, vehicle, vehicle), 0.0, 0.0, 0.0
    for stop in stops:
        cost += arc_cost(rules.network, head.site, stop)
        load, supplied = load + rules.load.demand[stop], supplied + supply(rules.depots, stop)
        head = extend(rules, head, stop)
    cost = (cost + arc_cost(rules.network, head.site, vehicle)) * rate(rules.fleet, vehicle)
    return Figures(cost + fixed_cost(rules.fleet, vehicle), load, supplied, excess(rules, head, vehicle))


@inlined
def is_valid(rules: Rules, vehicle: int, route: Figures) -> bool:
    """Whether a route keeps the rules that it can break by itself."""
    fits = overload(rules.load, vehicle, route.load) <= 0 and route.excess.time + route.excess.further == 0
    return fits and route.cost < rules.network.no_arc_cost

"""A `vrp` instance as the solvers see it: a routing graph with an array for each further rule."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Floats, Ints
from ..distances import Distances, common_step
from ..routing.graph import Graph
from ..routing.rules import BASIC_RULES, require_handled
from ..routing.sites import Window
from ..routing.statement import Statement
from .parts import Break

# The fields of a plain `Graph` say all there is to say under these rules.
GRAPH_RULES = BASIC_RULES | {"mixed-fleet", "several-loads"}
# What else `VrpGraph.rules` can hold. Never add to it: many a `HANDLES` would grow unseen.
FLEET_RULES = frozenset(
    {"pickups", "shipments", "backhauls", "skills", "reloads", "releases", "prizes", "groups", "profiles", "setups"}
    | {"several-windows", "breaks", "shift", "wages", "longest-shift", "limits"}
)
# Under these, a route's cost and validity are its own, so routes of different plans can be put together.
ROUTEWISE_RULES = (GRAPH_RULES | FLEET_RULES) - {"longest-shift"}
NOBODY = -1


class Tables(NamedTuple):
    """What some classes' legs and stops take. A terminal's row leaves the start, and its column enters the end."""

    cost: Distances  # times the class's `cost_per_distance`; infinite where any of the matrices has no arc
    time: Distances
    length: Distances  # for `max_distance` alone
    service: Floats  # by site; at a reload, the time that loading takes
    setup: Floats  # by site; it lengthens the service on arriving from another place


class Duties(NamedTuple):
    """A vehicle's day. Each array has an entry for each class, which is infinite where there is no limit."""

    day_opens: Floats  # the vehicle's own window, which also holds the breaks outside its shift
    day_closes: Floats
    last_departure: Floats  # the first is `opens` of its terminal
    end_opens: Floats  # it waits there until then; the last arrival is `closes` of its terminal
    max_shift: Floats
    max_distance: Floats
    max_travel_time: Floats
    max_stops: Floats
    max_reloads: Floats
    cost_per_time: Floats
    overtime_after: Floats
    overtime_rate: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class VrpGraph(Graph):
    """Sites are a terminal for each class, the customers in their order, and a node for each depot that reloads.

    A route is its class and then its stops, among which a reload may come more than once, but never first, last or
    straight after another. `distances`, `travel_times` and `service` are those of the first `tables`, and `opens` and
    `closes` span a site's windows.
    """

    reload_nodes: int
    tables: tuple[Tables, ...]
    tables_of: Ints  # by class
    duties: Duties
    breaks: tuple[tuple[Break, ...], ...]  # by class
    allowed: Flags  # by class and site: whether it may serve that customer, or reload there
    longest_shift_cost: float
    # One entry a site.
    pickups: Floats  # by site and load; a shipment's amount is a pickup at one end, and a negative one at the other
    partner: Ints  # the other end of its shipment, or NOBODY
    is_origin: Flags  # of a shipment
    is_backhaul: Flags  # all False without `backhauls_last`
    prize: Floats  # infinite where it cannot be left out; a shipment's stands at its origin, and 0 at its destination
    group: Ints  # numbered from 0, or NOBODY
    release: Floats
    windows: tuple[tuple[Window, ...], ...]
    place: Ints  # equal for sites with no setup between them; a terminal has that of its start

    @property
    def customers(self) -> range:
        return range(self.depots, self.size - self.reload_nodes)

    @property
    def reloads(self) -> range:
        return range(self.size - self.reload_nodes, self.size)

    @cached_property
    def rules(self) -> frozenset[str]:
        duties = self.duties
        used = {
            "pickups": self.pickups[self.partner == NOBODY].any(),
            "shipments": self.is_origin.any(),
            "backhauls": self.is_backhaul.any(),
            "skills": not self.allowed[:, self.customers].all(),
            "reloads": self.reload_nodes > 0,
            "releases": self.release.any(),
            "prizes": np.isfinite(self.prize).any(),
            "groups": (self.group != NOBODY).any(),
            "profiles": len(self.tables) > 1,
            "setups": any(each.setup.any() for each in self.tables),
            "several-windows": any(len(windows) > 1 for windows in self.windows),
            "breaks": any(self.breaks),
            "shift": np.isfinite(duties.max_shift).any(),
            "wages": duties.cost_per_time.any() or duties.overtime_rate.any(),
            "longest-shift": self.longest_shift_cost > 0,
            "limits": np.isfinite([duties.max_distance, duties.max_travel_time, duties.max_stops]).any(),
        }
        return frozenset([*super().rules, *filter(used.get, used)])

    @cached_property
    def statement(self) -> Statement:
        require_handled("This step", self.rules, GRAPH_RULES)
        return super().statement

    @cached_property
    def cost_step(self) -> float:
        duties, classes = self.duties, self.classes
        wages = np.concatenate([duties.cost_per_time, duties.overtime_rate, [self.longest_shift_cost]])
        steps = np.array([each.cost.step for each in self.tables])[self.tables_of]
        time_step = self.time_step if wages.any() else 1.0
        if time_step == 0 or (classes.cost_per_distance[steps == 0] > 0).any():
            return 0.0
        prizes = self.prize[np.isfinite(self.prize)]
        costs = steps * classes.cost_per_distance, time_step * wages, classes.fixed_cost, prizes
        return common_step(np.concatenate(costs))

    @cached_property
    def cost_ceiling(self) -> float:
        """No valid plan costs more. A customer has one leg in, and at most one more to a reload or to the end."""
        duties, legs = self.duties, 2 * len(self.customers)
        driving = legs * max(each.cost.longest() for each in self.tables) * self.classes.cost_per_distance.max()
        work = legs * max(each.time.longest() + (each.service + each.setup).max() for each in self.tables)
        breaks = [each for own in self.breaks for each in own]
        openings = [windows[-1][0] for windows in (*self.windows, *(each.windows for each in breaks))]
        last_opening = max(*openings, self.release.max(), duties.end_opens.max())
        shift = last_opening - self.opens[: self.depots].min() + work + sum(each.duration for each in breaks)
        route = (self.classes.fixed_cost + (duties.cost_per_time + duties.overtime_rate) * shift).max()
        rest = self.longest_shift_cost * shift + self.prize.sum(where=np.isfinite(self.prize))
        return float(driving + self.max_routes * route + rest)

    @cached_property
    def time_step(self) -> float:
        """Every time of a least schedule is a multiple of this; 0 where there is no such step."""
        if not all(each.time.step for each in self.tables):
            return 0.0
        duties, pauses = self.duties, [each for breaks in self.breaks for each in breaks]
        times = np.concatenate(
            [
                *([each.time.step, *each.service, *each.setup] for each in self.tables),
                *(np.ravel(windows) for windows in (*self.windows, *(each.windows for each in pauses))),
                [each.duration for each in pauses],
                *(self.release, duties.day_opens, duties.day_closes, duties.last_departure),
                *(duties.end_opens, duties.overtime_after),
            ]
        )
        return common_step(times[np.isfinite(times)])

"""`sa`: one solution, cooled over the whole run."""

import math

import numpy as np

from ....instances.routing.graph import Flows, Routes
from ...randomness import seeded
from ...search import Search
from ..construction import first_routes
from ..data import ProblemData
from ..network import MAX_SITES_WITH_MATRIX
from ..subproblem import Subproblem, subproblem_of
from .guidance import Guide, Surcharges
from .loop import anneal
from .parameters import AnnealingParameters
from .settings import settings_of, suited
from .solution import best_routes, first_penalties, homes_of, new_solution, routes_in, valid_routes, widest_route
from .update import measure_plan

ROUTE_PENALTY_UNTIL = 0.85  # of the cooling; after that a route opens for any saving
SURCHARGE = 0.6  # on an arc that a guide does not use, as a share of the temperature


class Annealer(Search[Routes]):
    batch = 2000
    _guide: Guide | None = None
    _surcharges: Surcharges | None = None
    _most_surcharge = math.inf

    def __init__(self, data: ProblemData, parameters: AnnealingParameters, seed: int, start: Routes | None) -> None:
        #: New routes leave only from these depots. It may be changed in place between two calls.
        self.usable_depots = np.ones(data.graph.depots, dtype=bool)
        start = start or first_routes(data)
        parameters = suited(parameters, data.graph, start)
        self._data, self._parameters, self._rng = data, parameters, seeded(seed)
        self._mean_arc_cost = data.mean_arc_cost(start)
        self._penalties, self._settings = first_penalties(data, self._mean_arc_cost), settings_of(data, parameters)
        self.restart(start)

    def restart(
        self, routes: Routes, max_routes: int | None = None, homes: Routes | None = None, moving_cost: float = 0.0
    ) -> None:
        """Go on from these routes, which may be a part of a plan, and forget the best. Penalties stay as they are.

        A customer pays `moving_cost` for being in another slot than in `homes`.
        """
        problem = self._guided(subproblem_of(self._data.rules, routes))
        fleet, width = problem.rules.fleet, widest_route(problem.rules)
        # Every route that could be needed, unless long routes make that too much memory.
        max_routes = min(max_routes or fleet.size, max(2 * len(routes) + 20, 50_000 // (width + 2)))
        customers = sum(map(len, routes)) - len(routes)
        self._aim_at_valid_plan(customers)
        is_part = customers < len(self._data.graph.customers)
        fleet = (fleet.used_by(routes) if is_part else fleet)._replace(size=max_routes)
        self._problem = problem = problem._replace(rules=problem.rules._replace(fleet=fleet))
        most_removed = math.ceil(4 * self._parameters.removed) + 2 * self._parameters.string_length
        solution = new_solution(problem, routes, max_routes, width, most_removed, self._penalties, self._rng)
        self._solution = solution._replace(usable_depots=self.usable_depots)
        if homes:
            self._solution = self._solution._replace(homes=homes_of(problem, homes), moving_cost=moving_cost)
        measure_plan(problem.rules, self._solution)
        self.best_cost = float(self._solution.state[0].best_cost)

    def follow(self, flows: Flows | None, progress: float) -> None:
        """From the next restart on, favour these arcs as much as suits that point of the cooling.

        `best_cost` then includes the surcharges, and `best_with_cost` and `valid_routes` leave them out.
        """
        self._guide = flows and Guide(flows, min(SURCHARGE * self._temperature(progress), self._most_surcharge))

    def _guided(self, problem: Subproblem) -> Subproblem:
        is_small = len(problem.sites) <= MAX_SITES_WITH_MATRIX and len(problem.rules.network.costs) > 0
        self._surcharges = Surcharges(problem, self._guide) if self._guide and is_small else None
        return self._surcharges.added_to(problem) if self._surcharges else problem

    def _temperature(self, progress: float) -> float:
        chosen = self._parameters
        cooling = (chosen.end_temperature / chosen.start_temperature) ** progress
        return float(self._mean_arc_cost * chosen.start_temperature * cooling)

    def _aim_at_valid_plan(self, customers: int) -> None:
        """A plan is valid only when all its parts are, so a part of so many customers must be valid more often."""
        share = self._parameters.valid_share ** (max(customers, 1) / max(len(self._data.graph.customers), 1))
        self._settings = self._settings._replace(valid_share=share)

    def advance(self, iterations: int, progress: float) -> None:
        chosen, state, temperature = self._parameters, self._solution.state[0], self._temperature(progress)
        # Heat favours spare room, so a plan gains routes that it cannot shed when cold. Where time limits
        # the routes, or smaller vehicles cost less, the further ones are mostly wanted.
        graph = self._data.graph
        is_charged = not (graph.timed or "mixed-fleet" in graph.rules) and progress < ROUTE_PENALTY_UNTIL
        state.route_penalty = chosen.toll * temperature * state.routes if is_charged else 0.0
        self.advance_at(temperature, iterations)

    def advance_at(self, temperature: float, iterations: int) -> None:
        anneal(self._problem.rules, self._solution, self._settings, temperature, iterations)
        self.best_cost = float(self._solution.state[0].best_cost)

    def best(self) -> Routes:
        return [route for route in self.best_by_slot() if len(route) > 1]

    def best_with_cost(self) -> tuple[Routes, float]:
        best = self.best()
        return best, self.best_cost - (self._surcharges.on(best).sum() if self._surcharges else 0.0)

    def best_by_slot(self) -> Routes:
        """With each route where `restart` was given it; an empty one holds only a depot."""
        return best_routes(self._problem, self._solution)

    def current(self) -> Routes:
        """Where the search stands now. The plan may break rules."""
        plan, slots = self._solution.plan, self._solution.state[0].slots
        routes = routes_in(self._problem, plan.stops, plan.routes["length"][:slots])
        return [route for route in routes if len(route) > 1]

    def valid_routes(self) -> list[tuple[float, list[int]]]:
        found = valid_routes(self._problem, self._solution)
        if not self._surcharges:
            return found
        extras = self._surcharges.on([route for _, route in found]).tolist()
        return [(cost - extra, route) for (cost, route), extra in zip(found, extras, strict=True)]

"""`sa` for `vrp`: one solution, cooled over the whole run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...instances.routing.graph import Routes
from ...support.numbers import Floats, Ints
from ..randomness import seeded
from ..routing.annealing.parameters import AnnealingParameters
from ..routing.annealing.search import Annealer
from ..routing.annealing.settings import settings_of, suited
from ..routing.annealing.solution import first_penalties, homes_of, new_solution
from ..routing.annealing.update import measure_plan
from ..routing.data import typical
from ..routing.selective import COST_COOLING, DEAREST_INSERTION, PROHIBITIVE, WEIGHT_COOLING
from ..routing.subproblem import Subproblem
from .data import RichData
from .loop import FILL, RUIN, TAKE_IN, Moves, anneal
from .requests import BEST, new_requests
from .subproblem import renumbered, subproblem_of

MOST_PLACES = 4_000_000  # in the table of routes
FIRST_PATIENCE, PATIENCE = 2000, 20  # iterations without a valid plan: in any case, and for each customer
STRICT_PATIENCE = 10  # times that, while the search leaves requests out
FIRST_BONUS, BONUS_UNTIL = 2.0, 0.4  # on each prize, as a share of it; and the share of the cooling that it lasts
SURCHARGE_ON_PRIZE = 0.75  # of a usual one, at most; with more, a guided search would give up whole routes
RESCALE_AT = (2, 8, 30, 100)  # iterations for each customer
FIRST_PLAN_PENALTY = 1e6  # times the usual: the first plan breaks a rule only where it must
# Ejection judges a place by its arcs and its load, and moves one stop that must be served.
WITHOUT_EJECTIONS = {"windows", "shipments", "groups", "prizes", "reloads", "longest-shift"}


class Ranking(NamedTuple):
    """Lets requests without a prize stay unserved. Both arrays go by the graph's sites.

    A shipment has the figures of its origin, and a group those of its first member.
    """

    ranks: Ints  # 0 is served first
    weights: Floats  # what leaving it out counts for within its rank; above 0
    finest: float = math.inf  # a weight far below the mean that must outweigh all cost in the end


class RichAnnealer(Annealer):
    """Its start may break any rule, and may leave customers out.

    With a `ranking` it breaks no rule on its way, and its best plan is that which lacks least, and then the cheapest.
    """

    batch = 500
    _data: RichData

    def __init__(
        self,
        data: RichData,
        parameters: AnnealingParameters,
        seed: int,
        start: Routes | None,
        ranking: Ranking | None = None,
    ) -> None:
        self._data, self._rng, self._ranking = data, seeded(seed), ranking
        self._whole: Subproblem | None = None
        self._moves = _moves_of(data, ranking is not None)
        self._dearest = min(data.rules.network.no_arc_cost / 2, DEAREST_INSERTION)
        self._most_surcharge = SURCHARGE_ON_PRIZE * typical(data.graph.prize, math.inf)
        self._suit(parameters, [])
        self._penalties = first_penalties(data, data.typical_cost)
        self._penalties.weight = PROHIBITIVE if ranking else self._penalties.weight * FIRST_PLAN_PENALTY
        self._usual_weights: tuple[Floats, Floats] | None = None  # with their floors, while no rule may be broken
        self._invalid, self._patience = 0, FIRST_PATIENCE + PATIENCE * len(data.graph.customers)
        self._room = 50  # for routes, beyond twice those that a restart is given
        self._done, self._rescale_at = 0, [*RESCALE_AT]
        self.restart(start or [])
        while self._solution.state[0].routes == self._problem.rules.fleet.size < data.graph.max_routes:
            self._room = 2 * self._problem.rules.fleet.size
            self.restart(start or [])
        self._suit(parameters, self.current())
        self._mean_arc_cost = data.mean_arc_cost(self.current()) if self.current() else data.typical_cost
        if ranking:
            self._penalties.lowest_weight = PROHIBITIVE
        else:
            usual = first_penalties(data, self._mean_arc_cost)
            self._penalties.weight, self._penalties.lowest_weight = usual.weight, usual.lowest_weight

    def _suit(self, parameters: AnnealingParameters, plan: Routes) -> None:
        graph = self._data.graph
        self._parameters = suited(parameters, graph, plan)
        settings = settings_of(self._data, self._parameters)
        self._settings = settings._replace(
            may_reverse=settings.may_reverse and "shipments" not in graph.rules,
            tries_all_routes=graph.max_routes <= 8,
            ejections=0 if graph.rules & WITHOUT_EJECTIONS else settings.ejections,
            dearest_insertion=self._dearest if self._ranking else math.inf,
        )

    def restart(
        self,
        routes: Routes,
        max_routes: int | None = None,
        homes: Routes | None = None,
        moving_cost: float = 0.0,
        waiting: Sequence[int] | None = None,
        available: Floats | None = None,
    ) -> None:
        """Go on from these routes, and forget the best. Requests that they lack are inserted where that pays.

        For a part of a plan, give its unserved customers as `waiting`, and its vehicles of each class.
        """
        data, graph = self._data, self._data.graph
        routes = data.tidy(routes)
        max_routes = max_routes or graph.max_routes
        problem = self._guided(self._subproblem(routes, waiting))
        rich, customers = problem.rules.rich, len(problem.sites) - graph.depots - graph.reload_nodes * data.copies
        assert rich is not None
        self._aim_at_valid_plan(customers)
        most_stops = min(customers, data.most_stops + 4) + (data.copies if graph.reload_nodes else 0)
        max_routes = min(max_routes, max(2 * len(routes) + self._room, MOST_PLACES // (most_stops + 4)))
        slots = max(max_routes, len(routes)) + 1
        fleet = problem.rules.fleet._replace(size=max_routes)
        fleet = fleet if available is None else fleet._replace(available=available)
        self._problem = problem = problem._replace(
            rules=problem.rules._replace(fleet=fleet, rich=rich.with_slots(slots))
        )
        own, sites = renumbered(data, problem, routes), np.arange(len(problem.sites))
        as_numbered = Subproblem(sites, sites, problem.rules)
        solution = new_solution(as_numbered, own, slots, most_stops + 2, len(sites), self._penalties, self._rng)
        self._solution = solution._replace(members=np.arange(graph.depots, graph.depots + customers, dtype=np.uint32))
        if homes:
            at_home = [[route[0], *(stop for stop in route[1:] if stop in graph.customers)] for route in homes]
            self._solution = self._solution._replace(homes=homes_of(problem, at_home), moving_cost=float(moving_cost))
        ranks, weights, _ = self._ranking or (np.zeros(1, dtype=int), np.ones(1), 0)
        self._requests = new_requests(rich, self._solution, int(ranks.max()) + 1)
        tally = self._requests.tally[0]
        tally.may_lack, tally.noise, tally.lack_cost = bool(self._ranking), 1e-3 * weights.min(), 1e30
        tally.invalid, tally.counts_absences = self._invalid, self._usual_weights is not None
        measure_plan(problem.rules, self._solution)
        self._solution.state.best_cost = math.inf
        self._run(0.0, 1, TAKE_IN)
        if tally.missing or not own:
            self.fill()

    def _subproblem(self, routes: Routes, waiting: Sequence[int] | None) -> Subproblem:
        if waiting is None and self._whole:
            return self._whole
        problem = subproblem_of(self._data, routes, self._data.graph.customers if waiting is None else waiting)
        if self._ranking and (rich := problem.rules.rich):
            rich.sites.rank, rich.sites.weight = (each[problem.sites] for each in self._ranking[:2])
        self._whole = problem if waiting is None else self._whole
        return problem

    def focus_on(self, customers: Sequence[int]) -> None:
        """Until the next restart, ruins begin at these."""
        self._requests = self._requests._replace(centres=self._problem.numbers[customers].astype(np.uint32))

    def fill(self) -> None:
        """Try every request that is left out."""
        settings, self._settings = self._settings, self._settings._replace(blink=0.0, tries_all_routes=True)
        self._run(0.0, 1, FILL)
        self._settings = settings

    def advance(self, iterations: int, progress: float) -> None:
        if self._ranking:  # the search trades weight for cost on its way, or full vehicles would freeze it
            mean = float(self._ranking.weights[self._data.graph.customers].mean())
            worth = self._mean_arc_cost * self._parameters.start_temperature / (0.1 * mean)
            growth = COST_COOLING / WEIGHT_COOLING * max(1.0, mean / self._ranking.finest)
            self._requests.tally.lack_cost = worth * growth**progress
        # A new route pays only once it is full, so the search begins with too many, and sheds those that do not.
        self._requests.tally.greed = 1 + FIRST_BONUS * max(1 - progress / BONUS_UNTIL, 0.0)
        super().advance(iterations, progress)
        # The first plan may cost several times what a good one does, and so would make the whole run too hot.
        self._done += iterations
        if self._rescale_at and self._done >= self._rescale_at[0] * len(self._data.graph.customers):
            del self._rescale_at[0]
            if routes := self.current():
                self._mean_arc_cost = min(self._mean_arc_cost, self._data.mean_arc_cost(routes))

    def advance_at(self, temperature: float, iterations: int) -> None:
        self._run(temperature, iterations, RUIN)
        self._review()

    def _review(self) -> None:
        """Where the fleet is tight, penalties only grow. The search then takes turns at leaving requests out."""
        tally, penalties, is_strict = self._requests.tally[0], self._penalties, self._usual_weights is not None
        self.best_cost, self._invalid = float(self._solution.state[0].best_cost), int(tally.invalid)
        has_had_its_turn = self._invalid >= self._patience * (STRICT_PATIENCE if is_strict else 1)
        if self._ranking or not (has_had_its_turn or (is_strict and not self._invalid)):
            return
        if self._usual_weights is None:
            floor = 4 * penalties.lowest_weight
            self._usual_weights = np.clip(penalties.weight, floor, 1000 * floor), floor
            penalties.weight = penalties.lowest_weight = PROHIBITIVE
        else:
            (penalties.weight, penalties.lowest_weight), self._usual_weights = self._usual_weights, None
            self._patience *= 1 + has_had_its_turn
        tally.invalid, self._invalid, tally.counts_absences = 0, 0, not is_strict
        self._settings = self._settings._replace(dearest_insertion=math.inf if is_strict else self._dearest)

    @property
    def best_lack(self) -> Floats:
        """The weight that each rank lacks in the best plan."""
        return np.array(self._requests.lack[BEST])

    def _run(self, temperature: float, iterations: int, task: int) -> None:
        moves = self._moves._replace(change_vehicle=0.0) if self._solution.moving_cost else self._moves
        rules, solution = self._problem.rules, self._solution
        anneal(rules, solution, self._requests, self._settings, moves, float(temperature), iterations, task)
        self.best_cost = float(self._solution.state[0].best_cost)


def _moves_of(data: RichData, may_lack: bool) -> Moves:
    graph = data.graph
    is_mixed, has_prizes = graph.depots > 1, "prizes" in graph.rules
    return Moves(
        change_vehicle=0.15 * is_mixed,
        open_route=0.05 if is_mixed else 0.01,
        empty_route=0.02,
        add_reload=0.02 * ("reloads" in graph.rules),
        at_a_loss=0.05 * has_prizes,
        newcomers=8.0 * (has_prizes or may_lack),
    )

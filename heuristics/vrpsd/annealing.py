"""`sa`: annealing on the expected cost, over ruin and recreate and random exchanges."""

import math
from dataclasses import replace

import numpy as np

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ..randomness import below, uniform
from ..routing.annealing import parameters as routing
from ..routing.annealing.loop import ruin_and_recreate, scale_weight
from ..routing.annealing.settings import Settings, settings_of
from ..routing.annealing.solution import best_routes, valid_routes
from ..routing.annealing.update import is_valid
from ..routing.construction import first_routes
from ..routing.local.genomes import first_genome
from ..routing.route import LOAD, Rules
from ..routing.subproblem import whole_problem
from ..search import Search
from .data import StochasticData
from .moves import attempt, moves_a_customer, numbered_move
from .parameters import AnnealingParameters
from .solution import Plan, decode, empty_plan, settle

REBUILDING = routing.AnnealingParameters(string_length=10, neighbours=16, blink=0.1, long_route=10)
# Each iteration moves the penalty for an overload. These keep the plan valid three quarters of the time.
PENALTY_RISE, PENALTY_FALL = 1.0006, 0.9998
# Now and then insertion overlooks many places, since the shortest way need not be the best to refill on.
WILD_BLINK, WILD_SHARE = 0.55, 0.2
# A large plan gets too few iterations to recover from heat, so it skips this share of the cooling for each tenfold.
LARGE, SKIPPED_A_TENFOLD, MOST_SKIPPED = 200, 0.4, 0.7
# A larger plan cannot afford the recursion for every change, so most iterations first judge by a guess. The others
# find what the guess cannot see, such as a better place to refill.
MOST_CUSTOMERS_WITHOUT_GUESSES, TRUST, UNGUESSED_SHARE = 130, 0.9, 0.03


class Annealer(Search[Routes]):
    batch = 200

    def __init__(
        self, stochastic: StochasticData, parameters: AnnealingParameters, seed: int, start: Routes | None
    ) -> None:
        self._data, self._parameters, rules = stochastic.data, parameters, stochastic.expected.rules
        start = start or first_routes(self._data)
        fleet = rules.fleet._replace(size=min(rules.fleet.size, 2 * len(start) + 20))
        self._problem, self._mean_arc_cost = whole_problem(rules._replace(fleet=fleet)), self._data.mean_arc_cost(start)
        self._settings = settings_of(self._data, replace(REBUILDING, removed=(1 + parameters.removed) / 2))
        self._plan = empty_plan(stochastic, self._problem, start, seed, self._mean_arc_cost)
        self._skipped = min(SKIPPED_A_TENFOLD * math.log10(max(self._data.graph.size / LARGE, 1)), MOST_SKIPPED)
        is_large = len(self._data.graph.customers) > MOST_CUSTOMERS_WITHOUT_GUESSES
        self._trust = TRUST if is_large and not stochastic.plans_refills else 0.0
        self.go_to(start)

    def advance(self, iterations: int, progress: float) -> None:
        chosen, cooled = self._parameters, self._skipped + (1 - self._skipped) * progress
        cooling = (chosen.end_temperature / chosen.start_temperature) ** cooled
        temperature = self._mean_arc_cost * chosen.start_temperature * cooling
        settings = self._settings, self._settings._replace(blink=WILD_BLINK)
        moves = chosen.moves, chosen.neighbours
        _anneal(self._problem.rules, self._plan, *settings, temperature, iterations, *moves, self._trust)
        self.best_cost = float(self._plan.solution.state[0].best_cost)

    def go_to(self, routes: Routes) -> None:
        """Go on from these routes, and insert whoever they leave out. The best plan so far is not forgotten."""
        genome = first_genome(self._data, routes, usable_depots=np.ones(1, np.bool_))
        decode(self._problem.rules, self._plan, self._settings._replace(blink=0.0), genome)
        self.best_cost = float(self._plan.solution.state[0].best_cost)

    def best(self) -> Routes:
        return [route for route in best_routes(self._problem, self._plan.solution) if len(route) > 1]

    def valid_routes(self) -> list[tuple[float, list[int]]]:
        """The expected cost and the sites of each current route that keeps the rules."""
        return valid_routes(self._problem, self._plan.solution)


@kernel
def _anneal(
    rules: Rules,
    plan: Plan,
    usual: Settings,
    wild: Settings,
    temperature: float,
    iterations: int,
    moves: int,
    neighbours: int,
    usual_trust: float,
) -> None:
    solution, rng = plan.solution, plan.solution.rng
    for _ in range(iterations):
        solution.state[0].risk_weight = uniform(rng) ** 2  # how much insertion fears running out
        trust = usual_trust if usual_trust and uniform(rng) > UNGUESSED_SHARE else 0.0
        is_whole = ruin_and_recreate(rules, solution, wild if uniform(rng) < WILD_SHARE else usual, math.inf)
        settle(rules, plan, -temperature * math.log(uniform(rng)) if is_whole else -math.inf, trust)
        # Cheapest insertion never proposes a longer way for the sake of a cheap refill; these do.
        for _ in range(moves):
            number = below(rng, moves_a_customer(rules, neighbours))
            move = numbered_move(rules, plan, 1 + below(rng, len(solution.members)), number)
            attempt(rules, plan, move, -temperature * math.log(uniform(rng)), trust)
        scale_weight(solution.penalties, LOAD, PENALTY_FALL if is_valid(rules, solution) else PENALTY_RISE)

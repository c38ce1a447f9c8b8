"""`sa`: annealing on the expected cost, over ruin and recreate and random exchanges."""

import math

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ..randomness import below, uniform
from ..routing.annealing.loop import scale_weight
from ..routing.annealing.settings import Settings
from ..routing.annealing.solution import valid_routes
from ..routing.route import LOAD
from .data import Recourse, StochasticData
from .moves import attempt, moves_a_customer, numbered_move
from .parameters import AnnealingParameters
from .search import PlanSearch
from .solution import Plan, is_invalid, rebuild

# Each iteration moves the penalty for an overload. These keep the plan valid three quarters of the time.
PENALTY_RISE, PENALTY_FALL = 1.0006, 0.9998
# Now and then insertion overlooks many places, since the shortest way need not be the best to refill on.
WILD_BLINK, WILD_SHARE = 0.55, 0.2
# A large plan gets too few iterations to recover from heat, so it skips this share of the cooling for each tenfold.
LARGE, SKIPPED_A_TENFOLD, MOST_SKIPPED = 200, 0.4, 0.7


class Annealer(PlanSearch):
    batch = 200

    def __init__(
        self, stochastic: StochasticData, parameters: AnnealingParameters, seed: int, start: Routes | None
    ) -> None:
        super().__init__(stochastic, seed, start)
        self._parameters = parameters
        self._skipped = min(SKIPPED_A_TENFOLD * math.log10(max(self._data.graph.size / LARGE, 1)), MOST_SKIPPED)

    def advance(self, iterations: int, progress: float) -> None:
        chosen, cooled = self._parameters, self._skipped + (1 - self._skipped) * progress
        cooling = (chosen.end_temperature / chosen.start_temperature) ** cooled
        temperature = self._mean_arc_cost * chosen.start_temperature * cooling
        settings, sizes = (
            (self._settings, self._settings._replace(blink=WILD_BLINK)),
            (chosen.removed, chosen.moves, chosen.neighbours),
        )
        _anneal(self._recourse, self._plan, *settings, temperature, iterations, *sizes)
        self._note_best()

    def valid_routes(self) -> list[tuple[float, list[int]]]:
        """The expected cost and the sites of each current route that keeps the rules."""
        return valid_routes(self._problem, self._solution)


@kernel
def _anneal(
    data: Recourse,
    plan: Plan,
    usual: Settings,
    wild: Settings,
    temperature: float,
    iterations: int,
    removed: int,
    moves: int,
    neighbours: int,
) -> None:
    solution, rng = plan.solution, plan.solution.rng
    for _ in range(iterations):
        settings, centre = wild if uniform(rng) < WILD_SHARE else usual, 1 + below(rng, len(solution.members))
        rebuild(data, plan, settings, centre, removed, -temperature * math.log(uniform(rng)))
        # Cheapest insertion never proposes a longer way for the sake of a cheap refill; these do.
        for _ in range(moves):
            number = below(rng, moves_a_customer(data, neighbours))
            move = numbered_move(data, plan, 1 + below(rng, len(solution.members)), number)
            attempt(data, plan, move, -temperature * math.log(uniform(rng)))
        scale_weight(solution.penalties, LOAD, PENALTY_RISE if is_invalid(data, solution) else PENALTY_FALL)

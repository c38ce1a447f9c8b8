"""`sa`: annealing on the expected cost, over string removals and random exchanges."""

import math

from ...instances.routing.graph import Routes
from ...support.kernels import kernel
from ..randomness import below, uniform
from .ground import Ground, StochasticData
from .moves import attempt, moves_a_customer, numbered_move
from .parameters import AnnealingParameters
from .plan import Plan, scale_price, settle
from .rebuilding import reinsert, remove_strings
from .search import PlanSearch

# Each iteration moves the price of an overload. These keep the plan valid three quarters of the time.
PRICE_RISE, PRICE_FALL = 1.0006, 0.9998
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
        _anneal(self._ground, self._plan, temperature, iterations, chosen.removed, chosen.moves, chosen.neighbours)
        self._note_best()

    def valid_routes(self) -> list[tuple[float, list[int]]]:
        """The expected cost and the sites of each current route that keeps the rules."""
        return [
            (plain + recourse, self._plan.stops[slot, : length + 1].tolist())
            for slot, (length, flaws, _, plain, recourse) in enumerate(self._plan.routes.tolist())
            if length and not flaws
        ]


@kernel
def _anneal(
    ground: Ground, plan: Plan, temperature: float, iterations: int, removed: int, moves: int, neighbours: int
) -> None:
    rng, customers = plan.rng, len(plan.slot_of) - 1
    for _ in range(iterations):
        remove_strings(ground, plan, 1 + below(rng, customers), 1 + below(rng, removed))
        reinsert(ground, plan)
        settle(ground, plan, -temperature * math.log(uniform(rng)))
        # Cheapest insertion never proposes a longer way for the sake of a cheap refill; these do.
        for _ in range(moves):
            number = below(rng, moves_a_customer(ground, neighbours))
            move = numbered_move(ground, plan, 1 + below(rng, customers), number)
            attempt(ground, plan, move, -temperature * math.log(uniform(rng)))
        scale_price(plan, PRICE_RISE if plan.tally[0].flaws else PRICE_FALL)

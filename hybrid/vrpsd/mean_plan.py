"""Plans made for the mean demands. One with full vehicles is the yardstick, and one that leaves room is a start."""

import math

from ...heuristics.routing.annealing import parameters as plain_parameters
from ...heuristics.routing.annealing import search as plain
from ...heuristics.search import Search
from ...heuristics.vrpsd.annealing import Annealer
from ...heuristics.vrpsd.data import StochasticData
from ...heuristics.vrpsd.margins import MarginSearch
from ...heuristics.vrpsd.parameters import AnnealingParameters
from ...instances.routing.graph import Routes
from ...instances.vrpsd.restocking import Restocking
from ..routing.pool import route_costs
from ..run import Run
from ..threads import batches, in_parallel, run_search

TIME_SHARE, ITERATIONS_PER_CUSTOMER, MOST_ITERATIONS = 0.05, 1000, 300_000
# Up to this many customers, the searches that price recourse settle a plan's shape well enough themselves.
MOST_CUSTOMERS_WITHOUT_MARGINS = 130
MARGIN_SHARE, MARGIN_SECONDS_PER_CUSTOMER = 0.35, 0.02
MARGIN_ITERATIONS = 10  # for each one of the run's


def plan_on_means(run: Run[Routes], stochastic: StochasticData, restocking: Restocking) -> Routes | None:
    """With each route in its better direction, so that the comparison is not flattered. None if none is found."""
    limits, customers = run.limits, len(restocking.graph.customers)
    annealer: Search[Routes]
    if customers > MOST_CUSTOMERS_WITHOUT_MARGINS:  # far faster, but a smaller instance would compile it only for this
        annealer = plain.Annealer(stochastic.data, plain_parameters.AnnealingParameters(), limits.seed_of(0), None)
    else:
        annealer = Annealer(stochastic.on_mean_demands(), AnnealingParameters(), limits.seed_of(0), None)
    share, iterations = TIME_SHARE, min(ITERATIONS_PER_CUSTOMER * customers, MOST_ITERATIONS)
    if limits.iterations is not None:
        share, iterations = 0.5, min(iterations, max(limits.iterations, 10_000))
    for _ in batches(run, annealer, share * run.remaining, iterations):
        pass
    return [_better_way(restocking, route) for route in annealer.best()] if annealer.best_cost < math.inf else None


def _better_way(restocking: Restocking, route: list[int]) -> list[int]:
    turned = [0, *route[:0:-1]]
    exists = math.isfinite(route_costs(restocking.graph, [turned])[0])
    return turned if exists and restocking.cost(turned) < restocking.cost(route) else route


def search_with_margins(run: Run[Routes], stochastic: StochasticData, cores: int) -> None:
    customers, limits = len(stochastic.data.graph.customers), run.limits
    if customers <= MOST_CUSTOMERS_WITHOUT_MARGINS or run.over:
        return
    seconds = MARGIN_SHARE * run.remaining
    if limits.iterations is None:
        seconds = min(seconds, MARGIN_SECONDS_PER_CUSTOMER * customers)
    iterations = limits.iterations and MARGIN_ITERATIONS * limits.iterations

    def work(core: int) -> None:
        # Thread 0 would count these iterations as the run's.
        run_search(run, MarginSearch(stochastic, limits.seed_of(core)), iterations, 1 + core, seconds)

    in_parallel(run, work, cores)

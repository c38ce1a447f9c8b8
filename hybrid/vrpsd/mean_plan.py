"""Plans made for the mean demands. One with full vehicles is the yardstick, and one that leaves room is a start."""

import math
from functools import partial

from ...heuristics.vrpsd.annealing import Annealer
from ...heuristics.vrpsd.ground import StochasticData
from ...heuristics.vrpsd.margins import MarginSearch
from ...heuristics.vrpsd.parameters import AnnealingParameters
from ...instances.routing.check import drive
from ...instances.routing.graph import Routes
from ...instances.vrpsd.restocking import Restocking
from ..run import Run
from ..threads import SearchThread, in_parallel

TIME_SHARE, ITERATIONS_PER_CUSTOMER, MOST_ITERATIONS = 0.05, 1000, 300_000
# Up to this many customers, the searches that price recourse settle a plan's shape well enough themselves.
MOST_CUSTOMERS_WITHOUT_MARGINS = 130
MARGIN_SHARE, MARGIN_SECONDS_PER_CUSTOMER = 0.35, 0.02
MARGIN_ITERATIONS = 10  # for each one of the run's


def plan_on_means(run: Run[Routes], stochastic: StochasticData, restocking: Restocking) -> Routes | None:
    """With each route in its better direction, so that the comparison is not flattered. None if none is found."""
    limits, began = run.limits, run.clock.seconds
    annealer = Annealer(stochastic.on_mean_demands(), AnnealingParameters(), limits.seed_of(0), start=None)
    iterations = min(ITERATIONS_PER_CUSTOMER * len(restocking.graph.customers), MOST_ITERATIONS)
    # Where iterations limit the run it must be repeatable, so the clock has a say only if time is running out.
    seconds = run.remaining * (TIME_SHARE if limits.iterations is None else 0.5)
    iterations = iterations if limits.iterations is None else min(iterations, max(limits.iterations, 10_000))
    for done in range(0, iterations, annealer.batch):
        timed = (run.clock.seconds - began) / seconds if seconds else 1.0
        if run.halted or timed >= 1:
            break
        annealer.advance(annealer.batch, max(done / iterations, timed if limits.iterations is None else 0))
    if annealer.best_cost == math.inf:
        return None
    return [_better_way(restocking, route) for route in annealer.best()]


def _better_way(restocking: Restocking, route: list[int]) -> list[int]:
    graph, turned = restocking.graph, [0, *route[:0:-1]]
    exists = all(math.isfinite(each.distance) for each in drive(graph, graph.plan_of([turned])))
    return turned if exists and restocking.cost(turned) < restocking.cost(route) else route


def search_with_margins(run: Run[Routes], stochastic: StochasticData, cores: int) -> None:
    customers, limits = len(stochastic.data.graph.customers), run.limits
    if customers <= MOST_CUSTOMERS_WITHOUT_MARGINS or run.over:
        return
    seconds = MARGIN_SHARE * run.remaining
    if limits.iterations is None:
        seconds = min(seconds, MARGIN_SECONDS_PER_CUSTOMER * customers)
    iterations = limits.iterations and MARGIN_ITERATIONS * limits.iterations

    def drive(core: int) -> None:
        # Thread 0 would count these iterations as the run's.
        SearchThread(run, MarginSearch(stochastic, limits.seed_of(core)), 1 + core).drive(seconds, iterations)

    in_parallel(run, [partial(drive, core) for core in range(cores)])

"""Chooses whom to serve where not all can be: as much as possible of the highest priority, then of the next."""

import math
from collections.abc import Callable
from typing import Any

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.routing.annealing.search import Annealer
from ...heuristics.routing.data import ProblemData
from ...heuristics.routing.selective import BATCH, Preferences, SelectiveSearch
from ...instances.routing.deliveries import unmet
from ...instances.routing.graph import Routes
from ...instances.routing.instance import RoutingInstance
from ...instances.routing.sites import Plan
from ...instances.routing.visits import Visits
from ..run import Run
from .partial_plans import iterations_for, ranks_of, share_of_time, topped_up, within_rules
from .priorities import filled_by_priority, lack_by_priority

SERVING_ALL_SHARE, CHOOSING_SHARE = 0.3, 0.4  # of the time that remains
ON_THE_CLOCK = 10  # times as many iterations, where the clock is there to cut them short


def select(run: Run[Any], instance: RoutingInstance[Any], start: Plan) -> tuple[Plan, bool]:
    """A valid plan that serves no less than a valid start, and whether it is worth going on from."""
    visits = Visits.wanted(instance, start)
    if not visits.parts:
        return (), True
    data, wanted = ProblemData.of(visits.instance.graph), Preferences(ranks=ranks_of(visits))
    search = SelectiveSearch(data, within_rules(data.graph, visits.routes_of(start)), wanted, run.limits.seed)
    search.fill()
    if search.serves_all:
        return topped_up(visits.owner, visits.plan_of(search.best())), bool(start)
    routes = None
    if not visits.instance.obstacle():
        annealer = Annealer(data, AnnealingParameters(), run.limits.seed, None)
        routes = serving_all(annealer, 3 * iterations_for(data.graph), share_of_time(run, SERVING_ALL_SHARE))
    if routes is None:
        progress = share_of_time(run, CHOOSING_SHARE)
        iterations = iterations_for(data.graph) * (1 if run.limits.iterations is not None else ON_THE_CLOCK)
        search.anneal(data.typical_cost, iterations, progress)
        routes = filled_by_priority(visits, data, search.best(), wanted, run.limits.seed)
    return topped_up(visits.owner, visits.plan_of(routes)), True


def fuller(instance: RoutingInstance[Any], plan: Plan) -> Plan | None:
    """A valid plan that serves more, if this one has a place for it as it stands, or in that of a lower priority."""
    visits = Visits.wanted(instance, plan)
    if not visits.parts:
        return None
    data, wanted = ProblemData.of(visits.instance.graph), Preferences(ranks=ranks_of(visits))
    found = topped_up(instance, visits.plan_of(filled_by_priority(visits, data, visits.routes_of(plan), wanted, 0)))
    before, after = (lack_by_priority(instance, unmet(instance.graph, each)) for each in (plan, found))
    return found if after < before else None


def serving_all(annealer: Annealer, iterations: int, progress: Callable[[], float]) -> Routes | None:
    """Where everyone only just fits, a search that may break rules on its way is the more likely to find how."""
    for done in range(0, iterations, BATCH):
        if annealer.best_cost < math.inf or (cooled := max(done / iterations, progress())) >= 1:
            break
        annealer.advance(BATCH, cooled)
    return annealer.best() if annealer.best_cost < math.inf else None

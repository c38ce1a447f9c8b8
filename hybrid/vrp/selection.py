"""Chooses whom a `vrp` plan serves where not all can be, and how its large demands are cut."""

from collections.abc import Callable
from typing import Any

from ...heuristics.routing.annealing.parameters import AnnealingParameters
from ...heuristics.vrp.annealing import RichAnnealer
from ...instances.routing.graph import Routes
from ...instances.vrp.instance import Vrp
from ...instances.vrp.parts import Plan
from ...instances.vrp.rules.visits import unmet, visits_of
from ...instances.vrp.visits import VrpVisits, large_demands
from ..routing.partial_plans import iterations_for, share_of_time
from ..routing.selection import serving_all
from ..run import Run
from ..threads import in_parallel
from .choice import Choice
from .partial_plans import only, topped_up, valid_part

BATCH = 100  # iterations between two looks at the clock
GLANCE_SHARE, SERVING_ALL_SHARE, CHOOSING_SHARE = 0.1, 0.3, 0.6  # of the time that remains
GLANCE, ON_THE_CLOCK = 30, 10  # iterations a visit; and times the usual, where the clock is there to cut them short
NEARLY_ALL = 0.1  # where a larger share of the requests is left after a glance, no time goes to serving all


def select(run: Run[Any], instance: Vrp, start: Plan) -> tuple[Plan | None, bool]:
    """A valid plan that serves no less than a valid start, if one is found, and whether it is worth going on from."""
    known = tuple(route for route in start if route.vehicle in instance.vehicle_of)
    visits = VrpVisits.wanted(instance, known)
    if not visits.parts:
        return (), True
    choice = Choice(visits)
    routes = choice.first_plan(visits.routes_of(known))
    is_searched = len(choice.waiting(routes)) > 0 or _has_large_prizes(instance)
    if is_searched:
        routes = _searched(run, choice, routes)
    plans = [
        _completed(instance, visits.plan_of([each for each in routes if len(each) > 1]), lambda: run.halted),
        known,
    ]
    valid = [
        (instance.lack_of(each), verdict.objective, each) for each in plans if (verdict := instance.check(each)).valid
    ]
    return min(valid, key=lambda each: each[:2])[2] if valid else None, is_searched or bool(start)


def fuller(instance: Vrp, plan: Plan) -> Plan | None:
    """A valid plan that serves more, if this one has a place for it as it stands, or in that of a lower priority."""
    lack = instance.lack_of(plan)
    visits = VrpVisits.wanted(instance, plan)
    if not visits.parts:
        return None
    routes = Choice(visits).by_priority(visits.routes_of(plan))
    found = _completed(instance, visits.plan_of([each for each in routes if len(each) > 1]), lambda: False)
    return found if instance.lack_of(found) < lack else None


def anneal(
    search: RichAnnealer, iterations: int, progress: Callable[[], float], is_done: Callable[[], bool] = bool
) -> None:
    """`progress` hurries the cooling where time is short, and ends it at 1."""
    for done in range(0, iterations, BATCH):
        if is_done() or (cooled := max(done / iterations, progress())) >= 1:
            break
        search.advance(BATCH, cooled)


def _searched(run: Run[Any], choice: Choice, routes: Routes) -> Routes:
    """It ends as soon as all are served, unless prizes are to be weighed, so that the method has the time."""
    limits, graph, weighs_prizes = run.limits, choice.graph, _has_large_prizes(choice.visits.owner)
    searches = {0: choice.search(limits.seed_of(0), routes)}

    def serves_all() -> bool:
        return not weighs_prizes and any(not each.best_lack.any() for each in list(searches.values()))

    was_cut_short = "cut_short" in run.metrics
    anneal(searches[0], GLANCE * graph.size, share_of_time(run, GLANCE_SHARE), serves_all)
    routes = searches[0].best()
    if 0 < len(choice.waiting(routes)) <= 2 + NEARLY_ALL * graph.size and not choice.instance.obstacle():
        annealer = RichAnnealer(choice.data, AnnealingParameters(), limits.seed, routes)
        iterations = min(iterations_for(graph), 1000 * graph.size)
        routes = serving_all(annealer, iterations, share_of_time(run, SERVING_ALL_SHARE)) or routes
    if not was_cut_short:
        run.metrics.pop("cut_short", None)
    if not (len(choice.waiting(routes)) or weighs_prizes):
        return routes
    repeats, progress = limits.iterations is not None, share_of_time(run, CHOOSING_SHARE, limits.iterations is not None)
    iterations = min(iterations_for(graph) * (1 if repeats else ON_THE_CLOCK), 50 * graph.size**2)
    searches = {thread: choice.search(limits.seed_of(thread), routes) for thread in range(limits.threads)}

    def work(thread: int) -> None:
        search = searches[thread]
        anneal(
            search,
            iterations,
            progress,
            (lambda: not (weighs_prizes or search.best_lack.any())) if repeats else serves_all,
        )

    in_parallel(run, work, limits.threads)
    best = min(searches.values(), key=lambda each: (choice.lack(each.best()), each.best_cost)).best()
    return choice.by_priority(best) if len(choice.waiting(best)) else best


def _has_large_prizes(instance: Vrp) -> bool:
    return any(instance.statement.prize_of(site) is not None for site in large_demands(instance))


def _completed(instance: Vrp, plan: Plan, stops: Callable[[], bool]) -> Plan:
    """The large demands get the room that is left, and that of lower priorities. A prize is for a whole demand."""
    large, problem, requests = large_demands(instance), instance.statement, instance.requests
    if not large:
        return plan

    def lacking(plan: Plan) -> set[int]:
        visits = visits_of(instance, plan)
        others = {site for site in large & requests.keys() if visits.routes.keys() & {*requests[site].sites} - {site}}
        firsts = {
            site for site in large if site not in visits.routes and site in requests and requests[site].sites[0] != site
        }
        return (unmet(instance, visits).keys() & large) - others - firsts

    def keeping(plan: Plan, keeps: Callable[[int], bool]) -> Plan:
        kept = (
            valid_part(instance, only(instance, each, lambda stop: keeps(instance.number_of[stop]))) for each in plan
        )
        return tuple(each for each in kept if each.stops)

    def level_of(site: int) -> float:
        return -1.0 if site not in requests else requests[site].priority * instance.allow_unserved

    for level in sorted({level_of(site) for site in lacking(plan) if site in requests}, reverse=True):
        sites = {site for site in lacking(plan) if level_of(site) == level}
        plan = topped_up(instance, plan, sites, stops)
        cleared = keeping(plan, lambda site, level=level: level_of(site) >= level)  # type: ignore[misc]
        if cleared != plan and (sites := sites & lacking(plan)) and not stops():
            visits = VrpVisits.wanted(instance, trial := topped_up(instance, cleared, sites, stops))
            trial = keeping(visits.plan_of(Choice(visits).by_priority(visits.routes_of(trial))), lambda _: True)
            plan = min(plan, trial, key=lambda each: instance.lack_of(each))
    begun = {instance.number_of[stop] for route in plan for stop in route.stops}
    plan = topped_up(instance, plan, (lacking(plan) & begun) - requests.keys(), stops)
    in_part = lacking(plan) - requests.keys()
    plan = keeping(plan, lambda site: site not in in_part)
    for site in (site for site in large & begun if problem.prize_of(site) is not None):
        without = keeping(plan, site.__ne__)
        plan = min(plan, without, key=lambda each: (instance.lack_of(each), instance.check(each).objective))
    return plan

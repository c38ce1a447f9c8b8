"""One iteration of ruin and recreate over requests, and simulated annealing over it."""

import math
from typing import NamedTuple

from ...support.kernels import inlined, kernel
from ...support.numbers import LEAST_GAIN, unsigned
from ..randomness import below, uniform
from ..routing.annealing.loop import count_iteration
from ..routing.annealing.ruin import empty_route, ruin
from ..routing.annealing.settings import Settings
from ..routing.annealing.solution import Solution
from ..routing.annealing.splice import splice
from ..routing.annealing.update import (
    add_up,
    add_up_route,
    commit,
    is_valid,
    penalised_cost,
    roll_back,
    save_as_best,
    touch,
)
from ..routing.rich.data import Rich
from ..routing.route import Rules
from .moves import add_reload, change_vehicle
from .order import evict
from .recreate import ANY_VEHICLE, order_queue, recreate
from .requests import (
    BEST,
    KEPT,
    NEW,
    Requests,
    add_up_prizes,
    close_queue,
    count_absences,
    count_served,
    enqueue,
    find_longest_shift,
    more_lacking,
)

# What an iteration does: ruin and recreate; take a new solution as it is; or try every request that is left out.
RUIN, TAKE_IN, FILL = range(3)


class Moves(NamedTuple):
    """The chance of each in an iteration."""

    change_vehicle: float
    open_route: float
    empty_route: float
    add_reload: float
    at_a_loss: float  # requests are inserted whatever their prize, since a remote cluster may pay only as a whole
    newcomers: float  # the mean number of requests that were left out and now join the removed ones


@kernel
def anneal(
    rules: Rules,
    solution: Solution,
    requests: Requests,
    settings: Settings,
    moves: Moves,
    temperature: float,
    iterations: int,
    task: int,
) -> None:
    rich: Rich = rules.rich  # type: ignore[assignment]
    for _ in range(iterations):
        allowance = -temperature * math.log(uniform(solution.rng)) if task == RUIN else math.inf
        delta = rebuild(rules, rich, solution, requests, settings, moves, allowance, task)
        settle(rules, rich, solution, requests, delta < allowance or task != RUIN)
        end_iteration(rules, rich, solution, requests, settings)


@inlined
def end_iteration(rules: Rules, rich: Rich, solution: Solution, requests: Requests, settings: Settings) -> None:
    tally = requests.tally[0]
    tally.invalid = 0 if is_valid(rules, solution) and not tally.missing else tally.invalid + 1
    if tally.counts_absences and tally.missing:
        count_absences(rich, requests)
    if count_iteration(solution, settings):
        add_up(rules, solution)


@inlined
def rebuild(
    rules: Rules,
    rich: Rich,
    solution: Solution,
    requests: Requests,
    settings: Settings,
    moves: Moves,
    allowance: float,
    task: int,
) -> float:
    """The change in penalised cost; infinite if it was given up as not below the allowance. The caller settles it."""
    state, tally, rng, uses = solution.state[0], requests.tally[0], solution.rng, rich.switches[0]
    centre, vehicle, greed, state.removed, state.strings = (
        _centre(rich, solution, requests),
        ANY_VEHICLE,
        tally.greed,
        0,
        0,
    )
    if task == RUIN:
        ruin(rules, solution, settings, centre)
        vehicle = _shake(rules, rich, solution, settings, moves)
        greed = math.inf if uniform(rng) < moves.at_a_loss else greed
        _queue_newcomers(rules, rich, solution, requests, moves, centre)
    else:
        for slot in range(state.slots):
            touch(solution, slot)
        for request in requests.all:
            enqueue(requests, request)
    adds_reload = task == RUIN and state.touched > 0 and uniform(rng) < moves.add_reload
    delta = 0.0
    for is_done in (False, True):
        if uses.ordering and (adds_reload or not is_done):
            for slot in solution.touched[: state.touched]:
                evict(rules, rich, solution, slot)
        for site in solution.removed[: state.removed]:
            enqueue(requests, rich.sites[site].request)
        state.removed = 0
        if adds_reload and not is_done:
            add_reload(rules, rich, solution)
        delta = _change_of_routes(rules, rich, solution, requests, is_done)
        if is_done or task == TAKE_IN:
            break
        order_queue(rules, rich, solution, requests, centre)
        is_bounded = settings.gives_up_early and not adds_reload and not tally.missing
        budget = allowance - delta + _prizes_to_gain(rich, requests) if is_bounded else math.inf
        if recreate(rules, rich, solution, requests, settings, budget, greed, vehicle) <= 0:
            return math.inf
    count_served(rich, solution, requests)
    lacking = more_lacking(requests, NEW, KEPT)
    if tally.may_lack and lacking < 0 and more_lacking(requests, NEW, BEST) < 0 and delta < settings.dearest_insertion:
        return -math.inf
    return float(delta + tally.greed * (tally.new_prizes - tally.prizes) + tally.lack_cost * lacking)


@inlined
def _centre(rich: Rich, solution: Solution, requests: Requests) -> int:
    """Half the time, a request that must be served and is not, if there is one."""
    if requests.tally[0].missing and uniform(solution.rng) < 0.5:
        wanted = below(solution.rng, requests.tally[0].missing)
        for request in requests.all:
            wanted -= requests.is_out[request] and rich.sites[request].prize == math.inf
            if wanted < 0:
                return int(request)
    return int(requests.centres[below(solution.rng, len(requests.centres))])


@inlined
def _shake(rules: Rules, rich: Rich, solution: Solution, settings: Settings, moves: Moves) -> int:
    """Make one of the moves, or none. Returns the class of a route that recreate is to open, or ANY_VEHICLE."""
    state, draw = solution.state[0], uniform(solution.rng)
    if state.strings > 1 and uniform(solution.rng) < settings.crossing:
        splice(rules, solution, settings)
    if state.touched and draw < moves.change_vehicle:
        change_vehicle(rules, solution)
    elif state.touched and draw > 1 - moves.empty_route:
        empty_route(rules, solution, solution.touched[0])
    return below(solution.rng, rules.network.depots) if uniform(solution.rng) < moves.open_route else ANY_VEHICLE


@inlined
def _queue_newcomers(
    rules: Rules, rich: Rich, solution: Solution, requests: Requests, moves: Moves, centre: int
) -> None:
    """Requests that were left out, near the centre and near the removed customers."""
    if not (moves.newcomers or requests.tally[0].missing):
        return
    neighbours, rng, removed = rules.network.neighbours, solution.rng, solution.state[0].removed
    if requests.is_out[rich.sites[centre].request]:
        enqueue(requests, rich.sites[centre].request)
    wanted = 1 + below(rng, int(2 * moves.newcomers) + 2)
    for tried in range(neighbours.shape[1]):
        site, rank = centre, tried // 2
        if tried % 2 and removed:
            site, rank = int(solution.removed[below(rng, removed)]), below(rng, min(neighbours.shape[1], 5))
        request = rich.sites[unsigned(neighbours[site, rank])].request
        if requests.is_out[request] and requests.tally[0].queued < wanted and uniform(rng) < 0.8:
            enqueue(requests, request)


@inlined
def _change_of_routes(rules: Rules, rich: Rich, solution: Solution, requests: Requests, adds_up: bool) -> float:
    plan, tally, delta = solution.plan, requests.tally[0], 0.0
    for row in range(solution.state[0].touched):
        slot = solution.touched[row]
        if adds_up:
            add_up_route(rules, solution, slot)
        delta += penalised_cost(rules, solution, plan, slot) - penalised_cost(rules, solution, solution.undo, row)
    find_longest_shift(rich, solution, requests)
    return float(delta + rich.switches[0].longest_shift_cost * (tally.new_longest - tally.longest))


@inlined
def _prizes_to_gain(rich: Rich, requests: Requests) -> float:
    """Recreate charges each prize anew."""
    gain = 0.0
    for request in requests.queue[: requests.tally[0].queued]:
        gain += rich.sites[request].prize if requests.is_out[request] else 0.0
    return float(gain * requests.tally[0].greed)


@inlined
def settle(rules: Rules, rich: Rich, solution: Solution, requests: Requests, keeps: bool) -> None:
    """Keep the iteration or undo it."""
    plan, state, tally = solution.plan, solution.state[0], requests.tally[0]
    close_queue(rich, solution, requests, keeps)
    if not keeps:
        for slot in solution.touched[: state.touched]:
            for stop in plan.stops[slot, 1 : plan.routes[slot].length + 1]:
                solution.slot_of[stop] = len(solution.is_touched)
        roll_back(rules, solution)
        return
    commit(rules, solution)
    tally.longest = tally.new_longest
    if (tally.may_lack or not tally.missing) and _is_best(rich, solution, requests) and is_valid(rules, solution):
        add_up(rules, solution)
        add_up_prizes(rich, requests)
        if _is_best(rich, solution, requests) and is_valid(rules, solution):
            save_as_best(solution)
            state.best_cost = cost_of(rich, solution, requests)
            for rank in range(requests.lack.shape[1]):
                requests.lack[BEST, rank] = requests.lack[KEPT, rank]


@inlined
def cost_of(rich: Rich, solution: Solution, requests: Requests) -> float:
    tally = requests.tally[0]
    return float(solution.state[0].cost + tally.prizes + rich.switches[0].longest_shift_cost * tally.longest)


@inlined
def _is_best(rich: Rich, solution: Solution, requests: Requests) -> bool:
    lacking = more_lacking(requests, KEPT, BEST)
    return lacking < 0 or (
        lacking == 0 and cost_of(rich, solution, requests) < solution.state[0].best_cost * (1 - LEAST_GAIN)
    )

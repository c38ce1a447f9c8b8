"""Lists the routes whose reduced cost, recourse included, is below a threshold: depth first, from the last stop back.

An ending is dropped once its arcs and the best possible beginning reach the threshold; recourse could only add to
that. The recursion runs only for routes that get through, and the routes that share an ending share its vectors.
Those vectors are rough, and so too low; the few routes that get through again are priced precisely.
"""

from typing import NamedTuple

import numpy as np

from ...support.aggregates import aggregate
from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Ints, Records, record_type, records
from ...support.recourse import Demands, least_load, step_back, when_full
from .completions import Completions

_ROUTES_A_CALL = 2000
_MULTIPLICATIONS_A_STEP = 20  # as long as a look at one customer

# One level a stop, the depot first. `cost` is the reduced cost of the arcs from this stop on, and `floor` is recourse
# that no beginning can avoid. `load`, `reach` and `most` add up the stops so far. `low` and `high` are the window of
# its vector, and `waiting` counts the customers that are still to be tried before it.
LEVEL = record_type(whole="site waiting low high", real="cost floor load reach most")
# The vectors are up to date to the level `priced`. While `tightens`, each route found lowers the threshold to its own.
STATE = record_type(whole="depth priced found work tightens", real="threshold")


@aggregate
class Rules(NamedTuple):
    demands: Demands  # with much of their tails cut off
    precise: Demands
    means: Floats
    load_limit: float
    detours: Floats
    reach_a_unit: float  # no customer has more `reach`, or `most`, for a unit of mean demand
    most_a_unit: float


@aggregate
class Stack(NamedTuple):
    state: Records  # one row
    levels: Records
    candidates: Ints  # [level, entry]
    promises: Floats  # the bound of each candidate
    unvisited: Ints  # [level, customer]: those of its neighbours that are not on the route, as a memory
    on_route: Flags
    vectors: Floats  # of each level, the recourse by load on arrival; level 0 has none, and lends its row
    spare: Floats  # three more vectors
    routes: Ints  # those found, each after its length
    recourses: Floats


def new_stack(size: int, most_stops: int, capacity: int) -> Stack:
    levels = most_stops + 1
    return Stack(
        records(1, STATE),
        records(levels, LEVEL),
        np.zeros((levels, size), np.int64),
        np.zeros((levels, size)),
        np.zeros((levels, size), np.int64),
        np.zeros(size, np.bool_),
        np.zeros((levels, capacity + 1)),
        np.zeros((3, capacity + 1)),
        np.zeros((_ROUTES_A_CALL, levels), np.int64),
        np.zeros(_ROUTES_A_CALL),
    )


def begin(stack: Stack, completions: Completions, last_stop: int, threshold: float, tightens: bool) -> None:
    stack.state[0] = 0, 0, 0, 0, tightens, threshold
    stack.levels[0] = 0, 1, 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0
    stack.candidates[0, 0], stack.promises[0, 0] = last_stop, -np.inf
    stack.unvisited[0], stack.on_route[:] = completions.least.shape[2] - 1, False


@kernel
def go_on(rules: Rules, completions: Completions, reduced: Floats, stack: Stack, effort: int) -> bool:
    """True when the search has ended; False when it has done that much work, or has no room for another route."""
    state, levels = stack.state[0], stack.levels
    state.found = state.work = 0
    while state.work < effort and state.found < len(stack.routes):
        site = _most_promising(stack, state.depth)
        if site:
            _descend(rules, reduced, stack, site)
            _close(rules, reduced, stack)
            _list_candidates(rules, completions, reduced, stack)
        elif state.depth:
            stack.on_route[levels[state.depth].site] = False
            state.depth -= 1
            state.priced = min(state.priced, state.depth)
        else:
            return True
    return False


@inlined
def _most_promising(stack: Stack, depth: int) -> int:
    """Take the best of a level's candidates off its list; 0 if none can get below the threshold."""
    level, promises, best = stack.levels[depth], stack.promises[depth], 0
    for entry in range(1, level.waiting):
        if promises[entry] < promises[best]:
            best = entry
    if not level.waiting or promises[best] >= stack.state[0].threshold:
        return 0
    level.waiting -= 1
    site = int(stack.candidates[depth, best])
    stack.candidates[depth, best], promises[best] = stack.candidates[depth, level.waiting], promises[level.waiting]
    return site


@inlined
def _descend(rules: Rules, reduced: Floats, stack: Stack, site: int) -> None:
    state, demands = stack.state[0], rules.demands
    later, level = stack.levels[state.depth], stack.levels[state.depth + 1]
    state.depth += 1
    stack.on_route[site] = True
    level.site, level.cost, level.floor = site, later.cost + reduced[site, later.site], later.floor
    level.load = later.load + rules.means[site]
    level.reach, level.most = later.reach + demands.reach[site], later.most + demands.most[site]
    if level.load > demands.capacity:
        # The vehicle arrives here with some load or other, and what went before costs no negative recourse.
        _update_vectors(rules, stack, state.depth)
        if level.low == 0 and level.high > demands.capacity:
            level.floor = stack.vectors[state.depth, 0]
            for recourse in stack.vectors[state.depth]:
                level.floor = min(level.floor, recourse)


@inlined
def _close(rules: Rules, reduced: Floats, stack: Stack) -> None:
    """Try the route that begins at the present stop."""
    state, demands = stack.state[0], rules.demands
    level = stack.levels[state.depth]
    cost, recourse = level.cost + reduced[0, level.site], 0.0
    if cost + level.floor >= state.threshold:
        return
    if min(level.reach + demands.margin, level.most) > demands.capacity:
        _update_vectors(rules, stack, state.depth - 1)
        recourse = when_full(demands, stack.vectors[0], _arriving(rules, stack, state.depth, demands.capacity, 0))
    if cost + recourse < state.threshold:
        recourse = _precise_recourse(rules, stack)
    if cost + recourse < state.threshold:
        stack.routes[state.found, 0] = state.depth
        for place in range(1, state.depth + 1):
            stack.routes[state.found, place] = stack.levels[state.depth + 1 - place].site
        stack.recourses[state.found] = recourse
        state.found += 1
        if state.tightens:
            state.threshold = cost + recourse


@inlined
def _precise_recourse(rules: Rules, stack: Stack) -> float:
    demands, stops, spare = rules.precise, stack.state[0].depth, stack.spare
    window, reach, most = (0, 0), 0.0, 0.0
    for depth in range(1, stops + 1):
        reach, most = reach + demands.reach[stack.levels[depth].site], most + demands.most[stack.levels[depth].site]
    for depth in range(1, stops + 1):
        site = stack.levels[depth].site
        reach, most = reach - demands.reach[site], most - demands.most[site]
        detour, lowest = rules.detours[site, stack.levels[depth - 1].site], least_load(demands, reach, most)
        window = step_back(demands, site, detour, spare[1 - depth % 2], window, lowest, spare[depth % 2], spare[2])
        _count_work(stack, demands, site, window)
    return when_full(demands, spare[stops % 2], window)


@inlined
def _count_work(stack: Stack, demands: Demands, site: int, window: tuple[int, int]) -> None:
    values = demands.end[site] - demands.start[site]
    stack.state[0].work += values * (2 + (window[1] - window[0]) // _MULTIPLICATIONS_A_STEP)


@inlined
def _update_vectors(rules: Rules, stack: Stack, depth: int) -> None:
    state = stack.state[0]
    while state.priced < depth:
        state.priced += 1
        level = stack.levels[state.priced]
        room = max(rules.load_limit - level.load, 0.0)
        lowest = least_load(rules.demands, room * rules.reach_a_unit, room * rules.most_a_unit)
        level.low, level.high = _arriving(rules, stack, state.priced, lowest, state.priced)


@inlined
def _arriving(rules: Rules, stack: Stack, depth: int, lowest: int, row: int) -> tuple[int, int]:
    """Write a level's vector, for the loads from `lowest` on, into that row."""
    demands, site, later = rules.demands, stack.levels[depth].site, stack.levels[depth - 1]
    detour, known = rules.detours[site, later.site], (later.low, later.high)
    window = step_back(
        demands, site, detour, stack.vectors[depth - 1], known, lowest, stack.vectors[row], stack.spare[2]
    )
    _count_work(stack, demands, site, window)
    return window


@inlined
def _list_candidates(rules: Rules, completions: Completions, reduced: Floats, stack: Stack) -> None:
    state, depth = stack.state[0], stack.state[0].depth
    level, size = stack.levels[depth], len(rules.means)
    room = rules.load_limit - level.load
    cells = int(max(room, 0.0) * completions.cells_a_unit + completions.spare_cells)
    beginnings = completions.least[min(cells, len(completions.least) - 1)]
    level.waiting, state.work = 0, state.work + size
    for site in range(1, size if depth + 1 < len(stack.levels) else 0):
        # A real beginning has none of the ending's stops, so it remembers none.
        memory = stack.unvisited[depth, site] = stack.unvisited[depth - 1, site] & ~completions.bits[level.site, site]
        promise = beginnings[site, memory] + reduced[site, level.site] + level.cost + level.floor
        if promise < state.threshold and rules.means[site] <= room and not stack.on_route[site]:
            stack.candidates[depth, level.waiting], stack.promises[depth, level.waiting] = site, promise
            level.waiting += 1

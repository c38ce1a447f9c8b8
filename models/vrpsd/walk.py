"""Lists the routes whose reduced cost, recourse included, is below a threshold: depth first, from the last stop back.

An ending is dropped once its arcs and the best possible beginning reach the threshold; recourse could only add to
that. The recursion runs only for routes that get through, and the routes that share an ending share its vectors.
Those vectors are rough, and so too low; the few routes that get through again are priced precisely.
"""

from typing import NamedTuple

import numpy as np

from ...support.kernels import inlined, kernel
from ...support.numbers import Flags, Floats, Ints, Records, record_layout, records
from ...support.recourse import Demands, least_load, step_back, when_full
from .completions import Completions

_ROUTES_A_CALL = 2000
_MULTIPLICATIONS_A_STEP = 20  # as long as a look at one customer

# One level a stop, the depot first. `cost` is the reduced cost of the arcs from this stop on, and `floor` is recourse
# that no beginning can avoid. `load`, `reach` and `most` add up the stops so far. `low` and `high` are the window of
# its vector, and `waiting` counts the customers that are still to be tried before it.
LEVEL = record_layout(
    [
        *((name, np.int64) for name in ("site", "waiting", "low", "high")),
        *((name, np.float64) for name in ("cost", "floor", "load", "reach", "most")),
    ]
)
# The vectors are up to date to the level `priced`. While `tightens`, each route found lowers the threshold to its own.
STATE = record_layout(
    [*((name, np.int64) for name in ("depth", "priced", "found", "work", "tightens")), ("threshold", np.float64)]
)


class Rules(NamedTuple):
    demands: Demands  # with much of their tails cut off
    precise: Demands
    means: Floats
    load_limit: float
    detours: Floats
    reach_a_unit: float  # no customer has more `reach`, or `most`, for a unit of mean demand
    most_a_unit: float


class Walk(NamedTuple):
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


def new_walk(size: int, most_stops: int, capacity: int) -> Walk:
    levels = most_stops + 1
    return Walk(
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


def begin(walk: Walk, completions: Completions, last_stop: int, threshold: float, tightens: bool) -> None:
    walk.state[0] = 0, 0, 0, 0, tightens, threshold
    walk.levels[0] = 0, 1, 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0
    walk.candidates[0, 0], walk.promises[0, 0] = last_stop, -np.inf
    walk.unvisited[0], walk.on_route[:] = completions.least.shape[2] - 1, False


@kernel
def go_on(rules: Rules, completions: Completions, reduced: Floats, walk: Walk, effort: int) -> bool:
    """True when the walk has ended; False when it has done that much work, or has no room for another route."""
    state, levels = walk.state[0], walk.levels
    state.found = state.work = 0
    while state.work < effort and state.found < len(walk.routes):
        site = _most_promising(walk, state.depth)
        if site:
            _descend(rules, reduced, walk, site)
            _close(rules, reduced, walk)
            _list_candidates(rules, completions, reduced, walk)
        elif state.depth:
            walk.on_route[levels[state.depth].site] = False
            state.depth -= 1
            state.priced = min(state.priced, state.depth)
        else:
            return True
    return False


@inlined
def _most_promising(walk: Walk, depth: int) -> int:
    """Take the best of a level's candidates off its list; 0 if none can get below the threshold."""
    level, promises, best = walk.levels[depth], walk.promises[depth], 0
    for entry in range(1, level.waiting):
        if promises[entry] < promises[best]:
            best = entry
    if not level.waiting or promises[best] >= walk.state[0].threshold:
        return 0
    level.waiting -= 1
    site = int(walk.candidates[depth, best])
    walk.candidates[depth, best], promises[best] = walk.candidates[depth, level.waiting], promises[level.waiting]
    return site


@inlined
def _descend(rules: Rules, reduced: Floats, walk: Walk, site: int) -> None:
    state, demands = walk.state[0], rules.demands
    later, level = walk.levels[state.depth], walk.levels[state.depth + 1]
    state.depth += 1
    walk.on_route[site] = True
    level.site, level.cost, level.floor = site, later.cost + reduced[site, later.site], later.floor
    level.load = later.load + rules.means[site]
    level.reach, level.most = later.reach + demands.reach[site], later.most + demands.most[site]
    if level.load > demands.capacity:
        # The vehicle arrives here with some load or other, and what went before costs no negative recourse.
        _update_vectors(rules, walk, state.depth)
        if level.low == 0 and level.high > demands.capacity:
            level.floor = walk.vectors[state.depth, 0]
            for recourse in walk.vectors[state.depth]:
                level.floor = min(level.floor, recourse)


@inlined
def _close(rules: Rules, reduced: Floats, walk: Walk) -> None:
    """Try the route that begins at the present stop."""
    state, demands = walk.state[0], rules.demands
    level = walk.levels[state.depth]
    cost, recourse = level.cost + reduced[0, level.site], 0.0
    if cost + level.floor >= state.threshold:
        return
    if min(level.reach + demands.margin, level.most) > demands.capacity:
        _update_vectors(rules, walk, state.depth - 1)
        recourse = when_full(demands, walk.vectors[0], _arriving(rules, walk, state.depth, demands.capacity, 0))
    if cost + recourse < state.threshold:
        recourse = _precise_recourse(rules, walk)
    if cost + recourse < state.threshold:
        walk.routes[state.found, 0] = state.depth
        for place in range(1, state.depth + 1):
            walk.routes[state.found, place] = walk.levels[state.depth + 1 - place].site
        walk.recourses[state.found] = recourse
        state.found += 1
        if state.tightens:
            state.threshold = cost + recourse


@inlined
def _precise_recourse(rules: Rules, walk: Walk) -> float:
    demands, stops, spare = rules.precise, walk.state[0].depth, walk.spare
    window, reach, most = (0, 0), 0.0, 0.0
    for depth in range(1, stops + 1):
        reach, most = reach + demands.reach[walk.levels[depth].site], most + demands.most[walk.levels[depth].site]
    for depth in range(1, stops + 1):
        site = walk.levels[depth].site
        reach, most = reach - demands.reach[site], most - demands.most[site]
        detour, lowest = rules.detours[site, walk.levels[depth - 1].site], least_load(demands, reach, most)
        window = step_back(demands, site, detour, spare[1 - depth % 2], window, lowest, spare[depth % 2], spare[2])
        _count_work(walk, demands, site, window)
    return when_full(demands, spare[stops % 2], window)


@inlined
def _count_work(walk: Walk, demands: Demands, site: int, window: tuple[int, int]) -> None:
    values = demands.end[site] - demands.start[site]
    walk.state[0].work += values * (2 + (window[1] - window[0]) // _MULTIPLICATIONS_A_STEP)


@inlined
def _update_vectors(rules: Rules, walk: Walk, depth: int) -> None:
    state = walk.state[0]
    while state.priced < depth:
        state.priced += 1
        level = walk.levels[state.priced]
        room = max(rules.load_limit - level.load, 0.0)
        lowest = least_load(rules.demands, room * rules.reach_a_unit, room * rules.most_a_unit)
        level.low, level.high = _arriving(rules, walk, state.priced, lowest, state.priced)


@inlined
def _arriving(rules: Rules, walk: Walk, depth: int, lowest: int, row: int) -> tuple[int, int]:
    """Write a level's vector, for the loads from `lowest` on, into that row."""
    demands, site, later = rules.demands, walk.levels[depth].site, walk.levels[depth - 1]
    detour, known = rules.detours[site, later.site], (later.low, later.high)
    window = step_back(demands, site, detour, walk.vectors[depth - 1], known, lowest, walk.vectors[row], walk.spare[2])
    _count_work(walk, demands, site, window)
    return window


@inlined
def _list_candidates(rules: Rules, completions: Completions, reduced: Floats, walk: Walk) -> None:
    state, depth = walk.state[0], walk.state[0].depth
    level, size = walk.levels[depth], len(rules.means)
    room = rules.load_limit - level.load
    cells = int(max(room, 0.0) * completions.cells_a_unit + completions.spare_cells)
    beginnings = completions.least[min(cells, len(completions.least) - 1)]
    level.waiting, state.work = 0, state.work + size
    for site in range(1, size if depth + 1 < len(walk.levels) else 0):
        # A real beginning has none of the ending's stops, so it remembers none.
        memory = walk.unvisited[depth, site] = walk.unvisited[depth - 1, site] & ~completions.bits[level.site, site]
        promise = beginnings[site, memory] + reduced[site, level.site] + level.cost + level.floor
        if promise < state.threshold and rules.means[site] <= room and not walk.on_route[site]:
            walk.candidates[depth, level.waiting], walk.promises[depth, level.waiting] = site, promise
            level.waiting += 1

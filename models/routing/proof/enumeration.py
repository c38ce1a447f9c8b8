"""Route enumeration (Baldacci, Christofides and Mingozzi 2008): the cheapest route within the gap for each set.

Loads and times are the user's own here, not those of the grid. A partial route is kept only if a label of the
backward pricing completes it below the threshold.
"""

from typing import NamedTuple

import numpy as np

from ....support.aggregates import aggregate
from ....support.kernels import inlined, kernel
from ....support.numbers import Flags, Floats, Indices, Ints, Records, record_type, records
from ...steps import Steps
from ...tolerance import TOLERANCE_SHARE
from .blocks import Label
from .joining import traced
from .labelling import Sweep
from .labels import LABEL_FIELDS, Settled, cheapest_completion, completes, extend, key_after, start_at, visit
from .memories import marked_bits
from .paths import Paths
from .problem import Problem

_PARTIAL = np.dtype(
    [
        *LABEL_FIELDS,
        *((name, "f8") for name in ("full_cost", "load", "time", "duration")),  # `cost` is the reduced one
        ("visited", "i8"),  # a hash of the set of customers
        ("branches", "i8"),  # a hash of how often the sets of the branching rows were entered
        ("aboard", "i4"),  # shipments
        ("dominated", "?"),
    ],
    align=True,
)
_TALLY = record_type(whole="made expanded ended full")
_EXPANSIONS_A_CALL = 5000
_FULL = 0.85  # the share of the horizon from which partial routes get fewer


@aggregate
class Rules(NamedTuple):
    costs: Floats
    travel: Floats
    demand: Floats
    service: Floats
    opens: Floats
    latest: Floats
    load_limit: float
    duration_limit: float
    may_end: Flags  # from which customers the depot may be reached
    covers: Ints
    origin: Ints
    shipped: Ints  # 1 where a shipment is collected, and -1 where it is delivered
    by_duration: bool  # of two routes through the same customers, the shorter one may be the better
    by_further: bool  # or the one that uses less of a resource that the graph does not know
    site_hash: Ints
    arc_hash: Ints


@aggregate
class _Store(NamedTuple):
    partials: Records  # in the order of their number of stops
    table: Indices  # by hash, the first of a list of partial routes
    ends: Indices  # the partial routes that make a route by going home
    marked: Flags
    tally: Records


def rules_of(problem: Problem, depot: int, may_end: Flags, branch_sets: list[Flags]) -> Rules:
    vehicles, rng = problem.vehicles[depot], np.random.default_rng(0)
    graph, adds_durations = vehicles.graph, vehicles.durations is not None
    shipped = -(problem.origin >= 0).astype(np.int64)
    shipped[problem.origin[problem.origin >= 0]] = 1
    arc_hash = np.zeros(problem.costs.shape, np.int64)
    for inside in branch_sets:
        arc_hash += (inside & ~inside[:, None]) * rng.integers(2**50)
    by_site = graph.demand, graph.service, graph.opens, graph.latest_starts(TOLERANCE_SHARE)
    demand, service, opens, latest = np.array(by_site, np.float64)
    return Rules(
        vehicles.costs,
        np.array(graph.travel_times.matrix) if graph.timed or adds_durations else np.zeros_like(problem.costs),
        demand,
        service,
        opens,
        latest,
        graph.load_limit(TOLERANCE_SHARE),
        graph.duration_limit(TOLERANCE_SHARE),
        may_end.copy(),
        problem.covers,
        problem.origin,
        shipped,
        adds_durations,
        bool(vehicles.further),
        rng.integers(2**63, size=problem.size),
        arc_hash,
    )


def enumerate_routes(
    sweep: Sweep, backward: Settled, rules: Rules, partials: int, routes: int, usual_stops: float
) -> Steps[Paths | None]:
    """None if there are more partial routes or routes than given, or would be by `usual_stops`."""
    table = np.full(1 << partials.bit_length(), -1, np.int32)
    marked = np.zeros(len(rules.demand), np.bool_)
    store = _Store(records(partials + 1, _PARTIAL), table, np.empty(routes, np.int32), marked, records(1, _TALLY))
    while _expand(sweep, backward, rules, store):
        if _is_hopeless(sweep, store, usual_stops):
            return None
        yield
    if store.tally[0].full:
        return None
    ends = store.ends[: store.tally[0].ended]
    ended = store.partials[ends]
    costs = ended["full_cost"] + rules.costs[ended["site"], sweep.depot]
    hashes = ended["visited"] ^ ended["branches"]
    durations = (ended["duration"] + rules.travel[ended["site"], sweep.depot]) * rules.by_duration
    return traced(store.partials, ends[_undominated(hashes, costs, durations)])


def _is_hopeless(sweep: Sweep, store: _Store, usual_stops: float) -> bool:
    """Whether the partial routes would overflow if they only stayed as many for each further stop."""
    tally, stops = store.tally[0], 0
    waiting = store.partials[tally.expanded : tally.made]
    index = tally.expanded
    while 0 < index < tally.made:
        index, stops = store.partials[index].parent, stops + 1
    if not stops:
        return False
    start = sweep.usage.least_key[sweep.depot]
    share = (waiting["key"][:: 1 + len(waiting) // 200].mean() - start) / (sweep.usage.horizon - start)
    further = min(stops * (_FULL / max(share, 1e-9) - 1), usual_stops - stops)
    return bool(tally.made + len(waiting) * further > len(store.partials))


def _undominated(hashes: Ints, costs: Floats, durations: Floats) -> Ints:
    """Of each hash the cheapest, and those that are shorter than all cheaper ones."""
    order = np.lexsort((durations, costs, hashes))
    # Ranks fall from one hash to the next, so one running minimum serves all.
    ranks = np.unique(durations, return_inverse=True)[1] - len(hashes) * np.unique(hashes, return_inverse=True)[1]
    return order[np.diff(np.minimum.accumulate(ranks[order]), prepend=len(hashes)) < 0]


@kernel
def _expand(sweep: Sweep, backward: Settled, rules: Rules, store: _Store) -> bool:
    """Returns whether to call again."""
    tally = store.tally[0]
    if tally.made == 0:
        start_at(sweep.usage, sweep.depot, store.partials[0])
        store.partials[0].time = rules.opens[sweep.depot]
        tally.made = 1
    for _ in range(_EXPANSIONS_A_CALL):
        if tally.expanded == tally.made or tally.full:
            return False
        if not store.partials[tally.expanded].dominated:
            _mark(rules, store, tally.expanded, True)
            _go_home(sweep, rules, store, tally.expanded)
            _go_on(sweep, backward, rules, store, tally.expanded)
            _mark(rules, store, tally.expanded, False)
        tally.expanded += 1
    return True


@inlined
def _mark(rules: Rules, store: _Store, index: int, value: bool) -> None:
    while index > 0:
        store.marked[rules.covers[store.partials[index].site]] = value
        index = store.partials[index].parent


@inlined
def _go_home(sweep: Sweep, rules: Rules, store: _Store, index: int) -> None:
    label, tally, depot = store.partials[index], store.tally[0], sweep.depot
    site, travel = label.site, rules.travel[label.site, depot]
    if (
        rules.may_end[site]
        and label.aboard == 0
        and label.leaving + sweep.arcs.cost[site, depot] < sweep.threshold
        and label.time + rules.service[site] + travel <= rules.latest[depot]
        and label.duration + travel <= rules.duration_limit
    ):
        if tally.ended == len(store.ends):
            tally.full = 1
        else:
            store.ends[tally.ended] = index
            tally.ended += 1


@inlined
def _go_on(sweep: Sweep, backward: Settled, rules: Rules, store: _Store, index: int) -> None:
    usage, arcs, label = sweep.usage, sweep.arcs, store.partials[index]
    tail = label.site
    for arc in range(arcs.first[tail], arcs.first[tail + 1]):
        head = arcs.head[arc]
        cost, key = arcs.cost[tail, head], key_after(usage, label.key, tail, head)
        if store.marked[rules.covers[head]] or key > usage.most_key[head]:
            continue
        if rules.origin[head] >= 0 and not store.marked[rules.origin[head]]:
            continue
        if label.leaving + cost + cheapest_completion(backward, usage.horizon, key, head) >= sweep.threshold:
            continue
        child = store.partials[store.tally[0].made]
        if _drive(rules, label, head, child) and extend(usage, sweep.memories, label, head, cost, child):
            child.parent, child.memory = index, marked_bits(sweep.memories.neighbours, head, store.marked)
            visit(sweep.memories, child)
            if completes(usage, sweep.memories, backward, child, sweep.threshold):
                _insert(rules, store, child)


@inlined
def _drive(rules: Rules, label: Label, head: int, child: Label) -> bool:
    tail = label.site
    child.full_cost = label.full_cost + rules.costs[tail, head]
    child.load = label.load + rules.demand[head]
    child.time = max(label.time + rules.service[tail] + rules.travel[tail, head], rules.opens[head])
    child.duration = label.duration + rules.travel[tail, head] + rules.service[head]
    child.aboard = label.aboard + rules.shipped[head]
    child.visited = label.visited ^ rules.site_hash[head]
    child.branches = label.branches + rules.arc_hash[tail, head]
    return (  # type: ignore[no-any-return]
        child.load <= rules.load_limit and child.time <= rules.latest[head] and child.duration <= rules.duration_limit
    )


@inlined
def _insert(rules: Rules, store: _Store, child: Label) -> None:
    """Rivals have as many stops as the child, so none of them has been expanded yet."""
    tally = store.tally[0]
    slot = (child.visited ^ child.branches ^ (rules.site_hash[child.site] >> 7)) & (len(store.table) - 1)
    index = store.table[slot]
    while index > tally.expanded:
        rival = store.partials[index]
        if rival.visited == child.visited and rival.site == child.site and rival.branches == child.branches:
            if _no_worse(rules, rival, child):
                return
            if _no_worse(rules, child, rival):
                rival.dominated = True
        index = rival.link
    if tally.made + 1 == len(store.partials):
        tally.full = 1
        return
    child.link, store.table[slot] = store.table[slot], tally.made
    tally.made += 1


@inlined
def _no_worse(rules: Rules, label: Label, other: Label) -> bool:
    if label.full_cost > other.full_cost or label.time > other.time:
        return False
    if label.duration > other.duration and (rules.by_duration or rules.duration_limit < np.inf):
        return False
    return not rules.by_further or (label.first <= other.first and label.second <= other.second)

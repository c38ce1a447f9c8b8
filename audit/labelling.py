"""Labelling of ng-routes (Baldacci, Mingozzi and Roberti 2011) from both ends (Righini and Salani 2006).

A label is a path from site 0. It remembers a customer for as long as every later stop has that one among its
neighbours, and does not return to a customer that it remembers. So each route without a repeated stop is allowed.

Nothing overflows 64 bits. A route has at most 3,701 legs: each stop weighs 1 or more, and a capacity is at most
2,500 steps plus 1,200 customers. A leg adds at most 3e14 to a cost (1e14 of its own, and each dual once), and 1e14 to
a resource. So a cost stays within 1.2e18, a resource within 1.4e18, and no sum below passes NO_ARC + 1.2e18 < 2^63.
"""

from typing import NamedTuple

from ..support.kernels import inlined, kernel
from ..support.numbers import Indices, Ints

NO_ARC = 2**62
# The columns of a label. Its resources follow, and then a byte for every eight subset rows: a row's bit is set after
# an odd number of visits to its members.
COST, SITE, WEIGHT, PARENT, MEMORY, RESOURCES = range(6)
FULL, SITE_FULL = -1, -2

_STEPS_A_CALL = 3_000_000  # then Python looks at the clock


class Network(NamedTuple):
    """One class's pricing problem, in one direction."""

    costs: Ints  # [to, from]
    weights: Ints
    use: Ints  # [resource, to, from]
    opens: Ints  # [resource, site]
    closes: Ints
    neighbours: Ints  # [site, place], the site itself first; a label's memory has a bit for each place
    bits: Ints  # [site, other]: the bit of the other among the site's neighbours, or 0
    members: Ints  # [site, byte]: the subset rows of which it is a member
    remembered: Ints  # [site, byte]: those whose memory holds it
    penalties: Ints  # [byte, bits]: the sum of those rows' duals
    is_exact: bool  # always, in an audit. Otherwise labels dominate without regard to what they remember.


class Labels(NamedTuple):
    rows: Ints  # in order of weight
    first: Ints  # by weight, where its rows begin
    at_site: Indices  # [site, place]: rows, the cheapest first
    counts: Ints  # by site
    ceilings: Ints  # by site: a further label that costs this much is dominated, whatever it remembers


@kernel
def extend(network: Network, labels: Labels, turn: int, heaviest_parent: int, heaviest: int) -> int:
    """Make the labels of each weight and site in turn. Returns the turn at which to go on, or FULL or SITE_FULL."""
    rows, sites, steps = labels.rows, len(network.weights), 0
    while turn < (heaviest + 1) * sites and steps < _STEPS_A_CALL:
        weight, site = turn // sites, turn % sites
        before = weight - network.weights[site]
        if site == 0:
            labels.first[weight + 1] = labels.first[weight]
        elif 0 <= before <= heaviest_parent:
            begin = end = labels.first[weight + 1]
            for parent in range(labels.first[before], labels.first[before + 1]):
                arc = network.costs[site, rows[parent, SITE]]
                if arc == NO_ARC or rows[parent, COST] + arc >= labels.ceilings[site]:
                    continue
                if _step(network, rows, parent, site, end):
                    steps += 1 + (end - begin + labels.counts[site]) // 16
                    labels.ceilings[site] = min(labels.ceilings[site], _ceiling(network, rows, end))
                    end = _add(network, labels, begin, end)
                    if end == len(rows) or labels.counts[site] + end - begin > labels.at_site.shape[1]:
                        return FULL if end == len(rows) else SITE_FULL
            for label in range(begin, end):
                _file(labels, label)
            labels.first[weight + 1] = end
        turn += 1
    return turn


@inlined
def _step(network: Network, rows: Ints, parent: int, site: int, new: int) -> bool:
    """Write the parent's extension to the site into row `new`. False if it is not allowed."""
    last, resources = rows[parent, SITE], len(network.use)
    if rows[parent, MEMORY] & network.bits[last, site]:
        return False
    for resource in range(resources):
        level = max(
            rows[parent, RESOURCES + resource] + network.use[resource, site, last], network.opens[resource, site]
        )
        if level > network.closes[resource, site]:
            return False
        rows[new, RESOURCES + resource] = level
    cost = rows[parent, COST] + network.costs[site, last]
    for byte in range(len(network.penalties)):
        odd = rows[parent, RESOURCES + resources + byte] & network.remembered[site, byte]
        cost += network.penalties[byte, odd & network.members[site, byte]]
        rows[new, RESOURCES + resources + byte] = odd ^ network.members[site, byte]
    rows[new, COST], rows[new, SITE], rows[new, PARENT] = cost, site, parent
    rows[new, WEIGHT] = rows[parent, WEIGHT] + network.weights[site]
    rows[new, MEMORY] = _memory_at(network, rows, parent, site) | 1
    return True


@inlined
def _memory_at(network: Network, rows: Ints, label: int, site: int) -> int:
    """What the site's neighbours hold of the label's memory, in the site's own bits."""
    memory, kept, place = rows[label, MEMORY], 0, 0
    while memory >> place:
        kept |= network.bits[site, network.neighbours[rows[label, SITE], place]] * (memory >> place & 1)
        place += 1
    return kept


@inlined
def _add(network: Network, labels: Labels, begin: int, new: int) -> int:
    """Rows from `begin` to `new` have one weight and site. Keep the last unless it is dominated; return their end."""
    rows, site = labels.rows, labels.rows[new, SITE]
    for other in range(begin, new):
        if _dominates(network, rows, other, new):
            return new
    for place in range(labels.counts[site]):  # these are all lighter
        if rows[labels.at_site[site, place], COST] > rows[new, COST]:
            break
        if _dominates(network, rows, labels.at_site[site, place], new):
            return new
    end = begin
    for other in range(begin, new + 1):
        if other == new or not _dominates(network, rows, new, other):
            for column in range(rows.shape[1]):
                rows[end, column] = rows[other, column]
            end += 1
    return end


@inlined
def _dominates(network: Network, rows: Ints, one: int, other: int) -> bool:
    """Whether every way on from the other is open to the one, and leaves it no dearer."""
    lead, resources = rows[other, COST] - rows[one, COST], len(network.use)
    if lead < 0 or (network.is_exact and rows[one, MEMORY] & ~rows[other, MEMORY]):
        return False
    for column in range(RESOURCES, RESOURCES + resources):
        if rows[one, column] > rows[other, column]:
            return False
    for byte in range(len(network.penalties) if network.is_exact else 0):
        column = RESOURCES + resources + byte
        lead -= network.penalties[byte, rows[one, column] & ~rows[other, column]]
        if lead < 0:
            return False
    return True


@inlined
def _ceiling(network: Network, rows: Ints, label: int) -> int:
    """A label that remembers only its own site dominates all that are dearer by the duals that it may yet pay."""
    if len(network.use) or (network.is_exact and rows[label, MEMORY] != 1):
        return NO_ARC
    cost: int = rows[label, COST]
    for byte in range(len(network.penalties) if network.is_exact else 0):
        cost += network.penalties[byte, rows[label, RESOURCES + byte]]
    return cost


@inlined
def _file(labels: Labels, label: int) -> None:
    rows, site = labels.rows, labels.rows[label, SITE]
    place = labels.counts[site]
    while place and rows[labels.at_site[site, place - 1], COST] > rows[label, COST]:
        labels.at_site[site, place] = labels.at_site[site, place - 1]
        place -= 1
    labels.at_site[site, place] = label
    labels.counts[site] += 1


@kernel
def join(network: Network, heads: Ints, tails: Labels, cheapest: Ints, head: int, best: Ints) -> int:
    """Give each head the tail that makes the cheapest route, if that is negative: best[head] is the cost and the tail.

    cheapest[weight, site] is the least cost of a tail from there that weighs no more; its last weight is the capacity.
    Returns the head at which to go on.
    """
    steps = 0
    while head < len(heads) and steps < _STEPS_A_CALL:
        room = len(cheapest) - 1 - heads[head, WEIGHT]
        for site in range(len(network.weights)):
            arc = network.costs[site, heads[head, SITE]]
            so_far = heads[head, COST] + arc
            if arc == NO_ARC or so_far + cheapest[room, site] >= best[head, 0]:
                continue
            memory = _memory_at(network, heads, head, site)
            for place in range(tails.counts[site]):
                tail, steps = tails.at_site[site, place], steps + 1
                if so_far + tails.rows[tail, COST] >= best[head, 0]:
                    break
                if tails.rows[tail, WEIGHT] <= room and not memory & tails.rows[tail, MEMORY]:
                    cost = so_far + tails.rows[tail, COST] + _cost_of_joining(network, heads, head, tails.rows, tail)
                    if cost < best[head, 0]:
                        best[head, 0], best[head, 1] = cost, tail
        head += 1
    return head


@inlined
def _cost_of_joining(network: Network, heads: Ints, head: int, tails: Ints, tail: int) -> int:
    """A tail's level of a resource is minus the most at which it may be reached."""
    resources, cost = len(network.use), 0
    for resource in range(resources):
        use = network.use[resource, tails[tail, SITE], heads[head, SITE]]
        if heads[head, RESOURCES + resource] + use + tails[tail, RESOURCES + resource] > 0:
            return NO_ARC
    for byte in range(len(network.penalties)):
        column = RESOURCES + resources + byte
        cost += network.penalties[byte, heads[head, column] & tails[tail, column]]
    return cost

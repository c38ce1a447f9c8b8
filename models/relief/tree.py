"""Branch and bound over the loads of many assignments at once: always from the node with the highest bound."""

import math
from typing import NamedTuple

import numpy as np

from ...instances.relief.tables import Tables
from ...support.kernels import inlined, kernel
from ...support.numbers import Floats, Ints, Records, record_layout, record_type, records
from .bands import Bands
from .loads import WHOLE, Loads, is_whole, pose, rounded_score
from .packing import dive, knapsack_bound
from .simplex import COLUMNS, ROWS, entering, maximise

MOST_NODES = 2_000_000
PLUNGE = 0.3  # a dive goes on while it has lost less than this share of the gap
NODES_BETWEEN_DIVES = 12
ROOT = -1

# A node narrows one variable of its parent. A root has no parent, and its `variable` numbers its assignment.
NODE = record_layout(
    [("bound", float), ("lower", float), ("upper", float), ("parent", np.int32), ("variable", np.int32)]
)
# A node is closed when its bound is within `tolerance` of `best`.
STATE = record_type(whole="nodes open posed dived", real="best tolerance emphasis")


class Tree(NamedTuple):
    state: Records  # one record
    assignments: Ints
    nodes: Records
    heap: Ints  # the open nodes
    destination: Ints  # the best plan found here
    units: Ints


def new_tree(loads: Loads, assignments: Ints, bounds: Floats, emphasis: float) -> Tree:
    """`emphasis` is the factor by which branching prefers totals to one vehicle's units, and bands to totals."""
    count, order = len(bounds), np.argsort(-bounds, kind="stable")
    nodes, heap = records(count + MOST_NODES, NODE), np.zeros(count + MOST_NODES, dtype=np.int64)
    nodes.bound[:count], nodes.parent[:count], nodes.variable[:count] = bounds, ROOT, np.arange(count)
    heap[:count] = order
    state = records(1, STATE)
    state.best, state.emphasis, state.nodes, state.open, state.posed = -math.inf, emphasis, count, count, -1
    return Tree(state, assignments, nodes, heap, loads.destination.copy(), loads.units.copy())


@kernel
def highest_bound(tree: Tree) -> float:
    state = tree.state[0]
    return float(max(state.best + state.tolerance, tree.nodes[tree.heap[0]].bound if state.open else -math.inf))


@kernel
def explore(tables: Tables, bands: Bands, loads: Loads, tree: Tree, steps: int) -> bool:
    """Solve about so many nodes. False if there is nothing more to do, or no room to do it."""
    state = tree.state[0]
    while steps > 0:
        if highest_bound(tree) <= state.best + state.tolerance or state.nodes + 2 > len(tree.nodes):
            return False
        node = _pop(tree)
        _restore(tables, bands, loads, tree, node)
        while node >= 0:
            node, steps = _solve_node(tables, bands, loads, tree, node), steps - 1
            if node >= 0:
                highest = highest_bound(tree)
                has_sunk = tree.nodes[node].bound < highest - PLUNGE * (highest - state.best)
                if has_sunk or steps < -1000 or state.nodes + 2 > len(tree.nodes):
                    _push(tree, node)
                    break
    return True


@inlined
def _restore(tables: Tables, bands: Bands, loads: Loads, tree: Tree, node: int) -> None:
    lp, nodes, root = loads.lp, tree.nodes, node
    while nodes[root].parent != ROOT:
        root = nodes[root].parent
    if tree.state[0].posed != root:
        tree.state[0].posed = root
        for vehicle in range(len(loads.destination)):
            loads.destination[vehicle] = tree.assignments[nodes[root].variable, vehicle]
        pose(tables, bands, loads)
    for variable in range(lp.size[ROWS] + lp.size[COLUMNS]):
        lp.lower[variable], lp.upper[variable] = loads.loosest[0, variable], loads.loosest[1, variable]
    while node != root:
        variable = nodes[node].variable
        lp.lower[variable] = max(lp.lower[variable], nodes[node].lower)
        lp.upper[variable] = min(lp.upper[variable], nodes[node].upper)
        node = nodes[node].parent


@inlined
def _solve_node(tables: Tables, bands: Bands, loads: Loads, tree: Tree, node: int) -> int:
    """Close the node, or split it and return the child to go on with."""
    state = tree.state[0]
    relaxation = loads.constant[0] + maximise(loads.lp)
    if relaxation <= state.best + state.tolerance:
        return -1
    _keep_if_best(tree, loads, rounded_score(tables, bands, loads))
    variable, split, goes_up = _choose_branch(loads, state.emphasis)
    bound, slack = min(tree.nodes[node].bound, relaxation), state.tolerance / (2 * len(loads.destination))
    if not loads.units.size <= variable < loads.lp.size[COLUMNS]:  # while bands are open, packing costs too much
        bound = min(bound, knapsack_bound(tables, bands, loads, slack))
    if bound <= state.best + state.tolerance or variable < 0:
        return -1
    tree.nodes[node].bound = bound
    lower, upper = loads.lp.lower[variable], loads.lp.upper[variable]
    _fix_by_reduced_cost(loads, relaxation - state.best - state.tolerance, variable)
    down, up = _add_child(tree, node, variable, lower, split), _add_child(tree, node, variable, split + 1, upper)
    _push(tree, down if goes_up else up)
    child = up if goes_up else down
    if variable < loads.units.size and state.nodes >= state.dived + NODES_BETWEEN_DIVES:
        state.dived = state.nodes
        _push(tree, child)
        if dive(tables, bands, loads, state.best, slack, state.nodes):
            _keep_if_best(tree, loads, rounded_score(tables, bands, loads))
        return -1
    loads.lp.lower[variable], loads.lp.upper[variable] = tree.nodes[child].lower, tree.nodes[child].upper
    return child


@inlined
def _choose_branch(loads: Loads, emphasis: float) -> tuple[int, float, bool]:
    """The variable that loses most in the first pivot either way, the top of its lower half, and the cheaper half.

    If the solution looks whole and still did not close the node, rounding is at fault, and any free column will do.
    """
    lp, chosen, highest, split, goes_up = loads.lp, -1, -1.0, 0.0, False
    for row in range(lp.size[ROWS]):
        variable = lp.basic[row]
        value = lp.value[variable]
        part = value - math.floor(value)
        if is_whole(loads, variable) and WHOLE < part < 1 - WHOLE and lp.lower[variable] < value < lp.upper[variable]:
            down, up = part * entering(lp, row, -1.0)[1], (1 - part) * entering(lp, row, 1.0)[1]
            merit = (min(down, 1e3) + 1e-4) * (min(up, 1e3) + 1e-4)
            merit *= 100 * emphasis**2 if loads.units.size <= variable < lp.size[COLUMNS] else 1.0
            merit *= emphasis if variable >= lp.size[COLUMNS] else 1.0
            if merit > highest:
                chosen, highest, split, goes_up = variable, merit, value - part, up < down
    for column in range(lp.size[COLUMNS] if chosen < 0 else 0):
        if lp.lower[column] < lp.upper[column]:
            return column, min(max(math.floor(lp.value[column] + 0.5), lp.lower[column]), lp.upper[column] - 1), False
    return chosen, split, goes_up


@inlined
def _fix_by_reduced_cost(loads: Loads, gap: float, spared: int) -> None:
    """For the rest of this dive, keep each variable where its dual does not use up the gap."""
    lp = loads.lp
    for variable in range(lp.size[ROWS] + lp.size[COLUMNS]):
        dual = lp.dual[variable]
        if (
            variable != spared
            and is_whole(loads, variable)
            and abs(dual) * (lp.upper[variable] - lp.lower[variable]) > gap
        ):
            reach = math.floor(max(gap, 0.0) / abs(dual) + WHOLE)
            if dual > 0:
                lp.lower[variable] = lp.upper[variable] - reach
            else:
                lp.upper[variable] = lp.lower[variable] + reach


@inlined
def _keep_if_best(tree: Tree, loads: Loads, score: float) -> None:
    if score > tree.state[0].best:
        state = tree.state[0]
        # A negative score that rises towards 0 must not keep its wide tolerance.
        if abs(score) < abs(state.best):
            state.tolerance *= abs(score) / abs(state.best)
        state.best = score
        for vehicle in range(len(loads.destination)):
            tree.destination[vehicle] = loads.destination[vehicle]
            for supply in range(loads.units.shape[1]):
                tree.units[vehicle, supply] = loads.units[vehicle, supply]


@inlined
def _add_child(tree: Tree, parent: int, variable: int, lower: float, upper: float) -> int:
    number = tree.state[0].nodes
    child = tree.nodes[number]
    child.bound, child.parent, child.variable = tree.nodes[parent].bound, parent, variable
    child.lower, child.upper = lower, upper
    tree.state[0].nodes += 1
    return int(number)


@kernel
def _push(tree: Tree, node: int) -> None:
    heap, place = tree.heap, tree.state[0].open
    tree.state[0].open += 1
    while place and tree.nodes[heap[(place - 1) // 2]].bound <= tree.nodes[node].bound:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = node


@inlined
def _pop(tree: Tree) -> int:
    tree.state[0].open -= 1
    heap, nodes, size, place = tree.heap, tree.nodes, tree.state[0].open, 0
    top, last = heap[0], heap[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and nodes[heap[child + 1]].bound > nodes[heap[child]].bound
        if nodes[heap[child]].bound <= nodes[last].bound:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return int(top)

"""The solvers' tables of what each class of vehicle pays and takes for each leg and stop."""

from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np

from ...support.numbers import Floats, Ints
from ...support.sizes import TABLE_ENTRIES
from ..distances import Distances
from .definition import Definition
from .graph import Tables
from .parts import Vehicle

OPEN_END = -1
_Weights = tuple[float, float, float]  # of length, travel time and service


def tables_for(
    instance: Definition, vehicles: Sequence[Vehicle], rows: Ints, columns: Ints, place: Ints
) -> tuple[tuple[Tables, ...], Ints, Floats]:
    """The tables, which of them each vehicle uses, and the rate at which it pays their costs.

    `rows` has the instance's site that each node leaves, and `columns` the one that it enters.
    """
    number_of, tables_of, rates = dict[Hashable, int](), [], []
    recipes: list[tuple[Distances, Distances, Distances | None, float, _Weights, bool, Floats, Floats]] = []
    for vehicle in vehicles:
        length, time, tolls = instance.travel_of(vehicle)
        service, setup = (each[rows] for each in instance.stop_times(vehicle))
        service[: len(vehicles)] = setup[: len(vehicles)] = 0.0
        weights = vehicle.cost_per_distance, vehicle.cost_per_travel_time, vehicle.cost_per_service_time
        # Vehicles whose costs differ by one factor share a table.
        is_single = tolls is None and not weights[2] and not all(weights[:2])
        rates.append(max(weights) if is_single else 1.0)
        weights = (float(not weights[1]), float(bool(weights[1])), 0.0) if is_single else weights
        key = length, time, tolls, vehicle.time_factor, weights, service.tobytes(), setup.tobytes()
        if key not in number_of:
            number_of[key] = len(recipes)
            TABLE_ENTRIES.require(len(recipes) * len(rows) ** 2)  # before any of them takes memory
            recipes.append((length, time, tolls, vehicle.time_factor, weights, is_single, service, setup))
        tables_of.append(number_of[key])
    among_nodes = cache(lambda table: _among_nodes(table, rows, columns))
    scaled = cache(lambda table, factor: table if factor == 1 else Distances(table.points, given=table.matrix * factor))
    tables = []
    for length, time, tolls, factor, weights, is_single, service, setup in recipes:
        length, time = among_nodes(length), scaled(among_nodes(time), factor)
        cost = length if weights[0] else time
        if not is_single or _lacks_other_arcs(length, time):
            at_stops = (service + setup * (place[:, None] != place)) * (columns >= len(instance.depots))
            terms = [*zip(weights, (length.matrix, time.matrix, at_stops), strict=True)]
            cost = _weighted_sum(length, [*terms, (1.0, among_nodes(tolls).matrix)] if tolls else terms)
        tables.append(Tables(cost, time, length, service, setup))
    return tuple(tables), np.array(tables_of), np.array(rates, dtype=float)


def _among_nodes(distances: Distances, rows: Ints, columns: Ints) -> Distances:
    """An open end's leg takes nothing."""
    if np.array_equal(rows, columns) and OPEN_END not in rows:
        return distances.among(rows)
    matrix = distances.table(rows, columns)
    matrix[rows == OPEN_END] = matrix[:, columns == OPEN_END] = 0.0
    np.fill_diagonal(matrix, 0.0)
    points = None if distances.points is None else distances.points[np.where(rows == OPEN_END, columns, rows)]
    return Distances(points, distances.metric, given=matrix)


def _lacks_other_arcs(one: Distances, other: Distances) -> bool:
    if one is other or (one.given is None and other.given is None):
        return False
    return not np.array_equal(np.isinf(one.matrix), np.isinf(other.matrix))


def _weighted_sum(like: Distances, terms: Sequence[tuple[float, Floats]]) -> Distances:
    """An arc that any term lacks is missing, even at a weight of 0."""
    total = np.zeros((like.size, like.size))
    for weight, matrix in terms:
        total += np.multiply(matrix, weight, out=np.full_like(total, np.inf), where=np.isfinite(matrix))
    np.fill_diagonal(total, 0.0)
    return Distances(like.points, like.metric, given=total)

"""The ranges of a load's weight over which the steps of the score are constant, for each vehicle and destination."""

from typing import NamedTuple

import numpy as np

from ...instances.relief.tables import Tables
from ...support.numbers import Flags, Floats, Ints

MOST_TICKS_LISTED = 400_000  # up to this capacity, the ends of bands move in to weights that a load can have


class Bands(NamedTuple):
    """By vehicle, destination and band. Both ends, in ticks, belong to the band."""

    exists: Flags
    lightest: Ints
    heaviest: Ints
    points: Floats  # size match, utilisation and kg per person
    units: Ints  # by destination and supply: the most that it can receive


def bands_of(tables: Tables) -> Bands:
    vehicles, towns = tables.reachable.shape
    by_vehicle = np.repeat(tables.utilisation_from[:, None, :], towns, axis=1)
    by_town = np.repeat(tables.ration_from[None, :, :], vehicles, axis=0)
    lightest = np.sort(np.concatenate([by_vehicle, by_town[:, :, 1:]], axis=2), axis=2)
    room = np.broadcast_to(tables.capacity[:, None, None], (vehicles, towns, 1))
    heaviest = np.minimum(np.concatenate([lightest[:, :, 1:] - 1, room], axis=2), room)
    utilisation = (by_vehicle[:, :, None, :] <= lightest[..., None]).sum(axis=3) - 1
    ration = (by_town[:, :, None, :] <= lightest[..., None]).sum(axis=3) - 1
    points = (
        tables.size_match[:, :, None]
        + tables.utilisation_points[np.arange(vehicles)[:, None, None], utilisation]
        + tables.ration_points[np.arange(towns)[None, :, None], ration]
    )
    fleet_units = (tables.capacity[:, None] // tables.weight[None, :]).sum(axis=0)
    units = np.minimum(tables.need, np.minimum(tables.stock, fleet_units))
    return Bands((lightest <= heaviest) & tables.reachable[:, :, None], lightest, heaviest, points, units)


def tightened(tables: Tables, bands: Bands) -> Bands:
    """The bands that valid loads can have."""
    lightest, heaviest, largest = bands.lightest.copy(), bands.heaviest.copy(), int(tables.capacity.max())
    for town, units in enumerate(bands.units.tolist()):
        packs = list(zip(tables.weight.tolist(), units, strict=True))
        if largest > MOST_TICKS_LISTED:
            heaviest[:, town] = np.minimum(heaviest[:, town], min(largest, sum(ticks * most for ticks, most in packs)))
            continue
        weights = np.append(_possible_weights(packs, largest), largest + 1)
        lightest[:, town] = weights[np.searchsorted(weights[:-1], lightest[:, town])]
        heaviest[:, town] = weights[np.searchsorted(weights, heaviest[:, town], side="right") - 1]
    return bands._replace(exists=bands.exists & (lightest <= heaviest), lightest=lightest, heaviest=heaviest)


def _possible_weights(packs: list[tuple[int, int]], largest: int) -> Ints:
    """Every sum, up to `largest`, of so many units of each weight."""
    possible, within = 1, (1 << largest + 1) - 1  # sets of weights, as bits
    for ticks, most in packs:
        left, bundle = min(most, largest // ticks), 1
        while left:
            possible = (possible | possible << ticks * min(bundle, left)) & within
            left, bundle = left - min(bundle, left), 2 * bundle
    bits = np.frombuffer(possible.to_bytes(largest // 8 + 1, "little"), dtype=np.uint8)
    return np.flatnonzero(np.unpackbits(bits, bitorder="little"))

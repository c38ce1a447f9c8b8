"""A `vrp` instance of other sites than the user's, for the solvers alone."""

from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cache
from typing import Any

import numpy as np

from ..distances import Distances
from .instance import Vrp
from .parts import Customer, Depot, Profile


def plainly(owner: Vrp, **changes: Any) -> Vrp:
    """Without its map, and without what a format adds to it."""
    own: dict[str, Any] = {each.name: getattr(owner, each.name) for each in fields(Vrp)}
    own |= {"streets": None, "travel": None, "underway": None, "unmargined": None}
    return Vrp(**own | changes)


def among_sites(
    owner: Vrp, depots: Sequence[Depot], customers: Sequence[Customer], rows: Sequence[int], **changes: Any
) -> Vrp:
    """Each of the new sites lies at one of the owner's `rows`. Shipments that lack an end are left out."""
    sites, has_setups = np.array(rows, dtype=np.int64), not owner.statement.has_plain_service

    @cache
    def among(table: Distances | None) -> Any:
        part = table and table.among(sites)
        if part and part.given is not None:
            part.given[sites[:, None] == sites] = 0.0
        return part

    given: list[Depot | Customer] = [*depots, *customers]
    placed = [
        replace(site, place=str(owner.places[row])) if has_setups else site
        for site, row in zip(given, rows, strict=True)
    ]
    ids = {each.id for each in customers}
    parts = {
        "depots": tuple(placed[: len(depots)]),
        "customers": tuple(placed[len(depots) :]),
        "shipments": tuple(each for each in owner.shipments if each.origin in ids and each.destination in ids),
        "distances": among(owner.distances),
        "travel_times": among(owner.travel_times),
        "profiles": {
            name: Profile(distance=among(each.distance), travel_time=among(each.travel_time), cost=among(each.cost))
            for name, each in owner.profiles.items()
        },
    }
    return plainly(owner, **parts | changes)

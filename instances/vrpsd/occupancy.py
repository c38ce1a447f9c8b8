"""What a shelter needs when a share of its places is taken."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ...support.errors import InputError, located
from ..fields import non_negative
from ..routing.sites import Customer
from .distributions import Distribution, Normal

PEOPLE_A_KIT = 5
_SPREAD = 0.2  # a shelter's standard deviation, as a share of its mean


def kits_needed(places: float, occupancy: float) -> Normal:
    mean = math.ceil(round(places * occupancy / PEOPLE_A_KIT, 9))
    return Normal(mean, round(_SPREAD * mean, 6))


def at_occupancy(shelter: Customer[Distribution], occupancy: float) -> Customer[Distribution]:
    with located(f"--occupancy: customer {shelter.id}"):
        if not isinstance(shelter.meta, Mapping) or "places" not in shelter.meta:
            raise InputError('has no number of places. Give each customer "meta": {"places": 400}.')
        return replace(shelter, demand=kits_needed(non_negative(shelter.meta["places"]), occupancy))

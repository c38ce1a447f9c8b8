"""A vehicle that is between two stops, and gets another goal, turns back or drives on, whichever is quicker."""

import numpy as np

from ...support.numbers import Floats, Ints
from .definition import Definition
from .parts import Vehicle
from .underway import Past


def legs_onward(
    instance: Definition, vehicle: Vehicle, past: Past, last: int, goals: Ints
) -> tuple[Floats, Floats, Floats]:
    """The length and the profile's cost of the whole leg from its `last` site, and the time that is still to drive.

    That time is before its `time_factor`. Without costs of the profile's own, the costs are 0.
    """
    lengths, times, costs = instance.travel_of(vehicle)
    heading, driven = instance.number_of.get(past.heading or ""), past.driven / vehicle.time_factor

    def figures(origin: int, sites: Ints) -> Floats:
        start = np.full(len(sites), origin)
        return np.array([each.between(start, sites) if each else 0.0 * start for each in (lengths, costs, times)])

    direct = figures(last, goals)
    there = np.full((3, 1), np.inf) if heading is None else figures(last, np.array([heading]))
    # Where its heading is gone, or cut off, it has driven at the pace of the new leg.
    paced = there if np.isfinite(there).all() and there[2, 0] else direct
    pace = np.divide(paced, paced[2], out=np.zeros_like(paced), where=np.isfinite(paced).all(axis=0) & (paced[2] > 0))
    legs = direct + 2 * max(0.0, driven) * pace
    to_drive = abs(driven) + direct[2]
    if heading is not None:
        onward = figures(heading, goals)
        driving_on = np.maximum(0.0, there[2] - driven) + onward[2]
        drives_on = (driving_on <= to_drive) & np.isfinite(direct + there + onward).all(axis=0)
        legs, to_drive = np.where(drives_on, there + onward, legs), np.where(drives_on, driving_on, to_drive)
    return legs[0], legs[1], to_drive

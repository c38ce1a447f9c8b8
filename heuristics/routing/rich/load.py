"""Several loads, pickups, shipments and reloads. A trip's excess is that of its fullest leg, added up over the loads.

Where nothing is picked up and nobody reloads, the first leg is the fullest, and only its row is kept up.
"""

from ....support.kernels import inlined
from ....support.numbers import Sites, unsigned
from .data import DEPOT, Rich


@inlined
def leg_after(rich: Rich, slot: int, place: int, site: int) -> int:
    """The row of the leg that leaves the site at this place of a route."""
    return unsigned(site if place and rich.switches[0].ordered_loads else len(rich.sites) + slot)


@inlined
def update(rich: Rich, slot: int, vehicle: int, stops: Sites) -> float:
    """Write the rows of the route's legs, and return its excess."""
    excess, start = 0.0, unsigned(len(rich.sites) + slot)
    for load in range(rich.demands.shape[1]):
        first, origin = 0, start
        while first <= len(stops):
            end, aboard = first, 0.0
            while end < len(stops) and rich.sites[stops[unsigned(end)]].kind != DEPOT:
                aboard, end = aboard + rich.demands[stops[unsigned(end)], load], end + 1
            leg = rich.leg_loads[origin, load]
            leg.aboard, leg.peak_before, leg.collected = aboard, aboard, 0.0
            peak = _along_trip(rich, stops[first:end], load, aboard) if rich.switches[0].ordered_loads else aboard
            leg.peak_after = peak
            excess += max(peak - rich.capacities[vehicle, load], 0.0)
            first, origin = end + 1, unsigned(stops[end] if end < len(stops) else 0)
    return excess


@inlined
def _along_trip(rich: Rich, stops: Sites, load: int, aboard: float) -> float:
    peak, collected, later = aboard, 0.0, 0.0
    for place in range(len(stops)):
        stop = stops[unsigned(place)]
        leg = rich.leg_loads[stop, load]
        aboard, collected = (
            aboard - rich.demands[stop, load] + rich.pickups[stop, load],
            collected + rich.pickups[stop, load],
        )
        peak = max(peak, aboard)
        leg.aboard, leg.peak_before, leg.collected = aboard, peak, collected
    for place in range(len(stops), 0, -1):
        leg = rich.leg_loads[stops[unsigned(place - 1)], load]
        leg.peak_after = later = max(later, leg.aboard)
    return peak


@inlined
def _beyond(rich: Rich, vehicle: int, load: int, amount: float) -> float:
    return float(max(amount - rich.capacities[vehicle, load], 0.0))


@inlined
def added_by_stop(rich: Rich, vehicle: int, row: int, site: int) -> float:
    """What the excess gains with the site on that leg."""
    added = 0.0
    for load in range(rich.demands.shape[1]):
        leg = rich.leg_loads[row, load]
        peak = max(leg.peak_before + rich.demands[site, load], leg.peak_after + rich.pickups[site, load])
        added += _beyond(rich, vehicle, load, peak) - _beyond(rich, vehicle, load, max(leg.peak_before, leg.peak_after))
    return added


@inlined
def added_with_reload(rich: Rich, vehicle: int, row: int, site: int, reloads_first: bool) -> float:
    """The same where the trip is also cut in two, before or after the site. No shipment may be aboard."""
    added = 0.0
    for load in range(rich.demands.shape[1]):
        leg, demand, pickup = rich.leg_loads[row, load], rich.demands[site, load], rich.pickups[site, load]
        ahead = leg.aboard - leg.collected
        first, second = leg.peak_before - ahead, leg.peak_after - leg.collected
        if reloads_first:
            second = max(ahead + demand, second + pickup)
        else:
            first = max(first + demand, leg.collected + pickup)
        added += _beyond(rich, vehicle, load, first) + _beyond(rich, vehicle, load, second)
        added -= _beyond(rich, vehicle, load, max(leg.peak_before, leg.peak_after))
    return added


@inlined
def added_by_shipment(rich: Rich, vehicle: int, slot: int, stops: Sites, first: int, last: int, origin: int) -> float:
    """With its ends after the places `first` and `last` of one trip. `stops` begins with the terminal."""
    added, destination = 0.0, rich.sites[origin].partner
    for load in range(rich.demands.shape[1]):
        early = rich.leg_loads[leg_after(rich, slot, first, stops[first]), load]
        late = rich.leg_loads[leg_after(rich, slot, last, stops[last]), load]
        old, between = max(early.peak_before, early.peak_after), early.aboard
        on_the_way = rich.demands[destination, load] + rich.pickups[origin, load]
        if old + on_the_way > rich.capacities[vehicle, load]:  # else no leg between can be too full
            for place in range(first + 1, last + 1):
                between = max(between, rich.leg_loads[stops[unsigned(place)], load].aboard)
        before = early.peak_before + rich.demands[origin, load] + rich.demands[destination, load]
        after = late.peak_after + rich.pickups[origin, load] + rich.pickups[destination, load]
        added += _beyond(rich, vehicle, load, max(before, between + on_the_way, after)) - _beyond(
            rich, vehicle, load, old
        )
    return added

"""A whole route under a real fleet's rules."""

from ....support.kernels import inlined, subroutine
from ....support.numbers import Sites, unsigned
from ..network import Network
from . import load, time
from .data import DEPOT, Rich
from .schedule import least_shift
from .time import Figures


@inlined
def update(
    network: Network, rich: Rich | None, slot: int, vehicle: int, stops: Sites, first: int, end: int
) -> tuple[float, float, float]:
    """Write the route's segments, and return its excess of time, its further excess and its wages.

    The stops before `first` and from `end` on are as they were.
    """
    if rich is None:
        return 0.0, 0.0, 0.0
    if not (rich.switches[0].timed or rich.switches[0].loads or rich.switches[0].limits):
        return 0.0, 0.0, 0.0
    return _update(network, rich, slot, unsigned(vehicle), stops, int(first), int(end))


@subroutine
def _update(
    network: Network, rich: Rich, slot: int, vehicle: int, stops: Sites, first: int, end: int
) -> tuple[float, float, float]:
    uses, duties, route = rich.switches[0], rich.vehicles[vehicle], rich.routes[slot]
    route.reloads, route.shift, route.too_far = 0, 0.0, 0.0
    if uses.reload_depots:
        for stop in stops:
            route.reloads += rich.sites[stop].kind == DEPOT
    further = max(len(stops) - route.reloads - duties.max_stops, 0.0)
    if uses.loads:
        further += load.update(rich, slot, vehicle, stops)
    if not (uses.timed and len(stops)):
        return 0.0, further, 0.0
    head = time.head_at(rich, stops[first - 1] if first else vehicle)
    for place in range(first, len(stops)):
        head = time.extend(network, rich, duties.offset, head, stops[unsigned(place)])
        time.keep(rich, head)
    following = unsigned(stops[end] if end < len(stops) else vehicle)
    for place in range(end, 0, -1):
        time.keep_tail(network, rich, duties.offset, stops[unsigned(place - 1)], following)
        following = stops[unsigned(place - 1)]
    figures = time.finish(network, rich, duties.offset, head, vehicle)
    if uses.scheduled:
        figures = scheduled(network, rich, vehicle, stops, figures)
    route.shift, route.too_far = figures.shift, time.distance_excess(rich, duties, figures.length)
    return time.time_excess(duties, figures), further + route.too_far, time.wages(duties, figures.shift)


@inlined
def scheduled(network: Network, rich: Rich, vehicle: int, stops: Sites, screened: Figures) -> Figures:
    """The figures with breaks, several windows and setups."""
    shift, warp, setups = least_shift(network, rich, int(vehicle), stops)
    return Figures(shift, warp, screened.travel, screened.service + setups, screened.length)

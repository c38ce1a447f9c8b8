"""Gives each site a node that a truck can both reach and leave.

Closures and limits on weight or height play no part, so that they can cut a site off.
"""

import numpy as np

from ...support.errors import InputError, listed, logger
from ...support.numbers import Flags, Floats, Ints
from ..distances import great_circle
from .network import Network, Size
from .turns import components_of

FAR_SNAP_KM = 0.5
WALK_KM = 0.05
OFF_THE_MAP_KM = 25.0


def snapped(network: Network, ids: list[str], points: Floats, is_depot: Flags, sizes: set[Size]) -> dict[str, int]:
    drivable = np.any([network.drivable_by_van if size.is_van else network.drivable for size in sizes], axis=0)
    nodes, km = _nearest(network, points, _usable_nodes(network, drivable, points, is_depot))
    if (gateways := network.is_service & np.isfinite(np.minimum(network.most_tonnes, network.most_height))).any():
        # A truck stops in the street, and not in the yard or the car park behind a low gateway.
        outside, farther = _nearest(network, points, _usable_nodes(network, drivable & ~gateways, points, is_depot))
        is_near = farther <= km + WALK_KM
        nodes, km = np.where(is_near, outside, nodes), np.where(is_near, farther, km)
    if km.min() > OFF_THE_MAP_KM:
        latitude, longitude = network.points.mean(axis=0)
        raise InputError(
            f"no site is on this map, which lies around lat {latitude:.3f}, lon {longitude:.3f}; the nearest is "
            f"{km.min():,.0f} km off. Check that it is the right map, and that lat and lon are not swapped."
        )
    if far := [site for site in np.argsort(-km).tolist() if km[site] > FAR_SNAP_KM]:
        logger.warning(
            f"Over {1000 * FAR_SNAP_KM:.0f} m from the nearest node that a truck can reach and leave, to which each is "
            f"snapped: {listed([f'{ids[site]} ({1000 * km[site]:,.0f} m)' for site in far])}. "
            "That stretch is not counted."
        )
    return dict(zip(ids, nodes.tolist(), strict=True))


def _usable_nodes(network: Network, drivable: Flags, points: Floats, is_depot: Flags) -> Flags:
    """The largest strongly connected component, and any other, such as an island, with a depot and a customer."""
    turns = network.turns.along(drivable)
    of_vertex = components_of(turns)
    sizes = np.bincount(of_vertex)
    if sizes.max() == 1:  # no way leads back anywhere, which the sites' own nodes will show
        return np.isin(np.arange(len(network.nodes)), [network.tails[drivable], network.heads[drivable]]) | (
            not drivable.any()
        )
    # A node that turn restrictions have split is in the largest component of any of its vertices.
    order = np.lexsort((of_vertex, -sizes[of_vertex], turns.nodes))
    component = of_vertex[order[np.unique(turns.nodes[order], return_index=True)[1]]]
    largest = component == sizes.argmax()
    nearest = component[_nearest(network, points, sizes[component] > 1)[0]]
    apart = _nearest(network, points, largest)[1] > FAR_SNAP_KM
    others = np.intersect1d(nearest[is_depot & apart], nearest[~is_depot])
    usable: Flags = largest | np.isin(component, others)
    return usable & network.can_stop if (usable & network.can_stop).any() else usable


def _nearest(network: Network, points: Floats, among: Flags) -> tuple[Ints, Floats]:
    """For each point the nearest of these nodes, and the kilometres to it."""
    from scipy.spatial import KDTree

    nodes = np.flatnonzero(among)[KDTree(_on_sphere(network.points[among])).query(_on_sphere(points))[1]]
    return nodes, great_circle(points, network.points[nodes])


def _on_sphere(points: Floats) -> Floats:
    latitude, longitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

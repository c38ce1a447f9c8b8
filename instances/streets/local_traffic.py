"""Keeps through traffic out of the streets that are open to destination traffic and deliveries only.

A leg may use them as it begins and as it ends. So they come twice in the graph: before the main network, and after it.
"""

import numpy as np

from ...support.numbers import Flags, Ints
from .turns import NO_LINK, Turns, components_of


def without_through_traffic(turns: Turns, is_local: Flags) -> Turns:
    """What can be reached only through a local street counts as local too, so that no site is cut off."""
    is_through, size = ~np.append(is_local, True)[turns.links], len(turns.nodes)
    component = components_of(turns.only(is_through))
    in_main = component == np.bincount(component).argmax()
    is_main = is_through & in_main[turns.tails] & in_main[turns.heads]
    main, side = turns.only(is_main), turns.only(~is_main)
    copied = np.union1d(side.tails, side.heads)

    def layer(number: int) -> Ints:
        vertices = np.arange(size)
        vertices[copied] = size + number * len(copied) + np.arange(len(copied))
        return vertices

    before, after = layer(0), layer(1)
    return Turns(
        nodes=np.concatenate([turns.nodes, *[turns.nodes[copied]] * 2]),
        departures=before[turns.departures],
        arrivals=after[turns.arrivals],
        tails=np.concatenate([main.tails, before[side.tails], after[side.tails], before[copied], copied]),
        heads=np.concatenate([main.heads, before[side.heads], after[side.heads], copied, after[copied]]),
        links=np.concatenate([main.links, side.links, side.links, np.full(2 * len(copied), NO_LINK)]),
    )

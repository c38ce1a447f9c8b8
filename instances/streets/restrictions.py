"""From OpenStreetMap's turn restrictions to the sequences of links that they forbid."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...support.numbers import Flags, Ints
from .turns import Adjacency, Links

_TAGS = tuple(
    f"restriction{traffic}{hours}"
    for hours in ("", ":conditional")  # one that holds at some hours is kept at all
    for traffic in (":hgv", ":goods", ":motorcar", ":motor_vehicle", "")
)
_MOST_MEMBERS = 20
_MOST_LINKS = 200


class Restriction(NamedTuple):
    """In OpenStreetMap's ids."""

    id: int
    is_only: bool  # whether it forbids every other turn
    origins: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    destinations: list[int]


def restriction_of(number: int, tags: Mapping[str, str], members: Sequence[tuple[str, str, int]]) -> Restriction | None:
    """`members` have a role, a type and an id. None where it binds neither vans nor trucks."""
    kind = next((tags[tag] for tag in _TAGS if tag in tags), "")
    exempt = {each.strip() for each in tags.get("except", "").split(";")}
    if not kind.startswith(("no_", "only_")) or "on_red" in kind or exempt & {"motor_vehicle", "vehicle", "delivery"}:
        return None
    if "hgv" in exempt and exempt & {"goods", "motorcar"}:
        return None
    roles = (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
    parts = ([member for role, of_type, member in members if (role, of_type) == wanted] for wanted in roles)
    return Restriction(number, kind.startswith("only_"), *parts)


class Junctions:
    """Of n links, link k and link n - 1 - k are the two directions of one segment of a way."""

    def __init__(self, ids: Ints, tails: Ints, heads: Ints, drivable: Flags, segments: Mapping[int, range]) -> None:
        self._ids, self._tails, self._heads, self._drivable, self._segments = ids, tails, heads, drivable, segments
        self._leaving = Adjacency(tails, np.flatnonzero(drivable))
        self._degree = np.bincount(tails[drivable | drivable[::-1]], minlength=len(ids))

    def forbidden(self, restrictions: Sequence[Restriction]) -> tuple[list[Links], list[int]]:
        """Also the ids of those whose members are all on the map, and do not make one clear path."""
        sequences, broken = set[Links](), []
        for each in restrictions:
            ways = (*each.origins, *each.via_ways, *each.destinations)
            if not all(self._is_drivable(way) for way in ways) or not all(map(self._has, each.via_nodes)):
                continue
            ends = product(each.origins, each.destinations) if len(ways) <= _MOST_MEMBERS else ()
            paths = [self._path(origin, each, destination) for origin, destination in ends]
            if not paths or None in paths:
                broken.append(each.id)
            for path in filter(None, paths):
                sequences.update(self._departures_from(path) if each.is_only else [path])
        passed = {node for sequence in sequences for node in self._heads[list(sequence[:-1])].tolist()}
        return sorted(sequences.union(*map(self._u_turns_near, passed))), broken

    def _has(self, node: int) -> bool:
        return node in self._ids[self._ids.searchsorted(node) :][:1]

    def _is_drivable(self, way: int) -> bool:
        return any(self._drivable[link] or self._drivable[-1 - link] for link in self._segments.get(way, ()))

    def _directions(self, way: int) -> tuple[Links, Links]:
        forward = tuple(self._segments[way])
        return forward, tuple(len(self._tails) - 1 - link for link in reversed(forward))

    def _path(self, origin: int, restriction: Restriction, destination: int) -> Links | None:
        """Empty where one-way streets rule it out anyway. None where there is no such path, or several."""
        paths: list[Links] = [(link,) for links in self._directions(origin) for link in links]
        if restriction.via_nodes:
            paths = [path for path in paths if [self._ids[self._heads[path[0]]]] == restriction.via_nodes]
        elif not restriction.via_ways:
            return None
        steps = [self._directions(way) for way in restriction.via_ways]
        for step in (*steps, [(link,) for links in self._directions(destination) for link in links]):
            paths = [(*path, *on) for path in paths for on in step if self._heads[path[-1]] == self._tails[on[0]]]
            if len(paths) > _MOST_MEMBERS:
                return None
        legal = [path for path in paths if self._drivable[list(path)].all()]
        if not paths or len(legal) > 1 or len(paths[0]) > _MOST_LINKS:
            return None
        return legal[0] if legal else ()

    def _departures_from(self, path: Links) -> Iterator[Links]:
        for length in range(1, len(path)):
            yield from (
                (*path[:length], link) for link in self._leaving[self._tails[path[length]]] if link != path[length]
            )

    def _u_turns_near(self, node: int) -> set[Links]:
        """Up to the next crossing or dead end. Else a vehicle would drive on, turn round, and then turn."""
        turns, links = set[Links](), self._leaving[node]
        while links:
            back = len(self._tails) - 1 - (link := links.pop())
            if self._degree[self._heads[link]] == 2 and self._drivable[back] and (link, back) not in turns:
                onward = [each for each in self._leaving[self._heads[link]] if each != back]
                turns.update([(link, back)] if onward else [])
                links += onward
        return turns

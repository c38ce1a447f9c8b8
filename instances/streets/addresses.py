"""Finds a site's address among those of an OpenStreetMap extract. What is in doubt is listed, and never guessed."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...support.errors import InputError, listed, located, logger
from ...support.numbers import counted
from ...support.sizes import MATRIX_SITES
from ..distances import great_circle
from ..instance import Json
from .maps import read_network
from .names import COMPASS, STREET_WORDS, Words, folded, words_of
from .network import Network, Place

SAME_PLACE_KM = 0.1  # from the middle one of the doors and shops that share an address
SAME_BLOCK_KM = 0.25  # for shops, from the house that has their address
_MOST_CANDIDATES = 5
_MOST_SUGGESTIONS = 50  # each takes a search of all names
_LONGEST_ADDRESS = 300
_WIDEST_RANGE = 10  # 15-17 is two houses, but in Bogotá or Queens 12-34 is one

_SITES = ("depots", "centres", "customers")
_NUMBER = r"\d{1,9}(?: (?:bis|ter|[a-z])\b)?(?: [-/] \d{1,9}(?: [a-z]\b)?)?"
_NUMBER_BEFORE = re.compile(rf"(?:^| )({_NUMBER})( ,)?$")
_NUMBER_AFTER = re.compile(rf"(, )?(?:no |n (?=\d))?({_NUMBER})(?: |$)")
_UNIT_WORDS = {
    *("apt", "apartment", "unit", "suite", "ste", "floor", "fl", "flat", "room", "door", "building", "bldg", "rear"),
    *("piso", "planta", "puerta", "apto", "depto", "dpto", "local", "oficina", "int", "interior", "bajo", "izq"),
    *("izda", "izquierda", "dcha", "derecha", "esc", "escalera", "krs", "as", "no"),
}


def with_positions(data: Json, roads: str | None) -> Json:
    """An instance's JSON, in which each site that has an address and no position gets one from the map."""
    if roads is None and data.get("distance") is not None:
        return data
    groups = {
        key: [dict(site) if _has_only_address(site) else site for site in data[key]]
        for key in _SITES
        if isinstance(data.get(key), list | tuple)
    }
    add_positions([site for sites in groups.values() for site in sites], roads)
    return data | groups


def add_positions(sites: Sequence[Any], roads: str | None) -> None:
    """Gives lat and lon to those of these sites, in JSON, that have only an address."""
    if not (wanting := list(filter(_has_only_address, sites))):
        return
    if roads is None:
        raise InputError(
            f"{listed([str(site.get('id')) for site in wanting], 5)} {'has' if len(wanting) == 1 else 'have'} an "
            "address, and no position. To look addresses up, add --roads with an OpenStreetMap extract (.osm.pbf); "
            "or give lat and lon."
        )
    MATRIX_SITES.require(len(wanting))
    with located(f"--roads {roads}"):
        if not (network := read_network(Path(roads))).places:
            raise InputError(
                f"holds no addresses, and {wanting[0].get('id')} has no position. "
                "Give an OpenStreetMap extract with its buildings (.osm.pbf), or give each site its lat and lon."
            )
    gazetteer, doubts = Gazetteer(network), []
    for site in wanting:
        try:
            place = gazetteer.find(site["address"])
            site.update(lat=place.lat, lon=place.lon)
        except InputError as doubt:
            doubts.append(f"  {site.get('id')}: {site['address'][:_LONGEST_ADDRESS]!r} {doubt}")
    if doubts:
        count = "1 address is" if len(doubts) == 1 else f"{len(doubts)} addresses are"
        raise InputError("\n".join([f"{count} in doubt. Correct each, or give that site its lat and lon.", *doubts]))
    logger.info(f"Found {counted(len(wanting), 'site')} by address.")


def _has_only_address(site: Any) -> bool:
    if not isinstance(site, dict) or not isinstance(site.get("address"), str):
        return False
    return bool(site["address"].strip()) and all(site.get(key) is None for key in ("lat", "lon", "x", "y"))


class _Reading(NamedTuple):
    """One way to cut an address up."""

    street: Words
    number: str  # its words, with spaces between; empty where it has none
    before: Words  # the words that are left over on each side
    after: Words
    number_leads: bool


class Gazetteer:
    def __init__(self, network: Network) -> None:
        places, self._other_names = [Place(*each) for each in json.loads(network.places)], network.other_names
        self._by_name: dict[Words, list[Place]] = defaultdict(list)
        self._houses: dict[str, list[Place]] = {name: [] for names in network.name_sets for name in names[:1]}
        for place in places:
            self._houses.setdefault(place.street, []).extend([place] if place.number else [])
            for name in set(map(_bare, place.names)):
                self._by_name[name].append(place)
        self._streets: dict[Words, list[str]] = defaultdict(list)
        for street in self._houses:
            for name in self._spellings(street):
                self._streets[name].append(street)
        self._suggestions = 0

    def find(self, address: str) -> Place:
        """The error says what is in doubt, as the end of a sentence about the address."""
        if len(address) > _LONGEST_ADDRESS:
            raise InputError("is too long for an address.")
        words = words_of(",".join(address.splitlines()))
        readings = sorted(self._readings(words), key=lambda each: (not each.number, -len(each.street)))
        if readings and readings[0].number:
            return self._house(readings[0], address)
        ends = [end for end in range(len(words), 0, -1) if words[end : end + 1] in ((), (",",))]
        for end in ends:
            name = tuple(word for word in words[:end] if word != ",")
            if name in self._by_name and name not in self._streets:
                return self._named(self._by_name[name], words[end:], readings)
        if readings and readings[0].before[-1:] in ((), (",",)) and readings[0].after[:1] in ((), (",",)):
            houses = self._houses_on(readings[0].street, address)
            raise _doubt("names a street, and no house on it", houses)
        raise self._unknown(words[: ends[-1]] if ends else ())

    def _spellings(self, name: str) -> set[Words]:
        return {_bare(each) for each in (name, *self._other_names.get(name, ()))} - {()}

    def _readings(self, words: Words) -> Iterator[_Reading]:
        for first in range(len(words)):
            for last in range(first + 1, len(words) + 1):
                if (street := words[first:last]) in self._streets and not "".join(street).isdigit():
                    yield _with_number(words[:first], street, words[last:])

    def _houses_on(self, street: Words, address: str) -> list[Place]:
        """Of two streets that are abbreviated alike, the one that is spelt out."""
        names = self._streets[street]
        spelt = [name for name in names if re.search(rf"\b{re.escape(folded(name))}\b", folded(address))]
        are_two = len({folded(name) for name in names if self._houses[name]}) > 1 and street[0] in COMPASS
        return [house for name in (spelt if are_two and spelt else names) for house in self._houses[name]]

    def _house(self, reading: _Reading, address: str) -> Place:
        houses, wanted = self._houses_on(reading.street, address), _first_of(reading.number)
        if not (numbered := _numbered(houses, reading.number)):
            nearest = sorted(houses, key=lambda house: abs(_first_of(house.number) - wanted))
            raise _doubt("has a number that the map lacks" if houses else "is on a street without numbers", nearest)
        if _may_be_another_street(reading, numbered):
            raise _doubt("may be on another street than this", numbered)
        return _one_of(self._in_locality(numbered, reading.after, address))

    def _named(self, places: list[Place], rest: Words, readings: Sequence[_Reading]) -> Place:
        """The rest may name the street, as in "Corner Shop, Main Street"."""
        for reading in readings:
            if len(reading.street) + len(reading.after) < len(rest):
                on_it = [place for place in places if place.street in self._streets[reading.street]]
                if not on_it:
                    raise _doubt("is not known to be on that street", places)
                return _one_of(self._in_locality(on_it, reading.after))
        return _one_of(self._in_locality(places, rest))

    def _in_locality(self, places: list[Place], rest: Words, address: str = "") -> list[Place]:
        """Those that the postcode and the town fit best. One that the map gives neither for fits any."""
        parts = [part.split() for part in " ".join(rest).split(",")]
        said = [word for part in parts for word in takewhile(lambda word: word not in _UNIT_WORDS, part)]
        text = f" {' '.join(rest)} "

        def fit(place: Place) -> tuple[int, ...]:
            """For each, 1 where it agrees, -1 where it contradicts, and 0 where either says nothing."""
            others = set(said).difference(words_of(place.number))
            return tuple(
                any(f" {' '.join(each)} " in text for each in self._spellings(own))
                or -(bool(own) and any(re.fullmatch(form, word) for word in others))
                for own, form in ((place.postcode, r"\d{4,6}"), (place.city, r"\D{3,}"))
            )

        fits = [(each, place) for place in places if 1 in (each := fit(place)) or -1 not in each]
        if not fits:
            raise _doubt("has another postcode or town on the map", places)
        best, chosen = max(fits, key=lambda each: (1 in each[0], each[0]))
        if best[0] < 0:
            logger.warning(f"The map gives {address or chosen.names[0]} the postcode {chosen.postcode}.")
        # The same house may be on the map once more, without its postcode.
        return [place for each, place in fits if each == best or _km_between(place, chosen) <= SAME_PLACE_KM]

    def _unknown(self, words: Words) -> InputError:
        self._suggestions += 1
        if self._suggestions > _MOST_SUGGESTIONS:
            return InputError("is not on the map.")
        written = {" ".join(name): streets[0] for name, streets in self._streets.items()}
        written |= {" ".join(name): places[0].names[0] for name, places in self._by_name.items()}
        wanted = " ".join(word for word in words if not word.isdigit())
        holding = sorted((name for name in written if wanted and f" {wanted} " in f" {name} "), key=len)
        nearest = dict.fromkeys(written[name] for name in [*get_close_matches(wanted, written, 3, 0.75), *holding[:3]])
        return InputError("is not on the map." + f" Did you mean {' or '.join(map(repr, nearest))}?" * bool(nearest))


def _bare(name: str) -> Words:
    return tuple(word for word in words_of(name) if word != ",")


def _with_number(before: Words, street: Words, after: Words) -> _Reading:
    """The number is next to the street, on a side without a comma if there is one."""
    leading, trailing = _NUMBER_BEFORE.search(" ".join(before)), _NUMBER_AFTER.match(" ".join(after))
    if leading and not (leading[2] and trailing and not trailing[1]):
        return _Reading(street, leading[1], before[: -len(leading[0].split())], after, True)
    if trailing:
        return _Reading(street, trailing[2], before, after[len(trailing[0].split()) :], False)
    return _Reading(street, "", before, after, False)


def _may_be_another_street(reading: _Reading, houses: Sequence[Place]) -> bool:
    """Such as "12 N Main St", "12 Park Avenue" or "Old Kent Road 3", where the map has a part of that name only."""
    if not reading.number_leads:
        return reading.before[-1:] not in ((), (",",))
    is_letter = any(reading.number in _numbers_of(house) for house in houses)
    starts_town = any(_bare(house.city)[:2] == reading.after[:2] for house in houses)
    is_longer = bool(STREET_WORDS.intersection(reading.after[:1])) and not starts_town
    return is_longer or (reading.number.split()[-1] in COMPASS and not is_letter)


def _numbers_of(house: Place) -> list[str]:
    """A house may have several, "1;3", and a note after a comma."""
    parts = house.number.replace(",", ";").split(";")
    spaced = (" ".join(re.findall(r"\d+|[^\W\d_]+|[-/]", folded(part))) for part in parts)
    return [number for place, number in enumerate(spaced) if not place or re.fullmatch(_NUMBER, number)]


def _first_of(number: str) -> int:
    return int(digits[0]) if (digits := re.search(r"\d{1,9}", number)) else 0


def _numbered(houses: Sequence[Place], wanted: str) -> list[Place]:
    """The very number. Else the house of which it is a staircase, or its staircases, or a range that holds it."""
    plain = wanted.split()[0] if re.fullmatch(r"\d+ [a-z]", wanted) else wanted
    tests: tuple[Callable[[str], object], ...] = (
        lambda number: number == wanted,
        lambda number: number == plain,
        lambda number: wanted.isdigit() and re.fullmatch(rf"{wanted} [a-z](?: \d+)?", number),
        lambda number: _span(plain) and _span(plain) <= _span(number),
    )
    numbers = [_numbers_of(house) for house in houses]
    for test in tests:
        if found := [house for house, own in zip(houses, numbers, strict=True) if any(map(test, own))]:
            return found
    return []


def _span(number: str) -> set[int]:
    """The houses of "15" or "15-19", on one side of the street."""
    if not (ends := re.fullmatch(r"(\d{1,9})(?: - (\d{1,9}))?", number)):
        return set()
    low, high = sorted((int(ends[1]), int(ends[2] or ends[1])))
    return set(range(low, high + 1, 2)) if high - low <= _WIDEST_RANGE and (high - low) % 2 == 0 else set()


def _one_of(places: list[Place]) -> Place:
    """The middle one, where they are all one place. A house says where it is better than the shops in it."""
    houses = [place for place in places if place.is_house] or places
    points = np.array([place[:2] for place in houses])
    middle = int(great_circle(points, np.median(points, axis=0)).argmin())
    farthest = great_circle(np.array([place[:2] for place in places]), points[middle]).max()
    if great_circle(points, points[middle]).max() > SAME_PLACE_KM or farthest > SAME_BLOCK_KM:
        raise _doubt("is in several places", places, apart=True)
    return houses[middle]


def _doubt(cause: str, places: Sequence[Place], apart: bool = False) -> InputError:
    """One candidate for each address; or, if they are to be `apart`, for each place."""
    shown: list[Place] = []
    for place in sorted(places, key=lambda place: not place.is_house) if apart else places:
        near = (_km_between(place, each) <= SAME_PLACE_KM / 2 for each in shown)
        if len(shown) <= _MOST_CANDIDATES and not (
            any(near) if apart else any(each[2:4] == place[2:4] for each in shown)
        ):
            shown.append(place)
    candidates = "; ".join([*map(_label, shown[:_MOST_CANDIDATES]), *["and more"] * (len(shown) > _MOST_CANDIDATES)])
    return InputError(f"{cause}." + f" Candidates: {candidates}." * bool(shown))


def _km_between(one: Place, other: Place) -> float:
    return float(great_circle(np.array(one[:2]), np.array(other[:2])))


def _label(place: Place) -> str:
    parts = (*place.names[: not place.number], f"{place.street} {place.number}", f"{place.postcode} {place.city}")
    return f"{', '.join(filter(None, map(str.strip, parts)))} ({place.lat:.5f},{place.lon:.5f})"

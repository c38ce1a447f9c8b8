"""The vehicles of a VRPLIB file in PyVRP's dialect. Each fact is a field for all, or a section with a row for each."""

import math
from collections.abc import Callable, Collection
from itertools import groupby
from typing import Any

from ...support.numbers import LARGEST_NUMBER, counted
from ...support.sizes import VEHICLES
from ..fields import count, non_negative, positive, whole
from ..vrp.parts import Vehicle
from .tokens import Line, node_id
from .vrplib_layout import Entry, type_of
from .vrplib_nodes import Nodes

SINGLE_TOURS = ("TSP", "ATSP", "TSPTW")
# The facts that are one number, with the field of a `Vehicle` that each gives.
NUMBERS: dict[str, tuple[str, Callable[[Any], float]]] = {
    "VEHICLES_FIXED_COST": ("fixed_cost", non_negative),
    "VEHICLES_UNIT_DISTANCE_COST": ("cost_per_distance", non_negative),
    "VEHICLES_MAX_DISTANCE": ("max_distance", non_negative),
    "VEHICLES_MAX_DURATION": ("max_shift", non_negative),
    "VEHICLES_MAX_RELOADS": ("max_reloads", whole),
}
_FACTS = ("CAPACITY", "VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT", "VEHICLES_ALLOWED_CLIENTS", *NUMBERS)
KEYWORDS = frozenset({*_FACTS, *(f"{fact}_SECTION" for fact in _FACTS)} - {"CAPACITY"})

_Row = tuple[Line, list[str]]


def parse(file: Nodes, loads: int) -> tuple[list[Vehicle], dict[str, frozenset[str]]]:
    """A type for each run of equal rows, so that the vehicles keep their numbers; and any lists of their customers."""
    entries = {fact: entry for fact in _FACTS if (entry := file.one_of(fact, f"{fact}_SECTION"))}
    fields = {fact: (entry.line, entry.text.split()) for fact, entry in entries.items() if entry.keyword == fact}
    sections = {fact: entry.ragged("vehicle") for fact, entry in entries.items() if fact not in fields}
    size = file.optional("VEHICLES", count, 1 if type_of(file.entries) in SINGLE_TOURS else None)
    runs: list[tuple[int | None, dict[str, _Row]]] = [(size, {})]
    if sections:
        size = size or max(1, *map(len, sections.values()))
        for fact, table in sections.items():
            _require_all(entries[fact], table, size)
        each = ({fact: table[str(vehicle)] for fact, table in sections.items()} for vehicle in range(1, size + 1))
        equal = (list(run) for _, run in groupby(each, lambda rows: [words for _, words in rows.values()]))
        runs = [(len(run), run[0]) for run in equal]
    VEHICLES.require(len(runs))
    vehicles, allowed, customers = [], {}, frozenset(file.customers)
    for place, (number, rows) in enumerate(runs, start=1):
        vehicles.append(_vehicle(file, str(place), number, fields | rows, loads))
        if row := (fields | rows).get("VEHICLES_ALLOWED_CLIENTS"):
            allowed[str(place)] = frozenset(_nodes(row, "VEHICLES_ALLOWED_CLIENTS", customers, "customer"))
    if "VEHICLES_DEPOT" not in entries and set(file.depots[1:]).difference(*(each.reload_at for each in vehicles)):
        raise file.entries["DEPOT_SECTION"].line.error(
            f"DEPOT_SECTION lists {len(file.depots)} depots, and nothing says where each vehicle starts. "
            "Add VEHICLES_DEPOT_SECTION, with a row for each vehicle."
        )
    return vehicles, allowed


def _require_all(section: Entry, table: dict[str, _Row], size: int) -> None:
    for vehicle, (row, _) in table.items():
        if not 1 <= int(vehicle) <= size:
            raise row.error(f"{section.keyword} names vehicle {vehicle}, and they count from 1 to {size}. Correct it.")
    if len(table) < size:
        absent = next(vehicle for vehicle in range(1, size + 1) if str(vehicle) not in table)
        raise section.line.error(f"{section.keyword} has no row for vehicle {absent} of {size}. Add it.")


def _vehicle(file: Nodes, name: str, number: int | None, rows: dict[str, _Row], loads: int) -> Vehicle:
    given: dict[str, Any] = {
        key: _numbers(rows[fact], fact, 1, parse)[0] for fact, (key, parse) in NUMBERS.items() if fact in rows
    }
    given = {key: value for key, value in given.items() if not (key.startswith("max_") and value == LARGEST_NUMBER)}
    start, capacity = file.depots[0], (math.inf,) * loads
    if row := rows.get("CAPACITY"):
        capacity = _numbers(row, "CAPACITY", loads, non_negative if loads > 1 else positive)
    if row := rows.get("VEHICLES_DEPOT"):
        _numbers(row, "VEHICLES_DEPOT", 1, non_negative)
        (start,) = _nodes(row, "VEHICLES_DEPOT", file.depots, "depot")
    if row := rows.get("VEHICLES_RELOAD_DEPOT"):
        given["reload_at"] = _nodes(row, "VEHICLES_RELOAD_DEPOT", file.depots, "depot")
    if not given.get("reload_at"):
        given.pop("max_reloads", None)
    return Vehicle(
        id=name,
        count=number,
        capacity=capacity,
        start=start,
        end=None if type_of(file.entries) == "OVRP" else start,
        max_duration=file.optional("DISTANCE", non_negative, 0.0) or math.inf,
        **given,
    )


def _numbers(row: _Row, fact: str, width: int, parse: Callable[[Any], float]) -> tuple[float, ...]:
    line, words = row
    if len(words) != width:
        raise line.error(f"{fact} gives a vehicle {counted(len(words), 'number')}, not {width}. Correct it.")
    return tuple(line.value(word, fact, parse) for word in words)


def _nodes(row: _Row, fact: str, known: Collection[str], noun: str) -> tuple[str, ...]:
    line, words = row
    nodes = tuple(dict.fromkeys(line.value(word, f"a node of {fact}", node_id) for word in words))
    for node in nodes:
        if node not in known:
            raise line.error(f"{fact} names node {node}, which is no {noun}. Correct it.")
    return nodes

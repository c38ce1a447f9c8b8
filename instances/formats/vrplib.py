"""A VRPLIB file as a `cvrp` or, where it has more rules than that, as a `vrp`."""

import math
import re

from ...support.errors import InputError
from ..cvrp.instance import Cvrp
from ..fields import count, non_negative, positive
from ..routing.sites import ALWAYS_OPEN, Customer, Depot, Fleet
from ..vrp.instance import Vrp
from . import vrplib_vrp
from .vrplib_layout import Entry, split_entries, type_of
from .vrplib_nodes import Nodes, missing

_TYPES = ("CVRP", "ACVRP", "DCVRP", "ADCVRP", "DVRP", "VRP", "VRPTW", "CVRPTW", "AVRPTW", "ACVRPTW")
_KEYWORDS = (
    *("NAME", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"),
    *("NODE_COORD_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION"),
    # These change nothing.
    *("COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "BEST_KNOWN"),
)


def recognises(text: str) -> bool:
    return bool(re.search(r"^[^\S\n]*(DIMENSION|NODE_COORD_SECTION|DEMAND_SECTION)\b", text, re.M | re.I))


def parse(text: str) -> Cvrp | Vrp:
    entries = split_entries(text)
    _refuse_unsupported(entries)
    if type_of(entries) in vrplib_vrp.TYPES or entries.keys() & vrplib_vrp.KEYWORDS:
        return vrplib_vrp.parse(Nodes(entries))
    if "DEMAND_SECTION" not in entries:
        raise missing("DEMAND_SECTION")
    file = Nodes(entries)
    return _cvrp(file) if len(file.depots) == 1 else vrplib_vrp.parse(file)


def _cvrp(file: Nodes) -> Cvrp:
    demands, services, windows = file.of_customers("DEMAND_SECTION"), file.each_customer("SERVICE_TIME"), file.windows()
    return Cvrp(
        name=file.name,
        depots=tuple(Depot(id=node, window=windows.get(node, ALWAYS_OPEN)) for node in file.depots),
        customers=tuple(
            Customer(id=node, demand=demands[node][0], service=services[node], window=windows.get(node, ALWAYS_OPEN))
            for node in file.customers
        ),
        vehicles=Fleet(
            capacity=file.required("CAPACITY").value(positive),
            count=file.optional("VEHICLES", count, None),
            # Files made from a template write DISTANCE : 0 for no limit.
            max_duration=file.optional("DISTANCE", non_negative, 0.0) or math.inf,
        ),
        distances=file.distances(),
    )


def _refuse_unsupported(entries: dict[str, Entry]) -> None:
    if "TOUR_SECTION" in entries:
        raise InputError("holds a plan, not an instance. Name the instance first.")
    if "TYPE" in entries and type_of(entries) not in (types := (*_TYPES, *vrplib_vrp.TYPES)):
        raise entries["TYPE"].line.error(
            f"TYPE {entries['TYPE'].text[:60]} is not supported. Supported: {', '.join(types)}."
        )
    for entry in entries.values():
        if entry.keyword not in _KEYWORDS and entry.keyword not in vrplib_vrp.KEYWORDS:
            raise entry.line.error(
                f"{entry.keyword[:60]} is not supported, and ignoring it could give a wrong plan. "
                "Remove it if it does not change the problem. docs/formats.md lists what is supported."
            )

"""Solomon's format, which Gehring and Homberger's instances share."""

import re

import numpy as np

from ...support.errors import InputError, located
from ...support.sizes import CUSTOMERS
from ..cvrp.instance import Cvrp
from ..distances import Distances
from ..fields import count, non_negative, number, positive
from ..routing.rules.time import ordered_window
from ..routing.sites import Customer, Depot, Fleet
from .tokens import NUMBER, Line, lines_of, node_id

_COLUMNS = "number, x, y, demand, ready time, due date, service time"
_HEADING_WORD = re.compile(
    r"VEHICLES?|NUMBER|CAPACITY|CUSTOMERS?|CUST|NO|[XY]?COORD|[XY]|DEMAND|READY|DUE|DATE|SERVICE|TIME|EOF"
)


def recognises(text: str) -> bool:
    return all(re.search(rf"^[^\S\n]*{word}S?[ \t:]*$", text, re.M | re.I) for word in ("VEHICLE", "CUSTOMER"))


def parse(text: str) -> Cvrp:
    lines = lines_of(text)
    start = next(place for place, line in enumerate(lines) if re.fullmatch(r"VEHICLES?\s*:?", line.text, re.I))
    rows = [line for line in lines[start:] if not _is_heading(line)]
    if len(rows) < 2 or len(rows[0].words) != 2:
        raise lines[start].error("VEHICLE must be followed by the fleet's size and capacity, then by the depot's row.")
    CUSTOMERS.require(len(rows) - 2)
    size, capacity = rows[0].words
    fleet = Fleet(count=rows[0].value(size, "NUMBER", count), capacity=rows[0].value(capacity, "CAPACITY", positive))
    sites: dict[str, tuple[Customer[float], list[float]]] = {}
    for row in rows[1:]:
        site, point = _parse_row(row)
        if sites.setdefault(site.id, (site, point))[0] is not site:
            raise row.error(f"customer {site.id} is listed twice. Give each row a number of its own.")
    # The depot is number 0, or the first row of a file that counts from 1.
    depot, depot_point = sites.pop("0" if "0" in sites else next(iter(sites)))
    if depot.demand or depot.service:
        raise InputError(f"the depot, number {depot.id}, has a demand or a service time. Is its row missing?")
    return Cvrp(
        name=lines[0].text if start else "",
        depots=(Depot(id=depot.id, window=depot.window),),
        customers=tuple(site for site, _ in sites.values()),
        vehicles=fleet,
        distances=Distances(np.array([depot_point, *(point for _, point in sites.values())])),
    )


def _is_heading(line: Line) -> bool:
    if NUMBER.match(line.text):
        return False
    for word in re.findall(r"\w+", line.text.upper()):
        if not _HEADING_WORD.fullmatch(word):
            raise line.error(f"{word[:40]} is no part of a Solomon file, whose columns are {_COLUMNS}. Remove it.")
    return True


def _parse_row(row: Line) -> tuple[Customer[float], list[float]]:
    if len(row.words) != 7:
        raise row.error(f"has {len(row.words)} values. A row has 7: {_COLUMNS}.")
    node, x, y, *amounts = row.words
    site = row.value(node, "the customer's number", node_id)
    demand, opens, closes, service = (
        row.value(word, f"the {what} of customer {site}", non_negative)
        for word, what in zip(amounts, _COLUMNS.split(", ")[3:], strict=True)
    )
    with located(f"line {row.number}: customer {site}"):
        window = ordered_window(opens, closes)
    point = [row.value(word, f"the position of customer {site}", number) for word in (x, y)]
    return Customer(id=site, demand=demand, service=service, window=window), point

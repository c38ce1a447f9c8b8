"""Cordeau's format, for the types without periods: one depot or several, with or without time windows."""

import math

import numpy as np

from ...support.errors import located
from ...support.sizes import require_sites
from ..distances import Distances
from ..fields import count, non_negative, number, positive, whole
from ..routing.rules.time import ordered_window
from ..routing.sites import ALWAYS_OPEN
from ..vrp.instance import Vrp
from ..vrp.parts import Customer, Depot, Vehicle
from .tokens import Line, begins_with_widths, lines_of, node_id

_SEVERAL_DEPOTS, _WINDOWS = (2, 6), (4, 6)
_REFUSED = {
    1: "periodic routing",
    3: "site-dependent routing",
    5: "periodic routing with time windows",
    7: "site-dependent routing with time windows",
    8: "split deliveries",
}


def recognises(text: str) -> bool:
    return begins_with_widths(text, r"4 (2 )+(([7-9]|\d\d) ){2}")


def parse(text: str) -> Vrp:
    head, *rows = lines_of(text)
    kind = head.value(head.words[0], "the type", whole)
    if kind not in (0, 2, 4, 6):
        what = f", {_REFUSED[kind]}," if kind in _REFUSED else ""
        raise head.error(f"type {kind} of Cordeau's format{what} is not supported. Supported: 0, 2, 4 and 6.")
    vehicles, customers, depots = (
        head.value(word, f"the number of {noun}", count)
        for word, noun in zip(head.words[1:], ("vehicles", "customers", "depots"), strict=True)
    )
    if kind not in _SEVERAL_DEPOTS and depots != 1:
        raise head.error(f"type {kind} of Cordeau's format has one depot and one day, not {depots}. Correct it.")
    require_sites(customers, depots)
    if len(rows) != customers + 2 * depots:
        raise head.error(
            f"promises {customers + 2 * depots} more lines, one for each customer and two for each depot, "
            f"and there are {len(rows)}. Is the file complete?"
        )
    limits, rows = rows[:depots], rows[depots:]
    if kind in _SEVERAL_DEPOTS:  # they come last, where a single depot comes first
        rows = rows[customers:] + rows[:customers]
    sites = [_site(row, kind in _WINDOWS, depots) for row in rows]
    for row, site in zip(rows, sites[:depots], strict=False):
        if site.service or any(site.demand):
            raise row.error(f"depot {site.id} has a demand or a service time. Make them 0.")
    return Vrp(
        depots=tuple(Depot(id=site.id, window=site.window) for site in sites[:depots]),
        customers=tuple(sites[depots:]),
        vehicles=tuple(
            _vehicle(row, str(place + 1), sites[place].id, vehicles, kind in _WINDOWS)
            for place, row in enumerate(limits)
        ),
        distances=Distances(np.array([[row.value(at, "a position", number) for at in row.words[1:3]] for row in rows])),
    )


def _site(row: Line, has_window: bool, depots: int) -> Customer:
    """A row is `number x y service demand visits choices`, then each choice, then the window."""
    words = row.words
    choices = row.value(words[6], "the number of choices", whole) if len(words) > 6 else 0
    if len(words) != (wanted := 7 + choices + 2 * has_window):
        raise row.error(f"has {len(words)} values, and a row of this type with {choices} choices has {wanted}.")
    site = row.value(words[0], "the site's number", node_id)
    service, demand, visits = (row.value(word, f"a value of site {site}", non_negative) for word in words[3:6])
    # Each choice is a depot, as a bit. The published files allow every depot.
    if visits > 1 or 0 < choices < depots:
        raise row.error(f"site {site} has several visits, or only some of the depots, which is not supported.")
    window = ALWAYS_OPEN
    if has_window:
        opens, closes = (row.value(word, f"the window of site {site}", non_negative) for word in words[-2:])
        with located(f"line {row.number}: site {site}"):
            window = ordered_window(opens, closes)
    return Customer(id=site, demand=(demand,), pickup=(0.0,), service=service, windows=(window,))


def _vehicle(row: Line, name: str, depot: str, number: int, has_windows: bool) -> Vehicle:
    if len(row.words) != 2:
        raise row.error(f"has {len(row.words)} values. Each depot has a line with a route's duration and capacity.")
    limit = row.value(row.words[0], "the duration of a route", non_negative) or math.inf
    return Vehicle(
        id=name,
        count=number,
        capacity=(row.value(row.words[1], "the capacity", positive),),
        start=depot,
        end=depot,
        # The limit includes waiting. Without windows there is none, and a duration is the simpler rule.
        max_shift=limit if has_windows else math.inf,
        max_duration=math.inf if has_windows else limit,
    )

"""Does a certificate prove its bound? Its branches must cover all plans, and the duals of each leaf must bound it."""

import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from ..instances.fields import Fields, expected, non_negative, sequence
from ..instances.instance import Instance
from ..instances.reading import Source, read
from ..support.errors import InputError, located, one_of
from ..support.numbers import counted, shown
from ..support.sizes import AUDIT_CUTS, AUDIT_DEPTH, AUDIT_NEIGHBOURS, AUDIT_ROWS, AUDIT_SUBSETS
from . import certificate as parts
from .duals import MOST_DUALS, Duals, Row, SubsetRow, bound_of, capacity_row, fleet_row, sides_of, vehicles_needed
from .fleet import fleet_of
from .pricing import Pricing, Tick, network_of
from .relaxation import Relaxation
from .whole import LARGEST, exact

DEFAULT_SECONDS = 600.0


@dataclass(frozen=True)
class Audit:
    """What the auditor says of a certificate.

    Attributes:
        status: "proven" if no valid plan costs less than `bound`; otherwise "rejected".
        bound: What the certificate claims.
        message: The verdict in words. For a rejection, it names the step that fails.
    """

    status: Literal["proven", "rejected"]
    bound: float
    message: str


class _Rejection(Exception):
    pass


def audit_certificate(instance: Source, certificate: Any, *, time_limit: float | None = None, **options: Any) -> Audit:
    """Check that a certificate, a path or its JSON, proves its bound for the instance under these options of `read`.

    A damaged one is an InputError, and so is one that is not checked within the time limit (600 seconds by default).
    """
    with located("the time limit"):
        seconds = DEFAULT_SECONDS if time_limit is None else non_negative(time_limit)
    deadline, posed = time.monotonic() + seconds, read(instance, **options)

    def tick() -> None:
        if time.monotonic() >= deadline:
            raise InputError(f"is not checked after {shown(seconds)} s, so it proves nothing yet. Raise --time-limit.")

    is_file = isinstance(certificate, str | os.PathLike)
    with located(certificate if is_file else "the certificate"):
        data = parts.load(Path(certificate)) if is_file else certificate
        if not isinstance(data, Mapping) or "tree" not in data:
            raise InputError("is not a certificate. `solve` and `verify` write one with --certificate FILE.")
        if data.get("format") != parts.FORMAT:
            raise InputError(f"is not of format {parts.FORMAT}, the only one that this version reads.")
        given = Fields(data, parts.KEYS)
        bound = given.required("bound", _finite)
        try:
            return Audit("proven", bound, _prove(posed, given, bound, tick))
        except _Rejection as reason:
            return Audit("rejected", bound, f"The certificate does not prove {bound}: {reason}.")


def _prove(instance: Instance[Any], given: Fields, bound: float, tick: Tick) -> str:
    _require_same(instance, given.required("instance", _object))
    try:
        fleet = fleet_of(instance)
    except InputError as error:
        raise _Rejection(str(error).rstrip(".")) from None
    relaxation = Relaxation(fleet, given.required("digits", parts.whole(-parts.MOST_DIGITS, parts.MOST_DIGITS)))
    if given.length("neighbours") != len(fleet.customers):
        raise InputError('"neighbours" must have a list for each customer.')
    neighbours = list(given.each("neighbours", parts.wholes(1, len(fleet.customers))))
    AUDIT_NEIGHBOURS.require(max(map(len, neighbours), default=0))
    AUDIT_CUTS.require(given.length("rows"))
    rows, tree = given.each("rows", partial(_valid_row, relaxation)), given.required("tree", sequence)

    # All that is quick to check comes before any pricing.
    for place, duals in _leaves(relaxation, rows, tree):
        tick()
        if (reached := bound_of(relaxation, duals) / relaxation.factor) < exact(bound):
            raise _Rejection(f"the duals of tree[{place}] give only {shown(float(reached), 15)}")
    for place, duals in _leaves(relaxation, rows, tree):
        for number, each in enumerate(relaxation.classes):
            tick()
            pricing = Pricing(network_of(relaxation, neighbours, duals, number), each.capacity, tick)
            for _, route in pricing.negative_routes():
                stops = ", ".join(fleet.customers[site - 1].id for site in route)
                raise _Rejection(f"under the duals of tree[{place}], the route {stops} has a negative reduced cost")
    checked = f"{counted(len(rows), 'row')} and {counted(len(tree) // 2, 'branching')}"
    return f"No valid plan costs less than {bound}. Checked: {checked}, and all routes at each leaf."


def _object(given: Any) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise expected("an object, {...}", given)
    return given


def _finite(given: Any) -> float:
    if type(given) not in (int, float) or not abs(given) < 1e300:
        raise expected("a number", given)
    return given  # type: ignore[no-any-return]


def _require_same(instance: Instance[Any], stated: Mapping[str, Any]) -> None:
    own = parts.identity_of(instance)
    if stated.get("options") != own["options"]:
        raise _Rejection(f"it was made under the options {stated.get('options')!s:.300}, not {own['options']}")
    if any(stated.get(key) != value for key, value in own.items()):
        raise _Rejection("it was made for another instance")


def _valid_row(relaxation: Relaxation, data: Any) -> Row:
    given, customers = Fields(data, ("type", "customers", "vehicles", "memory", "class")), parts.sites(relaxation, 1)
    kind = given.required("type", one_of("type of row", ("capacity", "subset", "fleet")))
    if kind == "fleet":
        if row := fleet_row(relaxation, parts.vehicle_class(relaxation, given)):
            return row
        raise _Rejection("a row limits a number of vehicles that the instance does not limit")
    members = given.required("customers", customers)
    if kind == "subset":
        return SubsetRow(members, members | given.required("memory", customers))
    vehicles, needed = given.required("vehicles", parts.whole(0, LARGEST)), vehicles_needed(relaxation, members)
    if vehicles > needed:
        raise _Rejection(f"a capacity cut asks for {counted(vehicles, 'vehicle')}, where the loads show only {needed}")
    return capacity_row(members, vehicles)


def _leaves(relaxation: Relaxation, rows: tuple[Row, ...], tree: Any) -> Iterator[tuple[int, Duals]]:
    """The tree is in preorder: a branching, all below its side `at most`, then all below its side `more`."""
    waiting: list[tuple[Row, ...]] = [()]  # for each part that is still to come, the sides that lead to it
    for place, node in enumerate(tree):
        if not waiting:
            raise _Rejection(f"tree[{place}] lies below no branching")
        sides = waiting.pop()
        with located(f"tree[{place}]"):
            if "at" in Fields(node, None):
                given = Fields(node, ("from", "to", "class", "at"))
                at_most, more = sides_of(parts.legs(relaxation, given), given.required("at", parts.whole(0, LARGEST)))
                AUDIT_DEPTH.require(len(sides) + 1)
                waiting += (*sides, more), (*sides, at_most)
                continue
            duals = _duals(relaxation, rows, sides, Fields(node, ("requests", "rows", "branches")))
        yield place, duals
    if waiting:
        raise _Rejection("a branch is missing, so the leaves do not cover all plans")


def _duals(relaxation: Relaxation, rows: tuple[Row, ...], sides: tuple[Row, ...], given: Fields) -> Duals:
    def weighed(pair: Any) -> tuple[Row, int]:
        number, dual = parts.wholes(0, MOST_DUALS, 2)(pair)
        return rows[parts.whole(0, len(rows) - 1)(number)], dual

    AUDIT_ROWS.require(given.length("rows"))
    of_sides = given.required("branches", parts.wholes(0, MOST_DUALS))
    if len(of_sides) != len(sides):
        raise _Rejection("the branches of a leaf are not those above it, so a branch is missing or out of place")
    requests = given.required("requests", parts.wholes(-MOST_DUALS, MOST_DUALS, len(relaxation.prizes)))
    duals = Duals(requests, [*given.each("rows", weighed), *zip(sides, of_sides, strict=True)])
    AUDIT_SUBSETS.require(sum(isinstance(row, SubsetRow) for row, _ in duals.rows))
    if duals.size > MOST_DUALS:
        raise InputError(f"its duals add up to more than {MOST_DUALS:.0e}. Use fewer digits.")
    return duals

"""Goods that go from one stop to another: from a table of their own, or from a column of the stops."""

from collections.abc import Sequence

from ....support.errors import InputError, listed, located, logger
from ...instance import Json
from ..column import is_blank
from ..sheet import quoted, text_of
from ..stops import read_priorities
from ..table import Table, require_filled
from ..timetable import Timetable, overlap
from .loads import Loads
from .measures import in_units_of
from .names import Names

_OF_THE_PLACE = (
    *("x", "y", "lat", "lon", "address", "window", "windows", "place", "needs", "vehicles", "meta"),
    *("service", "setup", "service_by_vehicle", "setup_by_vehicle"),
)
_WINDOW_AT = {"from": "pickup", "to": "delivery"}


def listed_shipments(table: Table, sites: Sequence[Json], loads: Loads, timetable: Timetable) -> list[Json]:
    names, ends = Names("stop", sites), {}
    for key, role in (("from", "origin"), ("to", "destination")):
        column = table.require(role, f"each shipment's {role}")
        ends[key] = [names.find(text) for text in column.texts()]
        require_filled(column, column.each(lambda cell: names.one(text_of(cell))) if None in ends[key] else ends[key])
    fields: dict[str, Sequence[object]] = {
        "id": table.texts("id"),
        "name": table.texts("name"),
        **ends,
        "amount": [loads.json(each) for each in loads.amounts(table, "amount")],
        "priority": read_priorities(table),
        "meta": table.metas(),
    }
    fields |= {"prize": in_units_of(table.columns["prize"], None, "money")} if table.has("prize") else {}
    for key in _WINDOW_AT.values():
        opens, closes, both = (table.filled(f"{key}_{part}") for part in ("opens", "closes", "window"))
        if both and (opens or closes):
            raise table.sheet.error(f"gives the {key}'s window twice. Keep one aside, as with {both.flag('meta')}.")
        if opens or closes or both:
            fields[key] = timetable.one(opens, closes, both)
    return [
        {key: values[at] for key, values in fields.items() if values[at] not in (None, "")}
        for at in range(len(table.rows))
    ]


def shipments_among(table: Table, rows: Sequence[Json], sites: Sequence[Json]) -> list[Json]:
    """A row names the stop that its amounts go to, or a pickup and a delivery share a word."""
    names, shipments, pairs = Names("stop", sites), [], dict[str, list[int]]()
    for entry, (site, goal, pair) in enumerate(zip(rows, table.texts("ship_to"), table.texts("shipment"), strict=True)):
        if not is_blank(goal):
            with located(table.columns["ship_to"].place(entry)):
                amount = site.pop("pickup", None) or site.pop("demand", None)
                shipments.append(
                    {"from": site["id"], "to": names.one(goal), "amount": amount, "prize": site.pop("prize", None)}
                )
        elif not is_blank(pair):
            pairs.setdefault(pair, []).append(entry)
    for name, entries in pairs.items():
        origin, destination = (rows[at] for at in sorted((entries * 2)[:2], key=lambda at: "pickup" not in rows[at]))
        if (
            len(entries) != 2
            or "pickup" not in origin
            or "pickup" in destination
            or destination.get("demand", origin["pickup"]) != origin["pickup"]
        ):
            raise InputError(
                f"{table.columns['shipment'].place(entries[0])}: {quoted(name)} must be in two rows: a pickup, and a "
                "delivery of the same amount."
            )
        destination.pop("demand", None)
        prizes = [each.pop("prize") for each in (origin, destination) if "prize" in each]
        shipments.append(
            {
                "id": name,
                "from": origin["id"],
                "to": destination["id"],
                "amount": origin.pop("pickup"),
                "prize": max(prizes, default=None),
            }
        )
    return shipments


def collect_when_ready(shipments: Sequence[Json], customers: Sequence[Json]) -> None:
    """Where goods are only collected, they are ready at the stop, and no vehicle need wait for them at the depot."""
    origins = {shipment["from"] for shipment in shipments}
    for site in customers:
        if "release" in site and not site.get("demand") and (site.get("pickup") or site["id"] in origins):
            ready = [site["release"], None]
            if windows := [each for hours in site.get("windows", [None]) if (each := overlap(ready, hours))]:
                site["windows"] = windows
                del site["release"]
            else:
                logger.warning(f"{quoted(site['id'])} closes before its goods are ready, so no plan can serve it.")


def give_own_ends(shipments: Sequence[Json], depots: Sequence[Json], customers: list[Json]) -> list[int]:
    """Each end is a customer of its own, so a site that serves again is copied. Gives the site of each copy."""
    sites = [*depots, *customers]
    number_of, taken = {site["id"]: at for at, site in enumerate(sites)}, {depot["id"] for depot in depots}
    copied, ids, names = [], set(number_of), set()
    for number, shipment in enumerate(shipments, start=1):
        name = shipment.setdefault("id", f"{shipment['from']} to {shipment['to']}")
        if name in names and name.startswith(f"{shipment['from']} to "):
            shipment["id"] = f"{name} {number}"
        names.add(name)
        for end in ("from", "to"):
            if (id := shipment[end]) in taken:
                site = sites[number_of[id]]
                shipment[end] = f"{id} ({shipment['id']})" + "'" * (f"{id} ({shipment['id']})" in ids)
                kept = {key: site[key] for key in _OF_THE_PLACE if key in site}
                customers.append({"id": shipment[end], **kept})
                copied.append(number_of[id])
                ids.add(shipment[end])
            taken.add(id)
    return copied


def move_windows_to_ends(shipments: Sequence[Json], customers: Sequence[Json]) -> None:
    """A shipment's own times hold at its ends, within the hours of each."""
    site_of = {site["id"]: site for site in customers}
    for shipment in shipments:
        for end, key in _WINDOW_AT.items():
            if window := shipment.pop(key, None):
                site = site_of[shipment[end]]
                shared = (overlap(window, hours) for hours in site.get("windows", [site.pop("window", None)]))
                site["windows"] = [each for each in shared if each]
                if not site["windows"]:
                    raise InputError(
                        f"{quoted(site['id'])} is closed at the time of the {key} of {quoted(shipment['id'])}. "
                        "Correct one."
                    )


def notice_idle_sites(shipments: Sequence[Json], customers: Sequence[Json]) -> None:
    """Where only shipments carry anything, the sheet of stops may be a mere list of addresses."""
    ends = {shipment[end] for shipment in shipments for end in _WINDOW_AT}
    idle = [quoted(site["id"]) for site in customers if site["id"] not in ends]
    if ends and idle and not any(site.get("demand") or site.get("pickup") for site in customers):
        logger.warning(f"These stops are in no shipment, and are visited all the same: {listed(idle)}.")

"""The sheets of a `vrp`: a row for each site, vehicle and shipment, and a column for each rule."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ....support.cells import Rows
from ....support.errors import logger
from ...instance import Json
from ...vrp.instance import Vrp
from ..book import Book
from ..layout import Layout, fit_the_clock, matrix_sheets, table_rows
from ..reading import best_reading
from ..sheet import Sheet, cell_of
from ..ticks import names_text
from ..units import scaled, unit_named
from .fleet import ANYWHERE
from .goods import goods_in
from .skills import may_head_columns

_LEFT_OUT = "cost if left out"
_RATES = {"cost_per_time": "cost", "cost_per_travel_time": "driving cost", "cost_per_service_time": "service cost"}
_LIMITS = {"max_shift": "max shift", "max_duration": "max duration", "max_travel_time": "max driving time"}
_MOST_CELLS_CHECKED = 200_000


def vrp_sheets(data: Json, instance: Vrp, layout: Layout, are_real: bool) -> dict[str, Rows]:
    """Takes its parts out of `data`, and adds the settings that say how to read them."""
    depots, customers, vehicles = (data.pop(key) for key in ("depots", "customers", "vehicles"))
    parts = [*depots, *customers, *vehicles, *(each for vehicle in vehicles for each in vehicle.get("breaks", ()))]
    times = [time for part in parts for window in _windows(part) for time in window]
    layout.on_the_clock = are_real and fit_the_clock([*times, *(each.get("release") for each in customers)])
    ids, is_in_km = [site["id"] for site in (*depots, *customers)], instance.distances.name == "great-circle"
    writer = _Writer(instance, layout, "km" if is_in_km else "")
    sheets = {"stops": writer.stops(depots, customers), "vehicles": writer.vehicles(vehicles)}
    if shipments := data.pop("shipments", None):
        sheets["shipments"] = table_rows([writer.shipment(each) for each in shipments], ())
    if instance.load_names[0] and not _speak_for_themselves(instance.load_names):
        data["loads"] = list(instance.load_names)
    matrices = {key: data.pop(key) for key in ("distance", "travel_time") if data.get(key)}
    profiles, used = data.pop("profiles", None) or {}, {each.profile for each in instance.vehicles}
    profiles = {
        name: {kind: own[kind] for kind in own if kind not in ("name", "meta")} for name, own in profiles.items()
    }
    by_name = all(
        own and name in used and re.fullmatch("[a-z]{3,16}", name) and not unit_named(name)
        for name, own in profiles.items()
    )
    for number, (name, own) in enumerate(profiles.items(), start=1):
        matrices |= {f"{kind} {name if by_name else f'#{number}'}": rows for kind, rows in own.items()}
    data["profiles"] = None if by_name else list(profiles)
    return sheets | matrix_sheets(ids, matrices)


def _windows(part: Json) -> list[list[float | None]]:
    return list(part.get("windows") or ([part["window"]] if "window" in part else []))


def _speak_for_themselves(loads: Sequence[str]) -> bool:
    """As kg and pallets do. Other names are listed in the settings."""
    found = [goods for name in loads if (goods := goods_in(f"demand ({name})")) and goods.label == name]
    return len({goods.measure for goods in found if not goods.noun} - {""}) == len(loads) > 1


class _Writer:
    def __init__(self, instance: Vrp, layout: Layout, length: str) -> None:
        self._layout, self._length = layout, length
        self._loads = {name: name or instance.units.load for name in instance.load_names}
        lists = [*(each.skills for each in instance.vehicles), *(each.needs for each in instance.customers)]
        names = list(dict.fromkeys(name for own in lists for name in own))
        in_order = all(list(own) == [name for name in names if name in own] for own in lists)
        self._ticked = names if in_order and may_head_columns(names) else []

    def _amounts(self, role: str, amount: Any, absent: str | None = None) -> Json:
        given = amount if isinstance(amount, dict) else dict.fromkeys(self._loads, absent if amount is None else amount)
        return {self._layout.header(role, unit): given[name] for name, unit in self._loads.items()}

    def _skills(self, role: str, names: Sequence[str], words: str) -> Json:
        note = "yes where the stop needs this, or the vehicle has it; any yes/no column on both sheets works so"
        ticks = {
            self._layout.header(role, words=name, note=note): "yes" if name in names else "no" for name in self._ticked
        }
        return ticks or {self._layout.header(role, words=words): names_text(names) or None}

    def _plain(self, part: Json, *roles: str) -> Json:
        return {self._layout.header(role): part[role] for role in roles if role in part} | {"meta": part.get("meta")}

    def stops(self, depots: Sequence[Json], customers: Sequence[Json]) -> Rows:
        rows = [
            self._site(site, kind) for kind, sites in (("depot", depots), ("customer", customers)) for site in sites
        ]
        first = [
            self._layout.header(role)
            for role in ("id", "name", "type", "x", "y", "lat", "lon")
            if any(role in row for row in rows)
        ]
        offered = [*self._amounts("demand", None), *self._amounts("pickup", None)]
        offered += [
            *(self._layout.time_header(end) for end in ("opens", "closes")),
            self._layout.header("service", "min"),
        ]
        return table_rows(rows, [*first, *offered])

    def _site(self, site: Json, kind: str) -> Json:
        layout, header = self._layout, self._layout.header
        row = self._plain(site | {"type": kind}, "id", "name", "type", "x", "y", "lat", "lon", "address", "priority")
        row |= self._amounts("demand", site.get("demand")) | self._amounts("pickup", site.get("pickup"))
        for number, window in enumerate(_windows(site), start=1):
            for end, time in zip(("opens", "closes"), window, strict=True):
                row[layout.time_header(end, end + f" {number}" * (number > 1))] = layout.time(time)
        row |= {header(role, "min"): site.get(role) for role in ("service", "setup", "reload_time")}
        for role in ("service", "setup"):
            for vehicle, time in site.get(f"{role}_by_vehicle", {}).items():
                row[header(role, words=f"{role} (min) with vehicle {vehicle}")] = time
        return row | {
            **(self._skills("needs", site.get("needs", ()), "needs skills") if kind == "customer" else {}),
            layout.time_header("release", "goods ready at"): layout.time(site.get("release")),
            header("vehicles", words="only vehicles"): names_text(site.get("vehicles", ())) or None,
            header("prize", words=_LEFT_OUT): site.get("prize"),
            header("group", words="either-or group"): site.get("group"),
            header("place", words="shared place"): site.get("place"),
        }

    def vehicles(self, vehicles: Sequence[Json]) -> Rows:
        rates = [
            part[key] for each in vehicles for part in (each, each.get("overtime", {})) for key in _RATES if key in part
        ]
        hourly = self._layout.on_the_clock and all(
            scaled(round(60 * rate, 9), Fraction(1, 60)) == rate for rate in rates
        )
        rows = [self._vehicle(each, hourly) for each in vehicles]
        return table_rows(
            rows,
            [
                key
                for key in rows[0]
                if key != "meta" and (key in self._offered(hourly) or any(row.get(key) is not None for row in rows))
            ],
        )

    def _offered(self, hourly: bool) -> set[str]:
        shift = {self._layout.time_header(role) for role in ("shift_start", "shift_end")}
        return {*shift, "max trips", "max stops", "fixed cost", "cost per km", "cost per hour" if hourly else ""}

    def _vehicle(self, vehicle: Json, hourly: bool) -> Json:
        layout, header, per = self._layout, self._layout.header, "per hour" if hourly else "per min"
        overtime, reloads = vehicle.get("overtime", {}), vehicle.get("max_reloads")

        def rate(value: float | None) -> float | None:
            return round(60 * value, 9) if value and hourly else value

        row = self._plain(vehicle, "id", "name") | {header("count", words="how many"): vehicle.get("count", "any")}
        row |= self._amounts("capacity", vehicle.get("capacity"), "no limit")
        row |= self._skills("skills", vehicle.get("skills", ()), "skills")
        row |= {
            header(end, words=f"{end} depot"): ANYWHERE if vehicle[end] is None else vehicle[end]
            for end in ("start", "end")
        }
        for role, time in zip(("shift_start", "shift_end"), vehicle.get("window", (None, None)), strict=True):
            row[layout.time_header(role)] = layout.time(time)
        for number, each in enumerate(vehicle.get("breaks", ()), start=1):
            row |= self._break(each, "break" + f" {number}" * (number > 1))
        return row | {
            header("max_trips"): None if reloads is None else reloads + 1,
            header("reload_at", words="reload depot"): names_text(vehicle.get("reload_at", ())) or None,
            **{header(role, "min", words): vehicle.get(role) for role, words in _LIMITS.items()},
            header("max_distance", self._length): vehicle.get("max_distance"),
            **{header(role): vehicle.get(role) for role in ("max_stops", "fixed_cost")},
            header("cost_per_distance", words=f"cost per {self._length or 'distance'}"): vehicle.get(
                "cost_per_distance"
            ),
            **{header(role, words=f"{words} {per}"): rate(vehicle.get(role)) for role, words in _RATES.items()},
            header("overtime_after", "min"): overtime.get("after"),
            header("overtime_cost", words=f"overtime premium {per}"): rate(overtime.get("cost_per_time")),
            **{header(role): vehicle.get(role) for role in ("profile", "time_factor")},
            header("gross_weight", "t"): vehicle.get("weight"),
            header("height", "m"): vehicle.get("height"),
        }

    def _break(self, given: Json, words: str) -> Json:
        layout, windows = self._layout, _windows(given) or [[0, None]]
        row: Json = {layout.header("break", "min", words): given["duration"]}
        if len(windows) > 1:
            spans = (
                f"after {self._spelt(a)}" if b is None else f"{self._spelt(a)}-{self._spelt(b)}" for a, b in windows
            )
            return row | {layout.time_header("break_window", f"{words} windows"): "; ".join(spans)}
        ends = zip(("from", "until"), windows[0], strict=True)
        return row | {layout.time_header(f"break_{end}", f"{words} {end}"): layout.time(time) for end, time in ends}

    def _spelt(self, time: Any) -> str:
        if self._layout.on_the_clock:
            return f"{int(time) // 60}:{int(time) % 60:02}"
        return re.sub(r"\.\d{3}$", r"\g<0>0", np.format_float_positional(time, trim="-"))  # 1.250 may be thousands

    def shipment(self, shipment: Json) -> Json:
        header = self._layout.header
        row = self._plain(shipment, "id", "name")
        row |= {header(role, words=key): shipment[key] for role, key in (("origin", "from"), ("destination", "to"))}
        row |= self._amounts("amount", shipment.get("amount"))
        return row | {
            header("prize", words=_LEFT_OUT): shipment.get("prize"),
            header("priority"): shipment.get("priority"),
        }


def warn_unless_same(sheets: dict[str, Rows], instance: Vrp) -> None:
    """A cell cannot hold every name, such as one with a line break."""
    if sum(len(rows) * len(rows[0]) for rows in sheets.values()) > _MOST_CELLS_CHECKED:
        return
    cells = {
        name: Sheet(name, [[cell_of(value) for value in row] for row in rows], name) for name, rows in sheets.items()
    }
    reading = best_reading(Book(list(cells), cells.__getitem__), {})
    fault = reading.error or (
        reading.instance and _difference(instance.to_json(), reading.instance.to_json(), "the instance")
    )
    if fault:
        logger.warning(f"The workbook does not read back as the same instance, which .json would: {fault}")


def _difference(written: Any, read: Any, place: str) -> str | None:
    if isinstance(written, dict) and isinstance(read, dict):
        pairs = [(written.get(key), read.get(key), f"{place}, {key}") for key in {*written, *read} - {"meta", "name"}]
    elif isinstance(written, list) and isinstance(read, list) and len(written) == len(read):
        pairs = [
            (one, other, f"{place} {at}") for at, (one, other) in enumerate(zip(written, read, strict=True), start=1)
        ]
    else:
        are_close = isinstance(written, float) and isinstance(read, int | float) and math.isclose(written, read)
        return None if written == read or are_close else f"{place} differs."
    return next(filter(None, (_difference(*each) for each in pairs)), None)

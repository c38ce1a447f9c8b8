"""All that a page shows of a plan, as one value that JSON can hold. The scripts in page/ draw it.

Its text is in the reader's language, and its figures are text already. A pair is [heading, text]; a place is named by
its position in `places`.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ...instances.instance import Json
from ...support.cells import legible
from ...support.numbers import Floats
from ..depiction.basemap import Road
from ..depiction.language import phrase
from ..depiction.parts import Depiction, Facts, Place, Tour, Visit, halves, headings, stated
from .tiles import OPENSTREETMAP, TileServer

FOLDER = Path(__file__).with_name("page")

_GRID = 1_000_000  # positions are whole numbers, with so many to the width of what the plan covers
# The columns that say what to do at a stop, and those that say when
_TASKS = (phrase("Deliver"), phrase("Collect"), phrase("Mean demand"), phrase("Refill if load is"))
_TIMES = (phrase("Arrival"), phrase("Departure"))

Pairs = list[list[str]]


def page_data(plan: Depiction, tiles: TileServer | None = OPENSTREETMAP, *, roads: bool = True) -> Json:
    """Without `roads`, which may be megabytes, a map keeps those that it has."""
    say, basemap, costs = plan.say, plan.basemap, plan.costs
    sites = basemap.project([basemap.positions[place] for place in plan.places])
    routes = basemap.project_lines([tour.line for tour in plan.tours])
    covered = np.concatenate([sites, *routes])
    middle, span = (covered.min(axis=0) + covered.max(axis=0)) / 2, float(np.ptp(covered, axis=0).max())
    unit = (span or (1e-5 if basemap.kind == "earth" else 1.0)) / _GRID

    def on_grid(points: Floats) -> Any:
        return np.rint((points - middle) / (unit, -unit)).astype(np.int64).ravel().tolist()

    def drawn(named: list[Road]) -> list[Any]:
        lines = basemap.project_lines([line for _, line in named])
        return [[legible(name), on_grid(line)] for (name, _), line in zip(named, lines, strict=True) if len(line)]

    number_of: dict[str | None, int] = {place: number for number, place in enumerate(plan.places)}
    told = {
        "language": say.code,
        "words": {english: say.template(english) for english in script_phrases()},
        "title": plan.title,
        "fingerprint": plan.fingerprint,
        "status": plan.status,
        "headline": plan.headline,
        "verdict": " ".join(plan.verdict),
        "partial": bool(plan.ignored),
        "highlights": _pairs(plan, plan.highlights),
        "costs": costs
        and {
            "heading": costs.heading,
            "parts": [[name, say.fixed(amount, costs.decimals)] for name, amount in costs.parts.items()],
            "total": say.fixed(costs.total, costs.decimals),
        },
        "facts": _pairs(plan, plan.facts) + _own(plan.meta),
        "run": _pairs(plan, plan.run),
        "tables": [{"title": table.title, **_table(plan, table.rows)} for table in plan.tables],
        "violations": plan.violations,
        "changes": plan.changes,
        "advice": " ".join(plan.advice),
        "caption": plan.caption,
        "periods": plan.periods,
        "gauge_heading": plan.gauge_heading,
        "clock": {"time_of_day": plan.clock.tells_time_of_day, "unit": plan.clock.unit},
        # Where the grid's origin is, and how long its step: on the earth, in Web Mercator with a world that is 1 wide
        "frame": {"kind": basemap.kind, "x": float(middle[0]), "y": float(middle[1]), "unit": unit},
        "tiles": vars(tiles) if tiles and basemap.kind == "earth" else None,
    }
    at = on_grid(sites)
    return {
        **_legible(told),
        "roads": drawn(basemap.roads) if roads else None,
        "closures": drawn(basemap.closures),
        "places": [
            {"id": place.id, "x": at[2 * number], "y": at[2 * number + 1], **_legible(_place(plan, place))}
            for number, place in enumerate(plan.places.values())
        ],
        "tours": [
            {"vehicle": tour.vehicle, "line": on_grid(line), **_legible(_tour(plan, tour, number_of))}
            for tour, line in zip(plan.tours, routes, strict=True)
        ],
    }


@cache
def script_phrases() -> list[str]:
    scripts = (path.read_text(encoding="utf-8") for path in FOLDER.glob("*.js"))
    return sorted({english for script in scripts for english in re.findall(r'\bsay\("([^"]+)"', script)})


def _place(plan: Depiction, place: Place) -> Json:
    east, north = plan.basemap.positions[place.id]
    optional = {
        "code": place.id if place.label != place.id else "",  # by which changes and broken rules refer to it
        "address": place.address,
        "where": plan.whereabouts(place.id),
        "lack": place.lack,
        **({"lat": round(north, 7), "lon": round(east, 7)} if plan.basemap.kind == "earth" else {}),
    }
    return {
        "label": place.label,
        "role": place.role,
        "state": place.state,
        "kind": plan.kind_of(place),
        "facts": _pairs(plan, place.facts),
        "meta": _own(place.meta),
        **{key: value for key, value in optional.items() if value != ""},
    }


def _tour(plan: Depiction, tour: Tour, number_of: dict[str | None, int]) -> Json:
    say, clock = plan.say, plan.clock
    table = _table(plan, [visit.facts for visit in tour.visits])
    # In relief, one stop has a row for each supply.
    grouped = [list(rows) for _, rows in groupby(enumerate(tour.visits), key=lambda row: row[1].order or -row[0])]
    step_of = {row: step for step, rows in enumerate(grouped) for row, _ in rows}
    return {
        "number": tour.number,
        "key": tour.name or str(tour.number),  # in a driver's link
        "title": tour.title,
        "colour": tour.colour,
        "period": tour.period if tour.period in plan.periods else None,
        "first_echelon": tour.first_echelon,
        "outline": _outline(plan, tour),
        "gauges": [
            [plan.gauge_text(gauge), min(1, gauge.load / gauge.capacity) if gauge.capacity else None]
            for gauge in tour.gauges
        ],
        "facts": _pairs(plan, tour.facts) + _own(tour.meta),
        "faults": tour.faults,
        "notices": [["wrong", each] for each in (*plan.warning, *tour.faults)]
        + [["partial", each] for each in plan.ignored],
        "changes": tour.changes,
        "columns": table["columns"],
        "steps": [
            _step(plan, [visit for _, visit in rows], number_of) | {"rows": [table["rows"][row] for row, _ in rows]}
            for rows in grouped
        ],
        "loading": [
            {
                "step": step_of[begun],
                "title": say("Loading list, trip {number}", number=trip) if tour.trips > 1 else say("Loading list"),
                "items": [[visit.order, plan.label_of(visit.place), _amounts(plan, visit.cargo)] for visit in visits],
            }
            for trip, begun, visits in tour.loading
        ],
        "spans": [
            [kind, *(float(f"{clock.in_minutes(time):.10g}") for time in (begins, ends)), step_of[row]]
            for kind, begins, ends, row in tour.spans
        ],
    }


def _step(plan: Depiction, visits: list[Visit], number_of: dict[str | None, int]) -> Json:
    say, visit = plan.say, visits[0]
    to_do, times = ([*map(say, names)] for names in (_TASKS, _TIMES))
    facts = dict(_pairs(plan, {name: each for name, each in visit.facts.items() if halves(name)[0] in to_do + times}))
    tasks = [[name, facts[name]] for name in to_do if name in facts]
    tasks += [
        [say.text(each.facts[say("Supply")]), say.text(each.facts[say("Units")])]
        for each in visits
        if say("Supply") in each.facts
    ]
    when = next((name for name in times if name in facts), "")
    optional = {
        "order": visit.order,
        "label": "" if visit.place in number_of else visit.place,  # an id that an invalid plan has made up
        "time": facts.get(when),
        "time_heading": when,
        "tasks": tasks,
        "note": visit.note,
        "streets": plan.directions(visit),
        "served": visit.served,
    }
    return {
        "kind": visit.kind,
        "mark": str(plan.mark_of(visit)),
        "place": number_of.get(visit.place),
        "reached": visit.reached,
        **{key: value for key, value in optional.items() if value},
    }


def _outline(plan: Depiction, tour: Tour) -> str:
    say, stops = plan.say, tour.stops
    if not tour.visits:
        return say("Not driven")
    where = plan.label_of(stops[0]) if len(stops) == 1 else say("{count} stops", count=len(stops))
    if tour.origin is not None and len(plan.origins) > 1:
        where = f"{plan.label_of(tour.origin)} → {where}"
    starts, ends = tour.facts.get(say("Starts")), tour.facts.get(say("Ends"))
    length = (
        f"{say.text(tour.length)}\u00a0{plan.length_unit}"
        if plan.length_unit
        else say("distance {length}", length=tour.length)
    )
    parts = [
        where,
        say("{count} trips", count=tour.trips) if tour.trips > 1 else "",
        length if tour.length is not None else "",
        f"{say.text(starts)}\u2013{say.text(ends)}" if starts is not None else "",
    ]
    return " · ".join(filter(None, parts))


def _by_name(names: Iterable[str]) -> dict[str, list[str]]:
    """Headings that differ only in their unit go together."""
    groups = defaultdict(list)
    for heading in names:
        groups[halves(heading)[0]].append(heading)
    return groups


def _amounts(plan: Depiction, facts: Facts, names: Iterable[str] | None = None) -> str:
    told = ((facts.get(name), halves(name)[1]) for name in names or facts)
    return " · ".join(
        f"{plan.say.text(value)}\u00a0{unit}".rstrip("\u00a0") for value, unit in told if value is not None
    )


def _pairs(plan: Depiction, facts: Facts) -> Pairs:
    return [[bare, _amounts(plan, facts, names)] for bare, names in _by_name(stated(facts)).items()]


def _table(plan: Depiction, rows: list[Facts]) -> Json:
    """A column is [heading, units]. With several units, a cell has a figure for each, as in "180 / 0.5"."""

    def cell(row: Facts, names: list[str]) -> str:
        texts = [plan.say.text(row.get(name)) for name in names]
        return " / ".join(text or "0" for text in texts) if any(texts) else ""

    groups = _by_name(headings(rows))
    return {
        "columns": [[bare, [halves(name)[1] for name in names]] for bare, names in groups.items()],
        "rows": [[cell(row, names) for names in groups.values()] for row in rows],
    }


def _own(meta: Facts) -> Pairs:
    """Users' own figures are shown as they gave them: a postcode has no thousands."""
    return [[heading, str(value)] for heading, value in meta.items()]


def _legible(value: Any) -> Any:
    if isinstance(value, str):
        return value if value.isprintable() else legible(value)
    if isinstance(value, dict):
        return {key: _legible(each) for key, each in value.items()}
    return [*map(_legible, value)] if isinstance(value, list) else value

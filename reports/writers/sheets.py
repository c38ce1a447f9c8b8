"""A plan as rows: one table of all stops, and a workbook that adds a sheet for each driver."""

from ...support.cells import Cell, excel_csv_bytes, workbook_bytes
from ..depiction.depicter import percent, rounded, with_unit
from ..depiction.parts import Depiction, Facts, Tour, headings, stated

MOST_DRIVER_SHEETS = 100  # beyond that, nobody finds a tab, and the table of stops has it all


def csv_file(plan: Depiction) -> bytes:
    """It has no summary, so each row's note says what was ignored."""
    return excel_csv_bytes(_stop_rows(plan, *plan.ignored))


def workbook(plan: Depiction) -> bytes:
    say = plan.say
    summary: list[list[Cell]] = [[plan.title], [plan.headline], *_lines(plan.verdict), []]
    lists = {say("Broken rules"): plan.violations, say("Changes"): plan.changes}
    sheets = {
        say("Summary"): summary + _pairs(plan.highlights, plan.facts, plan.meta),
        **{title: _lines([title, *lines]) for title, lines in lists.items() if lines},
        say("Routes"): _grid([_tour_keys(plan, tour) | tour_facts(plan, tour) for tour in plan.tours]),
        say("Stops"): _stop_rows(plan),
        say("Not served"): _grid([{say("Stop"): each.label, say("Note"): each.lack} for each in plan.unserved]),
        **{table.title: _grid(table.rows) for table in plan.tables},
    }
    for tour in plan.tours if len(plan.tours) <= MOST_DRIVER_SHEETS else []:
        sheets[f"{tour.title} ({tour.number})" if tour.title in sheets else tour.title] = _driver_sheet(plan, tour)
    return workbook_bytes({title: rows for title, rows in sheets.items() if rows})


def tour_facts(plan: Depiction, tour: Tour) -> Facts:
    say = plan.say
    return {
        say("Stops"): len(tour.stops),
        with_unit(say("Load"), plan.load_unit): rounded(tour.load),
        with_unit(say("Capacity"), plan.load_unit): rounded(tour.capacity),
        say("Full (%)"): percent(tour.load / tour.capacity) if tour.capacity else None,
        **tour.facts,
    }


def order_labels(plan: Depiction, tour: Tour) -> list[Cell]:
    """What the first column of a driver's sheet says."""
    return [visit.order or (plan.say("Return") if row else plan.say("Start")) for row, visit in enumerate(tour.visits)]


def _driver_sheet(plan: Depiction, tour: Tour) -> list[list[Cell]]:
    say = plan.say
    rows = [
        {say("Order"): order, "id": visit.place, say("Name"): _name_of(plan, visit.place), **visit.facts}
        for order, visit in zip(order_labels(plan, tour), tour.visits, strict=True)
    ]
    warning = [plan.headline] if plan.status == "invalid" else []
    notes = [*warning, *plan.ignored, *tour.faults, *tour.changes, *(plan.advice if rows else [say("Not driven")])]
    return [
        *_with_meta(plan, rows, [visit.place for visit in tour.visits]),
        [],
        [tour.title],
        *([None, *pair] for pair in _pairs(tour_facts(plan, tour), tour.meta)),
        *_lines(notes),
    ]


def _tour_keys(plan: Depiction, tour: Tour) -> Facts:
    say = plan.say
    return {
        say("Route"): tour.number,
        say("Period"): tour.period,
        say("Vehicle"): tour.vehicle,
        say("From"): tour.origin,
    }


def _stop_rows(plan: Depiction, *notices: str) -> list[list[Cell]]:
    """A row for each delivery, and one for each stop that lacks something."""
    say, rows, ids = plan.say, [], []
    order, note = say("Order"), say("Note")
    for tour in plan.tours:
        keys, faults = _tour_keys(plan, tour), "; ".join([*tour.faults, *notices]) or None
        for visit in tour.deliveries:
            rows.append({**keys, order: visit.order, **_site(plan, visit.place), **visit.facts, note: faults})
            ids.append(visit.place)
    for place in plan.unserved:
        rows.append({**_site(plan, place.id), note: place.lack})
        ids.append(place.id)
    return _with_meta(plan, rows, ids) or [[say("Route"), order, "id"]]


def _name_of(plan: Depiction, id: str) -> str | None:
    return None if (label := plan.label_of(id)) == id else label


def _site(plan: Depiction, id: str) -> Facts:
    facts: Facts = {"id": id, plan.say("Name"): _name_of(plan, id)}
    if plan.basemap.kind == "schematic":
        return facts
    east, north = plan.basemap.positions.get(id, (None, None))
    return facts | ({"lat": north, "lon": east} if plan.basemap.kind == "earth" else {"x": east, "y": north})


def _with_meta(plan: Depiction, rows: list[Facts], ids: list[str]) -> list[list[Cell]]:
    """Users' own columns come last, and apart, since they may share a heading with ours."""
    metas = [plan.places[id].meta if id in plan.places else {} for id in ids]
    return [ours + theirs for ours, theirs in zip(_grid(rows), _grid(metas), strict=True)]


def _grid(rows: list[Facts]) -> list[list[Cell]]:
    names = headings(rows)
    return [[*names], *([row.get(name) for name in names] for row in rows)] if rows else []


def _lines(texts: list[str]) -> list[list[Cell]]:
    return [[text] for text in texts]


def _pairs(*groups: Facts) -> list[list[Cell]]:
    return [[heading, value] for facts in groups for heading, value in stated(facts).items()]

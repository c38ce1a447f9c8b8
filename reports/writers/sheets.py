"""A plan as rows: one table of all stops, and a workbook that adds a sheet for each driver."""

from ...support.cells import Cell, excel_csv_bytes, workbook_bytes
from ..depiction.language import decimals_of
from ..depiction.parts import Depiction, Facts, Tour, Visit, headings, stated

MOST_DRIVER_SHEETS = 100  # beyond that, nobody finds a tab, and the table of stops has it all


def csv_file(plan: Depiction) -> bytes:
    """It has no summary, so each row's note says if the plan is not valid, and what was ignored."""
    return excel_csv_bytes(_stop_rows(plan, *plan.warning, *plan.ignored))


def workbook(plan: Depiction) -> bytes:
    say = plan.say
    summary: list[list[Cell]] = [[plan.title], [plan.headline], *_lines(plan.verdict), []]
    summary += _pairs(_short(plan.highlights), _short(plan.facts), plan.meta)
    if plan.costs and len(plan.costs.parts) > 1:
        summary += [[], [plan.costs.heading], *_pairs({**plan.costs.parts}, {say("Total"): plan.costs.total})]
    lists = {say("Broken rules"): plan.violations, say("Changes"): plan.changes}
    sheets = {
        say("Summary"): summary,
        **{title: _lines([title, *lines]) for title, lines in lists.items() if lines},
        say("Routes"): _grid([_tour_keys(plan, tour) | _short(tour.facts) for tour in plan.tours]),
        say("Stops"): _stop_rows(plan),
        say("Loading"): _grid([row for tour in plan.tours for row in _loading_rows(plan, tour)]),
        say("Not served"): _grid([{say("Stop"): each.label, say("Note"): each.lack} for each in plan.unserved]),
        **{table.title: _grid([*map(_short, table.rows)]) for table in plan.tables},
        say("About the search"): _pairs({say("Figure"): say("Value")}, _short(plan.run)),
    }
    for tour in plan.tours if len(plan.tours) <= MOST_DRIVER_SHEETS else []:
        sheets[f"{tour.title} ({tour.number})" if tour.title in sheets else tour.title] = _driver_sheet(plan, tour)
    return workbook_bytes({title: rows for title, rows in sheets.items() if rows})


def _driver_sheet(plan: Depiction, tour: Tour) -> list[list[Cell]]:
    say = plan.say
    rows = [
        {
            say("Order"): plan.mark_of(visit),
            say("Stop"): plan.label_of(visit.place) or None,
            "id": visit.place if _name_of(plan, visit.place) else None,
            say("Address"): plan.whereabouts(visit.place) or None,
            **_visit_facts(plan, visit),
            say("Note"): visit.note or None,
        }
        for visit in tour.visits
    ]
    notes = [*plan.warning, *plan.ignored, *tour.faults, *tour.changes, *(plan.advice if rows else [say("Not driven")])]
    return [
        *_with_meta(plan, rows, [visit.place for visit in tour.visits]),
        [],
        [tour.title],
        *([None, *pair] for pair in _pairs(_short(tour.facts), tour.meta)),
        *_lines(notes),
    ]


def _visit_facts(plan: Depiction, visit: Visit) -> Facts:
    state = plan.say("already served") if visit.served else None
    return visit.facts | {plan.say("State"): state, plan.say("Streets to get there"): plan.directions(visit) or None}


def _loading_rows(plan: Depiction, tour: Tour) -> list[Facts]:
    say, trips = plan.say, tour.trips
    return [
        {
            **_tour_keys(plan, tour),
            say("From"): tour.visits[begun].place,
            say("Trip"): trip if trips > 1 else None,
            say("Load in this order"): turn,
            say("Stop"): plan.label_of(visit.place),
            say("Stop number"): visit.order,
            **visit.cargo,
        }
        for trip, begun, visits in tour.loading
        for turn, visit in enumerate(visits, start=1)
    ]


def _tour_keys(plan: Depiction, tour: Tour) -> Facts:
    say = plan.say
    return {
        say("Route"): tour.number,
        say("Period"): tour.period,
        say("Vehicle"): tour.name or tour.vehicle,
        say("From"): tour.origin,
    }


def _stop_rows(plan: Depiction, *notices: str) -> list[list[Cell]]:
    """A row for each delivery, reload and break, and one for each stop that lacks something."""
    say, rows, ids = plan.say, [], []
    order, note = say("Order"), say("Note")
    for tour in plan.tours:
        keys = _tour_keys(plan, tour)
        for visit in (visit for visit in tour.visits if visit.kind not in ("start", "end")):
            notes = "; ".join(filter(None, [visit.note, *tour.faults, *notices])) or None
            site = _site(plan, visit.place)
            rows.append({**keys, order: plan.mark_of(visit), **site, **_visit_facts(plan, visit), note: notes})
            ids.append(visit.place)
    for place in plan.places.values():
        if place.lack:
            rows.append({**_site(plan, place.id), note: "; ".join([place.lack, *notices])})
            ids.append(place.id)
    return _with_meta(plan, rows, ids) or [[say("Route"), order, "id"]]


def _name_of(plan: Depiction, id: str | None) -> str | None:
    return None if id is None or (label := plan.label_of(id)) == id else label


def _site(plan: Depiction, id: str | None) -> Facts:
    address = plan.places[id].address if id in plan.places else ""
    facts: Facts = {"id": id, plan.say("Name"): _name_of(plan, id), plan.say("Address"): address or None}
    if plan.basemap.kind == "schematic":
        return facts
    east, north = plan.basemap.positions.get(id or "", (None, None))
    return facts | ({"lat": north, "lon": east} if plan.basemap.kind == "earth" else {"x": east, "y": north})


def _with_meta(plan: Depiction, rows: list[Facts], ids: list[str | None]) -> list[list[Cell]]:
    """Users' own columns come last, and apart, since they may share a heading with ours."""
    metas = [plan.places[id].meta if id in plan.places else {} for id in ids]
    return [ours + theirs for ours, theirs in zip(_grid(rows), _grid(metas), strict=True)]


def _short(facts: Facts) -> Facts:
    """With the digits that the page shows."""
    return {name: round(each, decimals_of(each)) if isinstance(each, float) else each for name, each in facts.items()}


def _grid(rows: list[Facts]) -> list[list[Cell]]:
    names = headings(rows)
    return [[*names], *([row.get(name) for name in names] for row in rows)] if rows else []


def _lines(texts: list[str]) -> list[list[Cell]]:
    return [[text] for text in texts]


def _pairs(*groups: Facts) -> list[list[Cell]]:
    return [[heading, value] for facts in groups for heading, value in stated(facts).items()]

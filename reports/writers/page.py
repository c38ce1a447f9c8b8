"""A plan as one page that needs no network: a map, the routes, and a sheet to print for each driver."""

from pathlib import Path
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from ... import __version__
from ...instances.instance import Json
from ...support.cells import legible
from ...support.numbers import Floats
from ..depiction.parts import Depiction, Place, Tour, Visit, headings, stated
from ..templating import render
from .chart import convergence_chart
from .sheets import order_labels, tour_facts

_FOLDER = Path(__file__).parent
_SCRIPTS = ("tiles.js", "painter.js", "viewport.js", "page.js")
_GRID = 1_000_000  # positions are whole numbers, with so many to the width of what the plan covers


def page(plan: Depiction) -> bytes:
    def own(name: str) -> Markup:
        return Markup((_FOLDER / name).read_text(encoding="utf-8"))

    text = render(
        _FOLDER / "page.html",
        plan=plan,
        say=plan.say,
        chart=convergence_chart(plan.convergence),
        version=__version__,
        style=own("page.css"),
        script=Markup("\n").join(map(own, _SCRIPTS)),
        scene=htmlsafe_json_dumps(_scene(plan), ensure_ascii=False, separators=(",", ":"), allow_nan=False),
        headings=headings,
        stated=stated,
        order_labels=order_labels,
        tour_facts=tour_facts,
        outline=_outline,
        remark_on=_remark_on,
        legend=_legend,
        string=str,
    )
    return text.encode()


def _outline(plan: Depiction, tour: Tour) -> str:
    say, stops = plan.say, tour.stops
    where = plan.label_of(stops[0]) if len(stops) == 1 else say("{count} stops", count=len(stops))
    length = f" · {say.text(tour.length)} {plan.length_unit}" if tour.length is not None else ""
    return f"{plan.label_of(tour.origin)} → {where}{length}"


def _remark_on(plan: Depiction, visit: Visit) -> str:
    """Under a stop's name: its id, by which changes refer to it, and its own columns, such as an address."""
    if not visit.order or (place := plan.places.get(visit.place)) is None:
        return ""
    return " · ".join([*[place.id] * (place.label != place.id), *(f"{key}: {own}" for key, own in place.meta.items())])


def _legend(plan: Depiction) -> dict[str, Place]:
    examples = {(place.role, place.state): place for place in plan.places.values()}
    return {plan.kind_of(place): place for place in examples.values()}


def _scene(plan: Depiction) -> Json:
    """What the map draws. y runs down, as on a screen."""
    basemap = plan.basemap
    sites = basemap.project([basemap.positions[place] for place in plan.places])
    routes = basemap.project_lines([tour.line for tour in plan.tours])
    covered = np.concatenate([sites, *routes])
    middle, span = (covered.min(axis=0) + covered.max(axis=0)) / 2, float(np.ptp(covered, axis=0).max())
    unit = (span or (1e-5 if basemap.kind == "earth" else 1.0)) / _GRID

    def on_grid(points: Floats) -> Any:
        return np.rint((points - middle) / (unit, -unit)).astype(np.int64).ravel().tolist()

    def roads(named: list[Any]) -> list[Any]:
        lines = basemap.project_lines([line for _, line in named])
        return [[legible(name), on_grid(line)] for (name, _), line in zip(named, lines, strict=True) if len(line)]

    at, number_of = on_grid(sites), {place: number for number, place in enumerate(plan.places)}
    return {
        # Where the grid's origin is among the tiles of a base map, whose world is 1 wide
        "world": {"x": 0.5 + middle[0], "y": 0.5 - middle[1], "unit": unit} if basemap.kind == "earth" else None,
        "roads": roads(basemap.roads),
        "closures": roads(basemap.closures),
        "places": [
            {
                "x": at[2 * number],
                "y": at[2 * number + 1],
                "label": legible(place.label),
                "role": place.role,
                "state": place.state,
                "lack": legible(place.lack),
                "facts": _details(plan, place),
            }
            for number, place in enumerate(plan.places.values())
        ],
        "tours": [
            {
                "number": tour.number,
                "colour": tour.colour,
                "period": tour.period if tour.period in plan.periods else None,
                "first_echelon": tour.first_echelon,
                "origin": number_of.get(tour.origin),
                "stops": [number_of.get(stop) for stop in tour.stops],
                "line": on_grid(line),
            }
            for tour, line in zip(plan.tours, routes, strict=True)
        ],
    }


def _details(plan: Depiction, place: Place) -> list[list[str]]:
    """Users' own figures are shown as they gave them: a postcode has no thousands."""
    facts = stated({"id": place.id if place.label != place.id else None} | place.facts)
    pairs = [*((heading, plan.say.text(value)) for heading, value in facts.items()), *place.meta.items()]
    return [[legible(heading), legible(str(value))] for heading, value in pairs]

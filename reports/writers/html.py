"""A plan as one page that needs no network: a map, a timeline, the routes, a view for drivers, and sheets to print."""

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from ... import __version__
from ..depiction.parts import Depiction
from ..templating import render
from .chart import convergence_chart
from .page_data import FOLDER, page_data
from .tiles import OPENSTREETMAP, TileServer

MOST_IN_PLAIN = 2000  # sites, for the tables that stand in where no script runs

_SHARED = ("plan", "viewport", "tiles", "painter", "search", "map", "timeline", "cards", "sheets", "driver")
_OFFERED = "PlanMap, Timeline, RouteCards, Sheets, DriverView, element, fill, named, coloured, pairs"


def shared_script() -> str:
    """The parts that any page can mount, as members of the global `Routeproof`. docs/extending.md describes them."""
    scripts = "\n".join(_own(f"{name}.js") for name in _SHARED)
    return f'const Routeproof = (() => {{\n"use strict";\n{scripts}\nreturn {{ {_OFFERED} }};\n}})();\n'


def shared_style() -> str:
    """It styles those parts alone."""
    return "\n".join(_own(f"{name}.css") for name in ("parts", "sheets", "driver"))


def page(plan: Depiction, tiles: TileServer | None = OPENSTREETMAP) -> bytes:
    data = page_data(plan, tiles)
    text = render(
        FOLDER / "page.html",
        plan=data,
        say=plan.say,
        tiles=tiles if data["tiles"] else None,
        chart=convergence_chart(plan.convergence),
        most_in_plain=MOST_IN_PLAIN,
        version=__version__,
        style=Markup(shared_style() + _own("page.css")),
        script=Markup(shared_script() + _own("page.js")),
        data=Markup(htmlsafe_json_dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False)),
    )
    return text.encode(errors="backslashreplace")  # an id may hold half a surrogate pair, which JSON reads back


def _own(name: str) -> str:
    return (FOLDER / name).read_text(encoding="utf-8")

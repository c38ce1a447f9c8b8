"""A plan as a still picture, with a panel for each period."""

import io
import math
import textwrap
import warnings
from typing import Any

import matplotlib
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...support.cells import legible
from ..depiction.parts import Depiction, Place, Tour

MOST_PANELS, MOST_NUMBERED, MOST_NAMED, MOST_IN_LEGEND, MOST_SPOKES, LONGEST_NAME = 12, 150, 40, 24, 40, 32

_INK, _MUTED, _ROAD, _WRONG = "#1c2733", "#5d6b79", "#d5dae0", "#d11f2f"
_PLATE = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}  # behind a name
_NAME = {"textcoords": "offset points", "ha": "center", "size": 8, "color": _INK, "zorder": 7, "bbox": _PLATE}
_MARKERS = {"depot": "s", "centre": "D"}
_SETTINGS: Any = {
    "text.parse_math": False,  # a name with dollar signs is no formula
    "text.usetex": False,
    "svg.fonttype": "none",  # text stays text, in the reader's own fonts
    "svg.hashsalt": "routeproof",
    "font.size": 9,
}


def picture(plan: Depiction, image_format: str) -> bytes:
    content = io.BytesIO()
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box in its place is no reason to alarm
        _figure(plan).savefig(content, format=image_format, dpi=130, metadata={"Date": None})
    return content.getvalue()


def draw_on(axes: Any, plan: Depiction, period: int) -> None:
    """One period on someone else's axes, which keep their fonts."""
    with matplotlib.rc_context({key: value for key, value in _SETTINGS.items() if key.startswith("text.")}):
        _draw(axes, plan, [tour for tour in plan.tours if tour.line and tour.period in (None, period)])
        if plan.warning:
            axes.set_title(plan.headline, color=_WRONG)
    if len(axes.get_shared_x_axes().get_siblings(axes)) > 1 or len(axes.get_shared_y_axes().get_siblings(axes)) > 1:
        axes.set_adjustable("box")  # shared limits cannot give way


def _figure(plan: Depiction) -> Figure:
    say, periods = plan.say, plan.periods[:MOST_PANELS]
    columns = math.ceil(math.sqrt(len(periods) or 1))
    rows = math.ceil((len(periods) or 1) / columns)
    width, height = (11.0, 8.0) if columns == 1 else (7.5 * columns, 5 * rows + 1.4)
    figure = Figure(figsize=(width, height))
    grid = figure.add_gridspec(
        rows, columns, left=0.01, right=0.99, bottom=0.4 / height, top=1 - 1.1 / height, wspace=0
    )
    for panel, period in enumerate(periods or [0]):
        axes = figure.add_subplot(grid[panel].subgridspec(1, 2, width_ratios=(3.2, 1), wspace=0)[0])
        _draw(axes, plan, [tour for tour in plan.tours if tour.line and (not period or tour.period == period)])
        if period:
            axes.set_title(say("Period {period}", period=period), color=_INK, pad=0)
    figures = legible("   ".join(f"{heading}: {say.text(value)}" for heading, value in plan.highlights.items()))
    summary = textwrap.fill(legible(f"{plan.headline}. {' '.join(plan.verdict)}"), 150, max_lines=2)
    cut = say("Only the first {count} periods are shown.", count=MOST_PANELS) if periods != plan.periods else ""
    figure.text(0.02, 1 - 0.35 / height, _short(plan.title, 70), size=15, weight="bold", color=_INK)
    figure.text(0.02, 1 - 0.6 / height, figures, size=10, color=_INK)
    figure.text(0.02, 1 - 0.7 / height, summary, va="top", color=_WRONG if plan.warning else _MUTED)
    figure.text(0.02, 0.15 / height, f"{plan.caption} {cut}".strip(), color=_MUTED)
    return figure


def _draw(axes: Any, plan: Depiction, tours: list[Tour]) -> None:
    basemap, crowded = plan.basemap, len(plan.places) > MOST_NUMBERED
    roads, closures = (basemap.project_lines([line for _, line in each]) for each in (basemap.roads, basemap.closures))
    axes.add_collection(LineCollection(roads, colors=_ROAD, linewidths=0.9, zorder=0), autolim=False)
    axes.add_collection(
        LineCollection(closures, colors=_WRONG, linewidths=2.5, linestyles=":", zorder=3), autolim=False
    )
    widths = [(0.6 if crowded else 1.6) * (2 if tour.first_echelon else 1) for tour in tours]
    lines = basemap.project_lines([tour.line for tour in tours])
    colours = [tour.colour for tour in tours]
    if len(tours) > MOST_SPOKES and not roads:  # so many straight legs to and from the depot would hide all else
        axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.4, alpha=0.15, zorder=1))
        lines = [line if tour.first_echelon else line[1:-1] for tour, line in zip(tours, lines, strict=True)]
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=widths, zorder=2))
    at = dict(zip(basemap.positions, basemap.project(list(basemap.positions.values())).tolist(), strict=True))
    _draw_stops(axes, plan, tours, at, crowded)
    handles = [*_route_keys(plan, tours), *_draw_marks(axes, plan, at)]
    if closures:
        handles.append(Line2D([], [], color=_WRONG, linewidth=2.5, linestyle=":", label=plan.say("Closed road")))
    named = [place for place in plan.places.values() if len(plan.places) <= MOST_NAMED or place.role != "stop"]
    for place in named[:MOST_NAMED]:
        axes.annotate(_short(place.label, LONGEST_NAME), at[place.id], (0, 8), **_NAME)
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    axes.set_axis_off()


def _draw_stops(axes: Any, plan: Depiction, tours: list[Tour], at: dict[str, Any], crowded: bool) -> None:
    stops = {
        stop: (order, tour.colour)
        for tour in tours
        for order, stop in enumerate(tour.stops, start=1)
        if stop in at and plan.places[stop].role == "stop"
    }
    if idle := [at[id] for id, place in plan.places.items() if place.state == "served" and id not in stops]:
        axes.scatter(*zip(*idle, strict=True), s=6 if crowded else 20, c=_MUTED, linewidths=0, zorder=4)
    if stops:
        size = max(2, 6000 / len(stops)) if crowded else 130
        colours = [colour for _, colour in stops.values()]
        axes.scatter(
            *zip(*map(at.__getitem__, stops), strict=True), s=min(size, 130), c=colours, linewidths=0, zorder=4
        )
    for stop, (order, _) in {}.items() if crowded else stops.items():
        axes.text(*at[stop], str(order), ha="center", va="center_baseline", size=6.5, color="white", zorder=5)


def _draw_marks(axes: Any, plan: Depiction, at: dict[str, Any]) -> list[Any]:
    """Facilities and unserved stops. Gives what the legend must show of them."""
    groups: dict[str, list[Place]] = {}
    for place in plan.places.values():
        if place.state != "served":
            groups.setdefault(plan.kind_of(place), []).append(place)
    handles = []
    for label, places in groups.items():
        role, state = places[0].role, places[0].state
        face, edge = {"open": (_INK, "white"), "closed": ("white", _MUTED), "skipped": ("white", _MUTED)}.get(
            state, (_WRONG, "white")
        )
        points = zip(*(at[place.id] for place in places), strict=True)
        size = 90 if len(places) <= MOST_NUMBERED else 20
        handles.append(
            axes.scatter(*points, size, face, marker=_MARKERS.get(role, "X"), ec=edge, zorder=6, label=label)
        )
    return handles


def _route_keys(plan: Depiction, tours: list[Tour]) -> list[Any]:
    def label(tour: Tour) -> str:
        loads = [_short(plan.gauge_text(gauge), 24) for gauge in tour.gauges[: 1 if len(tours) > 8 else 3]]
        return ": ".join(filter(None, [_short(tour.title, 24), "\n".join(loads)]))

    keys = [Line2D([], [], color=tour.colour, linewidth=2, label=label(tour)) for tour in tours[:MOST_IN_LEGEND]]
    if hidden := len(tours) - len(keys):
        keys.append(Line2D([], [], linewidth=0, label=plan.say("and {count} more", count=hidden)))
    return keys


def _short(text: str, length: int) -> str:
    text = legible(text)
    return text if len(text) <= length else text[: length - 1] + "…"

"""A plan for a navigation app or device, in GPX 1.1: each vehicle's stops, and a track along its streets."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from ... import __version__
from ...support.cells import legible
from ..depiction.basemap import Point
from ..depiction.parts import Depiction, Tour, Visit, stated

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def gpx(plan: Depiction) -> bytes:
    root = Element("gpx", version="1.1", creator=f"routeproof {__version__}", xmlns=_NAMESPACE)
    _described(SubElement(root, "metadata"), name=plan.title, desc=" ".join([f"{plan.headline}.", *plan.verdict]))
    for place in plan.places.values():
        point = _point(root, "wpt", plan.basemap.positions[place.id])
        _described(point, name=place.label, cmt=place.address, desc=place.lack, type=plan.kind_of(place))
    tours = [tour for tour in plan.tours if tour.line]
    for tour in tours:
        route = _tour(root, "rte", plan, tour)
        for visit in tour.visits:
            if visit.place in plan.places:
                point = _point(route, "rtept", plan.basemap.positions[visit.place])
                name = f"{plan.mark_of(visit)}: {plan.label_of(visit.place)}"
                _described(point, name=name, cmt=plan.places[visit.place].address, desc=_tasks(plan, visit))
    for tour in tours if plan.basemap.streets else []:  # a straight line is no track to follow
        segment = SubElement(_tour(root, "trk", plan, tour), "trkseg")
        for position in tour.line:
            _point(segment, "trkpt", position)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _tour(root: Element, tag: str, plan: Depiction, tour: Tour) -> Element:
    element = SubElement(root, tag)
    period = f" ({plan.say('Period {period}', period=tour.period)})" if plan.periods else ""
    _described(element, name=tour.title + period, desc="; ".join(tour.faults), number=str(tour.number))
    return element


def _tasks(plan: Depiction, visit: Visit) -> str:
    facts = (f"{heading}: {plan.say.text(value)}" for heading, value in stated(visit.facts).items())
    return "; ".join(filter(None, [visit.note, *facts]))


def _point(parent: Element, tag: str, position: Point) -> Element:
    east, north = position
    east = (round(east, 7) + 180) % 360 - 180  # the schema has no 180 east
    return SubElement(parent, tag, lat=f"{north:.7f}", lon=f"{east:.7f}")


def _described(element: Element, **texts: str) -> None:
    """The schema fixes their order."""
    for tag, text in texts.items():
        if text:
            SubElement(element, tag).text = legible(text)

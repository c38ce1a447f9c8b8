"""What the outputs say of a real fleet, and what a driver needs of every problem."""

import csv
import datetime
import json
import math
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from random import Random
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook
from vrp_samples import line, mixed_vrp_json, random_plan

import routeproof
from routeproof.reports.depiction.costs import costs_of
from routeproof.reports.depiction.language import Language
from routeproof.reports.files import Report
from routeproof.reports.fleet import vehicle_names
from routeproof.reports.summary import summary
from routeproof.reports.writers.page_data import page_data
from routeproof.reports.writers.tiles import tile_server
from routeproof.support.cells import legible

from output_samples import AWKWARD_NAMES, PROBLEMS, costly, fleet_day, on_earth, report_of, sample, written
from samples import ROOT
from street_samples import both_ways, ends, lane, saved

GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture(scope="module")
def day():
    report = report_of(*fleet_day())
    assert report.result.status == "feasible"
    return report


def rows_of(sheet):
    headings, *rows = sheet.values
    return [{name: cell for name, cell in zip(headings, row, strict=True) if cell is not None} for row in rows]


def test_the_terminal_tells_each_vehicles_day(day):
    text = " ".join(summary(day.instance, day.result, []).split())
    assert "Van 90 kg, 2 pallets" in text
    assert "08:00-10:50" in text
    assert "home > a > b (wait 25 min) > [break at 09:25] > home (reload) > c > home" in text
    assert "Ana's bike 3 kg, 0 pallets" in text
    assert " surgery > d > e 6 customers on 2 routes." in text
    assert "f needs crane, and no vehicle has that skill back door is in group doors, of which d is served" in text


def test_a_shipment_that_is_named_after_its_ends_does_not_repeat_them():
    ends = {"Bakery": "Shelter", "Bakery (Bakery to Shelter 2)": "Shelter (Bakery to Shelter 2)"}  # as a table has them
    shipments = [{"from": origin, "to": destination, "amount": 1} for origin, destination in ends.items()]
    shipments[1]["id"] = "Bakery to Shelter 2"
    stops = [*ends, *ends.values()]
    data = line([{"id": id, "demand": 0} for id in stops], [{"id": "van", "capacity": 5}], shipments=shipments)
    report = report_of(routeproof.read(data), {"routes": [{"vehicle": "van", "stops": stops}]})
    notes = [visit.note for visit in report.depiction.tours[0].visits[1:-1]]
    assert notes == ["Shipment: for Shelter"] * 2 + ["Shipment: from Bakery"] * 2


def test_a_workbook_has_clock_times_units_and_the_order_of_loading(day, tmp_path):
    book = load_workbook(written(day, tmp_path / "plan.xlsx"))
    assert book.sheetnames[:-2] == ["Summary", "Routes", "Stops", "Loading", "Not served", "About the search"]
    van, bike = rows_of(book["Van"])[:7], rows_of(book["Ana s bike"])[:5]
    assert [row["Order"] for row in van] == ["Start", 1, 2, "Break", "Reload", 3, "End"]
    assert [row.get("Aboard (kg)") for row in van] == [90, 30, 5, None, 80, 0, None]
    wanted = {"Arrival": datetime.time(8, 35), "Wait (min)": 25, "Deliver (kg)": 30, "Collect (kg)": 5}
    assert van[2].items() >= (wanted | {"Address": "4.68000, -74.04000"}).items()
    assert (van[1]["Address"], van[3]["Note"]) == ("1 Mill Lane", "Rest for 30 min")
    notes = ["At the first stop", "Shipment: blood, for Lab", None, "Shipment: blood, from surgery", "At the last stop"]
    assert [row.get("Note") for row in bike] == notes
    assert (bike[1]["Collect (kg)"], bike[3]["Deliver (kg)"]) == (3, 3)
    loading = [(row["Trip"], row["Load in this order"], row["Stop"]) for row in rows_of(book["Loading"])]
    assert loading == [(1, 1, "b"), (1, 2, "a"), (2, 1, "c")]
    assert rows_of(book["Not served"]) == [
        {"Stop": "Mill school", "Note": "Needs crane, and no vehicle has that skill"}
    ]


def test_a_frame_and_a_notebook_have_reloads_breaks_and_what_is_left_out(day):
    frame = day.result.to_frame()
    assert list(frame["type"]) == ["stop", "stop", "break", "reload", *["stop"] * 4, "left out", "left out"]
    assert frame.loc[1, ["id", "order", "wait", "load_kg"]].tolist() == ["b", 2, 25, 5]
    assert "<th>load_pallets</th>" in day.result._repr_html_()
    assert "f needs crane" in day.result._repr_html_()
    assert report_of(fleet_day()[0], None).result.to_frame().empty


def test_vehicles_of_one_type_get_names_that_no_other_has():
    instance = routeproof.read(line([{}], [{"id": "van"}, {"id": "van #1"}]))
    routes = [{"vehicle": name} for name in ("van", "van #1", "van")]
    assert vehicle_names(instance, routes) == ["van #2", "van #1", "van #3"]


@pytest.mark.parametrize("options", [{}, {"allow_unserved": True}])
def test_any_plan_of_any_fleet_is_depicted_and_its_timeline_is_its_shift(options):
    timed = 0
    for seed in range(40):
        data = mixed_vrp_json(seed)
        report = report_of(data, random_plan(data, seed), **options)
        plan, result = report.depiction, report.result
        json.dumps(page_data(plan), allow_nan=False)
        assert summary(report.instance, result, [])
        assert plan.costs is None or "Other" not in plan.costs.parts
        for tour, route in zip(plan.tours, result.plan["routes"], strict=True):
            assert all(one.ends <= other.begins + 1e-9 for one, other in pairwise(tour.spans))
            if tour.spans and not tour.faults:
                first, last = (row for row, visit in enumerate(tour.visits) if visit.kind in ("start", "end"))
                shift = sum(span.ends - span.begins for span in tour.spans if first < span.visit <= last)
                assert shift == pytest.approx(route["shift"])
                timed += 1
    assert timed > 20


def test_a_vroom_request_counts_seconds():
    job = {"id": 1, "location_index": 1, "service": 300, "time_windows": [[1_700_038_800, 1_700_040_000]]}
    request = {"vehicles": [{"id": 7, "start_index": 0}], "jobs": [job], "matrix": [[0, 600], [600, 0]]}
    (tour,) = report_of(request, {"routes": [{"stops": ["job 1"]}]}).depiction.tours
    assert [tour.facts[name] for name in ("Starts", "Shift (min)")] == [datetime.time(8, 50), 15]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_parts_of_the_cost_are_all_named(problem):
    report = report_of(*costly(problem))
    parts = report.depiction.costs.parts
    assert "Other" not in parts
    assert math.fsum(parts.values()) == pytest.approx(report.result.objective, abs=0.005)
    assert problem in ("lrp2e", "relief") or parts["Vehicles"] in (10, 10.01)


def test_parts_add_up_as_they_are_shown():
    rng, say = Random(0), Language("en")
    for _ in range(500):
        parts = {str(name): rng.uniform(-0.2, 1) * 10 ** rng.randint(-4, 9) for name in range(rng.randint(1, 6))}
        costs = costs_of("Cost", parts, total := math.fsum(parts.values()), say)
        *shown, whole = (
            Decimal(say.fixed(each, costs.decimals).replace(",", "")) for each in (*costs.parts.values(), costs.total)
        )
        assert sum(shown) == whole == Decimal(say.text(total).replace(",", ""))
    assert costs_of("Cost", {"Driving": 4}, 6.5, say).parts == {"Driving": 4, "Other": 2.5}


def test_a_proven_optimum_shows_no_gap():
    report = report_of(*sample("lrp"))
    result = replace(report.result, status="optimal", bound=48 - 1e-6, gap=2e-8)
    assert Report(report.instance, result).depiction.run.items() >= {"Gap (%)": 0, "Proven bound": 48}.items()
    assert " 0.00%" in summary(report.instance, result, [])
    assert "gap 0%" in repr(result)


def test_the_loads_of_a_depot_its_routes_and_their_stops_agree_and_times_are_by_the_clock():
    routes = [{"depot": "D1", "stops": ["c7", "c12", "c1", "c8"]}, {"depot": "D1", "stops": ["c2", "c9", "c5", "c4"]}]
    plan = report_of(ROOT / "instances" / "examples" / "lrp.json", {"routes": routes}).depiction
    delivered = sum(visit.facts["Deliver"] for tour in plan.tours for visit in tour.deliveries)
    assert plan.places["D1"].facts["Load"] == plan.highlights["Total load"] == pytest.approx(delivered)
    assert plan.tours[0].visits[1].facts["Closes"] == datetime.time(16, 30)
    assert any(each.endswith("its window closes at 11:30") for each in plan.violations)


@pytest.mark.parametrize("window", [[0, 700], [8, 17], [30_000, 50_000]])
def test_times_of_no_known_unit_are_not_shown_by_the_clock(window):
    instance, plan = sample("cvrp")
    instance["customers"][0]["window"] = window
    depiction = report_of(instance | {"travel_time": [[1] * 7] * 7}, plan).depiction
    assert depiction.places["a"].facts["Closes"] == window[1]
    assert "which is not known" in depiction.advice[-1]


def test_a_vehicle_that_may_refill_has_one_load():
    tour = report_of(*sample("vrpsd")).depiction.tours[0]
    assert (tour.facts["Load"], tour.visits[0].facts["Load left"], tour.facts["Mean demand"]) == (10, 10, 9)


def test_sheets_and_tracks_follow_the_streets(tmp_path):
    streets = [*both_ways("0", "1", name="High Street", length=100), *both_ways("1", "2", name="Low Road", length=100)]
    instance = ends(address="2 Low Road")
    report = report_of(instance, [[1]], roads=saved(lane(*streets), tmp_path))
    with written(report, tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["Address"], row["Streets to get there"]) == ("2 Low Road", "High Street → Low Road")
    assert page_data(report.depiction)["tours"][0]["steps"][-1]["streets"] == "Low Road → High Street"
    assert len(ElementTree.parse(written(report, tmp_path / "plan.gpx")).findall("trk/trkseg/trkpt", GPX)) == 5


def test_gpx_has_a_route_for_each_vehicle_and_names_stay_text(tmp_path):
    root = ElementTree.parse(written(report_of(*fleet_day(AWKWARD_NAMES)), tmp_path / "plan.gpx")).getroot()
    assert [each.tag.rpartition("}")[2] for each in root] == ["metadata", *["wpt"] * 9, "rte", "rte"]
    van, bike = root.findall("rte", GPX)
    a, b, c = map(legible, AWKWARD_NAMES[:3])
    names = ["Start: home", f"1: {a}", f"2: {b}", "Reload: home", f"3: {c}", "End: home"]
    assert [each.text for each in van.findall("rtept/name", GPX)] == names
    assert van.findall("rtept", GPX)[1].attrib == {"lat": "4.6400000", "lon": "-74.0700000"}
    assert (bike.findtext("name", namespaces=GPX), len(bike.findall("rtept", GPX))) == ("Ana's bike", 3)


def test_geojson_has_open_routes_and_named_loads(day, tmp_path):
    van, bike, *places = json.loads(written(day, tmp_path / "plan.geojson").read_text())["features"]
    assert van["properties"]["load"] == {"kg": 90, "pallets": 2}
    assert [step["type"] for step in van["properties"]["schedule"]][3:5] == ["break", "reload"]
    assert ("depot" in bike["properties"], len(bike["geometry"]["coordinates"])) == (False, 3)
    assert [each["properties"]["state"] for each in places[6:8]] == ["unserved", "skipped"]


@pytest.mark.parametrize(
    ("east", "pieces"),
    [
        (-179, [[[179, 0], [180, 1]], [[-180, 1], [-179, 2], [-180, 1]], [[180, 1], [179, 0]]]),
        (-180, [[[179, 0], [180, 2]], [[180, 2], [179, 0]]]),
    ],
)
def test_geojson_is_cut_at_the_antimeridian(east, pieces, tmp_path):
    sites = {
        "depots": [{"id": "a", "lat": 0, "lon": 179}],
        "customers": [{"id": "b", "lat": 2, "lon": east, "demand": 1}],
    }
    report = report_of(sample("cvrp")[0] | sites, [[1]])
    geometry = json.loads(written(report, tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]
    assert geometry == {"type": "MultiLineString", "coordinates": pieces}


def test_a_page_may_reach_its_tile_server_alone(tmp_path):
    instance, plan = sample("cvrp")
    instance = on_earth(instance)
    result = report_of(instance, plan).result
    for tiles, policy in (("none", 'data:"'), ("http://127.0.0.1:81/{z}/{x}/{y}", "; connect-src http://127.0.0.1:81")):
        routeproof.write(tmp_path / "plan.html", instance, result, tiles=tiles)
        page = (tmp_path / "plan.html").read_text(encoding="utf-8")
        assert policy in page
        assert "tile.openstreetmap" not in page
    assert page_data(report_of(*sample("cvrp")).depiction)["tiles"] is None
    for bad in (
        "http://127.0.0.1/{z}/{x}",
        "http://{s}/{z}/{x}/{y}",
        "http://127.0.0.1;x/{z}/{x}/{y}",
        "tiles/{z}",
        "",
    ):
        with pytest.raises(routeproof.InputError, match="--tiles takes"):
            tile_server(bad)


def test_a_day_that_was_planned_again_tells_each_driver_by_name(day):
    stranded = {"now": "8:45", "served": ["a"], "without_truck": [1], "allow_unserved": True}
    result = routeproof.repair(day.instance, day.result, time_limit=0.3, threads=1, **stranded)
    instance = routeproof.read(day.instance, **result.options)
    van = Report(instance, result, "es").depiction.tours[0]
    assert [(visit.place, visit.served) for visit in van.deliveries] == [("a", True)]
    assert any(each.startswith("la ruta 1 (Van) queda detenida en a con 30 kg") for each in van.changes)
    assert "08:00-08:25" in summary(instance, result, [])

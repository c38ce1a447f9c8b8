"""What the files for people hold."""

import csv
import datetime
import json
import math
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from openpyxl import load_workbook

import routeproof
from routeproof.commands.delivery import deliver
from routeproof.instances.catalogue import EXAMPLES
from routeproof.instances.catalogue import PROBLEMS as CATALOGUE
from routeproof.reports.depiction.depicters import DEPICTERS
from routeproof.reports.files import Report
from routeproof.reports.writers.chart import convergence_chart
from routeproof.support.cells import legible

from output_samples import AWKWARD_NAMES, PROBLEMS, on_earth, report_of, sample, written
from running import CLI, cli
from street_samples import BLOCK, saved, stops_in, town

EXTENSIONS = (".html", ".xlsx", ".csv", ".svg")


def rows_in(report, folder):
    with written(report, folder / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def column(tour, heading):
    return [visit.facts.get(heading) for visit in tour.visits]


def files_of(folder, instance, plan):
    for name, data in (("instance", instance), ("given", plan)):
        (folder / f"{name}.json").write_text(json.dumps(data))
    return folder / "instance.json", folder / "given.json"


def test_every_problem_is_depicted():
    assert set(DEPICTERS) == set(CATALOGUE) == set(PROBLEMS)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_awkward_names_stay_text_in_every_file(problem, tmp_path):
    report = report_of(*sample(problem, AWKWARD_NAMES))
    assert report.result.status == "feasible"
    page = written(report, tmp_path / "plan.html").read_text(encoding="utf-8")
    assert page.count("<script") == page.count("</script") == 2
    assert "<!--" not in page
    names = set(map(legible, AWKWARD_NAMES))
    assert {row["id"] for row in rows_in(report, tmp_path)} - {"home"} == names - {"=1+1"} | {"'=1+1"}
    cells = [cell for sheet in load_workbook(written(report, tmp_path / "a.xlsx")) for row in sheet for cell in row]
    assert names <= {cell.value for cell in cells}
    assert all(cell.data_type in "sn" for cell in cells)
    picture = ElementTree.parse(written(report, tmp_path / "plan.svg"))
    assert names <= set(picture.getroot().itertext())
    assert not picture.findall(".//{*}script")


def test_a_picture_takes_any_name(tmp_path):
    assert written(report_of(*sample("cvrp", AWKWARD_NAMES)), tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_sheet_counts_the_load_down():
    tour = report_of(*sample("cvrp")).depiction.tours[0]
    assert [visit.place for visit in tour.visits] == ["home", "a", "b", "c", "home"]
    assert column(tour, "Deliver") == [None, 2, 3, 4, None]
    assert column(tour, "Load left") == [9, 7, 4, 0, None]
    assert column(tour, "Leg") == [None, 5, 5, 6, 8]


def test_a_sheet_gives_clock_times_between_latitudes(tmp_path):
    instance, plan = sample("cvrp")
    instance = on_earth(instance) | {"travel_time": [[10] * 7] * 7}
    instance["customers"][0] |= {"window": [480, 540], "service": 15}
    instance["customers"][2] |= {"window": [1500, 1600]}
    report = report_of(instance, plan)
    arrivals = [datetime.time(7, 50), datetime.time(8), datetime.time(8, 25), "01:00 (+1)", "01:10 (+1)"]
    assert column(report.depiction.tours[0], "Arrival") == arrivals
    assert rows_in(report, tmp_path)[0].items() >= {"Arrival": "08:00", "Closes": "09:00", "phone": "5551234"}.items()


@pytest.mark.parametrize(("header", "unit"), [("Kits", "kits"), ("Demand (kg)", "kg")])
def test_a_sheet_keeps_the_units_of_a_table(header, unit, tmp_path):
    (tmp_path / "stops.csv").write_text(f"name,x,y,{header},opens,closes\nhome,0,0,,,\na,3,4,7,8:30,9:00\n")
    (row,) = rows_in(report_of(tmp_path / "stops.csv", [[1]], capacity=9), tmp_path)
    assert (row[f"Deliver ({unit})"], row["Arrival"]) == ("7", "08:30")


def test_a_sheet_gives_each_refill_threshold():
    report = report_of(*sample("vrpsd"))
    thresholds = report.result.plan["routes"][0]["refill_below"]
    assert any(thresholds)
    rules = [f"below {threshold}" if threshold else None for threshold in thresholds]
    assert column(report.depiction.tours[0], "Refill if load is") == [None, *rules, None]


def test_a_centre_receives_what_its_customers_need_in_each_period():
    depiction = report_of(*sample("lrp2e")).depiction
    assert [(tour.period, column(tour, "Deliver")[1]) for tour in depiction.tours if tour.first_echelon] == [
        (1, 18),
        (2, 6),
    ]
    assert depiction.highlights["Total load"] == 24
    assert [depiction.places[site].state for site in ("plant", "home", "spare")] == ["open", "open", "closed"]


def test_a_fault_goes_to_its_own_driver_where_one_vehicles_name_begins_anothers():
    data = routeproof.read(EXAMPLES / "relief-flood.json").to_json()
    data["vehicles"] = [data["vehicles"][0] | {"id": "Truck"}, data["vehicles"][1] | {"id": "Truck 2", "capacity": 100}]
    trips = [{"vehicle": id, "destination": "d1", "road": "main", "load": {"water": 10}} for id in ("Truck", "Truck 2")]
    tours = report_of(data, {"trips": trips}).depiction.tours
    assert [tour.faults for tour in tours] == [[], ["vehicle Truck 2 carries 200 kg; the limit is 100"]]


def test_a_relief_sheet_is_a_loading_list(tmp_path):
    rows = rows_in(report_of(*sample("relief")), tmp_path)
    assert [[row[name] for name in ("Supply", "Units", "kg", "Load left (kg)")] for row in rows[:2]] == [
        ["water", "10", "200", "10"],
        ["food", "4", "10", "0"],
    ]
    assert (rows[-1]["id"], rows[-1]["Note"]) == ("f", "Gets nothing")


def test_a_stop_that_gets_a_part_shows_that_part_and_what_it_lacks(tmp_path):
    instance, _ = sample("cvrp")
    instance["customers"] = [instance["customers"][0] | {"demand": 25}]
    plan = {"routes": [{"stops": ["a"], "amounts": [amount]} for amount in (10, 8)]}
    report = report_of(instance, plan, split=True, allow_unserved=True)
    rows = [(row["Deliver"], row["Note"].partition(":")[0]) for row in rows_in(report, tmp_path)]
    assert rows == [("10", ""), ("8", ""), ("", "Lacks 7")]
    assert report.depiction.verdict[-1] == "It leaves a need of 7 unmet."


def test_a_gap_among_some_plans_says_so():
    instance = routeproof.read(sample("cvrp")[0], vehicles=1, allow_unserved=True)
    result = routeproof.solve(instance, method="exact", threads=1)
    assert result.gap is not None
    assert "among plans that make the same deliveries" in Report(instance, result).depiction.verdict[1]


def test_each_driver_is_told_of_the_changes_to_that_route_alone():
    report = report_of(*sample("lrp2e"))
    changes = [
        {"from": 1, "to": 2, "message": "moved"},
        {"from": 4, "to": 4, "message": "reordered"},
        {"from": None, "to": None, "facility": "plant", "message": "vehicle"},
    ]
    tours = Report(report.instance, replace(report.result, changes=changes)).depiction.tours
    assert [tour.changes for tour in tours] == [["moved"], ["moved"], ["vehicle"], ["reordered"], [], ["vehicle"]]


def test_a_fault_in_one_writer_costs_neither_the_plan_nor_the_other_files(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("routeproof.reports.writers.sheets.csv_file", lambda _: 1 / 0)
    report = report_of(*sample("cvrp"))
    with pytest.raises(ZeroDivisionError):
        deliver(report.instance, report.result, [tmp_path / "plan.csv", tmp_path / "plan.json"], False, "en")
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]
    assert "home > a > b > c > home" in capsys.readouterr().out


def broken(problem):
    instance, plan = sample(problem)
    first, second, *others = plan.get("routes") or plan["trips"]
    if problem == "relief":
        return instance, {"trips": [first | {"road": "ford"}, second | {"destination": "x", "vehicle": "y"}, *others]}
    wrong = [first | {"stops": [*"abcdea", "nobody", "home"]}, second | {"depot": "nowhere"}, second | {"stops": []}]
    return instance, {"routes": wrong + others}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_invalid_plan_and_a_missing_one_are_written_as_such(problem, tmp_path):
    instance, plan = broken(problem)
    invalid, missing = report_of(instance, plan), report_of(instance, None)
    assert invalid.depiction.tours[0].faults
    for report, headline in ((invalid, "This plan is not valid"), (missing, "No plan was found")):
        page, book, _, picture = (written(report, tmp_path / f"plan{extension}") for extension in EXTENSIONS)
        assert all(headline in path.read_text(encoding="utf-8") for path in (page, picture))
        assert load_workbook(book)["Summary"]["A2"].value == headline
    assert [row["id"] for row in rows_in(missing, tmp_path) if row["Note"]] == [*"abcdef"]


def test_any_meta_can_be_written(tmp_path):
    instance, plan = sample("cvrp")
    instance["customers"][1]["meta"] = {"parcel": 10**20 + 1, "level": math.inf, "tags": ["é", 1]}
    report = report_of(on_earth(instance), plan)
    features = json.loads(written(report, tmp_path / "plan.geojson").read_text())["features"]
    (meta,) = (each["properties"]["meta"] for each in features if each["properties"].get("id") == "b")
    assert meta == {"parcel": "100000000000000000001", "level": "Infinity", "tags": '["é", 1]'}


def test_an_instance_without_customers_is_written(tmp_path):
    report = report_of(on_earth(sample("cvrp")[0]) | {"customers": []}, {"routes": []})
    assert all(written(report, tmp_path / f"a{extension}").stat().st_size for extension in (*EXTENSIONS, ".geojson"))


@pytest.mark.parametrize(("gap", "said"), [(0.012301, "1.24%"), (1e-7, "0.01%"), (0.05, "5%")])
def test_the_gap_is_rounded_so_that_the_sentence_stays_true(gap, said):
    report = report_of(*sample("cvrp"))
    bounded = Report(report.instance, replace(report.result, bound=48 * (1 - gap), gap=gap))
    assert bounded.depiction.verdict[0].endswith(f"more than {said}.")


def test_a_matrix_gets_a_schematic_that_resembles_it():
    points = np.random.default_rng(0).uniform(0, 100, (90, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    rows = matrix.tolist()
    rows[0][1] = rows[1][0] = None
    sites = [{"id": str(site), "demand": 1} for site in range(1, 90)]
    instance = {"problem": "cvrp", "depots": [{"id": "0"}], "customers": sites, "vehicles": {"capacity": 9}}
    depiction = report_of(instance | {"distance": rows}, None).depiction
    placed = np.array(list(depiction.basemap.positions.values()))
    assert np.corrcoef(np.linalg.norm(placed[:, None] - placed, axis=2).ravel(), matrix.ravel())[0, 1] > 0.99
    assert depiction.caption.startswith("Not a map")


def test_sites_across_the_date_line_are_drawn_side_by_side():
    basemap = report_of(on_earth(sample("cvrp")[0]), None).depiction.basemap
    west, east = replace(basemap, positions={"home": (179.9, -17)}).project([(179.9, -17), (-179.9, -17)])
    assert east - west == pytest.approx([0.2 / 360, 0])


def test_geojson_follows_the_open_streets_with_longitude_first(tmp_path):
    instance = stops_in(8, 4)
    plan = {"routes": [{"stops": [stop["id"] for stop in instance["customers"]]}]}
    report = report_of(instance, plan, roads=saved(town(8), tmp_path), close="Calle 3")
    features = json.loads(written(report, tmp_path / "plan.geojson").read_text())["features"]
    by_kind = {each["properties"]["kind"]: each["geometry"]["coordinates"] for each in features}
    depot = instance["depots"][0]
    assert by_kind["depot"] == by_kind["route"][0] == pytest.approx([depot["lon"], depot["lat"]])
    legs = [set(map(tuple, leg)) for leg in zip(by_kind["route"], by_kind["route"][1:], strict=False)]
    assert all(math.dist(*leg) == pytest.approx(BLOCK) for leg in legs if len(leg) == 2)
    closed = [each["geometry"]["coordinates"] for each in features if each["properties"]["kind"] == "closure"]
    assert len(closed) == 7
    assert not any(set(map(tuple, link)) in legs for link in closed)
    assert str(tmp_path) not in written(report, tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("problem", ["cvrp", "relief"])
def test_geojson_without_latitudes_is_refused_before_the_search(problem, tmp_path):
    instance, _ = files_of(tmp_path, *sample(problem))
    done = cli("solve", instance, "--out", tmp_path / "plan.json", "--out", tmp_path / "plan.geojson")
    assert (done.returncode, done.stdout) == (2, "")
    assert "plan.geojson: needs latitudes and longitudes" in done.stderr


def test_a_crude_start_does_not_flatten_the_chart():
    points = [{"seconds": 0, "best": 9000}, {"seconds": 1, "best": 104, "bound": 98}, {"seconds": 2, "best": 100}]
    chart = convergence_chart(points)
    assert (chart.top, chart.bottom, set(chart.paths)) == (110, 98, {"best", "bound"})
    assert convergence_chart([{"seconds": 0.1, "best": None}]) is convergence_chart([]) is None


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (["solve", "--method", "sa", "--iterations", 20], "Hojas de ruta"),
        (["verify", "--time-limit", 0, "--capacity", 8], "la ruta 1 lleva 9; el límite es 8"),
        (["repair", "--capacity", 8, "--time-limit", 60], "pasa de la ruta 1 a la ruta"),
        (["simulate", "--demand", "poisson", "--draws", 50], "Días simulados: 50"),
    ],
)
def test_every_command_writes_a_page_in_spanish(command, expected, tmp_path):
    instance, plan = files_of(tmp_path, *sample("cvrp"))
    inputs = [instance] if command[0] == "solve" else [instance, plan]
    done = cli(*command, *inputs, "--threads", 1, "--lang", "es", "--out", tmp_path / "plan.HTML")
    assert done.returncode == (command[0] == "verify"), done.stderr
    page = (tmp_path / "plan.HTML").read_text(encoding="utf-8")
    assert expected in page


@pytest.mark.parametrize(("name", "loaded"), [("a.json", set()), ("a.csv", set()), ("a.html", {"jinja2"})])
def test_a_library_loads_only_for_its_format(name, loaded, tmp_path):
    arguments = ["verify", *files_of(tmp_path, *sample("cvrp")), "--time-limit", "0", "--out", tmp_path / name]
    done = subprocess.run([sys.executable, "-X", "importtime", CLI[1], *arguments], capture_output=True, text=True)
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert modules & {"jinja2", "matplotlib", "openpyxl", "numba"} == loaded

"""Workbooks and folders: what only they hold, and templates that read back as they were written."""

import datetime
import json
import logging
import zipfile

import openpyxl
import pytest
from vrp_samples import EVERY_KEY, mixed_vrp_json

import routeproof
from routeproof import InputError
from routeproof.instances.catalogue import EXAMPLES, PROBLEMS, instance_class
from routeproof.instances.tables.templates import template
from routeproof.reports.files import write_instance

from running import cli
from samples import ROOT

STOPS = [["id", "type", "x", "y", "demand"], ["D", "depot", 0, 0], [7, "shop", 3, 4, 10], [8, "shop", 6, 8, 20]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def path(tmp_path, caplog):
    caplog.set_level(logging.INFO, "routeproof")
    return tmp_path / "stops.xlsx"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def read(book, path, **options):
    book.save(path)
    return routeproof.read(path, capacity=50, **options)


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_cells_are_read_as_they_are_shown(path, caplog):
    book = workbook(plan=[["Plan for March"], [], *STOPS, ["Total", None, None, None, "=SUM(E4:E6)"]])
    sheet = book["plan"]
    sheet.merge_cells("A1:E1")
    sheet.merge_cells("B5:B6")
    sheet["A5"].number_format = "000"
    sheet["F3"], sheet["F5"] = "opens", datetime.time(8, 30)
    sheet["G3"], sheet["G5"], sheet["G6"] = "closes", datetime.timedelta(hours=25), datetime.datetime(1900, 1, 1, 2)
    sheet.merge_cells("F5:F6")
    sheet.row_dimensions[6].hidden = True
    sheet["XFD1048576"].number_format = "0.0"
    found = [(each.id, each.demand, each.window) for each in read(book, path).customers]
    assert found == [("007", 10, (510, 1500)), ("8", 20, (510, 1560))]
    assert "hidden rows are read too: 6" in caplog.text


def test_a_merged_demand_is_refused(path):
    book = workbook(plan=STOPS)
    book["plan"].merge_cells("E3:E4")
    with pytest.raises(InputError, match=r"cell E4 \(demand\): is merged"):
        read(book, path)


def test_a_percentage_is_not_taken_for_an_amount(path):
    book = workbook(plan=STOPS)
    book["plan"]["F1"], book["plan"]["F3"] = "demand_sd", 0.2
    book["plan"]["F3"].number_format = "0%"
    with pytest.raises(InputError, match=r"F3.*'20%' is not a number"):
        read(book, path)


def test_a_formula_needs_its_calculated_value(path):
    book = workbook(plan=STOPS)
    book["plan"]["E4"] = "=E3*3"
    with pytest.raises(InputError, match=r"E4.*never calculated"):
        read(book, path)
    rewrite(path, SHEET, b"</f><v />", b"</f><v>0</v>")
    with pytest.raises(InputError, match=r"E4.*never calculated"):
        routeproof.read(path, capacity=50)
    rewrite(path, SHEET, b"</f><v>0</v>", b"</f><v>30</v>")
    assert routeproof.read(path, capacity=50).customers[1].demand == 30


def test_an_error_cell_matters_only_where_it_is_needed(path):
    book = workbook(plan=STOPS)
    book["plan"]["F1"], book["plan"]["F3"] = "note", "#N/A"
    assert read(book, path).customers[0].meta == {"note": "#N/A"}
    book["plan"]["E3"] = "#N/A"
    with pytest.raises(InputError, match=r"E3.*#N/A"):
        read(book, path)


def test_the_sheet_of_stops_is_found_or_asked_for(path, caplog):
    book = workbook(cover=[["Relief plan"]], empty=[], old=STOPS[:3], new=STOPS)
    with pytest.raises(InputError, match=r"'old' and 'new'.*--sheet"):
        read(book, path)
    book["old"].sheet_state = "hidden"
    assert len(read(book, path).customers) == 2
    assert "not read: 'cover', 'empty' and 'old' (hidden)" in caplog.text
    assert len(read(book, path, sheet="OLD").customers) == 1


def test_depots_and_vehicles_may_have_sheets_of_their_own(path):
    depots = [["Nombre", "x", "y", "Costo de apertura"], ["A", 0, 0, 5], ["B", 1, 1, 6]]
    fleet = [["Placa", "Capacidad (kg)"], ["T1", 40], ["T2", 40]]
    workbook(Clientes=[STOPS[0], *STOPS[2:]], Depósitos=depots, Vehículos=fleet).save(path)
    instance = routeproof.read(path)
    assert (instance.problem, instance.vehicles.capacity, instance.vehicles.count) == ("lrp", 40, 2)
    assert [depot.opening_cost for depot in instance.depots] == [5, 6]
    workbook(stops=STOPS, vehicles=[*fleet, ["T3", 60]]).save(path)
    assert [vehicle.capacity for vehicle in routeproof.read(path).vehicles] == [(40,), (40,), (60,)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "XML entities"),
        (b"</sheetData>", b'<row r="900000"><c r="A900000"><v>1</v></c></row></sheetData>', "100,000 rows"),
        (b"</sheetData>", b'<row r="9000"><c r="XFD9000"><v>1</v></c></row></sheetData>', "5,000,000 cells"),
        (b"</sheetData>", b"</sheetDa", "damaged"),
        (b"</sheetData>", None, "100 MB"),
    ],
)
def test_a_workbook_beyond_the_limits_is_refused(path, old, new, message):
    workbook(plan=STOPS).save(path)
    rewrite(path, SHEET, old, new or b" " * 10**8 + old)
    with pytest.raises(InputError, match=message):
        routeproof.read(path, capacity=50)


def test_other_spreadsheet_formats_are_refused_with_the_remedy(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    with zipfile.ZipFile(tmp_path / "open.ods", "w") as archive:
        archive.writestr("content.xml", "<document/>")
    for name in ("old.xls", "open.ods"):
        with pytest.raises(InputError, match=r"Save it as \.xlsx or \.csv"):
            routeproof.read(tmp_path / name)


def folder_of(tmp_path, **files):
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="cp1252")
    return tmp_path


def test_relief_from_a_folder_in_spanish(tmp_path):
    files = {
        "vehículos": "Placa;Tipo;Capacidad (kg);Consumo\nV1;Camión;3.000;0,22\n",
        "destinos": "Nombre;Población;Agua\nSan José;877;60\nEl Alto;120;\nTotal;997;60\n",
        "caminos": "Destino;Camino;km;Estado;Permite\nsan jose;norte;9,4;Abierto;camion\nEl Alto;sur;3;cerrado;\n",
        "suministros": "Insumo;Categoría;Peso;Existencias\nagua;Agua;20;500\n",
        "ajustes": "Ajuste;Valor\ndisaster;Inundación\n",
    }
    data = routeproof.read(folder_of(tmp_path, **files)).to_json()
    assert data["disaster"] == "flood"
    assert data["vehicles"] == [{"id": "V1", "type": "Camión", "capacity": 3000, "litres_per_km": 0.22}]
    assert data["supplies"] == [{"id": "agua", "category": "water", "weight": 20, "stock": 500}]
    assert [each.get("needs") for each in data["destinations"]] == [{"agua": 60}, None]
    assert [each["roads"] for each in data["destinations"]] == [
        [{"id": "norte", "km": 9.4, "open": True, "allows": ["Camión"]}],
        [{"id": "sur", "km": 3, "open": False}],
    ]
    with pytest.raises(InputError, match=r"caminos.csv, cell A3.*unknown destination 'Bajo'"):
        routeproof.read(folder_of(tmp_path, caminos=files["caminos"].replace("El Alto", "Bajo")))


def test_two_echelons_from_a_folder(tmp_path):
    stops = "id,type,x,y,week 2,week 1\nP,depot,0,0,,\nR,centre,1,1,,\nc,centre,2,2,9,14\n"
    with pytest.raises(InputError, match="needs a table of vehicles"):
        routeproof.read(folder_of(tmp_path, stops=stops))
    instance = routeproof.read(folder_of(tmp_path, vehicles="id,echelon,capacity\nV,1,200\nW,second,60\n"))
    assert (instance.problem, instance.customers[0].demand) == ("lrp2e", (14, 9))
    assert instance.to_json()["second_vehicles"] == [{"id": "W", "capacity": 60}]
    with pytest.raises(InputError, match="is an input"):
        write_instance(tmp_path / "stops.csv", instance, [tmp_path])


def as_json(instance):
    """A workbook keeps 16 digits."""
    return json.loads(json.dumps(instance.to_json()), parse_float=lambda text: float(f"{float(text):.16g}"))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_generated_instance_and_a_template_read_back_without_a_warning(path, caplog, problem):
    for instance in (instance_class(problem).generate(seed=3), template(problem)):
        write_instance(path, instance, [])
        assert as_json(routeproof.read(path)) | {"name": ""} == as_json(instance) | {"name": ""}
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    assert instance.obstacle() is None
    assert instance.to_json().get("only_needed", False) == (problem in ("relief", "lrp2e"))
    assert all(cell.comment for sheet in openpyxl.load_workbook(path).worksheets[:-1] for cell in sheet[1])


def test_a_template_has_clock_times_and_units(path):
    cli("generate", "vrp", "--out", path)
    van = dict(zip(*list(openpyxl.load_workbook(path)["vehicles"].values)[:2], strict=True))
    assert (van["shift start"], van["cost per hour"], van["capacity (kg)"]) == (datetime.time(7, 30), 18, 800)
    assert (van["refrigerated"], van["max trips"]) == ("no", 2)


def test_any_vrp_survives_a_workbook(path, caplog):
    odd = {"=1+1": 2, "a, b": 3}
    site = {"id": "@x", "lat": 1, "lon": 2, "address": "1 Main St", "demand": odd, "needs": ["1", "x, y"]}
    vehicle = {"id": "7", "capacity": odd, "skills": ["x, y", "1"], "end": None, "reload_at": ["0"]}
    vehicle["breaks"] = [{"windows": [[1.125, 2], [9, None]], "duration": 1}, {"duration": 0}]
    named = {"problem": "vrp", "depots": [{"id": "0", "lat": 1, "lon": 1}], "customers": [site], "vehicles": [vehicle]}
    every_key = json.loads(EVERY_KEY.read_text(encoding="utf-8"))
    del every_key["profiles"]["lanes"]["name"]  # a sheet has no place for it
    for source in (named, every_key, *map(mixed_vrp_json, range(8))):
        write_instance(path, instance := routeproof.read(source), [])
        assert as_json(routeproof.read(path)) | {"name": "", "meta": 0} == as_json(instance) | {"name": "", "meta": 0}
    assert "read back" not in caplog.text
    write_instance(path, routeproof.read(named | {"customers": [site | {"id": "two\nlines"}]}), [])
    assert "does not read back as the same instance" in caplog.text


def test_every_case_survives_a_workbook(path):
    for source in [*sorted((ROOT / "tests/cases/tiny").glob("*.json")), *sorted(EXAMPLES.glob("*.json"))]:
        instance = routeproof.read(source)
        write_instance(path, instance, [])
        assert as_json(routeproof.read(path)) == as_json(instance), source.name


def test_a_template_takes_degrees_and_new_rows(path):
    write_instance(path, instance_class("cvrp").generate(customers=2), [])
    book = openpyxl.load_workbook(path)
    book["stops"].delete_rows(1, 4)
    for row in [["id", "lat", "lon", "demand", "closes"], ["D", 40, -3], ["a", 40.1, -3, 5, "9:00"]]:
        book["stops"].append(row)
    write_instance(path, read(book, path), [])
    book = openpyxl.load_workbook(path)
    book["stops"].append(["b", None, 40.2, -3, 6])
    instance = read(book, path)
    assert instance.travel_times.matrix[0, 2] == pytest.approx(2 * instance.travel_times.matrix[0, 1])


def test_text_stays_text_in_a_template(path):
    site = {"id": "=1+1", "x": 1, "y": 1, "demand": 1, "meta": {"demand": "high", "phone": "007"}}
    data = {
        "problem": "cvrp",
        "depots": [{"id": "007", "x": 0, "y": 0}],
        "customers": [site],
        "vehicles": {"capacity": 1},
    }
    write_instance(path, routeproof.read(data), [])
    instance = routeproof.read(path)
    assert [each.id for each in instance.sites] == ["007", "=1+1"]
    assert instance.customers[0].meta == {"demand": "high", "phone": "007"}

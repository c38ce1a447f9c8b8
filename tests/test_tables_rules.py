"""No rule of a table is dropped in silence, and no unit is assumed."""

import dataclasses
import datetime
import json

import openpyxl
import pytest

import routeproof
from routeproof import InputError
from routeproof.reports.summary import summary

from street_samples import saved, stops_in, town

STOPS = "id,lat,lon,demand\nD,45,7,\na,45.04,7,4\nb,44.96,7.01,3\nc,45.01,7.06,5\n"
RELIEF = {
    "vehicles": "id,capacity\nV,3000\nW,900\n",
    "destinations": "id,population,water\nA,100,5\nB,50,7\n",
    "roads": "destination,id,km\nA,r,10\nB,s,20\n",
    "supplies": "id,category,weight\nwater,water,20\n",
}


@pytest.fixture
def read(tmp_path):
    def reading(options=None, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return routeproof.read(tmp_path, **({} if "vehicles" in tables else {"capacity": 20}) | (options or {}))

    return reading


def beside(table, header, cells):
    """The table with more columns, whose cells are given for its last rows, with | between."""
    top, *rows = table.splitlines()
    cells = ["," * header.count(",")] * (len(rows) - cells.count("|") - 1) + cells.split("|")
    return "".join(f"{row},{cell}\n" for row, cell in zip([top, *rows], [header, *cells], strict=True))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Phone", "5551234|5559876|5550000"),
        ("Teléfono de contacto", "555 12 34||"),
        ("Notes", "Ring twice|closed gate, call Ana|"),
        ("Observaciones", "Portón azul||"),
        ("Address", "1 Main St|10 Open Rd|Km 12"),
        ("Depot address", "1 Main St||"),
        ("Floor", "2|5|1"),
        ("Time zone", "CET|CET|CET"),
        ("ZIP", "94611|94610|94618"),
        ("Order no", "8812|17|440"),
        ("#", "1|2|3|4"),
        ("Sector", "North|South|North"),
        ("Date", "2026-03-02|2026-03-02|2026-03-02"),
        ("Last updated", "2026-03-02 08:15:00|2026-03-01 17:00:00|"),
        ("Pickups", "0|0|0"),
        ("meta Slot", "8:00||"),
    ],
)
def test_a_harmless_column_is_only_kept(read, header, cells):
    instance = read(stops=beside(STOPS, header, cells.replace(",", "")))
    assert instance.ignored == ()
    assert any(customer.meta for customer in instance.customers)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Cold", "yes|no|no"),
        ("Escalera", "sí||"),
        ("Notes", "by 10:00||"),
        ("Recibe", "8-12|0900-1400|"),
        ("Carga y bultos", "4|9|2"),
        ("Sequence", "1|2|3"),
        ("Crates", "4|9|2"),
        ("MaxWait", "long||"),
        ("Goods", "dry|frozen|dry"),
        ("Driver", "Ana|Luis|Ana"),
        ("Fecha", "2026-03-02|2026-03-03|2026-03-02"),
        ("Notes", "only before 10:00||"),
        ("Notas", "|entregar antes de las 9:30|"),
    ],
)
def test_what_may_be_a_rule_is_listed_unless_it_is_set_aside(read, header, cells):
    assert read(stops=beside(STOPS, header, cells)).ignored == (header,)
    assert read({"column": f"meta={header}"}).ignored == ()


@pytest.mark.parametrize(
    ("table", "header", "cells"),
    [
        ("stops", "Appointment", "9:30|10:00|"),
        ("stops", "Last entry", "any|any|17:00"),
        ("stops", "Entrega", "antes de las 10:00||"),
        ("stops", "Cita", "9 am||"),
        ("vehicles", "Max wait", "8"),
        ("vehicles", "Lunch break", "30 min"),
        ("vehicles", "Shift", "morning"),
    ],
)
def test_a_plain_rule_is_refused_with_the_way_out(read, table, header, cells):
    tables = {"stops": STOPS, "vehicles": "capacity\n20\n"}
    tables[table] = beside(tables[table], header, cells)
    with pytest.raises(InputError, match=r"--column \"?meta=" + header.partition(" ")[0]):
        read(**tables)
    assert read({"column": f"meta={header}"}, **tables).ignored == ()


def test_every_table_is_judged(read):
    instance = read(
        stops="Trucks of 3 March, week 10\n" + STOPS.replace("D,45,7,\n", "") + "Max 2 stops a route\n",
        depots="id,lat,lon,Docks,service,Phone\nD,45,7,2,15,555\n",
        vehicles="Truck #,Driver,Make,Year,capacity,Reefer\n7,Ana,Ford,2019,20,yes\n2,Luis,Fiat,2021,20,no\n",
        extras="id,From,To\na,8:00,9:00\n",
        contacts="name,phone\nAna,5551234\n",
        readme="Ask Ana about this file\n",
    )
    assert set(instance.ignored) == {"Docks", "service (depots)", "Max 2 stops a route", "Reefer", "extras"}
    assert "extras" not in read({"column": "meta=extras"}).ignored


def test_relief_is_judged_and_converted(read):
    tables = RELIEF | {
        "vehicles": "id,Capacity (t),Speed (mph),Consumo (l/100 km),Driver\nV,1.1,50,22,Ana\nW,3,50,10,Luis\n",
        "destinations": beside(RELIEF["destinations"], "Blankets,Phone", "4,555|9,556"),
        "roads": RELIEF["roads"].replace("km", "Distance (m)"),
    }
    data = read(**tables).to_json()
    assert [data["vehicles"][0][key] for key in ("capacity", "speed", "litres_per_km")] == [1100, 80.4672, 0.22]
    assert (data["destinations"][0]["roads"][0]["km"], data["ignored"]) == (0.01, ["Blankets"])
    for table, header, cell in [
        ("roads", "Max weight", "3"),
        ("vehicles", "Range", "9"),
        ("destinations", "By", "9:00"),
    ]:
        with pytest.raises(InputError, match=header):
            read(**RELIEF | {table: beside(RELIEF[table], header, cell)})
    with pytest.raises(InputError, match=r"Stock \(kg\)"):
        read(**RELIEF | {"supplies": beside(RELIEF["supplies"], "Stock (kg)", "400")})


@pytest.mark.parametrize(
    ("header", "cells", "window"),
    [
        ("StartTime,EndTime", "8:00,8:15", (480, 495)),
        ("Hora de inicio,Hora fin", "8:00,14:00", (480, 840)),
        ("From,To", "9 am,1 pm", (540, 780)),
        ("Deadline", "9:00", (0, 540)),
        ("opens,closes,window", "8:00,9:00,8:00-9:00", (480, 540)),
        ("opens (s),closes (in seconds)", "28800,32400", (480, 540)),
        ("window", "2:00-2:10 pm", (840, 850)),
        ("horario", "de 2 a 4 p. m.", (840, 960)),
        ("window", "11:00-1:00 pm", (660, 780)),
        ("window", "12-1pm", (720, 780)),
        ("window", "10:00-12:00 PM", (600, 720)),
        ("window", "2 pm-2:10", (840, 850)),
        ("window", "9:00 am to 5:00", (540, 1020)),
    ],
)
def test_times_are_obeyed(read, header, cells, window):
    instance = read(stops=beside(STOPS, header, cells))
    assert (instance.customers[-1].window, instance.ignored) == (window, ())


@pytest.mark.parametrize("header", ["Shift start,Shift end", "Inicio,Fin de turno", "Turno"])
def test_a_shift_narrows_the_depots_window(read, header):
    shift = "7:00,15:00" if "," in header else "7:00-15:00"
    stops, vehicles = beside(STOPS, "window", "8:00-18:00|||"), beside("capacity\n20\n20\n", header, f"{shift}|{shift}")
    assert read(stops=stops, vehicles=vehicles).depots[0].window == (480, 900)
    differing = read(vehicles=vehicles.replace("7:00", "6:00", 1))
    assert [vehicle.window for vehicle in differing.vehicles] == [(360, 900), (420, 900)]


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Service time (in hours)", "0.5", 30),
        ("Servicio (en segundos)", "90", 1.5),
        ("service_secs", "90", 1.5),
        ("ServiceHours", "2", 120),
        ("Service [min per stop]", "7", 7),
        ("Service (min/stop)", "7", 7),
        ("Service (unloading)", "7", 7),
        ("Unload (min)", "7", 7),
        ("Service (min/pallet)", "7", None),
        ("Service (shifts)", "7", None),
        ("Service (mm:ss)", "5:00", None),
    ],
)
def test_a_unit_of_time_is_converted_or_refused(read, header, cell, minutes):
    if minutes is None:
        with pytest.raises(InputError, match=header[9:-1]):
            read(stops=beside(STOPS, header, cell))
    else:
        assert read(stops=beside(STOPS, header, cell)).customers[-1].service == minutes


@pytest.mark.parametrize(
    ("demand", "capacity", "expected"),
    [
        ("Demand (t)", "Capacity (kg)", 2.2),
        ("Demanda en kilos", "Capacidad (toneladas)", 2_200_000),
        ("demand_kg", "capacity_lbs", 997.903214),
        ("Demand (m³)", "Capacity (litres)", 2.2),
        ("Demanda (cajas)", "Capacity (boxes)", 2200),
        ("Demand (t of rice)", "Capacity (kg)", 2.2),
        ("Demand", "Capacity (kg)", 2200),
        ("Demand (boxes)", "Capacity (kg)", None),
        ("Kits", "Capacity (kg)", None),
        ("Demand (kg)", "Capacity (tons)", None),
        ("Demand (t)", "Capacity", None),
    ],
)
def test_a_capacity_takes_the_unit_of_the_demands(read, demand, capacity, expected):
    tables = {"stops": STOPS.replace("demand", demand), "vehicles": f"{capacity}\n2200\n"}
    if expected is None:
        with pytest.raises(InputError, match=capacity.partition(" ")[0]):
            read(**tables)
    else:
        assert read(**tables).to_json()["vehicles"]["capacity"] == expected


def test_units_stand_in_other_places_too(read):
    fleet = "Capacity (kg),max_duration (h)\n2200,8\n"
    for stops in (beside(STOPS, "Unit", "t|t|t"), STOPS.replace("\n", "\n,deg,deg,t\n", 1)):
        assert read(stops=stops, vehicles=fleet).to_json()["vehicles"] == {"capacity": 2.2, "max_duration": 480}
    with pytest.raises(InputError, match="'Unit' gives the rows different units"):
        read(stops=beside(STOPS, "Unit", "t|kg|t"))
    assert read(stops=STOPS, vehicles=fleet.replace(" (h)", "")).vehicles[0].max_duration == 480
    with pytest.raises(InputError, match="may be am or pm"):
        read(stops=beside(STOPS, "opens,closes", "2:00,2:10 pm"))
    stops = STOPS.replace("D,45,7,\n", "").replace("demand", "Demand (kg)")
    assert read(stops=stops, vehicles=fleet, depots="id,lat,lon,Capacity (t)\nD,45,7,1.1\n").depots[0].capacity == 1100
    with pytest.raises(InputError, match="'Demand' states no unit"):
        read(stops=stops.replace(" (kg)", ""), vehicles=fleet)
    with pytest.raises(InputError, match="thousands"):
        read(stops=stops, vehicles=fleet, depots="id,lat,lon,Opening cost (thousands)\nD,45,7,3\n")


@pytest.mark.parametrize(
    ("header", "cells", "count"),
    [
        ("Number", "1 2 3", 3),
        ("Número", "101 102", 2),
        ("Vehículos", "1 2 3 4", 4),
        ("Vehicles", "A B", 2),
        ("Number", "4", 4),
        ("Number", "2 2", 4),
        ("Number of vehicles", "1 2 3", 6),
        ("Number", "7 12", None),
    ],
)
def test_a_column_that_numbers_the_vehicles_does_not_count_them(read, header, cells, count):
    vehicles = f"{header},capacity\n" + "".join(f"{cell},20\n" for cell in cells.split())
    if count is None:
        with pytest.raises(InputError, match="--column count=Number or --column id=Number"):
            read(stops=STOPS, vehicles=vehicles)
    else:
        assert read(stops=STOPS, vehicles=vehicles).to_json()["vehicles"]["count"] == count


def test_numbers_that_may_be_counts_get_a_warning(read, caplog):
    assert read(stops=STOPS, vehicles="Number,capacity\n1,20\n2,20\n").to_json()["vehicles"]["count"] == 2
    assert "--column count=Number" in caplog.text


VAN = "id,capacity\nv,20\n"
OF_PROBLEM = {"cvrp": STOPS, "lrp": beside(STOPS, "opening_cost", "9|||")}


def with_hours(problem, header, cell):
    return beside(OF_PROBLEM[problem], f"Opens,Closes,{header}", "|".join([f"8:00,12:00,{cell}"] * 4))


@pytest.mark.parametrize("problem", ["cvrp", "lrp"])
@pytest.mark.parametrize(
    ("header", "cell"),
    [("Opens 2,Closes 2", "14:00,18:00"), ("Window", "14:00-18:00"), ("Closed for lunch", "10:00-11:00")],
)
def test_a_depot_with_two_windows_is_refused_with_the_way_out(read, problem, header, cell):
    stops = with_hours(problem, header, cell)
    with pytest.raises(InputError, match=r"--column \"?meta="):
        read(stops=stops)
    instance = read({"column": [f"meta={each}" for each in header.split(",")]}, stops=stops)
    assert (instance.problem, instance.to_json()["depots"][0]["window"]) == (problem, [480, 720])


@pytest.mark.parametrize("problem", ["cvrp", "lrp"])
@pytest.mark.parametrize(
    ("header", "cell", "window"),
    [
        ("Deliver by", "11:00", [480, 660]),
        ("Deliver by", "13:00", [480, 720]),
        ("Not before,Deadline", "9:00,10:00", [540, 600]),
        ("Deliver by,Slot", "11:00,9:00-13:00", [540, 660]),
    ],
)
def test_a_further_limit_narrows_the_window(read, problem, header, cell, window):
    instance = read(stops=with_hours(problem, header, cell))
    assert (instance.problem, instance.ignored) == (problem, ())
    assert instance.to_json()["customers"][0]["window"] == window


@pytest.mark.parametrize("header", ["ETA", "Order time", "Hora del pedido"])
def test_a_recorded_time_is_listed_and_not_refused(read, header):
    assert read(stops=beside(STOPS, header, "9:30")).ignored == (header,)


def test_headers_and_cells_that_the_first_release_read_rightly(read, caplog):
    seated = read(stops=STOPS.replace("demand", "Demand (people)"), vehicles="Capacity (seats)\n20\n")
    assert (seated.to_json()["vehicles"]["capacity"], seated.ignored) == (20, ())
    assert read(stops=beside(STOPS, "Opens,Closes", "5:00,6:00 pm")).to_json()["customers"][-1]["window"] == [300, 1080]
    assert "'5:00' is taken for am" in caplog.text
    tonnes = beside(STOPS.replace("demand", "Demand (t)"), "capacity", "800|||")
    assert read(stops=tonnes).to_json()["depots"][0]["capacity"] == 800
    cents = beside(VAN, "Fixed cost (cents),Cost per km (cents)", "900,40")
    assert read(stops=STOPS, vehicles=cents).to_json()["vehicles"]["cost_per_distance"] == 40


@pytest.mark.parametrize(
    ("table", "header"),
    [("stops", "Prize (USD)"), ("vehicles", "Cost per hour (USD)"), ("vehicles", "Cost per driving hour (USD)")],
)
def test_cents_are_never_added_to_dollars(read, table, header):
    tables = {"stops": STOPS, "vehicles": beside(VAN, "Fixed cost (cents),Cost per km (cents)", "900,40")}
    tables[table] = beside(tables[table], header, "20")
    assert read(**tables).ignored == (header,)
    with pytest.raises(InputError, match="single units"):
        read(**tables, settings="setting,value\nproblem,vrp\n")


def test_the_year_of_a_census_is_no_scale(read):
    assert not read(
        **RELIEF | {"destinations": RELIEF["destinations"].replace("population", "Population (2000)")}
    ).ignored
    with pytest.raises(InputError, match="single units"):
        read(**RELIEF | {"supplies": beside(RELIEF["supplies"], "Stock (x2000)", "400")})


FULL, MIRRORED = [[0, 12, 19], [13, 0, 7], [18, 9, 0]], [[0, 13, 18], [13, 0, 9], [18, 9, 0]]


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        ('"1" "2" "3"\n"1" 0 12 19\n"2" 13 0 7\n"3" 18 9 0\n', FULL),
        ("X1,X2,X3\n1,0,12,19\n2,13,0,7\n3,18,9,0\n", FULL),
        ("9\t1\t2\t3\n9\t0\t5\t5\t5\n1\t5\t0\t12\t19\n2\t5\t13\t0\t7\n3\t5\t18\t9\t0\n", FULL),
        ("1,2,3\n0.0,12.0,19.0\n13.0,0.0,7.0\n18.0,9.0,0.0\n", FULL),
        ("9,3,2,1\n0,1,1,1\n1,0,9,18\n2,7,0,13\n3,19,12,0\n", FULL),
        ('"","id","1","2","3"\n"1",3,18,9,0\n"2",1,0,12,19\n"3",2,13,0,7\n', FULL),
        (",id,1,2,3\n0,1.0,0,12,19\n1,2.0,13,0,7\n2,3.0,18,9,0\n", FULL),
        (",1,2,3\n1,0,13,18\n2,0,0,9\n3,0,0,0\n", MIRRORED),
        ("1,2,3\n0,0,0\n13,0,0\n18,9,0\n", MIRRORED),
        (",1,2,3\n1,0,12,19\n2,0,0,7\n3,0,9,0\n", [[0, 12, 19], [0, 0, 7], [0, 9, 0]]),  # the way home is free
    ],
)
def test_matrices_as_r_and_pandas_save_them(read, matrix, expected):
    assert read(stops="id,demand\n1,\n2,4\n3,5\n", distance=matrix).to_json()["distance"] == expected


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("travel_time (s)", ",D,a\nD,0,90\na,90,0\n"),
        ("travel_time", "seconds,D,a\nD,0,90\na,90,0\n"),
        ("tiempos", "Tiempo en horas\n,D,a\nD,0,0.025\na,0.025,0\n"),
        ("travel_time", "from,to,seconds\nD,a,90\n"),
        ("distance", "from,to,Time (s)\nD,a,90\n"),
    ],
)
def test_travel_times_become_minutes(read, name, matrix):
    instance = read(stops="id,x,y,demand,closes\nD,0,0,,\na,1,1,4,9:00\n", **{name: matrix})
    assert instance.to_json()["travel_time"] == [[0, 1.5], [1.5, 0]]


def test_a_matrix_without_a_side_must_show_its_order(read):
    with pytest.raises(InputError, match="may be in another order"):
        read(stops="id,demand\nD,\na,4\nb,5\n", distance="a,D,b\n12,0,19\n0,13,7\n9,18,0\n")


def test_a_cost_per_km_fits_a_matrix_in_metres(read):
    tables = {"distance": "from,to,Distance (m)\nD,a,900\n", "vehicles": "capacity,Cost per km\n9,2\n"}
    assert routeproof.check(read(stops="id,demand\nD,\na,4\n", **tables), [[1]]).objective == pytest.approx(3.6)
    with pytest.raises(InputError, match="metres"):
        read(stops="id,demand,closes\nD,,\na,4,9:00\n")


def test_depots_and_clients_may_each_count_from_one(read):
    instance = read(clients="id,x,y,demand\n1,0,0,4\n2,5,5,1\n", depots="id,x,y\n1,0,0\n2,9,9\n3,1,1\n")
    assert [site.id for site in instance.sites] == ["depot 1", "depot 2", "depot 3", "1", "2"]
    with pytest.raises(InputError, match=r"'1' is in .* too"):  # the depot itself, once more
        read(clients="id,x,y,demand\n1,0,0,0\n2,5,5,1\n")


def test_a_workbook_may_escape_line_breaks_and_count_from_1904(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    book.active.append(["id", "x", "y", "demand", "closing_x000D_\ntime", "address"])
    book.active.append(["D", 0, 0])
    book.active.append(["a_x000D_\nb", 1, 1, 1, datetime.datetime(1904, 1, 2, 1, 30), "1 Main St_x000D_\nTown"])
    book.save(tmp_path / "stops.xlsx")
    (stop,) = routeproof.read(tmp_path / "stops.xlsx", capacity=5).customers
    assert (stop.id, stop.window, stop.meta) == ("a b", (0, 1530), {"address": "1 Main St Town"})


def test_results_and_reports_say_what_was_ignored(read, tmp_path, caplog):
    instance, plan = read(stops=beside(STOPS, "<Cold>", "yes")), [[1, 2, 3]]
    result = routeproof.verify(instance, plan, time_limit=0)
    assert result.ignored == result.to_json()["ignored"] == routeproof.repair(instance, plan).ignored == ["<Cold>"]
    assert routeproof.verify(instance, plan, time_limit=0, split=True).ignored == ["<Cold>"]
    assert "<Cold>" in summary(instance, result, []).splitlines()[-1]
    for lang, words in [("en", "may be a rule: “"), ("es", "podrían ser reglas: “")]:
        for name in ("plan.html", "plan.xlsx", "plan.csv"):
            routeproof.write(tmp_path / name, instance, result, lang=lang)
        page = (tmp_path / "plan.html").read_text(encoding="utf-8")
        assert (page.count(words + "&lt;Cold&gt;"), "every rule" in page, "todas las reglas" in page) == (
            2,
            False,
            False,
        )
        assert words + "<Cold>" in (tmp_path / "plan.csv").read_text(encoding="utf-8")
        sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets
        assert all(words + "<Cold>" in str(list(sheet.values)) for sheet in (sheets[0], sheets[-1]))
    for name in ("converted.json", "converted.xlsx"):
        routeproof.write(tmp_path / name, instance)
        stored = json.loads(json.dumps(result.to_json()))
        assert routeproof.verify(tmp_path / name, stored, time_limit=0).ignored == ["<Cold>"]
    routeproof.write(tmp_path / "converted.vrp", instance)
    assert "no trace of what was ignored, though each may be a rule: <Cold>" in caplog.text


def test_fields_that_are_dropped_are_listed(read, tmp_path):
    instance = read(stops=beside(STOPS, "closes", "9:00"), vehicles="capacity,max_duration\n20,300\n")
    assert routeproof.verify(instance, [[1, 2, 3]], time_limit=0).to_json()["ignored"] == []
    assert routeproof.read(instance, demand="poisson").ignored == ("window", "max_duration")
    data = instance.to_json() | {"distance": [[1.5] * 4] * 4, "distances": "round"}
    assert routeproof.read(data).ignored == ("distances",)
    measured = stops_in(3, 2) | {"distance": [[1] * 3] * 3}
    assert routeproof.read(measured, roads=saved(town(3), tmp_path)).ignored == ("distance",)


def test_the_page_does_not_advise_the_search_that_has_just_run(read, tmp_path):
    instance = read(stops=STOPS)
    checked = routeproof.verify(instance, [[1, 2, 3]], time_limit=0)
    for method, advice in [("hybrid", "more time may tell"), ("sa", "“verify” can tell")]:
        routeproof.write(tmp_path / "plan.html", instance, dataclasses.replace(checked, method=method))
        assert advice in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("header", "cells", "window"),
    [
        ("closes (pm)", "2:00", (0, 840)),
        ("window (p.m.)", "2-4:30", (840, 990)),
        ("opens (am),closes (pm)", "8,5", (480, 1020)),
    ],
)
def test_am_or_pm_may_stand_in_the_header(read, header, cells, window):
    assert read(stops=beside(STOPS, header, cells)).customers[-1].window == window


@pytest.mark.parametrize(
    ("header", "cells", "is_listed"),
    [
        ("Notes", "call before 10|ring", True),
        ("Notas", "solo por la mañana", True),
        ("Uhrzeit", "10 Uhr", True),
        ("Status", "ok|ok|moved away", True),
        ("Status", "ok|ok|ok", False),
        ("Notes", "by 12 Main St", False),
    ],
)
def test_a_time_in_words_or_a_status_may_be_a_rule(read, header, cells, is_listed):
    assert read(stops=beside(STOPS, header, cells)).ignored == (header,) * is_listed


@pytest.mark.parametrize(("unit", "capacity"), [("MT", 9), ("kg/day", 9000), ("oz", 9000 / 0.028349523125)])
def test_further_units_of_mass(read, unit, capacity):
    instance = read(stops=STOPS.replace("demand", f"demand ({unit})"), vehicles="capacity (kg)\n9000\n")
    assert instance.vehicles.capacity == pytest.approx(capacity)


@pytest.mark.parametrize(
    ("ids", "top", "side"),
    [("Dab", ",D,a,b", "012"), ("Dab", ",D,a,b", "123"), ("Dab", ",V1,V2,V3", "Dab"), ("201", ",2,0,1", "012")],
)
def test_a_matrix_may_have_one_edge_numbered(read, ids, top, side):
    stops = "id,demand\n{},\n{},1\n{},1\n".format(*ids)
    matrix = "{}\n{},0,1,2\n{},3,0,4\n{},5,6,0\n".format(top, *side)
    assert read(stops=stops, distance=matrix).to_json()["distance"] == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_an_empty_sheet_of_help_is_passed_over(read):
    assert len(read({"sheet": "stops"}, stops=STOPS, help="").customers) == 3


def test_a_matrix_as_r_melts_it(read):
    instance = read(stops="id,demand\nD,\na,1\n", distance='"","Var1","Var2","value"\n"1","D","a",2\n"2","a","D",3\n')
    assert (instance.to_json()["distance"], instance.ignored) == ([[0, 2], [3, 0]], ())


def test_a_workbook_of_the_first_release_opens_as_it_was_written(read, tmp_path):
    path = tmp_path / "stored.xlsx"
    instance = read(stops=STOPS, vehicles="capacity,max_duration (min)\n20,20\n")
    routeproof.write(path, instance)
    assert routeproof.read(path).vehicles == instance.vehicles
    book = openpyxl.load_workbook(path)
    book["stops"]["K1"], book["stops"]["K3"], book["vehicles"]["E1"] = "EndTime", "10:00", "max_duration"
    for cell, text in {"F1": "Range", "F2": 100, "G1": "Shift", "G2": "8:00-15:00"}.items():
        book["vehicles"][cell] = text
    book.save(path)
    assert routeproof.read(path).vehicles[0].max_distance == 100
    book["help"].delete_rows(book["help"].max_row)  # the row on meta
    book.save(path)
    stored = routeproof.read(path)
    assert (stored.vehicles, sorted(stored.ignored)) == (instance.vehicles, ["EndTime", "Range", "Shift"])
    assert stored.customers[0].window == instance.customers[0].window

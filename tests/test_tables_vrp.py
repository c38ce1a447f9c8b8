"""A planner's tables as a `vrp`, in many wordings."""

import io
import json

import openpyxl
import pandas as pd
import pytest

import routeproof
from routeproof import InputError
from routeproof.instances.tables.explanation import explain

from samples import ROOT

PLANNER = ROOT.parent / "shared" / "cases" / "planner"
STOPS = "Name;Type;Lat;Lon;Weight (kg)\nDepot;Warehouse;45;7;\na;;45.04;7;4\nb;;44.96;7.01;3\n"
FLEET = "Vehicle;Capacity (kg)\nVan;10\nTruck;20\n"


@pytest.fixture
def read(tmp_path):
    def reading(options=None, **tables):
        for name, text in ({"stops": STOPS, "vehicles": FLEET} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return routeproof.read(tmp_path, **options or {})

    return reading


def beside(table, header, *cells):
    """The table with more columns, whose cells are given for its last rows."""
    top, *rows = table.splitlines()
    cells = [";" * header.count(";")] * (len(rows) - len(cells)) + list(cells)
    return "".join(f"{row};{cell}\n" for row, cell in zip([top, *rows], [header, *cells], strict=True))


def rules_of(instance):
    """Its JSON, without where the sites are."""
    data = instance.to_json()
    for site in (*data["depots"], *data["customers"]):
        site.pop("lat", None), site.pop("lon", None)
    return {key: data.get(key) for key in ("problem", "depots", "customers", "vehicles", "ignored")}


@pytest.mark.skipif(not PLANNER.exists(), reason="../shared/cases/planner is absent")
def test_the_food_bank_means_what_its_json_says_however_it_is_saved(tmp_path):
    book = PLANNER / "food-bank.xlsx"
    for sheet in openpyxl.load_workbook(book):
        cells = (["" if cell is None else str(cell).replace(".", ",") for cell in row] for row in sheet.values)
        (tmp_path / f"{sheet.title}.csv").write_text("\n".join(map(";".join, cells)), encoding="utf-16")
    for source in (book, tmp_path, pd.read_excel(book, sheet_name=None)):
        assert rules_of(routeproof.read(source)) == rules_of(routeproof.read(PLANNER / "food-bank.json"))


LUNCH = {"breaks": [{"window": [690, 780], "duration": 30}]}
AT_NOON = {"breaks": [{"window": [720, 720], "duration": 30}]}
SHIFT = {"window": [450, 900]}


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Shift start;Shift end", "7:30;15:00", SHIFT),
        ("Start;Finish", "7.5;15", SHIFT),
        ("Entrada;Salida", "7h30;15h", SHIFT),
        ("Hora de salida;Hora de regreso", "7.30;15.00", SHIFT),
        ("Available from;Back by", "7:30 am;3 pm", SHIFT),
        ("Turno", "de 7:30 a 15:00", SHIFT),
        ("Working hours", "0730-1500", SHIFT),
        ("Horario", "22:00-06:00", {"window": [1320, 1800]}),
        ("Break (min);Break from;Break until", "30;11:30;13:00", LUNCH),
        ("Descanso (min);Descanso desde;Descanso hasta", "30;11:30;13:00", LUNCH),
        ("Lunch length;Earliest lunch;Latest lunch start", "0:30;11:30;13:00", LUNCH),
        ("Lunch 11:30-13:00 (30 min)", "yes", LUNCH),
        ("Lunch 11:30-13:00 (min)", "30", LUNCH),
        ("Lunch", "11:30-13:00 (30 min)", LUNCH),
        ("Almuerzo", "30 minutos entre 11:30 y 13:00", LUNCH),
        ("Lunch (30 min)", "11:30-13:00", LUNCH),
        ("Break window;Break duration (h)", "11:30 to 1 pm;0.5", LUNCH),
        ("Lunch (min);Break between", "30;11:30-13:00", LUNCH),
        ("Lunch", "12:00-12:30", AT_NOON),
        ("Break start;Break end", "12:00;12:30", AT_NOON),
        ("Lunch at;Lunch (min)", "12:00;30", AT_NOON),
        ("Lunch", "12:30-1:30", {"breaks": [{"window": [750, 750], "duration": 60}]}),
        ("Break start;Break end;Break (min)", "12:30;1:00;30", {"breaks": [{"window": [750, 750], "duration": 30}]}),
        (
            "Lunch;Coffee break",
            "11:30-13:00 (30 min);9-10 (15 min)",
            {"breaks": [{"window": [540, 600], "duration": 15}, *LUNCH["breaks"]]},
        ),
        ("Max trips", "3", {"max_reloads": 2, "reload_at": ["Depot"]}),
        ("Nº máx. de viajes", "3", {"max_reloads": 2, "reload_at": ["Depot"]}),
        ("Trips per day", "1", {}),
        ("Second trip?", "sí", {"max_reloads": 1, "reload_at": ["Depot"]}),
        ("Can reload", "yes", {"reload_at": ["Depot"]}),
        ("Can reload yes or no", "yes", {"reload_at": ["Depot"]}),
        ("Recargas;Recarga en", "2;depot", {"max_reloads": 2, "reload_at": ["Depot"]}),
        ("Range (miles)", "100", {"max_distance": 160.9344}),
        ("Km máx. por día", "110", {"max_distance": 110}),
        ("Autonomía", "110 km", {"max_distance": 110}),
        ("MaxStops", "5", {"max_stops": 5}),
        ("No stops", "5", {"max_stops": 5}),
        ("Max hours", "7.5", {"max_shift": 450}),
        ("Jornada máxima", "7h30", {"max_shift": 450}),
        ("Max driving time (h)", "4.5", {"max_travel_time": 270}),
        ("Cost per hour;Cost per mile;Daily cost", "$30;1.609344;50", {"cost_per_time": 0.5, "fixed_cost": 50}),
        ("Salario;€/km", "30 €/h;2", {"cost_per_time": 0.5, "cost_per_distance": 2}),
        ("Overtime after (h);Overtime per hour ($)", "8;15", {"overtime": {"after": 480, "cost_per_time": 0.25}}),
        ("Ends at", "last stop", {"end": None}),
        ("Returns to depot?", "no", {"end": None}),
        ("Time factor", "1.2", {"time_factor": 1.2}),
        ("Gross weight (kg);Height (m)", "7500;3.2", {"weight": 7.5, "height": 3.2}),
        ("Weight (t)", "7.5", {"weight": 7.5}),
        ("On duty;Off duty", "7:30;15:00", SHIFT),
        ("Works from;Works until", "7:30;3:00", SHIFT),
        ("Lunch;Unpaid break (min)", "11:30-1:00;30", LUNCH),
        ("Break (min);Break no earlier than;Break must start by", "30;11:30;13:00", LUNCH),
        ("Descanso (min);Descanso no antes de;Descanso a más tardar", "30;11:30;13:00", LUNCH),
        ("Extra trips", "2", {"max_reloads": 2, "reload_at": ["Depot"]}),
        ("Hours", "7.5", {"max_shift": 450}),
        ("Number available", "3", {"count": 3}),
        ("How many", "3", {"count": 3}),
    ],
)
def test_a_vehicles_columns(read, header, cells, expected):
    data = read(vehicles=beside(FLEET, header, cells)).to_json()
    plain = {"id": "Truck", "capacity": 20, "count": 1, "start": "Depot", "end": "Depot"}
    assert (data["vehicles"][1], data.get("ignored")) == (plain | expected, None)


TWICE = {"windows": [[480, 720], [840, 1020]]}


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Hours", "8-12 and 14-17", TWICE),
        ("Horario", "8:00 a 12:00 y 14:00 a 17:00", TWICE),
        ("Delivery window", "8-12, 2-5", TWICE),
        ("Receiving hours", "8am-12pm / 2pm-5pm", TWICE),
        ("Opens;Closes;Opens 2;Closes 2", "8:00;12:00;14:00;17:00", TWICE),
        ("Mañana;Tarde", "8-12 h;14-17 h", TWICE),
        ("Open;Closed for lunch", "8:00-17:00;12:00-14:00", TWICE),
        ("Open;Closed for lunch", "8:00-5:00;12:00-2:00", TWICE),
        ("Hours;No deliveries", "8:00-17:00;12:00-14:00", TWICE),
        ("No deliveries before;No deliveries after", "10:00;14:00", {"window": [600, 840]}),
        ("No entregar antes de", "10:00", {"window": [600, None]}),
        ("Ventana Nº 2", "8:00-10:00", {"window": [480, 600]}),
        ("Notes", "Collect payment", {"meta": {"Notes": "Collect payment"}}),
        ("Window", "any time", {}),
        ("Window", "before 10:30", {"window": [0, 630]}),
        ("Window", "23:00-1:00", {"window": [1380, 1500]}),
        ("From;To", "2026-03-02 23:00;2026-03-03 01:00", {"window": [1380, 1500]}),
        ("Window", "02/03/2026 23:00 - 03/03/2026 01:00", {"window": [1380, 1500]}),
        ("Minutes on site;Parking (min)", "10;3", {"service": 10, "setup": 3}),
        ("Service for Van (min)", "12", {"service_by_vehicle": {"Van": 12}}),
        ("Goods ready at", "9:15", {"release": 555}),
        ("Penalty if skipped", "80", {"prize": 80}),
        ("Only vehicle", "van or truck", {"vehicles": ["Van", "Truck"]}),
        ("Kg to collect", "2", {"pickup": 2}),
        ("A recoger (lb)", "10", {"pickup": 4.5359237}),
        ("Operación", "Recogida", {"demand": None, "pickup": 3}),
        ("Pickup?", "x", {"demand": None, "pickup": 3}),
        ("Alternatives", "doors", {"group": "doors"}),
    ],
)
def test_a_stops_columns(read, header, cells, expected):
    data = rules_of(read(stops=beside(STOPS, header, cells)))
    wanted = {key: value for key, value in ({"id": "b", "demand": 3} | expected).items() if value is not None}
    assert (data["customers"][1], data["ignored"]) == (wanted, None)


@pytest.mark.parametrize(
    ("needing", "needs", "having", "has"),
    [
        ("Tail lift", "yes", "Tail lift", "Y"),
        ("Needs tail-lift?", "1", "Liftgate (Y/N)", "TRUE"),
        ("Cold chain? sí/no/x", "x", "Reefer", "✓"),
        ("Requiere frío", "Sí", "Refrigerado", "sí"),
        ("Temperature", "Chilled", "Fridge", "yes"),
        ("Requires", "Crane", "Equipment", "crane, ramp"),
        ("Crane", "yes", "Skills", "crane"),
    ],
)
def test_skills(read, needing, needs, having, has):
    """Even vehicles of one size are told apart."""
    instance = read(stops=beside(STOPS, needing, needs), vehicles=beside(FLEET.replace("10", "20"), having, has))
    (free, bound), (van, truck) = instance.customers, instance.vehicles
    assert (free.needs, len(bound.needs), van.skills, instance.ignored) == ((), 1, (), ())
    assert bound.needs[0] in truck.skills


@pytest.mark.parametrize(
    ("carried", "amounts", "held", "limits", "demand", "pickup", "capacity"),
    [
        ("Peso (kg);Palés", "3;1", "Peso máx. (t);Palets", "2;4", (3, 1), (0, 0), (2000, 4)),
        ("Crates to deliver;Crates to collect", "3;1", "Crates", "9", (3,), (1,), (9,)),
        ("Demand (kg);Demand (m³)", "3;1", "Capacity (kg);Capacity (litres)", "9;2000", (3, 1), (0, 0), (9, 2)),
        ("Weight;Trays", "3 kg;5", "Payload (lb);Max trays", "10;40", (3, 5), (0, 0), (4.5359237, 40)),
        ("Frozen (kg);Dry (kg)", "3;5", "Capacity (kg)", "20", (8,), (0,), (20,)),
        ("Frozen (kg);Dry (kg)", "3;5", "Max frozen kg;Max dry kg", "4;20", (3, 5), (0, 0), (4, 20)),
        ("Kg;Pallets", "3;2", "Kg;Pallets", "1,200;no limit", (3, 2), (0, 0), (1200, 200)),
        ("Passengers;Wheelchairs", "3;1", "Seats;Wheelchairs", "8;2", (3, 1), (0, 0), (8, 2)),
    ],
)
def test_loads(read, carried, amounts, held, limits, demand, pickup, capacity):
    stops = beside("Site;Lat;Lon\nDepot;45;7\na;45.1;7\n", carried, amounts)
    instance = read(stops=stops, vehicles=beside("Van\nA\n", held, limits))
    (stop,), (van,) = instance.customers, instance.vehicles
    assert (stop.demand, stop.pickup, van.capacity, instance.ignored) == (demand, pickup, capacity, ())


@pytest.mark.parametrize(
    ("stops", "vehicles", "message"),
    [
        (STOPS, beside(FLEET, "Break (min)", "30"), "does not say when the break is"),
        (STOPS, beside(FLEET, "Cost per km", "inf", "2"), "C2.*'inf'"),
        (STOPS, beside(FLEET, "Fixed cost", "unlimited", "2"), "C2.*'unlimited'"),
        (STOPS.replace(";4\n", ";any\n"), FLEET, "E3.*'any'"),
        (STOPS, beside(FLEET, "Wage", "20"), "by the hour, the minute or the day"),
        (STOPS, beside(FLEET, "Overtime after (h)", "8"), "overtime takes one column"),
        (STOPS, beside(FLEET, "Starts at", "Hut"), "C3.*unknown depot 'Hut'"),
        (STOPS, beside(FLEET, "Turno", "2"), "'Turno' is a limit"),
        (STOPS, beside(FLEET, "Max wait", "8"), "'Max wait' is a limit"),
        (STOPS, FLEET.replace("(kg)", "(pallets)"), "another unit|no column of the stops"),
        (beside(STOPS, "Pallets", "2"), beside(FLEET, "Pallets", "4"), "C2.*is empty"),
        (STOPS.replace("b;;", "b;Pickup and delivery;"), FLEET, "a delivery and a pickup, but one amount"),
        (STOPS + "North;Warehouse;45.2;7;\n", FLEET, "at which of 'Depot' and 'North'"),
        (beside(STOPS, "Truck", "Bus"), FLEET, "unknown vehicle 'Bus'"),
        (beside(STOPS, "Truck", "Van"), beside(FLEET, "How many", "0", "1"), "F4.*'Van' is not available"),
        (STOPS, beside(FLEET, "Profile", "bike"), "no matrix for the profile 'bike'"),
    ],
    ids=lambda value: value[-12:],
)
def test_what_is_ambiguous_is_refused_with_the_cause(read, stops, vehicles, message):
    with pytest.raises(InputError, match=message):
        read(stops=stops, vehicles=vehicles)


def test_what_is_not_understood_is_listed_and_explained(read, tmp_path):
    tables = {"stops": beside(STOPS, "Group;Stairs", "N;no", "S;yes"), "vehicles": beside(FLEET, "Porter", "yes")}
    assert set(read(**tables).ignored) == {"Group", "Stairs", "Porter"}
    columns = {each["column"]: each for each in json.loads(json.dumps(explain(tmp_path)))["columns"]}
    weight, stairs = columns["Weight (kg)"], columns["Stairs"]
    assert [weight[key] for key in ("sheet", "meaning", "unit", "doubts")] == ["stops", "the kg to deliver", "kg", []]
    assert (stairs["ignored"], len(stairs["doubts"]), "needs" in stairs["choices"]) == (True, 1, True)
    settled = read({"column": ["needs=Stairs", "skills=Porter", "meta=Group"]}, **tables)
    assert (settled.customers[1].needs, settled.vehicles[1].skills, settled.ignored) == (("stairs",), ("stairs",), ())
    (tmp_path / "vehicles.csv").write_text(FLEET.replace("20", "1.250"))
    doubt = explain(tmp_path, decimal=None)["doubts"][-1]
    assert (doubt["column"], doubt["cell"], doubt["options"][0]) == ("Capacity (kg)", "B3", {"decimal": "comma"})


def test_depots_are_chosen_unless_the_vehicles_name_theirs(read):
    tables = {"depots": "id,x,y\n1,0,0\n2,9,9\n", "stops": "id,x,y,demand\n1,1,1,4\n2,5,5,\n"}
    assert read(**tables, vehicles="id;capacity\nA;9\nB;9\n").problem == "lrp"
    instance = read(**tables, vehicles="id;capacity;Sale de\nA;9;1\nB;9;2\n")
    assert [(each.start, each.end) for each in instance.vehicles] == [("depot 1",) * 2, ("depot 2",) * 2]
    assert [each.demand for each in instance.customers] == [(4,), (0,)]
    tables["depots"] = beside(tables["depots"].replace(",", ";"), "Opening cost", "5")
    with_costs = read(**tables, vehicles="capacity;Base\n9;1\n")
    assert (with_costs.problem, with_costs.ignored) == ("lrp", ("Base",))


def test_a_night_shift_takes_the_small_hours_of_the_next_day(read):
    instance = read(
        stops=beside(STOPS, "Window;Closed", "23:00-23:30;", "1:00-4:00;3:00-5:00"),
        vehicles=beside(FLEET, "Shift;Break", *["22:00-6:00;2:00-3:00 (20 min)"] * 2),
    )
    assert [each.window for each in instance.customers] == [(1380, 1410), (1500, 1620)]
    assert instance.vehicles[0].breaks[0].windows == ((1560, 1620),)


def test_shipments_may_share_a_site(read):
    matrix = "km;Depot;a;b\nDepot;0;1;2\na;1;0;3\nb;2;3;0\n"
    stops = beside(STOPS, "Service for Van (min)", "12")
    instance = read(stops=stops, transfers="From;To;Kg;Penalty\nA;b;2;50\nDepot;b;1;\n", distance=matrix)
    assert instance.customers[-1].service_by_vehicle == {"Van": 12}
    found = [(each.origin, each.destination, each.amount, each.prize) for each in instance.shipments]
    assert found == [("a", "b", (2,), 50), ("Depot (Depot to b)", "b (Depot to b)", (1,), None)]
    assert instance.matrix[1].tolist() == [1, 0, 3, 1, 3]


def test_headers_in_two_rows_and_a_fleet_under_any_name(tmp_path):
    (tmp_path / "Monday.csv").write_text(STOPS)
    rows = ";Capacity;Shift;;Break;;\nVan;kg;from;until;min;from;until\nBlue;10;7:30;15:00;30;11:30;13:00\n"
    (tmp_path / "Our vans.csv").write_text(rows)
    vehicle = routeproof.read(tmp_path).to_json()["vehicles"][0]
    assert vehicle == {"id": "Blue", "capacity": 10, "count": 1, "start": "Depot", "end": "Depot"} | SHIFT | LUNCH


def test_orders_may_name_the_sites_of_another_sheet(read, caplog):
    sites = "Code;Name;Lat;Lon;Hours\nW;Warehouse;45;7;\n1;Hall;45.1;7;8-12\n2;Mill;45;7.1;\n3;Barn;45;7.2;\n"
    instance = read(stops=sites, orders="Site;Weight (kg)\nmill;4\nHall;3\n")
    found = [(each.id, each.demand, each.window[0]) for each in instance.customers]
    assert (found, instance.depots[0].id, instance.ignored) == ([("2", (4,), 0), ("1", (3,), 480)], "W", ())
    assert "not visited: '3'" in caplog.text
    plain = sites.replace("W;Warehouse;45;7;\n", "")
    assert read({"depot": ["3"]}, stops=plain, orders="Site;Weight (kg)\nHall;3\n").depots[0].id == "3"
    with pytest.raises(InputError, match="'Hut' is not in 'stops'"):
        read(stops=sites, orders="Site;Weight (kg)\nHut;4\nHall;3\n")


@pytest.mark.parametrize(
    ("sheet", "header", "cells"),
    [
        ("vehicles", "Cost per 100 km", ("20", "30")),
        ("vehicles", "Cost per hour (cents)", ("2000", "3000")),
        ("vehicles", "Available", ("Mon-Fri", "Tue")),
        ("vehicles", "No reload", ("yes", "no")),
        ("vehicles", "No disponible", ("sí", "no")),
        ("stops", "Penalty (per min late)", ("3", "4")),
        ("stops", "Vehicles (excluded)", ("Van", "")),
        ("stops", "Pickup no.", ("1234", "5678")),
        ("stops", "Action", ("No pickup", "")),
        ("stops", "Requires;Special equipment", ("crane;", ";ramp")),
    ],
)
def test_a_column_that_only_resembles_a_rule_of_ours_is_listed(read, sheet, header, cells):
    instance = read(**{sheet: beside({"stops": STOPS, "vehicles": FLEET}[sheet], header, *cells)})
    assert instance.ignored == tuple(header.split(";"))


@pytest.mark.parametrize("header", ["Max hours (per week)", "Max distance (per trip)", "Min shift (h)"])
def test_a_limit_on_something_else_than_the_day_is_refused(read, header):
    with pytest.raises(InputError, match="is a limit, which the plan would not keep"):
        read(vehicles=beside(FLEET, header, "40", "30"))


@pytest.mark.parametrize(
    ("header", "cells", "key", "expected"),
    [
        ("Returns (kg)", ("3", ""), "pickup", [3, None]),
        ("Ready time;Due date", ("9:00;11:00", "10:00;12:00"), "window", [[540, 660], [600, 720]]),
        ("Priority (1 = highest)", ("1", "3"), "priority", [3, None]),
        ("Unidad asignada", ("Van", ""), "vehicles", [["Van"], None]),
        ("Pickup from;Pickup until", ("9:00;11:00", ";"), "window", [[540, 660], None]),
        (
            "Start date;Start time;End date;End time",
            ("2026-03-02;22:00;2026-03-03;1:00", ";;;"),
            "window",
            [[1320, 1500], None],
        ),
        ("Kg back", ("3", ""), "pickup", [3, None]),
        ("Empties (kg)", ("3", ""), "pickup", [3, None]),
        ("Est. unload time", ("5", "6"), "service", [5, 6]),
    ],
)
def test_a_header_means_what_a_planner_would(read, header, cells, key, expected):
    assert [each.get(key) for each in read(stops=beside(STOPS, header, *cells)).to_json()["customers"]] == expected


@pytest.mark.parametrize(("kind", "is_known"), [("P", True), ("P/U", True), ("Food rescue", False), ("RC", False)])
def test_what_may_be_a_pickup_is_never_delivered_in_silence(read, kind, is_known):
    instance = read(stops=STOPS.replace("a;;", "a;Delivery;").replace("b;;", f"b;{kind};"))
    assert ("pickup" in instance.to_json()["customers"][1], not instance.ignored) == (is_known, is_known)


@pytest.mark.parametrize("hours", ["21:00-6:00", ""])
def test_a_shift_in_the_small_hours_belongs_to_the_same_night(read, hours):
    data = read(
        stops=beside(STOPS, "Hours", hours, "23:00-1:00", "2:00-4:30"),
        vehicles=beside(FLEET, "Shift;Break", "22:00-6:00;1:30-2:00", "0:30-5:00;"),
    ).to_json()
    assert [each["window"] for each in data["customers"]] == [[1380, 1500], [1560, 1710]]
    assert [each["window"] for each in data["vehicles"]] == [[1320, 1800], [1470, 1740]]
    assert data["vehicles"][0]["breaks"] == [{"window": [1530, 1530], "duration": 30}]


def test_one_oclock_is_in_the_afternoon_where_nobody_works_at_night(read, caplog):
    stops = beside(STOPS, "Hours", "1:00-3:00", "9:00-5:00")
    data = read(stops=stops, vehicles=beside(FLEET, "Shift", "8:00-16:00", "7:00-15:00")).to_json()
    assert [each["window"] for each in data["customers"]] == [[780, 900], [540, 1020]]
    assert "taken to be in the afternoon" in caplog.text
    data = read(stops=stops, vehicles=beside(FLEET, "Shift", "8:00-16:00", "0:30-8:00")).to_json()
    assert data["customers"][0]["window"] == [60, 180]


def test_rows_for_one_site_are_stops_of_their_own(read):
    customers = read(stops=STOPS + "a;Pickup;45.04;7;2\n").to_json()["customers"]
    assert [(each["id"], each.get("pickup")) for each in customers] == [("a", None), ("b", None), ("a (2)", 2)]
    for row in ("a;;45.04;7;4", "a;;45.05;7;2"):  # the same row again, and another site
        with pytest.raises(InputError, match=r"'a' is in .* too"):
            read(stops=f"{STOPS}{row}\n")


def test_a_couriers_jobs_have_times_of_their_own():
    def frame(text):
        return pd.read_csv(io.StringIO(text), sep=";")

    tables = {
        "Couriers": frame("Courier;Shift\nAna;7:00-15:00"),
        "Sites": frame("Site;Lat;Lon;Hours\nOffice;45;7;\nLab;45.1;7;7-19\nA;45;7.1;8-17\nB;45;7.2;8-17"),
        "Today": frame("Job;Pick up at;Deliver to;Ready at;Due by\n1;A;Lab;9:00;11:00\n2;B;Lab;7:00;12:30"),
    }
    data = routeproof.read(tables).to_json()
    windows = {"Lab": [420, 660], "A": [540, 1020], "B": [480, 1020], "Lab (2)": [420, 750]}
    assert {each["id"]: each["window"] for each in data["customers"]} == windows
    assert [(each["from"], each["to"]) for each in data["shipments"]] == [("A", "Lab"), ("B", "Lab (2)")]
    assert (data["depots"][0]["id"], data["vehicles"][0]["id"], data.get("ignored")) == ("Office", "Ana", None)


def test_a_table_stays_lrp_unless_its_depots_are_plain_and_its_vehicles_name_them(read):
    stops = "Name;Type;Lat;Lon;Demand\nN;depot;45;7;\nS;depot;44;7;\na;;45.04;7;4\n"
    fleet = "Capacity;Base\n9;N\n9;S\n"
    assert read(stops=stops, vehicles=fleet.replace("Base", "Starts at")).problem == "vrp"
    assert read(stops=beside(stops, "Capacity", "20", "30", "99"), vehicles=fleet).problem == "lrp"
    garage = "Name;Lat;Lon\nMain;45;7\nGarage;44;7\n"
    customers = "Name;Lat;Lon;Demand;Cold\na;45.04;7;4;yes\n"
    instance = read(stops=customers, depots=garage, vehicles="Capacity;Cold\n9;yes\n")
    assert (instance.problem, instance.ignored) == ("lrp", ("Cold",))


def test_one_date_for_all_stops_leaves_them_in_the_night_shift(read):
    stops = beside(STOPS, "Opens;Closes", "2026-03-03 1:00;2026-03-03 3:00")
    instance = read(stops=stops, vehicles=beside(FLEET, "Shift", "22:00-6:00", "22:00-6:00"))
    assert instance.to_json()["customers"][1]["window"] == [1500, 1620]


def test_a_permission_is_no_need(read):
    data = read(stops=beside(STOPS, "Big truck OK", "no", "yes"), vehicles=beside(FLEET, "Big truck", "x")).to_json()
    assert [each.get("needs") for each in data["customers"]] == [["not big"], None]
    assert [each.get("skills") for each in data["vehicles"]] == [["not big"], None]


def test_the_window_of_a_pickup_is_no_alternative_to_that_of_a_delivery(read):
    with pytest.raises(InputError, match="has 'Delivery window' too"):
        read(stops=beside(STOPS, "Pickup window;Delivery window", "8-10;12-14"))


def test_pickups_and_warehouses_may_have_sheets_of_their_own(read):
    instance = read(
        stops="Name;Lat;Lon;Weight (kg);Served from\na;45.04;7;4;West\n",
        pickups="Donor;Latitude;Longitude;Weight (kg)\np;45.1;7;2\n",
        warehouses="Name;Lat;Lon\nEast;45;7.1\nWest;45;6.9\n",
        vehicles=beside(FLEET, "Base", "East", "West"),
    )
    loads = [(each["id"], each.get("demand"), each.get("pickup")) for each in instance.to_json()["customers"]]
    assert (loads, instance.ignored) == ([("a", 4, None), ("p", None, 2)], ("Served from",))


def test_a_job_may_give_both_its_places(read):
    jobs = "Job;Pickup;Pickup lat;Pickup lon;Ready at;Deliver to;Delivery lat;Delivery lon;Due by;Weight (kg)\n"
    jobs += "J;Clinic;45.1;7;9:00;Lab;45.2;7.1;11:00;3\n"
    data = read(stops=jobs, depots="Name;Lat;Lon\nBase;45;7\n").to_json()
    ends = [(each["id"], each["name"], each["lat"], each["window"]) for each in data["customers"]]
    assert ends == [("J pickup", "Clinic", 45.1, [540, None]), ("J delivery", "Lab", 45.2, [0, 660])]
    assert data["shipments"] == [{"id": "J", "from": "J pickup", "to": "J delivery", "amount": 3}]
    assert "ignored" not in data


def test_orders_from_one_hour_to_another_are_no_shipments(read):
    sites, orders = "Name;Lat;Lon\nDepot;45;7\na;45.04;7\n", "Name;Weight (kg);From;To\na;4;8;12\n"
    assert read(stops=sites, orders=orders).to_json()["customers"][0]["window"] == [480, 720]


def test_a_stop_names_its_vehicles_among_all_rows_even_if_some_are_left_out(read):
    fleet = "Vehicle;Capacity;Available\nVan;10 kg;no\nVan;20 kg;yes\nVan;30 kg;yes\n#4;40 kg;yes\n"
    instance = read(stops=beside(STOPS, "Only vehicle", "Van 2", "Van 1, #4"), vehicles=fleet)
    held = [[instance.vehicle_of[name].capacity for name in each.vehicles] for each in instance.customers]
    assert held == [[(20,)], [(40,)]]


def test_a_row_without_a_position_is_never_dropped_in_silence(read, caplog):
    read(stops=beside(f"{STOPS}Total Wine;;;;5\n", "Active", "yes", "no", "yes"))
    assert "line 5 has no position" in caplog.text


def test_depots_and_stops_share_the_unit_of_their_positions(read):
    with pytest.raises(InputError, match="different units"):
        read(depots="Name;x (m);y (m)\nD;0;1000\n", stops="Name;x (km);y (km);Weight (kg)\na;1;1;3\n")


def test_the_first_echelons_matrix_holds_beside_latitudes(read):
    instance = read(
        stops="id;type;lat;lon;demand 1\nP;depot;45;7;\nC;centre;45.1;7;\na;;45.1;7;3\n",
        vehicles="id;echelon;capacity\nL;1;9\nV;2;9\n",
        first_distance=";P;C\nP;0;99\nC;99;0\n",
    )
    plan = [{"depot": "P", "stops": ["C"]}, {"depot": "C", "stops": ["a"]}]
    assert routeproof.check(instance, plan).objective == 198
    with pytest.raises(InputError, match="without a matrix"):
        routeproof.read(instance, speed=40)


def test_fuzzy_times_hold_beside_latitudes(read):
    ends = {"travel_time_low": 1, "travel_time": 2, "travel_time_high": 3}
    times = {name: f";D;a\nD;0;{time}\na;{time};0\n" for name, time in ends.items()}
    stops = "id;type;lat;lon;demand;opening cost\nD;depot;45;7;;5\na;;45.2;7;3;\n"
    assert read(stops=stops, vehicles="capacity\n9\n", **times).to_json()["travel_time"][0] == [0, [1, 2, 3]]


PLAIN = "Name;Lat;Lon;Demand\nDepot;45;7;\na;45.04;7;4\nb;44.96;7.01;3\n"
ALIKE = "Vehicle;Capacity\nVan;10\nCar;10\n"
AROUND_NOON = {"windows": [[0, 720], [780, None]]}


@pytest.mark.parametrize(
    ("header", "cell", "expected", "ignored"),
    [
        ("Window (closed)", "12:00-13:00", AROUND_NOON, ()),
        ("Horario (no recibe)", "12:00-13:00", AROUND_NOON, ()),
        ("Time window (lunch break)", "12:00-13:00", AROUND_NOON, ()),
        ("Hours (e.g. 8:00-9:00)", "12:00-13:00", {"window": [720, 780]}, ()),
        ("Opening hours (closed Monday)", "8:00-17:00", {"window": [480, 1020]}, ("Opening hours: closed monday",)),
        ("Hours (closed 12:00-13:00)", "8:00-17:00", {"window": [480, 1020]}, ("Hours: closed",)),
        ("Hours (no lunch)", "8:00-17:00", {"window": [480, 1020]}, ("Hours: no lunch",)),
        ("Vehicle (not allowed)", "Van", {"vehicles": None}, ("Vehicle (not allowed)",)),
        ("Vehicle (preferred)", "Van", {"vehicles": ["Van"]}, ("Vehicle: preferred",)),
        ("Quantity (pickup)", "2", {"demand": 3, "pickup": 2}, ()),
        ("Opening hours;Delivery window", "8-17;10-12", {"window": [600, 720]}, ()),
        ("Opens;Closes;Deliver by", "8:00;17:00;11:00", {"window": [480, 660]}, ()),
        ("Deliver by;Morning;Afternoon", "15:00;8:00-12:00;14:00-17:00", {"windows": [[480, 720], [840, 900]]}, ()),
        ("Opens;Closes;Window", "8:00;12:00;12:00-14:00", {"window": [480, 840]}, ()),
        ("Opens;Closes;Window", "8:00;15:00;7:00-9:00 and 14:00-16:00", {"windows": [[480, 540], [840, 900]]}, ()),
        ("Open;Closed for lunch", "8:00-17:00;1:00-2:00", {"windows": [[480, 780], [840, 1020]]}, ()),
        ("Priority (3 = lowest)", "1", {"priority": 2}, ()),
        ("Notes", "Cancelled on Friday", {"demand": 3}, ("Notes",)),
    ],
)
def test_what_changes_a_columns_meaning_is_obeyed_or_listed(read, header, cell, expected, ignored):
    instance = read(stops=beside(PLAIN, header, cell), vehicles=ALIKE)
    stop = instance.to_json()["customers"][1]
    assert ({key: stop.get(key) for key in expected}, instance.ignored) == (expected, ignored)


@pytest.mark.parametrize(("further", "problem"), [("", "cvrp"), ("North;45.2;7;;depot;;;\n", "lrp")])
def test_windows_that_overlap_both_hold_and_the_problem_stays(read, caplog, further, problem):
    stops = beside(PLAIN, "Type;Opens;Closes;Window", "depot;;;", ";;;9:00-10:00", ";8:00;11:00;10:00-12:00")
    instance = read(stops=stops + further + "# 2 more to come;ask Ana\n", vehicles=ALIKE)
    assert (instance.problem, instance.ignored) == (problem, ())
    assert [each.window for each in instance.customers] == [(540, 600), (600, 660)]
    assert "only the time that they share counts" in caplog.text


def test_a_lone_sheet_of_pickups_is_collected(tmp_path, caplog):
    cells = "depot;;", ";10:00;", "delivery;;"
    stops = beside(PLAIN, "Type;Ready at;Closes", *cells) + "c;45.1;7;1;;14:00;12:00\n"
    (tmp_path / "Pickups.csv").write_text(stops, encoding="utf-8")
    a, b, c = routeproof.read(tmp_path / "Pickups.csv", capacity=9).to_json()["customers"]
    assert (a["pickup"], a["window"], b["demand"], c["release"]) == (4, [600, None], 3, 840)
    assert "'c' closes before its goods are ready" in caplog.text


def test_a_rate_or_a_heading_is_listed_unless_it_is_accepted(read):
    stops = PLAIN.replace("Demand", "Demand (per person)").replace("\nb;", "\nPICKUPS;;;\nb;")
    assert read(stops=stops, vehicles=ALIKE).ignored == ("Demand: per person", "PICKUPS")
    assert read({"column": "demand=Demand (per person)"}, stops=stops, vehicles=ALIKE).ignored == ("PICKUPS",)


def test_rows_that_say_no_are_left_out_of_the_plainest_table(read):
    instance = read(stops=beside(PLAIN, "Active", "no", "yes"), vehicles=ALIKE)
    assert ([each.id for each in instance.customers], instance.ignored) == (["b"], ())
    assert [each.id for each in read(stops=PLAIN, vehicles=beside(ALIKE, "Available", "no", "yes")).vehicles] == ["Car"]
    with pytest.raises(InputError, match=r"line 3, Include.*Write yes"):
        read(stops=beside(STOPS, "Include", "x"))
    with pytest.raises(InputError, match="none is left"):
        read({"capacity": 9}, vehicles=beside(FLEET, "Available", "no", "no"))


@pytest.mark.parametrize(("labels", "kept"), [(("Vehicle", "Van", "Van"), "Van 2"), (("Number", 1, 2), "2")])
def test_a_vehicle_keeps_its_number_when_another_is_not_available(read, labels, kept):
    vehicles = "{};Capacity (kg);Available\n{};10;no\n{};20;yes\n".format(*labels)
    instance = read(stops=beside(STOPS, "Only vehicle", kept), vehicles=vehicles)
    assert [(each.id, each.count) for each in instance.vehicles] == [(kept, 1)]
    assert instance.to_json()["customers"][1]["vehicles"] == [kept]


def test_goods_to_collect_are_ready_at_their_stop(read):
    stops = beside(STOPS, "Action;Ready at;Closes", "delivery;9:00;12:00", "pickup;10:00;12:00")
    found = [(each.get("release"), each["window"]) for each in read(stops=stops).to_json()["customers"]]
    assert found == [(540, [0, 720]), (None, [600, 720])]


def test_what_a_stop_has_is_no_need(read):
    instance = read(stops=beside(STOPS, "Has fridge", "yes"), vehicles=beside(FLEET, "Refrigerated", "yes"))
    assert instance.ignored == ("Has fridge", "Refrigerated")


@pytest.mark.parametrize(
    ("header", "cell", "warning"),
    [("Opens", "2:00", "before dawn"), ("Window", "1:00-3:00", "before dawn"), ("Service", "10:00", "for hours and")],
)
def test_an_unlikely_time_gets_a_warning(read, caplog, header, cell, warning):
    read(stops=beside(PLAIN, header, cell), vehicles=ALIKE)
    assert warning in caplog.text


def test_a_header_may_give_the_hemisphere(read):
    assert read(stops=STOPS.replace("Lat;Lon", "Lat (N);Lon (W)")).to_json()["depots"][0]["lon"] == -7


def test_supplies_may_be_ranked_from_1(read):
    supplies = "id;category;weight;priority (1 = highest)\nwater;water;20;1\nrice;food;5;2\n"
    instance = read(destinations="id;population\nA;9\n", roads="destination;id;km\nA;r;9\n", supplies=supplies)
    assert [each["priority"] for each in instance.to_json()["supplies"]] == [2, 1]


@pytest.mark.parametrize("column", [None, "capacity=Payload", "capacity=Payload (t)"])
def test_a_workbooks_formats_may_show_units_and_strike_rows_through(tmp_path, column):
    book = openpyxl.Workbook()
    stops, fleet = book.active, book.create_sheet("Vehicles")
    for row in (["Name", "Lat", "Lon", "Weight"], ["Depot", 45, 7], ["a", 45.1, 7, 400]):
        stops.append(row)
    for row in (["Vehicle", "Payload"], ["Van", 1.2]):
        fleet.append(row)
    stops["D3"].number_format, fleet["B2"].number_format = r"#,##0\ \k\g", '0.0 "t"'
    stops["A3"].font = openpyxl.styles.Font(strike=True)
    book.save(tmp_path / "day.xlsx")
    instance = routeproof.read(tmp_path / "day.xlsx", column=column)
    assert instance.vehicles[0].capacity == (1200,)
    assert instance.ignored == ("sheet 'Sheet', rows struck through: 3",)


@pytest.mark.parametrize(
    ("units", "ignored"),
    [
        (("kg", "t", "kg"), ("demand: shown in kg and t",)),
        (("kg", "kg", "m3"), ("demand: shown in kg", "capacity: shown in m3")),
    ],
)
def test_formats_whose_units_do_not_fit_are_listed(tmp_path, units, ignored):
    book = openpyxl.Workbook()
    stops, fleet = book.active, book.create_sheet("vehicles")
    for row in (["id", "x", "y", "demand"], ["D", 0, 0], ["a", 1, 0, 4], ["b", 0, 1, 3]):
        stops.append(row)
    fleet["A1"], fleet["A2"] = "capacity", 20
    for cell, unit in zip((stops["D3"], stops["D4"], fleet["A2"]), units, strict=True):
        cell.number_format = f'0 "{unit}"'
    book.save(tmp_path / "day.xlsx")
    instance = routeproof.read(tmp_path / "day.xlsx")
    assert ([each.demand for each in instance.customers], instance.ignored) == ([4, 3], ignored)

"""Tables of stops, as people save them."""

import logging

import pytest

import routeproof
from routeproof import InputError

from running import cli, cli_json
from samples import ROOT

PLANNER = ROOT.parent / "shared" / "cases" / "planner"
PLAIN = """\
name,type,lat,lon,demand
Bodega,depot,19.4326,-99.1332,
Salón Ñ,customer,19.4411,-99.1405,1250
007,customer,19.4287,-99.1276,81
"Hall, north",customer,19.4502,-99.1311,145
"""
SPANISH = """\
Plan de reparto, marzo;;;;
;;;;
Nombre;Tipo;LATITUD;Longitud ;Kits
Bodega;Depósito;19,4326;-99,1332;
Salón Ñ;Albergue;19,4411;-99,1405;1.250
;;;;
007;Albergue;19,4287;-99,1276;81
Hall, north;Albergue;19,4502;-99,1311;145
Total;;;;1.476
"""


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO, "routeproof")

    def reading(text, encoding="utf-8", file="stops.csv", **options):
        (tmp_path / file).write_bytes(text.encode(encoding))
        return routeproof.read(tmp_path / file, **{"capacity": 2000} | options)

    return reading


def demands(instance):
    return [customer.demand for customer in instance.customers]


def warned(caplog):
    return " ".join(record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING)


def with_column(header, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(PLAIN.splitlines(), (header, *cells), strict=True))


def test_a_plain_table_is_read_and_echoed(read, caplog):
    instance = read(PLAIN)
    assert [site.id for site in instance.sites] == ["Bodega", "Salón Ñ", "007", "Hall, north"]
    assert (instance.problem, demands(instance), instance.vehicles.capacity) == ("cvrp", [1250, 81, 145], 2000)
    assert instance.distances.points[1].tolist() == [19.4411, -99.1405]
    assert "3 stops, total demand 1476, depot 'Bodega'" in caplog.text
    assert not warned(caplog)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((SPANISH, encoding) for encoding in ("utf-8", "utf-8-sig", "cp1252", "utf-16")),
        (SPANISH.replace("\n", "\r\n").replace(";", "\t"), "utf-16"),
        ("sep=;\n" + SPANISH, "utf-8"),
        (SPANISH.replace("1.250", "1\u00a0250").replace("-99", "\u221299"), "utf-8"),
        (SPANISH.replace("Hall, north", '"Hall,\nnorth"').replace("007", '="007"'), "utf-8"),
        (SPANISH.replace("Salón Ñ", "Salo\u0301n\u00a0N\u0303\u200b"), "utf-8"),
        (SPANISH.replace("19,4411;-99,1405", "19,4411° N;99,1405 O") + ";;;;\n" * 200_000, "utf-8"),
        (SPANISH.replace(";;;;\n007", "Nombre;Tipo;LATITUD;Longitud ;Kits\n007"), "utf-8"),
        (SPANISH.replace("Total", ""), "utf-8"),
        (SPANISH.replace("Total;;;", "Total;;77,7526;-396,5324").replace("-99,1311", "(99,1311)"), "utf-8"),
        (SPANISH.replace("LATITUD;Longitud ;Kits", "Coordenadas;;Kits\n;;Lat;Lon;"), "utf-8"),
        (SPANISH.replace("Total", "Total de kits").replace("Kits", "Demanda (kits)"), "utf-8"),
        (SPANISH.replace("Depósito", "Almacén central"), "utf-8"),
        (PLAIN.replace("1250", '"1,250"').replace("depot", ""), "utf-8"),
    ],
    ids=lambda value: value[:9],
)
def test_every_way_of_saving_gives_the_same_instance(read, caplog, text, encoding):
    assert read(text, encoding).to_json() == read(PLAIN).to_json()
    assert not warned(caplog)


def test_a_table_is_recognised_from_its_content(read):
    assert demands(read(SPANISH, file="stops.txt")) == [1250, 81, 145]
    vrplib = (ROOT / "tests/cases/files/rounding.vrp").read_text(encoding="utf-8")
    assert read(vrplib, file="odd.csv").distance_rule == "round"


@pytest.mark.skipif(not PLANNER.exists(), reason="../shared/cases/planner is absent")
def test_the_planners_three_files_are_one_instance():
    forms = [
        routeproof.read(path, capacity=608).to_json() | {"name": ""}
        for path in map(PLANNER.joinpath, ("albergues.csv", "albergues.xlsx", "shelters.csv"))
    ]
    assert forms[0] == forms[1] == forms[2]
    assert (len(forms[0]["customers"]), sum(each["demand"] for each in forms[0]["customers"])) == (73, 7738)


def amounts(*cells, x="1", total=""):
    rows = "".join(f"c{number};{x};2;{cell}\n" for number, cell in enumerate(cells))
    return f"id;x;y;demand\nD;0;0;\n{rows}" + (f"Total;;;{total}\n" if total else "")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (amounts("1.250", "2,5"), {}, [1250, 2.5]),
        (amounts("1.250", "0.125"), {}, [1.25, 0.125]),
        (amounts("1,250", "1,000,000"), {}, [1250, 1e6]),
        (amounts("1.250", "81", x="3,5"), {}, [1250, 81]),
        (amounts("1,250", "81", x="3.5"), {}, [1250, 81]),
        (amounts("1,250", "2,000", x="3,5"), {}, [1.25, 2]),
        (amounts("1.250", "81", total="1.331"), {}, [1250, 81]),
        (amounts("1.250", "81", x="3.5"), {"decimal": "comma"}, [1250, 81]),
        (amounts("1.250", "81"), {"decimal": "."}, [1.25, 81]),
        (amounts("1'250", "1 250,5", "1.5E3", "1,25,000"), {}, [1250, 1250.5, 1500, 125000]),
    ],
)
def test_evidence_settles_the_decimal_mark(read, text, options, expected):
    assert demands(read(text, **options)) == expected


@pytest.mark.parametrize(
    "text",
    [
        amounts("1.250", "81"),
        amounts("1,250", "81"),
        amounts("1.250", "2,5", "2.5"),
        amounts("1.250", "2.000", x="3.5"),
        amounts("1.250", "81", x="3.5").replace(";", ","),
        amounts("1.250", "2.000", total="3.250"),
    ],
)
def test_an_ambiguous_number_is_refused_with_its_cell(read, text):
    with pytest.raises(InputError, match=r"cell D3 \(line 3, demand\): '1.250' is ambiguous.*--decimal"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace(",81", ",many"), "E4.*'many' is not a number"),
        (PLAIN.replace(",81", ",-81"), "E4.*0 or more"),
        (PLAIN.replace(",81", ",1e999"), "E4.*at most"),
        (with_column("demand_sd", "", 5, "", 5).replace(",81", ","), "E4.*'007' has no demand"),
        (PLAIN.replace(",81", ",#DIV/0!"), "E4.*#DIV/0!"),
        (PLAIN.replace("007", "#REF!"), "A4.*#REF!"),
        (PLAIN.replace("007", ""), "A4.*has no value"),
        (PLAIN.replace("007", '"007').replace('"Hall, north"', "Hall"), "line 4: a quotation mark"),
        (PLAIN.replace("1250", "1,250"), "line 3: has 6 cells under 5 headers"),
        (PLAIN.replace("007", "Salón Ñ"), "line 4: 'Salón Ñ' is in line 3 too"),
        (PLAIN.replace("19.4287,-99.1276", ","), "C4.*has no value"),
        (PLAIN.replace("19.4287", "194287"), "C4.*decimal mark lost"),
        (PLAIN.replace("lat,lon", "lon,lat"), "swapped.*--column lat=lon"),
        (PLAIN.replace("19.4287,-99.1276", "-99.1276,19.4287"), "C4.*swapped"),
        (PLAIN.replace("19.4287,-99.1276", "-99.1276,19.4287").replace("-99", "-74"), "C4.*km from.*swapped"),
        (PLAIN + "Total Fuel,customer,,,5\n", "line 6: has no position, and is no total"),
        (PLAIN.replace("demand", "Menge"), "no column for demands.*'Menge'.*--column demand="),
        (with_column("kits", "", 1, 2, 3), "'demand' and 'kits' both stand for demand"),
        (PLAIN.replace("Bodega,depot", "B,").replace(",81", ","), "no clear depot.*'B' and '007'.*--depot"),
        ("Ort;Breite;Menge\nLager;48,1;\n", "no column for demands; the headers are 'Ort'"),
        (with_column("demand_sd (%)", "", 20, 20, 20), "is a percentage"),
        (PLAIN.splitlines()[0], "no rows"),
        (with_column("opens", "", "8.3", "9.5", "10"), "F3.*time of day or a number of minutes"),
        (with_column("closes", "", "800", "1730", "900"), "F3.*time of day or a number of minutes"),
        (with_column("opens", "", "8:00", "90", ""), "F4.*time of day or a number of minutes"),
        (with_column("opens", "", "8:75", "", ""), "F3.*not a time"),
        (with_column("opens,closes", ",", "9:00,2:00", ",", ","), "G3.*before it opens"),
        (with_column("demand_low", "", 1, 2, 3), "line 3: a fuzzy demand takes"),
        ("id,x,y,demand\n" + "a,1,1,1\n" * 100_001, "limit of 100,000 rows"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_fault_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPANISH.replace("1.476", "1.500"), "line 9: the total of Kits is 1.500, but the rows above add up to 1476"),
        (with_column("Deadline", "", "Friday", "", ""), "'Deadline' looks like a rule"),
        (with_column("priorty", "", 1, 2, 3), "'priorty' looks like a rule"),
        (with_column("capacity", "", 100, 200, 300), "'capacity' looks like a rule"),
        (with_column("service", 30, 5, 5, 5), "'service' is ignored for depots"),
        (with_column("quantity", "", 1, 2, 3), "'quantity' looks like a rule"),
        (PLAIN.replace("007,customer", "007,Frozen"), "type 'frozen' are taken for customers"),
        (PLAIN + "Last checked:,March\n" + "Max stops: 5\n", "line 7 has only"),
        ("Trucks: 4\n" + PLAIN, "line 1 looks like a rule"),
        (PLAIN + "School 9\n", "line 6 has only 'School 9'"),
        (PLAIN.replace("1332,", "1332,50"), "'Bodega' is among the depots"),
        (PLAIN.replace("-99.1276", "99.1276"), "C4 (line 4, lat): this site is"),
        (PLAIN.replace("-99", "-74").replace("lat,lon", "lon,lat"), "near a pole"),
        (PLAIN.replace("lat,lon", "y,x"), "look like degrees"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_may_matter_gets_a_warning(read, caplog, text, message):
    instance = read(text)
    assert (instance.problem, demands(instance)) == ("cvrp", [1250, 81, 145])
    assert message in warned(caplog)


def test_totals_are_told_from_stops(read, caplog):
    text = PLAIN.replace("007", "Total Fuel") + "Subtotal,,,,1476\nTotal,customer,19.44,-99.13,4\nTotal,,,,1480\n"
    assert [each.id for each in read(text).customers] == ["Salón Ñ", "Total Fuel", "Hall, north", "Total"]
    assert "add up" not in caplog.text


def test_other_columns_are_kept_and_names_may_repeat_beside_ids(read, caplog):
    instance = read(with_column("id,Phone", "1,", "2,0555", "3,", "4,").replace("007", "Salón Ñ"))
    first = instance.customers[0]
    assert (first.id, first.name, first.meta) == ("2", "Salón Ñ", {"Phone": "0555"})
    assert "kept as meta: 'Phone'" in caplog.text


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        *(
            (text, 510)
            for text in ("8:30", "08:30:00", "8:30 AM", "8h30", "8.30 am", "8:30 hrs", "510", "8.5", "8.30", "0830")
        ),
        *((text, 840) for text in ("2 pm", "2:00 p. m.", "14h")),
        ("12:15 am", 15),
        ("12:15 pm", 735),
        ("25:00", 1500),
    ],
)
def test_clock_times_become_minutes_after_midnight(read, cell, minutes):
    assert read(with_column("closes", "", cell, "", "")).customers[0].window == (0, minutes)


def test_windows_durations_and_priorities(read):
    text = with_column(
        "Horario,Servicio (h),Prioridad", ",,", "8:00 a. m. a 1 pm,0.5,alta", "9:00-9:30,0:10,2", ",5 min,"
    )
    found = [(each.window[0], each.service, each.priority) for each in read(text).customers]
    assert found == [(480, 30, 3), (540, 10, 2), (0, 5, 1)]


def test_one_column_may_hold_both_coordinates(read):
    instance = read("id;gps;demand\nD;19.5, -99.25;\nA;19°30'36\"N 99°15'W;4\n")
    assert instance.distances.points.tolist() == [[19.5, -99.25], [pytest.approx(19.51), -99.25]]


def test_a_community_centre_that_needs_nothing_is_a_customer(read):
    assert demands(read(PLAIN.replace("customer", "Centro").replace(",81", ",0"))) == [1250, 0, 145]


def test_the_columns_choose_the_problem(read):
    stochastic = read(with_column("demand_sd", "", 50, 4, "")).to_json()
    assert stochastic["problem"] == "vrpsd"
    assert [each["demand"] for each in stochastic["customers"]] == [{"normal": [1250, 50]}, {"normal": [81, 4]}, 145]
    text = "id,type,x,y,Demand (min),demand,max demand,capacity,opening cost\nA,depot,0,0,,,,50,9\nB,depot,1,1,,,,,\n"
    fuzzy = read(text + "c,,2,2,4,6,9,0,0\n")
    assert (fuzzy.problem, demands(fuzzy)) == ("lrp", [(4, 6, 9)])
    assert (fuzzy.depots[0].capacity, fuzzy.depots[0].opening_cost) == (50, 9)


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        ("km\n;b;D;a;z\na;2,5;1;-;7\nb;0;x;4;7\nD;5;0;6;7\n", [[0, 6, 5], [1, 0, 2.5], [None, 4, 0]]),
        (",D,a,b\nD\na,1\nb,2,3\n", [[0, 1, 2], [1, 0, 3], [2, 3, 0]]),
        ("from,to,km\nD,a,1\nb,D,2\na,b,3\n", [[0, 1, 2], [1, 0, 3], [2, 3, 0]]),
        (",D,a,b\nD,0,1,2\na,1,0,\nb,2,3,0\n", "nothing from 'a' to 'b'"),
        (",D,a,b\nD,0,1,2\na,1,0,far\nb,2,3,0\n", "cell D3.*not a number"),
    ],
)
def test_a_matrix_is_matched_by_ids(read, tmp_path, matrix, expected):
    (path := tmp_path / "matrix.csv").write_text(matrix)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read("id,demand\na,1\nD\nb,2\n", matrix=path)
    else:
        assert read("id,demand\na,1\nD\nb,2\n", matrix=path).to_json()["distance"] == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": None}, "--capacity"),
        ({"column": "demand=Cajas"}, "no column 'Cajas'"),
        ({"column": "demnd=demand"}, "Did you mean 'demand'"),
        ({"column": "demand"}, "ROLE=HEADER"),
        ({"depot": "Bodegas"}, "Did you mean one of Bodega"),
        ({"depot": "007"}, "the type says that 'Bodega' is the depot"),
        ({"decimal": "dot?"}, "point, comma"),
    ],
)
def test_a_wrong_flag_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN, **options)


def test_a_matrix_moves_with_its_table(read, tmp_path):
    (tmp_path / "km.csv").write_text(",D,a\nD,0,2\na,3,0\n")
    result = routeproof.verify(read("id,demand\nD,\na,1\n", matrix=tmp_path / "km.csv"), [[1]], time_limit=0).to_json()
    result["options"]["matrix"] = "C:\\elsewhere\\km.csv"
    assert routeproof.check(tmp_path / "stops.csv", result).objective == 5


def test_a_result_remembers_how_its_table_was_read(tmp_path):
    table, plan, converted = tmp_path / "stops.csv", tmp_path / "plan.json", tmp_path / "stops.json"
    table.write_text("Ort;x;y;Menge\nA;3;4;1.250\nLager;0;0;7\n")
    plan.write_text("[[1]]")
    flags = [
        "--column",
        "id=Ort",
        "--column",
        "demand=Menge",
        "--depot",
        "Lager",
        "--decimal",
        "comma",
        "--capacity",
        1250,
    ]
    first = cli_json("verify", table, plan, *flags, "--time-limit", 0, "--out", result := tmp_path / "result.json")
    again = cli_json("verify", table, result, "--time-limit", 0)
    assert (again["objective"], again["metrics"]["load"], again["options"]) == (10, 1250, first["options"])
    assert "1 stop, total demand 1250, depot 'Lager'" in cli("convert", table, converted, *flags).stderr
    assert routeproof.check(table, again).valid
    assert routeproof.check(converted, again).valid
    with pytest.raises(InputError, match="--depot applies only"):
        routeproof.read(converted, depot="A")

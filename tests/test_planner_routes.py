"""The routes behind the planner's page."""

import errno
import io
import json
import os
import re
from dataclasses import replace
from unittest.mock import Mock, patch

import pytest
from openpyxl import Workbook, load_workbook
from vrp_samples import line

import routeproof
from routeproof.instances.catalogue import PROBLEMS
from routeproof.instances.tables.meanings import MEANINGS
from routeproof.server import service as limited
from routeproof.server import store as kept
from routeproof.server.page import corrections, moves, understanding, views
from routeproof.server.page.assets import STATIC
from routeproof.server.page.samples import example
from routeproof.server.page.sources import Kept, Source
from routeproof.server.page.uploads import Uploads
from routeproof.server.page.wording import PlainWords
from routeproof.support import sizes

from output_samples import sample
from planner_samples import MARKUP, mended_workbook, town_map, workbook
from samples import ROOT
from serving import shared_server, until

HOLDS = {"capacity": 10}


@pytest.fixture
def client():
    return shared_server()[1]


@pytest.fixture
def store():
    return shared_server()[0].store


def uploaded(client, name, content):
    answer = client.post("/page/uploads", params={"name": name}, content=content)
    assert answer.status_code == 200, answer.text
    return answer.json()


def ended(client, answer):
    assert answer.is_success, answer.text
    address = f"/page/plans/{answer.json()['id']}/state"
    return until(lambda: (state := client.get(address).json())["state"] not in ("waiting", "running") and state)


def source_of(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Source(file=folder / name, name=f"my {name}")


def kept_plan(folder, instance, plan):
    source = source_of(folder, "instance.json", json.dumps(instance))
    return Kept(source, json.dumps(routeproof.verify(source.file, plan, time_limit=0).to_json()).encode())


def test_every_phrase_has_its_spanish_with_the_same_gaps_and_every_role_a_name():
    scripts = "".join(path.read_text(encoding="utf-8") for path in STATIC.glob("*.js"))
    spanish = json.loads((STATIC / "es.json").read_bytes())
    assert set(re.findall(r'\bsay\("([^"]+)"', scripts)) == set(spanish)
    for english, translated in spanish.items():
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", translated)), english
    for pattern, *told in json.loads(STATIC.with_name("messages.json").read_bytes()):
        assert set(re.findall(r"{\w+}", "".join(told))) <= set(re.findall(r"{\w+}", pattern)), pattern
    assert set(MEANINGS) - set(re.findall(r"(\w+): say\(", scripts)) == {"setting", "value"}
    assert "innerHTML" not in scripts


HEAD = "name,lat,lon,demand\nStore,4.6,-74.1,\n"
FAULTS = [
    (HEAD + "A,4.61,-74.1,3", {}, ["capacity"], "Falta cuánto cabe en un vehículo."),
    (HEAD + "A,4.61,-74.1,St. Ives", HOLDS, [], "Celda D3 (línea 3, demand): 'St. Ives' no es un número. Escriba"),
    (HEAD + "A,4.61,-74.1,3\nA,4.62,-74.1,3", HOLDS, [], "Línea 4: 'A' está también en la línea 3. Elimine"),
    ("name,lat,lon,demand\nA,4.6,-74.1,1\nB,4.61,-74.1,3", HOLDS, ["depot"], "No está claro cuál es el depósito"),
    ("name,lat,lon,zq\nStore,4.6,-74.1,\nA,4.61,-74.1,3", HOLDS, [], "Línea 1: no hay columna con las cantidades"),
    ("name,lat,lon,demand\nS,-122.1,37.6,\nA,-122.2,37.7,3", HOLDS, [], "La latitud y la longitud están"),
]


@pytest.mark.parametrize(("text", "options", "settings", "spanish"), FAULTS)
def test_a_fault_is_told_in_either_language_without_a_flag(tmp_path, text, options, settings, spanish):
    source = source_of(tmp_path, "stops.csv", text)
    english, told = (understanding.understand(Mock(), source, options, code)["doubts"][0] for code in ("en", "es"))
    assert told["text"].startswith(spanish)
    assert ("--" in english["text"] + told["text"], english["settings"]) == (False, settings)
    assert english["remedies"] == ([[["lat", "lon"], ["lon", "lat"]]] if "latitud" in spanish else [])


def test_the_page_names_only_rules_that_a_checker_reports():
    names = (STATIC / "names.js").read_text(encoding="utf-8").partition("function ruleName")[2].partition("[rule]")[0]
    rules = set(re.findall(r'([a-z-]+)"?: ', names))
    checkers = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("instances/*/rules/*.py"))
    assert "facility-capacity" in rules
    assert [rule for rule in rules if f'"{rule}"' not in checkers] == []


def test_an_unknown_sentence_stays_and_a_planners_own_words_are_never_translated():
    message = "sheet 'row 1', cell B2 (row 7): Something new about '--x'. Fill it in. Give --flag."
    assert PlainWords("es").told(message) == "Hoja 'row 1', celda B2 (row 7): Something new about '--x'. Rellénela."


def test_a_correction_changes_one_cell_and_hides_no_fault(tmp_path):
    book = Workbook()
    for row in (["name", "x", "y", "demand"], ["S", 0, 0], ["A", 1, 1, "few"], ["B", 2, 2, "=1+1"]):
        book.active.append(row)
    book.save(written := io.BytesIO())
    source = source_of(tmp_path, "a.xlsx", written.getvalue())
    for cell, text in (("D3", "2,5"), ("A3", "=A1")):
        source = source_of(tmp_path, "a.xlsx", corrections.correct(None, source, None, cell, text))
    assert "never calculated" in understanding.understand(Mock(), source, {"capacity": 9}, "en")["doubts"][0]["text"]
    source = source_of(tmp_path, "a.xlsx", corrections.correct(None, source, None, "d4", "7"))
    assert [(each.id, each.demand) for each in source.read({"capacity": 9}).customers] == [("=A1", 2.5), ("B", 7)]
    source = source_of(tmp_path, "a.csv", 'name;x;y;demand\nS;0;0\n"Añil; 1";1,5;1;few'.encode("cp1252"))
    source = source_of(tmp_path, "a.csv", corrections.correct(None, source, None, "D3", "2,5"))
    assert [(each.id, each.demand) for each in source.read({"capacity": 9}).customers] == [("Añil; 1", 2.5)]
    for cell, named in (("7C", "not the name of a cell"), ("ZZZ99999", "limit")):
        with pytest.raises(routeproof.InputError, match=named):
            corrections.correct(None, source, None, cell, "")


@pytest.mark.parametrize(("problem", "language"), [*((each, "en") for each in PROBLEMS), ("vrp", "es")])
def test_every_example_is_read_without_a_doubt(tmp_path, problem, language):
    files = example(None, problem, language)
    source = source_of(tmp_path, *files["table"])
    source = replace(source, roads=source_of(tmp_path, *files["map"]).file) if "map" in files else source
    found = understanding.understand(Mock(), source, {}, language)
    assert (found["problem"], found["doubts"], found["obstacle"]) == (problem, [], None)
    assert found["counts"]["stops"] > 0


@pytest.mark.parametrize("problem", ["vrpsd", "lrp", "lrp2e", "relief"])
def test_a_stored_result_of_any_problem_is_shown_and_written(tmp_path, problem):
    plan = kept_plan(tmp_path, *sample(problem))
    shown = json.loads(views.view(None, plan, "es", True))
    assert (shown["objective"], shown["data"]["headline"]) == (json.loads(plan.text)["objective"], "Plan válido")
    assert shown["has_routes"] == (problem in ("vrpsd", "lrp"))
    assert json.loads(views.download(None, plan, "en", ".json")) == json.loads(plan.text)
    if problem == "relief":
        closing = json.dumps({"close": [each["road"] for each in shown["open_roads"]]}).encode()
        assert json.loads(views.view_closed(None, plan, "en", closing))["data"]["status"] == "invalid"


def test_a_view_says_which_plans_a_bound_covers():
    instance, plan = sample("cvrp")[:2]
    result = routeproof.verify(instance, plan, time_limit=0)
    partial = replace(result, metrics=result.metrics | {"gap_refers_to": "plans that make the same deliveries"})
    assert views.shown(routeproof.read(instance), result, "en")["scope"] == []
    assert "same deliveries" in views.shown(routeproof.read(instance), partial, "en")["scope"][0]


def test_a_move_finds_the_best_place_takes_a_shipment_along_and_may_add_a_trip(tmp_path):
    sites = {"a": (1, 0, 2), "b": (3, 0, 2), "c": (2, 0, 0), "big": (0, 5, 4), "p": (0, 1, 0), "q": (0, 2, 0)}
    instance = {
        "problem": "vrp",
        "depots": [{"id": "home", "x": 0, "y": 0}],
        "customers": [{"id": id, "x": x, "y": y, "demand": demand} for id, (x, y, demand) in sites.items()],
        "shipments": [{"id": "s", "from": "p", "to": "q", "amount": 1}],
        "vehicles": [
            {"id": "van", "capacity": 4, "count": 1, "reload_at": ["home"]},
            {"id": "truck", "capacity": 9, "count": 1},
            {"id": "bike", "capacity": 1, "count": 1},
        ],
    }
    routes = [{"vehicle": "van", "stops": ["a", "b"]}, {"vehicle": "truck", "stops": ["p", "q", "big", "c"]}]
    plan = kept_plan(tmp_path, instance, {"routes": routes})

    def moved(stop, to):
        tried = json.loads(moves.try_move(None, plan, "en", json.dumps({"stop": stop, "from": 1, "to": to}).encode()))
        assert tried["objective"] == routeproof.check(instance, tried["routes"]).objective
        return tried["routes"]

    assert moved("c", 0)[0]["stops"] == ["a", "c", "b"]
    assert [each["stops"] for each in moved("q", 2)] == [["a", "b"], ["big", "c"], ["p", "q"]]
    assert "home" in moved("big", 0)[0]["stops"]
    van, bike = moves.weigh(None, plan, b'{"stop": "big", "from": 1}')["targets"]
    assert (van["breaks"], bike["breaks"], bike["spare"]) == ([], ["capacity"], "bike")
    costs = [routeproof.check(instance, each).objective for each in (moved("big", 0), routes)]
    assert van["adds"] == pytest.approx(costs[0] - costs[1])


def test_on_a_day_that_has_begun_a_stop_is_placed_by_its_new_vehicles_own_past(tmp_path):
    stops = [{"service": 1000}, {}, {"service": 5}, {"window": [0, 100]}]  # the first keeps its van busy
    day = line([each | {"demand": 0} for each in stops], [{"end": None}])
    routes = [{"vehicle": "v1", "stops": own} for own in (["c1", "c3"], ["c2", "c4"])]
    source = source_of(tmp_path, "instance.json", json.dumps(day))
    begun = routeproof.repair(source.file, {"routes": routes}, served=["c1", "c2"])
    asked = json.dumps({"stop": "c3", "from": 0, "to": 1}).encode()
    tried = json.loads(moves.try_move(None, Kept(source, json.dumps(begun.to_json()).encode()), "en", asked))
    assert tried["routes"][1]["stops"] == ["c2", "c3", "c4"]


@pytest.mark.parametrize("orders", [{"pins": ["c1=2"]}, {"frozen": [1]}], ids=str)
def test_pins_and_frozen_routes_hold_in_each_plan_that_follows(client, orders):
    day = line([{"demand": 1}] * 3, [{"capacity": 9, "count": 1}] * 2)  # one route for all is cheapest

    def step(plan, action, **asked):
        answer = client.post(f"/page/plans/{plan['id']}/{action}", json=asked)
        return answer.json() if action == "keep" else ended(client, answer)

    def stops(plan):
        return [set(each["stops"]) for each in client.get(f"/runs/{plan['id']}/result").json()["plan"]["routes"]]

    def by_hand(plan, *own):
        return step(plan, "keep", routes=[{"vehicle": f"v{at}", "stops": each} for at, each in enumerate(own, start=1)])

    plans = [ended(client, client.post("/runs", params={"method": "sa", "iterations": 9}, json=day))]
    plans.append(by_hand(plans[-1], ["c3"], ["c1", "c2"]))
    plans.append(step(plans[-1], "again", seconds=0.2, **orders))
    plans.append(step(plans[-1], "further", seconds=0.2))
    plans.append(by_hand(plans[-1], ["c3"], ["c2", "c1"]))
    plans.append(step(plans[-1], "further", seconds=0.2, options={"vehicle_count": ["v1=2"]}))
    assert [stops(each) for each in plans[2:]] == [[{"c3"}, {"c1", "c2"}]] * 4
    assert {name: plans[-1][name] for name in orders} == orders
    for each in plans:
        client.delete(f"/runs/{each['id']}")


def test_a_name_is_only_text_and_a_request_names_no_file(client, store, tmp_path):
    (secret := tmp_path / "secret.csv").write_text(HEAD + "Hidden,4.61,-74.1,3", encoding="utf-8")
    table = uploaded(client, f"../../{MARKUP}.py", workbook())
    assert re.fullmatch(r"[0-9a-f]{32}\.txt", table["id"])
    assert (store.folder / kept.UPLOADS / table["id"]).read_bytes()[:2] == b"PK"
    for draft, status in (
        ({"table": {"id": str(secret), "name": "x"}}, 404),
        ({"table": table, "map": {"id": f"../{kept.UPLOADS}/{table['id']}", "name": "x"}}, 404),
        ({"table": table, "map": {"id": "server", "name": "x"}}, 404),
        ({"table": table, "options": {"matrix": str(secret)}}, 400),
        ({"table": table, "options": {"roads": str(secret)}}, 400),
        ({"table": table, "extend": "x.py:f"}, 400),
        ({"table": table, "seconds": 1e6}, 400),
        ({"table": table, "name": "x" * 2_000_000}, 413),
    ):
        assert [client.post(f"/page/{each}", json=draft).status_code for each in ("understand", "plans")] == [
            status
        ] * 2
    for path in ("static/..%2Fassets.py", "static/__init__.py", "uploads/..%2Frun.json", "plans/uploads", "plans/../x"):
        assert client.get(f"/page/{path}").status_code == 404
    with patch.object(limited, "BODY", replace(sizes.BODY, most=0)):
        assert client.post("/page/uploads?name=a.csv", content=b"a").status_code == 413
    assert client.post("/page/uploads?name=a.csv", content=b"a", headers={"Origin": "null"}).status_code == 403
    assert "script-src 'self';" in client.get("/").headers["content-security-policy"]
    [doubt] = client.post("/page/understand", json={"table": uploaded(client, "a.xlsx", b"PK\3\4")}).json()["doubts"]
    assert doubt["blocks"]
    assert str(store.folder) not in doubt["text"]


def test_plans_are_ordinary_files_and_a_full_disk_harms_none(client, store):
    files = {"table": uploaded(client, "day.xlsx", mended_workbook()), "map": uploaded(client, "t.graphml", town_map())}
    first = ended(client, client.post("/page/plans", json=files | {"options": HOLDS, "seconds": 0.2}))
    plan, folder = f"/page/plans/{first['id']}", store.folder / first["id"]
    assert routeproof.check(folder / "instance.xlsx", folder / "result.json").objective == first["objective"]
    sheets = client.get(f"{plan}/files/xlsx", params={"lang": "es"})
    assert sheets.headers["content-disposition"] == "attachment"
    assert any(MARKUP in row for sheet in load_workbook(io.BytesIO(sheets.content)) for row in sheet.values)
    assert b"<trk>" in client.get(f"{plan}/files/gpx").content
    assert client.get(f"{plan}/files/py").status_code == 400
    refusal = client.post(f"{plan}/close", params={"lang": "es"}, json={"close": ["Calle"]}).json()["error"]
    assert refusal.startswith("El mapa no tiene ninguna calle 'Calle'. ¿Quiso decir")

    newer, before = uploaded(client, "later.xlsx", mended_workbook(("Inn", (0, 0), 1))), store.ids()
    with patch.object(os, "fsync", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        for path in ("/page/uploads?name=new.csv", f"{plan}/keep", f"{plan}/again"):
            assert client.post(path, json={}).status_code == 507
    assert store.ids() == before
    second = ended(client, client.post(f"{plan}/again", json={"table": newer, "seconds": 0.2}))
    folder = store.folder / second["id"]
    assert routeproof.check(folder / "instance.xlsx", folder / "result.json").valid
    assert "Inn" in client.get(f"/page/plans/{second['id']}").json()["data"]["changes"][0]

    lost = ended(
        client, client.post(f"{plan}/again", json={"without": [1], "options": {"allow_unserved": True}, "seconds": 0.2})
    )
    asked = {"options": client.get(f"/page/plans/{lost['id']}").json()["one_more"][0]["options"], "seconds": 0.2}
    hired = ended(client, client.post(f"/page/plans/{lost['id']}/further", json=asked))
    routes = [client.get(f"/runs/{each['id']}/result").json()["plan"]["routes"] for each in (lost, hired)]
    assert [(each[0]["stops"], sum(bool(route["stops"]) for route in each)) for each in routes] == [([], 1), ([], 2)]

    routes = client.get(f"/runs/{first['id']}/result").json()["plan"]["routes"]
    origin = next(at for at, route in enumerate(routes) if "Hall" in route["stops"])
    tried = client.post(f"{plan}/try", json={"stop": "Hall", "from": origin, "to": 2}).json()
    by_hand = client.post(f"{plan}/keep", json={"routes": tried["routes"]}).json()
    assert by_hand["moved"] == {"Hall": 3}
    asked = {"now": "08:00", "pins": [f"Hall={origin + 1}"], "seconds": 0.2}
    later = ended(client, client.post(f"/page/plans/{by_hand['id']}/again", json=asked))
    result = client.get(f"/runs/{later['id']}/result").json()
    assert (result["options"]["underway"]["now"], "Hall" in result["plan"]["routes"][origin]["stops"]) == (480, True)
    assert client.get(f"{plan}/beside/{later['id']}").json()["objective"] == result["objective"]

    uploads, unused = Uploads(store), uploaded(client, "unused.csv", b"a,b")
    for file in (files["map"], unused):
        os.utime(uploads.path(file["id"]), (0, 0))
    uploads.keep("another.csv", b"c,d")
    assert [client.get(f"/page/uploads/{file['id']}").status_code for file in (files["map"], unused)] == [200, 404]
    for each in (first, second, lost, hired, by_hand, later):
        client.delete(f"/runs/{each['id']}")

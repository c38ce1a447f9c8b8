"""A sound file for every reader, and what must hold however it is damaged. benchmarks/fuzz.py uses them too."""

import csv
import io
import json
import math
import shutil
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from itertools import cycle
from typing import NamedTuple

import networkx as nx
import openpyxl
from request_trials import requests
from vrp_samples import EVERY_KEY, EVERY_KEY_PLAN, mixed_vrp_json

import routeproof
from routeproof.experiments.cases import Case
from routeproof.experiments.folder import Folder
from routeproof.experiments.methods import OwnMethod
from routeproof.experiments.outside_runs import read_runs
from routeproof.experiments.references import read_references
from routeproof.experiments.reporting.bench_report import bench_report
from routeproof.experiments.reporting.study_report import outside_report
from routeproof.experiments.run_table import RunTable
from routeproof.experiments.tasks import Task
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.result import result_of
from routeproof.hybrid.run import Run
from routeproof.instances.catalogue import instance_class
from routeproof.instances.formats import json_text, sol, vrplib_writer
from routeproof.instances.formats.vroom import answer as vroom
from routeproof.instances.reading import as_written, read_as_planned
from routeproof.instances.tables.writing import write_workbook
from routeproof.instances.vrp.parts import Route
from routeproof.reports.summary import summary

from damage import damaged_bytes, damaged_json, damaged_tables, damaged_text, damaged_workbook
from format_samples import INSTANCES, PLANS
from output_samples import on_earth, report_of, sample
from samples import CASES, ROOT
from street_samples import as_pbf, ends, stops_in, town, village
from vroom_samples import random_request

STORED = CASES / "experiment-format-1"
SECOND_RELEASE, PROOF = (ROOT / "tests" / "stored" / name for name in ("release-2", "certificate-1"))
CERTIFIED = [  # each with its optimum
    (PROOF / "instance.json", PROOF / "certificate.json", 202),
    (SECOND_RELEASE / "classes.json", SECOND_RELEASE / "classes.certificate.json", 128),
]
FLEET_AS_TYPED = {
    "Stops": "Name;Type;Lat;Lon;Weight (kg);Pallets;Hours;Service (min);Needs;Priority\n"
    "Depot;Warehouse;45;7;;;6:00-18:00;;;\nNorth;delivery;45.04;7;400;1;8:00-10:00, 14:00-16:00;10;cold;2\n"
    "South;pickup;44.96;7.01;300;2;9 am - 5 pm;5;;1\nEast;delivery;45;7.05;50,5;1;;15;;1\n",
    "Vehicles": "Vehicle;Count;Capacity (kg);Pallets;Start;End;Shift;Break;Skills;Cost per km;Fixed cost;Max trips\n"
    "Van;2;900;3;Depot;Depot;7:00-15:00;30 min between 11:00 and 13:00;cold;0,4;50;2\n"
    "Truck;1;3000;8;Depot;Depot;6:00-14:00;;;0,9;120;1\n",
    "Shipments": "From;To;Weight (kg)\nNorth;East;20\n",
}
PRODHON = "3\n2\n\n0 0\n9 9\n\n3 4\n6 8\n0 8\n\n10\n\n20\n30\n\n2\n3\n4\n\n50\n60\n\n7\n\n0\n"
PRODHON_SOL = "The objective is:\n2457\nLocation: 0(load: 9)\nRoute 0(load: 9) 0 1 2\n"
PRODHON_2E = "3\n2\n\n-5 0\n0 0\n9 9\n\n3 4\n6 8\n0 8\n\n10\n40\n\n20\n30\n\n2\n3\n4\n\n50\n60\n\n7\n11\n\n0\n"
NGUYEN = "2 3\n40 10\n11 7\n-5 0\n0 0 20 50\n9 9 30 60\n3 4 2\n6 8 3\n0 8 4\n"
NGUYEN_SOL = "0 - 0 -> 1(9.0) -> 0 - 211.0\n1 - 1 -> 3(2.0) -> 4(3.0) -> 5(4.0) -> 1 - 247.0\n"
SOL = "Route #1: 1 2 3\nRoute #2: 4 5 6\nCost 48\n"
TOUR = "NAME : t\nTYPE : TOUR\nDIMENSION : 8\nTOUR_SECTION\n1\n2\n3\n4\n8\n5\n6\n7\n-1\nEOF\n"
STOPS = (
    "Nombre;Tipo;Latitud;Longitud;Demanda (kg);Horario;Servicio (min);Prioridad\nBodega;depósito;4,6;-74,1;;;;\n"
    "Norte;;4,61;-74,1;1.250,5;8:00-12:30;10;2\nSur;;4°35'10\"N;74°5'W;30;9 am - 5 pm;5;1\nTotal;;;;1.280,5;;;\n",
    'sep=,\nid,position,demand,demand_sd,distribution\ndepot,"4.6, -74.1",0,,\n'
    'a,"4.7, -74.1",5,1,normal\nb,POINT (-74.2 4.6),,,4=0.5; 5=0.5\n',
)
BEST_KNOWN = (
    "set,instance,file,options,best_known,proven_optimal,source\n"
    'a/b,one,one.json,--vehicles 3 --distances round,48.50,yes,"Own, 2020"\na,two,,--demand poisson,7,no,\n'
)
RUNS = "instance,size,cost,seconds\n" + "".join(f"i{k % 2},{k // 4},{90 + k * k}.5,{k % 3}\n" for k in range(8))
OPTIONS = {  # that a result was made under
    "cvrp": [{"split": True, "allow_unserved": True, "vehicles": 2, "speed": 40}, {"demand": "triangular:1,3"}],
    "vrpsd": [{"load_factor": 1.5, "capacity": 9, "demand": "normal:0.2"}],
    "lrp": [{"vehicle_credibility": 0.6, "open_depot": "home", "close_depot": "spare", "cost": "minutes"}],
    "lrp2e": [{"distances": "ceil"}],
    "relief": [{"disaster": "flood", "close": "a:ford"}],
}


class Seed(NamedTuple):
    reader: str
    content: bytes
    damage: Callable
    trial: Callable  # given a path that holds the content
    suffix: str = ".txt"


def is_read(seed, content, folder):
    """False if the content is refused. Any exception is a fault, and so is a warning of overflow."""
    (path := folder / f"input{seed.suffix}").write_bytes(content)
    with warnings.catch_warnings(action="error", category=RuntimeWarning), suppress(routeproof.InputError):
        seed.trial(path)
        return True
    return False


def seeds():
    yield from _text_seeds()
    for problem in OPTIONS:  # a vrp has seeds of its own
        yield from _problem_seeds(problem)
    for text in STOPS:
        yield Seed("table", text.encode(), damaged_text, partial(try_instance, capacity=2000), ".csv")
    yield from _fleet_seeds()
    yield from _map_seeds()
    yield from _certificate_seeds()
    for reader, data, trial in requests():
        yield Seed(reader, json.dumps(data).encode(), damaged_json, trial)
    for request in map(random_request, range(6)):
        yield Seed("VROOM", json.dumps(request).encode(), damaged_json, try_request)
        answer = _answer_for_each_alone(routeproof.read(request))
        yield Seed("VROOM answer", json.dumps(answer).encode(), damaged_json, partial(try_plan, request))
    yield Seed("best-known.csv", BEST_KNOWN.encode(), damaged_text, try_references, ".csv")
    yield Seed("table of runs", RUNS.encode(), damaged_text, try_runs, ".csv")
    task = Task(
        Case.read(CASES / "tiny" / "cvrp-0.json", {}), OwnMethod("ga"), {"population": 5}, Limits.of(None, 20, 0, 1)
    )
    for name in (f"runs/{task.key}.json", "experiment.json"):
        yield Seed("bench folder", (STORED / name).read_bytes(), damaged_json, partial(try_folder, task, name))


def _text_seeds():
    for path in sorted((CASES / "files").glob("*.[vt]*")):
        yield Seed("VRPLIB" if path.suffix == ".vrp" else "Solomon", path.read_bytes(), damaged_text, try_instance)
    for reader, text in (("Prodhon", PRODHON), ("Nguyen", PRODHON_2E), ("Nguyen", NGUYEN)):
        yield Seed(reader, text.encode(), damaged_text, try_instance)
    for name, text in INSTANCES.items():
        reader = "VRPLIB of a vrp" if text.startswith("NAME") else name.removesuffix(" with windows")
        yield Seed(reader, text.encode(), damaged_text, try_instance)
    for text, instance, _ in PLANS:
        yield Seed("solution of a vrp", text.encode(), damaged_text, partial(try_plan, as_written(instance)))
    numbered, _ = sample("cvrp", names=tuple("234567"))
    for reader, text, instance in (
        (".sol", SOL, routeproof.read(numbered)),
        (".sol", TOUR, routeproof.read(numbered)),
        ("Prodhon .sol", PRODHON_SOL, as_written(PRODHON)),
        ("Nguyen .sol", NGUYEN_SOL, as_written(NGUYEN)),
    ):
        yield Seed(reader, text.encode(), damaged_text, partial(try_plan, instance))


def _problem_seeds(problem):
    data, plan = sample(problem)
    instances = [routeproof.read(each) for each in (data, on_earth(data), *(CASES / "tiny").glob(f"{problem}-[0-4].*"))]
    instances.append(instance_class(problem).generate(customers=5, preset={"lrp": "fuzzy"}.get(problem)))
    for instance in instances:
        yield Seed(f"{problem} JSON", json.dumps(instance.to_json()).encode(), damaged_json, try_instance)
    for workbook in map(write_workbook, (instances[1], instances[3], instances[-1])):
        yield Seed("folder of tables", _sheets_of(workbook), damaged_tables, try_tables)
    yield Seed("workbook", workbook, damaged_workbook, try_instance, ".xlsx")
    yield Seed("plan", json.dumps(plan).encode(), damaged_json, partial(try_plan, data))
    for options in OPTIONS[problem]:
        result = report_of(on_earth(data), plan, **options).result.to_json()
        yield Seed("result", json.dumps(result).encode(), damaged_json, partial(try_plan, on_earth(data)))


def _sheets_of(workbook):
    book = openpyxl.load_workbook(io.BytesIO(workbook))
    sheets = {sheet.title: [*map(list, sheet.values)] for sheet in book if sheet.title != "help"}
    return json.dumps(sheets, default=str).encode()


def _fleet_seeds():
    every_key = json.loads(EVERY_KEY.read_bytes())
    for data in (every_key, every_key | {"allow_unserved": False}, *map(mixed_vrp_json, range(4))):
        yield Seed("vrp JSON", json.dumps(data).encode(), damaged_json, try_instance)
    yield Seed("plan", json.dumps(EVERY_KEY_PLAN).encode(), damaged_json, partial(try_plan, every_key))
    for data in (every_key, *map(mixed_vrp_json, range(3))):
        workbook = write_workbook(routeproof.read(data))
        yield Seed("tables of a fleet", _sheets_of(workbook), damaged_tables, try_tables)
    yield Seed("workbook", workbook, damaged_workbook, try_instance, ".xlsx")
    typed = {name: [line.split(";") for line in text.splitlines()] for name, text in FLEET_AS_TYPED.items()}
    yield Seed("tables of a fleet", json.dumps(typed).encode(), damaged_tables, try_tables)
    for name in ("vrp.result.json", "vrp.repaired.result.json"):
        trial = partial(try_plan, SECOND_RELEASE / "vrp.json")
        yield Seed("result of a vrp", (SECOND_RELEASE / name).read_bytes(), damaged_json, trial)


def _certificate_seeds():
    for instance, certificate, optimum in CERTIFIED:
        trial = partial(try_certificate, routeproof.read(instance), optimum)
        yield Seed("certificate", certificate.read_bytes(), damaged_json, trial)
        yield Seed("certificate", certificate.read_bytes(), damaged_proof, trial)


def damaged_proof(content, rng):
    """It claims more, and its leaves add up to that, so that the rest of the audit must find the fault."""
    data = json.loads(content)
    data["bound"] += 1
    for leaf in (each for each in data["tree"] if "requests" in each):
        leaf["requests"][rng.randrange(len(leaf["requests"]))] += 10 ** min(data["digits"], 15)
    return damaged_json(json.dumps(data).encode(), rng)


def _map_seeds():
    for graph in (town(3), town(3).to_undirected()):
        for *_, edge in list(graph.edges(data=True))[::4]:
            edge |= {
                "name": "['Calle 0', 'Vía']",
                "geometry": "LINESTRING (-74.1 4.6, -74.099 4.6)",
                "travel_time": "9",
            }
        yield Seed("GraphML", "\n".join(nx.generate_graphml(graph)).encode(), damaged_text, try_map)
    yield Seed("OpenStreetMap", village().encode(), damaged_text, try_extract)
    yield Seed("OpenStreetMap", as_pbf(village()), damaged_bytes, try_extract)


def try_instance(path, **options):
    instance = routeproof.read(path, **options)
    data = instance.to_json()
    plan = some_plan(data)
    instance.obstacle()
    verdict = _judged(instance, instance.parse_plan(plan))
    text = json_text.write(data)
    assert json_text.write(_same_problem(text, path, plan, verdict).to_json()) == text
    with suppress(routeproof.InputError):  # VRPLIB holds only some instances
        text = vrplib_writer.write(instance)
        if instance.problem == "vrp":  # by number, as VRPLIB replaces the ids
            numbered = sol.write(instance, instance.describe(instance.parse_plan(plan))[0], None)
            (plan := path.with_name("copy.sol")).write_text(f"{numbered}Cost 0", encoding="utf-8")
        _same_problem(text, path, plan, verdict)


def try_request(path):
    instance = routeproof.read(path)
    instance.wishes()
    answer = _answer_for_each_alone(instance)
    verdict = _judged(instance, plan := instance.parse_plan(answer))
    _same_problem(json_text.write(instance.to_json()), path, instance.describe(plan)[0], verdict)


def _answer_for_each_alone(instance):
    """Each vehicle takes one job, if it can."""
    routes = [Route(by.id, (job.id,)) for by, job in zip(instance.vehicles, instance.customers, strict=False)]
    plan = tuple(route for route in routes if instance.check((route,)).valid)
    result = result_of(Run(instance, tuple, Limits.of(0, None, 0, 1), Clock()), "verify", plan)
    return json.loads(json_text.write(vroom.answer(instance, result.to_json())))


def _same_problem(text, path, plan, verdict):
    (copy := path.with_name("copy")).write_text(text, encoding="utf-8", errors="backslashreplace")
    try:
        instance = routeproof.read(copy)
    except routeproof.InputError as error:
        raise AssertionError(f"what was written is refused: {error}") from None
    again = routeproof.check(instance, plan)
    assert again.valid == verdict.valid
    assert again.objective == verdict.objective or math.isclose(again.objective, verdict.objective)
    return instance


def some_plan(data):
    """Seldom valid, but of the instance's own ids."""
    if data["problem"] == "relief":
        load = {supply["id"]: 2 for supply in data["supplies"]}
        ends = [{"destination": to["id"], "road": road["id"]} for to in data["destinations"] for road in to["roads"]]
        return {
            "trips": [
                {"vehicle": by["id"], "load": load} | end for by, end in zip(data["vehicles"], ends, strict=False)
            ]
        }
    places = range(len(data["customers"]))
    if data["problem"] == "cvrp":  # by number, as VRPLIB replaces the ids
        return [[place + 1 for place in places[start : start + 2]] for start in places[::2]]
    ids, depot = [customer["id"] for customer in data["customers"]], data["depots"][0]["id"]
    routes = [{"depot": depot, "stops": ids[start : start + 2]} for start in places[::2]]
    if data["problem"] == "vrp":
        vehicles = [each["id"] for each in data["vehicles"]]
        return [route | {"vehicle": vehicle} for route, vehicle in zip(routes, cycle(vehicles))]
    if data["problem"] != "lrp2e":
        return routes
    centre, first, second = (data[key][0]["id"] for key in ("centres", "first_vehicles", "second_vehicles"))
    supply = {"period": 1, "depot": depot, "vehicle": first, "stops": [centre]}
    return [supply, *(route | {"period": 1, "depot": centre, "vehicle": second} for route in routes)]


def _judged(instance, plan):
    """All that `verify` prints can be made."""
    result = result_of(Run(instance, lambda solution: solution, Limits.of(0, None, 0, 1), Clock()), "verify", plan)
    json_text.write(result.to_json())
    summary(instance, result, [])
    return instance.check(plan)


def try_plan(source, path):
    instance, submission, _ = read_as_planned(source, path, {})
    verdict = _judged(instance, submission.plan)
    if verdict.valid:
        assert instance.check(instance.parse_plan(instance.describe(submission.plan)[0])) == verdict


def try_tables(path):
    shutil.rmtree(folder := path.with_name("tables"), ignore_errors=True)
    folder.mkdir()
    for name, rows in json.loads(path.read_bytes()).items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    try_instance(folder)


def try_map(path):
    instance = routeproof.read(stops_in(3, 3), roads=path, cost="minutes")
    instance.obstacle()
    _judged(instance, instance.parse_plan([[1, 2, 3]]))
    json_text.write([instance.streets.open_lines(), instance.streets.line(*instance.graph.ids[:2])])
    routeproof.read(stops_in(3, 3), roads=path, close="Calle 0").streets.closed_lines()


def try_extract(path):
    data = ends(lat=None, lon=None, address="12 Main St, Alton")
    instance = routeproof.read(data, roads=path, close=["4.602,-74.097", "Park between Main St and North 5th Ave"])
    _judged(instance, instance.parse_plan([[1]]))
    json_text.write([instance.streets.open_lines(), instance.streets.closed_lines(), instance.way("a", "b")])


def try_certificate(instance, optimum, path):
    audit = routeproof.audit_certificate(instance, path)
    json_text.write(asdict(audit))
    assert audit.status == "rejected" or audit.bound <= optimum, audit.message


def try_references(path):
    for reference in read_references(path):
        json_text.write([reference.value, reference.rounding, reference.options])


def try_runs(path):
    outside_report(read_runs(path, [], [], True, {})).for_terminal()


def try_folder(task, name, path):
    """A damaged run is not refused but made again, which counts as a refusal here."""
    path.replace(shutil.copytree(STORED, path.with_name("bench"), dirs_exist_ok=True) / name)
    run_table = RunTable(folder := Folder(path.with_name("bench")), [task])
    if run_table.load(task) is None:
        raise routeproof.InputError("to be made again")
    run_table.write()
    report = replace(bench_report(run_table.rows, []), plots=[])  # they take a hundred times as long
    report.for_terminal()
    report.publish(folder, "svg")

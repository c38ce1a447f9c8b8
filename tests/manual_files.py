"""Tiny stand-ins for the files that the manual names and does not show, such as the reader's own instance or map."""

import json
import re
from pathlib import Path

import networkx as nx
import osmium

import routeproof
from routeproof.instances.catalogue import EXAMPLES, instance_class

from samples import ROOT
from street_samples import extract, house, place, stops_in, street, town
from user_rules import SOURCE

STREETS = ("Oak Street", "Main Street", "Mountain Avenue", "Park", "Elm Street")
AVENUES = ("Ring Road", "1st Avenue", "2nd Avenue", "3rd Avenue", "4th Avenue")


def generated(problem, preset=None, customers=5):
    return lambda path: routeproof.write(path, instance_class(problem).generate(customers=customers, preset=preset))


def under_any_name(make):
    """For a name whose extension we do not write. A format is recognised from the content."""

    def write(path):
        make(written := path.with_name("written.json"))
        written.rename(path)

    return write


def text(content):
    return lambda path: path.write_text(content, encoding="utf-8")


def folder_of(make):
    def write(path):
        path.mkdir()
        make(path / "one.json")

    return write


def table_of_stops(path):
    routeproof.write(path, stops_in(5, 6, capacity=600) | {"customers": _customers(250)})


def fleet(path):
    vehicles = [{"id": "Van", "capacity": 20, "count": 2}, {"id": "Lorry", "capacity": 40, "count": 1}]
    routeproof.write(path, stops_in(5, 6) | {"problem": "vrp", "vehicles": vehicles})


def _customers(demand):
    return [each | {"demand": demand, "window": [600, 900]} for each in stops_in(5, 6)["customers"]]


def graphml(path):
    graph = town(5)
    for *_, edge in graph.edges(data=True):
        edge["name"] = edge["name"].replace("Calle 2", "Mountain Avenue")
    nx.write_graphml(graph, path)


def osm_pbf(path):
    rows = [street(*range(100 + 10 * row, 105 + 10 * row), name=name) for row, name in enumerate(STREETS)]
    columns = [street(*range(100 + column, 150, 10), name=name) for column, name in enumerate(AVENUES)]
    houses = {111: house("Main Street", "12"), 114: house("Park", "1", city="Alton")}
    houses[134] = house("Park", "1", city="Burton")
    (xml := path.with_name("town.osm")).write_text(extract(rows + columns, houses), encoding="utf-8")
    with osmium.SimpleWriter(path) as writer:
        for each in osmium.FileProcessor(xml):
            writer.add(each)


def tutorials_day(path):
    page = (ROOT / "docs" / "driver-sheets.md").read_text(encoding="utf-8")
    path.mkdir()
    for name, content in re.findall(r'```csv title="day/(.*?)"\n(.*?)```', page, re.S):
        text(content)(path / name)


def next_year(path):
    data = json.loads(Path("network.json").read_text(encoding="utf-8"))
    data["customers"][0]["demand"] = [2 * each for each in data["customers"][0]["demand"]]
    text(json.dumps(data))(path)


def kept_run(path):
    path.mkdir()
    CVRP(path / "instance.json")
    plan_for(path / "instance.json")(path / "result.json")


def plan_for(instance):
    return lambda path: routeproof.write(path, instance, routeproof.verify(instance, EACH_ALONE, time_limit=0))


CVRP, LRP = generated("cvrp", "augerat"), under_any_name(generated("lrp"))
EACH_ALONE = [[1], [2], [3], [4], [5]]
ADDRESSES = "id,address,lat,lon,demand\ndepot,,{lat},{lon},\nc1,12 Mian St,,,1\nc2,Park 1,,,1\n".format(**place(0, 0))
DESIGN = "population,cost\n10,812\n10,797\n25,764\n25,771\n"

# By a pattern for the whole name.
STAND_INS = {
    r"FILE|C101\.txt": under_any_name(CVRP),
    r"(files/)?A-n\d+-k\d+\.vrp|day\.(json|vrp)|instance\.xlsx": CVRP,
    r"FOLDER|cmt/|\$B/(cvrp/cmt|vrptw/solomon)": folder_of(CVRP),
    r"files/": lambda path: (path.mkdir(), CVRP(path / "A-n32-k5.vrp")),
    r"city\.json": generated("cvrp", "uchoa"),
    r"\$B/lrp/barreto": folder_of(LRP),
    r"\$B/lrp/barreto/.*": LRP,
    r"\$P/ruiz\.json": generated("lrp", "fuzzy"),
    r"\$P/arias-design\.csv": text(DESIGN),
    r"my-plan\.sol": plan_for("FILE"),
    r"result\.json": plan_for("instance.xlsx"),
    r"routeproof-plans/.*": kept_run,
    r"(stops|shelters)\.xlsx": table_of_stops,
    r"fleet\.xlsx": fleet,
    r"day": tutorials_day,
    r"addresses\.csv": text(ADDRESSES),
    r"town\.graphml": graphml,
    r"town\.osm\.pbf": osm_pbf,
    r"next-year\.json": next_year,
    r"rules\.py": text(SOURCE),
    r"instances/examples/.*": lambda path: path.write_bytes((EXAMPLES / path.name).read_bytes()),
}


def supply(names):
    """Write those that are not in the working directory yet."""
    for name in names:
        for pattern, write in STAND_INS.items():
            if re.fullmatch(pattern, name) and not (path := Path(name)).exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                write(path)

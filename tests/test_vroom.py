import csv
import json
import re
from dataclasses import replace
from itertools import accumulate
from unittest.mock import patch

import pytest

import routeproof
from routeproof import InputError
from routeproof.instances.formats.vroom.answer import answer
from routeproof.instances.formats.vroom.polyline import encoded
from routeproof.server import service as limited
from routeproof.support import sizes

from running import cli
from samples import CASES, ROOT
from serving import shared_server
from street_samples import place, saved, town
from vroom_samples import pyvroom_answer, random_request

EXPECTED = list(csv.DictReader((CASES / "vroom" / "expected.csv").read_text(encoding="utf-8").splitlines()))
DURATIONS = [[0, 10, 21], [10, 5, 33], [21, 33, 0]]
VAN, JOB = {"id": 1, "start_index": 0, "end_index": 0}, {"id": 1, "location_index": 1}


def request_with(van=(), job=(), **parts):
    matrices = {"car": {"durations": DURATIONS}}
    return {"vehicles": [VAN | dict(van)], "jobs": [JOB | dict(job)], "matrices": matrices} | parts


def answer_for(request, *routes, bound=None, **options):
    """For a plan with these stops on the first vehicles."""
    instance = routeproof.read(request, **options)
    plan = [{"vehicle": by.id, "stops": stops} for by, stops in zip(instance.vehicles, routes, strict=False)]
    return answer(instance, replace(routeproof.verify(instance, plan, time_limit=0), bound=bound).to_json())


def column(route, key):
    return [step.get(key) for step in route["steps"]]


def at(row, column):
    return [place(row, column)["lon"], place(row, column)["lat"]]


@pytest.mark.compiled(but_first=1)
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_case_gets_its_optimum_over_http_and_as_a_file(tmp_path, case):
    path, out = CASES / "vroom" / case["file"], tmp_path / "answer.vroom.json"
    outs = "--out", out, "--out", (result := tmp_path / "result.json")
    assert cli("solve", path, "--method", "sa", "--iterations", 3000, "--threads", 1, *outs).returncode == 0
    assert routeproof.check(path, result).objective == int(case["cost"])
    request = json.loads(path.read_bytes()) | {"options": {"l": 20}}  # its proof ends it
    for given in (json.loads(out.read_bytes()), shared_server()[1].post("/", json=request).json()):
        summary = given["summary"]
        assert (given["code"], summary["unassigned"], summary["cost"]) == (0, 0, int(case["cost"]))
        assert summary["bound"] <= summary["cost"] == routeproof.check(path, given).objective
    assert (summary["bound"], summary["bound_covers"]) == (summary["cost"], "plans that serve every task")


@pytest.mark.parametrize(
    ("priorities", "shipment", "served"),
    [
        ((5, 3, 3), 0, [("job", 2), ("job", 3)]),  # their sum, and not the highest first
        ((0, 0, 0), 0, [("delivery", 1), ("pickup", 1)]),  # then their number, then the cost
        ((7, 3, 3), 4, [("delivery", 1), ("pickup", 1)]),  # a shipment's priority counts twice
        ((9, 3, 3), 4, [("job", 1)]),
    ],
)
def test_tasks_are_chosen_by_the_sum_of_priorities(priorities, shipment, served):
    jobs = [
        {"id": id, "location_index": 2, "delivery": [amount], "priority": priority}
        for id, amount, priority in zip((1, 2, 3), (2, 1, 1), priorities, strict=True)
    ]
    shipments = [{"pickup": JOB, "delivery": JOB, "priority": shipment}]
    request = request_with({"capacity": [2], "max_tasks": 2}, jobs=jobs, shipments=shipments, options={"l": 20})
    given = shared_server()[1].post("/", json=request).json()
    assert sorted((step["type"], step["id"]) for step in given["routes"][0]["steps"][1:-1]) == served
    assert len(given["unassigned"]) == given["summary"]["unassigned"] == 5 - len(served)
    assert given["summary"]["bound_covers"] == "plans that serve the same tasks"


def test_the_manuals_example_has_every_field_of_an_answer():
    request = json.loads(re.search(r"```json.*?\n(.*?)```", (ROOT / "docs" / "vroom.md").read_text("utf-8"), re.S)[1])
    request["vehicles"][0]["breaks"] = [{"id": 4, "description": "<i>", "service": 50, "time_windows": [[1300, 1310]]}]
    given = answer_for(request, ["job 7", "pickup 1", "delivery 1"], bound=1500)
    [route] = given["routes"]
    assert column(route, "type") == ["start", "job", "pickup", "break", "delivery", "end"]
    assert column(route, "id") == [None, 7, 1, 4, 1, None]
    assert column(route, "arrival") == [300, 900, 1200, 1300, 1450, 2150]
    assert column(route, "duration") == [0, 600, 600, 700, 800, 1500]
    assert column(route, "load") == [[3], [0], [2], [2], [0], [0]]
    assert (column(route, "description")[3], column(route, "location_index")) == ("<i>", [0, 1, 1, None, 2, 0])
    sums = {"cost": 1500, "delivery": [5], "pickup": [2], "service": 350, "duration": 1500, "waiting_time": 0}
    assert sums.items() <= route.items()
    assert (sums | {"routes": 1, "unassigned": 0, "bound": 1500}).items() <= given["summary"].items()
    assert "distance" not in route
    assert answer_for(request, ["job 7"])["unassigned"] == [
        {"id": 1, "type": "pickup", "location_index": 1},
        {"id": 1, "type": "delivery", "location_index": 2},
    ]


@pytest.mark.parametrize("seed", range(40))
def test_pyvrooms_plan_gets_pyvrooms_answer(seed):
    pytest.importorskip("vroom", reason="pyvroom is in the extra `peers`")
    theirs = pyvroom_answer(request := random_request(seed), exploration_level=1)
    result = routeproof.verify(instance := routeproof.read(request), theirs, time_limit=0)
    ours = answer(instance, replace(result, bound=result.objective).to_json())
    assert ours["summary"].pop("bound") <= theirs["summary"]["cost"]
    assert ours["summary"].keys() - theirs["summary"].keys() == {"bound_covers"}
    assert sorted(map(sorted, map(dict.items, ours["unassigned"]))) == sorted(
        map(sorted, map(dict.items, theirs["unassigned"]))
    )
    if any("breaks" in each for each in request["vehicles"]):  # whose places are each solver's own choice
        for own, other in zip(ours["routes"], theirs["routes"], strict=True):
            assert own["steps"][-1]["arrival"] <= other["steps"][-1]["arrival"]
            assert own["cost"] == other["cost"] or own["duration"] != other["duration"]
            assert [own[key] for key in ("service", "setup", "distance")] == [
                other[key] for key in ("service", "setup", "distance")
            ]
            assert column(own, "type") != column(other, "type") or column(own, "arrival") == column(other, "arrival")
    else:
        assert ours["routes"] == theirs["routes"]
        assert (theirs["summary"] | {"computing_times": 0}).items() <= (
            ours["summary"] | {"computing_times": 0}
        ).items()


@pytest.mark.parametrize(
    ("van", "job", "cost", "arrivals"),
    [
        ({}, {"setup": 3}, 25, [0, 10, 18, 28]),  # the diagonal is driven, and there is one setup
        ({"speed_factor": 3, "costs": {"per_hour": 360_000}}, {}, 833, [0, 3, 4, 8]),
        ({"speed_factor": 3, "costs": {"per_hour": 360_000}, "time_window": [0, 99]}, {}, 800, [0, 3, 4, 8]),
        ({"costs": {"fixed": 7, "per_hour": 1000}}, {}, 13, [0, 10, 15, 25]),
        ({"costs": {"fixed": 7, "per_hour": 1000}}, {"time_windows": [[90, 99], [40, 45]]}, 14, [30, 40, 45, 55]),
        ({"type": "a", "costs": {"per_task_hour": 1800}}, {"service_per_type": {"a": 5}}, 30, [0, 10, 20, 35]),
    ],
)
def test_times_and_costs_are_rounded_as_vroom_1_15_rounds_them(van, job, cost, arrivals):
    request = request_with(van, jobs=[JOB | job, JOB | job | {"id": 2}])
    objective = routeproof.check(request, [[1, 2]]).objective
    given = answer_for(request, ["job 1", "job 2"], bound=objective)
    assert (given["summary"]["cost"], column(given["routes"][0], "arrival")) == (cost, arrivals)
    assert given["summary"]["bound"] <= cost


@pytest.mark.parametrize(
    ("request_", "named"),
    [
        (request_with(job={"max_wait": 1}), "jobs[0] (id 1): unknown key 'max_wait'"),
        (request_with(roads="town.graphml"), "unknown key 'roads'"),
        (request_with(options={"i": "/some/file"}), "unknown key 'i'"),
        (request_with(options={"c": True}), "plan mode"),
        (request_with(options={"l": 3601}), "limit of 3,600"),
        (request_with({"breaks": [{"id": 1, "max_load": [0]}]}), "max_load"),
        (request_with({"steps": [{"type": "job", "id": 1, "service_at": 5}]}), "service_at"),
        (request_with({"steps": [{"type": "job", "id": 9}]}), "job 9"),
        (request_with({"steps": [{"type": "job", "id": 1}], "max_travel_time": 19}), "no valid start"),
        (request_with({"profile": "bike"}), "'bike' has no matrix"),
        (request_with({"costs": {"per_km": 1}}), "per_km and no matrix of distances"),
        (request_with({"speed_factor": 0}), "speed_factor"),
        (request_with({"start_index": None, "end_index": None}), "neither a start nor an end"),
        (request_with({"costs": {"per_hour": 1}}, matrices={"car": {"costs": DURATIONS}}), "per_hour"),
        (request_with(job={"service": 1.5}), "service: must be a whole number"),
        (request_with(job={"priority": 101}), "from 0 to 100"),
        (request_with(job={"delivery": [1]}), "a capacity has 0"),
        (request_with({"capacity": [5]}, {"amount": [1], "pickup": [1]}), '"amount" beside'),
        (request_with(job={"location_index": 3}), "only 3 rows"),
        (request_with(job={"location_index": None, "location": [0, 0]}), '"location_index" is missing'),
        (request_with(job={"time_windows": [[0, 5], [5, 9]]}), "overlap"),
        (request_with(jobs=[JOB, JOB]), "used twice"),
        (request_with(jobs=[]), "no task"),
        (request_with(matrices={"car": {"durations": [[0, None], [1, 0]]}}), "row 0: entry 1"),
        (request_with(options={"g": True}), "every location needs its [lon, lat]"),
        ({"problem": "cvrp"}, "unknown key 'problem'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_wrong_or_not_obeyed_is_an_input_error_by_name(request_, named):
    given = shared_server()[1].post("/", json=request_)
    assert (given.status_code, given.json()["code"]) == (400, 2)
    assert named in given.json()["error"]


def test_the_other_errors_have_their_codes():
    client = shared_server()[1]
    unmapped = client.post(
        "/", json={"vehicles": [{"id": 1, "start": at(0, 0)}], "jobs": [{"id": 1, "location": at(1, 1)}]}
    )
    assert (unmapped.status_code, unmapped.json()["code"], "--roads" in unmapped.json()["error"]) == (500, 3, True)
    for name, status, code in (("BODY", 413, 4), ("REQUESTS", 503, 1)):
        with patch.object(limited, name, replace(getattr(sizes, name), most=0)):
            given = client.post("/", json=request_with())
        assert (given.status_code, given.json()["code"]) == (status, code)


def test_an_earlier_answers_steps_an_elevation_and_an_unused_profile_are_taken():
    request = request_with(job={"location": [2.3, 48.8, 35], "description": "Hall"})
    request["matrices"]["bike"] = {"durations": [[0]]}
    steps = answer_for(request, ["job 1"])["routes"][0]["steps"]
    request["vehicles"][0]["steps"] = steps
    assert (steps[1]["location"], routeproof.read(request).wishes().start[0].stops) == ([2.3, 48.8], ("job 1",))


def test_steps_are_the_start_and_options_the_limits():
    steps = [{"type": "start"}, {"type": "job", "id": 2}, {"type": "job", "id": 1}, {"type": "end"}]
    request = request_with({"steps": steps}, jobs=[JOB, {"id": 2, "location_index": 2}], options={"l": 0, "t": 1})
    assert routeproof.solve(request, "sa").plan["routes"][0]["stops"] == ["job 2", "job 1"]
    many = request_with(jobs=[JOB | {"id": id} for id in range(120)])
    assert [
        routeproof.read(many | {"options": each}).wishes().seconds for each in ({}, {"x": 2}, {"x": 0, "l": 7})
    ] == [
        None,
        1.5,
        7,
    ]


def test_coordinates_travel_on_the_map_in_seconds_and_metres(tmp_path):
    service, client = shared_server()
    roads, jobs = saved(town(4), tmp_path), [{"id": 1, "location": at(3, 3)}, {"id": 2, "location": at(3, 9)}]
    request = {"vehicles": [{"id": 1, "start": at(0, 0)}], "jobs": jobs, "options": {"g": True, "l": 0}}
    with patch.object(service, "settings", replace(service.settings, roads=roads)):
        given = client.post("/", json=request).json()
        far = client.post("/", json={"vehicles": [{"id": 1, "end": [0, 0]}], "jobs": [{"id": 1, "location": [0, 1]}]})
    assert (far.json()["code"], "job 2" in given["warnings"][0]) == (3, True)
    ends = {
        "depots": [{"id": "a", **place(0, 0)}],
        "customers": [{"id": "b", **place(3, 3)}],
        "vehicles": [{"end": None}],
    }
    way = routeproof.verify({"problem": "vrp", **ends}, [[1]], time_limit=0, roads=roads, cost="minutes").metrics
    [route] = given["routes"]
    assert (route["duration"], route["distance"]) == (round(60 * way["minutes"]), round(1000 * way["km"]))
    assert route["steps"][0]["location"] == at(0, 0)
    points = [(round(lon * 1e5), round(lat * 1e5)) for lon, lat in (at(0, 0), at(3, 3))]
    line = decoded(route["geometry"])
    assert (len(line), [line[0][::-1], line[-1][::-1]]) == (7, points)

    indexed = request_with({"start": at(0, 0), "end_index": None}, {"location": at(3, 3)}, options={"g": True})
    [timed] = answer_for(indexed, ["job 1"], roads=roads)["routes"]
    assert (timed["duration"], timed["distance"], timed["geometry"]) == (10, route["distance"], route["geometry"])
    with pytest.raises(InputError, match="needs a map"):
        routeproof.read(request)


def decoded(text):
    groups = re.findall(r"[_-~]*[?-^]", text)
    numbers = [sum((ord(each) - 63) % 32 << 5 * place for place, each in enumerate(group)) for group in groups]
    changes = [~(number >> 1) if number & 1 else number >> 1 for number in numbers]
    return list(zip(accumulate(changes[::2]), accumulate(changes[1::2]), strict=True))


def test_the_polyline_is_that_of_googles_example():
    assert encoded([(38.5, -120.2), (40.7, -120.95), (43.252, -126.453)]) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


def test_an_answer_is_refused_before_the_search_where_there_is_no_request(tmp_path):
    done = cli("solve", CASES / "tiny" / "cvrp-0.json", "--out", tmp_path / "a.vroom.json")
    assert (done.returncode, "VROOM request" in done.stderr, done.stdout) == (2, True, "")

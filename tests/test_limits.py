"""Past a limit the refusal comes before the memory is spent, and what users really bring stays within them all."""

import io
import json
import os
import re
import subprocess
import sys
import threading
import zipfile
from contextlib import suppress
from functools import cache
from importlib import import_module

import numpy as np
import psutil
import pytest
from vrp_samples import line

import routeproof
from routeproof import InputError
from routeproof.hybrid.table import solver_class
from routeproof.instances.catalogue import instance_class
from routeproof.reports.files import write_instance
from routeproof.support import sizes

from damage_trials import PRODHON, PROOF, SOL, some_plan
from output_samples import PROBLEMS, sample
from running import CLI, cli
from samples import ROOT
from street_samples import stops_in

ROOM = 1000 * sizes.MEGABYTE
MANY = 13_000  # sites, whose matrix would not fit that room

needs_a_cap = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on a process's memory")
needs_pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes or devices")


@pytest.fixture
def capped():
    if sys.platform != "linux":
        pytest.skip(needs_a_cap.kwargs["reason"])
    import resource

    for name in ("numba", "scipy.linalg"):  # on many cores, their libraries and threads would take all the room
        import_module(name)
    before, workers = resource.getrlimit(resource.RLIMIT_AS), psutil.Process().children()
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + ROOM, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, before)
    for worker in set(psutil.Process().children()) - set(workers):  # a spare would take the cap into later tests
        worker.kill()
        worker.wait()


def past(limit):
    return pytest.raises(InputError, match=re.escape(f"limit of {limit.most:,} {limit.what}"))


def changed(problem, **parts):
    return sample(problem)[0] | parts


def saved(folder, text, name="input.txt"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_the_page_states_every_limit_and_no_other():
    rows = re.findall(r"^\| ([\d,]+) \| (.*) \|$", (ROOT / "docs" / "limits.md").read_text(encoding="utf-8"), re.M)
    limits = [each for each in vars(sizes).values() if isinstance(each, sizes.Limit)]
    assert rows == [(f"{limit.most:,}", limit.what) for limit in limits]


def test_the_cap_is_felt(capped):
    with pytest.raises(MemoryError):
        np.empty((MANY, MANY))


def test_what_users_bring_is_read():
    planar = instance_class("cvrp").generate(customers=30_000)
    assert routeproof.check(planar, [[number] for number in range(1, 30_001)]).valid
    customers = [{"id": number, "demand": 1} for number in range(4999)]
    data = changed("cvrp", depots=[{"id": "depot"}], customers=customers, distance=[[7] * 5000] * 5000)
    assert routeproof.check(data, [[1, 4999]]).objective == 21


@pytest.mark.parametrize(
    ("limit", "problem", "lengths"),
    [
        *((sizes.CUSTOMERS, problem, {"customers": 1_000_001}) for problem in ("cvrp", "vrpsd", "lrp", "lrp2e")),
        (sizes.FACILITIES, "lrp", {"depots": 2001}),
        (sizes.FACILITIES, "lrp2e", {"depots": 1001, "centres": 1000}),
        (sizes.FACILITY_PAIRS, "lrp", {"depots": 2000, "customers": 25_001}),
        (sizes.VEHICLES, "lrp2e", {"first_vehicles": 2500, "second_vehicles": 2501}),
        (sizes.VEHICLES, "relief", {"vehicles": 5001}),
        (sizes.DESTINATIONS, "relief", {"destinations": 5001}),
        (sizes.SUPPLIES, "relief", {"supplies": 501}),
        (sizes.TRIP_CHOICES, "relief", {"vehicles": 1001, "destinations": 5000}),
    ],
)
def test_long_lists_are_refused_before_they_are_parsed(limit, problem, lengths):
    with past(limit):
        routeproof.read(changed(problem, **{key: [None] * length for key, length in lengths.items()}))


@pytest.mark.parametrize("module", ["cvrp.search", "lrp.classic.search", "vrpsd.classic"])
def test_a_population_is_refused_before_it_is_drawn(module, monkeypatch):
    smaller = sizes.Limit(99, sizes.GENES.what, sizes.GENES.remedy)
    monkeypatch.setattr(f"routeproof.heuristics.{module}.GENES", smaller)
    with past(smaller):
        routeproof.solve(sample(module.partition(".")[0])[0], method="classic", parameters={"population": 100})


def request(job=(), vehicle=(), jobs=1, vehicles=1):
    """For VROOM, with everything at one place."""
    return {
        "vehicles": [{"id": id, "start_index": 0, "profile": f"p{id}", **dict(vehicle)} for id in range(vehicles)],
        "jobs": [{"id": id, "location_index": 0, **dict(job)} for id in range(jobs)],
        "matrices": {f"p{id}": {"durations": [[0]]} for id in range(vehicles)},
    }


def apart(count):
    return [[3 * at, 3 * at + 1] for at in range(count)]


@pytest.mark.parametrize(
    ("limit", "make"),
    [
        (sizes.CUSTOMERS, lambda: line([]) | {"customers": [None] * 1_000_001}),
        (sizes.FACILITIES, lambda: line([{}]) | {"depots": [None] * 2001}),
        (sizes.VEHICLES, lambda: line([{}], [{}] * 5001)),
        (sizes.VEHICLES, lambda: request(vehicles=5001)),
        (sizes.LOADS, lambda: line([{}], [{"capacity": {f"load {kind}": 1 for kind in range(51)}}])),
        (sizes.LOADS, lambda: request(vehicle={"capacity": [1] * 51})),
        (sizes.WINDOWS, lambda: line([{"windows": apart(101)}])),
        (sizes.WINDOWS, lambda: request({"time_windows": apart(101)})),
        (sizes.BREAKS, lambda: request(vehicle={"breaks": [{"id": id} for id in range(41)]})),
        (sizes.BREAK_CHOICES, lambda: line([{}], [{"breaks": [{"windows": apart(9), "duration": 1}] * 40}])),
        (sizes.MATRIX_SITES, lambda: request(jobs=12_000)),
        (sizes.TABLE_ENTRIES, lambda: request(jobs=1000, vehicles=200)),
    ],
)
def test_a_fleet_past_a_limit_is_refused(capped, limit, make):
    with past(limit):
        routeproof.read(make())


def test_a_certificate_past_a_limit_is_refused(capped, tmp_path):
    for limit, data in (
        (sizes.CERTIFIED_CUSTOMERS, line([{}] * 1201)),
        (sizes.CERTIFIED_LEGS, line([{}] * 1200, [{"fixed_cost": cost} for cost in range(500)])),
    ):
        with past(limit):
            routeproof.solve(data, certificate=tmp_path / "proof.json")
    sound = json.loads((PROOF / "certificate.json").read_bytes())
    branching, leaf, _ = sound["tree"]
    for limit, change in (
        (sizes.AUDIT_CUTS, {"rows": [None] * 50_001}),
        (sizes.AUDIT_NEIGHBOURS, {"neighbours": [[1] * 33] * 9}),
        (sizes.AUDIT_ROWS, {"tree": [branching, leaf | {"rows": [[0, 1]] * 2001}]}),
        (sizes.AUDIT_SUBSETS, {"tree": [branching, leaf | {"rows": [[3, 1]] * 257}]}),
    ):
        with past(limit):
            routeproof.audit_certificate(PROOF / "instance.json", sound | change)


def test_periods_are_limited():
    def with_demands(customers, periods):
        return changed(
            "lrp2e", customers=[{"id": n, "x": 0, "y": n, "demand": [1] * periods} for n in range(customers)]
        )

    assert routeproof.read(with_demands(2, 1000)).periods == 1000
    with past(sizes.PERIODS):
        routeproof.read(with_demands(2, 1001))
    with past(sizes.PERIOD_DEMANDS):
        routeproof.read(with_demands(1001, 1000))


def test_nesting_is_limited_in_files_and_in_dicts(tmp_path):
    def nested(levels):
        return changed("cvrp", meta=json.loads("[" * (levels - 1) + "]" * (levels - 1)))

    write_instance(tmp_path / "deep.json", routeproof.read(nested(100)), inputs=[])
    routeproof.read(tmp_path / "deep.json")
    (endless := []).extend([endless, endless])
    for source in (nested(101), saved(tmp_path, json.dumps(nested(900))), changed("cvrp", meta=endless)):
        with past(sizes.NESTING):
            routeproof.read(source)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("DIMENSION : 999999999999\nDEMAND_SECTION\n1 0\n", "DIMENSION is 999999999999, but"),
        (PRODHON.replace("3", "999999999", 1), "for 999999999 customers"),
        ("999999999 999999999\n40 10\n11 7\n-5 0\n0 0 20 50\n", "for 999999999 customers"),
    ],
)
def test_a_claimed_size_is_not_believed(capped, tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        routeproof.read(saved(tmp_path, text))


def test_huge_counts_take_no_memory(capped, tmp_path):
    tour = saved(tmp_path, "DIMENSION : 999999999999\nTOUR_SECTION\n1\n-1\n")
    assert not routeproof.check(sample("cvrp")[0], tour).valid
    for problem in ("cvrp", "lrp", "vrpsd"):
        assert routeproof.read(sample(problem)[0], vehicles=10**15).obstacle() is None
    assert not routeproof.read(changed("lrp2e", second_vehicles=[{"id": "W", "capacity": 9, "count": 1e15}])).obstacle()
    with past(sizes.SPLIT_VISITS):
        routeproof.solve(sample("cvrp")[0], split=True, capacity=1e-12)
    with past(sizes.UNITS):
        routeproof.read(sample("cvrp")[0], demand="triangular:0,1e12")


def test_a_small_file_gets_no_large_matrix(capped, tmp_path):
    customers = [{"id": number, "demand": 1, "x": 0, "y": 0} for number in range(MANY)]
    rows = [[]] * (MANY + 1)
    demands = "".join(f"{node} 0\n" for node in range(MANY))
    explicit = f"CAPACITY 1\nEDGE_WEIGHT_FORMAT LOWER_ROW\nEDGE_WEIGHT_SECTION\n1\nDEMAND_SECTION\n{demands}"
    stops = saved(tmp_path, "id,demand\ndepot,0\n" + "".join(f"c{number},1\n" for number in range(MANY)), "stops.csv")
    for source, options in (
        (changed("cvrp", customers=customers, distance=rows), {}),
        (changed("lrp", customers=customers, travel_time=rows), {}),
        (saved(tmp_path, explicit), {}),
        (stops, {"capacity": 9, "matrix": saved(tmp_path, "from,to,distance\ndepot,c1,5\n", "legs.csv")}),
    ):
        with past(sizes.MATRIX_SITES):
            routeproof.read(source, **options)


@cache
def very_many_on_earth(problem):
    data = instance_class(problem).generate(customers=MANY).to_json()
    for site in (site for key in ("depots", "centres", "customers") for site in data.get(key, ())):
        site["lat"], site["lon"] = site.pop("y") / 1000, site.pop("x") / 1000
    return routeproof.read(data | {"distances": None})


@pytest.mark.compiled
@pytest.mark.parametrize("problem", ["cvrp", "vrpsd", "lrp", "lrp2e"])
def test_no_method_or_option_makes_a_matrix_of_very_many_sites(capped, tmp_path, problem):
    instance = very_many_on_earth(problem)
    for method in solver_class(problem).parameters().keys() - {"exact"}:
        with past(sizes.MATRIX_SITES):
            routeproof.solve(instance, method, threads=1)
    with past(sizes.MATRIX_SITES):
        routeproof.read(instance, roads=tmp_path / "unread.graphml")
    with past(sizes.MATRIX_SITES):
        write_instance(tmp_path / "minutes.json", routeproof.read(instance, cost="minutes"), inputs=[])


def test_a_plan_is_verified_where_no_search_can_run(capped, caplog):
    instance = very_many_on_earth("cvrp")
    result = routeproof.verify(instance, [[number] for number in range(1, MANY + 1)], threads=1)
    assert (result.status, result.bound_method) == ("feasible", "radial and degree bound")
    assert 0 < result.bound < result.objective
    assert sizes.MATRIX_SITES.what in caplog.text


@pytest.mark.parametrize("problem", PROBLEMS)
def test_too_large_an_exact_model_points_to_hybrid(capped, tmp_path, caplog, problem):
    instance = instance_class(problem).generate(customers=600)
    with pytest.raises(InputError, match=r"exact.*--method hybrid"):
        routeproof.solve(instance, "exact")
    with pytest.raises(InputError, match=r"exact.*--method hybrid"):
        write_instance(tmp_path / "model.lp", instance, inputs=[])
    assert routeproof.verify(instance, some_plan(instance.to_json()), time_limit=0, model=True).objective
    assert "not loaded into the model" in caplog.text


@pytest.mark.parametrize(
    ("problem", "preset", "limit"),
    [
        ("lrp", "fuzzy", sizes.GENERATED_MATRIX),
        ("vrpsd", "shelters", sizes.GENERATED_MATRIX),
        ("lrp2e", "large", sizes.PERIOD_DEMANDS),
        ("relief", None, sizes.DESTINATIONS),
    ],
)
def test_generators_refuse_before_they_draw(capped, problem, preset, limit):
    with past(limit):
        instance_class(problem).generate(customers=sizes.CUSTOMERS.most, preset=preset)


def test_options_are_limited():
    instance, plan = sample("vrpsd")
    with pytest.raises(InputError, match="from 1 to 10,000,000"):
        routeproof.simulate(instance, plan, draws=sizes.DRAWS.most + 1)
    with pytest.raises(InputError, match="from 1 to 256"):
        routeproof.solve(instance, threads=sizes.THREADS.most + 1)
    done = cli("generate", "cvrp", "--customers", sizes.CUSTOMERS.most + 1)
    assert (done.returncode, "1000000" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "limit"), [("a.vrp", sizes.FILE), ("a.csv", sizes.TEXT), ("a.xlsx", sizes.TEXT), ("a.xml", sizes.MAP)]
)
def test_a_large_file_is_refused_by_its_size(tmp_path, name, limit):
    with (path := tmp_path / name).open("wb") as file:
        file.write(b"PK\x03\x04" if name == "a.xlsx" else b"text")
        file.truncate(limit.most * sizes.MEGABYTE + 1)
    with past(limit):
        routeproof.read(stops_in(3, 2), roads=path) if limit is sizes.MAP else routeproof.read(path)
    path.unlink()


def test_endless_lines_and_a_packed_bomb_are_refused(capped, tmp_path):
    with past(sizes.LINES):
        routeproof.read(saved(tmp_path, "1\n" * (sizes.LINES.most + 1)))
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(sizes.UNPACKED.most * sizes.MEGABYTE + 1))
    (tmp_path / "bomb.xlsx").write_bytes(packed.getvalue())
    with past(sizes.UNPACKED):
        routeproof.read(tmp_path / "bomb.xlsx")


def pipe(path, content, times):
    def feed():
        with suppress(BrokenPipeError), path.open("wb") as end:
            for _ in range(times):
                end.write(content)

    os.mkfifo(path)
    threading.Thread(target=feed, daemon=True).start()
    return path


@needs_pipes
def test_a_device_or_an_endless_pipe_is_refused(capped, tmp_path):
    with pytest.raises(InputError, match="not a text file"):
        routeproof.read("/dev/zero")
    for name, limit in (("endless", sizes.FILE), ("endless.csv", sizes.TEXT)):
        with past(limit):
            routeproof.read(pipe(tmp_path / name, b"yes\n" * 100_000, times=10**9))


@needs_pipes
def test_a_plan_may_come_from_a_pipe(tmp_path):
    instance = saved(tmp_path, json.dumps(sample("cvrp")[0]))
    done = cli("verify", instance, "/dev/stdin", "--time-limit", 0, "--json", input=SOL)
    assert json.loads(done.stdout)["objective"] == 48


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32-le", "utf-7"])
def test_a_map_never_expands_entities(capped, tmp_path, encoding):
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(10))
    text = f'<!DOCTYPE g [<!ENTITY e0 "ha">{entities}]><graphml>&e10;</graphml>'
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + (text.replace("<", "+ADw-") if "7" in encoding else text)
    (tmp_path / "map.graphml").write_bytes(text.encode("utf-8" if "7" in encoding else encoding))
    with pytest.raises(InputError, match=r"declares a DOCTYPE|not a text file|not well-formed|syntax error"):
        routeproof.read(stops_in(3, 2), roads=tmp_path / "map.graphml")


@needs_a_cap
def test_running_out_of_memory_is_a_message(tmp_path):
    instance = saved(tmp_path, json.dumps(stops_in(110, sizes.MATRIX_SITES.most - 1)))
    command = [
        "sh",
        "-c",
        f'ulimit -v {ROOM // 1024} && exec "$@"',
        "sh",
        *CLI,
        "convert",
        instance,
        tmp_path / "a.vrp",
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert (done.returncode, "more memory than there is" in done.stderr) == (2, True)

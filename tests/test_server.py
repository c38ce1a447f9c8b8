import asyncio
import errno
import json
import os
import re
import socket
import subprocess
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from unittest.mock import patch

import psutil
import pytest
from worker_jobs import load_until, process_id

import routeproof
from routeproof import InputError
from routeproof.hybrid.interim import interim_result
from routeproof.instances.catalogue import EXAMPLES
from routeproof.server import api, inputs, warming, workers
from routeproof.server import service as limited
from routeproof.server import store as kept
from routeproof.server.refusals import RefusalError
from routeproof.support import sizes

from running import CLI, cli
from serving import client_of, serving, shared_server, until
from street_samples import saved, stops_in, town

DAY = json.loads((EXAMPLES / "cvrp.json").read_text(encoding="utf-8"))
BRIEF, ENDLESS = {"method": "sa", "iterations": 100}, {"method": "sa", "time_limit": 3600}
TOKEN = "a-token-for-the-tests"


@pytest.fixture
def client():
    return shared_server()[1]


@pytest.fixture
def service():
    return shared_server()[0]


def started(client, **parameters):
    answer = client.post("/runs", params=parameters, json=DAY)
    assert answer.status_code == 202, answer.text
    return answer.headers["location"]


def once(client, run, key, *values):
    """The run's state once it has the key, with one of these values if any are given."""
    return until(lambda: key in (state := client.get(run).json()) and state[key] in (values or [state[key]]) and state)


def lowered(module, name, most):
    return patch.object(module, name, replace(getattr(sizes, name), most=most))


@contextmanager
def waiting_client(client):
    """One that has sent its request, and leaves without the answer."""
    body = json.dumps(DAY).encode()
    head = f"POST /solve?method=sa&time_limit=3600 HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n"
    with socket.create_connection((client.base_url.host, client.base_url.port)) as connection:
        connection.sendall(head.encode() + body)
        yield


def test_solve_gives_the_result_of_the_public_api(client):
    asked = BRIEF | {"seed": 3, "vehicles": 9, "time_limit": 3600}
    answer, own = client.post("/solve", params=asked, json=DAY), routeproof.solve(DAY, threads=1, **asked).to_json()
    assert answer.status_code == 200
    assert answer.json() | {"seconds": 0, "convergence": 0} == own | {"seconds": 0, "convergence": 0}


@pytest.mark.parametrize(
    ("query", "body", "named"),
    [
        ("", b"", "no body"),
        ("", b"{", "not valid JSON"),
        ("", b"[" * 100_000, "nesting"),
        ("", json.dumps(str(EXAMPLES / "cvrp.json")), "must be a JSON object"),
        ("", DAY | {"roads": str(EXAMPLES)}, "unknown key 'roads'"),
        ("", DAY | {"options": {"extend": "rule.py:add"}}, "unknown key 'options'"),
        ("", DAY | {"customers": [{"id": "\ud800<script>", "demand": -1}]}, "\ud800<script>"),
        ("time_limit=soon", DAY, "time_limit: must be"),
        ("time_limit=nan", DAY, "time_limit: must be"),
        ("time_limit=3601", DAY, "limit of 3,600"),
        ("seed=-1", DAY, "the seed"),
        ("method=best", DAY, "unknown method"),
        ("timelimit=1", DAY, "Did you mean 'time_limit'"),
        ("roads=town.graphml", DAY, "true or false"),
        ("roads=true", DAY, "no map"),
        *((f"{name}=x", DAY, f"unknown parameter '{name}'") for name in ("matrix", "extend", "set", "start")),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_bad_input_is_refused_by_name_and_nothing_is_kept(client, service, query, body, named):
    before = service.store.ids()
    for route in ("/solve", "/runs"):
        answer = client.post(f"{route}?{query}", content=json.dumps(body) if isinstance(body, dict) else body)
        assert (answer.status_code, answer.headers["content-type"]) == (400, "application/json")
        assert named in answer.json()["error"]
    assert service.store.ids() == before


def test_a_clients_options_name_no_file():
    with pytest.raises(InputError, match="names a file"):
        inputs.safe_options({"roads": "a.graphml", "matrix": "b.csv", "vehicles": 3})


def test_the_servers_map_is_for_coordinates_without_a_matrix(tmp_path):
    order, stops = inputs.Order(roads=saved(town(4), tmp_path)), stops_in(4, 3)
    with_matrix = stops | {"distance": routeproof.read(stops).matrix.tolist()}
    rules = [inputs.posed(each, order).distance_rule for each in (stops, with_matrix, DAY)]
    assert rules == ["road-km", "explicit", routeproof.read(DAY).distance_rule]


def test_only_our_own_names_and_pages_may_call(client):
    port = client.base_url.port
    own = [{"Host": f"localhost:{port}"}, {"Host": f"[::1]:{port}"}, {"Origin": f"http://localhost:{port}"}]
    hosts = ("example.org", f"localhost.example.org:{port}", f"example.org@127.0.0.1:{port}", "192.0.2.1", "")
    origins = ("null", f"http://example.org:{port}", f"http://127.0.0.1:{port + 1}", "")
    foreign = [*({"Host": host} for host in hosts), *({"Origin": origin} for origin in origins)]
    assert [client.get("/health", headers=each).status_code for each in own + foreign] == [200] * 3 + [403] * 9
    assert client.post("/solve", headers=foreign[-2], json=DAY).status_code == 403


def test_a_token_is_needed_beyond_this_machine_and_is_then_asked_for(tmp_path):
    assert "needs a token" in cli("serve", "--host", "192.0.2.1", "--no-browser").stderr
    assert "at least 16" in cli("serve", "--token", "short", "--no-browser").stderr
    with serving(plans=tmp_path, token=TOKEN, allowed_hosts=("Planner.example",)) as (_, client):
        assert client.get("/health", headers={"Host": "planner.example"}).status_code == 200
        assert [client.get(each).status_code for each in ("/runs", "/runs?token=ñ", f"/runs?token={TOKEN}x")] == [
            401
        ] * 3
        assert client.get("/runs", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
        assert client.get("/runs", params={"token": TOKEN}, headers={"Host": "example.org"}).status_code == 403
        assert client.get("/runs", params={"token": TOKEN}).status_code == 200
        assert client.get("/runs").json() == {"runs": []}  # by its cookie


def test_what_serve_cannot_start_with_is_named(client, tmp_path):
    (file := tmp_path / "file").touch()
    for flags, named in (
        (["--port", client.base_url.port], "cannot listen"),
        (["--roads", tmp_path / "none.graphml"], "is no file"),
        (["--plans", file], "is no folder"),
    ):
        done = cli("serve", "--no-browser", *flags)
        assert (done.returncode, named in done.stderr) == (2, True)
    with patch("routeproof.commands.serve.find_spec", return_value=None):
        assert "routeproof[serve]" in cli("serve").stderr


def test_an_oversized_body_is_refused_whether_or_not_it_says_its_size(client):
    with lowered(limited, "BODY", 1):
        for content in (b" " * 3_000_000, iter([b" " * 600_000] * 5)):
            answer = client.post("/solve", content=content)
            assert (answer.status_code, "limit of 1 MB" in answer.json()["error"]) == (413, True)
    with lowered(limited, "BODIES", 1):
        assert client.post("/solve", content=b" " * 1_000_001).status_code == 503
        assert client.post("/solve", params=BRIEF, json=DAY).status_code == 200


def test_a_full_queue_refuses_and_clients_that_leave_free_their_places(client):
    def load():
        return [client.get("/health").json()[key] for key in ("solving", "requests")]

    with lowered(limited, "REQUESTS", 2), waiting_client(client), waiting_client(client):
        until(lambda: load() == [1, 2])
        answer = client.post("/solve", json=DAY)
        assert (answer.status_code, answer.headers["retry-after"]) == (503, "1")
    until(lambda: load() == [0, 0])
    assert client.post("/solve", params=BRIEF, json=DAY).json()["status"] == "feasible"


def test_a_run_is_watched_stopped_read_by_the_command_line_and_deleted(client, service):
    name = "../x <script>alert(1)</script>"
    run, waiting = started(client, name=name, **ENDLESS), started(client, **ENDLESS)
    assert once(client, run, "objective")["state"] == "running"
    so_far = client.get(f"{run}/result").json()
    assert so_far["interrupted"]
    assert routeproof.check(DAY, so_far).objective == so_far["objective"]
    assert client.post(f"{waiting}/stop").json()["state"] == "stopped"
    assert client.get(f"{waiting}/result").status_code == 404

    state = client.post(f"{run}/stop").json()
    assert (state["state"], state["name"], state["status"]) == ("stopped", name, "feasible")
    assert state in client.get("/runs").json()["runs"]
    assert client.get(f"{run}/instance").json() == DAY
    folder = service.store.folder / state["id"]
    assert sorted(each.name for each in folder.iterdir()) == ["instance.json", "result.json", "run.json"]
    assert list(service.store.folder.parent.iterdir()) == [service.store.folder]
    assert routeproof.check(folder / "instance.json", folder / "result.json").objective == state["objective"]
    assert state["objective"] <= so_far["objective"]

    for other in ("/runs/%2E%2E", "/runs/%2E%2E/result", f"{run}%2F..%2F{state['id']}", "/runs/x%00/instance"):
        assert (client.get(other).status_code, client.delete(other).status_code in (404, 405)) == (404, True)
    assert (client.delete(run).status_code, client.get(run).status_code, folder.exists()) == (204, 404, False)


def test_a_runs_state_says_which_plans_its_bound_covers(client):
    far = [{"id": id, "x": x, "y": 0, "demand": 7} for id, x in (("a", 3), ("b", 5))]
    day = {"problem": "cvrp", "depots": [{"id": "A", "x": 0, "y": 0}], "customers": far, "vehicles": {"capacity": 9}}
    described = client.get("/openapi.json").json()["components"]["schemas"]["Run"]["properties"]
    for asked, scope in (
        ({}, "all plans"),
        ({"capacity": 5, "split": True}, "plans that make the same deliveries"),
        (BRIEF, None),
    ):
        run = client.post("/runs", params=asked, json=day).headers["location"]
        state = once(client, run, "state", "done")
        assert (state["gap_refers_to"], state["bound"] is None) == (scope, scope is None)
        assert state.keys() <= described.keys()


def test_the_result_so_far_is_of_the_users_instance_and_not_of_its_visits():
    day, seen = DAY | {"vehicles": {"capacity": 10}, "split": True}, []
    routeproof.solve(day, "sa", iterations=10, progress=lambda now: seen.append(interim_result(now, "sa")))
    verdict = routeproof.check(day, seen[-1])
    assert (verdict.violations, verdict.objective) == ([], seen[-1].objective)


def test_a_killed_solve_keeps_its_plan_and_the_server_goes_on(client, service):
    once(client, run := started(client, **ENDLESS), "objective")
    service.solvers._all[0]._process._child.kill()
    state = once(client, run, "state", "failed")
    assert "died" in state["error"]
    assert routeproof.check(DAY, client.get(f"{run}/result").json()).objective == state["objective"]
    assert once(client, started(client, **BRIEF), "state", "done")["status"] == "feasible"


def test_a_worker_that_hangs_is_ended_and_the_next_is_warmed_up(tmp_path):
    async def trial(pool):
        task = asyncio.create_task(pool.keep_warm(process_id))
        first = await pool.call(process_id)
        with patch.object(workers, "OVERRUN_SECONDS", 0.1), pytest.raises(RefusalError, match="far beyond"):
            await pool.call(load_until, tmp_path / "never")
        assert not psutil.pid_exists(first)
        await asyncio.to_thread(until, lambda: pool.are_warm)
        assert await pool.call(process_id) != first
        task.cancel()

    with closing(workers.Workers(1)) as pool:
        asyncio.run(trial(pool))


def test_warming_up_solves_a_sample_for_each_search_and_reads_the_map(tmp_path):
    with patch.object(warming, "solve") as solve, patch.object(warming, "gc"):
        solve.return_value.interrupted = False
        with patch.object(warming, "read", wraps=routeproof.read) as read:
            warming.warm_up(None, roads := saved(town(3), tmp_path))
    samples = [call.args[0] for call in solve.call_args_list]
    assert not any(each.obstacle() for each in samples)
    assert len({each.graph.rules for each in samples}) >= 3
    assert routeproof.read(read.call_args.args[0], roads=roads).streets


def test_a_full_disk_loses_no_plan(client, service):
    blocking, run = started(client, **ENDLESS), started(client, **BRIEF)
    once(client, blocking, "objective")
    before, folder = service.store.ids(), service.store.folder / run.rpartition("/")[2]
    with patch.object(os, "fsync", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        answer = client.post("/runs", json=DAY)
        assert (answer.status_code, "No space left" in answer.json()["error"]) == (507, True)
        client.post(f"{blocking}/stop")
        assert "No space left" in once(client, run, "state", "done")["unsaved"]
        result = client.get(f"{run}/result").json()
        assert not (folder / "result.json").exists()
        assert routeproof.check(DAY, folder.with_name(blocking.rpartition("/")[2]) / "result.json").valid
    until(lambda: not any("unsaved" in each for each in client.get("/runs").json()["runs"]))
    assert json.loads((folder / "result.json").read_bytes()) == result
    assert sorted({*os.listdir(service.store.folder)} - {kept.UPLOADS}, reverse=True) == before
    for name, most in (("KEPT_PLANS", len(before)), ("KEPT", 0)):
        with lowered(kept, name, most):
            assert client.post("/runs", json=DAY).status_code == 507


def test_a_killed_server_leaves_no_process_and_its_plan_is_there_after_a_restart(tmp_path):
    flags = ["--port", "0", "--no-browser", "--no-warm-up", "--threads", "1", "--plans", tmp_path]
    with subprocess.Popen([*CLI, "serve", *flags], stdout=subprocess.PIPE, text=True) as server:
        try:
            with client_of(re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]) as client:
                seen = once(client, run := started(client, **ENDLESS), "objective")
            children = psutil.Process(server.pid).children(recursive=True)
        finally:
            psutil.Process(server.pid).kill()  # under .ci/coverage, Popen's kill warns first

    def has_ended(worker):
        with suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    assert children
    until(lambda: all(map(has_ended, children)))
    for number, damaged in enumerate((b"{damaged", b"\xff\x00\x81", b'{"state": "done", "gap": NaN}')):
        (folder := tmp_path / f"20270101-000000-0000000{number}").mkdir()
        (folder / "run.json").write_bytes(damaged)
    with serving(plans=tmp_path) as (_, client):
        assert [each["state"] for each in client.get("/runs").json()["runs"]] == ["cut off"] * 4
        verdict = routeproof.check(client.get(f"{run}/instance").json(), client.get(f"{run}/result").json())
        assert verdict.valid
        assert verdict.objective <= seen["objective"]


def test_the_description_has_every_route_and_an_example_that_is_solved(client):
    document = client.get("/openapi.json").json()
    described = {(path, method.upper()) for path, each in document["paths"].items() for method in each}
    routes = {(route.path, method) for route in api.ROUTES for method in route.methods - {"HEAD"}}
    assert {each for each in described if each[1] != "PARAMETERS"} >= routes
    for kind, name in re.findall(r'"#/components/(\w+)/(\w+)"', json.dumps(document)):
        assert name in document["components"][kind]
    [example] = document["components"]["schemas"]["Instance"]["examples"]
    assert client.post("/solve", params=BRIEF, json=example).json()["objective"] == 10

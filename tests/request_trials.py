"""A sound request for each route of the server that takes one. However it is damaged, the fault is never ours."""

import json
from contextlib import suppress
from functools import cache, partial
from urllib.parse import urlencode

from vrp_samples import EVERY_KEY, EVERY_KEY_PLAN

import routeproof

from output_samples import on_earth, sample
from planner_samples import MARKUP, mended_workbook, town_map
from serving import shared_server, until
from vroom_samples import random_request

SECONDS = 0.02  # of every solve, whatever the damage says
BRIEFLY = f"?method=sa&iterations=5&time_limit={SECONDS}"
QUERY = {"method": "sa", "iterations": 5, "seed": 1, "threads": 1, "vehicles": 3, "capacity": 9, "split": "true"}
QUERY |= {"allow_unserved": "true", "load_margin": "10%", "speed": 30, "cost": "minutes", "roads": "false"}
OF_OURS = ("a fault of ours", "the solver")  # how the server begins to tell of one

TABLE, MAP = ({"id": f"<{name}>", "name": name} for name in ("day.xlsx", "town.graphml"))
DRAFT = {"name": "Monday", "table": TABLE, "map": MAP, "options": {"capacity": 10, "column": ["priority=Zq"]}}
TOWN_ROUTES = [{"depot": "Store", "stops": stops} for stops in ([MARKUP, "School", "Hall"], ["Clinic", "Park"])]


def requests():
    """Each as its reader's name, its JSON, and its trial."""
    fleet = json.loads(EVERY_KEY.read_bytes())
    for address in ("/solve", "/runs"):
        for data in (sample("cvrp")[0], fleet):
            yield "request", data, partial(try_body, address + BRIEFLY)
        yield "request", QUERY, partial(try_query, address)
    yield "request", random_request(0) | {"options": {"x": 1, "t": 1}}, partial(try_body, "/")
    calls = [("/page/understand", DRAFT), ("/page/plans", DRAFT)]
    calls += [("/page/correct", {"table": TABLE, "sheet": "Stops", "cell": "E3", "text": "2,5"})]
    calls += [("/page/plans/<town>/close", {"close": ["Calle 1", "4.602,-74.097"]})]
    for plan, routes, stop in (("<town>", TOWN_ROUTES, "Hall"), ("<fleet>", EVERY_KEY_PLAN["routes"], "lab")):
        move = {"routes": routes, "stop": stop, "from": 0, "to": 1}
        news = {"without": [2], "frozen": [], "pins": [f"{stop}=1"], "now": "8:20", "served": []}
        bodies = {"weigh": move, "try": move, "keep": {"routes": routes}, "further": {"options": {"vehicles": 3}}}
        bodies["again"] = news | {"options": {"allow_unserved": True}}
        calls += [(f"/page/plans/{plan}/{action}", body) for action, body in bodies.items()]
    for address, body in calls:
        yield "request of the page", body, partial(try_page, address)


def try_body(address, path):
    content = path.read_bytes()
    if address == "/":
        content = _changed(content, lambda data: data | {"options": data.get("options", {}) | {"l": SECONDS}})
    _post(address, content)


def try_query(address, path):
    query = ""
    with suppress(ValueError, TypeError, RecursionError):
        query = urlencode(json.loads(path.read_bytes()), doseq=True, errors="surrogatepass")[:10_000]
    _post(f"{address}?{query}&time_limit={SECONDS}", json.dumps(on_earth(sample("cvrp")[0])))


def try_page(address, path):
    content = path.read_bytes()
    if address.endswith(("plans", "further", "again")):
        content = _changed(content, lambda data: data | {"seconds": SECONDS})
    for gap, id in _ids().items():
        address, content = address.replace(gap, id), content.replace(gap.encode(), id.encode())
    _post(address, content)


def _changed(content, change):
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        return json.dumps(change(json.loads(content))).encode()
    return content


@cache
def _ids():
    client, ids = shared_server()[1], {}
    files = {"day.xlsx": mended_workbook(), "town.graphml": town_map(), "fleet.json": EVERY_KEY.read_bytes()}
    table, roads, fleet = (client.post(f"/page/uploads?name={name}", content=files[name]).json() for name in files)
    drafts = {"<town>": {"table": table, "map": roads, "options": {"capacity": 10}}, "<fleet>": {"table": fleet}}
    for gap, draft in drafts.items():
        ids[gap] = id = client.post("/page/plans", json=draft | {"seconds": 3600}).json()["id"]
        until(lambda id=id: client.get(f"/runs/{id}").json().get("objective"))
        client.post(f"/runs/{id}/stop")
    return ids | {f"<{each['name']}>": each["id"] for each in (table, roads)}


def _post(address, content):
    """A refusal becomes an InputError. A run that the request starts is awaited, and then deleted."""
    client = shared_server()[1]
    told = client.post(address, content=content).json()
    if "state" in told:
        run = f"/runs/{told['id']}"
        told = until(lambda: (state := client.get(run).json())["state"] not in ("waiting", "running") and state)
        client.delete(run)
    if error := told.get("error"):
        assert not error.lower().startswith(OF_OURS), f"{address}: {error}"
        raise routeproof.InputError(error)

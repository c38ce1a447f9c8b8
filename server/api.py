"""The routes for programs. openapi.json and docs/server.md describe them."""

import asyncio
import json
from http import HTTPStatus
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from .. import __version__
from ..support.errors import require_known
from ..support.sizes import PLAN_NAME
from . import jobs, vroom
from .inputs import Order
from .replies import reply
from .service import Service, while_connected
from .store import INSTANCE


async def health(request: Request) -> Response:
    service = Service.of(request)
    load = {"solving": service.solvers.busy, "requests": service.requests}
    return reply({"status": "ok", "version": __version__, "warm": service.solvers.are_warm, **load})


async def description(_: Request) -> Response:
    document = json.loads(Path(__file__).with_name("openapi.json").read_bytes())
    return reply(document | {"info": document["info"] | {"version": __version__}})


async def solve(request: Request) -> Response:
    service = Service.of(request)
    order = service.order(request)
    async with service.admitted(request) as body:
        return reply(await while_connected(request, service.solve(jobs.solve_json, order, body)))


async def solve_vroom(request: Request) -> Response:
    service = Service.of(request)
    require_known("parameter", request.query_params.keys() - {"token"}, ())
    order = Order(roads=service.settings.roads)
    async with service.admitted(request) as body:
        status, answer = await while_connected(
            request, service.solve(vroom.solve_request, order, service.settings.threads, body)
        )
    return reply(answer, status)


async def start_run(request: Request) -> Response:
    service = Service.of(request)
    order = service.order(request, others=["name"])
    async with service.admitted(request) as body:
        file, own_name = await while_connected(request, service.readers.call(jobs.accept, order, body))
        name = request.query_params.get("name", own_name[: PLAN_NAME.most])
        state = await service.runs.start(jobs.solve_kept, order, {INSTANCE: file}, name=name)
    return reply(state, HTTPStatus.ACCEPTED, {"Location": f"/runs/{state['id']}"})


async def list_runs(request: Request) -> Response:
    return reply({"runs": await Service.of(request).runs.states()})


async def watch_run(request: Request) -> Response:
    return reply(await Service.of(request).runs.state(request.path_params["id"]))


async def result_of_run(request: Request) -> Response:
    return reply(await Service.of(request).runs.result(request.path_params["id"]))


async def instance_of_run(request: Request) -> Response:
    return reply(await asyncio.to_thread(Service.of(request).store.read, request.path_params["id"], INSTANCE))


async def stop_run(request: Request) -> Response:
    return reply(await Service.of(request).runs.stop(request.path_params["id"]))


async def delete_run(request: Request) -> Response:
    await Service.of(request).runs.delete(request.path_params["id"])
    return Response(status_code=HTTPStatus.NO_CONTENT)


ROUTES = [
    Route("/", solve_vroom, methods=["POST"]),
    Route("/health", health),
    Route("/openapi.json", description),
    Route("/solve", solve, methods=["POST"]),
    Route("/runs", start_run, methods=["POST"]),
    Route("/runs", list_runs),
    Route("/runs/{id}", watch_run),
    Route("/runs/{id}", delete_run, methods=["DELETE"]),
    Route("/runs/{id}/result", result_of_run),
    Route("/runs/{id}/instance", instance_of_run),
    Route("/runs/{id}/stop", stop_run, methods=["POST"]),
]

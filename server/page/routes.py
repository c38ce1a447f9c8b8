"""The page's own routes, under /page. They change with the page, so openapi.json leaves them out.

The page lists, stops and deletes its plans through /runs, like any client.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import asdict, replace
from functools import wraps
from http import HTTPStatus
from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from ...instances.fields import Fields, count, identifier
from ...instances.instance import Json
from ...support.errors import InputError
from ...support.files import read_bytes
from ...support.sizes import BODY, MEGABYTE, PAGE_REQUEST
from ..inputs import Order, object_in
from ..jobs import Outcome
from ..refusals import RefusalError, refusing_with
from ..replies import reply
from ..service import Service, while_connected
from ..store import INSTANCE, RESULT
from . import corrections, moves, planning, samples, understanding, views
from .assets import asset
from .drafts import SERVERS_MAP, Draft, file_in, file_name_of, name_in, order_in
from .sources import Kept, Source
from .uploads import Uploads
from .wording import PlainWords

_DOWNLOAD = {"Content-Disposition": "attachment"}  # so a browser never shows one as a page of this site


class Call:
    """One request of the page, once its body is there."""

    def __init__(self, request: Request, body: bytes, language: str) -> None:
        self.request, self.body, self.language = request, body, language
        self.service = Service.of(request)
        self.uploads = Uploads(self.service.store)

    def json(self) -> Json:
        """It is parsed in the server's own process, so it must be small."""
        with refusing_with(HTTPStatus.REQUEST_ENTITY_TOO_LARGE):
            PAGE_REQUEST.require(-(-len(self.body) // MEGABYTE))
        return object_in(self.body)

    async def job(self, job: Callable[..., Any], *arguments: Any) -> Any:
        return await while_connected(self.request, self.service.readers.call(job, *arguments))

    async def upload(self, name: str, content: bytes) -> Json:
        return {"id": await asyncio.to_thread(self.uploads.keep, name, content), "name": name}

    async def plan(self, key: str = "id", table: Json | None = None) -> tuple[Json, Kept]:
        """The record and the files of a plan in the address, or with another table. A program's run has no draft."""
        id, store = self.request.path_params[key], self.service.store
        record = await self.service.runs.state(id)
        if "draft" in record:
            draft = Draft.of(record["draft"])
            draft = replace(draft, table=table or draft.table)
            record = record | {"draft": asdict(draft)}
            source = draft.source(self.service, None if table else id)
        else:
            source = Source(file=store.path(id, INSTANCE), name=INSTANCE, title=str(record.get("name", "")))
        return record, Kept(source, await self.service.runs.result(id))

    async def run(self, job: Callable[..., Outcome], order: Order, kept: Kept, notes: Json, *arguments: Any) -> Json:
        files, name = await _copy_of(kept.source), kept.source.title
        return await self.service.runs.start(job, order, files, kept, *arguments, name=name, notes=notes)


async def _copy_of(source: Source) -> dict[str, bytes]:
    """The table, for the folder of a new plan."""
    with source.named():
        return {file_name_of(source.file): await asyncio.to_thread(read_bytes, source.file)}


def _descent(parent: Json, kind: str) -> Json:
    """Notes for the record of a plan that comes of another."""
    kept = {key: parent[key] for key in ("draft", *planning.STANDING) if key in parent}
    return kept | {"parent": parent["id"], "kind": kind}


def _pinned(parent: Json, pins: tuple[str, ...]) -> Json:
    """Those moves by hand that these pins keep."""
    return {stop: to for stop, to in parent.get("moved", {}).items() if f"{stop}={to}" in pins}


def _route(path: str, method: str, answer: Callable[[Call], Awaitable[Any]]) -> Route:
    """Refusals are told in the planner's words and language."""

    @wraps(answer)
    async def endpoint(request: Request) -> Response:
        words = PlainWords(request.query_params.get("lang", "en"))
        try:
            async with Service.of(request).admitted(request) as body:
                content = await answer(Call(request, body, words.code))
        except RefusalError as refusal:
            raise RefusalError(refusal.status, words.told(str(refusal))) from None
        except InputError as error:
            raise InputError(words.told(str(error))) from None
        return content if isinstance(content, Response) else reply(content)

    return Route(f"/page{path}", endpoint, methods=[method])


def _file(content: bytes) -> Response:
    return Response(content, headers=_DOWNLOAD, media_type="application/octet-stream")


async def setup(call: Call) -> Json:
    roads = call.service.settings.roads
    return {"most_megabytes": BODY.most, "map": roads and {"id": SERVERS_MAP, "name": roads.name}}


async def upload(call: Call) -> Json:
    name = name_in(call.request.query_params.get("name", ""))
    if not call.body:
        raise InputError(f"{name}: is empty.")
    return await call.upload(name, call.body)


async def uploaded(call: Call) -> Response:
    return _file(await asyncio.to_thread(read_bytes, call.uploads.path(call.request.path_params["id"])))


async def example(call: Call) -> Json:
    files = await call.job(samples.example, call.request.path_params["problem"], call.language)
    return {part: await call.upload(*file) for part, file in files.items()}


async def template(call: Call) -> Response:
    return _file(await call.job(samples.template_file, call.request.path_params["problem"]))


async def understand(call: Call) -> Any:
    draft = Draft.of(call.json())
    return await call.job(understanding.understand, draft.source(call.service), draft.options, call.language)


async def correct(call: Call) -> Json:
    asked = Fields(call.json(), ["table", "sheet", "cell", "text"])
    table, text = asked.required("table", file_in), asked.optional("text", str, "")
    source = Source(file=call.uploads.path(table["id"]), name=table["name"])
    place = asked.optional("sheet", str, None), asked.required("cell", identifier)
    corrected = await call.job(corrections.correct, source, *place, text)
    return table | {"id": await asyncio.to_thread(call.uploads.keep, table["id"], corrected)}


async def solve(call: Call) -> Json:
    draft = Draft.of(call.json())
    source, order = draft.source(call.service), Order(seconds=draft.seconds, options=draft.options)
    files, notes = await _copy_of(source), {"draft": asdict(draft)}
    return await call.service.runs.start(planning.solve_anew, order, files, source, name=draft.name, notes=notes)


async def state(call: Call) -> Json:
    record = await call.service.runs.state(call.request.path_params["id"])
    return record | ({"error": PlainWords(call.language).told(str(record["error"]))} if "error" in record else {})


async def view(call: Call) -> Any:
    _, kept = await call.plan()
    return await call.job(views.view, kept, call.language, call.request.query_params.get("roads") != "false")


async def view_beside(call: Call) -> Any:
    return await call.job(views.view_beside, (await call.plan())[1], (await call.plan("other"))[1], call.language)


async def download(call: Call) -> Response:
    _, kept = await call.plan()
    return _file(await call.job(views.download, kept, call.language, f".{call.request.path_params['extension']}"))


async def weigh(call: Call) -> Any:
    return await call.job(moves.weigh, (await call.plan())[1], call.body)


async def try_move(call: Call) -> Any:
    return await call.job(moves.try_move, (await call.plan())[1], call.language, call.body)


async def try_closing(call: Call) -> Any:
    return await call.job(views.view_closed, (await call.plan())[1], call.language, call.body)


async def keep_moves(call: Call) -> Json:
    parent, kept = await call.plan()
    outcome, moved = await call.job(moves.keep_moves, kept, call.body)
    stops = (pin.rpartition("=")[::2] for pin in parent.get("pins", ()))
    pins = [f"{stop}={moved.get(stop, to)}" for stop, to in stops]
    notes = _descent(parent, "moved") | {"moved": parent.get("moved", {}) | moved, "pins": pins}
    record = {"name": kept.source.title, "state": "done", **notes, **outcome.figures}
    files = await _copy_of(kept.source) | {RESULT: outcome.text}
    return await asyncio.to_thread(call.service.store.create, record, files)


async def solve_further(call: Call) -> Json:
    order, (parent, kept) = order_in(Fields(call.json(), ["seconds", "options"])), await call.plan()
    kind = "more vehicles" if order.options.keys() & {"vehicles", "vehicle_count"} else "further"
    standing: Json = {name: tuple(parent.get(name, ())) for name in planning.STANDING}
    events = planning.Events(**standing)
    notes = _descent(parent, kind) | {"moved": _pinned(parent, events.pins)}
    return await call.run(planning.solve_further, order, kept, notes, events)


async def plan_again(call: Call) -> Json:
    asked = Fields(call.json(), ["seconds", "options", "table", "served", "without", "frozen", "pins", "now"])
    parent, kept = await call.plan(table=asked.optional("table", file_in, None))
    parsers = {"served": identifier, "without": count, "frozen": count, "pins": identifier}
    lists: Json = {name: asked.each(name, parse) for name, parse in parsers.items() if name in asked}
    events = planning.Events(**lists, now=asked.optional("now", identifier, None))
    standing = {name: getattr(events, name) for name in planning.STANDING}
    notes = _descent(parent, "again") | standing | {"moved": _pinned(parent, events.pins), "now": events.now}
    return await call.run(planning.plan_again, order_in(asked), kept, notes, events)


ROUTES = [
    Route("/", asset),
    Route("/page/static/{name}", asset),
    _route("/setup", "GET", setup),
    _route("/uploads", "POST", upload),
    _route("/uploads/{id}", "GET", uploaded),
    _route("/examples/{problem}", "POST", example),
    _route("/templates/{problem}", "GET", template),
    _route("/understand", "POST", understand),
    _route("/correct", "POST", correct),
    _route("/plans", "POST", solve),
    _route("/plans/{id}", "GET", view),
    _route("/plans/{id}/state", "GET", state),
    _route("/plans/{id}/beside/{other}", "GET", view_beside),
    _route("/plans/{id}/files/{extension}", "GET", download),
    _route("/plans/{id}/weigh", "POST", weigh),
    _route("/plans/{id}/try", "POST", try_move),
    _route("/plans/{id}/close", "POST", try_closing),
    _route("/plans/{id}/keep", "POST", keep_moves),
    _route("/plans/{id}/further", "POST", solve_further),
    _route("/plans/{id}/again", "POST", plan_again),
]

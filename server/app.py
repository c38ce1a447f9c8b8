"""The application: its routes behind the guard, and the life of its workers."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from http import HTTPStatus

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect
from starlette.responses import Response

from ..support.errors import InputError
from . import api
from .guard import Guard
from .page import routes as page
from .refusals import RefusalError
from .replies import failure
from .service import Service
from .warming import warm_up


def application(service: Service) -> Starlette:
    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        job = partial(warm_up, roads=service.settings.roads)
        warming = asyncio.create_task(service.solvers.keep_warm(job)) if service.settings.warms_up else None
        try:
            yield
        finally:
            if warming:
                warming.cancel()
            await service.runs.stop_all()
            service.solvers.close()
            service.readers.close()

    app = Starlette(
        routes=[*api.ROUTES, *page.ROUTES],
        middleware=[Middleware(Guard, service.settings)],
        exception_handlers={
            **dict.fromkeys((InputError, RefusalError, HTTPException, Exception), failure),
            ClientDisconnect: lambda *_: Response(status_code=HTTPStatus.BAD_REQUEST),  # which nobody reads
        },
        lifespan=lifespan,
    )
    app.state.service = service
    return app

"""Answers in JSON, and what every error becomes."""

import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response

from ..support.errors import InputError
from .refusals import RefusalError
from .vroom import code_for


def reply(content: Any, status: int = HTTPStatus.OK, headers: Mapping[str, str] | None = None) -> Response:
    """Bytes are JSON already."""
    body = content if isinstance(content, bytes) else json.dumps(content).encode()
    return Response(body, status, headers, media_type="application/json")


def failure(request: HTTPConnection, error: Exception) -> Response:
    headers: dict[str, str] = {}
    status: int
    match error:
        case RefusalError():
            status, message = error.status, str(error)
        case InputError():
            status, message = HTTPStatus.BAD_REQUEST, str(error)
        case HTTPException():
            status, message = error.status_code, f"{error.detail}. /openapi.json lists what this server answers."
            headers.update(error.headers or {})
        case _:
            status, message = HTTPStatus.INTERNAL_SERVER_ERROR, f"A fault of ours: {error!r}. Please report it."
    if status == HTTPStatus.SERVICE_UNAVAILABLE:
        headers["Retry-After"] = "1"
    if status == HTTPStatus.UNAUTHORIZED:
        headers["WWW-Authenticate"] = "Bearer"
    code = {}
    if (request.scope.get("method"), request.scope["path"]) == ("POST", "/"):
        code["code"] = code_for(status)
    return reply(code | {"error": message}, status, headers)

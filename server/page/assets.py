"""The page's own files."""

from functools import cache
from http import HTTPStatus
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response

from ...reports.writers.html import shared_script, shared_style
from ..refusals import RefusalError

STATIC = Path(__file__).with_name("static")
# No inline script runs, and nothing comes from another host or goes to one.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_TYPES = {".js": "text/javascript", ".css": "text/css", ".json": "application/json", ".html": "text/html"}


@cache
def _files() -> dict[str, bytes]:
    own = {path.name: path.read_bytes() for path in STATIC.iterdir() if path.suffix in _TYPES}
    return own | {"parts.js": shared_script().encode(), "parts.css": shared_style().encode()}


async def asset(request: Request) -> Response:
    name = request.path_params.get("name", "index.html")
    if name not in _files():
        raise RefusalError(HTTPStatus.NOT_FOUND, "the page has no such file.")
    return Response(_files()[name], headers={"Content-Security-Policy": POLICY}, media_type=_TYPES[Path(name).suffix])

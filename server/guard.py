"""Who may call: no web page of another site, no name that is not ours, and nobody without the token if there is one."""

import re
import secrets
from http import HTTPStatus

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .refusals import RefusalError
from .replies import failure
from .settings import Settings, is_address, is_loopback

COOKIE = "routeproof_token"
_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([0-9a-z._-]+))(?::([0-9]{1,5}))?")
# A route that serves a page sets a policy of its own.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._names = {name.lower() for name in (settings.host, *settings.allowed_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request, app, added = HTTPConnection(scope), self._app, dict(_HEADERS)
        try:
            self._require_own_site(request)
            if self._settings.token and scope["path"] != "/health":
                added |= self._require_token(request, self._settings.token)
        except RefusalError as refusal:
            app = failure(request, refusal)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in added.items():
                    headers.setdefault(name, value)
            await send(message)

        await app(scope, receive, send_with_headers)

    def _require_own_site(self, request: HTTPConnection) -> None:
        """A foreign Host is how a page of another site reaches this machine, by pointing its own name at it."""
        name, port = _split(request.headers.get("host", ""))
        if not (is_loopback(name) or name in self._names or (is_address(name) and self._settings.token)):
            raise RefusalError(
                HTTPStatus.FORBIDDEN, "the Host is not this server's. Use its address, or start it with --allow-host."
            )
        if (origin := request.headers.get("origin")) is not None:
            other, other_port = _split(origin.partition("://")[2])
            if other_port != port or not (other == name or (is_loopback(other) and is_loopback(name))):
                raise RefusalError(HTTPStatus.FORBIDDEN, "the Origin is another site, whose pages may not call here.")

    def _require_token(self, request: HTTPConnection, token: str) -> dict[str, str]:
        """The headers to add: a browser that came with the token in its address keeps it as a cookie."""
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        in_address = request.query_params.get("token")
        given = (bearer if scheme.lower() == "bearer" else None, in_address, request.cookies.get(COOKIE))
        if not any(secrets.compare_digest(each.encode(), token.encode()) for each in given if each):
            raise RefusalError(
                HTTPStatus.UNAUTHORIZED,
                "this server needs its token. Send `Authorization: Bearer TOKEN`, or add ?token=TOKEN to the address.",
            )
        return {"Set-Cookie": f"{COOKIE}={token}; Path=/; HttpOnly; SameSite=Strict"} if in_address else {}


def _split(authority: str) -> tuple[str, str | None]:
    """The name and the port; no name where it is malformed."""
    parts = _AUTHORITY.fullmatch(authority.lower())
    return (parts[1] or parts[2], parts[3]) if parts else ("", None)

"""The socket, and uvicorn on it."""

import os
import socket
from collections.abc import Callable

import uvicorn

from ..support.errors import InputError
from .app import application
from .service import Service
from .settings import Settings
from .workers import STOPPING_SECONDS


class Server(uvicorn.Server):
    """It listens from the moment that it is made, and answers while `run` lasts."""

    def __init__(self, settings: Settings, on_start: Callable[[str], object] = lambda address: None) -> None:
        self.service, self._on_start = Service(settings), on_start
        self._socket = _listening(settings.host, settings.port)
        host, port = self._socket.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        # Without a log of accesses, since an address may hold the token.
        quiet = {"log_level": "warning", "access_log": False, "server_header": False, "proxy_headers": False}
        patience = int(STOPPING_SECONDS) + 1
        super().__init__(
            uvicorn.Config(application(self.service), ws="none", timeout_graceful_shutdown=patience, **quiet)  # type: ignore[arg-type]
        )

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup([self._socket])
        self._on_start(self.address)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Every run keeps its best plan, and every client that waits gets its own."""
        await self.service.runs.stop_all()
        self.service.solvers.stop_all()
        await super().shutdown([self._socket])


def _listening(host: str, port: int) -> socket.socket:
    try:
        made = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(f"cannot listen on {host}, port {port} ({cause}). Choose another --port or --host.") from None
    made.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer's body would wait 40 ms for its head
    return made

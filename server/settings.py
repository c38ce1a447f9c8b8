"""What a server is started with."""

from dataclasses import dataclass, field
from ipaddress import ip_address
from pathlib import Path

from ..support.cores import available_cores
from ..support.errors import InputError

SHORTEST_TOKEN = 16


@dataclass(frozen=True, kw_only=True)
class Settings:
    plans: Path
    host: str = "127.0.0.1"
    port: int = 0
    token: str | None = field(default=None, repr=False)
    allowed_hosts: tuple[str, ...] = ()  # further names by which clients may call it
    roads: Path | None = None
    workers: int = 2  # solves at a time
    threads: int = field(default_factory=available_cores)  # of all solves together
    warms_up: bool = True

    def __post_init__(self) -> None:
        if self.token is None and not is_loopback(self.host):
            raise InputError(
                f"--host {self.host} lets other machines in, so it needs a token. "
                f"Set ROUTEPROOF_TOKEN, or --token, to a secret of at least {SHORTEST_TOKEN} characters."
            )
        if self.token is not None and not _is_token(self.token):
            raise InputError(f"a token is at least {SHORTEST_TOKEN} letters, digits, - or _. Choose another.")


def _is_token(text: str) -> bool:
    """It must pass through a header, an address and a cookie as it is."""
    return len(text) >= SHORTEST_TOKEN and text.isascii() and text.replace("-", "a").replace("_", "a").isalnum()


def is_loopback(host: str) -> bool:
    return host.lower() == "localhost" or (is_address(host) and ip_address(host).is_loopback)


def is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True

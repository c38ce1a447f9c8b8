"""Where a page's base map comes from."""

import re
from dataclasses import dataclass

from ...support.errors import InputError

# Strict about the host, which goes into the page's Content-Security-Policy
_ADDRESS = re.compile(r"(https?://[A-Za-z0-9.-]+(?::\d+)?)/[^\s\"'<>\\]*")
_GAPS = {"{z}", "{x}", "{y}"}


@dataclass(frozen=True)
class TileServer:
    address: str  # with {z}, {x} and {y}
    credit: str = ""  # none for that of OpenStreetMap's data
    needs_referer: bool = False  # which a page that is opened from a disk does not send

    @property
    def origin(self) -> str:
        return "/".join(self.address.split("/")[:3])


OPENSTREETMAP = TileServer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", needs_referer=True)


def tile_server(given: str | None) -> TileServer | None:
    """What `--tiles` names: "none", or an address and, after a space, the credit that its map asks for."""
    if given is None:
        return OPENSTREETMAP
    address, _, credit = str(given).strip().partition(" ")
    if address == "none":
        return None
    found = _ADDRESS.fullmatch(address)
    if not found or set(re.findall(r"{[^}]*}", address)) != _GAPS:
        raise InputError(
            "--tiles takes `none`, or an address with one host and with {z}, {x} and {y} as its only gaps, "
            f"such as http://localhost:8080/{{z}}/{{x}}/{{y}}.png; not {given!r}."
        )
    is_theirs = re.search(r"[/.]tile\.openstreetmap\.org(:|$)", found[1].lower())
    return TileServer(address, credit.strip(), needs_referer=bool(is_theirs))

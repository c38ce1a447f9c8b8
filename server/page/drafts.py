"""What the page asks for, and what a plan's record keeps of that. Files are named only by the ids of uploads."""

from dataclasses import dataclass
from http import HTTPStatus
from pathlib import PurePath
from typing import Any, Self

from ...hybrid.limits import DEFAULT_SECONDS
from ...instances.fields import Fields, expected, identifier
from ...instances.instance import Json
from ...support.sizes import PLAN_NAME
from ..inputs import Order, safe_options
from ..refusals import RefusalError
from ..service import Service, time_limit_of
from ..store import INSTANCE
from .sources import Source
from .uploads import Uploads

SERVERS_MAP = "server"  # in the place of an upload's id


def name_in(given: Any) -> str:
    PLAN_NAME.require(len(text := identifier(given)))
    return text


def file_in(given: Any) -> Json:
    file = Fields(given, ["id", "name"])
    return {"id": file.required("id", name_in), "name": file.required("name", name_in)}


def file_name_of(table: PurePath | str) -> str:
    """In a plan's folder."""
    return str(PurePath(INSTANCE).with_suffix(PurePath(table).suffix))


def options_in(given: Any) -> Json:
    if not isinstance(given, dict):
        raise expected("an object", given)
    return safe_options(given)


def order_in(asked: Fields) -> Order:
    seconds = asked.optional("seconds", time_limit_of, DEFAULT_SECONDS)
    return Order(seconds=seconds, options=asked.optional("options", options_in, dict[str, Any]()))


@dataclass(frozen=True, kw_only=True)
class Draft:
    """A table, perhaps a map, and the planner's settings."""

    name: str
    table: Json
    map: Json | None
    options: Json
    seconds: float

    @classmethod
    def of(cls, data: Any) -> Self:
        given = Fields(data, ["name", "table", "map", "options", "seconds"])
        table, order = given.required("table", file_in), order_in(given)
        return cls(
            name=given.optional("name", name_in, table["name"]),
            table=table,
            map=given.optional("map", file_in, None),
            options=order.options,
            seconds=order.seconds,
        )

    def source(self, service: Service, plan: str | None = None) -> Source:
        """With the table among the uploads, or with a plan's own copy."""
        uploads, roads = Uploads(service.store), None
        if self.map:
            roads = service.settings.roads if self.map["id"] == SERVERS_MAP else uploads.path(self.map["id"])
            if roads is None:
                raise RefusalError(HTTPStatus.NOT_FOUND, "the server was started without its map. Choose a map.")
        return Source(
            file=uploads.path(self.table["id"])
            if plan is None
            else service.store.path(plan, file_name_of(self.table["id"])),
            name=self.table["name"],
            title=self.name,
            roads=roads,
            roads_name=self.map["name"] if self.map else "",
        )

"""The folder of plans. Each plan has a folder of its own, with files that the command line reads."""

import json
import re
import secrets
import shutil
import threading
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from http import HTTPStatus
from pathlib import Path

from ..instances.formats import json_text
from ..instances.instance import Json
from ..support.errors import InputError
from ..support.files import text_of, write_file
from ..support.sizes import KEPT, KEPT_PLANS, MEGABYTE
from .refusals import RefusalError, refusing_with

INSTANCE, RESULT, RECORD = "instance.json", "result.json", "run.json"
UPLOADS = "uploads"  # beside the plans' folders: the tables and maps that the page has sent
_ID = re.compile(r"[0-9]{8}-[0-9]{6}-[0-9a-f]{8}")
_FILE = re.compile(r"[a-z0-9_-]+(\.[a-z0-9]+)*")


class Store:
    """Every path is made of an id and a file name of ours; a user's name for a plan is only text in its record.

    Its methods wait for the disk, so a route calls them with `asyncio.to_thread`.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()  # made when the first plan is kept
        self._growing = threading.Lock()

    def create(self, record: Json, files: Mapping[str, bytes]) -> Json:
        """Keep all of a new plan, or none of it. Gives its record, with `id` and `created`."""
        now = datetime.now(UTC)
        id = f"{now:%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"
        record = record | {"id": id, "created": now.isoformat(timespec="milliseconds")}
        with self._growing, refusing_with(HTTPStatus.INSUFFICIENT_STORAGE):
            KEPT_PLANS.require(len(self.ids()) + 1)
            self.require_room(sum(map(len, files.values())))
            try:
                self._make_folder(id)
                for name, content in files.items():
                    self.write(id, name, content)
                self.write_record(record)  # last, since it makes the folder a plan
            except BaseException:
                shutil.rmtree(self.folder / id, ignore_errors=True)
                raise
        return record

    def ids(self) -> list[str]:
        """The newest first."""
        folders = (path.parent.name for path in self.folder.glob(f"*/{RECORD}"))
        return sorted(filter(_ID.fullmatch, folders), reverse=True)

    def path(self, id: str, name: str) -> Path:
        if not _ID.fullmatch(id) or not (self.folder / id).is_dir():
            raise RefusalError(HTTPStatus.NOT_FOUND, "there is no such plan. GET /runs lists them.")
        if not _FILE.fullmatch(name):
            raise RefusalError(HTTPStatus.NOT_FOUND, "a plan has no such file.")
        return self.folder / id / name

    def read(self, id: str, name: str) -> bytes:
        try:
            return self.path(id, name).read_bytes()
        except OSError:
            raise RefusalError(HTTPStatus.NOT_FOUND, f"this plan has no {name}.") from None

    def write(self, id: str, name: str, content: bytes) -> None:
        """If it fails, the file is as it was."""
        with refusing_with(HTTPStatus.INSUFFICIENT_STORAGE):
            write_file(self.path(id, name), content)

    def record(self, id: str) -> Json:
        """One that was damaged by hand must not hide its plan, nor any other."""
        with suppress(InputError):
            if isinstance(record := json_text.parse(text_of(self.read(id, RECORD))), dict):
                return record | {"id": id}
        return {"id": id}

    def write_record(self, record: Json) -> None:
        self.write(record["id"], RECORD, json.dumps(record, indent=2).encode() + b"\n")

    def delete(self, id: str) -> None:
        shutil.rmtree(self.path(id, RECORD).parent)

    def require_room(self, size: int) -> None:
        """For so many more bytes. A run's result is always written, so that no plan is lost to this limit."""
        for file in (file for name in (*self.ids(), UPLOADS) for file in (self.folder / name).glob("*")):
            with suppress(OSError):  # a scratch file may be gone by now
                size += file.stat().st_size
        with refusing_with(HTTPStatus.INSUFFICIENT_STORAGE):
            KEPT.require(-(-size // MEGABYTE))

    def _make_folder(self, id: str) -> None:
        try:
            (self.folder / id).mkdir(parents=True)
        except OSError as error:
            message = f"{self.folder}: cannot be written ({error.strerror}). Make room, or choose another --plans."
            raise RefusalError(HTTPStatus.INSUFFICIENT_STORAGE, message) from None

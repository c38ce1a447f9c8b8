"""The tables and maps that planners have sent. Each is named by its content, so many plans share one map."""

import hashlib
import re
import time
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

from ...support.files import write_file
from ..refusals import RefusalError, refusing_with
from ..store import UPLOADS, Store

UNUSED_SECONDS = 7 * 24 * 3600  # for which a file that no plan needs is kept
_SUFFIXES = ("xlsx", "csv", "tsv", "json", "vrp", "graphml", "osm", "pbf", "gz", "bz2")
_ID = re.compile(r"[0-9a-f]{32}\.[a-z0-9]+")


class Uploads:
    """Its methods wait for the disk."""

    def __init__(self, store: Store) -> None:
        self._store, self._folder = store, store.folder / UPLOADS

    def keep(self, name: str, content: bytes) -> str:
        """Gives the file's id. The name only picks one of our own suffixes."""
        suffix = next((each for each in _SUFFIXES if name.lower().endswith(f".{each}")), "txt")
        path = self._folder / f"{hashlib.sha256(content).hexdigest()[:32]}.{suffix}"
        self._sweep()
        if path.is_file():
            with suppress(OSError):
                path.touch()
            return path.name
        self._store.require_room(len(content))
        with suppress(OSError):  # writing says why
            self._folder.mkdir(parents=True, exist_ok=True)
        with refusing_with(HTTPStatus.INSUFFICIENT_STORAGE):
            write_file(path, content)
        return path.name

    def path(self, id: str) -> Path:
        if not _ID.fullmatch(id) or not (self._folder / id).is_file():
            raise RefusalError(HTTPStatus.NOT_FOUND, "a file is no longer on the server. Choose it again.")
        return self._folder / id

    def _sweep(self) -> None:
        with suppress(OSError, RefusalError):  # something was deleted meanwhile
            files = (path for path in self._folder.iterdir() if _ID.fullmatch(path.name))
            old = [path for path in files if path.stat().st_mtime < time.time() - UNUSED_SECONDS]
            records = [self._store.record(id) for id in self._store.ids()] if old else []
            if all(len(record) > 1 for record in records):  # a damaged one may have named any of them
                named = set(_ID.findall(str(records)))
                for path in (path for path in old if path.name not in named):
                    path.unlink()

"""A planner's files and plans, as a worker reads them. Only the server puts a path into a `Source`."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...hybrid.result import Result
from ...instances.instance import Instance, Json, Violation
from ...instances.reading import read, read_plan
from ...instances.submissions import Submission
from ...support.errors import InputError
from ..inputs import object_in


@dataclass(frozen=True, kw_only=True)
class Source:
    file: Path
    name: str  # what the planner calls that file
    title: str = ""
    roads: Path | None = None
    roads_name: str = ""

    def read(self, options: Mapping[str, Any]) -> Instance[Any]:
        with self.named():
            instance = read(self.file, **{**options, **({"roads": self.roads} if self.roads else {})})
        return replace(instance, name=self.title) if self.title else instance

    def read_again(self, options: Mapping[str, Any]) -> Instance[Any]:
        """For one look after another at the same plan, since finding the ways on a map takes long."""
        changed = self.file.stat().st_mtime_ns if self.file.is_file() else 0
        return _read(self, changed, json.dumps(options, sort_keys=True))

    def without_paths(self, message: str) -> str:
        message = message.removeprefix(f"{self.file}: ") if message.startswith(f"{self.file}: sheet ") else message
        return message.replace(str(self.file), self.name).replace(f"--roads {self.roads}", self.roads_name)

    @contextmanager
    def named(self) -> Iterator[None]:
        """Errors speak of the planner's files, and not of ours."""
        try:
            yield
        except InputError as error:
            raise InputError(self.without_paths(str(error))) from None


@lru_cache(maxsize=3)
def _read(source: Source, _changed: int, options: str) -> Instance[Any]:
    return source.read(json.loads(options))


@dataclass(frozen=True)
class Kept:
    """A plan of the store. Its result is the server's own, so the files that it names may be read."""

    source: Source
    text: bytes  # of its result

    def result(self) -> Result:
        data, names = object_in(self.text), {each.name for each in fields(Result)}
        try:
            data["violations"] = [Violation(**each) for each in data["violations"]]
            return Result(**{name: data[name] for name in data.keys() & names})
        except (KeyError, TypeError):
            raise InputError("result.json is not as we wrote it. Make the plan again.") from None

    def submission(self, instance: Instance[Any]) -> Submission:
        return read_plan(instance, object_in(self.text))

    def opened(self) -> tuple[Instance[Any], Result]:
        result = self.result()
        return self.source.read_again(result.options), result


def routes_in(result: Result, asked: Json) -> Any:
    """The routes that the planner is trying out, or else the result's own."""
    if result.plan is None or "routes" not in result.plan:
        raise InputError("this plan has no routes to change.")
    return asked.get("routes") or result.plan["routes"]

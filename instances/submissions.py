"""A plan from outside: a file, a result or a bare plan, with what its author says of it."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ..support.errors import InputError, located
from ..support.files import read_text
from .fields import Fields, number
from .formats import cordeau_sol, json_text, prodhon_sol, sol, two_echelon_sol
from .instance import Instance, Json
from .stored_options import options_of, parse_options

# Each is a module with `recognises(text)` and `parse`; the first that recognises a file reads it.
PLAN_FORMATS = (two_echelon_sol, prodhon_sol, sol, cordeau_sol)


@dataclass(frozen=True)
class Submission:
    """None of it is trusted."""

    plan: Any
    claimed_objective: float | None
    options: Json  # those under which it was made
    extended: bool = False  # whether a user's model was among them
    stated_routes: Sequence[Mapping[str, Any]] = ()  # as a result describes them, with their times and loads
    left_out: frozenset[str] | None = None  # the stops that a result lists so


class LoadedPlan(NamedTuple):
    """A plan before its instance is known. Its file is read once only, as it may be a pipe."""

    data: Any
    path: Path | None = None
    text_format: ModuleType | None = None  # where the data is still text

    def _located(self) -> AbstractContextManager[None]:
        return located(self.path) if self.path else nullcontext()

    def problem(self) -> str:
        """The one that a result was made for. A bare plan may be a fleet's."""
        return str(self.data.get("problem", "vrp")) if isinstance(self.data, Mapping) else "vrp"

    def options(self) -> Json:
        with self._located():
            return options_of(self.data)

    def submission(self, instance: Instance[Any]) -> Submission:
        with self._located():
            return _submission(instance, self.text_format.parse(self.data, instance) if self.text_format else self.data)


def load_plan(source: Any) -> LoadedPlan:
    if not isinstance(source, str | os.PathLike):
        return LoadedPlan(source.to_json() if hasattr(source, "to_json") else source)
    with located(path := Path(source)):
        text = read_text(path)
        if json_text.recognises(text):
            return LoadedPlan(json_text.parse(text), path)
        for plan_format in PLAN_FORMATS:
            if plan_format.recognises(text):
                return LoadedPlan(text, path, plan_format)
        json_text.refuse_with_preamble(text)
        raise InputError(
            "holds no plan that we can read. Give a result in JSON, or a .sol file of 'Route #1: ...' lines."
        )


def _submission(instance: Instance[Any], data: Any) -> Submission:
    if not isinstance(data, Mapping) or "plan" not in data:
        return Submission(instance.parse_plan(data), None, {})
    json_text.require_known_format(data)
    if data["plan"] is None:
        raise InputError(f"is a result without a plan; its status is {data.get('status')}. Give one that has a plan.")
    result = Fields(data, known=None)
    return Submission(
        result.required("plan", instance.parse_plan),
        result.optional("objective", _claimed_objective, None),
        result.optional("options", parse_options, {}),
        bool(data.get("extended")),
        _objects_in(data["plan"], "routes") or (),
        None
        if (entries := _objects_in(data.get("metrics"), "left_out")) is None
        else frozenset(str(each.get("id")) for each in entries),
    )


def _objects_in(data: Any, key: str) -> list[Mapping[str, Any]] | None:
    entries = data.get(key) if isinstance(data, Mapping) else None
    return entries if isinstance(entries, list) and all(isinstance(each, Mapping) for each in entries) else None


def _claimed_objective(data: Any) -> float:
    # A sum of costs may be larger than any one number of an instance.
    return float(data) if isinstance(data, int | float) and 1 < abs(data) < 1e300 else number(data)

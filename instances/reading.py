"""From files and plain Python values to instances and plans. A file's format is recognised from its content."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..support.errors import InputError, located
from ..support.files import read_text
from .catalogue import instance_class
from .fields import Fields, number
from .formats import json_text, prodhon, prodhon_sol, sol, solomon, two_echelon, two_echelon_sol, vrplib
from .instance import Instance, Json, Verdict
from .options import joined, validated
from .published import published_rule
from .stored_options import options_beyond, options_of, parse_options, with_map_found
from .streets.travel import Travelling
from .tables.reading import is_table, read_table

Source = str | os.PathLike[str] | Mapping[str, Any] | Instance[Any]

# Each is a module with `recognises(text)` and `parse`; the first that recognises a file reads it.
_INSTANCE_FORMATS = {"VRPLIB": vrplib, "Solomon": solomon, "Nguyen": two_echelon, "Prodhon": prodhon}
_PLAN_FORMATS = {"Nguyen": two_echelon_sol, "Prodhon": prodhon_sol, ".sol": sol}


def read(source: Source, **options: Any) -> Instance[Any]:
    """Read an instance from a path, or from a dict in the JSON form. Options are named like the flags: `vehicles=5`."""
    if isinstance(source, Instance):
        return source.with_options(options) if options else source
    if isinstance(source, Mapping):
        return _from_json(dict(source)).with_options(options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"an instance is a path or a dict, not {type(source).__name__}.")
    path = Path(source)
    with located(path):
        instance = read_table(path, validated(options)) if is_table(path) else _from_text(read_text(path))
    if is_table(path) and isinstance(instance, Travelling):  # a table's times are minutes
        instance = instance.at_town_speed()
    return replace(instance, name=instance.name or path.stem).with_options(options)


def _from_text(text: str) -> Instance[Any]:
    if json_text.recognises(text):
        return _from_json(json_text.parse(text))
    instance = as_written(text)
    rule = published_rule(instance, text)
    return replace(instance.with_options({"distances": rule}), options={}) if rule else instance


def as_written(text: str) -> Instance[Any]:
    """The instance in a text format, with the distance rule that the text itself implies."""
    for text_format in _INSTANCE_FORMATS.values():
        if text_format.recognises(text):
            instance: Instance[Any] = text_format.parse(text)
            return instance
    if any(plan_format.recognises(text) for plan_format in _PLAN_FORMATS.values()):
        raise InputError("holds a plan, not an instance. Name the instance first.")
    raise InputError(f"is in no format that we read. Give {', '.join(_INSTANCE_FORMATS)} or JSON.")


def _from_json(data: Any) -> Instance[Any]:
    top = Fields(data, known=None)
    json_text.require_known_format(data)
    if "plan" in data or "routes" in top:
        raise InputError("holds a plan, not an instance. Name the instance first.")
    return top.required("problem", instance_class).from_json(data)


@dataclass(frozen=True)
class Submission:
    """A plan from outside, with what its author says of it. None of that is trusted."""

    plan: Any
    claimed_objective: float | None
    options: Json  # those under which it was made

    def options_beyond(self, instance: Instance[Any]) -> Json:
        """Those of its options that the instance was not given a value for."""
        return options_beyond(self.options, instance.options)


def read_plan(instance: Instance[Any], source: Any) -> Submission:
    """Read a path, a result, a bare plan, or lists of customers in the numbering of a .sol file."""
    if not isinstance(source, str | os.PathLike):
        return _submission(instance, source.to_json() if hasattr(source, "to_json") else source)
    with located(source):
        text = read_text(Path(source))
        if json_text.recognises(text):
            return _submission(instance, json_text.parse(text))
        for plan_format in _PLAN_FORMATS.values():
            if plan_format.recognises(text):
                return _submission(instance, plan_format.parse(text, instance))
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
    )


def _claimed_objective(data: Any) -> float:
    # A sum of costs may be larger than any one number of an instance.
    return float(data) if isinstance(data, int | float) and 1 < abs(data) < 1e300 else number(data)


def read_as_planned(source: Source, plan: Any, options: Mapping[str, Any]) -> tuple[Instance[Any], Submission, Json]:
    """An instance, a plan, and those of the plan's own options that apply again because none overrides them."""
    given, has = validated(options), source.options if isinstance(source, Instance) else {}
    inherited = options_beyond(options_of(plan), {**has, **joined(has, given)})
    inherited = with_map_found(inherited, [plan, source])
    instance = read(source, **(inherited | joined(inherited, given)))
    return instance, read_plan(instance, plan), inherited


def check(instance: Source, plan: Any) -> Verdict:
    """The plan's `objective` and `violations`, and whether it is `valid`. Nothing is compiled, searched or logged."""
    posed, submission, _ = read_as_planned(instance, plan, {})
    return posed.check(submission.plan)

"""From files and plain Python values to instances and plans. A file's format is recognised from its content."""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..support.errors import InputError, located
from ..support.files import read_text
from ..support.numbers import require_exact
from .catalogue import instance_class
from .fields import Fields, identifier
from .formats import (
    cordeau,
    foreign,
    json_text,
    li_lim,
    prodhon,
    solomon,
    two_echelon,
    vrplib,
)
from .formats.vroom import request as vroom
from .formats.vroom.instance import VroomVrp
from .instance import Instance, Json, Verdict
from .options import TABLE_OPTIONS, flag_of, joined, validated
from .published import IMPLIED_RULES, has_a_sets_rule, published_rule
from .stored_options import options_beyond, with_files_found
from .streets.addresses import with_positions
from .submissions import PLAN_FORMATS, Submission, load_plan
from .tables.book import TEXT_SUFFIXES, Book, is_book, open_book, table_text, text_book
from .tables.delimited import has_headers
from .tables.frames import book_of_frames, is_frames

Source = str | os.PathLike[str] | Mapping[str, Any] | Instance[Any]
# Of the options for an instance of this problem, those that the caller does not want applied
Aside = Callable[[str, Json], Collection[str]]

# Each is a module with `recognises(text)` and `parse`; the first that recognises a file reads it.
_INSTANCE_FORMATS = (vrplib, solomon, li_lim, cordeau, two_echelon, prodhon)


def read(source: Source, **options: Any) -> Instance[Any]:
    """Read an instance, in any format.

    Args:
        source: A path; a dict in the JSON form; a DataFrame, which is a table of stops; or a dict of DataFrames by
            name, which is a workbook. Every function that takes an instance takes these too.
        **options: The flags that change an instance, such as `vehicles=6`, `distances="exact"` or
            `roads="town.osm.pbf"`. A repeatable flag takes a list.

    Raises:
        InputError: The input is damaged, ambiguous or past a limit, or has a rule that we would have to ignore.
    """
    return _read(source, validated(options))


def _read(
    source: Source,
    options: Json,
    inherited: Collection[str] = (),
    aside: Aside | None = None,
    late: Collection[str] = (),
) -> Instance[Any]:
    """Options `inherited` from a result may be for a table that has since been converted.

    The `late` ones do not decide which problem a table is read as.
    """
    early = {name: value for name, value in options.items() if name not in late}
    if isinstance(source, Instance):
        instance = source
    elif is_frames(source):
        instance = _from_tables(book_of_frames(source), early, inherited)
    elif isinstance(source, Mapping):
        json_text.require_shallow(data := dict(source))
        instance = _from_json(data, options)
    elif isinstance(source, str | os.PathLike):
        with located(path := Path(source)):
            instance = _from_file(path, early, inherited)
        instance = replace(instance, name=instance.name or path.stem)
    else:
        raise InputError(f"an instance is a path, a dict or a DataFrame, not {type(source).__name__}.")
    for name in TABLE_OPTIONS:
        if name in options and name not in inherited and options[name] != instance.options.get(name):
            raise InputError(f"{flag_of(name)} applies only when a table (.csv, .xlsx) is read. Leave it out.")
    unused = {*TABLE_OPTIONS, *(aside(instance.problem, options) if aside else ())}
    rest = {name: value for name, value in options.items() if name not in unused}
    instance = instance.with_options(rest) if rest else instance
    if isinstance(instance, VroomVrp):
        instance.require_travel()
    return instance


def _from_file(path: Path, options: Json, inherited: Collection[str]) -> Instance[Any]:
    if is_book(path):
        return _from_tables(open_book(path), options, inherited)
    named_so = path.suffix.lower() in TEXT_SUFFIXES
    text = table_text(path) if named_so else read_text(path)
    if not named_so and not json_text.recognises(text):
        foreign.refuse_text(text)
    if any(each.recognises(text) for each in (json_text, *_INSTANCE_FORMATS, *PLAN_FORMATS)):
        is_table = named_so and has_headers(text) and not text.lstrip().startswith("{")  # a stop named Route 66
    else:
        is_table = named_so or "column" in options or has_headers(text)
    return _from_tables(text_book(text, path.stem), options, inherited) if is_table else _from_text(text, options)


def _from_tables(book: Book, options: Json, inherited: Collection[str]) -> Instance[Any]:
    from .tables.reading import read_tables  # here, so that other formats do not wait for it

    return read_tables(book, options, inherited)


def _from_text(text: str, options: Json) -> Instance[Any]:
    if json_text.recognises(text):
        return _from_json(json_text.parse(text), options)
    instance = as_written(text)
    rule = published_rule(instance, text)
    return replace(instance.with_options({"distances": rule}), options={}) if rule else instance


def as_written(text: str) -> Instance[Any]:
    """The instance in a text format, with the distance rule that the text itself implies."""
    for text_format in _INSTANCE_FORMATS:
        if text_format.recognises(text):
            instance: Instance[Any] = text_format.parse(text)
            return instance
    if any(plan_format.recognises(text) for plan_format in PLAN_FORMATS):
        raise InputError("holds a plan, not an instance. Name the instance first.")
    json_text.refuse_with_preamble(text)
    raise foreign.unknown()


def _from_json(data: Any, options: Json) -> Instance[Any]:
    top = Fields(data, known=None)
    if vroom.recognises(data):
        return vroom.parse(data)
    foreign.refuse_json(data)
    json_text.require_known_format(data)
    if "plan" in data or "routes" in top:
        raise InputError("holds a plan, not an instance. Name the instance first.")
    ignored = top.each("ignored", identifier) if "ignored" in top else ()
    rest = {key: value for key, value in data.items() if key != "ignored"}
    instance = top.required("problem", instance_class).from_json(with_positions(rest, options.get("roads")))
    is_overridden = "distance" in top and data.get("distances") not in (None, "exact")  # a matrix is used as it is
    return instance.ignoring(*ignored, *["distances"] * is_overridden)


def read_plan(instance: Instance[Any], source: Any) -> Submission:
    """Read a path, a result, a bare plan, or lists of customers in the numbering of a .sol file."""
    return load_plan(source).submission(instance)


def read_as_planned(
    source: Source, plan: Any, options: Mapping[str, Any], aside: Aside | None = None
) -> tuple[Instance[Any], Submission, Json]:
    """An instance, a plan, and those of the plan's own options that apply again because none overrides them."""
    given, has = validated(options), source.options if isinstance(source, Instance) else {}
    loaded = load_plan(plan)
    inherited = options_beyond(loaded.options(), {**has, **joined(has, given)})
    inherited = with_files_found(inherited, [plan, source])
    late = aside(loaded.problem(), inherited | given) if aside else ()
    instance = _read(source, inherited | joined(inherited, given), inherited, aside, late)
    rule = loaded.data.get("distances") if isinstance(loaded.data, Mapping) and "plan" in loaded.data else None
    differs = rule in IMPLIED_RULES and rule != instance.distance_rule and "distances" not in instance.options
    if differs and has_a_sets_rule(instance):  # the result is older than our knowledge of this file's set
        inherited["distances"] = rule
        instance = instance.with_options({"distances": rule})
    return instance, loaded.submission(instance), inherited


def check(instance: Source, plan: Any, **options: Any) -> Verdict:
    """Check a plan against every rule, and compute its objective. Nothing is compiled, searched or logged.

    It is cheap enough for a fitness function, if you give it an instance that you have read once.

    Args:
        plan: A path, a `Result`, a result's `plan`, or lists of customers that are numbered from 1 as in a .sol file.
            Every function that takes a plan takes these.
        **options: Those of `read`.
    """
    posed, submission, _ = read_as_planned(instance, plan, options)
    verdict = posed.check(submission.plan)
    require_exact(verdict.objective, posed.cost_step)
    return verdict

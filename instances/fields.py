"""Reads parsed JSON strictly, and says where it is wrong: `customers[3].demand: must be a number ...`."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from ..support.errors import InputError, unknown_name
from ..support.numbers import LARGEST_NUMBER, plain

Value = TypeVar("Value")
Default = TypeVar("Default")
SomePart = TypeVar("SomePart", bound="Labelled")


@dataclass(frozen=True, kw_only=True, eq=False)
class Labelled:
    """The free text that any object of an instance may carry. It never changes the problem."""

    name: str = ""
    meta: Any = None


class Fields:
    """A JSON object with known keys. An unknown key is refused: a rule that is silently ignored gives a wrong plan."""

    def __init__(self, data: Any, known: Iterable[str] | None) -> None:
        """`known` is None for an object whose other keys are of no concern, such as a route of a result."""
        if type(data) is not dict and not isinstance(data, Mapping):  # the first test is much quicker
            raise expected("an object, {...}", data)
        if known is not None:
            keys = [*known, "name", "meta"]
            for key in data:
                if key not in keys:
                    raise unknown_name("key", key, keys)
        self._data = data

    def __contains__(self, key: str) -> bool:
        return self._data.get(key) is not None

    def required(self, key: str, parse: Callable[[Any], Value]) -> Value:
        if (given := self._data.get(key)) is None:
            raise InputError(f'"{key}" is missing. Add it.')
        try:  # `located` is too slow for each value of a large instance
            return parse(given)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def optional(self, key: str, parse: Callable[[Any], Value], default: Default) -> Value | Default:
        return default if self._data.get(key) is None else self.required(key, parse)

    def each(self, key: str, parse: Callable[[Any], Value]) -> tuple[Value, ...]:
        """Parse a required list, naming a faulty entry by its place and its id."""
        parsed = []
        for index, entry in enumerate(self.required(key, sequence)):
            try:
                parsed.append(parse(entry))
            except InputError as error:
                named = f" (id {entry['id']})" if isinstance(entry, Mapping) and "id" in entry else ""
                raise InputError(f"{key}[{index}]{named}: {error}") from None
        return tuple(parsed)

    def length(self, key: str) -> int:
        """Of a required list, so that one that is too long is refused before it is parsed."""
        return len(self.required(key, sequence))

    def labels(self) -> dict[str, Any]:
        """The keyword arguments of `Labelled`."""
        return {"name": self.optional("name", identifier, ""), "meta": self._data.get("meta")}


def parser_of(kind: type[SomePart], **parsers: Callable[[Any], Any] | None) -> Callable[[Any], SomePart]:
    """Reads an object into a dataclass, whose fields without a default are required.

    A key without a parser is read elsewhere. The value of a key for which the class has no field goes to `added`.
    """
    required = {each.name for each in fields(kind) if each.default is each.default_factory is MISSING}
    further = parsers.keys() - {each.name for each in fields(kind)}
    steps = sorted(((key, parse) for key, parse in parsers.items() if parse), key=lambda step: step[0] not in required)

    def parse_part(data: Any) -> SomePart:
        given = Fields(data, parsers)
        values = {key: given.required(key, parse) for key, parse in steps if key in required or key in given}
        if added := {key: values.pop(key) for key in further if key in values}:
            values["added"] = added
        return kind(**values, **given.labels())

    return parse_part


def expected(wanted: str, given: Any) -> InputError:
    text = "null" if given is None else repr(given)
    return InputError(f"must be {wanted}, not {text if len(text) < 60 else text[:57] + '...'}.")


def sequence(given: Any) -> Sequence[Any]:
    if isinstance(given, np.ndarray) and given.ndim:
        return list(given.tolist())
    if not isinstance(given, list | tuple):
        raise expected("a list, [...]", given)
    return given


def number(given: Any) -> float:
    if type(given) in (int, float) and abs(given) <= LARGEST_NUMBER:  # as nearly always
        return float(given)
    if isinstance(given, bool) or not isinstance(given, int | float | Real) or given != given:
        raise expected("a number", given)
    if given < -LARGEST_NUMBER or not given <= LARGEST_NUMBER:
        raise expected(f"a number of at most {LARGEST_NUMBER:g} in size", given)
    return float(given)


def non_negative(given: Any) -> float:
    if number(given) < 0:
        raise expected("0 or more", given)
    return float(given)


def positive(given: Any) -> float:
    if number(given) <= 0:
        raise expected("above 0", given)
    if given < 1 / LARGEST_NUMBER:  # other numbers are divided by it
        raise expected(f"at least {1 / LARGEST_NUMBER:g}", given)
    return float(given)


def count(given: Any) -> int:
    if not positive(given).is_integer():
        raise expected("a whole number", given)
    return int(given)


def whole(given: Any) -> int:
    """A count that may be 0."""
    return count(given) if non_negative(given) else 0


def identifier(given: Any) -> str:
    """Ids are text; a whole number stands for its digits."""
    if isinstance(given, str):
        return given
    if isinstance(given, bool) or not isinstance(given, int | np.integer):
        raise expected("text or a whole number", given)
    return str(given)


def by_name(parse: Callable[[Any], Value]) -> Callable[[Any], dict[str, Value]]:
    """Reads an object whose keys are the user's own. A null is no entry."""

    def parse_all(given: Any) -> dict[str, Value]:
        entries = Fields(given, known=None)
        return {identifier(name): entries.required(name, parse) for name in given if name in entries}

    return parse_all


def require_unique(ids: Iterable[str], kind: str) -> None:
    seen = set()
    for each in ids:
        if each in seen:
            raise InputError(f"the id {each!r} is used twice. Give each {kind} an id of its own.")
        seen.add(each)


def written(labelled: Labelled, **values: Any) -> dict[str, Any]:
    """The JSON of an object, without the values that are absent (None) or stand for no limit (infinite)."""
    labels = {"name": labelled.name or None, "meta": labelled.meta}
    # An instance's, so that converting hides nothing.
    labels["ignored"] = list(getattr(labelled, "ignored", ())) or None
    present = {key: value for key, value in (values | labels).items() if value is not None and value != math.inf}
    return {key: plain(value) if isinstance(value, float) else value for key, value in present.items()}

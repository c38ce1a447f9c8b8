"""JSON as text: read strictly, and written for people to read and edit."""

import json
import math
import re
from collections import Counter
from typing import Any

from ...support.errors import InputError
from ...support.sizes import NESTING
from ..instance import FORMAT

_LINE_WIDTH = 120
_PLAIN = frozenset([int, float, str, type(None)])


def recognises(text: str) -> bool:
    return text.lstrip()[0] in "{["


def refuse_with_preamble(text: str) -> None:
    """JSON that is copied from a page or a program often has a fence or a comment above it."""
    if start := re.search(r'^[^\S\n]*+[{\[]\s*+["{\[]', text[:2000], re.M):
        line = text.count("\n", 0, start.start()) + 1
        raise InputError(f"has text before its JSON, which begins on line {line}. Remove all but the JSON.")


def parse(text: str) -> Any:
    try:
        data = json.loads(
            text, object_pairs_hook=_without_repeats, parse_constant=_refuse_constant, parse_float=_finite
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). Correct it."
        ) from None
    except RecursionError:
        raise NESTING.error() from None
    except InputError:
        raise
    except ValueError:
        raise InputError("its JSON holds a number with thousands of digits. Correct it.") from None
    require_shallow(data)
    return data


def require_shallow(data: Any) -> None:
    """What Python can parse may still be too deep to write, or to send to another process."""
    level: list[Any] = [[data]]
    for _ in range(NESTING.most + 1):
        entries = (each.values() if isinstance(each, dict) else each for each in level)
        nested = (values for values in entries if not _PLAIN.issuperset(map(type, values)))
        # By identity, as a caller's own dict may hold itself.
        found = {id(each): each for values in nested for each in values if isinstance(each, dict | list | tuple)}
        if not (level := list(found.values())):
            return
    raise NESTING.error()


def require_known_format(data: Any) -> None:
    if isinstance(data, dict) and data.get("format", FORMAT) != FORMAT:
        is_later = isinstance(data["format"], int) and data["format"] > FORMAT
        remedy = "Upgrade routeproof." if is_later else f"Write the number {FORMAT}."
        raise InputError(f"its format is {data['format']!r}, and this version reads format {FORMAT}. {remedy}")


def write(data: Any) -> str:
    return _laid_out(data, "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    """One line for each site, route or row of a matrix."""
    inner = indent + "  "
    if (
        isinstance(value, list)
        and value
        and isinstance(value[0], dict | list)
        and not isinstance(value[-1], int | float)
    ):
        return "[\n" + ",\n".join(inner + _one_line(entry) for entry in value) + f"\n{indent}]"
    if isinstance(value, dict) and value and (not indent or len(_one_line(value)) > _LINE_WIDTH - 20):
        entries = (f"{inner}{_one_line(str(key))}: {_laid_out(entry, inner)}" for key, entry in value.items())
        return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
    return _one_line(value)


def _one_line(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        [(repeated, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f'the key "{repeated}" stands twice in one object. Remove one.')
    return data


def _finite(word: str) -> float:
    if math.isinf(number := float(word)):
        raise InputError(f"{word[:40]} is too large a number. Leave a limit out, and write null where there is no arc.")
    return number


def _refuse_constant(word: str) -> None:
    raise InputError(f"{word} is not a JSON number. Leave a limit out, and write null where there is no arc.")

"""Phrases and numbers in the reader's language.

The source is in English, and CODE.json translates it. Its "phrases" are said here. Its "messages" are patterns for what
checkers and repairs have said already, in which a {clause} is again a message, or one of the "clauses".
"""

import datetime
import json
import math
import re
import string
from functools import cached_property
from pathlib import Path

from ...support.cells import Cell
from ...support.errors import require_known

# The marks for thousands and for decimals. A space cannot be taken for a decimal mark in any country.
_MARKS = {"en": ",.", "es": "\u00a0,"}
_NUMBER, _TEXT = r"-?\d[\d.:e+-]*(?: \([+-]\d+\))?", ".{1,500}?"
_GAPS = {"amount": _NUMBER, "route": _NUMBER, "load": rf"{_NUMBER}(?: [^;,]{{1,100}}?)??"}  # a load may have a name

_Pattern = tuple[re.Pattern[str], str]


def phrase(english: str) -> str:
    """Marks a phrase that is said later, so that the test of the translations finds it."""
    return english


def decimals_of(value: float) -> int:
    """How many a reader is shown, at most."""
    if 0 < abs(value) < 1:
        return min(12, 2 - math.floor(math.log10(abs(value))))
    return 3 if value == round(value, 3) else 2  # a demand of 1.125 is the user's own figure, and stays whole


class Language:
    def __init__(self, code: str) -> None:
        require_known("language", [code], _MARKS)
        self.code = code
        self._marks = str.maketrans(_MARKS["en"], _MARKS[code])

    def __call__(self, english: str, /, **values: Cell) -> str:
        if not values:
            return self.template(english)
        return self.template(english).format(**{name: self.text(value) for name, value in values.items()})

    def template(self, english: str) -> str:
        return self._translations["phrases"].get(english, english)

    def text(self, value: Cell) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if type(value) is int and abs(value) < 1000:
            return str(value)
        if isinstance(value, datetime.time):
            return f"{value:%H:%M}"
        return f"{value:,.{decimals_of(value)}f}".rstrip("0").removesuffix(".").translate(self._marks)

    def fixed(self, value: float, decimals: int) -> str:
        return f"{value:,.{decimals}f}".translate(self._marks)

    def translate(self, message: str) -> str:
        """A message of a checker or of a repair. One whose wording is not known stays in English."""
        return self._translated(message, self._patterns["messages"])

    def _translated(self, message: str, patterns: list[_Pattern]) -> str:
        for pattern, template in patterns:
            if found := pattern.fullmatch(message):
                return template.format(**{name: self._filling(name, part) for name, part in found.groupdict().items()})
        return message

    def _filling(self, name: str, part: str) -> str:
        match name.rstrip(string.digits):
            case "clause":
                return self._translated(part, self._patterns["messages"] + self._patterns["clauses"])
            case "amount":
                return part.translate(self._marks)
            case "load":
                amount, _, name = part.partition(" ")
                return f"{amount.translate(self._marks)} {name}".rstrip()
            case "names":
                return part.replace(" and ", f" {self(phrase('and'))} ")
        return part

    @cached_property
    def _translations(self) -> dict[str, dict[str, str]]:
        if self.code == "en":
            return {"phrases": {}, "messages": {}, "clauses": {}}
        return dict(json.loads(Path(__file__).with_name(f"{self.code}.json").read_text(encoding="utf-8")))

    @cached_property
    def _patterns(self) -> dict[str, list[_Pattern]]:
        return {
            kind: [(_pattern_of(english), translated) for english, translated in self._translations[kind].items()]
            for kind in ("messages", "clauses")
        }


def _pattern_of(english: str) -> re.Pattern[str]:
    def gap(found: re.Match[str]) -> str:
        return f"(?P<{found[1]}>{_GAPS.get(found[1].rstrip(string.digits), _TEXT)})"

    return re.compile(re.sub(r"\\{(\w+)\\}", gap, re.escape(english)), re.DOTALL)

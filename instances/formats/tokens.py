"""Words and numbers of a text file, with the lines that they stand on."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ...support.errors import InputError
from ...support.sizes import LINES, MEGABYTE, TEXT
from ..fields import Value, number

NUMBER = re.compile(r"[-+]?([0-9]++\.?[0-9]*+|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    def error(self, message: str) -> InputError:
        return InputError(f"line {self.number}: {message}")

    def value(self, word: str, what: str, parse: Callable[[Any], Value]) -> Value:
        """A word of this line as a number, which `parse` may narrow, say to a positive one."""
        if not NUMBER.fullmatch(word):
            remedy = "Write decimals with a point, and no thousands mark." if "," in word else "Correct it."
            raise self.error(f"{what} must be a number, not {word[:40]!r}. {remedy}")
        try:
            return parse(int(word) if word.lstrip("+-").isdigit() and len(word) < 30 else float(word))
        except InputError as error:
            raise self.error(f"{what} {error}") from None


def lines_of(text: str, with_matrix: bool = False) -> list[Line]:
    """The lines that hold something, without those that start with #."""
    if not with_matrix:  # a line or a word takes a hundred times its size in memory
        TEXT.require(math.ceil(len(text) / MEGABYTE))
        LINES.require(text.count("\n"))
    stripped = enumerate((line.strip() for line in text.split("\n")), start=1)
    return [Line(place, line) for place, line in stripped if line and not line.startswith("#")]


def begins_with_widths(text: str, layout: str) -> bool:
    """Whether a file of numbers has so many on its first lines: "3 9 " is a line of three, then one of nine."""
    rows = [line.words for line in lines_of(text[:50_000])]
    widths = "".join(f"{len(row)} " for row in rows)
    return bool(re.match(layout, widths)) and all(NUMBER.fullmatch(word) for word in rows[0])


def node_id(given: Any) -> str:
    """A node's number as its id, so that 7, 07 and 7.0 are one node."""
    if not number(given).is_integer():
        raise InputError(f"must be a whole number, not {given}.")
    return str(int(given))

"""The layout of a VRPLIB file: its fields, its sections of one row a node, and its matrix."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...support.errors import unknown_name
from ...support.numbers import LARGEST_NUMBER, Floats
from ...support.sizes import CUSTOMERS, MATRIX_SITES
from ..fields import Value, number
from .tokens import NUMBER, Line, lines_of, node_id

_KEYWORD = re.compile(r"([A-Za-z][\w-]*)\s*[:=]?\s*(.*)")
_NO_ARC = ("inf", "+inf", "infinity")

# A triangle by columns holds the same numbers as the opposite triangle by rows.
_TRIANGLES: dict[str, tuple[Callable[..., Any], int]] = {
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}


@dataclass
class Entry:
    """A keyword with what follows it: a field's value, or a section's rows."""

    keyword: str
    line: Line
    text: str = ""
    rows: list[Line] = field(default_factory=list)

    @property
    def word(self) -> str:
        return self.text.strip("\"'").upper()

    def value(self, parse: Callable[[Any], Value]) -> Value:
        return self.line.value(self.text.strip("\"'"), self.keyword, parse)

    def ragged(self, noun: str) -> dict[str, tuple[Line, list[str]]]:
        """The rows of a section by their first word, which numbers a node, a vehicle or a group."""
        CUSTOMERS.require(len(self.rows) - 1)
        table: dict[str, tuple[Line, list[str]]] = {}
        for row in self.rows:
            first, *words = row.words
            if (key := row.value(first, f"a {noun}'s number", node_id)) in table:
                raise row.error(f"{noun} {key} is listed twice in {self.keyword}. Remove or renumber one.")
            table[key] = row, words
        return table

    def by_node(self, width: int, parse: Callable[[Any], float] = number) -> dict[str, tuple[Line, list[float]]]:
        """The rows of a section that gives each node `width` numbers."""
        table: dict[str, tuple[Line, list[float]]] = {}
        for node, (row, words) in self.ragged("node").items():
            if len(words) != width:
                raise row.error(f"a row of {self.keyword} has a node and {width} more, not {len(words)}. Correct it.")
            table[node] = row, [row.value(word, f"{self.keyword} of node {node}", parse) for word in words]
        return table


def type_of(entries: dict[str, Entry]) -> str:
    """Without the remark that some of TSPLIB's files have after it, in brackets."""
    return entries["TYPE"].word.partition("(")[0].strip() if "TYPE" in entries else ""


def split_entries(text: str) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    section, ended = None, False
    for line in lines_of(text, with_matrix=bool(re.search("EDGE_WEIGHT_SECTION", text, re.I))):
        found = None if line.words[0].lower() in _NO_ARC else _KEYWORD.fullmatch(line.text)
        if ended and (NUMBER.match(line.text) or (found and found[1].isupper() and found[1] != "EOF")):
            raise line.error("there is more data after EOF. Move EOF to the end, or keep one instance a file.")
        if ended or line.text.upper() == "EOF":
            ended = True
        elif found:
            entry = Entry(found[1].upper(), line, found[2])
            if entries.setdefault(entry.keyword, entry) is not entry and entry.keyword != "COMMENT":
                raise line.error(f"{entry.keyword} is given twice. Remove one.")
            section = entry if entry.keyword.endswith("_SECTION") else None
            if section and entry.text:
                section.rows.append(Line(line.number, entry.text))
        elif section:
            section.rows.append(line)
        else:
            raise line.error(f"{line.text[:40]!r} stands outside any section. Add the section's name above it.")
    return entries


def parse_matrix(section: Entry, layout: Entry | None, size: int) -> Floats:
    """The weights, wherever the lines break. The diagonal is a placeholder, and is read as 0."""
    if layout is None:
        raise section.line.error("EDGE_WEIGHT_FORMAT is missing. Add it, say as FULL_MATRIX or LOWER_ROW.")
    if layout.word != "FULL_MATRIX" and layout.word not in _TRIANGLES:
        raise layout.line.error(str(unknown_name("EDGE_WEIGHT_FORMAT", layout.text, ["FULL_MATRIX", *_TRIANGLES])))
    MATRIX_SITES.require(size)
    weights = np.concatenate([np.empty(0), *map(_weights_of, section.rows)])
    triangle, offset = _TRIANGLES.get(layout.word, (None, 0))
    wanted = size * size if triangle is None else size * (size + 1) // 2 - size * abs(offset)
    if len(weights) != wanted:
        raise section.line.error(
            f"EDGE_WEIGHT_SECTION has {len(weights)} weights, and {layout.word} with DIMENSION {size} needs {wanted}. "
            "Correct one of the three."
        )
    if triangle is None:
        matrix = weights.reshape(size, size)
    else:
        matrix = np.zeros((size, size))
        rows, columns = triangle(size, offset)
        matrix[rows, columns] = matrix[columns, rows] = weights
    np.fill_diagonal(matrix, 0)
    if (wrong := np.argwhere((matrix < 0) | (np.isfinite(matrix) & (matrix > LARGEST_NUMBER)))).size:
        origin, destination = wrong[0]
        raise section.line.error(
            f"the weight in row {origin + 1}, column {destination + 1} is {matrix[origin, destination]:g}. "
            f"Weights lie between 0 and {LARGEST_NUMBER:g}; write inf where there is no arc."
        )
    return matrix


def _weights_of(row: Line) -> Floats:
    if re.fullmatch(r"[0-9.eE+\-\s]*", row.text):
        try:
            return np.array(row.words, dtype=float)
        except ValueError:
            pass  # the slow way names the word
    return np.array([np.inf if word.lower() in _NO_ARC else row.value(word, "a weight", float) for word in row.words])

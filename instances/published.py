"""Recognises published benchmarks by their numbers. No search or proof reads what is here."""

import csv
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .instance import Instance

TABLE = Path(__file__).with_name("published.csv")
IMPLIED_RULES = ("round", "exact")  # what a file gets that names no rule


@dataclass(frozen=True)
class Published:
    """A row of the table: a best known value, and the problem that it is for."""

    set: str
    instance: str
    options: str
    best_known: float
    proven_optimal: str
    distances: str  # the rule of its set, where its file implies another
    file_checksum: str  # of the instance as its file gives it
    posed_checksum: str  # and with the set's rule and the options applied
    source: str


def checksum(instance: Instance[Any]) -> str:
    return _checksums(instance, [instance.distance_rule])[0]


def _checksums(instance: Instance[Any], rules: Sequence[str | None]) -> list[str]:
    """Of its numbers, under each of these distance rules."""
    digests = [hashlib.sha256(f"{instance.problem} {rule}".encode()) for rule in rules]
    for numbers in instance.numbers():
        data = (np.asarray(numbers, dtype="<f8") + 0.0).tobytes()  # adding 0 turns -0 into 0
        for digest in digests:
            digest.update(data)
    return [digest.hexdigest()[:16] for digest in digests]


def published_rule(instance: Instance[Any], text: str) -> str | None:
    """The distance rule of the set that this file is from, unless the file names a rule of its own."""
    row = next(iter(_rows_with_rule(instance)), None)
    if row is None or re.search(r"^[^\S\n]*EDGE_WEIGHT_TYPE\W*+(?!EUC_2D)", text, re.M | re.I):
        return None
    return None if row.set == "cvrp/cmt" and _is_rounded_twin(instance.name, text) else row.distances


def has_a_sets_rule(instance: Instance[Any]) -> bool:
    """Whether a file of these numbers could be given another distance rule than it implies."""
    return bool(_rows_with_rule(instance))


def _rows_with_rule(instance: Instance[Any]) -> list[Published]:
    """In either format: Solomon's and Homberger's numbers circulate as VRPLIB too, which implies another rule."""
    wanted = _checksums(instance, IMPLIED_RULES)
    return [row for row in _rows() if row.distances and row.file_checksum in wanted]


def _is_rounded_twin(name: str, text: str) -> bool:
    """Sets E and M hold CMT's very numbers, and are rounded. They differ by name, and by writing 30 for 30.00000."""
    if "cmt" in name.lower():
        return False
    return bool(re.match(r"[EM]-n\d+-k\d+", name)) or not re.search(r"\d\.0+\s", text)


def best_known(instance: Instance[Any]) -> Published | None:
    wanted = checksum(instance)
    return next((row for row in _rows() if row.posed_checksum == wanted), None)


def published_for(instance: Instance[Any]) -> list[Published]:
    """Every value for the file that this instance was read from without options, whichever options it needs."""
    wanted = checksum(instance)
    ruled = [row for row in _rows_with_rule(instance) if row.distances == instance.distance_rule]
    return [*ruled, *(row for row in _rows() if not row.distances and row.file_checksum == wanted)]


@cache
def _rows() -> list[Published]:
    with TABLE.open(encoding="utf-8", newline="") as file:
        rows: list[dict[str, Any]] = list(csv.DictReader(file))
    return [Published(best_known=float(row.pop("best_known")), **row) for row in rows]

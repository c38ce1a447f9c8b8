"""Recognises published benchmarks by their numbers. No search or proof reads what is here."""

import csv
import hashlib
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .instance import Instance

TABLE = Path(__file__).with_name("published.csv")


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
    digest = hashlib.sha256(f"{instance.problem} {instance.distance_rule}".encode())
    for numbers in instance.numbers():
        digest.update((np.asarray(numbers, dtype="<f8") + 0.0).tobytes())  # adding 0 turns -0 into 0
    return digest.hexdigest()[:16]


def published_rule(instance: Instance[Any], text: str) -> str | None:
    """The distance rule of the set that this file is from, where it is not the one that the file implies."""
    row = _row_with_rule(instance)
    if row is None or (row.set == "cvrp/cmt" and _is_rounded_twin(instance.name, text)):
        return None
    return row.distances


def has_a_sets_rule(instance: Instance[Any]) -> bool:
    """Whether a file of these numbers could be given another distance rule than it implies."""
    return _row_with_rule(instance) is not None


def _row_with_rule(instance: Instance[Any]) -> Published | None:
    wanted = checksum(instance)
    return next((row for row in _rows() if row.file_checksum == wanted and row.distances), None)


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
    return [row for row in _rows() if wanted == (row.posed_checksum if row.distances else row.file_checksum)]


@cache
def _rows() -> list[Published]:
    with TABLE.open(encoding="utf-8", newline="") as file:
        rows: list[dict[str, Any]] = list(csv.DictReader(file))
    return [Published(best_known=float(row.pop("best_known")), **row) for row in rows]

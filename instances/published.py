"""Recognises published benchmarks by their numbers or, in some sets, by their names. No search or proof reads this."""

import csv
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .instance import Instance

TABLE = Path(__file__).with_name("published.csv")
NAMES = TABLE.with_name("published_names.csv")
IMPLIED_RULES = ("round", "exact")  # what a file gets that names no rule

SomeInstance = TypeVar("SomeInstance", bound=Instance[Any])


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


@dataclass(frozen=True)
class Listing:
    """A file of a set that is known by its `TYPE`, `NAME` and size, as most of these sets' numbers are not at hand."""

    set: str
    instance: str
    type: str
    customers: int
    distances: str
    best_known: float
    proven_optimal: str

    @property
    def cost_factor(self) -> int:
        """By which its file multiplies the vehicles' costs, and its published value does not."""
        return 100 if self.set == "vrp/fleet" else 1

    def marked(self, instance: SomeInstance) -> SomeInstance:
        """The checksum ties the value to these numbers, so that it lapses once anything changes them."""
        if instance.distance_rule != self.distances:
            return instance
        return replace(instance, meta={"set": self.set, "instance": self.instance, "checksum": checksum(instance)})


def listing_of(kind: str, name: str, customers: int, groups: int) -> Listing | None:
    """A `NAME` may lack the suffix that counts its groups, in some files with the depot as one."""
    name = re.sub(r"\.(tsp|vrp)$", "", name)
    names = re.compile(rf"{re.escape(name)}(-C({groups}|{groups + 1})-[VR]\d+)?")
    rows = (row for row in _listings() if (row.type, row.customers) == (kind, customers))
    return next((row for row in rows if names.fullmatch(row.instance)), None)


def _by_name(instance: Instance[Any], numbers: str) -> list[Published]:
    """Nothing for a file that has the name of one whose numbers we know, and other numbers."""
    meta = instance.meta
    if not isinstance(meta, Mapping) or meta.get("checksum") != numbers:
        return []
    wanted = meta.get("set"), meta.get("instance")
    if any((row.set, row.instance) == wanted for row in _rows()):
        return []
    source = "solution in github.com/PyVRP/Instances; the file is known by its name and size"
    return [
        Published(row.set, row.instance, "", row.best_known, row.proven_optimal, "", numbers, numbers, source)
        for row in _listings()
        if (row.set, row.instance) == wanted
    ]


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
    if instance.problem == "vrp":  # its formats settle the rule
        return []
    wanted = _checksums(instance, IMPLIED_RULES)
    return [row for row in _rows() if row.distances and row.file_checksum in wanted]


def _is_rounded_twin(name: str, text: str) -> bool:
    """Sets E and M hold CMT's very numbers, and are rounded. They differ by name, and by writing 30 for 30.00000."""
    if "cmt" in name.lower():
        return False
    return bool(re.match(r"[EM]-n\d+-k\d+", name)) or not re.search(r"\d\.0+\s", text)


def best_known(instance: Instance[Any]) -> Published | None:
    wanted = checksum(instance)
    return next((row for row in (*_rows(), *_by_name(instance, wanted)) if row.posed_checksum == wanted), None)


def published_for(instance: Instance[Any]) -> list[Published]:
    """Every value for the file that this instance was read from without options, whichever options it needs."""
    wanted = checksum(instance)
    ruled = [row for row in _rows_with_rule(instance) if row.distances == instance.distance_rule]
    unruled = [row for row in _rows() if not row.distances and row.file_checksum == wanted]
    return [*ruled, *unruled] or _by_name(instance, wanted)


@cache
def _rows() -> list[Published]:
    return [Published(best_known=float(row.pop("best_known")), **row) for row in _table(TABLE)]


@cache
def _listings() -> list[Listing]:
    rows = _table(NAMES)
    return [
        Listing(customers=int(row.pop("customers")), best_known=float(row.pop("best_known")), **row) for row in rows
    ]


def _table(path: Path) -> list[dict[str, Any]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))

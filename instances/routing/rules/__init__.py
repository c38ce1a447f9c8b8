"""The rules of routing. Each has a file of its name here, and in the `rules` of the heuristics and of the models.

A file here has those of these parts that its rule needs:

    KEYS                                      its JSON keys on "vehicles", "depots" or "customers", each with its parser
    data_of(instance)                         of a further rule: its entry in `added`, or None where it is not used
    route_violations(problem, route)          how one route breaks it
    plan_violations(problem, plan, routes)    how all of them together do
    unservable(graph)                         the customers that it rules out
    obstacle(graph)                           why not all can be served together, or None
    HANDLES                                   the rules under which those last two are proofs
"""

from collections.abc import Iterable, Set
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from ....support.errors import InputError
from ....support.numbers import Flags

RULES: tuple[str, ...] = ("load", "time", "fleet", "depots")
# What `Graph.rules` can hold for one type of vehicle and one load. Never add to it: many a `HANDLES` would grow unseen.
BASIC_RULES = frozenset({"capacity", "windows", "duration", "fleet-size", "depots"})


class Unservable(NamedTuple):
    sites: Flags
    reason: str  # as it reads after any one of their names
    cause: str  # the figures for one of them, as the message of `infeasible`


def files_with(part: str, added: Iterable[str] | None = None) -> dict[str, Any]:
    """The rules' files that have this part, by name. Given `added`, a further rule counts only if it is among them."""
    return _files_with(part, RULES, None if added is None else tuple(added))


@cache
def _files_with(part: str, names: tuple[str, ...], added: tuple[str, ...] | None) -> dict[str, ModuleType]:
    files = {name: import_module(f".{name}", __name__) for name in names}
    used = [name for name, file in files.items() if added is None or name in added or not hasattr(file, "data_of")]
    return {name: files[name] for name in used if hasattr(files[name], part)}


def require_handled(what: str, rules: Set[str], handles: Set[str]) -> None:
    """Refuse by name, where `what` would otherwise ignore a rule that the instance uses."""
    if unknown := sorted(rules - handles):
        named = f"rule{'s' * (len(unknown) > 1)} {', '.join(map(repr, unknown))}"
        raise InputError(f"{what} does not handle the {named}, which this instance uses.")

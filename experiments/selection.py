"""The methods that a batch compares, and their parameters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..hybrid.clock import Clock
from ..hybrid.limits import Limits
from ..hybrid.result import Result
from ..hybrid.table import solver_class
from ..instances.instance import Instance, Json
from ..instances.reading import read_plan
from ..support.errors import InputError, located, unknown_name
from .cases import Case
from .function import PickledFunction, UserFunction
from .methods import Method, OwnMethod, judged
from .peers.ortools_peer import OrTools
from .peers.pyvrp_peer import PyVrp

PEERS = {"ortools": OrTools, "pyvrp": PyVrp}


@dataclass(frozen=True)
class SolutionFolder(Method):
    """Plans that were made elsewhere: NAME.sol or NAME.json, or NAME.SEED.sol for each of several runs."""

    folder: Path

    def files_for(self, case: Case) -> dict[int, Path]:
        """By seed. The name of the case comes first, since one file may pose several."""
        for stem in (case.name, case.path.stem, case.instance.name):
            pattern, found = re.compile(rf"{re.escape(stem)}(?:\.(\d{{1,9}}))?\.(?:sol|json)"), dict[int, Path]()
            for path in sorted(self.folder.iterdir()):
                if not (match := pattern.fullmatch(path.name)) or path.resolve() == case.path.resolve():
                    continue
                if (first := found.setdefault(int(match[1] or 0), path)) != path:
                    raise InputError(f"{first} and {path.name} are plans for the same run. Keep one.")
            if found:
                return dict(sorted(found.items()))
        return {}

    def solve(self, instance: Instance[Any], parameters: Json, limits: Limits, clock: Clock) -> Result:
        return judged(instance, self.name, read_plan(instance, parameters["file"]).plan, limits, clock)


def select_methods(names: list[str], functions: Sequence[Any], solutions: list[str], cases: list[Case]) -> list[Method]:
    """Each of `functions` and `solutions` may begin with NAME=. A function may also be one, or a name and one."""
    others = [*map(_function, functions), *map(_solution_folder, solutions)]
    known = {method.name: method for method in others}
    methods = [method_named(name, cases) for name in dict.fromkeys(names) if name not in known] + others
    ours = [*solver_class(cases[0].instance.problem).parameters(), *PEERS]
    for method in others:
        if method.name in ours or known[method.name] is not method:
            raise InputError(f"two methods are called {method.name!r}. Put another name in front, as in mine=...")
    return methods


def method_named(name: str, cases: list[Case]) -> Method:
    if name in PEERS:
        peer = PEERS[name](name)
        peer.require_installed()
        return peer
    for problem in {case.instance.problem for case in cases}:
        if name not in (ours := solver_class(problem).parameters()):
            raise unknown_name("method", name, [*ours, *PEERS])
    return OwnMethod(name)


def _labelled(text: str) -> tuple[str, str]:
    name, equals, target = text.partition("=")
    return (name.strip(), target) if equals and not Path(text).exists() else ("", text)


def _function(given: Any) -> Method:
    name, target = given if isinstance(given, tuple) else _labelled(given) if isinstance(given, str) else ("", given)
    if isinstance(target, str):
        return UserFunction.named(name, target)
    if not callable(target):
        raise InputError(f"{target!r} is no method. Give a name, a function, or FILE.py:FUNCTION.")
    return PickledFunction.of(name or getattr(target, "__name__", "function"), target)


def _solution_folder(text: str) -> Method:
    name, target = _labelled(text)
    if not Path(target).is_dir():
        raise InputError(f"--solutions {target}: is not a folder. Name the folder that holds the plans.")
    return SolutionFolder(name or Path(target).resolve().name, Path(target))


class Settings:
    """What --set gives: NAME=VALUE is for every method that has such a parameter, and METHOD.NAME=VALUE for one."""

    def __init__(self, given: Json, methods: list[Method], cases: list[Case]) -> None:
        self._given = given
        instances = {case.instance.problem: case.instance for case in cases}.values()
        pairs = [(method, instance) for method in methods for instance in instances]
        for name in given:
            if not any(self._is_for(name, *pair) for pair in pairs):
                known = (each for method, instance in pairs for each in method.parameter_names(instance))
                raise unknown_name("parameter", name, dict.fromkeys(known))

    @staticmethod
    def _is_for(name: str, method: Method, instance: Instance[Any]) -> bool:
        return name.removeprefix(_prefix(method)) in method.parameter_names(instance)

    def of(self, method: Method, instance: Instance[Any], varied: dict[str, str] | None = None) -> Json:
        general_first = sorted(self._given.items(), key=lambda item: "." in item[0])
        own = {
            name.removeprefix(_prefix(method)): value
            for name, value in general_first
            if self._is_for(name, method, instance)
        }
        with located(method.name):
            return method.validated(instance, own | (varied or {}))


def _prefix(method: Method) -> str:
    return f"{method.name.replace('-', '_')}."

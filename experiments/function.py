"""A user's own algorithm: a function, in a Python file or in memory, which takes an instance and returns a plan."""

import ast
import copy
import hashlib
import inspect
import json
import math
import pickle
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ..hybrid.clock import Clock
from ..hybrid.limits import Limits
from ..hybrid.result import Result
from ..instances.instance import Instance, Json
from ..instances.reading import read_plan
from ..support.errors import InputError, located, unknown_name
from .curve import Curve
from .methods import Method, judged
from .user_code import UserCode, collect_sources

_LIMITS = ("time_limit", "iterations", "seed", "threads")
REPORT = "report_progress"


@dataclass(frozen=True)
class UserMethod(Method):
    keywords: tuple[str, ...]  # what it takes after the instance

    @abstractmethod
    def load(self) -> Callable[..., Any]: ...

    def parameter_names(self, instance: Instance[Any]) -> list[str]:
        return [name for name in self.keywords if name not in _LIMITS]

    def validated(self, instance: Instance[Any], parameters: Json) -> Json:
        return {name: _typed(name, value) for name, value in parameters.items()}

    def warm_up(self, instance: Instance[Any], parameters: Json, clock: Clock) -> None:
        self.load()

    def solve(self, instance: Instance[Any], parameters: Json, limits: Limits, clock: Clock) -> Result:
        seconds, function = limits.seconds if math.isfinite(limits.seconds) else None, self.load()
        offered: Json = dict(zip(_LIMITS, (seconds, limits.iterations, limits.seed, limits.threads), strict=True))
        taken, curve = {name: value for name, value in offered.items() if name in self.keywords}, Curve(instance, clock)
        if _asks_to_report(function):
            taken[REPORT] = curve.report
        answer = function(copy.deepcopy(instance), **taken | parameters)  # it must not change what judges it
        plan = None if answer is None else read_plan(instance, answer).plan
        result = judged(instance, self.name, plan, limits, clock)
        return replace(result, convergence=curve.up_to(result))


def _asks_to_report(function: Callable[..., Any]) -> bool:
    """An argument of that name with a default of its own, such as False, is a parameter like any other."""
    argument = inspect.signature(function).parameters.get(REPORT)
    return argument is not None and (argument.default is None or argument.default is argument.empty)


@dataclass(frozen=True)
class PickledFunction(UserMethod):
    """One that a program or a notebook hands to `bench`."""

    pickled: bytes
    code: str  # a hash of it, and of its module's files where the pickle only names that

    @classmethod
    def of(cls, name: str, function: Callable[..., Any]) -> Self:
        import cloudpickle

        try:
            pickled, arguments = cloudpickle.dumps(function), list(inspect.signature(function).parameters.values())
        except Exception as error:
            raise InputError(f"{name} cannot be sent to another process ({error}). Make it a plain function.") from None
        keywords = [each.name for each in arguments[1:] if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        keywords += _LIMITS if any(each.kind is each.VAR_KEYWORD for each in arguments) else ()
        module, sources = inspect.getmodule(getattr(function, "func", function)), dict[str, bytes]()
        if (
            module
            and module.__name__ != "__main__"
            and (file := getattr(module, "__file__", None) or "").endswith(".py")
        ):
            collect_sources(Path(file), sources)
        return cls(name, tuple(keywords), pickled, hashlib.sha256(b"\0".join([pickled, *sources.values()])).hexdigest())

    @property
    def identity(self) -> Json:
        return {"method": self.name, "code": self.code}

    def load(self) -> Callable[..., Any]:
        function: Callable[..., Any] = pickle.loads(self.pickled)
        return function


@dataclass(frozen=True)
class UserFunction(UserMethod):
    code: UserCode

    @classmethod
    def named(cls, name: str, target: str) -> Self:
        """From FILE.py:FUNCTION. The file is read, and only ever run in another process."""
        file, colon, function = target.rpartition(":")
        if not colon or not function.isidentifier():
            raise InputError(f"--function takes [NAME=]FILE.py:FUNCTION, not {target!r}.")
        code = UserCode.read(path := Path(file), function)
        tree = ast.parse(code.sources[0][1])
        defined = {node.name: node.args for node in tree.body if isinstance(node, ast.FunctionDef)}
        if function not in defined:
            with located(path):
                raise unknown_name("function", function, defined)
        arguments = defined[function]
        keywords = [each.arg for each in (*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs)][1:]
        keywords += _LIMITS if arguments.kwarg else ()
        return cls(name or function, tuple(keywords), code)

    @property
    def identity(self) -> Json:
        return {"method": self.name, **self.code.identity}

    @property
    def import_folder(self) -> str:
        return self.code.folder

    def load(self) -> Callable[..., Any]:
        return self.code.load()


def _typed(name: str, given: Any) -> Any:
    """As it comes back from the record of a run."""
    try:
        return json.loads(given if isinstance(given, str) else json.dumps(given), parse_constant=str)
    except (TypeError, ValueError):
        if isinstance(given, str):
            return given
        raise InputError(f"parameter {name} is {given!r}. Give what JSON can hold, such as a number.") from None

"""`study`: every combination of the factors' levels, on every instance, several times."""

import hashlib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from itertools import product
from pathlib import Path

from ..hybrid.limits import Limits
from ..instances.instance import Json
from ..instances.options import FLAGS, validated
from ..support.errors import InputError, located, unknown_name
from ..support.sizes import RUNS
from .batch import Backend, complete
from .cases import Case, named_apart
from .finding import candidates, holds_instance, none_found, saying_all_once
from .folder import Folder
from .methods import Method
from .run_table import RunTable
from .selection import Settings, select_methods
from .tasks import Row, Task

Factors = dict[str, list[str]]  # the levels of each, as they were typed

MOST_LEVELS = 200
_SEEDS_A_REPLICATE = 1_000_000
_OF_THE_RUN = ("method", "time_limit", "iterations")
_NUMBER = r"\s*(\d+\.?\d*|\.\d+)\s*"


def parse_factors(texts: list[str]) -> Factors:
    factors: Factors = {}
    for text in texts:
        name, equals, given = text.partition("=")
        name = name.strip().lstrip("-").replace("-", "_")
        with located(f"--vary {text}"):
            if not equals or not name:
                raise InputError("write name=a,b,c, or name=first:last:step.")
            if name in factors:
                raise InputError(f"{name} is varied twice. Give all its levels at once.")
            factors[name] = _levels(given)
    if not factors:
        raise InputError(
            "a study needs a factor. Give one, as in --vary population=100,500, or analyse a table with --from-runs."
        )
    return factors


def _levels(text: str) -> list[str]:
    if span := re.fullmatch(":".join([_NUMBER] * 3), text):
        first, last, step = map(Decimal, span.groups())
        if not step or not 0 <= (last - first) / step < MOST_LEVELS:
            raise InputError(f"first:last:step must rise, through {MOST_LEVELS} levels at most. Correct it.")
        levels = [f"{(first + step * count).normalize():f}" for count in range(int((last - first) / step) + 1)]
    else:
        levels = [level.strip() for level in text.split(";" if ";" in text else ",")]
    if "" in levels or len({_value_of(level) for level in levels}) < len(levels):
        raise InputError("a level is empty or repeated. Give each once.")
    return levels


def _value_of(level: str) -> float | str:
    try:
        number = float(level)
    except ValueError:
        return level
    return int(number) if number.is_integer() else number


@dataclass(frozen=True)
class Design:
    """The factors, and all that is the same in every run."""

    factors: Factors
    options: Json
    method: str | None
    functions: list[str]
    settings: dict[str, str]
    time_limit: float | None
    iterations: int | None
    threads: int
    seeds: int

    def __post_init__(self) -> None:
        fixed = {"method": self.method, "time_limit": self.time_limit, "iterations": self.iterations}
        fixed |= self.options | {name.rpartition(".")[2]: value for name, value in self.settings.items()}
        for name in self.factors:
            if fixed.get(name) is not None:
                raise InputError(f"{name} is both varied and fixed. Leave one out.")

    @saying_all_once()
    def tasks(self, paths: list[Path]) -> list[Task]:
        cells = math.prod(map(len, self.factors.values()))
        RUNS.require(cells * self.seeds)
        combinations = [dict(zip(self.factors, levels, strict=True)) for levels in product(*self.factors.values())]
        first = self._options_at(combinations[0])
        files = [path for path, in_folder in candidates(paths) if not in_folder or holds_instance(path, first)]
        if not files:
            raise none_found(paths)
        RUNS.require(cells * self.seeds * len(files))
        subjects = named_apart([Case.read(path, first) for path in files])
        methods = self._methods(subjects)
        settings = Settings(self.settings, list(methods.values()), subjects)
        return [task for subject in subjects for task in self._tasks_on(subject, combinations, methods, settings)]

    def _methods(self, subjects: list[Case]) -> dict[str, Method]:
        names = self.factors.get("method") or ([self.method] if self.method else [] if self.functions else ["hybrid"])
        methods = {method.name: method for method in select_methods(names, self.functions, [], subjects)}
        if "method" not in self.factors and len(methods) > 1:
            raise InputError(f"a study has one method, unless it is a factor. Add --vary method={','.join(methods)}.")
        return methods

    def _options_at(self, levels: dict[str, str]) -> Json:
        return validated(self.options | {name: level for name, level in levels.items() if name in FLAGS})

    def _tasks_on(
        self, subject: Case, combinations: list[dict[str, str]], methods: dict[str, Method], settings: Settings
    ) -> list[Task]:
        @cache
        def posed(*levels: tuple[str, str]) -> Case:
            case = Case.read(subject.path, self._options_at(dict(levels)))
            return replace(case, set=subject.set, name=subject.name)

        tasks = []
        for levels in combinations:
            case = posed(*((name, level) for name, level in levels.items() if name in FLAGS))
            method, limits = methods[levels.get("method", next(iter(methods)))], self._limits_at(levels)
            if reason := method.refusal(case.instance, limits):
                raise InputError(f"{method.name} cannot run on {case.name}: {reason}. Choose another method.")
            parameters = settings.of(method, case.instance, _varied_parameters(levels, method, case))
            tasks += [
                Task(case, method, parameters, replace(limits, seed=seed), levels) for seed in self._seeds_at(levels)
            ]
        return tasks

    def _seeds_at(self, levels: dict[str, str]) -> range:
        """Each combination has seeds of its own, which stay the same when levels or replicates are added.

        With shared seeds, runs that differ in an idle factor would be one run counted twice, and chance would pass
        for an effect. Runs are made in the order of their seeds, so this also shuffles each replicate.
        """
        named = repr(sorted((name, _value_of(level)) for name, level in levels.items()))
        first = int.from_bytes(hashlib.sha256(named.encode()).digest()) % _SEEDS_A_REPLICATE
        return range(first, self.seeds * _SEEDS_A_REPLICATE, _SEEDS_A_REPLICATE)

    def _limits_at(self, levels: dict[str, str]) -> Limits:
        given: Json = {"time_limit": self.time_limit, "iterations": self.iterations}
        given |= {name: _value_of(levels[name]) for name in given if name in levels}
        return Limits.of(given["time_limit"], given["iterations"], 0, self.threads)


def run_study(folder: Folder, tasks: list[Task], backend: Backend, draws: int, metrics: list[str]) -> list[Row]:
    run_table = RunTable(folder, tasks, draws if credibilities_among(tasks[0].levels) else None, metrics)
    complete(run_table, tasks, backend)
    run_table.require_metrics()
    return run_table.rows


def credibilities_among(factors: Iterable[str]) -> list[str]:
    """Their effect shows only when a plan is driven under sampled demands."""
    return [name for name in factors if name in FLAGS and name.endswith("_credibility")]


def _varied_parameters(levels: dict[str, str], method: Method, case: Case) -> dict[str, str]:
    varied = {name: level for name, level in levels.items() if name not in FLAGS and name not in _OF_THE_RUN}
    known = method.parameter_names(case.instance)
    for name in varied:
        if name not in known:
            with located(f"--vary with the method {method.name}"):
                raise unknown_name("factor", name, [*known, *_OF_THE_RUN, *FLAGS])
    return varied

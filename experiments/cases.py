"""The instances of an experiment: each file, under the options that pose one problem."""

import pickle
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..instances.instance import Instance, Json
from ..instances.options import FILE_OPTIONS, as_flags, validated
from ..instances.published import best_known, published_for
from ..instances.reading import read
from ..support.errors import InputError, located, logger, unknown_name
from .extension import Extension
from .finding import candidates, digest, holds_instance, none_found, saying_all_once
from .references import Reference, is_within, read_references, references_to


@dataclass(frozen=True, eq=False)
class Case:
    set: str
    name: str
    path: Path
    instance: Instance[Any]
    reference: Reference | None
    packed: bytes  # the instance before anything is cached on it, so that every run starts alike
    identity: Json
    extension: Extension | None = None

    @classmethod
    def read(cls, path: Path, options: Json) -> "Case":
        """The file under these options, with the bundled value that is for that very problem, if there is one."""
        instance = _read_naming(path, options)
        packed, published = pickle.dumps(instance), best_known(instance)
        identity = {"file": digest(path), "distances": instance.distance_rule, "options": _by_content(options)}
        if reference := Reference.bundled(published) if published else _for_limited_fleet(instance):
            name = reference.name if published else instance.name
            return cls(reference.set, name, path, instance, reference, packed, identity)
        return cls(path.resolve().parent.name, instance.name, path, instance, None, packed, identity)

    def extended(self, target: str) -> "Case":
        """Under the model that FILE.py:FUNCTION leaves. A best known value is then that of another problem."""
        with located(self.name):
            extension = Extension.of(target, self.instance)
        reference = self.reference if extension.case == "unchanged" else None
        identity = self.identity | {"extension": extension.code.identity}
        return replace(self, reference=reference, identity=identity, extension=extension)

    @property
    def sense(self) -> str:
        return (self.extension or self.instance).sense

    @property
    def sign(self) -> int:
        """What turns an objective into a cost."""
        return 1 if self.sense == "min" else -1

    @property
    def best_known(self) -> float | None:
        return self.reference.value if self.reference else None


def _for_limited_fleet(instance: Instance[Any]) -> Reference | None:
    """The values of sets A, B, E and P are for k vehicles, of which their files say nothing."""
    for row in published_for(instance):
        reference = Reference.bundled(row)
        needed = {
            name for name, value in reference.options.items() if (name, value) != ("distances", instance.distance_rule)
        }
        if needed == {"vehicles"}:
            return replace(reference, most_routes=reference.options["vehicles"])
    return None


def _read_naming(path: Path, options: Json) -> Instance[Any]:
    try:
        return read(path, **options)
    except InputError as error:
        raise (error if str(error).startswith(str(path)) else InputError(f"{path}: {error}")) from None


def _by_content(options: Json) -> Json:
    """An option that names a file, such as a street map, stands for what is in it."""
    return {name: digest(Path(value)) if name in FILE_OPTIONS else value for name, value in validated(options).items()}


@saying_all_once()
def gather(paths: list[Path], options: Json, table: Path | None, only: list[str]) -> list[Case]:
    """The cases in these files and folders: one for each row that a file has in the table, and else one."""
    options, listed = validated(options), None if table is None else read_references(table)
    cases, sets = [], set()
    for path, in_folder in candidates(paths):
        rows = references_to(path, listed or [])
        if not rows:
            if in_folder and ((table and path.samefile(table)) or not holds_instance(path, options)):
                continue
            plain = Case.read(path, options)
            rows = _rows_by_name(plain, listed) if listed is not None else _bundled_rows(path) if only else []
            cases += [] if rows or only else [plain]
        sets |= {row.set for row in rows}
        chosen = (row for row in rows if not only or any(is_within(row.set, name) for name in only))
        cases += [_posed(path, row, options) for row in chosen]
    for name in only:
        if not any(is_within(known, name) for known in sets):
            raise unknown_name("set of these files", name, sorted(sets))
    if not cases:
        raise none_found(paths)
    _point_to_other_values(cases)
    return named_apart(cases)


def _rows_by_name(case: Case, listed: list[Reference]) -> list[Reference]:
    names = {case.name, case.instance.name, case.path.stem, case.path.name}
    return [row for row in listed if row.file is None and row.name in names]


def _bundled_rows(path: Path) -> list[Reference]:
    """Nobody's problem is changed unasked, so their options apply only where a set is named."""
    try:
        return [Reference.bundled(row) for row in published_for(read(path))]
    except InputError:  # it cannot be read without options, as every published file can
        return []


def _posed(path: Path, row: Reference, options: Json) -> Case:
    case = Case.read(path, row.options | options)
    changes = {name: value for name, value in options.items() if row.options.get(name) != value}
    if set(changes) == {"distances"} and read(path, **row.options).distance_rule == case.instance.distance_rule:
        changes = {}
    if changes and row.value is not None:
        logger.warning(f"The best known value of {row.name or case.name} is not for {as_flags(changes)}.")
    reference = case.reference if changes or row.value is None else row
    return replace(case, set=row.set or case.set, name=row.name or case.name, reference=reference)


def _point_to_other_values(cases: list[Case]) -> None:
    unposed = (case for case in cases if not case.reference and not case.instance.options)
    if sets := sorted({row.set for case in unposed for row in published_for(case.instance)}):
        logger.info(f"Some of these files have best known values under other options: add --only {' or '.join(sets)}.")


def named_apart(cases: list[Case]) -> list[Case]:
    """Without repeats, and with names that tell them apart within a set."""
    cases = list({(case.set, case.name, str(case.identity)): case for case in cases}.values())
    cases = _told_apart(cases, lambda case: as_flags(case.instance.options))
    cases = _told_apart(cases, lambda case: case.path.name)
    return _told_apart(cases, lambda case: case.path.as_posix())


def _told_apart(cases: list[Case], detail: Callable[[Case], str]) -> list[Case]:
    details = defaultdict(set)
    for case in cases:
        details[case.set, case.name].add(detail(case))
    return [
        replace(case, name=f"{case.name} ({detail(case)})")
        if len(details[case.set, case.name]) > 1 and detail(case)
        else case
        for case in cases
    ]

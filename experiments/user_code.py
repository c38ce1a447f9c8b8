"""A function in a user's file, with the code that it needs, so that a run can be named by it and made anywhere."""

import ast
import hashlib
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from ..instances.instance import Json
from ..support.errors import InputError


@dataclass(frozen=True)
class UserCode:
    folder: str
    sources: tuple[tuple[str, bytes], ...]  # its file first, then those beside it that it imports, each by name
    function: str

    @classmethod
    def read(cls, path: Path, function: str) -> Self:
        collect_sources(path, sources := dict[str, bytes]())
        return cls(str(path.resolve().parent), tuple(sources.items()), function)

    @property
    def path(self) -> Path:
        return Path(self.folder, self.sources[0][0])

    @property
    def identity(self) -> Json:
        digest = hashlib.sha256(b"\0".join(source for _, source in self.sources)).hexdigest()
        return {"function": self.function, "code": digest}

    def load(self) -> Callable[..., Any]:
        """Only for the process that makes runs, since it changes what `import` finds."""
        return _loaded(self)


def collect_sources(path: Path, sources: dict[str, bytes]) -> None:
    """Add this file, and in turn those beside it that it imports."""
    try:
        sources[path.name] = path.read_bytes()
        tree = ast.parse(sources[path.name])
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except SyntaxError as error:
        raise InputError(f"{path}: line {error.lineno}: not valid Python ({error.msg}). Correct it.") from None
    for node in ast.walk(tree):
        modules = [each.name for each in node.names] if isinstance(node, ast.Import) else []
        for module in [node.module] if isinstance(node, ast.ImportFrom) else modules:
            if (beside := path.parent / f"{module}.py").name not in sources and beside.is_file():
                collect_sources(beside, sources)


@dataclass(frozen=True)
class _CarriedCode(Loader, MetaPathFinder):
    """Imports the code that the run is named by, whatever is on this machine's disk by now."""

    folder: Path
    sources: dict[str, bytes]  # by the name of the module

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.sources else None

    def exec_module(self, module: ModuleType) -> None:
        module.__file__ = str(self.folder / f"{module.__name__}.py")
        exec(compile(self.sources[module.__name__], module.__file__, "exec"), module.__dict__)


@cache
def _loaded(code: UserCode) -> Callable[..., Any]:
    sources = {Path(name).stem.replace(".", "_"): source for name, source in code.sources}
    for name in sources:  # the files of --extend may have the same names
        sys.modules.pop(name, None)
    sys.meta_path.insert(0, _CarriedCode(Path(code.folder), sources))
    sys.path.insert(0, code.folder)  # for packages beside it, which are not carried
    function: Callable[..., Any] = getattr(import_module(next(iter(sources))), code.function)
    return function

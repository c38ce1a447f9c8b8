"""A hash of all that a function reaches: its code and, recursively, the globals, closures and attributes that it names.

Comments, docstrings, line numbers and code that is not reached leave it as it is. Only an import made inside a function
is not followed.
"""

import hashlib
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from types import CodeType, FunctionType, ModuleType

import numpy as np

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}  # their versions stand for their code


def fingerprint(root: object, hidden_parts: Callable[[object], Iterable[object]]) -> str:
    """`hidden_parts` gives what else stands behind a value or an attribute's name, such as a function's overloads."""
    walk = _Walk(hidden_parts)
    walk.visit(root)
    walk.follow_attributes()
    return hashlib.sha256("\0".join(walk.words).encode()).hexdigest()[:32]


class _Walk:
    def __init__(self, hidden_parts: Callable[[object], Iterable[object]]) -> None:
        self.words: list[str] = []
        self._hidden_parts = hidden_parts
        self._seen: dict[int, tuple[int, object]] = {}  # holds each object, so that its id is not used again
        self._names: set[str] = set()
        self._namespaces: list[tuple[object, set[str]]] = []  # our modules, classes and objects, and their unread names

    def visit(self, value: object) -> None:
        if value is None or isinstance(value, int | float | str | bytes | np.generic):
            self.words.append(repr(value))
        elif isinstance(value, tuple | list | set | frozenset | Mapping):
            items = list(value.items() if isinstance(value, Mapping) else value)
            self.words.append(f"{type(value).__name__}{getattr(value, '_fields', '')}{len(items)}")
            for item in sorted(items, key=repr) if isinstance(value, set | frozenset) else items:
                self.visit(item)
        elif isinstance(value, np.ndarray):
            self.words.append(f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}")
        elif id(value) in self._seen:
            self.words.append(f"#{self._seen[id(value)][0]}")
        else:
            self._seen[id(value)] = len(self.words), value
            self.visit([*self._parts(value), *self._hidden_parts(value)])

    def follow_attributes(self) -> None:
        """A module may be passed around, so any name in the code that is reached may be looked up in it."""
        unread = None
        while unread != (unread := (len(self._names), len(self._namespaces))):
            for namespace, names in list(self._namespaces):
                for name in sorted(names & self._names):
                    names.remove(name)
                    self.visit((name, getattr(namespace, name, None)))
            for name in sorted(self._names):
                if parts := list(self._hidden_parts(name)):
                    self.visit(parts)

    def _parts(self, value: object) -> Iterable[object]:
        if isinstance(value, CodeType):
            return self._code(value)
        if isinstance(value, FunctionType) and is_ours(value.__globals__["__name__"]):
            named = [(name, value.__globals__[name]) for name in _names_in(value.__code__) if name in value.__globals__]
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            code = self._code(value.__code__, value.__doc__)
            return value.__module__, value.__qualname__, code, value.__defaults__, value.__kwdefaults__, cells, named
        if isinstance(value, type) and issubclass(value, tuple):
            names, defaults = getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
            return value.__module__, value.__name__, names, defaults
        if not isinstance(value, ModuleType) and hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        if home and is_ours(home):
            self._namespaces.append((value, {name for name in dir(value) if not name.startswith("__")}))
        # Neither a path nor an address, which differ from one run to the next.
        return home, getattr(value, "__name__", None) or re.sub(" at 0x[0-9a-fA-F]+", "", repr(value))

    def _code(self, code: CodeType, docstring: str | None = None) -> Iterable[object]:
        constants = [None if constant is docstring else constant for constant in code.co_consts]
        self._names.update(code.co_names, (constant for constant in constants if isinstance(constant, str)))
        arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        return code.co_code.hex(), code.co_exceptiontable, str(code.co_names), str(arguments), constants


def _names_in(code: CodeType) -> list[str]:
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names_in(constant)]
    return [*code.co_names, *inner]


def is_ours(module: str) -> bool:
    return module.partition(".")[0] not in _LIBRARIES

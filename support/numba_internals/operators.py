"""Remembers what an operator means for the types that it is given.

numba tries all its meanings of `+`, those for arrays and dates too, at each `+` in each round of type inference.
"""

from typing import Any

_signatures: dict[object, Any] = {}


class RememberingContext:
    """Stands in for numba's typing context."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or getattr(getattr(function, "typing_key", function), "__module__", None) != "_operator":
            return self._context.resolve_function_type(function, arguments, keywords)
        if _signatures.get(key := (function, *arguments)) is None:
            _signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return _signatures[key]

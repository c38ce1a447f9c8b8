"""Has numba pass a large tuple to a compiled function as one value. It only shortens compilation.

numba would take it apart into its hundreds of scalars, and put it together again, at every call that it compiles.
"""

import hashlib
from functools import cached_property
from typing import Any, TypeVar

from numba import typeof, types
from numba.extending import models, register_model, typeof_impl

Class = TypeVar("Class", bound=type)


class Aggregate(types.NamedTuple):  # type: ignore[misc]
    def __hash__(self) -> int:
        return hash(self.name)  # numba would hash each member anew

    @cached_property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Its part in the names of compiled functions, where numba would spell out every member."""
        return self.instance_class.__name__ + hashlib.sha256(self.name.encode()).hexdigest()[:16], ()


@register_model(Aggregate)
class _AggregateModel(models.TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def aggregate(named_tuple: Class) -> Class:
    """For a NamedTuple that only Python makes."""
    typeof_impl.register(named_tuple, lambda value, _: Aggregate([typeof(member) for member in value], named_tuple))
    return named_tuple

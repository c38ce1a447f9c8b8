"""`bench --extend`: the user's function on the model of one instance, and what it makes of that."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from ..hybrid.open.extension import extended_by, load_extension
from ..instances.instance import Instance
from .user_code import UserCode

if TYPE_CHECKING:
    from ..hybrid.open.model import Model


@dataclass(frozen=True)
class Extension:
    code: UserCode
    case: str  # unchanged, added or changed, as in a result's `extended`
    sense: str  # of the objective that it leaves

    @classmethod
    def of(cls, target: str, instance: Instance[Any]) -> Self:
        """It is tried here, so that an error in it stops the batch before any run."""
        path, function = load_extension(target)
        code = UserCode.read(path, target.rpartition(":")[2])
        return cls(code, *extended_by(instance, path, code.function, function)._case_and_sense())

    @property
    def target(self) -> str:
        return f"{self.code.path}:{self.code.function}"

    def model(self, instance: Instance[Any]) -> "Model":
        """In the process that makes a run."""
        return extended_by(instance, self.code.path, self.code.function, self.code.load())

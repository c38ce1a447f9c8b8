"""How the exact side reports. It runs in a process that may be killed at any moment, so it tells all at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

Solution_contra = TypeVar("Solution_contra", contravariant=True)


class Findings(Protocol[Solution_contra]):
    def bound(self, value: float, method: str, /) -> object:
        """No valid plan is better than `value`, whose safety margin is already taken off. `method` names the proof.

        A proof that nothing beats the best known plan reports that plan's own objective.
        """

    def solution(self, solution: Solution_contra, /) -> object:
        """A valid plan. It is checked, and kept if it is the best so far."""

    def infeasible(self, cause: str, /) -> object:
        """It is proven that no plan exists. A later call may give a more precise cause."""


def _ignore(*_: object) -> None: ...


@dataclass(frozen=True)
class Forward:
    """The findings of a relaxed or restricted problem, which must not reach the user as they are."""

    bound: Callable[[float, str], object] = _ignore
    solution: Callable[[Any], object] = _ignore
    infeasible: Callable[[str], object] = _ignore

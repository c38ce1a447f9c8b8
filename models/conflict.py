"""A small set of requirements that cannot all be met: Chinneck and Dravnieks's (1991) deletion filter, in groups."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")


def smallest_conflict(items: Iterable[Item], is_conflict: Callable[[list[Item]], bool]) -> list[Item]:
    """Excuse items, in ever smaller groups, for as long as the rest provably conflict. All together must."""
    conflict = list(items)
    size = len(conflict)
    while size > 1:
        size = (size + 1) // 2
        for group in [conflict[first : first + size] for first in range(0, len(conflict), size)]:
            rest = [item for item in conflict if item not in group]
            if rest and is_conflict(rest):
                conflict = rest
    return conflict

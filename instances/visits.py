"""A plain instance with one customer for each visit, so that every method serves under --split and --allow-unserved."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Generic, Self

from .instance import PlanT


class AnyVisits(ABC, Generic[PlanT]):
    owner: Any  # the user's instance

    @classmethod
    @abstractmethod
    def made_by(cls, owner: Any, plan: PlanT) -> Self:
        """Those of a valid plan."""

    @classmethod
    @abstractmethod
    def wanted(cls, owner: Any, plan: PlanT) -> Self:
        """All that could be made. The plan's parts are kept where they still fit."""

    @property
    @abstractmethod
    def instance(self) -> Any: ...

    @property
    @abstractmethod
    def cut_demands(self) -> bool:
        """Whether they rest on one way to cut a large demand."""

    @property
    @abstractmethod
    def leave_out(self) -> bool:
        """Whether they lack a stop that some plan might serve."""

    @property
    def leave_no_choice(self) -> bool:
        """Whether every plan that serves as much as it can makes just these visits."""
        return not (self.cut_demands or self.leave_out)

    @property
    def forgone(self) -> float:
        """What a plan costs the owner beyond what it costs in `instance`."""
        return 0.0

    @abstractmethod
    def stated(self, plan: PlanT) -> Mapping[str, Any]:
        """The owner's plan, as one to give with `instance`."""

    @abstractmethod
    def plan_in(self, described: Mapping[str, Any]) -> PlanT:
        """The owner's plan, from the `plan` of a result for `instance`."""


def name_of_visit(customer: str, number: int, taken: set[str]) -> str:
    """The first has its customer's id. The name is added to those that are taken."""
    name = customer
    while number > 1 and name in taken:
        name += f" (visit {number})"
    taken.add(name)
    return name

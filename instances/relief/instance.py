"""Relief dispatch: each vehicle takes whole units of several supplies to one destination, by one road."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

from numpy.typing import ArrayLike

from ...support.errors import located, one_of, unknown_name
from ...support.numbers import counted
from ..fields import written
from ..instance import FORMAT, Instance, Json, Verdict
from .check import check_plan
from .figures import describe_plan
from .generate import generate_relief
from .json_form import parse_scenario, parse_trips, scenario_json
from .parts import PRIORITIES, Destination, Plan
from .scenario import Scenario
from .tables import Tables, score_step, tables_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Relief(Scenario, Instance[Plan]):
    problem: ClassVar[str] = "relief"
    generator = staticmethod(generate_relief)
    sense: ClassVar[Literal["min", "max"]] = "max"

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(**parse_scenario(data))

    def to_json(self) -> Json:
        return written(self, format=FORMAT, problem=self.problem, **scenario_json(self))

    def outline(self) -> list[str]:
        parts = {"vehicle": self.vehicles, "destination": self.destinations}
        return [
            *(counted(len(each), noun) for noun, each in parts.items()),
            f"{counted(len(self.supplies), 'kind')} of supply",
        ]

    def parse_plan(self, data: Any) -> Plan:
        return parse_trips(data)

    def check(self, plan: Plan) -> Verdict:
        return check_plan(self, plan)

    def describe(self, plan: Plan) -> tuple[Json, Json]:
        return describe_plan(self, plan)

    def obstacle(self) -> None:
        """There is always a plan, as vehicles may go empty."""

    def numbers(self) -> Iterable[ArrayLike]:
        yield [vehicle.capacity for vehicle in self.vehicles]
        yield [destination.population for destination in self.destinations]
        yield [supply.weight for supply in self.supplies]

    @cached_property
    def tables(self) -> Tables:
        return tables_of(self)

    @cached_property
    def score_step(self) -> float:
        return score_step(self)

    @property
    def cost_step(self) -> float:
        # A finer step would ask more of a proof than the relative tolerance does.
        return 1.0 if self.score_step == 1 else 0.0

    def warnings(self) -> list[str]:
        unranked = [
            each.id for each in self.supplies if each.priority is None and not (self.disaster and each.category)
        ]
        lists = {
            "These vehicles stay out of the plan, as they have no usable road": self.stranded,
            "These destinations are not served, as no vehicle can reach them": self.cut_off,
            "These supplies get priority 1, as they lack a priority, and a category or the disaster": unranked,
        }
        warnings = [f"{text}: {', '.join(ids)}." for text, ids in lists.items() if ids]
        unasked = [id for id in self.supply if any(id not in town.needs for town in self.destinations)]
        if unasked and not self.only_needed and any(town.needs for town in self.destinations):
            warnings.append(
                f"These supplies may be sent in any amount where no need for them is stated: {', '.join(unasked)}. "
                "To send only what is needed, give --only-needed."
            )
        return warnings

    def _with_option(self, name: str, value: Any) -> Instance[Any]:
        if name == "disaster":
            with located("--disaster"):
                return replace(self, disaster=one_of("disaster", PRIORITIES)(value))
        if name == "only_needed":
            return replace(self, only_needed=value)
        if name == "close":
            with located("--close"):
                return self._closing(value)
        return super()._with_option(name, value)

    def _closing(self, names: list[str]) -> Self:
        """A name is a road's id, for every road of that id, or DESTINATION:ROAD for one."""
        ids = dict.fromkeys(road.id for town in self.destinations for road in town.roads)
        single = {f"{town.id}:{road.id}" for town in self.destinations for road in town.roads}
        for name in names:
            if name not in ids and name not in single:
                town = self.destination.get(name.rpartition(":")[0])
                raise unknown_name("road", name, [f"{town.id}:{road.id}" for road in town.roads] if town else ids)

        def closed(town: Destination) -> Destination:
            named = [road for road in town.roads if road.id in names or f"{town.id}:{road.id}" in names]
            return replace(
                town, roads=tuple(replace(road, open=False) if road in named else road for road in town.roads)
            )

        return replace(self, destinations=tuple(map(closed, self.destinations)))

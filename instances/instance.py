"""What every problem's instance can do. The layers above know problems only through this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, NamedTuple, Self, TypeVar

from numpy.random import Generator
from numpy.typing import ArrayLike

from ..support.errors import InputError
from ..support.notebook import html_summary
from ..support.numbers import Floats
from .fields import Labelled
from .options import MARGINS, as_flags, flag_of, joined, validated

if TYPE_CHECKING:
    from .streets.paths import Streets

PlanT = TypeVar("PlanT")
Json = dict[str, Any]

FORMAT = 1  # of instances and results as JSON


Amount = float | Fraction | None


class Facts(NamedTuple):
    """What a violation's message says, as data. Each is None where it does not apply."""

    amount: Amount = None
    limit: Amount = None
    route: int | None = None  # counted from 1
    site: str | None = None


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks.

    Attributes:
        rule: Its name, such as "capacity" or "window". Each problem's page lists them.
        message: Where it is broken, and by how much.
    """

    rule: str
    message: str
    _facts = Facts()  # not a field, so it is in neither equality, repr nor JSON

    @property
    def excess(self) -> float:
        """How badly the rule is broken, for a penalty in a fitness function. It is above 0, and is not in the JSON.

        - `capacity`, `facility-capacity`, `stock`, `needs`: the load above the limit. That is the expected load in
          `vrpsd`, and the load at the credibility level in `lrp`.
        - `window`, `duration`: the time past the limit.
        - `fleet`, `repeated`, `vehicle`, `trips`: how many routes, visits or vehicles are too many or too few.
        - `missing` or `repeated`, where a stop gets the wrong amount: what it lacks, or gets too much.
        - A fault without an amount, such as `missing`, `unknown-id`, `no-arc` or `road`: 1.
        """
        amount, limit, _, _ = self._facts
        return 1.0 if amount is None or limit is None else abs(float(amount - limit))


def violation(
    rule: str,
    message: str,
    amount: Amount = None,
    limit: Amount = None,
    *,
    route: int | None = None,
    site: str | None = None,
) -> Violation:
    made = Violation(rule, message)
    object.__setattr__(made, "_facts", Facts(amount, limit, route, site))
    return made


def facts_of(broken: Violation) -> Facts:
    return broken._facts


@dataclass(frozen=True)
class Verdict:
    """What the checker says of a plan.

    Attributes:
        objective: That of the plan, valid or not. None where an unknown id or a missing arc leaves none.
        violations: Every rule that it breaks.
    """

    objective: float | None
    violations: list[Violation]

    @property
    def valid(self) -> bool:
        """Whether the plan keeps every rule."""
        return not self.violations


@dataclass(frozen=True)
class Units:
    """How a table spoke of its numbers, so that the drivers' sheets can do the same. JSON does not keep it."""

    load: str = ""
    clock_times: bool = False


class Wishes(NamedTuple):
    """How the input asks to be solved, where its format can say so. The caller's own arguments come first."""

    start: Any = None
    seconds: float | None = None
    threads: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Instance(Labelled, ABC, Generic[PlanT]):
    """What `read` gives: a problem with all its data.

    Attributes:
        name: From the input, or else that of its file.
        problem: "cvrp", "vrp", "vrpsd", "lrp", "lrp2e" or "relief".
        sense: "min", or "max" for `relief`.
        options: Those that changed it since it was read.
        ignored: The columns, sheets and fields that are not used, and that could be rules.
    """

    problem: ClassVar[str]
    generator: ClassVar[Callable[..., Json]]  # given the customers, the preset and the seed
    sense: ClassVar[Literal["min", "max"]] = "min"
    default_draws: ClassVar[int] = 10_000  # of a simulation
    joint_options: ClassVar[tuple[str, ...]] = ()  # these are applied together, and before any other

    options: Mapping[str, Any] = field(default_factory=dict)
    streets: "Streets | None" = None  # where it is laid on a street network
    units: Units = field(default_factory=Units)
    ignored: tuple[str, ...] = ()
    unmargined: "Instance[Any] | None" = None  # with its real limits, where its own are tighter by a margin

    @classmethod
    @abstractmethod
    def from_json(cls, data: Json) -> Self: ...

    @abstractmethod
    def to_json(self) -> Json:
        """The instance in its JSON form, as a dict that `read` takes."""

    @classmethod
    def generate(cls, *, customers: int | None = None, preset: str | None = None, seed: int = 0) -> Self:
        return cls.from_json(cls.generator(customers, preset, seed))

    @abstractmethod
    def parse_plan(self, data: Any) -> PlanT:
        """The plan in a bare `plan` object. Its shape is validated here, its content by `check`."""

    @abstractmethod
    def check(self, plan: PlanT) -> Verdict: ...

    @abstractmethod
    def describe(self, plan: PlanT) -> tuple[Json, Json]:
        """The `plan` and the `metrics` of a result. The plan may be invalid."""

    @abstractmethod
    def obstacle(self) -> str | None:
        """Why no plan can exist, where a quick look proves it."""

    @abstractmethod
    def numbers(self) -> Iterable[ArrayLike]:
        """Every number that defines the problem, to recognise a published benchmark by."""

    def reported(self, plan: PlanT) -> tuple[Json, Json]:
        """What `describe` gives, with the figures that options add to it."""
        return self.describe(plan)

    def sample(self, plan: PlanT, rng: Generator, draws: int) -> dict[str, Floats] | None:
        """Drive a valid plan on so many random days. None where nothing is uncertain.

        Each array has one entry a day: its "cost", and any other figure, such as "failures", whose mean is wanted.
        One with a column for each route of the plan gives that route a figure.
        """
        return None

    @property
    def distance_rule(self) -> str | None:
        return None

    @property
    def cost_step(self) -> float:
        """Every plan's objective is a multiple of this; 0 where there is no such step."""
        return 0.0

    @property
    def sunk_cost(self) -> float:
        """A part of every plan's objective that the checker adds, and that searches and bounds leave out."""
        return 0.0

    def wishes(self) -> Wishes:
        return Wishes()

    def ignoring(self, *names: str) -> Self:
        return replace(self, ignored=tuple(dict.fromkeys((*self.ignored, *names)))) if names else self

    def with_options(self, options: Mapping[str, Any]) -> "Instance[Any]":
        """The instance as these options change it. It may be one of another problem."""
        if self.unmargined:
            kept = {name: self.options[name] for name in MARGINS if name in self.options}
            return self.unmargined.with_options(kept | validated(options))
        changed: Instance[Any] = self
        parsed = joined(self.options, validated(options))
        margins = {name: value for name in MARGINS if (value := parsed.pop(name, 0))}
        if joint := {name: parsed.pop(name) for name in self.joint_options if name in parsed}:
            changed = replace(self._with_joint_options(joint), options={**self.options, **joint})
        for name, value in parsed.items():
            if value is False and not getattr(changed, name, False):  # a switch that is off already
                continue
            changed = replace(changed._with_option(name, value), options={**changed.options, name: value})
        if not margins:
            return changed
        tighter = changed._with_margins(margins.get("load_margin", 0), margins.get("time_margin", 0))
        return replace(tighter, unmargined=changed, options={**changed.options, **margins})

    def _with_margins(self, load: float, time: float) -> Self:
        flag = flag_of("load_margin" if load else "time_margin")
        raise InputError(f"{flag} does not apply to a {self.problem} instance. Leave it out.")

    def _with_joint_options(self, given: Mapping[str, Any]) -> Self:
        return self

    def _with_option(self, name: str, value: Any) -> "Instance[Any]":
        raise InputError(f"{flag_of(name)} does not apply to a {self.problem} instance. Leave it out.")

    @property
    def matrix(self) -> Floats:
        """The distance from each site to each, as a read-only NumPy array in which `inf` is no arc.

        Depots come first, so with one depot row 0 is the depot and row c is customer c. In `lrp2e` the centres follow
        the depots. For `relief`, asking raises an InputError.
        """
        raise InputError(f"a {self.problem} instance has no matrix, as it has no routes between sites. See to_json().")

    @property
    def demands(self) -> Floats:
        """What each site needs, read-only, in the order of `matrix`.

        In `vrpsd` it is the mean, and in `lrp` what a fuzzy demand counts for on a vehicle. `lrp2e` has a column for
        each period. For `relief`, asking raises an InputError.
        """
        raise InputError(f"a {self.problem} instance has no demands by site. See to_json().")

    @property
    def numbered_customers(self) -> tuple[str, ...] | None:
        """The ids that a .sol file numbers from 1. None where a plan is more than lists of customers."""
        return None

    def outline(self) -> list[str]:
        """Its size, in a few phrases."""
        return []

    def _title(self) -> str:
        return f"{self.problem} instance" + f" {self.name!r}" * bool(self.name)

    def __repr__(self) -> str:
        return f"<{': '.join(filter(None, [self._title(), ', '.join(self.outline())]))}>"

    def _repr_html_(self) -> str:
        facts = {"size": ", ".join(self.outline()), "distances": self.distance_rule}
        given = {"options": as_flags(self.options), "ignored": ", ".join(self.ignored)}
        return html_summary(self._title(), {name: value for name, value in (facts | given).items() if value})

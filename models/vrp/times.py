"""When each part of a route takes place. Time is a flow along the legs, so it needs no big M but the horizon.

Each time may be later than it must be, which is how a vehicle waits. All are 0 at a customer who is left out.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, get_args

from ...instances.routing.sites import Window
from ...instances.vrp.schedule import earliest_start
from ...instances.vrp.timetable import Event
from ...support.numbers import tolerance
from ..milp import Expression
from ..routing.families import Commodities
from ..tolerance import TOLERANCE_SHARE
from .formulation import Formulation, Loaded
from .legs import TERMINAL, Leg, most_on_a_route

# The parts of a route that belong to one customer and can hold a break, in their order: before leaving, if it is the
# first; on the way to a reload before it; on the way to it; and if it is the last, on the way back and after that.
Stage = Literal["before", "to_reload", "arriving", "returning", "after"]
STAGES: tuple[Stage, ...] = get_args(Stage)

_SCALED_BITS = 10  # HiGHS's tolerances are absolute, so it gets a horizon of about 2 to this power
_NEGLIGIBLE = 1e-4  # in those units
_MOST_STRETCH = 100  # of the horizon; a closing that is later still stands for none, and would make too large an M


class TimeScale:
    """From the user's times to the model's. Rounding only ever admits more.

    Nothing opens after the last opening, so some least schedule ends within one longest day of it. Likewise it need not
    start more than one day before the first closing. A user's constraint may ask for a later time within a window, so
    the complete model reaches one day past the last closing.
    """

    def __init__(self, model: Formulation) -> None:
        instance, legs = model.instance, model.routes.legs
        breaks = [pause for each in model.vehicles for pause in each.breaks]
        windows = [*(each.window for each in instance.depots), *(each.window for each in instance.vehicles)]
        windows += [window for each in instance.customers for window in each.windows]
        windows += [window for each in breaks for window in each.windows]
        day = most_on_a_route(legs, [leg.duration for leg in legs]) + math.fsum(each.duration for each in breaks)
        last_opening = max([*(opens for opens, _ in windows), *(each.release for each in instance.customers)])
        end = last_opening + day
        self.origin, self.unit, self._share, self._least = 0.0, 1.0, 0.0, 0.0
        if model.tight:
            end = min(end, max(each.window[1] for each in model.vehicles))
            self.origin = max(0.0, math.floor(min(last_opening, *(closes for _, closes in windows)) - day))
            self.unit = math.ldexp(1.0, math.frexp(end + 2 * tolerance(end) - self.origin)[1] - _SCALED_BITS)
            self._share, self._least = TOLERANCE_SHARE * (instance.graph.time_step != 1), _NEGLIGIBLE
        else:
            end = max([end, *(closes + day for _, closes in windows if closes <= _MOST_STRETCH * end)])
        self.horizon = math.floor((end + 2 * tolerance(end) - self.origin) / self.unit) + 1.0

    def span(self, duration: float) -> float:
        return scaled if (scaled := duration / self.unit) >= self._least else 0.0

    def at_most(self, limit: float) -> float:
        return (limit + self._share * tolerance(limit)) / self.unit

    def opens(self, time: float) -> float:
        return min(self.span(time - self.origin), self.horizon + 1)

    def closes(self, time: float) -> float:
        return min((time + self._share * tolerance(time) - self.origin) / self.unit, self.horizon)


class Visit(NamedTuple):
    """A leg as the checker's schedule drives it."""

    leg: Leg
    sets_out: float
    loading: float  # when a reload begins; without one, the same as `sets_out`
    begins: float  # the service at its head, or the end of the route
    breaks: list[tuple[Stage, Event]]


def window_at(clock: float, windows: Sequence[Window]) -> int:
    """The first that has not closed by then, or else the last."""
    return [closes for _, closes in windows].index(earliest_start(clock, windows)[1])


class Times:
    """`clock[i,j]` is when a vehicle leaves i, if j is next. The other times are by customer."""

    def __init__(self, model: Formulation) -> None:
        links, self._model, self.scale = model.links, model, TimeScale(model)
        self._flow = Commodities(links, "clock", {(): links.used})
        self.clock = self._flow.level[()]
        self.departure = {c: self.clock[TERMINAL, c] for _, c in links.out_of[TERMINAL]}
        self.service = self._by_customer("service_starts", list(links.customers))
        self.loading = self._by_customer("loading_starts", sorted({leg.head for leg in model.routes.legs if leg.via}))
        self.returns = self._by_customer("returns", [c for c, _ in links.into[TERMINAL]])
        model.loaders.append(self._load)

    def _by_customer(self, name: str, customers: list[int]) -> dict[int, Any]:
        variables = self._model.variables(name, (self._model.ids[c] for c in customers))
        return {c: variables[self._model.ids[c]] for c in customers}

    @staticmethod
    def stages_of(leg: Leg) -> Iterator[tuple[int, Stage]]:
        if leg.head == TERMINAL:
            yield from ((leg.tail, "returning"), (leg.tail, "after"))
            return
        if leg.begins_trip:
            yield leg.head, "to_reload" if leg.via else "before"
        yield leg.head, "arriving"

    def span_of(self, c: int, stage: Stage) -> tuple[Expression, Expression]:
        """When that stage begins and ends."""
        links, scale = self._model.links, self.scale
        match stage:
            case "before":
                day_opens = links.weighted([(TERMINAL, c)], lambda leg: scale.opens(leg.vehicle.window[0]))
                return day_opens, self.departure[c]
            case "to_reload":
                return self._flow.on(links.into[c]), self.loading[c]
            case "arriving" if c in self.loading:
                return self.loading[c] + links.entering(c, lambda leg: scale.span(leg.reload_time)), self.service[c]
            case "arriving":
                return self._flow.on(links.into[c]), self.service[c]
            case "returning":
                return self.clock[c, TERMINAL], self.returns[c]
        return self.returns[c], links.weighted([(c, TERMINAL)], lambda leg: scale.closes(leg.vehicle.window[1]))

    def chain(
        self,
        resting: Mapping[tuple[int, Stage], Expression],
        leaving: Callable[[Leg], tuple[float, float, float]] | None,
    ) -> None:
        """Each stage lasts as long as its travel and its breaks.

        `leaving` tells when a leg can be set out on at the earliest, what it takes, and when it must end.
        """
        model, links, ids, scale = self._model, self._model.links, self._model.ids, self.scale

        def lasts(c: int, stage: Stage, pairs: list[tuple[int, int]]) -> Expression:
            begins, ends = self.span_of(c, stage)
            travel = links.weighted(
                pairs, lambda leg: scale.span(leg.to_reload if stage == "to_reload" else leg.onward)
            )
            return begins + travel + resting.get((c, stage), 0) <= ends

        def latest(leg: Leg) -> float:
            if leaving is None:
                return scale.horizon
            _, takes, closes = leaving(leg)
            return max(_NEGLIGIBLE, spare) if (spare := scale.closes(closes) - scale.span(takes)) > 0 else 0.0

        model.require("travel_to_reload", {ids[c]: lasts(c, "to_reload", links.into[c]) for c in self.loading})
        model.require("travel_to_stop", {ids[c]: lasts(c, "arriving", links.into[c]) for c in self.service})
        model.require("travel_to_end", {ids[c]: lasts(c, "returning", [(c, TERMINAL)]) for c in self.returns})
        served = {
            ids[c]: begins + links.entering(c, lambda leg: scale.span(leg.work)) <= self._flow.on(links.out_of[c])
            for c, begins in self.service.items()
        }
        model.require("leaves_after_service", served)
        rows = {links.named(pair): clock <= links.weighted([pair], latest) for pair, clock in self.clock.items()}
        model.require("clock_within_horizon", rows)
        ends = {ids[c]: at <= scale.horizon * links.used[c, TERMINAL] for c, at in self.returns.items()}
        model.require("return_within_horizon", ends)
        if leaving is not None:
            rows = {
                links.named(pair): links.weighted([pair], lambda leg: scale.opens(leaving(leg)[0])) <= clock
                for pair, clock in self.clock.items()
            }
            model.require("clock_at_least", rows)

    def visits_of(self, route: Loaded) -> list[Visit]:
        """None where an arc is missing, or a reload is not between two customers."""
        if not (route.drive.has_arcs and route.has_plain_reloads):
            return []
        # Each event but a break, with the breaks just before it
        steps, breaks = list[tuple[Event, list[Event]]](), list[Event]()
        for event in route.drive.timetable.events:
            if event.kind == "break":
                breaks.append(event)
            else:
                steps.append((event, breaks))
                breaks = []
        remaining, visits = iter(steps), []
        last, before = next(remaining)
        for leg in route.legs:
            taken: list[tuple[Stage, Event]] = [("before", each) for each in before if leg.tail == TERMINAL]
            sets_out = loading = last.leaves
            if leg.via:
                reload, on_leg = next(remaining)
                loading = reload.begins
                taken += [("to_reload", each) for each in on_leg]
            last, on_leg = next(remaining)
            taken += [("arriving" if leg.head else "returning", each) for each in on_leg]
            taken += [("after", each) for each in breaks if leg.head == TERMINAL]
            visits.append(Visit(leg, sets_out, loading, last.begins, taken))
        return visits

    def _load(self, routes: Sequence[Loaded]) -> None:
        for leg, sets_out, loading, begins, _ in (visit for route in routes for visit in self.visits_of(route)):
            self._flow.add(leg.pair, sets_out)
            ending = self.service[leg.head] if leg.head else self.returns.get(leg.tail)
            for variable, value in ((self.loading.get(leg.head), loading), (ending, begins)):
                if variable is not None:
                    self._model.add_to(variable, value)

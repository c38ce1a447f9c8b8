"""What a new `vrp` plan cannot change: what is done, the vehicles that are out of service, and the planner's orders."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from ...support.errors import InputError, listed, located, unknown_name
from ...support.numbers import counted, shown
from ..fields import non_negative
from ..formats.vroom.instance import VroomVrp
from ..instance import Json
from ..routing.commitments import visits_named
from ..routing.instance import RoutingInstance
from ..routing.sites import ALWAYS_OPEN
from ..submissions import Submission
from .drive import drive
from .instance import Vrp
from .of_cvrp import vrp_plan_of
from .parts import Plan, Route
from .progress import old_schedule, past_of, places_reached
from .underway import Past, Underway
from .underway_json import require_known, underway_json

DAY_IN_SECONDS = 86_400
_BARE_CLOCK_TIME = re.compile(r"(\d\d?)(?:\.?([0-5]\d))?")


@dataclass(frozen=True, kw_only=True)
class News:
    """What the planner tells a repair. A vehicle is the number of its route, or its name."""

    served: Sequence[str] = ()
    without_trucks: Sequence[int | str] = ()
    now: float | str | None = None
    pins: Sequence[tuple[str, int | str]] = ()
    frozen: Sequence[int | str] = ()

    def __bool__(self) -> bool:
        return self.needs_vrp or bool(self.served or self.without_trucks)

    @property
    def needs_vrp(self) -> bool:
        return self.now is not None or bool(self.pins or self.frozen)


@dataclass(frozen=True)
class Commitments:
    """Routes are counted from 0."""

    plan: Plan  # the old one, with each route's past in front
    pins: Mapping[str, int] = field(default_factory=dict)
    frozen: frozenset[int] = frozenset()
    declined: frozenset[str] | None = None  # the stops that the old plan is known to have left out
    note: str = ""  # what was taken for granted


def as_vrp(instance: RoutingInstance[Any], submission: Submission, news: News) -> tuple[Vrp, Submission, News]:
    """A `cvrp` and its plan. The stops that an earlier repair was told of are still served."""
    plan, stated = vrp_plan_of(submission.plan), submission.stated_routes
    stated = [{"depot": None, **each} for each in (stated if len(stated) == len(plan) else [{}] * len(plan))]
    served = [f"{leg['route']}:{leg['to']}" for leg in instance.options.get("driven", ())]
    news = replace(news, served=[*served, *news.served]) if news.served or news.now is None else news
    day = instance.with_options({"underway": underway_json(Underway(), ("",))})
    assert isinstance(day, Vrp)
    return day, replace(submission, plan=plan, stated_routes=stated), news


def committed(instance: Vrp, submission: Submission, news: News) -> tuple[Vrp, Commitments]:
    """The instance with its past, which a result records as options."""
    plan, earlier = list(submission.plan), instance.underway or Underway()
    with located("--without-truck"):
        lost = {_slot_of(instance, plan, truck) for truck in news.without_trucks}
    with located("--freeze"):
        frozen = frozenset(_slot_of(instance, plan, truck) for truck in news.frozen)
    with located("--pin"):
        pins = _pins(instance, plan, news.pins)
    now = None if news.now is None else _time_of(instance, news.now, earlier.now)
    plan += [Route(instance.vehicles[0].id, ())] * (max(earlier.pasts, default=0) - len(plan))
    note = ""
    if now is not None or news.served or lost:
        pasts = _pasts(instance, plan, submission.stated_routes, news.served, now)
        fleet, used = dict(earlier.fleet), Counter(route.vehicle for route in plan if route.stops)
        for slot in lost:
            vehicle = instance.vehicle_of.get(plan[slot].vehicle)
            pasts[slot] = replace(pasts[slot], out_of_service=vehicle is not None)
            if vehicle and vehicle.count is None and used[vehicle.id]:
                fleet[vehicle.id] = used[vehicle.id]
        kept = {slot + 1: past for slot, past in enumerate(pasts) if past.steps or past.out_of_service}
        underway = Underway(now=earlier.now if now is None else now, pasts=kept, fleet=fleet)
        options: Json = {"underway": underway_json(underway, instance.load_names)}
        if instance.streets and (legs := _driven_legs(instance, underway, submission.options.get("close", ()))):
            options["driven"] = legs
        posed = instance.with_options(options)
        assert isinstance(posed, Vrp)
        instance, note = posed, _note(underway, news)
    commitments = Commitments(tuple(plan), pins, frozen, submission.left_out, note)
    _require_consistent(instance, commitments)
    return instance, commitments


def _pasts(
    instance: Vrp, plan: list[Route], stated: Sequence[Mapping[str, Any]], names: Sequence[str], now: float | None
) -> list[Past]:
    """It puts each route's past in front."""
    earlier, depots, pasts = instance.underway or Underway(), {each.id for each in instance.depots}, []
    morning = instance.morning
    with located("--served"):
        named = {visit for name in names for visit in visits_named(plan, name)}
        for slot, place in named:
            if plan[slot].stops[place] in depots and sum(plan[slot].stops[place] in each.stops for each in plan) > 1:
                raise InputError(f"several routes reload at {plan[slot].stops[place]}. Name a stop that follows.")
    todays = instance.describe(tuple(plan))[0]["routes"] if earlier.pasts or earlier.now else []
    detours = {each.number - 1: each.detours for each in drive(instance, tuple(plan))} if earlier.pasts else {}
    for slot, route in enumerate(plan):
        before, own = earlier.past_of(slot + 1), stated[slot] if slot < len(stated) else {}
        if route.stops[: len(before.stops)] != before.stops:
            raise InputError(f"route {slot + 1} has been to {listed(before.stops)}, and the plan does not begin so.")
        steps = old_schedule(
            morning, route, own if own.get("schedule") or "depot" in own or not todays else todays[slot]
        )
        served = {place for at, place in named if at == slot} | set(range(len(before.stops)))
        if now is not None and not names:
            served |= places_reached(steps, route, now)
        served |= {place for place in range(max(served, default=0)) if route.stops[place] in depots}
        if served:
            require_known(instance, slot + 1, route.vehicle, [route.stops[place] for place in sorted(served)])
        if not route.stops:
            pasts.append(replace(before, vehicle=before.vehicle or route.vehicle, free=max(before.free, now or 0.0)))
            continue
        pasts.append(past_of(instance, route, steps, served, now, before, detours.get(slot, {}), on_schedule=not names))
        order = sorted(range(len(route.stops)), key=lambda place: place not in served)
        amounts = route.amounts and tuple(route.amounts[place] for place in order)
        plan[slot] = Route(route.vehicle, tuple(route.stops[place] for place in order), amounts)
    return pasts


def _note(underway: Underway, news: News) -> str:
    if news.now is None:
        return "Without --now, each vehicle goes on from the time of its old schedule." if news.served else ""
    if news.served:
        return ""
    served = sum(step["type"] == "stop" for past in underway.pasts.values() for step in past.steps)
    return f"Taken as served: the {counted(served, 'stop')} that the old schedule had reached by {news.now}."


def _time_of(instance: Vrp, given: float | str, earliest: float) -> float:
    """A number is in the instance's own unit. A time of day is on its first day."""
    from ..tables.clock import minutes_in

    with located("--now"):
        if isinstance(given, Real) or str(given).replace(".", "", 1).isdecimal():
            now = non_negative(float(given))
            if isinstance(given, str) and not isinstance(instance, VroomVrp):
                _refuse_bare_clock_time(instance, given)
        else:
            now = minutes_in(str(given))
            if isinstance(instance, VroomVrp):
                first = min(
                    (each.window[0] for each in (*instance.sites, *instance.vehicles) if each.window[0]), default=0
                )
                now = 60 * now + DAY_IN_SECONDS * math.floor(first / DAY_IN_SECONDS)
        if now < earliest:
            raise InputError(f"the plan was made at {shown(earliest)}, which is later than {shown(now)}.")
    return now


def _refuse_bare_clock_time(instance: Vrp, text: str) -> None:
    """As minutes, 12 and 1200 lie outside a working day. Where the time of day that they look like is in it, ask."""
    windows = [each.window for each in (*instance.sites, *instance.vehicles) if each.window != ALWAYS_OPEN]
    opens = min((each[0] for each in windows if each[0]), default=0)
    closes = max((each[1] for each in windows if each[1] < math.inf), default=0)
    if not (instance.units.clock_times and (parts := _BARE_CLOCK_TIME.fullmatch(text))):
        return
    hours, minutes, number = int(parts[1]), int(parts[2] or 0), float(text)
    may_be_an_hour = number <= 24 and number < opens
    if number and hours <= 24 and (may_be_an_hour or text[0] == "0" or number > closes >= 60 * hours + minutes):
        raise InputError(f"{text} may be a time of day, or minutes. Write {hours}:{minutes:02}, or {text} min.")


def _driven_legs(instance: Vrp, underway: Underway, closures: Sequence[str]) -> list[Json]:
    """The value of the option `driven`. A leg keeps the closures that held when it was first named."""
    known = {(leg["route"], leg["from"], leg["to"]): leg for leg in instance.options.get("driven", ())}
    large = {instance.statement.ids[site] for site in instance.statement.oversized} if instance.split else set()
    depots = {each.id for each in instance.depots}
    # Another vehicle may have yet to drive between two depots, or to a stop that is served in parts.
    return [
        known.get((number, *leg))
        or {"route": number, "from": leg[0], "to": leg[1], "close": None if {*leg} <= large | depots else [*closures]}
        for number, past in underway.pasts.items()
        for leg in pairwise(_sites_behind(past))
    ]


def _sites_behind(past: Past) -> list[str]:
    """After an open start, the first stop has a leg from itself."""
    sites = [step["id"] for step in past.steps if step["type"] != "break"]
    known = [site for site in sites if site is not None]
    return known[:1] * (sites[:1] == [None]) + known


def _pins(instance: Vrp, plan: list[Route], given: Sequence[tuple[str, int | str]]) -> dict[str, int]:
    pins, ids = dict[str, int](), {each.id: each for each in instance.customers}
    for stop, vehicle in given:
        if stop not in ids:
            raise unknown_name("stop", stop, ids)
        if pins.setdefault(stop, slot := _slot_of(instance, plan, vehicle)) != slot:
            raise InputError(f"{stop} is pinned to two vehicles. Choose one.")
    return pins


def _slot_of(instance: Vrp, plan: list[Route], given: int | str) -> int:
    """A text is a vehicle's id or name before it is a number. One that has no route gets one, without stops."""
    text = str(given).strip()
    types = instance.types_named(text)
    if isinstance(given, Integral) or not types:
        number = text.lower().removeprefix("route").strip()
        if not number.removeprefix("-").isdecimal():
            raise unknown_name("vehicle", text, instance.vehicle_of)
        if not 1 <= int(number) <= len(plan):
            raise InputError(f"the plan has {counted(len(plan), 'route')}, and no truck {number}.")
        return int(number) - 1
    slots = [slot for slot, route in enumerate(plan) if route.vehicle in types]
    slots = [slot for slot in slots if plan[slot].stops] or slots[:1]
    if len(slots) > 1:
        numbers = listed([str(slot + 1) for slot in slots])
        raise InputError(f"{text} drives the routes {numbers}. Give the number of one.")
    if not slots:
        plan.append(Route(types[0], ()))
    return slots[0] if slots else len(plan) - 1


def _require_consistent(instance: Vrp, commitments: Commitments) -> None:
    underway, plan = instance.underway or Underway(), commitments.plan
    for slot in commitments.frozen:
        past = underway.past_of(slot + 1)
        if past.out_of_service and plan[slot].stops != past.stops:
            raise InputError(f"--freeze: route {slot + 1} is out of service, so it cannot be driven as it stands.")
    for stop, slot in commitments.pins.items():
        holders = [at for at in commitments.frozen if stop in plan[at].stops]
        holders += [number - 1 for number, past in underway.pasts.items() if stop in past.stops]
        if holders and slot not in holders:
            raise InputError(f"--pin: {stop} is served or frozen on route {holders[0] + 1}.")
        if not holders and (slot in commitments.frozen or underway.past_of(slot + 1).out_of_service):
            raise InputError(f"--pin: route {slot + 1} is frozen or out of service, so it cannot take {stop}.")
        if plan[slot].vehicle not in instance.vehicle_of:
            raise InputError(f"--pin: {plan[slot].vehicle}, of route {slot + 1}, is no longer among the vehicles.")

"""Each of a vehicle's breaks is taken once on its route, in order, and starts within one of its windows.

`rests[v,k,w,c,stage]` is 1 where type v takes its break k, in that break's window w, at a stage that belongs to
customer c. Breaks and windows are counted from 1. A flow carries each break along the route while it is still owed.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ....instances.routing.sites import Window
from ...milp import Expression
from ...routing.families import Commodities, Kind
from ..formulation import Formulation, Loaded
from ..legs import TERMINAL, Leg
from ..times import STAGES, Stage, Times, window_at


class _Choice(NamedTuple):
    taken: Any
    window: Window
    duration: float


def constrain(model: Formulation, times: Times) -> dict[tuple[int, Stage], Expression]:
    """Gives the time that breaks take, by customer and stage."""
    with model.block("breaks"):
        breaks = _Breaks(model, times)
        breaks.take_each_once()
        return breaks.keep_windows()


class _Breaks:
    def __init__(self, model: Formulation, times: Times) -> None:
        self._model, self._times = model, times
        self._breaks = {(each.id, k): pause for each in model.vehicles for k, pause in enumerate(each.breaks, start=1)}
        #: The legs by which a type passes each stage.
        self._passing = defaultdict[tuple[str, int, Stage], list[Leg]](list)
        for leg in (leg for leg in model.routes.legs if leg.vehicle.breaks):
            for c, stage in times.stages_of(leg):
                self._passing[leg.vehicle.id, c, stage].append(leg)
        options = {
            (v, k, w, model.ids[c], stage): (c, window, pause.duration)
            for v, c, stage in self._passing
            for k, pause in enumerate(model.instance.vehicle_of[v].breaks, start=1)
            for w, window in enumerate(pause.windows, start=1)
        }
        self._rests = model.binaries("rests", options)
        self._choices = defaultdict[tuple[str, int, int, Stage], list[_Choice]](list)
        for index, (c, window, duration) in options.items():
            self._choices[index[0], index[1], c, index[4]].append(_Choice(self._rests[index], window, duration))
        self._starts: dict[tuple[int, Stage], list[Any]] = {}
        model.loaders.append(self._load)

    def _taken(self, kind: Kind, c: int, stages: Sequence[Stage]) -> Expression:
        v, k = kind
        return self._model.total(each.taken for stage in stages for each in self._choices.get((v, k, c, stage), ()))

    def take_each_once(self) -> None:
        model, links, ids = self._model, self._model.links, self._model.ids
        driven = defaultdict[str, defaultdict[tuple[int, int], list[Any]]](lambda: defaultdict(list))
        for leg in (leg for leg in model.routes.legs if leg.vehicle.breaks):
            driven[leg.vehicle.id][leg.pair].append(leg.used)
        pairs: dict[Kind, list[tuple[int, int]]] = {
            (v, k): [pair for pair in driven[v] if TERMINAL not in pair] for v, k in self._breaks
        }
        self._owed = owed = Commodities(links, "break_owed", pairs)
        owed.conserve(
            lambda kind, c: (model.total(driven[kind[0]].get((TERMINAL, c), ())), self._taken(kind, c, STAGES))
        )
        carried = {
            (*kind, *links.named(pair)): level <= model.total(driven[kind[0]][pair])
            for kind, levels in owed.level.items()
            for pair, level in levels.items()
        }
        model.require("break_owed_on_route", carried)
        placed, ordered = {}, {}
        for v, k, c, stage in self._choices:
            legs = self._passing[v, c, stage]
            placed[v, k, ids[c], stage] = self._taken((v, k), c, [stage]) <= model.total(leg.used for leg in legs)
            if k > 1:
                so_far, this, previous = STAGES[: STAGES.index(stage) + 1], (v, k), (v, k - 1)
                ordered[v, k, ids[c], stage] = owed.on(links.into[c], previous) + self._taken(
                    this, c, so_far
                ) <= owed.on(links.into[c], this) + self._taken(previous, c, so_far)
        model.require("break_on_route", placed)
        model.require("breaks_in_order", ordered)

    def keep_windows(self) -> dict[tuple[int, Stage], Expression]:
        """`break_starts[k,c,stage]` is for any type. Where the break is not taken, it only passes the time on."""
        model, scale, ids = self._model, self._times.scale, self._model.ids
        by_stage = defaultdict[tuple[int, Stage], defaultdict[int, list[_Choice]]](lambda: defaultdict(list))
        for (_, k, c, stage), choices in self._choices.items():
            by_stage[c, stage][k] += choices
        starts = model.variables(
            "break_starts", ((k, ids[c], stage) for (c, stage), its in by_stage.items() for k in its)
        )
        following, opened, closed, ended, resting = {}, {}, {}, {}, {}
        for (c, stage), by_number in by_stage.items():
            (clock, ends), lengths = self._times.span_of(c, stage), []
            self._starts[c, stage] = [starts[k, ids[c], stage] for k in by_number]
            for k, choices in by_number.items():
                start = starts[index := (k, ids[c], stage)]
                following[index] = clock <= start
                opened[index] = self._weighted(choices, lambda each: scale.opens(each.window[0])) <= start
                elsewhere = scale.horizon * (1 - self._weighted(choices, lambda _: 1))
                closed[index] = start <= self._weighted(choices, lambda each: scale.closes(each.window[1])) + elsewhere
                lengths.append(self._weighted(choices, lambda each: scale.span(each.duration)))
                clock = start + lengths[-1]
            ended[ids[c], stage], resting[c, stage] = clock <= ends, model.total(lengths)
        model.require("break_follows", following)
        model.require("break_after_opening", opened)
        model.require("break_before_closing", closed)
        model.require("breaks_end_in_time", ended)
        return resting

    def _weighted(self, choices: list[_Choice], weight: Callable[[_Choice], float]) -> Expression:
        return self._model.total(weight(each) * each.taken for each in choices)

    def _load(self, routes: Sequence[Loaded]) -> None:
        model = self._model
        taken = defaultdict[tuple[int, Stage], dict[int, tuple[float, float]]](dict)
        for route in routes:
            vehicle = route.legs[0].vehicle
            owed = set(range(1, len(vehicle.breaks) + 1))
            for visit in self._times.visits_of(route):
                for k in owed:
                    self._owed.add(visit.leg.pair, 1, (vehicle.id, k))
                c = visit.leg.head or visit.leg.tail
                for stage, event in visit.breaks:
                    owed.remove(k := event.number + 1)
                    taken[c, stage][k] = event.begins, event.leaves
                    if choices := self._choices.get((vehicle.id, k, c, stage)):
                        model.add_to(choices[window_at(event.begins, self._breaks[vehicle.id, k].windows)].taken, 1)
        for (c, stage), starts in self._starts.items():
            clock = model.value_of(self._times.span_of(c, stage)[0])
            for k, start in enumerate(starts, start=1):
                begins, clock = taken[c, stage].get(k, (clock, clock))
                start.set_value(begins, skip_validation=True)

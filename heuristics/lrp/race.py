"""Races sets of depots up a ladder of growing efforts, so that none is judged before its routes have adapted.

Each rung gets about the same effort in all, and spends it on the best sets of the rung below. So the race needs to
know neither the speed of the search nor the length of the run. The later part of a run goes to finals among the
leaders, and its end to polishing the best plan.
"""

import math
from dataclasses import dataclass, field
from typing import Generic

import numpy as np

from .choice import Choice, Depots, Proposals, Solution
from .heat import Course, Engine, Heat

FINAL = 4  # the top rung, which a set may run again and again
GROWTH = 3  # of the effort, from rung to rung
# Shares of the run
FINALS_FROM, POLISH_FROM, LONGEST_HEAT = 0.6, 0.95, 0.15
# How far along the cooling a heat starts
HOT, WARM, POLISHING = 0.0, 0.35, 0.7
# These are shares of the leader's routing cost. A set that trails by more than its rung's margin is a long shot.
MARGINS = (0.08, 0.06, 0.04, 0.025)
PROMISE = 0.01  # what a set may yet gain, divided by the heats that it has had; so a close second gets finals too
LONG_SHOT_ODDS = 10  # long shots get that much less effort
FAILURE_MARKUP = 1.03  # for each heat that ends without a valid plan


@dataclass
class _Entrant(Generic[Solution]):
    depots: Depots
    routes: Solution  # its best valid plan, or else its start
    score: float  # what that costs
    valid: bool
    scores: list[float] = field(default_factory=list)  # after each rung that it has run
    finals: int = 0
    running: bool = False

    @property
    def heats(self) -> int:
        return len(self.scores) + self.finals


class Race(Generic[Solution]):
    """One thread at a time may call it; the heats that it hands out may run side by side."""

    def __init__(self, siting: Choice[Solution], shortlist: Proposals, engine: Engine[Solution], seed: int) -> None:
        self.siting, self._engine, self._rng = siting, engine, np.random.default_rng(seed)
        self._shortlist = shortlist
        self._entrants: dict[Depots, _Entrant[Solution]] = {}
        self._spent = [0.0] * (FINAL + 1)
        self._newcomer: tuple[float, Depots] | None = None
        self._leader_estimate = math.inf
        self._leader: _Entrant[Solution] | None = None

    def enter(self, routes: Solution) -> None:
        """Take in a valid plan."""
        depots = self.siting.depots_of(routes)
        cost = self.siting.routing_cost(routes) + self.siting.opening(depots)
        self._improve(self._entrants.setdefault(depots, _Entrant(depots, routes, cost, False)), routes, cost)

    def next_heat(self, progress: float) -> Heat[Solution]:
        if self._leader and progress >= POLISH_FROM - 0.02:
            return self._heat(self._leader, FINAL, Course(self._engine.longest_final, progress, 1.0, POLISHING))
        if self._leader and progress >= FINALS_FROM:
            left = POLISH_FROM - progress
            ends_at = progress + left / max(1, round(left / self._engine.final_share))
            return self._final(self._engine.longest_final, progress, ends_at)
        ends_at = progress + min(LONGEST_HEAT, 1 - progress)
        rung, depots = self._most_due()
        if rung == FINAL:
            return self._final(self._effort(FINAL), progress, ends_at)
        self._spent[rung] += self._effort(rung)
        if depots not in self._entrants:
            routes = self.siting.first_routes(depots)
            cost = self.siting.routing_cost(routes) + self.siting.opening(depots)
            self._entrants[depots] = _Entrant(depots, routes, cost, valid=False)
        return self._heat(self._entrants[depots], rung, Course(self._effort(rung), progress, ends_at, HOT))

    def report(self, heat: Heat[Solution]) -> None:
        """Take in a heat that has ended."""
        entrant = self._entrants[heat.depots]
        entrant.running = False
        if heat.best_cost < math.inf:
            routes = heat.best()
            if self.siting.depots_of(routes) != heat.depots:  # it does without one of its depots
                self.enter(routes)
            self._improve(entrant, routes, heat.best_cost + self.siting.opening(heat.depots))
        elif not entrant.valid:
            entrant.score *= FAILURE_MARKUP
        if heat.rung == len(entrant.scores) < FINAL:
            entrant.scores.append(entrant.score)

    def _improve(self, entrant: _Entrant[Solution], routes: Solution, cost: float) -> None:
        if cost < entrant.score or not entrant.valid:
            entrant.routes, entrant.score, entrant.valid = routes, cost, True
        if self._leader is None or cost < self._leader.score:
            self._leader, self._leader_estimate = entrant, self.siting.estimate(entrant.depots)

    def _effort(self, rung: int) -> int:
        return int(self._engine.first_effort * GROWTH**rung)

    def _routing_cost(self) -> float:
        return self._leader.score - self.siting.opening(self._leader.depots) if self._leader else math.inf

    def _most_due(self) -> tuple[int, Depots]:
        """The rung that has had least effort, and the set whose turn it is there."""
        waiting = [entrant for entrant in self._entrants.values() if not entrant.running]
        turns = [(self._spent[FINAL] + self._effort(FINAL), FINAL, Depots())]
        for rung in range(FINAL):
            if ready := [entrant for entrant in waiting if len(entrant.scores) == rung]:
                entrant = min(ready, key=lambda entrant: entrant.score)
                rivals = (rival.scores[rung - 1] for rival in self._entrants.values() if 0 < rung <= len(rival.scores))
                depots, behind = entrant.depots, entrant.score - min(rivals, default=entrant.score)
            elif rung == 0 and (newcomer := self._next_newcomer()):
                depots, behind = newcomer[1], newcomer[0] - self._leader_estimate
            else:
                continue
            odds = LONG_SHOT_ODDS if behind > MARGINS[rung] * self._routing_cost() else 1
            turns.append(((self._spent[rung] + self._effort(rung)) * odds, rung, depots))
        return min(turns)[1:]

    def _next_newcomer(self) -> tuple[float, Depots] | None:
        """Mostly from the shortlist; but the estimates may mislead, so the leader's neighbours get turns too."""
        while self._newcomer is None or self._newcomer[1] in self._entrants:
            everywhere = self.siting.everywhere
            self._newcomer = self._beside_leader() if len(self._entrants) % 3 == 2 else None
            if not self._leader and self._spent[1] and everywhere not in self._entrants:
                self._newcomer = 0.0, everywhere
            self._newcomer = self._newcomer or self._shortlist.take()
            if self._newcomer is None:
                return None if self._entrants else (0.0, everywhere)
        return self._newcomer

    def _beside_leader(self) -> tuple[float, Depots] | None:
        for _, depots in self._shortlist.neighbours(self._leader.depots) if self._leader else []:
            if depots not in self._entrants:
                estimate = self.siting.estimate(depots)
                return (
                    (estimate, depots) if estimate - self._leader_estimate < MARGINS[0] * self._routing_cost() else None
                )
        return None

    def _final(self, iterations: float, progress: float, ends_at: float) -> Heat[Solution]:
        promise = PROMISE * self._routing_cost() if self._leader else 0.0
        entrant = min(self._entrants.values(), key=lambda each: each.score - promise / max(each.heats, 1))
        entrant.finals += 1
        self._spent[FINAL] += self._effort(FINAL)
        return self._heat(entrant, FINAL, Course(iterations, progress, ends_at, HOT if entrant.finals % 2 else WARM))

    def _heat(self, entrant: _Entrant[Solution], rung: int, course: Course) -> Heat[Solution]:
        entrant.running = True
        # How many routes each depot has survives even a hot start, so every other one is from a new construction.
        afresh = self._engine.starts_afresh and course.cooled == HOT and entrant.heats % 2 == 1
        start = self.siting.first_routes(entrant.depots) if afresh else entrant.routes
        seed = int(self._rng.integers(2**62))
        search = self._engine.new_search(seed, start, entrant.depots)
        return Heat(entrant.depots, rung, search, course)

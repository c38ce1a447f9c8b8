"""Successive halving (Jamieson and Talwalkar 2016) over sets of depots, so that none is judged before its routes adapt.

Each rung gets about the same effort in all, and spends it on the best sets of the rung below. Ours drops no set for
good and needs no budget in advance, so it knows neither the speed of the search nor the length of the run. The later
part of a run goes to long trials of the leaders, the finals, and its end to polishing the best plan.
"""

import math
from dataclasses import dataclass, field
from typing import Generic

import numpy as np

from .protocols import Depots, Estimator, Proposals, Solution
from .trial import Cooling, Trial, TrialSetup

FINAL = 4  # the top rung, which a set may run again and again
GROWTH = 3  # of the effort, from rung to rung
# Shares of the run
FINALS_FROM, POLISH_FROM, LONGEST_TRIAL = 0.6, 0.95, 0.15
# How far along the cooling a trial starts
HOT, WARM, POLISHING = 0.0, 0.35, 0.7
# These are shares of the leader's routing cost. A set that trails by more than its rung's margin is a long shot.
MARGINS = (0.08, 0.06, 0.04, 0.025)
PROMISE = 0.01  # what a set may yet gain, divided by the trials that it has had; so a close second gets finals too
LONG_SHOT_ODDS = 10  # long shots get that much less effort
FAILURE_MARKUP = 1.03  # for each trial that ends without a valid plan


@dataclass
class _Candidate(Generic[Solution]):
    depots: Depots
    routes: Solution  # its best valid plan, or else its start
    score: float  # what that costs
    valid: bool
    scores: list[float] = field(default_factory=list)  # after each rung that it has run
    finals: int = 0
    running: bool = False

    @property
    def trials(self) -> int:
        return len(self.scores) + self.finals


class Race(Generic[Solution]):
    """One thread at a time may call it; the trials that it hands out may run side by side."""

    def __init__(
        self, estimator: Estimator[Solution], shortlist: Proposals, setup: TrialSetup[Solution], seed: int
    ) -> None:
        self.estimator, self._setup, self._rng = estimator, setup, np.random.default_rng(seed)
        self._shortlist = shortlist
        self._candidates: dict[Depots, _Candidate[Solution]] = {}
        self._spent = [0.0] * (FINAL + 1)
        self._newcomer: tuple[float, Depots] | None = None
        self._leader_estimate = math.inf
        self._leader: _Candidate[Solution] | None = None

    def enter(self, routes: Solution) -> None:
        """Take in a valid plan."""
        depots = self.estimator.depots_of(routes)
        cost = self.estimator.routing_cost(routes) + self.estimator.opening(depots)
        self._improve(self._candidates.setdefault(depots, _Candidate(depots, routes, cost, False)), routes, cost)

    def next_trial(self, progress: float) -> Trial[Solution]:
        if self._leader and progress >= POLISH_FROM - 0.02:
            return self._trial(self._leader, FINAL, Cooling(self._setup.longest_final, progress, 1.0, POLISHING))
        if self._leader and progress >= FINALS_FROM:
            left = POLISH_FROM - progress
            ends_at = progress + left / max(1, round(left / self._setup.final_share))
            return self._final(self._setup.longest_final, progress, ends_at)
        ends_at = progress + min(LONGEST_TRIAL, 1 - progress)
        rung, depots = self._most_due()
        if rung == FINAL:
            return self._final(self._effort(FINAL), progress, ends_at)
        self._spent[rung] += self._effort(rung)
        if depots not in self._candidates:
            routes = self.estimator.first_routes(depots)
            cost = self.estimator.routing_cost(routes) + self.estimator.opening(depots)
            self._candidates[depots] = _Candidate(depots, routes, cost, valid=False)
        return self._trial(self._candidates[depots], rung, Cooling(self._effort(rung), progress, ends_at, HOT))

    def report(self, trial: Trial[Solution]) -> None:
        """Take in a trial that has ended."""
        candidate = self._candidates[trial.depots]
        candidate.running = False
        if trial.best_cost < math.inf:
            routes = trial.best()
            if self.estimator.depots_of(routes) != trial.depots:  # it does without one of its depots
                self.enter(routes)
            self._improve(candidate, routes, trial.best_cost + self.estimator.opening(trial.depots))
        elif not candidate.valid:
            candidate.score *= FAILURE_MARKUP
        if trial.rung == len(candidate.scores) < FINAL:
            candidate.scores.append(candidate.score)

    def _improve(self, candidate: _Candidate[Solution], routes: Solution, cost: float) -> None:
        if cost < candidate.score or not candidate.valid:
            candidate.routes, candidate.score, candidate.valid = routes, cost, True
        if self._leader is None or cost < self._leader.score:
            self._leader, self._leader_estimate = candidate, self.estimator.estimate(candidate.depots)

    def _effort(self, rung: int) -> int:
        return int(self._setup.first_effort * GROWTH**rung)

    def _routing_cost(self) -> float:
        return self._leader.score - self.estimator.opening(self._leader.depots) if self._leader else math.inf

    def _most_due(self) -> tuple[int, Depots]:
        """The rung that has had least effort, and the set whose turn it is there."""
        waiting = [candidate for candidate in self._candidates.values() if not candidate.running]
        turns = [(self._spent[FINAL] + self._effort(FINAL), FINAL, Depots())]
        for rung in range(FINAL):
            if ready := [candidate for candidate in waiting if len(candidate.scores) == rung]:
                candidate = min(ready, key=lambda candidate: candidate.score)
                rivals = (
                    rival.scores[rung - 1] for rival in self._candidates.values() if 0 < rung <= len(rival.scores)
                )
                depots, behind = candidate.depots, candidate.score - min(rivals, default=candidate.score)
            elif rung == 0 and (newcomer := self._next_newcomer()):
                depots, behind = newcomer[1], newcomer[0] - self._leader_estimate
            else:
                continue
            odds = LONG_SHOT_ODDS if behind > MARGINS[rung] * self._routing_cost() else 1
            turns.append(((self._spent[rung] + self._effort(rung)) * odds, rung, depots))
        return min(turns)[1:]

    def _next_newcomer(self) -> tuple[float, Depots] | None:
        """Mostly from the shortlist; but the estimates may mislead, so the leader's neighbours get turns too."""
        while self._newcomer is None or self._newcomer[1] in self._candidates:
            everywhere = self.estimator.everywhere
            self._newcomer = self._beside_leader() if len(self._candidates) % 3 == 2 else None
            if not self._leader and self._spent[1] and everywhere not in self._candidates:
                self._newcomer = 0.0, everywhere
            self._newcomer = self._newcomer or self._shortlist.take()
            if self._newcomer is None:
                return None if self._candidates else (0.0, everywhere)
        return self._newcomer

    def _beside_leader(self) -> tuple[float, Depots] | None:
        for _, depots in self._shortlist.neighbours(self._leader.depots) if self._leader else []:
            if depots not in self._candidates:
                estimate = self.estimator.estimate(depots)
                is_close = estimate - self._leader_estimate < MARGINS[0] * self._routing_cost()
                return (estimate, depots) if is_close else None
        return None

    def _final(self, iterations: float, progress: float, ends_at: float) -> Trial[Solution]:
        promise = PROMISE * self._routing_cost() if self._leader else 0.0
        candidate = min(self._candidates.values(), key=lambda each: each.score - promise / max(each.trials, 1))
        candidate.finals += 1
        self._spent[FINAL] += self._effort(FINAL)
        cooled = HOT if candidate.finals % 2 else WARM
        return self._trial(candidate, FINAL, Cooling(iterations, progress, ends_at, cooled))

    def _trial(self, candidate: _Candidate[Solution], rung: int, cooling: Cooling) -> Trial[Solution]:
        candidate.running = True
        # How many routes each depot has survives even a hot start, so every other one is from a new construction.
        afresh = self._setup.starts_afresh and cooling.cooled == HOT and candidate.trials % 2 == 1
        start = self.estimator.first_routes(candidate.depots) if afresh else candidate.routes
        seed = int(self._rng.integers(2**62))
        search = self._setup.new_search(seed, start, candidate.depots)
        return Trial(candidate.depots, rung, search, cooling)

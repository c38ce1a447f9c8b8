"""Findings that keep all that they are told."""

import math

from routeproof.models.prover import Outlook


class Recording:
    def __init__(self):
        self.bounds, self.methods, self.solutions, self.causes = [], [], [], []

    @property
    def best_bound(self):
        return max(self.bounds, default=-math.inf)

    def bound(self, value, method):
        self.bounds.append(value)
        self.methods.append(method)

    def solution(self, solution):
        self.solutions.append(solution)

    def infeasible(self, cause):
        self.causes.append(cause)


def proved_to_the_end(prover, record, offered=None):
    """The record of a prover that is run in the smallest slices. A record has the cost of its best plan as `upper`."""
    if offered is not None:
        record.solution(offered)
        prover.offer(record.upper, offered)
    while prover.advance(0, 1000) not in (Outlook.DONE, Outlook.WAITING):
        pass
    return record

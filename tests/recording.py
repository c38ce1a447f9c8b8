"""Findings that keep all that they are told."""

import math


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

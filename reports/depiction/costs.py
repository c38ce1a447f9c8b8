"""The parts of an objective, rounded so that what is shown adds up too."""

import math

from ...support.numbers import plain
from ..text import apportioned
from .language import Language, decimals_of
from .parts import Costs


def costs_of(heading: str, parts: dict[str, float], objective: float, say: Language) -> Costs:
    parts = {name: amount for name, amount in parts.items() if amount}
    rest = objective - math.fsum(parts.values())
    if abs(rest) > 1e-9 * max(map(abs, (objective, *parts.values()))):  # as where a user's model has its own objective
        parts[say("Other")] = rest
    decimals = decimals_of(objective)
    whole = apportioned(parts, objective, decimals)
    total = sum(whole.values())
    shown = next(k for k in range(decimals + 1) if not any(n % 10 ** (decimals - k) for n in whole.values()))
    rounded = {name: plain(amount / 10**decimals) for name, amount in whole.items() if amount}
    return Costs(heading, rounded, plain(total / 10**decimals), shown)

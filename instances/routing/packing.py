"""Quick answers to how many vehicles a set of demands needs, wherever the customers are."""

import math

import numpy as np

from ...support.numbers import Floats

_MOST_PARTS = 20
_NOISE = 1e-6  # more than a running sum of shares can be off


def bins_needed(sizes: Floats, limit: float) -> int:
    """No packing takes fewer bins. Each bound counts a size as a share of a bin, so that no bin holds more than 1."""
    shares = np.sort(sizes[sizes > 0]) / limit * (1 - 1e-14)
    if not len(shares):
        return 0
    # A bin holds at most `parts` whole multiples of a little over 1 / (parts + 1).
    by_parts = [np.floor(shares * (parts + 1)).sum() / parts for parts in range(1, _MOST_PARTS + 1)]
    # Leave out all below a threshold; what cannot share a bin with the threshold then takes a whole one.
    thresholds = shares[shares <= 0.5]
    running = np.concatenate([[0], np.cumsum(shares)])
    first, last = np.searchsorted(shares, thresholds), np.searchsorted(shares, 1 - thresholds, side="right")
    by_threshold = len(shares) - last + running[last] - running[first]
    return max(math.ceil(math.fsum(shares)), math.ceil(max(*by_parts, by_threshold.max(initial=0)) - _NOISE))


def bins_that_suffice(sizes: Floats, limit: float) -> int:
    """The bins that first-fit decreasing takes. No size may be above the limit."""
    loads, used = np.zeros(len(sizes) + 1), 0
    for size in np.sort(sizes)[::-1].tolist():
        first_fit = int(np.argmax(loads[: used + 1] + size <= max(limit, size)))
        loads[first_fit] += size
        used = max(used, first_fit + 1)
    return used

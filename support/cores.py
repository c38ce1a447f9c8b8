"""How many processor cores this process may use."""

import os

from .sizes import THREADS


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, THREADS.most)

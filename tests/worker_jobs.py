"""Jobs for the worker process, which imports them from here."""

import os
import time


def process_id(_):
    return os.getpid()


def load_until(channel, gate):
    while not gate.exists():
        time.sleep(0.01)
    channel.bound(1, "an earlier run")

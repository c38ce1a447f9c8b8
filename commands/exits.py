"""The exit codes, and the signals that end a command."""

import atexit
import math
import os
import signal
import sys
import threading
from typing import NoReturn

from ..support.interrupts import interruption, writing

BAD_INPUT = 2
OUR_FAULT = 70
INTERRUPTED = 130
BY_STATUS = {"optimal": 0, "feasible": 0, "invalid": 1, "infeasible": 1, "unknown": 3}

TIDYING_SECONDS = 0.5

# Windows has Ctrl-Break, and other systems a terminal that hangs up.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP") if hasattr(signal, name)]


def handle_signals() -> None:
    for number in _SIGNALS:
        if not (number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # as under nohup
            signal.signal(number, _on_signal)


def _on_signal(*_: object) -> None:
    interruption.requested = True
    sys.setswitchinterval(1e-4)  # or a thread that goes on compiling would hold up each of our system calls
    if interruption.patience < math.inf:
        # On a thread of its own, since this one may have been stopped in the middle of a file.
        ending = threading.Timer(interruption.patience, _end_now)
        ending.start()
        if not interruption.patience:
            ending.join(TIDYING_SECONDS)


def leave(code: int) -> NoReturn:
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # Python would drop any other handler before it has shut down
    if interruption.requested or code == INTERRUPTED:
        _end_now()
    sys.exit(code)


def _end_now() -> NoReturn:
    """An orderly exit would wait for every thread, and one may be compiling or reading."""
    writing.acquire()
    threading.Timer(TIDYING_SECONDS, os._exit, [INTERRUPTED]).start()
    try:
        atexit._run_exitfuncs()  # they end our workers, and remove the temporary files of libraries
        sys.stdout.flush()
    finally:
        os._exit(INTERRUPTED)

"""The exit codes, and the signals that end a command."""

import signal

BAD_INPUT = 2
OUR_FAULT = 70
INTERRUPTED = 130
BY_STATUS = {"optimal": 0, "feasible": 0, "invalid": 1, "infeasible": 1, "unknown": 3}

_INTERRUPTS = (signal.SIGINT, signal.SIGTERM)


def interrupt_once() -> None:
    """The first Ctrl-C or SIGTERM ends the search. An impatient second one must not lose its plan."""

    def interrupt(*_: object) -> None:
        ignore_interrupts()
        raise KeyboardInterrupt

    for number in _INTERRUPTS:
        signal.signal(number, interrupt)


def ignore_interrupts() -> None:
    for number in _INTERRUPTS:
        signal.signal(number, lambda *_: None)  # not SIG_IGN, which a new worker would inherit

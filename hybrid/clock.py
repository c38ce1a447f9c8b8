"""The clock of a run. It stands still while numba compiles, because that happens once and is not the run's work."""

import threading
import time

from ..support.errors import logger


class Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._origin = time.perf_counter()
        self._pauses = 0
        self._paused_at = 0.0
        self.compilations = 0  # begun so far, in any of the run's processes

    @property
    def seconds(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._origin

    @property
    def running(self) -> bool:
        return not self._pauses

    def give_back(self, seconds: float) -> None:
        with self._lock:
            self._origin += seconds

    def note_compiling(self, starts: bool) -> None:
        with self._lock:
            is_first = starts and not self.compilations
            self.compilations += starts
            now = time.perf_counter()
            if starts and not self._pauses:
                self._paused_at = now
            elif not starts and self._pauses == 1:
                self._origin += now - self._paused_at
            self._pauses = max(0, self._pauses + (1 if starts else -1))
        if is_first:
            _say_compiling()


def _say_compiling() -> None:
    from ..support.kernels import can_cache

    if not can_cache():
        logger.warning("Every run must compile, since no folder can keep the code. Set NUMBA_CACHE_DIR to one.")
    else:
        logger.info("Compiling for this kind of problem. This happens once, and is outside the time limit.")

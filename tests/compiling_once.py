"""Keeps pytest-xdist's workers from compiling a kernel at once: the later one waits, and loads it from the cache."""

import hashlib
from pathlib import Path

from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from routeproof.support.compiling import announce

try:
    import fcntl
except ImportError:  # on Windows both compile
    fcntl = None


def take_turns(folder: Path):
    compile_or_load = Dispatcher.compile

    def in_turn(kernel, signature):
        name = f"{kernel.py_func.__module__}.{kernel.py_func.__qualname__}{signature}"
        # numba's lock comes first, or two threads could each hold what the other waits for.
        with global_compiler_lock, (folder / f"{hashlib.sha256(name.encode()).hexdigest()}.lock").open("wb") as turn:
            try:
                fcntl.lockf(turn, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                announce(True)  # a run's clock stands still, as it would for the compilation
                try:
                    fcntl.lockf(turn, fcntl.LOCK_EX)
                finally:
                    announce(False)
            return compile_or_load(kernel, signature)

    if fcntl:
        Dispatcher.compile = in_turn

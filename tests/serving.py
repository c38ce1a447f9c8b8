"""One server for all tests, on a thread of this process so that its parts can be patched. Its workers are real."""

import atexit
import tempfile
import threading
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import httpx

from routeproof.server.listening import Server
from routeproof.server.settings import Settings

PATIENCE = 600  # seconds; a first solve may have to compile


@contextmanager
def serving(**settings):
    """The `Service`, and a client for it."""
    started = threading.Event()
    server = Server(Settings(**{"workers": 1, "threads": 1, "warms_up": False} | settings), lambda _: started.set())
    (thread := threading.Thread(target=server.run, daemon=True)).start()
    assert started.wait(PATIENCE)
    try:
        with client_of(server.address) as client:
            yield server.service, client
    finally:
        server.should_exit = True
        thread.join()


@cache
def shared_server():
    folder = tempfile.TemporaryDirectory()
    server = serving(plans=Path(folder.name) / "plans")
    atexit.register(lambda: (server, folder.cleanup()))
    return server.__enter__()


def client_of(address):
    return httpx.Client(base_url=address, timeout=PATIENCE, trust_env=False)


def until(look, patience=PATIENCE):
    """What it gives once that is true."""
    deadline = time.monotonic() + patience
    while not (seen := look()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return seen

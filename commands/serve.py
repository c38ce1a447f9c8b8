"""`serve`"""

import os
import threading
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from ..support.errors import InputError, logger


def serve(
    *,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 picks a free one.")] = 3000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but this machine's own needs a token.")
    ] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the page.")] = False,
    roads: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The streets for requests with coordinates and no matrix.")
    ] = None,
    plans: Annotated[Path, typer.Option(metavar="DIR", help="Where plans are kept.")] = Path("routeproof-plans"),
    token: Annotated[
        str | None,
        typer.Option(metavar="SECRET", envvar="ROUTEPROOF_TOKEN", help="What every request must then bring."),
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A name by which clients call this server. Repeatable.")
    ] = None,
    workers: Annotated[int, typer.Option(metavar="N", min=1, max=64, help="Solves at a time.")] = 2,
    threads: Annotated[int | None, typer.Option(metavar="T", help="Cores for all solves. [default: all]")] = None,
    no_warm_up: Annotated[
        bool, typer.Option("--no-warm-up", help="Load the solvers when the first request comes.")
    ] = False,
) -> None:
    """Serve the planner's page, and answer requests in our JSON and in VROOM's."""
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError("`serve` needs Starlette and uvicorn. Install them with `pip install 'routeproof[serve]'`.")
    import webbrowser

    from ..hybrid.limits import Limits
    from ..server.listening import Server
    from ..server.settings import Settings

    if roads is not None and not os.path.isfile(roads):
        raise InputError(f"--roads {roads}: is no file. Check the path.")
    if os.path.lexists(plans) and not os.path.isdir(plans):
        raise InputError(f"--plans {plans}: is no folder. Name one, or one that may be made.")
    settings = Settings(
        plans=plans,
        host=host,
        port=port,
        token=token,
        allowed_hosts=tuple(allow_host or ()),
        roads=roads and roads.absolute(),
        workers=workers,
        threads=Limits.of(None, None, 0, threads).threads,
        warms_up=not no_warm_up,
    )

    def announce(address: str) -> None:
        print(f"Listening on {address}", flush=True)
        logger.info(f"Plans are kept in {plans.absolute()}. Ctrl-C ends the server.")
        if not no_browser:  # on a thread, since a browser in the terminal would not return
            page = f"{address}/?token={token}" if token else address
            threading.Thread(target=webbrowser.open, args=[page], daemon=True).start()

    Server(settings, announce).run()

"""The program: its commands, its messages on standard error, and its exit codes."""

import gc
import logging
import os
import sys
from typing import Annotated

import typer

from .. import __version__
from ..support.errors import InputError, logger
from . import audit, bench, compare, convert, generate, parameters, repair, serve, simulate, solve, study, verify
from .exits import BAD_INPUT, OUR_FAULT, leave
from .streams import guard_streams, require_printed

OUT_OF_MEMORY = "this needs more memory than there is. Use fewer --threads, a smaller instance, or a larger machine."

app = typer.Typer(
    help="Vehicle routing with checked plans and proven bounds.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve.solve,
    verify.verify,
    audit.audit,
    repair.repair,
    simulate.simulate,
    compare.compare,
    serve.serve,
    bench.bench,
    study.study,
    generate.generate,
    convert.convert,
    parameters.parameters,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"routeproof {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass


class _ToStandardError(logging.Handler):
    """Looks `sys.stderr` up each time, because the progress line redirects it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"{'warning: ' if record.levelno >= logging.WARNING else ''}{record.getMessage()}", file=sys.stderr)


def run() -> None:
    _prepare_process()
    try:
        code = _command()
        require_printed()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        code = BAD_INPUT
    except MemoryError:
        print(f"error: {OUT_OF_MEMORY}", file=sys.stderr)
        code = BAD_INPUT
    except Exception as error:
        if os.environ.get("ROUTEPROOF_TRACEBACK"):
            raise
        print(f"A fault of ours: {error!r}. Please report it; ROUTEPROOF_TRACEBACK=1 shows where.", file=sys.stderr)
        code = OUR_FAULT
    gc.freeze()  # spares a last collection of numba's many objects
    leave(code)


def _command() -> int:
    try:
        app()
    except SystemExit as request:
        return request.code if isinstance(request.code, int) else 0
    return 0


def _prepare_process() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on cores that are not ours
    gc.set_threshold(50_000)  # by default it would search a large instance for garbage again and again
    guard_streams()
    logger.addHandler(_ToStandardError())
    logger.setLevel(logging.INFO)
    logger.propagate = False

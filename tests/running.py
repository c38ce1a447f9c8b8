"""Runs the real command: in this process, which has its libraries and kernels loaded, or in one of its own."""

import gc
import io
import json
import logging
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from routeproof.commands import app

from samples import ROOT

CLI = [sys.executable, str(ROOT / "cli.py")]


def cli(*arguments, cwd=".", **options):
    """Any further option, such as `env` or `input`, is one of `subprocess.run`, and takes a process."""
    if options:
        return cli_process(*arguments, cwd=cwd, **options)
    logger, words = logging.getLogger("routeproof"), ["routeproof", *map(str, arguments)]
    level = logger.level
    with (
        chdir(cwd),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        patch.object(sys, "argv", words),
        patch.multiple(logger, handlers=[], propagate=False),
        patch.object(gc, "freeze"),  # these two prepare the process for its end
        patch.object(app, "leave", sys.exit),
        pytest.raises(SystemExit) as ended,
    ):
        app.run()
    logger.setLevel(level)
    return subprocess.CompletedProcess(words, ended.value.code, out.getvalue(), err.getvalue())


def cli_process(*arguments, **options):
    return subprocess.run([*CLI, *map(str, arguments)], capture_output=True, encoding="utf-8", check=False, **options)


def cli_json(*arguments, code=0):
    done = cli(*arguments, "--json")
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout)

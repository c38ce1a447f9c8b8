"""Runs the real command in a process of its own."""

import json
import subprocess
import sys

from samples import ROOT

CLI = [sys.executable, str(ROOT / "cli.py")]


def cli(*arguments, **options):
    return subprocess.run([*CLI, *map(str, arguments)], capture_output=True, encoding="utf-8", check=False, **options)


def cli_json(*arguments, code=0):
    done = cli(*arguments, "--json")
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout)

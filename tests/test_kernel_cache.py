import json
import shutil
import subprocess
import sys

import numba
import pytest

from routeproof.support.compiling import observing, turn_to_compile

from samples import ROOT

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

INNER = """
from typing import NamedTuple
import numpy as np
from numba.extending import overload, overload_method
from numba import types
from ..support.kernels import inlined
LIMIT, BY_NAME, TABLE = {0}, {0}, np.array([0, {0}])
Pair = NamedTuple("Pair", [("ab"[{0} - 1], int), ("ba"[{0} - 1], int)])
@inlined
def callee(): return {0}
@inlined
def steady():
    "Edition {0}."
    return 7
def stub(): ...
@overload(stub)
def _(): return lambda: {0}
@overload_method(types.Integer, "method")
def _(number): return lambda number: {0}
"""
OUTER = """
from importlib import import_module
from .support.kernels import inlined, kernel
from .instances.inner import LIMIT, TABLE, Pair, callee, steady, stub
module = import_module(".instances.inner", __package__)
def closure(functions):
    first = functions[0]
    return kernel(lambda pair: first())
KERNELS = dict(
    constant=kernel(lambda pair: LIMIT), array=kernel(lambda pair: TABLE[1]), callee=kernel(lambda pair: callee()),
    attribute=kernel(lambda pair: module.BY_NAME), overload=kernel(lambda pair: stub()),
    method=kernel(lambda pair: pair[0].method()), fields=kernel(lambda pair: pair.a), closure=closure((callee,)),
)
unrelated = closure((steady,))
"""
PROGRAM = """
import json
{}
from copied.support.compiling import observing
from copied.outer import KERNELS, Pair, unrelated
def run(kernel):
    events = []
    with observing(events.append):
        return int(kernel(Pair(1, 2) if kernel is not unrelated else 0)), bool(events)
print(json.dumps([{{name: run(kernel) for name, kernel in KERNELS.items()}}, run(unrelated)]))
"""


def run(folder, answer, first="", edited=None):
    package = folder / "copied"
    shutil.copytree(ROOT / "support", package / "support", dirs_exist_ok=True)
    if edited:
        with (package / "support" / edited).open("a") as file:
            file.write("EDITED = True\n")
    (package / "instances").mkdir(exist_ok=True)
    (package / "instances" / "inner.py").write_text("\n" * answer + INNER.format(answer))
    (package / "outer.py").write_text("\n" * answer + OUTER)
    return json.loads(subprocess.check_output([sys.executable, "-B", "-c", PROGRAM.format(first)], cwd=folder))


def test_a_kernel_is_compiled_again_only_when_something_that_it_reaches_changes(tmp_path):
    for answer, compiles, is_first in [(1, True, True), (1, False, False), (2, True, False)]:
        kernels, unrelated = run(tmp_path, answer)
        assert kernels == {name: [answer, compiles] for name in kernels}
        assert unrelated == [7, is_first]
    for compiler in ("numba_internals/lowering.py", "aggregates.py"):
        assert run(tmp_path, 2, edited=compiler)[1] == [7, True]


def test_kernels_still_run_if_numba_moves_its_private_parts(tmp_path):
    kernels, _ = run(tmp_path, 1, "import numba.core.caching as caching; del caching.CompileResultCacheImpl")
    assert kernels == {name: [1, True] for name in kernels}


@pytest.fixture
def other(tmp_path):
    """A process that has the turn for `kernel.nbc`. On a line of input, it writes that file and dies."""
    if sys.platform == "win32":
        pytest.skip("on Windows both compile")
    program = (
        "import os, runpy, sys, pathlib; turn = runpy.run_path(sys.argv[1])['turn_to_compile']\n"
        "with turn(pathlib.Path(sys.argv[2])): print(flush=True); input(); open(sys.argv[2], 'w'); os._exit(1)"
    )
    command = [sys.executable, "-c", program, ROOT / "support" / "compiling.py", tmp_path / "kernel.nbc"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        process.stdout.readline()
        yield process
        process.kill()


def test_a_process_waits_for_the_turn_of_another_even_one_that_dies(other, tmp_path):
    file, events = tmp_path / "kernel.nbc", []

    def let_it_go_on(starts):
        events.append(starts)
        if starts:
            other.stdin.write(b"\n")

    with observing(let_it_go_on), turn_to_compile(file):
        assert file.exists()
    assert events == [True, False]
    assert list(tmp_path.iterdir()) == [file]


def test_a_process_does_not_wait_for_ever_for_one_that_stands_still(other, tmp_path, monkeypatch):
    monkeypatch.setattr("routeproof.support.compiling._PATIENCE", 0.05)
    with turn_to_compile(tmp_path / "kernel.nbc"):
        assert other.poll() is None
    assert not list(tmp_path.iterdir())

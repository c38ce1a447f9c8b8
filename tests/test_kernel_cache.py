import shutil
import subprocess
import sys

import numba
import pytest

from samples import ROOT

PROGRAM = """
from copied.support.compiling import observing
from copied.outer import outer
events = []
with observing(events.append):
    print(outer(), bool(events))
"""


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_a_kernel_is_compiled_once_and_again_when_a_callee_in_another_file_changes(tmp_path):
    package = tmp_path / "copied"
    shutil.copytree(ROOT / "support", package / "support")
    header = "from .support.kernels import inlined, kernel\n"
    (package / "outer.py").write_text(f"{header}from .inner import inner\n@kernel\ndef outer(): return inner()")

    def run(answer):
        (package / "inner.py").write_text(f"{header}@inlined\ndef inner(): return {answer}")
        return subprocess.check_output([sys.executable, "-B", "-c", PROGRAM], cwd=tmp_path, text=True).strip()

    assert [run(1), run(1), run(2)] == ["1 True", "1 False", "2 True"]

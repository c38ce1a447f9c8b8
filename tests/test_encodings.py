"""Text is the same however it was saved."""

import subprocess
import sys

import pytest

from routeproof.support.files import read_text

from samples import ROOT

TEXTS = ["1 2\n", "id\nÑ", "id\nJosé", "Año;Niño\n¿sí?;€ 5°\n", "Nombre;Tipo\nÁÉÍ;ÓÚÑ\n", "a\n“b”\u2013c", "ñ,x\n1,2"]
LATE_ACCENT = "a,1,2,3\n" * 40_000 + "Peña"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_short_and_long_files_give_their_text(tmp_path, encoding):
    for text in (*TEXTS, LATE_ACCENT, "a" * 200 + "é"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        assert read_text(tmp_path / "file") == text


def test_a_plain_file_does_not_load_the_detector():
    script = (
        "import runpy, sys, pathlib; runpy.run_path('cli.py')['register_package']()\n"
        "from routeproof.support.files import read_text\n"
        "assert 'ñ' in read_text(pathlib.Path('tests/test_encodings.py')) and 'chardet' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)

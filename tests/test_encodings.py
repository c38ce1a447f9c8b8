"""Text is the same however it was saved."""

import pytest

from routeproof.support.files import read_text

TEXTS = ["1 2\n", "id\nÑ", "id\nJosé", "Año;Niño\n¿sí?;€ 5°\n", "Nombre;Tipo\nÁÉÍ;ÓÚÑ\n", "a\n“b”\u2013c", "ñ,x\n1,2"]
LATE_ACCENT = "a,1,2,3\n" * 40_000 + "Peña"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_short_and_long_files_give_their_text(tmp_path, encoding):
    for text in (*TEXTS, LATE_ACCENT, "a" * 200 + "é", "a", "id,x,y,demand\na\x07b,1,2,3"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        assert read_text(tmp_path / "file") == text

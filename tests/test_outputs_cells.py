import csv
import datetime
import io

import pytest
from openpyxl import load_workbook

from routeproof.reports.templating import render
from routeproof.support.cells import csv_text, excel_csv_bytes, workbook_bytes

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "  =1+1"]


@pytest.mark.parametrize("text", FORMULAS)
def test_a_formula_stays_text_in_csv(text):
    assert next(csv.reader(io.StringIO(csv_text([[text, -1.5, "-7"]])))) == [f"'{text}", "-1.5", "-7"]


def test_no_formula_appears_where_excel_splits_at_semicolons():
    assert csv_text([["a;=1+1", "b; c"]]) == "a;'=1+1,b; c\n"


def test_excel_is_told_the_encoding_and_a_row_stays_one_line():
    content = excel_csv_bytes([["Peñón", "a\nb", datetime.time(8, 5), None]])
    assert content == b"\xef\xbb\xbf" + "Peñón,a\\nb,08:05,\r\n".encode()


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers():
    row = [*FORMULAS, "#N/A", "007", "a\x07\ud800", float("inf"), 2.5, datetime.time(8, 5)]
    cells = load_workbook(io.BytesIO(workbook_bytes({"plan": [["heading"], row]})))["plan"][2]
    assert [cell.value for cell in cells] == [*row[:7], "a\\x07\\ud800", "inf", *row[-2:]]
    assert "".join(cell.data_type for cell in cells) == "s" * 9 + "nd"


def test_sheet_titles_are_legal_and_distinct():
    book = load_workbook(io.BytesIO(workbook_bytes({"a/b": [], "A:B": [], "x" * 40: [], "x" * 41: [], "?": []})))
    assert book.sheetnames == ["a b", "A B 2", "x" * 31, "x" * 29 + " 2", "sheet"]


def test_a_template_escapes_what_it_prints(tmp_path):
    (tmp_path / "page.html").write_text("<p>{{ name }}</p>")
    assert render(tmp_path / "page.html", name="<script>\x00") == "<p>&lt;script&gt;\\x00</p>"

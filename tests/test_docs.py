import json
import re
import shutil

import pytest

import routeproof

from samples import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S)


@pytest.mark.compiled
def test_the_python_examples_run(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "instances" / "examples", tmp_path / "instances" / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    assert names["report"].better.objective < names["mended"].objective


def test_the_json_example_is_an_instance():
    assert routeproof.check(json.loads(blocks("formats.md", "json")[0]), [[1]]).objective == 112


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target in re.findall(r"\]\(([^):#]+\.\w+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    assert all(f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8") for page in PAGES[1:])

import json
import re
import shutil

import pytest
import vrp_exhaustive

import routeproof
from routeproof.hybrid.table import solver_class
from routeproof.instances.catalogue import instance_class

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


def test_the_example_of_a_real_fleet_has_the_best_plan_at_the_stated_cost():
    data, plan = map(json.loads, blocks("vrp.md", "json")[:2])
    result = routeproof.verify(data, plan, time_limit=0)
    assert (result.status, result.objective, vrp_exhaustive.optimum(data)) == ("feasible", 386, 386)
    assert result.metrics["costs"] == {"fixed": 50, "distance": 154, "time": 122, "overtime": 0, "prizes": 60}


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target in re.findall(r"\]\(([^):#]+\.\w+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    assert all(f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8") for page in PAGES[1:])


@pytest.mark.parametrize(
    ("problem", "equations"), [("lrp", {1, 2, 3, 4, 7, 8, 9, 10, 11}), ("lrp2e", set(range(2, 24)))]
)
def test_the_sources_equations_lead_to_families_of_the_model(problem, equations):
    page = (ROOT / "docs" / f"{problem}.md").read_text(encoding="utf-8")
    table = "".join(re.findall(r"^\| \(\d.*", page, re.M))
    instance = instance_class(problem).generate(customers=12, preset="fuzzy" if problem == "lrp" else "single-trip")
    model = solver_class(problem)(instance).model().model
    families = {component.local_name for component in model.component_objects()}
    assert set(re.findall(r"(?<!v\()`(\w+)`", table)) <= families
    assert set(map(int, re.findall(r"\((\d+)\)", table))) == equations

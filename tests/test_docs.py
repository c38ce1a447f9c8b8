"""Every command and example of the README and of docs/ is run, and what a page shows is what is printed."""

import json
import re
import subprocess
import sys

import pytest
import typer.main
import vrp_exhaustive

import routeproof
from routeproof.commands.app import app
from routeproof.hybrid.table import solver_class
from routeproof.instances.catalogue import instance_class

from manual import (
    INLINE_COMMAND,
    PAGES,
    RUN_ELSEWHERE,
    Reader,
    assert_printed,
    blocks,
    script_commands,
    spans_in,
    tokens,
)
from samples import BENCHMARKS, ROOT, needs_benchmarks

PARSE_ONLY = """
import argparse, json, runpy, sys
parse = argparse.ArgumentParser.parse_args
class Parsed(Exception): ...
def parse_and_stop(parser):
    raise Parsed(parse(parser))
argparse.ArgumentParser.parse_args = parse_and_stop
sys.path.insert(0, "benchmarks")
for sys.argv in json.load(sys.stdin):
    parses = "parse_args" in open(sys.argv[0], encoding="utf-8").read()
    assert parses or len(sys.argv) == 1, sys.argv
    try:
        runpy.run_path(sys.argv[0], run_name="__main__" if parses else None)
    except Parsed:
        pass
"""


@pytest.mark.compiled
@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run_and_print_what_is_shown(page, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Reader(page).follow()


@pytest.mark.parametrize(
    ("markdown", "named"),
    [
        ("```ruby\nputs 1\n```", "No test runs"),
        ('```python title="unused.py"\nraise\n```', "No command reads"),
        ("    routeproof solve", "No test runs"),
        ("- item\n\n  ~~~sh\n  make all\n  ~~~", "No test runs"),
        ("Run `routeproof parameters --no-such-flag`.", "No such option"),
        ("```sh\nrouteproof solve absent.json\n```", "absent.json"),
        ("```sh\nrouteproof --version\n```\n```text\nrouteproof 0.0\n```", "is not in"),
        ("```python\nprint(1)\nprint(2)\n```\n```text\n2\n1\n```", "is not in"),
        ("`pip install '.[no-such-extra]'`", "extra"),
    ],
)
def test_a_new_example_cannot_escape(markdown, named, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (page := tmp_path / "new.md").write_text(markdown, encoding="utf-8")
    monkeypatch.setitem(PAGES, str(page), page)
    with pytest.raises(AssertionError, match=named):
        Reader(str(page)).follow()


def test_only_a_peers_own_example_is_passed_over_without_it(monkeypatch):
    monkeypatch.setattr("manual.find_spec", lambda _: None)
    reader = Reader("other-solvers.md")
    assert reader._python("import vroom\nraise SystemExit") is None
    assert reader._python("print(1)") == "1\n"
    assert not [code for code in blocks("other-solvers.md", "python") if "routeproof." in code and "import " in code]


def test_a_route_may_be_shown_in_either_direction_but_in_no_other_order():
    printed = "    2   9  14  d > a > b > c > d"
    assert_printed("    1   9  14  d > c > b > a > d", printed)
    for wrong in ("    2   9  14  d > b > a > c > d", "    2   9  15  d > a > b > c > d"):
        with pytest.raises(AssertionError):
            assert_printed(wrong, printed)


def test_the_benchmark_scripts_take_the_arguments_that_are_shown():
    commands = [words for page in PAGES for words in script_commands(page)]
    assert any(words[0] == "benchmarks/proofs.py" and "--time-limit" in words for words in commands)
    parsing = [sys.executable, "-c", PARSE_ONLY]
    done = subprocess.run(parsing, input=json.dumps(commands), cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_what_is_left_to_another_test_has_one():
    for (page, words), test in RUN_ELSEWHERE.items():
        file, name = test.split("::")
        assert words in PAGES[page].read_text(encoding="utf-8")
        assert f"def {name}" in (ROOT / "tests" / file).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_the_flags_and_parameters_in_the_text_exist(page):
    """A span that starts with a command has that command's flags. Any other may have those of a script too."""
    commands = typer.main.get_command(app).commands
    flags_of = {
        name: {"--help", *(flag for each in command.params for flag in each.opts + each.secondary_opts)}
        for name, command in commands.items()
    }
    scripts = (path for folder in ("benchmarks", ".ci") for path in (ROOT / folder).iterdir() if path.is_file())
    of_scripts = re.findall(r'"(--[\w-]+)"', "".join(path.read_text(encoding="utf-8") for path in scripts))
    any_flag = {*of_scripts, *(flag for flags in flags_of.values() for flag in flags)}
    promised = (ROOT / "tests" / "stored" / "surface.txt").read_text(encoding="utf-8")
    for span in (span for token in tokens(page) for span in spans_in(token)):
        if not INLINE_COMMAND.fullmatch(span):
            assert set(re.findall(r"(?<![\w-])--[a-z][\w-]*", span)) <= flags_of.get(span.split()[0], any_flag), span
            for name in set(re.findall(r"--set ([a-z_]+)=", span)) - {"name"}:
                assert f"--set {name}\n" in promised, span


@needs_benchmarks
def test_the_fuzzy_demands_are_the_sources():
    data = json.loads((BENCHMARKS.parent / "cases" / "published" / "ruiz.json").read_text(encoding="utf-8"))
    shown = re.findall(r"\((.*?)\)", blocks("sources.md", "text")[0])
    assert [json.loads(f"[{each}]") for each in shown] == [customer["demand"] for customer in data["customers"]]


def test_the_json_example_is_an_instance():
    assert routeproof.check(json.loads(blocks("formats.md", "json")[0]), [[1]]).objective == 112


def test_the_example_of_a_real_fleet_has_the_best_plan_at_the_stated_cost():
    data, plan = map(json.loads, blocks("vrp.md", "json")[:2])
    result = routeproof.verify(data, plan, time_limit=0)
    assert (result.status, result.objective, vrp_exhaustive.optimum(data)) == ("feasible", 386, 386)
    assert result.metrics["costs"] == {"fixed": 50, "distance": 154, "time": 122, "overtime": 0, "prizes": 60}


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES.values():
        for target in re.findall(r"\]\(([^):#]+\.\w+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    readme = PAGES["README.md"].read_text(encoding="utf-8").partition("## Manual")[2]
    assert [page for page in PAGES if f"(docs/{page})" not in readme] == ["README.md"]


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

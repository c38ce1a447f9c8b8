"""The rules of the package's layout."""

import ast
import math
import tomllib
from functools import cache
from graphlib import TopologicalSorter

import pytest

import routeproof

from samples import ROOT

# A folder may import those of a lower rank.
RANKS = {
    "support": 0,
    "instances": 1,
    "audit": 1.5,
    "heuristics": 2,
    "models": 2,
    "hybrid": 3,
    "reports": 4,
    "experiments": 5,
    "server": 6,
    "commands": 7,
}
SOURCES = [path.relative_to(ROOT) for layer in RANKS for path in sorted((ROOT / layer).rglob("*.py"))]


@cache
def import_statements(source):
    """Those inside functions too."""
    nodes = ast.walk(ast.parse((ROOT / source).read_text(encoding="utf-8")))
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


def imports_of(source):
    """The number of leading dots, and the first name after them."""
    for node in import_statements(source):
        for alias in node.names:
            yield getattr(node, "level", 0), (getattr(node, "module", None) or alias.name).split(".")[0]


@pytest.mark.parametrize("layer", RANKS)
def test_imports_run_downwards_only(layer):
    for source in (source for source in SOURCES if source.parts[0] == layer):
        for dots, target in imports_of(source):
            assert target != "routeproof", f"{source} must import relatively"
            if dots == len(source.parts) and target not in (layer, "__version__"):
                assert RANKS.get(target, math.inf) < RANKS[layer], f"{source} imports {target}"


def files_imported_by(source):
    for node in import_statements(source):
        if isinstance(node, ast.ImportFrom) and node.level:
            place = source.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                candidates = (place / f"{alias.name}.py", place.parent / f"{place.name}.py", place / "__init__.py")
                yield next(path for path in candidates if (ROOT / path).is_file())


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions and under TYPE_CHECKING count too. A CycleError lists the circle."""
    graph = {source: set(files_imported_by(source)) for source in SOURCES}
    assert set(TopologicalSorter(graph).static_order()) >= set(SOURCES)


def test_searches_reach_the_rules_only_through_the_route_module():
    importers = {source for source in SOURCES for dots, name in imports_of(source) if dots and name == "rules"}
    searches = {source.as_posix() for source in importers if source.parts[0] == "heuristics"}
    assert searches == {"heuristics/routing/route.py"}
    assert not [
        source
        for source in SOURCES
        if "..routing.rules" in (ROOT / source).read_text(encoding="utf-8") and source.parts[0] == "heuristics"
    ]


def test_every_folder_is_packaged():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = {".".join(["routeproof", *source.parent.parts]) for source in SOURCES}
    assert set(settings["tool"]["setuptools"]["packages"]) == folders | {"routeproof"}
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(RANKS)


def test_every_public_name_exists():
    assert all(callable(getattr(routeproof, name)) for name in routeproof.__all__)
    assert not hasattr(routeproof, "no_such_name")

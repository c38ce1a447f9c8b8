"""The rules of the package's layout."""

import ast
import tomllib

import pytest

import routeproof

from samples import ROOT

# A folder may import those of a lower rank.
RANKS = {
    "support": 0,
    "instances": 1,
    "heuristics": 2,
    "models": 2,
    "hybrid": 3,
    "reports": 4,
    "experiments": 5,
    "commands": 6,
}
SOURCES = [path.relative_to(ROOT) for layer in RANKS for path in sorted((ROOT / layer).rglob("*.py"))]


@pytest.mark.parametrize("layer", RANKS)
def test_imports_run_downwards_only(layer):
    for source in (source for source in SOURCES if source.parts[0] == layer):
        for node in ast.walk(ast.parse((ROOT / source).read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module:
                assert not node.module.startswith("routeproof"), f"{source} must import relatively"
                if node.level == len(source.parts) and (target := node.module.split(".")[0]) != layer:
                    assert RANKS[target] < RANKS[layer], f"{source} imports {target}"


def test_every_folder_is_packaged():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = {".".join(["routeproof", *source.parent.parts]) for source in SOURCES}
    assert set(settings["tool"]["setuptools"]["packages"]) == folders | {"routeproof"}
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(RANKS)


def test_every_public_name_exists():
    assert all(callable(getattr(routeproof, name)) for name in routeproof.__all__)
    assert not hasattr(routeproof, "no_such_name")

"""Hooks for MkDocs: the README becomes the first page, and api.md gets the docstrings of the public names."""

import ast
import re
import runpy
import shutil
import tempfile
from pathlib import Path

from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PUBLIC = runpy.run_path(str(ROOT / "__init__.py"))["_MODULE_OF"]
_sources = tempfile.TemporaryDirectory()


@event_priority(100)  # before mkdocstrings reads its paths
def on_config(config):
    """mkdocstrings takes a package's name from its folder, so it reads a copy of the sources under that name."""
    package = Path(_sources.name, "routeproof")
    for marker in ROOT.glob("*/__init__.py"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(marker.parent, package / marker.parent.name, ignore=ignored, dirs_exist_ok=True)
    shutil.copy(ROOT / "__init__.py", package)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_sources.name]


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=re.sub(r'(?<=[("])docs/', "", readme)))


def on_page_markdown(markdown, page, **_):
    # In a table's code, GitHub needs a backslash before a bar, and MkDocs would show it.
    markdown = re.sub(r"`[^`\n]*`", lambda code: code[0].replace("\\|", "|"), markdown)
    if page.file.src_uri != "api.md":
        return markdown
    linked = re.sub(rf"`({'|'.join(PUBLIC)})`", r"[`\1`][routeproof.\1]", markdown)
    return "\n".join([linked, *map(_reference, sorted(PUBLIC, key=lambda name: markdown.rindex(f"`{name}`")))])


def _reference(name):
    """A class shows the methods and properties that are promised. Its fields stand in its own docstring."""
    promised = (ROOT / "tests" / "stored" / "surface.txt").read_text(encoding="utf-8").splitlines()
    module = ast.parse(ROOT.joinpath(*PUBLIC[name].split(".")).with_suffix(".py").read_text(encoding="utf-8"))
    [definition] = (each for each in module.body if getattr(each, "name", None) == name)
    defined = (each.name for each in definition.body if isinstance(each, ast.FunctionDef))
    members = [each for each in defined if f"{name}.{each}" in promised]
    return f"::: routeproof.{name}\n    options:\n      members: [{', '.join(members)}]\n"

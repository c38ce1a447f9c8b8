"""`--extend FILE.py:FUNCTION`: runs the user's function on the model."""

import runpy
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...instances.instance import Instance
from ...support.errors import InputError, located, unknown_name

if TYPE_CHECKING:
    from .model import Model


def extended_model(instance: Instance[Any], extension: str | None) -> "Model | None":
    """None without an extension, and Pyomo is then not imported."""
    if extension is None:
        return None
    path, function = load_extension(extension)
    return extended_by(instance, path, extension.rpartition(":")[2], function)


def extended_by(instance: Instance[Any], path: Path, name: str, function: Callable[["Model"], object]) -> "Model":
    from .model import Model

    model = Model(instance)
    with _running(path):
        function(model)
    model.extension = f"{path.name}:{name}"  # results are passed on, and folders are private
    return model


def load_extension(extension: str) -> tuple[Path, Callable[["Model"], object]]:
    file, _, name = extension.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f"--extend takes FILE.py:FUNCTION, such as rules.py:limit_stops, not {extension!r}.")
    if not (path := Path(file)).is_file():
        raise InputError(f"{path}: there is no such file.")
    with _running(path):
        names = runpy.run_path(str(path), run_name="routeproof_extension")
    if not callable(names.get(name)):
        own = [key for key, value in names.items() if getattr(value, "__module__", "") == "routeproof_extension"]
        with located(path):
            raise unknown_name("function", name, own)
    return path, names[name]


@contextmanager
def _running(path: Path) -> Iterator[None]:
    """The file may import its neighbours. What it prints goes to stderr, so that --json stays JSON."""
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line, code = (frames[-1].lineno, frames[-1].line) if frames else (None, None)
        if isinstance(error, SyntaxError) and error.filename == str(path):
            line, code = error.lineno, error.text
        cause = error.msg if isinstance(error, SyntaxError) else error
        place, shown = f"{path}, line {line}" if line else path, f" in `{code.strip()}`" if code else ""
        raise InputError(f"{place}: {type(error).__name__}{shown}: {cause}") from None
    finally:
        sys.path.remove(folder)

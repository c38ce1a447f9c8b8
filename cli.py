"""The command line: `python cli.py ...` in a checkout, `routeproof ...` once installed."""

import importlib.util
import sys
from pathlib import Path


def register_package() -> None:
    """Make this folder importable as `routeproof`, whatever it is called and whatever is installed."""
    spec = importlib.util.spec_from_file_location("routeproof", Path(__file__).resolve().with_name("__init__.py"))
    if spec is None or spec.loader is None:
        raise ImportError("cli.py must stay in the folder that it came in.")
    package = sys.modules["routeproof"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)


def main() -> None:
    from routeproof.commands.exits import handle_signals

    handle_signals()  # before the imports that take time
    from routeproof.commands.app import run

    run()


if __name__ == "__main__":
    if not __package__:
        register_package()
    main()

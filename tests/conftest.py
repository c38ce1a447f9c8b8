"""Makes the tests run the checkout that they stand in, whatever is installed."""

import runpy
from pathlib import Path

runpy.run_path(str(Path(__file__).parents[1] / "cli.py"))["register_package"]()

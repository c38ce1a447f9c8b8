"""Makes the tests run the checkout that they stand in, whatever is installed. Sets up Hypothesis and the marker."""

import gc
import os
import runpy
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, configuration, settings
from hypothesis.internal.conjecture import providers

runpy.run_path(str(Path(__file__).parents[1] / "cli.py"))["register_package"]()

# The many processes that tests start share the package's bytecode, and keep no idle BLAS threads spinning.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# numba and Pyomo make millions of objects, which the collector would look through again and again.
gc.set_threshold(100_000, 20, 100)
import_module("quick_records").install()  # not at the top, since NumPy reads the number of threads as it loads
import_module("quick_plots").install()

UNCOMPILED = os.environ.get("NUMBA_DISABLE_JIT") == "1"
# The searches that no argument limits. Each takes milliseconds when compiled, and would take many seconds.
UNCOMPILED_EFFORT = {
    "heuristics.routing.reassign.LEAST_ITERATIONS": 300,
    "heuristics.routing.reassign.ITERATIONS_PER_CUSTOMER": 5,
    "hybrid.routing.partial_plans.LEAST_ITERATIONS": 100,
    "hybrid.routing.partial_plans.ITERATIONS_PER_VISIT": 5,
    "hybrid.routing.solver.RoutingSolver.brief_iterations": 20,
    "hybrid.vrpsd.mean_plan.ITERATIONS_PER_CUSTOMER": 10,
    "hybrid.lrp2e.solver.Lrp2eSolver.brief_iterations": 20,
    "heuristics.lrp2e.designs.MOST_STEPS": 60,
}

_scratch = tempfile.TemporaryDirectory()
os.environ["ROUTEPROOF_CACHE"] = _scratch.name  # of prepared maps
configuration.set_hypothesis_home_dir(_scratch.name)
# Hypothesis would mix in the constants of whichever modules are loaded, so the examples would depend on earlier tests.
providers._get_local_constants = providers.Constants

_untimed = settings(deadline=None, database=None, suppress_health_check=list(HealthCheck))
settings.register_profile("hunt", _untimed, derandomize=False, max_examples=int(os.environ.get("EXAMPLES", 200)))
settings.register_profile("seeded", _untimed, derandomize=True, max_examples=4 if UNCOMPILED else 20)
settings.register_profile("unshrunk", settings.get_profile("seeded"), phases=[Phase.generate])  # fails at once
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Skip what is marked `compiled` where it is not; `but_first=N` keeps so many of a test's cases."""
    seen = Counter()
    for item in items if UNCOMPILED else ():
        seen[item.function] += 1
        if (marker := item.get_closest_marker("compiled")) and seen[item.function] > marker.kwargs.get("but_first", 0):
            item.add_marker(pytest.mark.skip("needs compiled kernels"))


@pytest.fixture(autouse=UNCOMPILED)
def _less_effort(monkeypatch):
    for name, iterations in UNCOMPILED_EFFORT.items():
        monkeypatch.setattr(f"routeproof.{name}", iterations)

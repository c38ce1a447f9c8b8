"""Vehicle routing with checked plans and proven bounds. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .audit.check import Audit, audit_certificate
    from .experiments.benchmark import Benchmark, bench
    from .hybrid.compare import compare
    from .hybrid.local_search import LocalSearch
    from .hybrid.open.model import Model, model
    from .hybrid.repair import repair
    from .hybrid.result import Result
    from .hybrid.run import Progress
    from .hybrid.simulate import simulate
    from .hybrid.solve import solve
    from .hybrid.verify import verify
    from .instances.instance import Instance, Verdict, Violation
    from .instances.reading import check, read
    from .reports.files import write
    from .reports.plotting import plot
    from .support.errors import InputError

__version__ = "0.2.0"
__all__ = [
    "Audit",
    "Benchmark",
    "InputError",
    "Instance",
    "LocalSearch",
    "Model",
    "Progress",
    "Result",
    "Verdict",
    "Violation",
    "audit_certificate",
    "bench",
    "check",
    "compare",
    "model",
    "plot",
    "read",
    "repair",
    "simulate",
    "solve",
    "verify",
    "write",
]

# Loaded on first use, so that `--help` does not wait for NumPy.
_MODULE_OF = {
    "Audit": ".audit.check",
    "Benchmark": ".experiments.benchmark",
    "InputError": ".support.errors",
    "Instance": ".instances.instance",
    "LocalSearch": ".hybrid.local_search",
    "Model": ".hybrid.open.model",
    "Progress": ".hybrid.run",
    "Result": ".hybrid.result",
    "Verdict": ".instances.instance",
    "Violation": ".instances.instance",
    "audit_certificate": ".audit.check",
    "bench": ".experiments.benchmark",
    "check": ".instances.reading",
    "compare": ".hybrid.compare",
    "model": ".hybrid.open.model",
    "plot": ".reports.plotting",
    "read": ".instances.reading",
    "repair": ".hybrid.repair",
    "simulate": ".hybrid.simulate",
    "solve": ".hybrid.solve",
    "verify": ".hybrid.verify",
    "write": ".reports.files",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_MODULE_OF[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

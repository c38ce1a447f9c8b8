"""The table of problems. docs/extending.md lists the other tables in which a new one needs a row."""

from importlib import import_module
from pathlib import Path
from typing import Any, cast

from ..support.errors import unknown_name
from .instance import Instance

PROBLEMS = {
    "cvrp": (".cvrp.instance", "Cvrp"),
    "relief": (".relief.instance", "Relief"),
    "lrp": (".lrp.instance", "Lrp"),
    "vrpsd": (".vrpsd.instance", "Vrpsd"),
    "lrp2e": (".lrp2e.instance", "Lrp2e"),
    "vrp": (".vrp.instance", "Vrp"),
}

EXAMPLES = Path(__file__).with_name("examples")


def instance_class(problem: object) -> type[Instance[Any]]:
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise unknown_name("problem", problem, PROBLEMS)
    module, name = PROBLEMS[problem]
    return cast(type[Instance[Any]], getattr(import_module(module, __package__), name))

"""Each rule as the exact side sees it. Nothing here imports Pyomo, since the proofs read these files too.

`constrain(model)` adds the rule to the MILP as a Block, if the instance uses it. `MODEL_HANDLES` names what it covers.
"""

from importlib import import_module
from types import ModuleType

from ....instances.routing import rules


def rule_modules() -> list[ModuleType]:
    return [import_module(f".{name}", __package__) for name in rules.RULES]

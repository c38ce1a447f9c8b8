"""Each rule as the exact side sees it. Nothing here imports Pyomo, since the proofs read these files too.

`constrain(model)` adds the rule to the MILP as a Block, if the instance uses it. `MODEL_HANDLES` names what it covers.
The rest of a file is what the proof takes from the rule: the arcs that it allows, its resource in pricing, its rows in
the master and its cuts. A new rule needs none of that, since a proof is skipped under a rule that it does not list.
"""

from importlib import import_module
from types import ModuleType

from ....instances.routing import rules


def rule_modules() -> list[ModuleType]:
    return [import_module(f".{name}", __package__) for name in rules.RULES]

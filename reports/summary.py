"""A result as a person reads it: the plan first, and what matters most last, where the terminal stops."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..hybrid.result import NOTHING_FOUND, Result
from ..instances.instance import Instance
from ..instances.options import MARGINS, as_flags
from ..support.cells import legible
from ..support.errors import listed
from ..support.numbers import counted
from .depots import depot_lines
from .echelons import echelon_lines
from .fleet import fleet_lines
from .relief import relief_lines
from .replanning import driver_lines, unserved_lines
from .restocking import restocking_lines
from .routes import route_lines
from .simulation import simulation_lines
from .text import figure, open_gap, shown_gap, table

# How each problem shows its plan.
_PLAN_LINES: dict[str, Callable[[Any, Result], list[str]]] = {
    "cvrp": route_lines,
    "relief": relief_lines,
    "lrp": depot_lines,
    "vrpsd": restocking_lines,
    "lrp2e": echelon_lines,
    "vrp": fleet_lines,
}
# What a user can try where no plan exists.
_REMEDIES = dict.fromkeys(
    ("cvrp", "vrp"), "--allow-unserved plans for what can be served; --split serves a large demand in several visits."
)
_HEURISTICS = ("sa", "ga", "tabu", "classic")

_RULES = {
    "exact": "not rounded",
    "round": "each leg rounded to the nearest whole number",
    "ceil": "each leg rounded up",
    "floor": "each leg rounded down",
    "dimacs": "each leg cut to one decimal",
    "explicit": "the instance's own matrix",
    "great-circle": "kilometres",
    "great-circle-minutes": "minutes in a straight line",
    "road-km": "kilometres along the shortest open streets",
    "road-minutes": "minutes along the fastest open streets",
    "geo": "whole kilometres, as TSPLIB defines them",
    "att": "as TSPLIB defines them",
}
MOST_CONSTRAINTS_SHOWN = 50


def summary(instance: Instance[Any], result: Result, written: list[Path], limit: str = "--time-limit") -> str:
    """`limit` is the flag whose limit ended the run."""
    title = f"{result.instance or 'instance'} ({result.problem}) {as_flags(result.options)}".rstrip()
    blocks = [
        [title],
        [] if result.plan is None else _PLAN_LINES[result.problem](instance, result),
        unserved_lines(result),
        _listed("broken rule", [f"{violation.rule}: {violation.message}" for violation in result.violations]),
        _listed("change", [change["message"] for change in result.changes or []]),
        driver_lines(result),
        _model_lines(result),
        simulation_lines(result.metrics),
        table(list(_facts(result)), "<<"),
        list(_closing_lines(result, written, limit)),
    ]
    return "\n\n".join("\n".join(map(legible, block)) for block in blocks if block) + "\n"


def _listed(noun: str, lines: list[str]) -> list[str]:
    return [f"{counted(len(lines), noun)}:", *(f"  {line}" for line in lines)] if lines else []


def _model_lines(result: Result) -> list[str]:
    if (names := result.metrics.get("model_violations")) is None:
        return []
    lines = _listed("violated constraint", names) or ["The plan satisfies every constraint of the exact model."]
    hidden = len(names) - MOST_CONSTRAINTS_SHOWN
    return lines if hidden <= 0 else [*lines[:-hidden], f"  ... and {hidden} more, which --json gives."]


def _facts(result: Result) -> Iterator[list[str]]:
    yield ["status", result.status + (" (interrupted)" if result.interrupted else "")]
    if result.objective is not None:
        yield ["cost" if result.sense == "min" else "score", figure(result.objective)]
    if result.changes and result.objective is not None and "previous_objective" in result.metrics:
        yield ["old plan", f"{figure(result.metrics['previous_objective'])}, as it stated"]
    if result.metrics.get("km") is not None:
        yield ["driving", f"{result.metrics['km']:.3f} km, {result.metrics['minutes']:.1f} minutes"]
    if result.bound is not None:
        yield ["bound", f"{figure(result.bound)}, proven by {result.bound_method}"]
    if "certified_bound" in result.metrics:
        yield ["certified", f"{figure(result.metrics['certified_bound'])}, which `audit` can check"]
    if (gap := open_gap(result)) is not None:
        yield ["gap", shown_gap(gap)]
    if result.best_known is not None:
        yield ["best known", f"{figure(result.best_known)}, as published"]
    if result.extended:
        told = (
            f"{noun}: {listed(result.extended[noun], 5)}" for noun in ("additions", "changes") if result.extended[noun]
        )
        yield ["model", "; ".join(told)]
    if result.distances:
        yield ["distances", result.distances + (f": {_RULES[result.distances]}" if result.distances in _RULES else "")]
    yield ["method", f"{result.method}, seed {result.seed}, {result.seconds:.1f} s"]


def _closing_lines(result: Result, written: list[Path], limit: str) -> Iterator[str]:
    more = "more time" if result.interrupted else f"a higher {limit}"
    if result.status == "infeasible":
        yield f"No plan exists: {result.message}."
        if not (result.extended or result.options.get("allow_unserved")) and (remedy := _REMEDIES.get(result.problem)):
            yield remedy
    elif result.status == "unknown" and result.plan is not None:
        yield f"It is not known whether the plan is valid: {result.message}. Try a longer --time-limit."
    elif result.status == "unknown":
        or_hybrid = ", or --method hybrid, which also looks for the cause" * (result.method in _HEURISTICS)
        command = "repair" if "underway" in result.options else "solve"  # `solve` would forget what is done
        yield f"No plan was found, and none is proven impossible. Try `{command}` with {more}{or_hybrid}."
        if result.message != NOTHING_FOUND:
            yield result.message
    elif result.status == "invalid":
        yield "The plan is not valid. The command `repair` can mend it."
    elif result.message:
        yield result.message
    elif result.status == "optimal":
        yield "The plan is checked, and proven optimal."
    elif result.gap is not None:
        yield f"The plan is checked, and no plan can beat it by more than the gap, {shown_gap(result.gap)}."
    elif result.bound is not None:
        yield f"The plan is checked, and no plan can do better than the bound, {figure(result.bound)}."
    elif result.changes == []:
        yield "The plan was valid already, and is unchanged."
    elif "underway" in result.options:
        yield "The plan is checked, and keeps what is done."
    elif result.method in ("hybrid", "exact"):
        yield f"The plan is checked. No bound was proven; {more} may give one."
    else:
        or_hybrid = " or --method hybrid" * (result.method in _HEURISTICS)
        yield f"The plan is checked. No bound is proven; `verify`{or_hybrid} gives one."
    if result.status in ("optimal", "feasible") and result.options.keys() & MARGINS:
        yield "It keeps the margin. Loads and times are the real ones, and a bound is for plans that keep the margin."
    if result.extended and result.extended["case"] == "changed" and result.plan and result.status != "unknown":
        yield "The model was changed, so it alone has judged the plan. The plan may break the instance's own rules."
    if result.ignored:
        names = listed(result.ignored, len(result.ignored))
        yield f"This holds only for the rules that were read. Ignored, though each may be a rule: {names}."
    if result.better:
        where = f"is written to {', '.join(map(str, written))}" if written else "can be had with --out FILE"
        yield f"A better plan, of {figure(result.better.objective)}, {where}."

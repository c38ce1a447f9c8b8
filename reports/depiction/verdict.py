"""How good a plan is, in plain words, and the figures that every problem has."""

import math
from pathlib import PurePath
from typing import Any

from ...hybrid.result import Result
from ...hybrid.routing.shortfall import ALL_WHO_CAN_BE, SAME_DELIVERIES
from ...hybrid.simulate import CONFIDENCE
from ...instances.options import FILE_OPTIONS, MARGINS, as_flags
from ..text import gap_in_percent, open_gap
from .language import Language, phrase
from .parts import Facts, Table

_HEADLINES = {
    "optimal": phrase("Proven optimal"),
    "feasible": phrase("Valid plan"),
    "invalid": phrase("This plan is not valid"),
    "infeasible": phrase("No plan exists"),
    "unknown": phrase("No plan was found"),
}
_SCOPES = {
    ALL_WHO_CAN_BE: phrase("That holds among plans that serve all who can be served."),
    SAME_DELIVERIES: phrase("That holds among plans that make the same deliveries; other deliveries might do better."),
}
_SIMULATED = {
    "mean_cost": phrase("Mean cost"),
    "cost_sd": phrase("Standard deviation"),
    "cost_p95": phrase("Cost not passed on 95% of days"),
    "mean_failures": phrase("Times a day that a vehicle runs out"),
    "mean_refills": phrase("Refills a day"),
    "mean_extra_distance": phrase("Extra distance a day"),
}


def _is_undecided(result: Result) -> bool:
    """There is a plan, and the user's model could not judge it in time."""
    return result.status == "unknown" and result.plan is not None


def headline(result: Result, say: Language) -> str:
    return (
        say("It is not known whether this plan is valid") if _is_undecided(result) else say(_HEADLINES[result.status])
    )


def verdict(result: Result, say: Language) -> list[str]:
    sentences = [_how_good(result, say), *ignored_notice(result, say)]
    if result.extended and result.extended["case"] == "added" and not _is_undecided(result):
        sentences.append(say("That holds under constraints that were added to the model."))
    sentences += scope_notices(result, say)
    if unserved := result.metrics.get("unserved"):
        sentences.append(_unmet([each["amount"] for each in unserved], say))
    if result.metrics.get("cut_short"):
        sentences.append(say("The search for whom to serve was cut short: more time may serve more."))
    if result.changes == [] and result.plan is not None:
        sentences.append(say("The plan was valid already, and is unchanged."))
    if result.interrupted:
        sentences.append(say("The run was interrupted."))
    return sentences


def scope_notices(result: Result, say: Language) -> list[str]:
    """What must follow any claim about a bound that does not cover all plans."""
    scope = _SCOPES.get(result.metrics.get("gap_refers_to", "").partition(",")[0])
    sentences = [say(scope)] if scope else []
    if result.options.keys() & MARGINS:
        sentences.append(say("All of that is with the margin. Loads and times are the real ones."))
    return sentences


def _unmet(amounts: list[Any], say: Language) -> str:
    """Each amount is a number, or named numbers."""
    named = [each if isinstance(each, dict) else {"": each} for each in amounts]
    totals = {name: math.fsum(each[name] for each in named) for name in named[0]}
    told = " + ".join(f"{say.text(total)} {name}".rstrip() for name, total in totals.items() if total)
    return say("It leaves a need of {amount} unmet.", amount=told) if told else say("It leaves some stops unserved.")


def ignored_notice(result: Result, say: Language) -> list[str]:
    names = ", ".join(f"“{name}”" for name in result.ignored)
    return [say("Ignored, though each may be a rule: {names}.", names=names)] if names else []


def _how_good(result: Result, say: Language) -> str:
    if result.status == "invalid":
        return say("Do not drive it as it stands. The command “repair” can mend it.")
    if result.status == "infeasible":
        return say("The cause is proven: {cause}.", cause=say.translate(result.message))
    if _is_undecided(result):
        return say("The time ran out before the model had judged it. Try again with a longer time limit.")
    if result.status == "unknown":
        return say("None is proven impossible either. Try again with a longer time limit.")
    keeps = say("The plan keeps the rules that were read") if result.ignored else say("The plan keeps every rule")
    if result.extended and result.extended["case"] == "changed":
        keeps = say("The plan keeps the constraints of a changed model, which may not be the rules that were read")
    if result.status == "optimal":
        return say("{keeps}, and no plan can be better.", keeps=keeps)
    if result.gap is not None:
        return say("{keeps}, and no plan can beat it by more than {gap}%.", keeps=keeps, gap=gap_in_percent(result.gap))
    if result.bound is not None:
        return say("{keeps}, and no plan can do better than {bound}.", keeps=keeps, bound=result.bound)
    if "underway" in result.options:
        return say("{keeps}, and what is done stays as it was.", keeps=keeps)
    if result.method in ("hybrid", "exact"):
        return say("{keeps}. Nothing is proven of how far it is from the best; more time may tell.", keeps=keeps)
    return say("{keeps}. Nothing is proven of how far it is from the best; “verify” can tell.", keeps=keeps)


def repair_facts(result: Result, say: Language) -> Facts:
    return {
        say("Stops that keep their vehicle"): result.metrics.get("stops_kept") if result.changes else None,
        say("The old plan, as it stated"): result.metrics.get("previous_objective") if result.changes else None,
    }


def run_facts(result: Result, say: Language) -> Facts:
    # Our files are passed on, and the planner's folders are nobody's business.
    files = {name: PurePath(result.options[name]).name for name in FILE_OPTIONS if name in result.options}
    gap = open_gap(result)
    return {
        say("Proven bound"): result.objective if gap == 0 else result.bound,
        say("Gap (%)"): None if gap is None else gap_in_percent(gap),
        say("Best published value"): result.best_known,
        say("Problem"): result.problem,
        say("Options"): as_flags(result.options | files) or None,
        say("Method"): result.method,
        say("Seed"): str(result.seed),
        say("Time (s)"): round(result.seconds, 1),
    }


def simulation_tables(result: Result, say: Language) -> list[Table]:
    if "mean_cost" not in result.metrics:
        return []
    rows: list[Facts] = []
    for name, heading in _SIMULATED.items():
        if result.metrics.get(name) is not None:
            interval = result.metrics.get(f"{name}_interval")
            sureness = interval and say("{low} to {high}", low=interval[0], high=interval[1])
            confidence = say("{level}% confidence", level=100 * CONFIDENCE)
            rows.append({say("Figure"): say(heading), say("Value"): result.metrics[name], confidence: sureness})
    return [Table(say("Simulated days: {draws}", draws=result.metrics["draws"]), rows)]

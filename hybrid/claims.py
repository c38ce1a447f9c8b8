"""Compares what a plan from outside says of itself with the check, and looks for a distance rule that explains it."""

from decimal import Decimal
from typing import Any

from ..instances.instance import Instance, Json, Verdict
from ..instances.submissions import Submission
from ..support.errors import InputError, logger
from ..support.numbers import all_whole, plain, shown

_RULES = ("exact", "dimacs", "round", "ceil", "floor")  # the likeliest first


def findings_on(instance: Instance[Any], submission: Submission, verdict: Verdict) -> Json:
    """Warn of a stated cost that the real one does not round to, and of a rule that fits better. They are metrics."""
    findings: Json = {}
    claimed, real = submission.claimed_objective, verdict.objective
    if claimed is not None and real is not None and not _rounds_to(real, claimed):
        logger.warning(f"The plan states a cost of {shown(claimed)}; its real one is {shown(real)}.")
        findings["claimed_objective"] = plain(claimed)
    return findings | rule_that_fits(instance, submission, verdict)


def note_extension(submission: Submission) -> None:
    """A result names the code that extended its model, and that is never run unasked."""
    if submission.extended:
        logger.warning("The plan was made under an extended model, which does not apply here. Give --extend for that.")


def rule_that_fits(instance: Instance[Any], submission: Submission, verdict: Verdict) -> Json:
    """Files seldom say how their distances are rounded, and a plan shows what its author assumed."""
    claimed = submission.claimed_objective

    def fit(verdict: Verdict) -> tuple[bool, bool]:
        real = verdict.objective
        return claimed is not None and real is not None and _rounds_to(real, claimed), verdict.valid

    best, found = fit(verdict), None
    if verdict.objective is None or instance.distance_rule not in _RULES or instance.streets:
        return {}
    if (claimed is None or best[0]) and any(each.rule not in ("window", "duration") for each in verdict.violations):
        return {}  # no rounding would mend it
    for rule in _RULES:
        if best != (claimed is not None, True) and rule != instance.distance_rule:
            try:
                other = fit(instance.with_options({"distances": rule}).check(submission.plan))
            except InputError:
                continue
            if other > best:
                best, found = other, rule
    if found is None:
        return {}
    holds = {(True, True): "is valid at its stated cost", (True, False): "has its stated cost"}.get(best, "is valid")
    logger.warning(f"The plan {holds} under --distances {found}. Add that flag if it is this file's rule.")
    return {"holds_under": f"--distances {found}"}


def _rounds_to(real: float, claimed: float) -> bool:
    last_digit = 0.0 if claimed.is_integer() else 10.0 ** int(Decimal(repr(claimed)).as_tuple().exponent)
    return abs(claimed - real) <= last_digit / 2 + (0 if all_whole(claimed, real) else 1e-8 * abs(real))

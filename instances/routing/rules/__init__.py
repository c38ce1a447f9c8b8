"""The rules of routing. Each has a file of its name here, and in the `rules` of the heuristics and of the models."""

from collections.abc import Set

from ....support.errors import InputError

RULES: tuple[str, ...] = ("load", "time", "fleet", "depots")


def require_handled(what: str, rules: Set[str], handles: Set[str]) -> None:
    """Refuse by name, where `what` would otherwise ignore a rule that the instance uses."""
    if unknown := sorted(rules - handles):
        named = f"rule{'s' * (len(unknown) > 1)} {', '.join(map(repr, unknown))}"
        raise InputError(f"{what} does not handle the {named}, which this instance uses.")

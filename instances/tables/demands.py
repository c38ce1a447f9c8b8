"""The demand of each row: a number, a distribution, a fuzzy triple, or one for each period."""

import re
from dataclasses import dataclass
from typing import Any

from ...support.errors import InputError, located, logger, unknown_name
from ...support.numbers import shown
from ..instance import Json
from ..lrp.json_form import parse_triple
from ..vrpsd.distributions import parse_distribution
from .column import is_blank, number_in
from .sheet import folded, quoted
from .table import Table

_AMOUNTS = ("demand", "demand_sd", "demand_low", "demand_high")
# With the columns that each takes its numbers from
DISTRIBUTIONS = {"normal": ("demand", "demand_sd"), "poisson": ("demand",), "uniform": ("demand_low", "demand_high")}


@dataclass(frozen=True)
class Demand:
    written: Any  # as JSON has it
    typical: float  # for the total that is echoed
    problem: str | None = None  # the only one that has such a demand


def read_demands(table: Table) -> list[Demand | None]:
    periods = [role for role in table.columns if re.fullmatch(r"demand_\d+", role)]
    if periods and "demand" not in table.columns:
        return _by_period(table, len(periods))
    for role in periods:
        table.keep_as_meta(role)
    if "distribution" not in table.columns:
        table.require("demand", "demands")
    amounts = {role: table.numbers(role) for role in _AMOUNTS}
    if "demand" in table.columns:
        table.check_total(table.columns["demand"], amounts["demand"])
        _notice_lone_fractions(table, amounts["demand"])
    demands = []
    for entry, distribution in enumerate(table.texts("distribution")):
        given = {role: value for role, values in amounts.items() if (value := values[entry]) is not None}
        with located(table.sheet.row_name(table.rows[entry])):
            demands.append(_demand(given, "" if is_blank(distribution) else distribution))
    return demands


def _demand(given: dict[str, float], distribution: str) -> Demand | None:
    if not distribution and not any(value for role, value in given.items() if role != "demand"):
        return Demand(given["demand"], given["demand"]) if "demand" in given else None
    if distribution or "demand_sd" in given:
        written = _distribution(given, distribution or "normal")
        return Demand(written, parse_distribution(written).mean, "vrpsd")
    triple = _exactly(given, ("demand_low", "demand", "demand_high"), "a fuzzy demand")
    return Demand(triple, parse_triple(triple).mode, "lrp")


def _distribution(given: dict[str, float], name: str) -> Json:
    if "=" in name:
        _exactly(given, (), "a list of values")
        pairs = [pair.partition("=") for pair in name.split(";")]
        values, chances = ([number_in(pair[side].strip(), None) for pair in pairs] for side in (0, 2))
        return {"values": values, "probabilities": chances}
    if (kind := folded(name).replace("uniforme", "uniform")) not in DISTRIBUTIONS:
        raise unknown_name("distribution", name, DISTRIBUTIONS)
    numbers = _exactly(given, DISTRIBUTIONS[kind], f"a {kind} demand")
    return {kind: numbers if len(numbers) > 1 else numbers[0]}


def _exactly(given: dict[str, float], roles: tuple[str, ...], what: str) -> list[float]:
    if set(given) != set(roles):
        raise InputError(
            f"{what} takes {', '.join(roles) or 'no other column'}, but the row has {', '.join(given) or 'none'}. "
            "Complete the row, or keep a column aside with --column meta=HEADER."
        )
    return [given[role] for role in roles]


def _by_period(table: Table, periods: int) -> list[Demand | None]:
    columns = [table.require(f"demand_{period}", f"the demand of period {period}") for period in range(1, periods + 1)]
    if other := next((role for role in (*_AMOUNTS, "distribution") if table.has(role)), None):
        column = table.columns[other]
        raise table.sheet.error(
            f"demands by period are certain. Keep {quoted(column.header)} aside: {column.flag('meta')}."
        )
    amounts = [column.numbers() for column in columns]
    for column, values in zip(columns, amounts, strict=True):
        table.check_total(column, values)
    demands: list[Demand | None] = []
    for entry, row in enumerate(zip(*amounts, strict=True)):
        if None in row and any(value is not None for value in row):
            raise InputError(f"{columns[row.index(None)].place(entry)}: is empty. Write 0 where nothing is needed.")
        demands.append(None if None in row else Demand(list(row), sum(row), "lrp2e"))
    return demands


def _notice_lone_fractions(table: Table, amounts: list[float | None]) -> None:
    """A spreadsheet may itself have turned a typed 1.250 into 1.25, before we see it."""
    fractions = {entry: amount for entry, amount in enumerate(amounts) if amount and not amount.is_integer()}
    if 10 * len(fractions) <= len(amounts):
        for entry, amount in list(fractions.items())[:3]:
            logger.warning(
                f"{table.columns['demand'].place(entry)}: {shown(amount)} is a fraction among whole numbers. "
                f"If {shown(amount * 1000)} was meant, write that."
            )

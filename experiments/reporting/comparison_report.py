"""Which method is better: in plain words, and in the tables of the tests."""

import math

from ...support.cells import Cell
from ...support.errors import listed
from ...support.numbers import counted
from ..comparison import SIGNIFICANCE, Comparison, Ranking, gaps_to_best_known, grouped, mean_of, objectives
from ..tasks import Row
from .tables import Style, Table, correlation, number, open_share, p_equals, probability, share, text

FEWEST_PAIRS = 6  # that are not ties; with fewer, no outcome is significant


def conclusion(rows: list[Row], ranking: Ranking | None, tests: list[Comparison], control: str | None) -> list[str]:
    """Of the tests, it tells those of the control or else of the method that ranks first."""
    if not objectives(rows):
        return ["No run has a valid plan."]
    if len({row.task.method.name for row in rows}) == 1:
        return [_one_method(rows)]
    if ranking is None:
        return ["No instance was given to all methods, so they are not ranked.", *map(_in_words, tests)]
    subject = control or next(iter(ranking.mean_ranks))
    own = [_in_words(test, subject) for test in tests if subject in (test.first, test.second)]
    if own and all(test.wins + test.losses < FEWEST_PAIRS for test in tests):
        own.append(f"It takes at least {FEWEST_PAIRS} {ranking.paired_by}s that are not ties to show a difference.")
    return list(filter(None, [_order(ranking), " ".join(own), _friedman(ranking)]))


def _one_method(rows: list[Row]) -> str:
    by_case = grouped(rows, lambda row: row.task.case).values()
    solved, optimal = (sum(map(holds, by_case)) for holds in (lambda own: bool(objectives(own)), _has_optimum))
    words = f"{rows[0].task.method.name} found a valid plan for {solved} of {counted(len(by_case), 'instance')}"
    sentences = [f"{words}, and proved the optimum of {optimal}." if optimal else f"{words}."]
    gaps = [gap for own in by_case if (gap := gaps_to_best_known(own)[1]) is not None]
    if (gap := mean_of(gaps)) is not None:
        where = f" on the {len(gaps)} with a gap" * (len(gaps) < len(by_case))
        side = "worse" if gap >= 0 else "better"
        sentences.append(f"On average its plans are {share(abs(gap))} {side} than the best known values{where}.")
    if all(row.bound is not None for row in rows) and (proven := mean_of(row.proven_gap for row in rows)):
        sentences.append(f"The mean proven gap is {open_share(proven)}.")
    return " ".join(sentences)


def _has_optimum(rows: list[Row]) -> bool:
    return any(row.status == "optimal" for row in rows)


def _order(ranking: Ranking) -> str:
    ranks, gaps = ranking.mean_ranks, ranking.mean_gaps
    first = [name for name, rank in ranks.items() if math.isclose(rank, min(ranks.values()))]
    verdict = f"{first[0]} ranks first" if len(first) == 1 else f"{listed(first)} share the first rank"
    where = counted(ranking.blocks, ranking.paired_by) + " of one instance" * (ranking.paired_by == "seed")
    sentences = [f"Over {where}, {verdict}."]
    if known := [f"{share(gaps[name])} for {name}" for name in ranks if math.isfinite(gaps[name])]:
        sentences.append(f"The mean gap to the best plan known or found is {listed(known)}.")
    if failing := [name for name in ranks if not math.isfinite(gaps[name])]:
        sentences.append(f"{listed(failing)} did not always give a valid plan.")
    return " ".join(sentences)


def _in_words(test: Comparison, subject: str | None = None) -> str:
    is_turned = subject == test.second
    ours, theirs = (test.second, test.first) if is_turned else (test.first, test.second)
    wins, losses = (test.losses, test.wins) if is_turned else (test.wins, test.losses)
    score = f"it wins {wins}, ties {test.ties} and loses {losses}; "
    score += "Holm " * (test.adjusted_p != test.p) + p_equals(test.adjusted_p)
    if not test.is_significant:
        return f"{ours} is not shown to differ from {theirs} ({score})."
    return f"{ours} is significantly {'better' if test.leader == ours else 'worse'} than {theirs} ({score})."


def _friedman(ranking: Ranking) -> str:
    if (test := ranking.friedman) is None:
        return ""
    verdict = "finds that the methods differ" if test.p < SIGNIFICANCE else "shows no difference among the methods"
    figures = f"chi-squared = {test.statistic:.2f}, df = {len(ranking.mean_ranks) - 1}, {p_equals(test.p)}"
    return f"Friedman's test {verdict} ({figures}, Kendall's W = {correlation(test.effect)})."


_TEST_COLUMNS: list[tuple[str, Style]] = [
    *((heading, number) for heading in ("wins", "ties", "losses")),
    ("p", probability),
    ("Holm p", probability),
    ("verdict", text),
    ("effect size", correlation),
]
_EFFECT = "The effect size is the rank-biserial correlation, from -1 (all losses) to 1 (all wins)."


def _cells(test: Comparison) -> list[Cell]:
    verdict = f"{test.leader} is better" if test.is_significant else "no difference shown"
    return [test.wins, test.ties, test.losses, test.p, test.adjusted_p, verdict, test.effect]


def comparisons_table(tests: list[Comparison]) -> Table:
    columns = [*((heading, text) for heading in ("method", "against", "paired by")), *_TEST_COLUMNS]
    caption = (
        f"Wilcoxon's signed-rank test, two-sided at {SIGNIFICANCE:.0%}, on the mean gap of each pair, with Holm's "
        f"correction over all rows. A run without a valid plan loses its pair. {_EFFECT}"
    )
    rows = [[test.first, test.second, test.paired_by, *_cells(test)] for test in tests]
    return Table("comparisons", "Paired tests", columns, rows, caption)


def ranks_table(ranking: Ranking | None, against_control: list[Comparison]) -> Table:
    """It is empty for fewer than three methods."""
    rows: list[list[Cell]] = []
    control, ranks = against_control[0].first if against_control else "", ranking.mean_ranks if ranking else {}
    if control:
        rows.append([control, ranks.get(control), *[None] * (len(_TEST_COLUMNS) - 2), "control", None])
        rows += [[test.second, ranks.get(test.second), *_cells(test)] for test in against_control]
    caption = (
        f"{_friedman(ranking) if ranking else ''} Rank 1 is the best. Wins and losses are those of {control}, by "
        f"Wilcoxon's signed-rank test, with Holm's correction over these rows alone. {_EFFECT}"
    )
    columns = [("method", text), ("mean rank", correlation), *_TEST_COLUMNS]
    return Table("ranks", f"Ranks, and tests against {control}", columns, rows, caption.strip())

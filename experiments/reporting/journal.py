"""The table that journals print: a row for each instance, columns for each method, and a closing row of means."""

import math
from collections.abc import Sequence

from ...support.cells import Cell
from ..comparison import best_of, gaps_to_best_known, grouped, mean_of, objectives, tightest_bound
from ..tasks import Row, shortfall
from .tables import Style, Table, aligned, number, seconds, share, text

Figures = dict[str, float | None]  # of one method on one instance, by heading

_BEST, _MEAN, _GAP, _SECONDS, _VALID = "best", "mean", "gap", "seconds", "valid runs"
_FAILURES = "failures"  # which no column shows
_OBJECTIVES = (_BEST, _MEAN)


def journal_table(by_method: dict[str, list[Row]], metrics: Sequence[str]) -> Table:
    """`by_method` may also hold the settings of a study, under which an instance can pose different problems."""
    rows = [row for own in by_method.values() for row in own]
    by_instance = grouped(rows, _instance_of)
    runs = [grouped(own, _instance_of) for own in by_method.values()]
    is_one_problem = all(len({row.task.case for row in own}) == 1 for own in by_instance.values())
    has_values = any(row.task.case.best_known is not None for row in rows)
    by_case = grouped(rows, lambda row: row.task.case)
    best_found = {} if has_values else {case: best_of(case, objectives(own)) for case, own in by_case.items()}
    figures = [
        [_figures(own[key], metrics, best_found.get(own[key][0].task.case)) if key in own else {} for own in runs]
        for key in by_instance
    ]
    headings = [_BEST, _MEAN, _GAP, _SECONDS, *(f"mean {name}" for name in metrics)]
    headings += [_VALID] * any(row.objective is None for row in rows)
    references = _references(list(by_instance.values()), has_values) if is_one_problem else {}
    has_sets = len({name for name, _ in by_instance}) > 1
    is_one_sense = len({row.task.case.sign for row in rows}) == 1

    listed: list[list[Cell]] = [
        [
            *(key if has_sets else key[1:]),
            *(values[line] for values in references.values()),
            *(own.get(heading) for own in figures[line] for heading in headings),
        ]
        for line, key in enumerate(by_instance)
    ]
    averaged = [each for each in (*headings, _FAILURES) if is_one_sense or each not in _OBJECTIVES]
    shared = {heading: _shared_lines(figures, heading) for heading in averaged}
    means = [
        {heading: mean_of(figures[line][place].get(heading) for line in lines) for heading, lines in shared.items()}
        for place in range(len(runs))
    ]
    beside = ([own[line] for line in shared.get(_BEST, ())] for own in references.values())
    closing = [None if None in own else mean_of(own) for own in beside]
    is_partial = any(len(lines) < len(figures) for lines in shared.values())
    listed.append([*[""] * has_sets, "mean", *closing, *(own.get(heading) for own in means for heading in headings)])

    cost = aligned(own.get(_BEST) for line in figures for own in line)
    styles: dict[str, Style] = {_BEST: cost, _GAP: share, _SECONDS: seconds, _VALID: number}
    styles = {name: styles.get(name) or aligned(own.get(name) for line in figures for own in line) for name in headings}
    leading = [
        *[("set", text)] * has_sets,
        ("instance", text),
        *((name, aligned(own)) for name, own in references.items()),
    ]

    bold, problems = set(), [[own[key][0].task.case if key in own else None for own in runs] for key in by_instance]
    for line, (cases, of_methods) in enumerate(zip([*problems, problems[0]], [*figures, means], strict=True)):
        for case in filter(None, set(cases if line < len(problems) or not is_one_problem else [rows[0].task.case])):
            rivals = {place: own for place, own in enumerate(of_methods) if is_one_problem or cases[place] is case}
            for heading in (_BEST, _MEAN, _GAP):
                winners = _winners(rivals, heading, 1 if heading == _GAP else case.sign, styles[heading])
                bold |= {(line, len(leading) + place * len(headings) + headings.index(heading)) for place in winners}

    target = "best known value" if has_values else "best plan of any run"
    caption = (
        f"The best and the mean objective over the seeds, the gap of that mean to the {target}, and the mean time. "
        "Bold marks the best of a row"
        + ("." if is_one_problem else " among the settings that pose the same problem.")
        + " A mean that leaves out a run without a valid plan is never bold." * (_VALID in headings)
        + " The closing row is over the instances where every method has that figure." * is_partial
    )
    columns = [*leading, *(each for _ in by_method for each in styles.items())]
    groups = [""] * len(leading) + [name for name in by_method for _ in headings]
    return Table("journal", "Results by instance", columns, listed, caption, groups, bold, has_closing_row=True)


def _instance_of(row: Row) -> tuple[str, str]:
    return row.task.case.set, row.task.case.name


def _figures(rows: list[Row], metrics: Sequence[str], best_found: float | None) -> Figures:
    case, values = rows[0].task.case, objectives(rows)
    return {
        _BEST: best_of(case, values),
        _MEAN: mean_of(values),
        _GAP: gaps_to_best_known(rows)[1] if best_found is None else shortfall(case, mean_of(values), best_found),
        _SECONDS: mean_of(row.seconds for row in rows),
        **{f"mean {name}": mean_of(row.metrics.get(name) for row in rows) for name in metrics},
        _VALID: len(values),
        _FAILURES: len(rows) - len(values),
    }


def _references(by_instance: list[list[Row]], has_values: bool) -> dict[str, list[float | None]]:
    """The columns that belong to no method."""
    best = [
        own[0].task.case.best_known if has_values else best_of(own[0].task.case, objectives(own)) for own in by_instance
    ]
    columns = {"best known" if has_values else "best found": best, "bound": list(map(tightest_bound, by_instance))}
    return {name: values for name, values in columns.items() if any(value is not None for value in values)}


def _shared_lines(figures: list[list[Figures]], heading: str) -> list[int]:
    """Means over different instances could not be compared. A method that never has the figure is passed over."""
    having = [{place for place, own in enumerate(line) if own.get(heading) is not None} for line in figures]
    anywhere = set[int]().union(*having)
    return [line for line, places in enumerate(having) if places == anywhere]


def _winners(rivals: dict[int, Figures], heading: str, sign: int, style: Style) -> list[int]:
    """Those that read the same as the best are bold too."""
    values = {
        place: value
        for place, own in rivals.items()
        if (value := own.get(heading)) is not None and (heading == _BEST or not own.get(_FAILURES))
    }
    # A rival with a plan and no gap may be the best.
    is_open = heading == _GAP and any(own.get(_MEAN) is not None and own.get(_GAP) is None for own in rivals.values())
    if len(rivals) < 2 or is_open:
        return []
    best = min(values.values(), key=lambda value: sign * value, default=math.nan)
    return [place for place, value in values.items() if style(value) == style(best)]

"""What an experiment found, and the files that say so."""

from base64 import b64encode
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ... import __version__
from ...instances.options import as_flags
from ...reports.templating import render
from ...support.errors import listed
from ...support.numbers import counted, shown
from ..comparison import grouped
from ..folder import Folder
from ..tasks import FAILED, Row
from .plotting import Plot
from .tables import Table, markdown, text

_MOST_LISTED = 10  # runs in one kind of note


@dataclass(frozen=True)
class Report:
    title: str
    conclusion: list[str]
    findings: list[str]  # what a reader must know before trusting it
    tables: list[Table]  # the terminal shows these
    plots: list[Plot]
    appendix: list[Table]
    origin: str = f"Every plan was checked by routeproof {__version__}. runs.csv has each run."

    def for_terminal(self) -> str:
        parts = [table.for_terminal() for table in self.tables if table.rows]
        opening, closing = ("\n".join(map(text, sentences)) for sentences in (self.conclusion, self.findings))
        return "\n\n".join(filter(None, [opening, *parts, closing]))

    def for_notebook(self) -> str:
        return render(Path(__file__).with_name("notebook.html"), report=self)

    def publish(self, folder: Folder, plot_format: str) -> None:
        tables = [table for table in (*self.tables, *self.appendix) if table.rows]
        files: dict[str, str | bytes] = {}
        for table in tables:
            files |= {f"{table.name}.csv": table.as_csv(), f"{table.name}.tex": table.as_latex()}
        drawn = []
        for plot in self.plots:
            vector = plot.content("svg")
            files[f"plots/{plot.name}.{plot_format}"] = vector if plot_format == "svg" else plot.content(plot_format)
            drawn.append((plot, b64encode(vector).decode()))
        files["report.md"] = self._markdown(tables, plot_format)
        files["report.html"] = render(Path(__file__).with_name("page.html"), report=self, plots=drawn)
        folder.replace_reports(files)

    def _markdown(self, tables: list[Table], plot_format: str) -> str:
        parts = [f"# {markdown(self.title)}", *map(markdown, self.conclusion)]
        parts.append("\n".join(f"- {markdown(finding)}" for finding in self.findings))
        for table in tables:
            parts += [f"## {markdown(table.title)}", markdown(table.caption), table.as_markdown()]
        for plot in self.plots:
            image = f"![{plot.name}](plots/{plot.name}.{plot_format})"
            parts += [f"## {markdown(plot.title)}", markdown(plot.caption), image]
        return "\n\n".join(filter(None, parts)) + "\n"


def incidents(rows: list[Row]) -> list[str]:
    """What a reader must know before trusting the means."""
    better = [
        f"{row.task} has {shown(row.objective or 0, 10)}, which beats the best known value of "
        f"{shown(row.task.case.best_known or 0)}{_doubt(row)}. Its plan is in {row.file}."
        for row in rows
        if row.beats_best_known
    ]
    notes = better[:_MOST_LISTED]
    if len(better) > _MOST_LISTED:
        notes.append(f"{counted(len(better), 'run')} in all beat a best known value; runs.csv marks them.")
    troubles = grouped(
        (row for row in rows if row.objective is None or row.message), lambda row: (row.status, row.message)
    )
    for (status, message), own in list(troubles.items())[:_MOST_LISTED]:
        others = f" and {counted(len(own) - 1, 'other run')}" if len(own) > 1 else ""
        notes.append(f"{own[0].task}{others}: {status}: {message.rstrip('.')}.")
    if without := Counter(row.status for row in rows if row.objective is None):
        kinds = ", ".join(f"{count} {status}" for status, count in without.items())
        again = " The same command tries the failed ones again." if FAILED in without else ""
        notes.append(
            f"No valid plan in {without.total()} of {counted(len(rows), 'run')} ({kinds}); means leave them out.{again}"
        )
    notes += [*_ignored(rows), *_cut_short(rows), *_too_many_routes(rows)]
    if len({row.environment["versions"]["routeproof"] for row in rows if row.environment}) > 1:
        notes.append("These runs were made by different versions of routeproof. For one version, use a new folder.")
    return notes


def _ignored(rows: list[Row]) -> list[str]:
    cases = dict.fromkeys(row.task.case for row in rows if row.task.case.instance.ignored)
    if not cases:
        return []
    names = listed(list(dict.fromkeys(name for case in cases for name in case.instance.ignored)))
    where = listed(list(dict.fromkeys(case.name for case in cases)), _MOST_LISTED)
    return [f"Ignored in {where}, though each may be a rule: {names}."]


def _cut_short(rows: list[Row]) -> list[str]:
    """A run that has a count of generations or iterations is meant to end on that."""
    notes = []
    for name, own in grouped(rows, lambda row: row.task.method.name).items():
        task, cut = own[0].task, [row for row in own if row.ended_on_clock]
        has_generations = "generations" in task.method.parameter_names(task.case.instance)
        if cut and (has_generations or task.limits.iterations is not None):
            count = "generations" if has_generations else "iterations"
            notes.append(
                f"Warning: {len(cut)} of {counted(len(own), 'run')} of {name} ended on the clock rather than on their "
                f"{count}, so their results depend on this machine's speed. Raise --time-limit to let them finish."
            )
    return notes


def _too_many_routes(rows: list[Row]) -> list[str]:
    by_case = grouped((row for row in rows if row.has_too_many_routes), lambda row: row.task.case)
    limited = {case.name: case.reference for case in by_case if case.reference}
    if not limited:
        return []
    names = listed([f"{name} (--vehicles {each.most_routes})" for name, each in limited.items()], _MOST_LISTED)
    flag = " ".join(sorted({f"--only {each.set}" for each in limited.values()}))
    return [
        f"No gap is given for {counted(sum(map(len, by_case.values())), 'run')} with more routes than the best known "
        f"value allows, on {names}. To hold every run to its instance's fleet, use bench {flag}."
    ]


def _doubt(row: Row) -> str:
    reference = row.task.case.reference
    return (
        ", although that is listed as optimal: is it for this very problem?"
        if reference and reference.proven_optimal
        else ""
    )


def setup_table(rows: list[Row]) -> Table:
    """What it takes to repeat the experiment."""
    made = [row for row in rows if row.environment]
    tasks, environments = [row.task for row in made], [row.environment for row in made]
    facts = {
        "seeds": [_span(sorted({task.limits.seed for task in tasks}))] if tasks else [],
        "time limit": [
            f"{task.identity['time_limit']:g} s" for task in tasks if task.identity["time_limit"] is not None
        ],
        "iterations": [str(task.limits.iterations) for task in tasks if task.limits.iterations is not None],
        "threads a run": [str(task.limits.threads) for task in tasks],
        "parameters": [
            f"{task.method.name}: {name}={value}"
            for task in tasks
            for name, value in task.parameters.items()
            if name not in task.levels
        ],
        "hardware": [
            f"{each['processor']} ({counted(each['cores'], 'core')}, {each['system']})" for each in environments
        ],
        "versions": [f"{name} {version}" for each in environments for name, version in each["versions"].items()],
    }
    lines = [[name, ", ".join(dict.fromkeys(values))] for name, values in facts.items() if values]
    return Table("setup", "Setup", [("item", text), ("value", text)], lines)


def _span(seeds: list[int]) -> str:
    if len(seeds) <= 2:
        return ", ".join(map(str, seeds))
    return f"0 to {seeds[-1]}" if len(seeds) == seeds[-1] + 1 else f"{len(seeds)} in all, listed in runs.csv"


def instances_table(rows: list[Row]) -> Table:
    lines = {}
    for task in (row.task for row in rows):
        case, instance = task.case, task.case.instance
        fixed = {name: value for name, value in instance.options.items() if name not in task.levels}
        rule = None if "distances" in task.levels else instance.distance_rule
        source = case.reference.source if case.reference and not task.levels else None
        lines[case.set, case.name] = [
            case.set,
            case.name,
            instance.problem,
            rule,
            as_flags(fixed),
            case.path.name,
            source,
        ]
    headings = ("set", "instance", "problem", "distances", "options", "file", "source of best known")
    return Table("instances", "Instances", [(heading, text) for heading in headings], list(lines.values()))

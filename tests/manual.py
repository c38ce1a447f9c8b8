"""Follows a page of the manual as a reader would. "The manual" in docs/contributing.md has the rules."""

import io
import json
import os
import re
import shlex
import sys
import tomllib
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import Mock, patch
from urllib.parse import urlsplit

from hypothesis import settings
from markdown_it import MarkdownIt

import routeproof
from routeproof.experiments import batch
from routeproof.experiments.running import job
from routeproof.experiments.running.pool import Pool
from routeproof.hybrid.limits import Limits
from routeproof.hybrid.run import Run

from manual_files import supply
from running import cli
from samples import ROOT
from serving import shared_server

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TUTORIALS = ("driver-sheets.md", "what-if.md", "optimum.md", "gaps.md", "model.md", "other-solvers.md")
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
PEERS = ("pyvrp", "vroom")  # an example of theirs is passed over where they are not installed
PATIENCE = 120  # seconds for a run that should end on its proof
INLINE_COMMAND = re.compile(r"(\w+=\S+ )*(\.venv/bin/)?(routeproof|python3?|pip|mkdocs|curl|dask) \S.*")

# What cannot run here, by its page and its first words, with the test that runs it.
RUN_ELSEWHERE = {
    ("extending.md", "# "): "test_extending.py::test_the_example_",
    ("extending.md", "routeproof solve FILE --method descent"): "test_extending.py::test_the_example_method",
    ("extending.md", "const map"): "test_browser.py::test_another_page_mounts_the_parts",
    ("experiments.md", "dask "): "test_bench_running.py::test_a_cluster_loses_a_worker",
    ("contributing.md", "python tests/surface.py"): "test_public_surface.py::test_nothing_becomes_public",
    ("sources.md", "(2,4,19)"): "test_docs.py::test_the_fuzzy_demands_are_the_sources",
    ("vrpsd.md", "f[n](q)"): "test_vrpsd.py::test_the_checker_follows_the_definition",
    ("vrp.md", '{"routes"'): "test_docs.py::test_the_example_of_a_real_fleet",
}
# A part of an instance, by its first words: the instance or the plan that it goes into.
_ONE_STOP = {"depots": [{"id": "Store", "x": 0, "y": 0}], "customers": [{"id": "c", "x": 1, "y": 0, "demand": 1}]}
_TWO_STOPS = [{"id": id, "x": 1, "y": 0, "demand": demand} for id, demand in (("School 3", 380), ("Park 7", 145))]
FRAGMENTS = {
    '{"id": "lorry"': lambda part: routeproof.read(
        _ONE_STOP | {"problem": "vrp", "vehicles": [part | {"capacity": 1}]}
    ),
    '{"depot": ': lambda part: (
        routeproof.check(
            _ONE_STOP | {"problem": "cvrp", "customers": _TWO_STOPS, "vehicles": {"capacity": 600}, "split": True},
            {"routes": [part]},
        ).valid
    ),
}


@cache
def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(PAGES[page].read_text(encoding="utf-8"))


def blocks(page, language):
    return [each.content for each in tokens(page) if each.type == "fence" and each.info.split()[:1] == [language]]


def spans_in(token):
    return [each.content for each in token.children or () if each.type == "code_inline"]


def commands_in(script):
    """The words of each, without the variables that are set for it."""
    for line in script.replace("\\\n", " ").replace(" && ", "\n").splitlines():
        if words := shlex.split(re.sub(r"^(\w+=\S+ )+", "", line), comments=True):
            yield [words[0].removeprefix(".venv/bin/"), *words[1:]]


def script_commands(page):
    """Those of benchmarks/: in blocks, inline, and in a table's column that is headed "arguments of `SCRIPT`"."""
    lines, scripts, column = blocks(page, "sh"), {}, 0
    for token in tokens(page):
        column = 0 if token.type == "tr_open" else column + (token.type in ("th_open", "td_open"))
        if token.type == "table_close":
            scripts = {}
        elif token.type == "inline" and token.content.startswith("arguments of `"):
            scripts[column] = spans_in(token)[0]
        elif column in scripts:
            lines += [f"python {scripts[column]} {span}" for span in spans_in(token)]
        else:
            lines += filter(INLINE_COMMAND.fullmatch, spans_in(token))
    return [words[1:] for line in lines for words in commands_in(line) if _is_script(words)]


def _is_script(words):
    return words[0] == "python" and words[1].startswith("benchmarks/")


def _steady(line):
    """Without what may differ between two runs that reach the same optimum."""
    line = re.sub(r"\d+\.\d s$|(?<=proven by ).*", "", line.strip())
    if " > " in line:  # a route, whose number and direction are arbitrary
        figures, _, stops = line.rpartition("  ")
        stops = stops.split(" > ")
        line = " ".join([*figures.split()[1:], *min(stops, stops[::-1])])
    # The chances of a simulated stop, whose draws depend on the order of the routes
    line = re.sub(
        r"\d+ +(\d+\.\d)% +(\d+\.\d)%$", lambda found: str([round(float(each) / 5) for each in found.groups()]), line
    )
    return " ".join(re.sub(r"^route \d+", "route", line).split())


def assert_printed(shown, printed):
    """Each line that is shown was printed, and but for those of routes, in that order."""
    lines = [_steady(line) for line in printed.splitlines()]
    rest = iter(lines)
    for line in shown.splitlines():
        pattern = re.compile(".*".join(re.escape(part.strip()) for part in _steady(line).split("...")))
        among = lines if " > " in line or re.match(r" +route \d", line) else rest
        assert line.strip() in ("", "...") or any(map(pattern.fullmatch, among)), f"{line}\nis not in:\n{printed}"


class InThisProcess(Pool):
    """Spares a batch the start of its processes, which other tests cover."""

    def places(self):
        return 1

    def submit(self, run, done):
        if run.method.name == "ortools":  # it stops only on the clock
            run = replace(run, limits=replace(run.limits, seconds=0.05))
        with patch.multiple(sys, path=[*sys.path], meta_path=[*sys.meta_path]):  # a user's function adds to these
            record = job.perform(Mock(), run)
        done(lambda: record)

    def close(self):
        pass


@contextmanager
def _searching(to_the_end):
    """No run ends on the clock: it ends on its proof, or else on its first plan."""
    limits_of, solution, work_through = Limits.of, Run.solution, batch._work_through

    def patient(*given):
        limits = limits_of(*given)
        return replace(limits, seconds=limits.seconds and max(limits.seconds, PATIENCE), threads=1)

    def stop_at_a_plan(run, *found, **named):
        solution(run, *found, **named)
        run.stop()

    def one_run_of_each_method(table, waiting, pool):
        work_through(table, type(waiting)({task.method.name: task for task in waiting}.values()), pool)
        assert [row.message for row in table.rows if row.status not in ("feasible", "optimal", "unknown")] == []
        sys.exit(0)

    with ExitStack() as stack:
        stack.enter_context(patch.object(Limits, "of", patient))
        stack.enter_context(patch.object(batch.Backend, "open", lambda *_: InThisProcess()))
        stack.enter_context(patch("routeproof.experiments.reporting.plotting.Plot.content", return_value=b""))
        stack.enter_context(patch("routeproof.server.listening.Server"))  # `curl` calls the tests' own
        if not to_the_end:
            stack.enter_context(patch.object(Run, "solution", stop_at_a_plan))
            stack.enter_context(patch.object(batch, "_work_through", one_run_of_each_method))
        yield


class Reader:
    """Works in the current directory. `names` holds the variables of the page's Python."""

    def __init__(self, page):
        self.page, self.names, self.printed = page, {"__name__": "__main__"}, ""

    def follow(self):
        parts = [each for each in tokens(self.page) if each.type in ("fence", "code_block") or spans_in(each)]
        for place, part in enumerate(parts):
            if part.type == "inline":
                with _searching(False):
                    for span in filter(INLINE_COMMAND.fullmatch, spans_in(part)):
                        self._shell(span)
            elif not self._is_run_elsewhere(part.content):
                later = (each for each in parts[place + 1 :] if each.type == "fence" and "pytest" not in each.content)
                is_shown = next(
                    (each.info == "text" and not self._is_run_elsewhere(each.content) for each in later), False
                )
                with _searching(self.page in TUTORIALS or is_shown):
                    self._block(part.info, part.content)
        return self

    def _is_run_elsewhere(self, text):
        return any(
            page == self.page and text.startswith(words) and "\nrouteproof" not in text for page, words in RUN_ELSEWHERE
        )

    def _block(self, info, content):
        language, _, title = info.partition(" title=")
        if title:
            (path := Path(title.strip('"'))).parent.mkdir(exist_ok=True)
            path.write_text(content, encoding="utf-8")
            given = (word for script in blocks(self.page, "sh") for words in commands_in(script) for word in words)
            assert path.parts[0] in {word.partition(":")[0] for word in given}, f"No command reads {path}"
        elif language == "sh":
            self.printed = self._shell(content) or self.printed  # the README's test command stands before its output
        elif language == "python":
            self.printed = self._python(content)
        elif language == "text":
            if self.printed is not None:
                assert_printed(content, self.printed)
        elif language == "json":
            use = next((use for words, use in FRAGMENTS.items() if content.startswith(words)), routeproof.read)
            assert use(json.loads(content))
        elif language == "latex":
            assert Path(re.search(r"\\input\{(.*?)\}", content)[1]).is_file()
        else:
            raise AssertionError(f"No test runs this block of {self.page}:\n{content}")

    def _python(self, code):
        if any(f"import {peer}" in code and not find_spec(peer) for peer in PEERS):
            return None
        supply(re.findall(r'"([^"]+)"', code))
        with redirect_stdout(io.StringIO()) as out:
            exec(compile(code, self.page, "exec"), self.names)
        return out.getvalue()

    def _shell(self, script):
        commands = (words for words in commands_in(script) if not self._is_run_elsewhere(" ".join(words)))
        return "".join(_command(words) or "" for words in commands)


def _command(words):
    """What it printed."""
    match words:
        case ["python", "cli.py"]:
            return _routeproof(["--help"])
        case ["routeproof", *arguments] | ["python", "cli.py", *arguments]:
            return _routeproof(arguments)
        case ["curl", *_, address, "--data-binary", body]:
            supply([name := body.removeprefix("@")])
            *_, path, query, _ = urlsplit(address)
            query += "&method=sa&iterations=10" * (path == "/solve")
            answer = shared_server()[1].post(f"{path or '/'}?{query}", content=Path(name).read_bytes())
            assert answer.status_code == 200, answer.text
        case ["cd", folder]:
            supply([folder])
            os.chdir(folder)
        case ["mkdir", folder]:
            os.mkdir(folder)
        case ["pip", "install", *_, wanted] if wanted.startswith("."):
            assert set(re.findall(r"\w+", wanted)) <= set(EXTRAS), f"{wanted} names an extra that we lack"
        case ["pip", "install", wanted]:
            assert any(re.match(rf"{wanted}\b", each) for extra in EXTRAS.values() for each in extra)
        case ["python", "-m", "pytest", file, "--hypothesis-profile", profile]:
            assert (ROOT / file).is_file()
            assert settings.get_profile(profile)
        case ["python3", "-m", "venv", ".venv"] | ["python", "-m", "pytest", "-q", "-n", "auto"]:
            pass  # .ci/run takes these from the README
        case ["mkdocs", *_]:
            assert " ".join(words) in (ROOT / ".ci" / "run").read_text(encoding="utf-8").splitlines()
        case ["python", "-m", module]:
            assert find_spec(module)
        case _:
            assert _is_script(words), f"No test runs `{shlex.join(words)}`"


def _routeproof(arguments):
    arguments = arguments[: next((at for at, word in enumerate(arguments) if word in "|&"), None)]
    arguments = [re.sub(r"=N$", "=2", word) for word in arguments]
    if arguments[0] == "generate" and "lrp2e" in arguments:
        arguments += ["--customers", "5"]  # to be quick
    outputs = [word for before, word in zip(["", *arguments], arguments, strict=False) if before == "--out"]
    outputs += arguments[2:3] * (arguments[0] == "convert")
    supply(word.partition(":")[0] for word in arguments[1:] if word not in outputs)
    done = cli(*arguments)
    assert done.returncode == (2 if "addresses.csv" in arguments else 0), (
        f"{shlex.join(arguments)}\n{done.stderr}{done.stdout}"
    )
    assert all(map(os.path.exists, outputs))
    return done.stderr + done.stdout
